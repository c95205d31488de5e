import { atLeast, auth } from "../lib/app.js";
import { button } from "../lib/button.js";
import { h } from "../lib/dom.js";
import { empty, notice, region, toast } from "../lib/feedback.js";
import { field, select } from "../lib/form.js";
import { count, displayName, humanize, when } from "../lib/format.js";
import { badge, card, person, statusBadge } from "../lib/parts.js";
import { pagedTable } from "../lib/table.js";
import { addressProof } from "./address-proof.js";
import { firmChoices, roleChoices, USER_STATUSES } from "./choices.js";
import { invite } from "./invite.js";
import { isLocked, manageUser } from "./user-details.js";

/** @import { ManagedUser, Section, Viewer } from "../lib/types.js" */

async function waitingNotice() {
  const { total } = await auth.request("GET", "users?status=pending&limit=1");
  const review = h("a", { href: "#users?status=pending" }, "Review");
  return total > 0 && notice("warning", `${count(total, "person is", "people are")} waiting for approval. `, review);
}

/** @param {Viewer} viewer @param {string[][]} firms @param {() => unknown} reload */
function columnsFor(viewer, firms, reload) {
  /** @param {ManagedUser} user */
  async function approve(user) {
    await auth.request("PUT", `users/${user.id}/status`, { status: "active" });
    toast(`${displayName(user)} is approved.`);
    await reload();
  }
  /** @param {ManagedUser} user */
  const actions = (user) =>
    h(
      "div",
      { class: "actions" },
      user.status === "pending" && button("Approve", () => approve(user), { kind: "small primary", label: `Approve ${displayName(user)}` }),
      button("Manage", () => manageUser(viewer, user, firms, reload), { kind: "small", label: `Manage ${displayName(user)}` }),
    );

  /** @type {import("../lib/table.js").Column<ManagedUser>[]} */
  const columns = [
    { title: "User", cell: (user) => person(user) },
    { title: "Role", cell: (user) => humanize(user.role) },
    firms.length > 0 ? { title: "Firm", cell: (user) => user.firm_name || "—" } : { title: "Department", cell: (user) => user.department || "—" },
    { title: "Status", cell: (user) => h("div", { class: "badges" }, statusBadge(user.status), addressProof(user), isLocked(user) && badge("Locked", "danger")) },
    { title: "Two-step", cell: (user) => (user.mfaEnabled ? "On" : h("span", { class: "muted" }, "Off")) },
    { title: "Last sign-in", cell: (user) => h("span", { class: "muted" }, when(user.lastLogin)) },
  ];
  return atLeast(viewer, "admin") ? [...columns, { title: "", cell: actions }] : columns;
}

/** @param {Viewer} viewer @param {URLSearchParams} params */
async function directory(viewer, params) {
  const isAdmin = atLeast(viewer, "admin");
  const firms = await firmChoices(viewer);
  const waiting = isAdmin && region(waitingNotice, { quiet: true });
  const reload = () => Promise.all([table.reload(), waiting && waiting.reload()]);
  const roles = roleChoices(isAdmin ? viewer : { ...viewer, level: "admin" });

  /** @type {ReturnType<typeof pagedTable>} */
  const table = pagedTable({
    name: "Users",
    route: "users",
    key: "users",
    filters: [
      field("Search", "q", { type: "search", placeholder: "Name or e-mail", value: params.get("q"), autocomplete: "off" }),
      select("Role", "role", [["", "Any role"], ...roles], { value: params.get("role") }),
      select("Status", "status", [["", "Any status"], ...USER_STATUSES], { value: params.get("status") }),
      firms.length > 0 && select("Firm", "firm_id", [["", "Any firm"], ...firms], { value: params.get("firm_id") }),
    ],
    columns: columnsFor(viewer, firms, reload),
    empty: () => empty("search", "No users match", "Try another search, or fewer filters."),
  });

  const action = isAdmin && button("Invite user", () => invite(viewer, firms, reload), { kind: "primary", icon: "plus" });
  const scope = atLeast(viewer, "super_admin") ? "Everyone, in every firm." : `Everyone in ${isAdmin ? viewer.user.firm_name : "your department"}.`;
  return [waiting && waiting.element, card({ title: "Directory", text: scope, action }, table.element)];
}

/** @type {Section} */
export const users = (viewer, params) => region(() => directory(viewer, params)).element;
