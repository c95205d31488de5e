import { auth, settings } from "../lib/app.js";
import { hasPassword } from "../lib/dialog.js";
import { region, toast } from "../lib/feedback.js";
import { accountHint, form, newPasswordFields, newPasswordFrom, passwordField, row } from "../lib/form.js";
import { card } from "../lib/parts.js";

/** @param {import("../lib/form.js").Values} values @param {HTMLFormElement} element */
async function onSubmit(values, element) {
  await auth.changePassword({ currentPassword: values.currentPassword, newPassword: newPasswordFrom(values) });
  element.reset();
  toast("Your password is changed.");
}

/** @param {string} username */
const changeCard = (username) =>
  card(
    { title: "Password", text: "Changing it signs you out everywhere else and forgets your trusted devices." },
    form(
      { submit: "Change password", onSubmit },
      accountHint(username),
      row(passwordField("Current password", "currentPassword")),
      row(newPasswordFields()),
    ),
  );

function noPasswordCard() {
  const how = settings.mail ? "use “Forgot password?” on the sign-in page" : "ask an administrator for a reset link";
  return card({ title: "Password", text: `You have none. To set one, ${how}; then link your other accounts again.` });
}

/** @type {import("../lib/types.js").Section} */
export const password = ({ user }) => region(async () => ((await hasPassword()) ? changeCard(user.username) : noPasswordCard())).element;
