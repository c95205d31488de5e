// The ways in that need no password.

import { auth, explain, hasCode, settings } from "../lib/app.js";
import { button } from "../lib/button.js";
import { fill, h } from "../lib/dom.js";
import { notice } from "../lib/feedback.js";
import { tabStorage } from "../lib/tab-storage.js";
import { checkProviderReturn } from "./cookie-trouble.js";
import { askedFirm, askedNext, nextUrl } from "./next.js";

/** @import { SignInResult } from "/keyturn.js" */
/** @import { Child } from "../lib/types.js" */

export const passkeysWork = settings.passkeys && "PublicKeyCredential" in window;

/** Where the user was going on leaving for a provider. The server says so only when all goes well. */
export const nextBeforeProvider = () => tabStorage.get("next");

/** @param {string | null} next */
export const keepNext = (next) => tabStorage.set("next", next ?? "");

/** @param {() => {remember?: boolean, firmCode?: string}} choices Reads the form at the moment of leaving. */
export const providerButtons = (choices) =>
  settings.providers.map(({ id, name }) =>
    button(`Continue with ${name}`, () => {
      checkProviderReturn();
      keepNext(askedNext());
      return auth.loginWithProvider(id, { next: nextUrl() ?? undefined, ...choices() });
    }),
  );

/** A button that signs in with a passkey. It also offers passkeys in the username field's autofill.
 * @param {() => boolean} remember @param {(result: SignInResult) => unknown} onResult */
export function passkeySignIn(remember, onResult) {
  const problem = h("div", { class: "problem" });
  /** @param {unknown} error */
  const report = (error) => fill(problem, notice("danger", explain(error)));
  /** @param {boolean} autofill */
  const signIn = (autofill) => auth.loginWithPasskey({ autofill, remember, firmCode: askedFirm() }).then(onResult);
  // Nobody asked for the autofill, so it speaks only of a passkey that was chosen from it.
  const CHOSEN = /^(invalid_passkey|invalid_ceremony|passkey_needs_password|account_|firm_|not_a_member|method_not_allowed_by_firm)/;
  const offer = () => void signIn(true).catch((error) => CHOSEN.test(error?.code) && report(error));

  async function onPress() {
    fill(problem);
    await signIn(false).catch((error) => {
      report(error);
      if (hasCode(error, "passkey_cancelled")) offer();
    });
  }
  offer();
  return [button("Sign in with a passkey", onPress, { icon: "passkey" }), problem];
}

/** Buttons below a form, after a dividing line. @param {Child[]} buttons */
export function otherWays(...buttons) {
  const ways = h("div", { class: "ways" }, buttons);
  return ways.hasChildNodes() && [h("p", { class: "divider" }, "or"), ways];
}
