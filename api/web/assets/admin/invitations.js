// Invitations to join a firm, which work whether or not the address has an account.

import { atLeast, auth } from "../lib/app.js";
import { button } from "../lib/button.js";
import { ask, showSecret } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { empty, region, toast } from "../lib/feedback.js";
import { EMAIL, field } from "../lib/form.js";
import { dateTime, when } from "../lib/format.js";
import { card } from "../lib/parts.js";
import { pagedTable } from "../lib/table.js";
import { firmChoices, loadFirms, roleOf } from "./choices.js";
import { placementFields } from "./placement.js";

/** @import { Section, Viewer } from "../lib/types.js" */
/** @import { Firm, Invitation } from "./types.js" */

/** @param {Viewer} viewer @param {{firmId?: unknown, email?: string}} known @param {() => unknown} onDone */
export async function inviteMember(viewer, { firmId, email }, onDone) {
  const isSuper = atLeast(viewer, "super_admin");
  const firms = isSuper ? [["", "Choose a firm"], ...firmChoices(await loadFirms(viewer))] : [];
  ask(
    {
      title: "Invite a member",
      text: "They join with the account that they have, or make one. Until then they are not listed among the users.",
      submit: "Create invitation",
      action: ({ firm, ...member }) => auth.request("POST", "members/invitations", { ...member, firm_id: isSuper ? Number(firm) : undefined }),
      onDone({ invitation, join_url: link, mailed }) {
        const delivery = mailed ? `This link is being mailed to ${invitation.email}.` : `Send this link to ${invitation.email}.`;
        showSecret("Invitation created", `${delivery} It works once, until ${dateTime(invitation.expiresAt)}.`, link);
        onDone();
      },
    },
    field("E-mail", "email", { ...EMAIL, required: true, autocomplete: "off", value: email }),
    await placementFields(viewer, { firms, firmId, membersOnly: true }),
  );
}

/** @param {Firm[]} firms @param {() => unknown} reload @returns {import("../lib/table.js").Column<Invitation>[]} */
function columnsFor(firms, reload) {
  /** @param {Invitation} invitation */
  const withdraw = ({ id, email }) =>
    ask({
      title: `Withdraw the invitation of ${email}?`,
      text: "Its link stops working. You can invite them again.",
      submit: "Withdraw",
      danger: true,
      action: () => auth.request("DELETE", `members/invitations/${id}`),
      onDone: () => (toast("The invitation is withdrawn."), reload()),
    });
  return [
    { title: "E-mail", cell: (invitation) => h("strong", null, invitation.email) },
    { title: "Role", cell: roleOf },
    firms.length > 0
      ? { title: "Firm", cell: (invitation) => firms.find((firm) => firm.id === invitation.firm_id)?.name }
      : { title: "Department", cell: (invitation) => invitation.department || "—" },
    { title: "Expires", cell: (invitation) => h("span", { class: "muted" }, when(invitation.expiresAt)) },
    {
      title: "",
      cell: (invitation) =>
        h("div", { class: "actions" }, button("Withdraw", () => withdraw(invitation), { kind: "small danger", label: `Withdraw the invitation of ${invitation.email}` })),
    },
  ];
}

/** @type {Section} */
export const invitations = (viewer, params) =>
  region(async () => {
    /** @type {() => unknown} */
    const reload = () => open.reload();
    const open = pagedTable({
      name: "Invitations",
      route: "members/invitations",
      key: "invitations",
      params,
      columns: columnsFor(await loadFirms(viewer), reload),
      empty: () => empty("mail", "No invitation is open", "One that is accepted or has expired leaves this list."),
    });
    const action = button("Invite a member", () => inviteMember(viewer, {}, reload), { kind: "primary", icon: "plus" });
    return [
      card({ title: "Invitations to join", text: "For anybody, also somebody who has an account in another firm.", action }, open.element),
      h("p", { class: "muted" }, "Accounts made by “Invite user” are among the ", h("a", { href: "#users?invited=true" }, "invited users"), "."),
    ];
  }).element;
