// Every way of signing in hands its result to continueSignIn, so none can skip a step.

import { atLeast, auth, loadViewer, ownPath } from "../lib/app.js";
import { button } from "../lib/button.js";
import { h } from "../lib/dom.js";
import { notice } from "../lib/feedback.js";
import { count } from "../lib/format.js";
import { tabStorage } from "../lib/tab-storage.js";
import { backupCodes, BACKUP_CODES_ADVICE } from "./backup-codes.js";
import { isBouncing } from "./bounces.js";
import { BLOCKED, publicSignInLink, UNKNOWN_LOSS, whyNotKept, whyNotSeen, whyWrongHost } from "./cookie-trouble.js";
import { destination, nextRefusal, withNext } from "./next.js";
import { backToSignIn, footnote, showPanel } from "./panel.js";

/** @import { Challenge, SignInResult, User } from "/keyturn.js" */

/**
 * Leads from any sign-in result to the next challenge, or to where the user was going.
 * @param {SignInResult} result @returns {Promise<void>}
 */
export async function continueSignIn(result) {
  const { backupCodes: codes, ...rest } = result;
  // In this tab's storage, so that it survives a phone dropping the page while the authenticator app is open.
  if (rest.status === "signed_in") forgetChallenge();
  else tabStorage.set("challenge", JSON.stringify(rest));

  if (codes) return showPanel("Save your backup codes", BACKUP_CODES_ADVICE, backupCodes(codes, () => continueSignIn(rest)));
  if (rest.status !== "signed_in") return pendingChallenge() ? leave(withNext("/mfa/challenge")) : showCookiesLost(BLOCKED);
  if ((await auth.getUser().catch(() => rest.user)) === null) return showCookiesLost(whyNotKept() ?? UNKNOWN_LOSS);
  if (rest.passwordExpiresInDays !== undefined) return warnOfExpiry(rest.user, rest.passwordExpiresInDays);
  return goOn(rest.user);
}

/** @returns {Challenge | null} */
export const pendingChallenge = () => JSON.parse(tabStorage.get("challenge") ?? "null");

export const forgetChallenge = () => tabStorage.remove("challenge");

/** Sends on somebody who was signed in already, unless they keep coming back. @param {User} user */
export function passThrough(user) {
  const next = destination();
  if (!next || !isBouncing(next)) return goOn(user);
  showStopped("But the application keeps sending you back here.", whyWrongHost() ?? whyNotSeen(next), "Try again", next);
}

/** @param {User} user */
async function goOn(user) {
  const [next, wrongHost, refusal] = [destination(), whyWrongHost(), nextRefusal()];
  if (next && wrongHost) return showStopped("But the application will not see it.", wrongHost, "Continue anyway", next);
  if (next) return leave(next);
  // The page that they get instead shows it.
  if (refusal) tabStorage.set("refusedNext", refusal);
  const viewer = await loadViewer(user).catch(() => null);
  return leave(ownPath(viewer && atLeast(viewer, "admin") ? "/admin" : "/account"));
}

/** @param {string} text @param {string} cause @param {string} action @param {string} next */
function showStopped(text, cause, action, next) {
  showPanel(
    "You are signed in",
    text,
    notice("warning", cause, " ", publicSignInLink()),
    button(action, () => leave(next), { kind: "primary" }),
    footnote(h("a", { href: ownPath("/account") }, "Go to my account")),
  );
}

/** @param {string} cause */
function showCookiesLost(cause) {
  const text = "Your details were right, but the browser did not keep the sign-in cookies.";
  showPanel("You are not signed in", text, notice("danger", cause, " ", publicSignInLink()), backToSignIn());
}

/** Never settles, so the form stays busy until the page is gone. @param {string} url @returns {Promise<void>} */
export function leave(url) {
  const samePage = new URL(url, location.href).href === location.href;
  if (samePage) location.reload();
  else location.replace(url);
  return new Promise(() => {});
}

/** @param {User} user @param {number} days */
function warnOfExpiry(user, days) {
  showPanel(
    "Your password expires soon",
    `It expires in ${count(days, "day")}. After that you will have to change it to sign in.`,
    h("a", { class: "button primary", href: ownPath("/account#security") }, "Change it now"),
    button("Later", () => goOn(user)),
  );
}
