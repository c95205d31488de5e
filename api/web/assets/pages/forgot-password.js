import { auth, settings } from "../lib/app.js";
import { EMAIL, field, form } from "../lib/form.js";
import { backToSignIn, showPanel } from "../signin/panel.js";

/** @param {import("../lib/form.js").Values} values */
async function onSubmit({ email }) {
  await auth.request("POST", "forgot-password", { email });
  showPanel("Check your inbox", `If ${email} has an account, a link is on its way. It works for one hour.`, backToSignIn());
}

if (settings.mail) {
  showPanel(
    "Reset your password",
    "We will send you a link to choose a new one.",
    form({ submit: "Send link", onSubmit }, field("E-mail", "email", { ...EMAIL, required: true })),
    backToSignIn(),
  );
} else {
  showPanel("Reset your password", "This server sends no e-mail. Ask your administrator for a reset link.", backToSignIn());
}
