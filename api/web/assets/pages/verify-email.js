import { auth, hasCode, ownPath } from "../lib/app.js";
import { h } from "../lib/dom.js";
import { form, newPasswordFields, newPasswordFrom } from "../lib/form.js";
import { linkToken, showDeadLink, showPanel } from "../signin/panel.js";

const token = linkToken();
/** Anyone can sign up with any address, so the password is settled by whoever reads the mail. */
const isSignUp = token.startsWith("signup_");
const advice = isSignUp
  ? "Once you are approved, use “Forgot password?” if you cannot sign in."
  : "You can send yourself a new one from your account page.";

/** @param {import("../lib/form.js").Values} values */
async function onSubmit(values) {
  try {
    const { message } = await auth.request("POST", "verify-email", { token, password: isSignUp ? newPasswordFrom(values) : undefined });
    const text = isSignUp ? `${message}. You can sign in once an administrator has approved your account.` : "Thank you. There is nothing more to do.";
    showPanel("Address confirmed", text, h("a", { class: "button primary", href: ownPath("/") }, "Continue"));
  } catch (error) {
    if (!hasCode(error, "invalid_link")) throw error;
    showDeadLink(advice);
  }
}

if (token) {
  const text = isSignUp
    ? "Enter the password that you chose at sign-up, or a new one. It will be the one that you sign in with. If you did not sign up, close this page."
    : "One press tells us that the address this link was sent to is yours.";
  // It waits for a press: a mail scanner that runs scripts must not spend the link.
  showPanel("Confirm your e-mail address", text, form({ submit: "Confirm", onSubmit }, isSignUp && newPasswordFields("Password")));
} else {
  showDeadLink(advice);
}
