import { auth, settings } from "../lib/app.js";
import { button } from "../lib/button.js";
import { ask, withRecentSignIn } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { empty, region, toast } from "../lib/feedback.js";
import { field } from "../lib/form.js";
import { deviceName, when } from "../lib/format.js";
import { badge, card, item, list } from "../lib/parts.js";
import { passkeysWork } from "../signin/other-ways.js";
import { showCodes, twoStepRegion } from "./two-step.js";

/** @import { Passkey } from "/keyturn.js" */

/** @param {string} value */
const nameField = (value) => field("Name", "name", { value, required: true, autocomplete: "off", hint: "To tell it from your others." });

/** @param {() => unknown} reload */
const add = (reload) =>
  ask(
    {
      title: "Add a passkey",
      text: "From then on, signing in with your password will also ask for a second step.",
      submit: "Continue",
      action: ({ name }) => withRecentSignIn((proof) => auth.addPasskey({ name, ...proof })),
      onDone({ backupCodes }) {
        if (backupCodes) showCodes(backupCodes);
        else toast("The passkey is added.");
        reload();
      },
    },
    nameField(deviceName(navigator.userAgent)),
  );

/** @param {Passkey} passkey @param {() => unknown} reload */
function passkeyItem({ id, name, backedUp, needsPassword, createdAt, lastUsedAt }, reload) {
  const route = `passkeys/${id}`;
  const rename = () =>
    ask({ title: "Rename passkey", submit: "Save", action: (values) => auth.request("PATCH", route, values), onDone: reload }, nameField(name));
  const remove = () =>
    ask({
      title: `Remove ${name}?`,
      text: "It will no longer sign you in, and your trusted devices will be forgotten.",
      submit: "Remove",
      danger: true,
      action: () => withRecentSignIn((proof) => auth.request("DELETE", route, proof)),
      onDone() {
        toast("The passkey is removed.");
        reload();
      },
    });
  return item({
    icon: "passkey",
    title: [name, backedUp && badge("Synced"), needsPassword && badge("Unused since password reset", "warning")],
    detail: ["Added ", when(createdAt), lastUsedAt ? [" · Last used ", when(lastUsedAt)] : " · Never used"],
    action: [button("Rename", rename, { label: `Rename ${name}` }), button("Remove", remove, { kind: "danger", label: `Remove ${name}` })],
  });
}

/** @type {import("../lib/types.js").Section} */
export function passkeys() {
  const reload = () => Promise.all([held.reload(), twoStepRegion?.reload()]);
  const held = region(async () => {
    /** @type {{passkeys: Passkey[]}} */
    const answer = await auth.request("GET", "passkeys");
    // Where passkeys cannot work, the card is only for removing those of an earlier address.
    if (!settings.passkeys && answer.passkeys.length === 0) return null;
    const action = passkeysWork && button("Add passkey", () => add(reload), { icon: "plus" });
    return card(
      { title: "Passkeys", text: "Sign in with your fingerprint, face or screen lock. A passkey counts as both steps.", action },
      answer.passkeys.length > 0
        ? list(answer.passkeys.map((passkey) => passkeyItem(passkey, reload)))
        : empty("passkey", "No passkeys", passkeysWork ? "Add one on each device that you use." : "This browser cannot make one."),
    );
  });
  return h("div", { class: "optional" }, held.element);
}
