import { auth, settings } from "../lib/app.js";
import { button } from "../lib/button.js";
import { h } from "../lib/dom.js";
import { checkbox, field, form, passwordField, VERBATIM } from "../lib/form.js";
import { tabStorage } from "../lib/tab-storage.js";
import { continueSignIn, forgetChallenge } from "../signin/flow.js";
import { nextUrl, withNext } from "../signin/next.js";
import { otherWays, passkeySignIn, passkeysWork, providerButtons } from "../signin/other-ways.js";
import { footnote, showPanel } from "../signin/panel.js";

/** @import { User } from "/keyturn.js" */

const BOUNCE_WINDOW_MS = 30_000;
const MOST_BOUNCES = 4;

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
  showPanel(
    "Sign in",
    `Welcome back to ${settings.brand}.`,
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

/** An application that cannot see the cookies sends the user straight back here, for ever unless it is noticed. */
function isBouncing() {
  const next = nextUrl();
  if (!next || new URL(next).origin === location.origin) return false;
  /** @type {number[]} */
  const visits = JSON.parse(tabStorage.get("returns") ?? "[]");
  const recent = [...visits.filter((time) => Math.abs(Date.now() - time) < BOUNCE_WINDOW_MS), Date.now()];
  tabStorage.set("returns", JSON.stringify(recent));
  return recent.length > MOST_BOUNCES;
}

/** @param {User} user */
function passThrough(user) {
  const proceed = () => continueSignIn({ status: "signed_in", user });
  if (!isBouncing()) return void proceed();
  showPanel(
    "You are signed in",
    "But the application keeps sending you back here, so it may not be receiving the sign-in cookies. Tell its administrator.",
    button("Try again", proceed, { kind: "primary" }),
    footnote(h("a", { href: "/account" }, "Go to my account")),
  );
}

forgetChallenge();
const known = await auth.getUser().catch(() => null);
// A sign-in in another tab carries this one along.
const stopWatching = auth.onChange((user) => user && setTimeout(() => leaving || passThrough(user)));
if (known) passThrough(known);
else showForm();
