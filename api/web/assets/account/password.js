import { auth } from "../lib/app.js";
import { toast } from "../lib/feedback.js";
import { accountHint, form, newPasswordFields, newPasswordFrom, passwordField, row } from "../lib/form.js";
import { card } from "../lib/parts.js";

/** @param {import("../lib/form.js").Values} values @param {HTMLFormElement} element */
async function onSubmit(values, element) {
  await auth.changePassword({ currentPassword: values.currentPassword, newPassword: newPasswordFrom(values) });
  element.reset();
  toast("Your password is changed.");
}

/** @type {import("../lib/types.js").Section} */
export const password = ({ user }) =>
  card(
    { title: "Password", text: "Changing it signs you out everywhere else and forgets your trusted devices." },
    form(
      { submit: "Change password", onSubmit },
      accountHint(user.username),
      row(passwordField("Current password", "currentPassword")),
      row(newPasswordFields()),
    ),
  );
