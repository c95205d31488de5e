import { auth } from "../lib/app.js";
import { h } from "../lib/dom.js";
import { checkbox, field, form, VERBATIM } from "../lib/form.js";
import { passkeysWork } from "./other-ways.js";
import { backToSignIn, footnote, showPanel } from "./panel.js";
import { totpField } from "./totp-enrolment.js";

/** @import { Challenge, SignInResult } from "/keyturn.js" */
/** @import { Child } from "../lib/types.js" */
/** @import { Values } from "../lib/form.js" */

/** @param {string} tempToken @param {Values} values */
const verifyCode = (tempToken, { code, trust }) => auth.verifyMfa({ tempToken, code, trustDevice: Boolean(trust) });

/**
 * The ways to answer, by the server's name for each, in the order in which they are preferred.
 * @type {{name: string, offer: string, text: string, submit?: string, fields: () => Child,
 *   verify: (tempToken: string, values: Values) => Promise<SignInResult>}[]}
 */
const METHODS = [
  {
    name: "passkey",
    offer: "Use a passkey",
    text: "Confirm with one of your passkeys.",
    submit: "Use my passkey",
    fields: () => null,
    verify: (tempToken, { trust }) => auth.verifyPasskey({ tempToken, trustDevice: Boolean(trust) }),
  },
  {
    name: "totp",
    offer: "Use your authenticator app",
    text: "Enter the code from your authenticator app.",
    fields: totpField,
    verify: verifyCode,
  },
  {
    name: "backup_code",
    offer: "Use a backup code",
    text: "Enter one of the backup codes that you saved. Each works once.",
    fields: () => field("Backup code", "code", { class: "code", required: true, autocomplete: "off", ...VERBATIM }),
    verify: verifyCode,
  },
];

/** @param {Challenge} challenge @param {(step: Promise<SignInResult>) => Promise<void>} submit */
export function askSecondFactor({ tempToken, methods }, submit) {
  const offered = METHODS.filter((method) => methods.includes(method.name) && (method.name !== "passkey" || passkeysWork));

  /** @param {(typeof METHODS)[number]} method */
  function show(method) {
    const others = offered.filter((other) => other !== method);
    showPanel(
      "Two-step verification",
      method.text,
      form(
        { submit: method.submit ?? "Verify", onSubmit: (values) => submit(method.verify(tempToken, values)) },
        method.fields(),
        checkbox("Remember this device for 30 days", "trust"),
      ),
      others.map((other) => footnote(h("button", { type: "button", class: "link", onclick: () => show(other) }, other.offer))),
      backToSignIn(),
    );
  }
  show(offered[0] ?? METHODS[0]);
}
