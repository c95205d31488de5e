import { ownPath, withQuery } from "../lib/app.js";
import { button } from "../lib/button.js";
import { openDialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { empty, region } from "../lib/feedback.js";
import { field, select, VERBATIM } from "../lib/form.js";
import { humanize } from "../lib/format.js";
import { card, facts, statusBadge } from "../lib/parts.js";
import { pagedTable } from "../lib/table.js";
import { choicesOf, firmChoices } from "./choices.js";
import { loadUserNames } from "./user-names.js";

/** @import { AuditEntry, Section, Viewer } from "../lib/types.js" */
/** @import { Values } from "../lib/form.js" */
/** @typedef {Awaited<ReturnType<typeof loadUserNames>>} Names */

/** Suggestions only: any action can be typed. */
const COMMON_ACTIONS = `login logout token_refresh token_recovery token_reuse session_revoke account_lock access_denied rate_limited
  user_create user_update user_delete role_change status_change password_change password_reset invitation reset_link signup
  mfa_enable mfa_disable mfa_reset passkey_add passkey_remove provider_link provider_unlink
  firm_create firm_status_change api_key_create api_key_revoke audit_export`.split(/\s+/);

/** @param {string} time */
const exactTime = (time) => h("time", { datetime: time }, new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" }));

/** Turns the typed filters into the API's: whole local days, and "Role change" as role_change. @param {Values} filters */
const toQuery = ({ from, to, action, ip, ...others }) => ({
  ...others,
  ip: ip.trim(),
  action: action.trim().toLowerCase().replaceAll(" ", "_"),
  from: from && new Date(`${from}T00:00:00`).toISOString(),
  to: to && new Date(`${to}T23:59:59.999`).toISOString(),
});

/** @param {URLSearchParams} params @param {string[][]} firms */
function filterFields(params, firms) {
  /** @param {string} label @param {string} name @param {object} options */
  const input = (label, name, options) => field(label, name, { value: params.get(name), autocomplete: "off", ...options });
  const day = { type: "date", max: "9999-12-31" };
  return [
    input("Action", "action", { list: "audit-actions", placeholder: "Any action", ...VERBATIM }),
    select("Result", "status", [["", "Any result"], ...choicesOf(["success", "failure"])], { value: params.get("status") }),
    input("From", "from", day),
    input("To", "to", day),
    input("User ID", "userId", { inputmode: "numeric", placeholder: "Anyone" }),
    input("Actor ID", "actorId", { inputmode: "numeric", placeholder: "Anyone" }),
    input("IP address", "ip", { placeholder: "Any address", ...VERBATIM }),
    firms.length > 0 && select("Firm", "firm_id", [["", "Any firm"], ...firms], { value: params.get("firm_id") }),
    h("datalist", { id: "audit-actions" }, COMMON_ACTIONS.map((value) => h("option", { value }))),
  ];
}

/** @param {AuditEntry} entry @param {Names} names */
function showEntry(entry, names) {
  /** @param {number | null} id */
  const who = (id) => id !== null && `${names.of(id)} (ID ${id})`;
  const details = Object.keys(entry.details ?? {}).length > 0 && h("pre", null, JSON.stringify(entry.details, null, 2));
  openDialog(`Entry ${entry.id}`).show(
    facts([
      ["Action", h("code", null, entry.action)],
      ["Result", statusBadge(entry.status)],
      ["Time", exactTime(entry.timestamp)],
      ["User", who(entry.userId)],
      ["Actor", who(entry.actorId)],
      ["IP address", entry.ip],
      ["User agent", entry.userAgent],
    ]),
    details,
  );
}

/** @param {Names} names @returns {import("../lib/table.js").Column<AuditEntry>[]} */
const columnsFor = (names) => [
  { title: "Action", cell: (entry) => h("strong", null, humanize(entry.action)) },
  { title: "Result", cell: (entry) => statusBadge(entry.status) },
  {
    title: "User",
    cell: ({ userId, actorId }) => [
      userId === null ? "—" : h("a", { href: `#audit?userId=${userId}` }, names.of(userId)),
      actorId !== null && actorId !== userId && h("span", { class: "hint" }, `by ${names.of(actorId)}`),
    ],
  },
  { title: "IP address", cell: (entry) => h("span", { class: "muted" }, entry.ip || "—") },
  { title: "Time", cell: (entry) => h("span", { class: "muted" }, exactTime(entry.timestamp)) },
  {
    title: "",
    cell: (entry) => h("div", { class: "actions" }, button("Details", () => showEntry(entry, names), { kind: "small", label: `Details of entry ${entry.id}` })),
  },
];

/** @param {Viewer} viewer @param {URLSearchParams} params */
async function entries(viewer, params) {
  const [firms, names] = await Promise.all([firmChoices(viewer), loadUserNames()]);
  const table = pagedTable({
    name: "Audit entries",
    route: "audit-logs",
    key: "logs",
    filters: filterFields(params, firms),
    toQuery,
    prepare: (rows) => names.include(rows.flatMap((entry) => [entry.userId, entry.actorId])),
    columns: columnsFor(names),
    empty: () => empty("search", "No entries match", "Try a longer period, or fewer filters."),
  });

  /** A download rather than a fetch, so that the browser streams it to disk. @param {string} format */
  function exportButton(format) {
    const download = () => h("a", { href: withQuery(ownPath("/api/auth/audit-logs/export"), { ...table.query(), format }), download: true }).click();
    return button(format.toUpperCase(), download, { icon: "download", label: `Export as ${format.toUpperCase()}` });
  }
  const action = h("div", { class: "actions" }, exportButton("csv"), exportButton("ndjson"));
  return card({ title: "Entries", text: "Newest first. An export holds every entry that matches the filters.", action }, table.element);
}

/** @type {Section} */
export const auditLog = (viewer, params) => region(() => entries(viewer, params)).element;
