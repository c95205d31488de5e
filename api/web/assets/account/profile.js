import { auth, settings } from "../lib/app.js";
import { notice, toast } from "../lib/feedback.js";
import { field, form, row } from "../lib/form.js";
import { dateTime, roleName } from "../lib/format.js";
import { badge, card, facts } from "../lib/parts.js";
import { emailButtons } from "./email.js";

/** @import { Section } from "../lib/types.js" */

/** @param {import("../lib/form.js").Values} names */
async function saveNames(names) {
  await auth.request("PATCH", "me", names);
  await auth.getUser();
  toast("Your name is saved.");
}

/** @type {Section} */
export const impersonationLimits = ({ user }) =>
  user.impersonatedBy && notice("warning", "Only its owner can see or change this account’s password, second factors, API keys and other firms.");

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
  const state = user.emailVerified ? badge("Verified", "success") : settings.mail && badge("Not verified", "warning");
  return card(
    { title: "Account", text: "An administrator sets your role and department.", action: emailButtons(user) },
    facts([
      ["E-mail", user.email && [user.email, state]],
      ["Username", user.username !== user.email && user.username],
      ["Role", roleName(user)],
      ["Firm", user.firm_name],
      ["Department", user.department],
      ["Employee ID", user.employeeId],
      ["Created", dateTime(user.createdAt)],
    ]),
  );
}
