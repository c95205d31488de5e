import { auth, levelOf, settings } from "../../lib/app.js";
import { ask, showSecret } from "../../lib/dialog.js";
import { h } from "../../lib/dom.js";
import { EMAIL, field } from "../../lib/form.js";
import { dateTime, displayName } from "../../lib/format.js";
import { firmChoices } from "../choices.js";
import { inviteMember } from "../invitations.js";
import { placementFields } from "../placement.js";

/** @param {import("../../lib/types.js").Viewer} viewer @param {import("../types.js").Firm[]} firms @param {() => unknown} reload */
export async function invite(viewer, firms, reload) {
  /** @param {{target: HTMLButtonElement}} event */
  function inviteAsMember({ target }) {
    const typed = new FormData(target.form ?? undefined);
    target.closest("dialog")?.close();
    void inviteMember(viewer, { email: String(typed.get("email")), firmId: typed.get("firm") }, reload);
  }
  ask(
    {
      title: "Invite a user",
      text: "This makes their account. They choose their own password through a link.",
      submit: "Create invitation",
      action({ firm, ...profile }) {
        const hasFirm = firm && levelOf(viewer.roles, profile.role) !== "super_admin";
        return auth.request("POST", "invitations", { ...profile, firm_id: hasFirm ? Number(firm) : undefined });
      },
      onDone({ user, setup_url: link, expiresAt }) {
        const delivery = settings.mail ? `This link is being mailed to ${displayName(user)}.` : `Send this link to ${displayName(user)}.`;
        showSecret("Invitation created", `${delivery} It works once, until ${dateTime(expiresAt)}.`, link);
        reload();
      },
    },
    field("E-mail", "email", { ...EMAIL, required: true, autocomplete: "off" }),
    field("Full name", "fullname", { autocomplete: "off" }),
    await placementFields(viewer, { firms: firms.length > 0 ? [["", "The default firm"], ...firmChoices(firms)] : [] }),
    h("p", { class: "hint" }, "Do they have an account in another firm? ", h("button", { type: "button", class: "link", onclick: inviteAsMember }, "Invite them as a member")),
  );
}
