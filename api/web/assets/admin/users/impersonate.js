import { atLeast, auth, levelOf, ownPath, settings } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { departWith, loadAfresh } from "../../lib/departure.js";
import { ask } from "../../lib/dialog.js";
import { field } from "../../lib/form.js";
import { displayName } from "../../lib/format.js";
import { item } from "../../lib/parts.js";

/** @import { Subject } from "./page.js" */

/** @param {Subject} subject */
const impersonate = ({ viewer, user }) =>
  ask(
    {
      title: `Impersonate ${displayName(user)}?`,
      text: `For up to an hour this browser is signed in as them, in ${user.firm_name}. They can see that session, and the audit log names you both.`,
      submit: "Impersonate",
      action: ({ reason }) =>
        departWith(async () => {
          const firmId = (atLeast(viewer, "super_admin") && user.firm_id) || undefined;
          await auth.impersonate(user.id, { reason, firmId });
          await loadAfresh(ownPath("/account"));
        }),
    },
    field("Reason", "reason", { required: true, autocomplete: "off", hint: "Kept in the audit log. A ticket’s number will do." }),
  );

/** @param {Subject} subject */
export function impersonationItem(subject) {
  const { viewer, user } = subject;
  const isAllowed = settings.impersonation === "admins" || (settings.impersonation === "super_admins" && atLeast(viewer, "super_admin"));
  if (!isAllowed || user.status !== "active" || atLeast({ ...viewer, level: levelOf(viewer.roles, user.role) }, "admin")) return null;
  return item({
    title: "Impersonation",
    detail: "See what they see, without their password.",
    action: button("Impersonate", () => impersonate(subject), { kind: "small" }),
  });
}
