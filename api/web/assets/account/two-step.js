import { auth } from "../lib/app.js";
import { button } from "../lib/button.js";
import { ask, hasPassword, openDialog, ownPasswordField, withRecentSignIn } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { region, toast } from "../lib/feedback.js";
import { count } from "../lib/format.js";
import { badge, card, item, list } from "../lib/parts.js";
import { BACKUP_CODES_ADVICE, backupCodes } from "../signin/backup-codes.js";
import { ENROLMENT_ADVICE, totpEnrolment } from "../signin/totp-enrolment.js";
import { offerToEndOtherSessions } from "./sessions.js";

const FEW_CODES = 3;

/** @param {string[]} codes @param {() => unknown} [onClose] */
export function showCodes(codes, onClose) {
  const dialog = openDialog("Save your backup codes", { onClose });
  dialog.show(h("p", null, BACKUP_CODES_ADVICE), backupCodes(codes, dialog.close));
}

/** @param {() => unknown} reload */
async function enrol(reload) {
  const setup = await withRecentSignIn((proof) => auth.startMfaSetup(proof));
  const dialog = openDialog("Set up an authenticator app");
  /** @param {string} code */
  async function confirmCode(code) {
    const result = await auth.confirmMfaSetup({ code });
    dialog.close();
    showCodes(result.backupCodes ?? [], offerToEndOtherSessions);
    reload();
  }
  dialog.show(h("p", null, ENROLMENT_ADVICE), totpEnrolment(setup, confirmCode));
}

/** Asks for the password even after a recent sign-in, if there is one.
 * @param {Parameters<typeof ask<any>>[0]} options */
async function askWithProof(options) {
  if (await hasPassword()) ask(options, ownPasswordField());
  else ask({ ...options, action: () => withRecentSignIn(() => options.action({})) });
}

/** @param {() => unknown} reload */
const turnOff = (reload) =>
  askWithProof({
    title: "Turn off the authenticator app?",
    text: "Its codes will stop working. So will your backup codes, unless you have a passkey.",
    submit: "Turn off",
    danger: true,
    action: (proof) => auth.request("POST", "mfa/disable", proof),
    onDone() {
      toast("The authenticator app is off.");
      reload();
      void offerToEndOtherSessions();
    },
  });

/** @param {() => unknown} reload */
const renewCodes = (reload) =>
  askWithProof({
    title: "Make new backup codes?",
    text: "The ones that you have now will stop working.",
    submit: "Make new codes",
    action: (proof) => auth.request("POST", "mfa/backup-codes", proof),
    onDone(answer) {
      showCodes(answer.backup_codes);
      reload();
    },
  });

/** @param {() => unknown} reload */
async function factors(reload) {
  const [status, passkeys] = await Promise.all([auth.request("GET", "mfa"), auth.request("GET", "passkeys?limit=1")]);
  const { enabled, totp, required, backup_codes_remaining: remaining } = status;
  const needed = required && passkeys.total === 0;
  return list(
    item({
      icon: "phone",
      title: ["Authenticator app", totp ? badge("On", "success") : badge("Off")],
      detail: required ? "Your organisation requires a second step." : "A 6-digit code from an app on your phone.",
      action: totp ? !needed && button("Turn off", () => turnOff(reload)) : button("Set up", () => enrol(reload), { kind: "primary" }),
    }),
    enabled &&
      item({
        icon: "key",
        title: ["Backup codes", remaining <= FEW_CODES && badge("Running low", "warning")],
        detail: `${count(remaining, "code")} left, for when you have no other second step at hand.`,
        action: button("New codes", () => renewCodes(reload)),
      }),
  );
}

/** The card's content, which adding or removing a passkey also changes. @type {ReturnType<typeof region> | undefined} */
export let twoStepRegion;

/** @type {import("../lib/types.js").Section} */
export function twoStep() {
  twoStepRegion = region(factors);
  return card({ title: "Two-step verification", text: "With a second step, your password alone lets nobody in." }, twoStepRegion.element);
}
