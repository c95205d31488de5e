import { isBarred, offerJoinAnyway } from "../join/barred.js";
import { auth, promptUser, settings } from "../lib/app.js";
import { onUserChange } from "../lib/departure.js";
import { h } from "../lib/dom.js";
import { notice } from "../lib/feedback.js";
import { checkbox, field, form, passwordField, VERBATIM } from "../lib/form.js";
import { tabStorage } from "../lib/tab-storage.js";
import { publicSignInLink, troubleAhead } from "../signin/cookie-trouble.js";
import { continueSignIn, forgetChallenge, passThrough } from "../signin/flow.js";
import { awaitingLink } from "../signin/kept-link.js";
import { askedFirm, nextRefusal, ownParameter, withNext } from "../signin/next.js";
import { isInAskedFirm, offerSwitch } from "../signin/other-firm.js";
import { otherWays, passkeySignIn, passkeysWork, providerButtons } from "../signin/other-ways.js";
import { footnote, showPanel } from "../signin/panel.js";

/** Set once a passkey has signed in here: its result says more than the change of user that comes just before it. */
let leaving = false;
const { token, invitation } = awaitingLink() ?? {};
const firmCode = askedFirm();

/** @param {import("../lib/form.js").Values} values */
async function signIn({ username, password, remember }) {
  stopWatching();
  const credentials = { username, password, remember: Boolean(remember), firmCode };
  try {
    await continueSignIn(await auth.login(credentials));
  } catch (error) {
    if (!invitation || !isBarred(error)) throw error;
    offerJoinAnyway(invitation, error, async () => continueSignIn(await auth.login({ ...credentials, invitation: token })));
  }
}

/** @param {import("/keyturn.js").SignInResult} result */
function signInByPasskey(result) {
  leaving = true;
  return continueSignIn(result);
}

function greeting() {
  if (invitation) return `Sign in to join ${invitation.firm_name}.`;
  // Anyone can write a link, so it gets one word on this page at most.
  return firmCode && /^[\p{L}\p{N}_-]{1,24}$/u.test(firmCode) ? ["You are signing in to the firm ", h("strong", null, firmCode), "."] : `Welcome back to ${settings.brand}.`;
}

/** @param {string} [why] What stands in the way of the session that there is. */
function showForm(why) {
  const keepSignedIn = checkbox("Keep me signed in", "remember", { checked: true });
  const remember = () => keepSignedIn.querySelector(":checked") !== null;
  const [trouble, refusal] = [troubleAhead(), nextRefusal()];
  const name = { value: invitation?.email ?? (known && !why ? known.username : undefined), required: true, ...VERBATIM };
  showPanel(
    "Sign in",
    greeting(),
    why && notice("warning", why),
    trouble && notice("warning", trouble, " ", publicSignInLink()),
    refusal && notice("warning", refusal),
    form(
      { submit: "Sign in", onSubmit: signIn },
      field("E-mail or username", "username", { ...name, autocomplete: passkeysWork ? "username webauthn" : "username" }),
      passwordField("Password", "password"),
      h(
        "div",
        { class: "spread" },
        keepSignedIn,
        settings.mail && h("a", { href: withNext("/forgot-password") }, "Forgot password?"),
      ),
    ),
    otherWays(passkeysWork && passkeySignIn(remember, signInByPasskey), providerButtons(() => ({ remember: remember(), firmCode }))),
    settings.signup && !invitation && footnote("No account yet? ", h("a", { href: withNext("/signup") }, "Sign up")),
  );
}

forgetChallenge();
/** @type {{title: string, text: string} | null} */
const farewell = JSON.parse(tabStorage.get("farewell") ?? "null");
tabStorage.remove("farewell");
const known = await promptUser();
// A sign-in in another tab carries this one along.
const stopWatching = onUserChange((user) => user && isInAskedFirm(user) && setTimeout(() => leaving || passThrough(user)));
if (farewell) showPanel(farewell.title, farewell.text, footnote(h("a", { href: withNext("/login") }, "Go to sign-in")));
else if (!known) showForm();
else if (isInAskedFirm(known)) void passThrough(known);
else if (ownParameter("prompt") === "login") showForm();
else await offerSwitch(known, showForm);
