import { auth, settings } from "../lib/app.js";
import { button } from "../lib/button.js";
import { h } from "../lib/dom.js";
import { checkbox, field, form, passwordField, VERBATIM } from "../lib/form.js";
import { continueSignIn, forgetChallenge } from "../signin/flow.js";
import { nextUrl, withNext } from "../signin/next.js";
import { footnote, showPanel } from "../signin/panel.js";

/** @import { User } from "/keyturn.js" */

const BOUNCE_WINDOW_MS = 30_000;
const MOST_BOUNCES = 4;

/** @param {import("../lib/form.js").Values} values */
async function signIn({ username, password, remember }) {
  stopWatching();
  await continueSignIn(await auth.login({ username, password, remember: Boolean(remember) }));
}

function showForm() {
  showPanel(
    "Sign in",
    `Welcome back to ${settings.brand}.`,
    form(
      { submit: "Sign in", onSubmit: signIn },
      field("E-mail or username", "username", { required: true, autocomplete: "username", ...VERBATIM }),
      passwordField("Password", "password"),
      h(
        "div",
        { class: "spread" },
        checkbox("Keep me signed in", "remember", { checked: true }),
        settings.mail && h("a", { href: withNext("/forgot-password") }, "Forgot password?"),
      ),
    ),
    settings.signup && footnote("No account yet? ", h("a", { href: withNext("/signup") }, "Sign up")),
  );
}

/** An application that cannot see the cookies sends the user straight back here, for ever unless it is noticed. */
function isBouncing() {
  const next = nextUrl();
  if (!next || new URL(next).origin === location.origin) return false;
  /** @type {number[]} */
  const visits = JSON.parse(sessionStorage.getItem("keyturn.returns") ?? "[]");
  const recent = [...visits.filter((time) => Math.abs(Date.now() - time) < BOUNCE_WINDOW_MS), Date.now()];
  sessionStorage.setItem("keyturn.returns", JSON.stringify(recent));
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
const stopWatching = auth.onChange((user) => user && passThrough(user));
if (known) passThrough(known);
else showForm();
