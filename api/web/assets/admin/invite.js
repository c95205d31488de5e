import { auth, levelOf, settings } from "../lib/app.js";
import { ask, showSecret } from "../lib/dialog.js";
import { EMAIL, field, row, select } from "../lib/form.js";
import { dateTime, displayName } from "../lib/format.js";
import { roleChoices } from "./choices.js";

/** @param {import("../lib/types.js").Viewer} viewer @param {string[][]} firms @param {() => unknown} reload */
export function invite(viewer, firms, reload) {
  const ordinary = viewer.roles.filter((role) => role.level === "user").map((role) => role.name);
  ask(
    {
      title: "Invite a user",
      text: "They choose their own password through a link.",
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
    row(
      select("Role", "role", roleChoices(viewer), { value: ordinary.find((name) => name.toLowerCase() === "user") ?? ordinary[0] }),
      field("Department", "department", { autocomplete: "off" }),
    ),
    firms.length > 0 && select("Firm", "firm", [["", "The default firm"], ...firms]),
  );
}
