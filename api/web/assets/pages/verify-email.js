import { auth, hasCode, ownPath, promptUser, settings } from "../lib/app.js";
import { h } from "../lib/dom.js";
import { form, newPasswordFields, newPasswordFrom, passwordField } from "../lib/form.js";
import { restoreLink, signInAndReturn } from "../signin/kept-link.js";
import { footnote, linkToken, showDeadLink, showPanel } from "../signin/panel.js";

/** @import { Values } from "../lib/form.js" */

restoreLink();
const token = linkToken();
/** Anyone can sign up with any address, so the password is settled by whoever reads the mail. */
const isSignUp = token.startsWith("signup_");
const isChange = token.startsWith("change_");
const signUpAdvice = settings.selfServe ? "Sign up again for a new one." : "Once you are approved, use “Forgot password?” if you cannot sign in.";
const advice = isSignUp ? signUpAdvice : "You can send yourself a new one from your account page.";

/** @param {{message: string, activated?: boolean, emailChanged?: boolean}} answer */
function outcome({ message, activated, emailChanged }) {
  if (activated) return ["Your account is ready", "Your address is confirmed. Sign in with it and the password that you just entered."];
  if (emailChanged) return ["Address changed", "From now on, sign in with the new address. Our mail goes there too."];
  return ["Address confirmed", isSignUp ? `${message}. You can sign in once an administrator has approved your account.` : "Thank you. There is nothing more to do."];
}

/** @param {Values} values */
async function onSubmit(values) {
  try {
    const [title, text] = outcome(await auth.request("POST", "verify-email", { token, password: isSignUp ? newPasswordFrom(values) : values.password }));
    showPanel(title, text, h("a", { class: "button primary", href: ownPath("/") }, "Continue"));
  } catch (error) {
    if (hasCode(error, "invalid_link")) showDeadLink(advice);
    else if (hasCode(error, "sign_in_required") && !values.password) askForPassword();
    else throw error;
  }
}

/** A mistyped address must not hand the account to a stranger, so the link alone changes nothing. */
function askForPassword() {
  const signIn = h("button", { type: "button", class: "link", onclick: () => signInAndReturn(token) }, "Sign in another way");
  showPanel(
    "Confirm your new address",
    "Enter the password of the account that asked for this change. If you did not ask for it, close this page.",
    form({ submit: "Change address", onSubmit }, passwordField("Password", "password")),
    !auth.user && footnote(signIn),
  );
}

// Each waits for a press: a mail scanner that runs scripts must not spend the link.
if (!token) {
  showDeadLink(advice);
} else if (!isChange) {
  const text = isSignUp
    ? "Enter the password that you chose at sign-up, or a new one. It will be the one that you sign in with. If you did not sign up, close this page."
    : "One press tells us that the address this link was sent to is yours.";
  showPanel("Confirm your e-mail address", text, form({ submit: "Confirm", onSubmit }, isSignUp && newPasswordFields("Password")));
} else if (await promptUser()) {
  showPanel("Confirm your new address", "The address that this link was sent to will replace your present one.", form({ submit: "Change address", onSubmit }));
} else {
  askForPassword();
}
