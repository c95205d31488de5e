import { atLeast, auth, withQuery } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { fill, h } from "../../lib/dom.js";
import { downloadFrom } from "../../lib/download.js";
import { empty, notice, region, toast } from "../../lib/feedback.js";
import { checkbox, field, select } from "../../lib/form.js";
import { count, displayName, when } from "../../lib/format.js";
import { card, person } from "../../lib/parts.js";
import { pagedTable } from "../../lib/table.js";
import { firmChoices, inFirm, loadFirms, loadRoles, roleOf, roleTitle, USER_STATUSES } from "../choices.js";
import { linkButton, userHref } from "../detail-page.js";
import { userBadges } from "./badges.js";
import { bulkActions } from "./bulk.js";
import { invite } from "./invite.js";
import { selection } from "./selection.js";

/** @import { Section, Viewer } from "../../lib/types.js" */
/** @import { Firm, ManagedRole, ManagedUser } from "../types.js" */
/** @typedef {import("../../lib/table.js").Column<ManagedUser>} Column */

async function waitingNotice() {
  const { total } = await auth.request("GET", "users?status=pending&limit=1");
  const review = h("a", { href: "#users?status=pending" }, "Review");
  return total > 0 && notice("warning", `${count(total, "person is", "people are")} waiting for approval. `, review);
}

/** @param {Viewer} viewer @param {URLSearchParams} params @param {ManagedRole[]} roles @param {Firm[]} firms */
function filterFields(viewer, params, roles, firms) {
  const isAdmin = atLeast(viewer, "admin");
  const present = roles.filter((role) => role.level !== "super_admin" || atLeast(viewer, "super_admin")).map(({ name }) => [name, roleTitle(name)]);
  /** @param {string} label @param {string} name @param {string} value */
  const only = (label, name, value) => checkbox(label, name, { value, checked: params.get(name) === value });
  return [
    field("Search", "q", { type: "search", placeholder: "Name or e-mail", value: params.get("q"), autocomplete: "off" }),
    select("Role", "role", [["", "Any role"], ...present], { value: params.get("role") }),
    select("Status", "status", [["", "Any status"], ...USER_STATUSES], { value: params.get("status") }),
    firms.length > 0 && select("Firm", "firm_id", [["", "Any firm"], ...firmChoices(firms)], { value: params.get("firm_id") }),
    h(
      "div",
      { class: "toggles", role: "group", "aria-label": "Show only" },
      isAdmin && [only("Invited", "invited", "true"), only("Locked", "locked", "true")],
      only("No second factor", "mfaEnabled", "false"),
    ),
  ];
}

/** @param {Viewer} viewer @param {ReturnType<typeof selection> | false} ticks False for a reader. @param {() => unknown} reload @returns {Column[]} */
function columnsFor(viewer, ticks, reload) {
  const isSuper = atLeast(viewer, "super_admin");
  /** @param {ManagedUser} user */
  async function approve(user) {
    await auth.request("PUT", inFirm(viewer, `users/${user.id}/status`, user.firm_id), { status: "active" });
    toast(`${displayName(user)} is approved.`);
    await reload();
  }
  /** @param {ManagedUser} user */
  const actions = (user) =>
    h(
      "div",
      { class: "actions" },
      ticks && user.status === "pending" && button("Approve", () => approve(user), { kind: "small primary", label: `Approve ${displayName(user)}` }),
      linkButton(ticks ? "Manage" : "View", userHref(user.id, isSuper && user.firm_id), `${ticks ? "Manage" : "View"} ${displayName(user)}`),
    );
  return [
    { title: "User", sort: "name", lead: ticks && ticks.everybody, cell: (user) => h("div", { class: "pick" }, ticks && ticks.boxOf(user), person(user)) },
    { title: "Role", sort: "role", cell: roleOf },
    isSuper
      ? { title: "Firm", sort: "firm", cell: (user) => [user.firm_name || "—", user.shared && h("span", { class: "hint" }, "and others")] }
      : { title: "Department", sort: "department", cell: (user) => user.department || "—" },
    { title: "Status", sort: "status", cell: (user) => h("div", { class: "badges" }, userBadges(user)) },
    { title: "Two-step", sort: "mfa", cell: (user) => (user.mfaEnabled ? "On" : h("span", { class: "muted" }, "Off")) },
    { title: "Last sign-in", sort: "lastLogin", cell: (user) => h("span", { class: "muted" }, when(user.lastLogin)) },
    { title: "", cell: actions },
  ];
}

/** @param {Viewer} viewer @param {URLSearchParams} params */
async function directory(viewer, params) {
  const isAdmin = atLeast(viewer, "admin");
  const firms = await loadFirms(viewer);
  const roles = await loadRoles(viewer, firms.find((firm) => String(firm.id) === params.get("firm_id"))?.id);
  const waiting = isAdmin && region(waitingNotice, { quiet: true });
  const reload = () => Promise.all([table.reload(), waiting && waiting.reload()]);

  const bar = h("div", { class: "bulk", role: "group", "aria-label": "Change the selected users" });
  const ticks = selection((users) => {
    /** @param {ManagedUser[]} changed */
    const onDone = (changed) => (ticks.release(changed), reload());
    const { firm_id: firmId } = /** @type {Record<string, unknown>} */ (table.query());
    fill(bar, users.length > 0 && bulkActions({ viewer, users, firmId, onDone }, () => ticks.release()));
  });

  /** @type {ReturnType<typeof pagedTable>} */
  const table = pagedTable({
    name: "Users",
    route: "users",
    key: "users",
    params,
    filters: filterFields(viewer, params, roles, firms),
    columns: columnsFor(viewer, isAdmin && ticks, reload),
    prepare: ticks.turnTo,
    onFilter: () => ticks.release(),
    empty: () => empty("search", "No users match", "Try another search, or fewer filters."),
  });

  function openImport() {
    const { firm_id: firmId } = /** @type {Record<string, unknown>} */ (table.query());
    location.hash = withQuery("#users", { import: true, firm_id: firmId });
  }
  const action =
    isAdmin &&
    h(
      "div",
      { class: "actions" },
      button("Import", openImport, { icon: "upload" }),
      button("Export", () => downloadFrom(withQuery("users/export", table.query())), { icon: "download" }),
      button("Invite user", () => invite(viewer, firms, reload), { kind: "primary", icon: "plus" }),
    );
  const scope = atLeast(viewer, "super_admin") ? "Everyone, in every firm." : `Everyone in ${isAdmin ? viewer.user.firm_name : "your department"}.`;
  return [waiting && waiting.element, card({ title: "Directory", text: scope, action }, table.element), bar];
}

/** @type {Section} */
export const userList = (viewer, params) => region(() => directory(viewer, params)).element;
