// The page of one firm. It is all that its own admins see of firms.

import { atLeast, auth } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { h } from "../../lib/dom.js";
import { empty } from "../../lib/feedback.js";
import { displayName, when } from "../../lib/format.js";
import { card, facts, person, statusBadge } from "../../lib/parts.js";
import { pagedTable } from "../../lib/table.js";
import { historyCard } from "../audit/entries.js";
import { inFirm, loadRoles, roleOf } from "../choices.js";
import { detailPage, linkButton, twoColumns, userHref } from "../detail-page.js";
import { inviteMember } from "../invitations.js";
import { metadataCard } from "../metadata.js";
import { ownRolesCard } from "../roles/list.js";
import { userBadges } from "../users/badges.js";
import { deletionCard } from "./deletion.js";
import { changeStatus, editFirm } from "./edit.js";
import { policyCard } from "./policy.js";

/** @import { Section, Viewer } from "../../lib/types.js" */
/** @import { Firm, ManagedUser } from "../types.js" */

/** @param {Firm} firm @param {(() => unknown) | false} onSaved False for a reader. */
const detailsCard = (firm, onSaved) =>
  card(
    {
      title: "Details",
      text: onSaved ? undefined : "A super admin can change these.",
      action:
        onSaved &&
        h("div", { class: "actions" }, button("Edit firm", () => editFirm(firm, onSaved), { kind: "small" }), button("Change status", () => changeStatus(firm, onSaved), { kind: "small" })),
    },
    facts([
      ["Name", firm.name],
      ["Code", h("code", null, firm.code)],
      ["Description", firm.description && h("span", { class: "lines" }, firm.description)],
    ]),
  );

/** @param {Viewer} viewer @param {Firm} firm @param {() => unknown} onInvited */
function membersCard(viewer, firm, onInvited) {
  const firmId = atLeast(viewer, "super_admin") && firm.id;
  /** @type {import("../../lib/table.js").Column<ManagedUser>[]} */
  const columns = [
    { title: "User", cell: (user) => person(user) },
    { title: "Role", cell: roleOf },
    { title: "Status", cell: (user) => h("div", { class: "badges" }, userBadges(user)) },
    { title: "Last sign-in", cell: (user) => h("span", { class: "muted" }, when(user.lastLogin)) },
    { title: "", cell: (user) => h("div", { class: "actions" }, linkButton("Manage", userHref(user.id, user.shared && firmId), `Manage ${displayName(user)}`)) },
  ];
  const toQuery = () => ({ firm_id: firmId });
  const members = pagedTable({ name: "Members", route: "users", key: "users", toQuery, columns, empty: () => empty("users", "No members yet") });
  const action = h(
    "div",
    { class: "actions" },
    linkButton("Search and filter", inFirm(viewer, "#users", firm.id)),
    button("Invite a member", () => inviteMember(viewer, { firmId }, onInvited), { kind: "small" }),
  );
  return card({ title: "Members", action }, members.element);
}

/** @type {Section} */
export function firmPage(viewer, params) {
  const isSuper = atLeast(viewer, "super_admin");
  const id = params.get("id") ?? String(viewer.user.firm_id);
  return detailPage({ noun: "firm", id, back: isSuper && { text: "All firms", href: "#firms" } }, async (done) => {
    /** @type {{firm: Firm}} */
    const { firm } = await auth.request("GET", `firms/${id}`);
    const roles = await loadRoles(viewer, firm.id);
    /** @param {object | null} metadata */
    const save = (metadata) => auth.request("PATCH", `firms/${firm.id}`, { metadata });
    const content = [
      h("div", { class: "subtitle" }, statusBadge(firm.status), h("span", { class: "muted" }, `Firm ${firm.id}`)),
      twoColumns(
        [detailsCard(firm, isSuper && done("The firm is saved.")), metadataCard(firm.metadata, isSuper && { save, onDone: done("The metadata is saved.") })],
        [policyCard(firm, done("The policy is saved."))],
      ),
      membersCard(viewer, firm, done("The invitation is created.")),
      ownRolesCard({ viewer, roles, firmId: firm.id, done }),
      historyCard(viewer, { firm_id: isSuper && firm.id }, [firm]),
      deletionCard(viewer, firm),
    ];
    return { title: firm.name, content };
  });
}
