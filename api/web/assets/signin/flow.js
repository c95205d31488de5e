// Every way of signing in hands its result to continueSignIn, so none can skip a step.

import { atLeast, loadViewer } from "../lib/app.js";
import { button } from "../lib/button.js";
import { h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { tabStorage } from "../lib/tab-storage.js";
import { backupCodes, BACKUP_CODES_ADVICE } from "./backup-codes.js";
import { nextUrl, withNext } from "./next.js";
import { showPanel } from "./panel.js";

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
  if (rest.status !== "signed_in") return leave(withNext("/mfa/challenge"));
  if (rest.passwordExpiresInDays !== undefined) return warnOfExpiry(rest.user, rest.passwordExpiresInDays);
  return leave(await destination(rest.user));
}

/** @returns {Challenge | null} */
export const pendingChallenge = () => JSON.parse(tabStorage.get("challenge") ?? "null");

export const forgetChallenge = () => tabStorage.remove("challenge");

/** @param {User} user */
export async function destination(user) {
  const next = nextUrl();
  if (next) return next;
  const viewer = await loadViewer(user).catch(() => null);
  return viewer && atLeast(viewer, "admin") ? "/admin" : "/account";
}

/** Never settles, so the form stays busy until the page is gone. @param {string} url @returns {Promise<void>} */
function leave(url) {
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
    h("a", { class: "button primary", href: "/account#security" }, "Change it now"),
    button("Later", () => continueSignIn({ status: "signed_in", user })),
  );
}
