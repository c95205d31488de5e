// A table of audit entries, for the log and for the history of a user or a firm.

import { withQuery } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { openDialog } from "../../lib/dialog.js";
import { h } from "../../lib/dom.js";
import { empty } from "../../lib/feedback.js";
import { icon } from "../../lib/icons.js";
import { card, facts, statusBadge } from "../../lib/parts.js";
import { pagedTable } from "../../lib/table.js";
import { linkButton } from "../detail-page.js";
import { userNames } from "./names.js";
import { sentence } from "./sentence.js";

/** @import { Viewer } from "../../lib/types.js" */
/** @import { AuditEntry, Firm } from "../types.js" */
/** @import { Names } from "./sentence.js" */

/** @param {string} time */
const exactTime = (time) => h("time", { datetime: time }, new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" }));

/** @param {AuditEntry} entry @param {Names} names */
function showEntry(entry, names) {
  /** @param {number | null} id */
  const who = (id) => id !== null && `${names.users.of(id)} (ID ${id})`;
  const details = Object.keys(entry.details ?? {}).length > 0 && h("pre", null, JSON.stringify(entry.details, null, 2));
  openDialog(`Entry ${entry.id}`).show(
    h("p", null, sentence(entry, names)),
    facts([
      ["Action", h("code", null, entry.action)],
      ["Result", statusBadge(entry.status)],
      ["Time", exactTime(entry.timestamp)],
      ["User", who(entry.userId)],
      ["Actor", who(entry.actorId)],
      ["Firm", names.firm(entry.firm_id)],
      ["IP address", entry.ip],
      ["User agent", entry.userAgent],
    ]),
    details,
  );
}

/** @param {AuditEntry} entry @param {Names} names */
function event(entry, names) {
  const hasFailed = entry.status === "failure";
  const mark = h("span", { class: hasFailed ? "mark danger" : "mark", role: "img", "aria-label": hasFailed ? "Failure" : "Success" }, icon(hasFailed ? "alert" : "check"));
  return h("div", { class: "event" }, mark, h("span", null, sentence(entry, names)));
}

/** @param {Viewer} viewer @param {Pick<Firm, "id" | "name">[]} firms Those whose names are known, beside the viewer's.
 * @param {Pick<Parameters<typeof pagedTable>[0], "params" | "filters" | "toQuery" | "empty">} options */
export function entryTable(viewer, firms, options) {
  const firmNames = new Map([[viewer.user.firm_id, viewer.user.firm_name]]);
  for (const { id, name } of firms) firmNames.set(id, name);
  /** @type {Names} */
  const names = { users: userNames(), firm: (id) => firmNames.get(id) };
  /** @type {import("../../lib/table.js").Column<AuditEntry>[]} */
  const columns = [
    { title: "Event", cell: (entry) => event(entry, names) },
    { title: "Time", cell: (entry) => h("span", { class: "muted" }, exactTime(entry.timestamp)) },
    { title: "IP address", cell: (entry) => h("span", { class: "muted" }, entry.ip || "—") },
    {
      title: "",
      cell: (entry) => h("div", { class: "actions" }, button("Details", () => showEntry(entry, names), { kind: "small", label: `Details of entry ${entry.id}` })),
    },
  ];
  /** @param {AuditEntry[]} entries */
  const prepare = (entries) => names.users.include(entries.flatMap(({ userId, actorId, details }) => [userId, actorId, details?.impersonatorId, details?.impersonatedId]));
  const entries = pagedTable({ ...options, name: "Audit entries", route: "audit-logs", key: "logs", columns, prepare });
  entries.element.classList.add("entries");
  return entries;
}

/** @param {Viewer} viewer @param {Record<string, unknown>} filter @param {Pick<Firm, "id" | "name">[]} firms */
export function historyCard(viewer, filter, firms) {
  const entries = entryTable(viewer, firms, { toQuery: () => ({ ...filter, refreshes: "false" }), empty: () => empty("log", "Nothing has happened yet") });
  return card({ title: "History", action: linkButton("Open in the audit log", withQuery("#audit", filter)) }, entries.element);
}
