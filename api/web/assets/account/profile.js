import { auth, settings } from "../lib/app.js";
import { button } from "../lib/button.js";
import { toast } from "../lib/feedback.js";
import { field, form, row } from "../lib/form.js";
import { dateTime, humanize } from "../lib/format.js";
import { badge, card, facts } from "../lib/parts.js";

/** @import { Section } from "../lib/types.js" */

/** @param {import("../lib/form.js").Values} names */
async function saveNames(names) {
  await auth.request("PATCH", "me", names);
  await auth.getUser();
  toast("Your name is saved.");
}

async function sendVerification() {
  await auth.request("POST", "verify-email/send");
  toast("A link is on its way to your inbox.");
}

/** @type {Section} */
export const profile = ({ user }) =>
  card(
    { title: "Your name", text: "How you appear to colleagues and administrators." },
    form(
      { submit: "Save", onSubmit: saveNames },
      field("Full name", "fullname", { value: user.fullname, autocomplete: "name" }),
      row(
        field("First name", "firstName", { value: user.firstName, autocomplete: "given-name" }),
        field("Last name", "lastName", { value: user.lastName, autocomplete: "family-name" }),
      ),
    ),
  );

/** @type {Section} */
export function membership({ user }) {
  const canVerify = settings.mail && user.email && !user.emailVerified;
  const state = user.emailVerified ? badge("Verified", "success") : canVerify && badge("Not verified", "warning");
  return card(
    { title: "Account", text: "An administrator can change these.", action: canVerify && button("Send verification link", sendVerification, { icon: "mail" }) },
    facts([
      ["E-mail", user.email && [user.email, state]],
      ["Username", user.username !== user.email && user.username],
      ["Role", humanize(user.role)],
      ["Firm", user.firm_name],
      ["Department", user.department],
      ["Employee ID", user.employeeId],
      ["Created", dateTime(user.createdAt)],
    ]),
  );
}
