import { auth, promptUser, settings } from "../lib/app.js";
import { h } from "../lib/dom.js";
import { notice } from "../lib/feedback.js";
import { checkbox, field, form, passwordField, VERBATIM } from "../lib/form.js";
import { publicSignInLink, troubleAhead } from "../signin/cookie-trouble.js";
import { continueSignIn, forgetChallenge, passThrough } from "../signin/flow.js";
import { nextRefusal, withNext } from "../signin/next.js";
import { otherWays, passkeySignIn, passkeysWork, providerButtons } from "../signin/other-ways.js";
import { footnote, showPanel } from "../signin/panel.js";

/** Set once a passkey has signed in here: its result says more than the change of user that comes just before it. */
let leaving = false;

/** @param {import("../lib/form.js").Values} values */
async function signIn({ username, password, remember }) {
  stopWatching();
  await continueSignIn(await auth.login({ username, password, remember: Boolean(remember) }));
}

/** @param {import("/keyturn.js").SignInResult} result */
function signInByPasskey(result) {
  leaving = true;
  return continueSignIn(result);
}

function showForm() {
  const keepSignedIn = checkbox("Keep me signed in", "remember", { checked: true });
  const remember = () => keepSignedIn.querySelector(":checked") !== null;
  const [trouble, refusal] = [troubleAhead(), nextRefusal()];
  showPanel(
    "Sign in",
    `Welcome back to ${settings.brand}.`,
    trouble && notice("warning", trouble, " ", publicSignInLink()),
    refusal && notice("warning", refusal),
    form(
      { submit: "Sign in", onSubmit: signIn },
      field("E-mail or username", "username", { required: true, autocomplete: passkeysWork ? "username webauthn" : "username", ...VERBATIM }),
      passwordField("Password", "password"),
      h(
        "div",
        { class: "spread" },
        keepSignedIn,
        settings.mail && h("a", { href: withNext("/forgot-password") }, "Forgot password?"),
      ),
    ),
    otherWays(passkeysWork && passkeySignIn(remember, signInByPasskey), providerButtons(() => ({ remember: remember() }))),
    settings.signup && footnote("No account yet? ", h("a", { href: withNext("/signup") }, "Sign up")),
  );
}

forgetChallenge();
const known = await promptUser();
// A sign-in in another tab carries this one along.
const stopWatching = auth.onChange((user) => user && setTimeout(() => leaving || passThrough(user)));
if (known) void passThrough(known);
else showForm();
