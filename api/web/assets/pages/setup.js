// Serves invitations, password resets and the first administrator.

import { auth, hasCode, settings } from "../lib/app.js";
import { EMAIL, field, form, newPasswordFields, newPasswordFrom } from "../lib/form.js";
import { continueSignIn } from "../signin/flow.js";
import { linkToken, showDeadLink, showPanel } from "../signin/panel.js";

const token = linkToken();
const isFirstAdmin = token.startsWith("first_");
const advice = isFirstAdmin
  ? "Until the first account exists, the server prints a new one at each start."
  : "Ask your administrator for a new one.";

/** @param {import("../lib/form.js").Values} values */
async function onSubmit(values) {
  const { email, fullname } = values;
  try {
    const result = await auth.setup({ token, email, fullname, password: newPasswordFrom(values) });
    await continueSignIn(result);
  } catch (error) {
    if (!hasCode(error, "invalid_link")) throw error;
    showDeadLink(advice);
  }
}

if (!token) {
  showDeadLink(advice);
} else if (isFirstAdmin) {
  showPanel(
    `Welcome to ${settings.brand}`,
    "Create the first account. It will be a super admin, who can invite everyone else.",
    form(
      { submit: "Create account", onSubmit },
      field("Full name", "fullname", { autocomplete: "name" }),
      field("E-mail", "email", { ...EMAIL, required: true, autocomplete: "username" }),
      newPasswordFields("Password"),
    ),
  );
} else {
  showPanel(
    "Choose your password",
    `You will use it to sign in to ${settings.brand}.`,
    form({ submit: "Save and sign in", onSubmit }, newPasswordFields()),
  );
}
