import { auth } from "../lib/app.js";
import { button } from "../lib/button.js";
import { ask, openDialog, ownPasswordField, withRecentSignIn } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { region, toast } from "../lib/feedback.js";
import { count } from "../lib/format.js";
import { badge, card, item, list } from "../lib/parts.js";
import { BACKUP_CODES_ADVICE, backupCodes } from "../signin/backup-codes.js";
import { ENROLMENT_ADVICE, totpEnrolment } from "../signin/totp-enrolment.js";

const FEW_CODES = 3;

/** @param {string[]} codes */
function showCodes(codes) {
  const dialog = openDialog("Save your backup codes");
  dialog.show(h("p", null, BACKUP_CODES_ADVICE), backupCodes(codes, dialog.close));
}

/** @param {() => unknown} reload */
async function enrol(reload) {
  const setup = await withRecentSignIn((proof) => auth.startMfaSetup(proof));
  const dialog = openDialog("Set up an authenticator app");
  /** @param {string} code */
  async function confirmCode(code) {
    const result = await withRecentSignIn((proof) => auth.confirmMfaSetup({ code, ...proof }));
    dialog.close();
    showCodes(result.backupCodes ?? []);
    reload();
  }
  dialog.show(h("p", null, ENROLMENT_ADVICE), totpEnrolment(setup, confirmCode));
}

/** @param {() => unknown} reload */
const turnOff = (reload) =>
  ask(
    {
      title: "Turn off the authenticator app?",
      text: "Its codes and your backup codes will stop working.",
      submit: "Turn off",
      danger: true,
      action: (proof) => auth.request("POST", "mfa/disable", proof),
      onDone() {
        toast("The authenticator app is off.");
        reload();
      },
    },
    ownPasswordField(),
  );

/** @param {() => unknown} reload */
const renewCodes = (reload) =>
  ask(
    {
      title: "Make new backup codes?",
      text: "The ones that you have now will stop working.",
      submit: "Make new codes",
      action: (proof) => auth.request("POST", "mfa/backup-codes", proof),
      onDone(answer) {
        showCodes(answer.backup_codes);
        reload();
      },
    },
    ownPasswordField(),
  );

/** @param {() => unknown} reload */
async function factors(reload) {
  const { totp, required, backup_codes_remaining: remaining } = await auth.request("GET", "mfa");
  return list(
    item({
      icon: "phone",
      title: ["Authenticator app", totp ? badge("On", "success") : badge("Off")],
      detail: required ? "Your organisation requires a second step." : "A 6-digit code from an app on your phone.",
      action: totp ? !required && button("Turn off", () => turnOff(reload)) : button("Set up", () => enrol(reload), { kind: "primary" }),
    }),
    totp &&
      item({
        icon: "key",
        title: ["Backup codes", remaining <= FEW_CODES && badge("Running low", "warning")],
        detail: `${count(remaining, "code")} left, for when you cannot use the app.`,
        action: button("New codes", () => renewCodes(reload)),
      }),
  );
}

/** @type {import("../lib/types.js").Section} */
export const twoStep = () =>
  card({ title: "Two-step verification", text: "With a second step, your password alone lets nobody in." }, region(factors).element);
