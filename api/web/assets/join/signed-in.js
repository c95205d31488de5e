// Before a second firm is joined, whatever the first one's admins could have planted has to be replaced or proved.

import { auth, hasCode, ownPath, settings } from "../lib/app.js";
import { button } from "../lib/button.js";
import { departWith } from "../lib/departure.js";
import { h } from "../lib/dom.js";
import { notice, toast } from "../lib/feedback.js";
import { firmSignInPath, needsOwnSignIn, whyNoSwitch } from "../lib/firms.js";
import { accountHint, form, newPasswordFields, newPasswordFrom, passwordField } from "../lib/form.js";
import { item, list } from "../lib/parts.js";
import { continueSignIn } from "../signin/flow.js";
import { passkeysWork } from "../signin/other-ways.js";
import { footnote, showPanel } from "../signin/panel.js";
import { showInvitation } from "./summary.js";

/** @import { Membership, User } from "/keyturn.js" */
/** @import { JoinPreview } from "../lib/types.js" */

const toAccount = (/** @type {string} */ text) => footnote(h("a", { href: ownPath("/account") }, text));

/** @param {User} user @param {JoinPreview} preview */
export function showOtherAccount(user, { invitation }) {
  const why = user.impersonatedBy ? "Nobody can join a firm in another person’s name." : `You are signed in as ${user.email ?? user.username}, who cannot accept it.`;
  showInvitation(invitation, notice("warning", why), form({ submit: "Sign out and continue", onSubmit: () => auth.logout() }), toAccount("Stay signed in"));
}

/** @param {User} user @param {JoinPreview} preview @param {() => Promise<void>} redraw */
export function askForOwnPassword(user, { invitation }, redraw) {
  /** @param {import("../lib/form.js").Values} values */
  async function onSubmit(values) {
    await auth.changePassword({ currentPassword: values.currentPassword, newPassword: newPasswordFrom(values) });
    await redraw();
  }
  showInvitation(
    invitation,
    notice("warning", "Somebody else may know your password. Choose a new one first, since it will open both firms."),
    form({ submit: "Change password", onSubmit }, accountHint(user.username), passwordField("Current password", "currentPassword"), newPasswordFields()),
    settings.mail && footnote(h("a", { href: ownPath("/forgot-password") }, "Forgot password?")),
  );
}

/** @param {JoinPreview} preview @param {() => Promise<void>} redraw */
function unproved({ willRemove }, redraw) {
  const { passkeys = [], identities = [] } = willRemove ?? {};
  if (passkeys.length + identities.length === 0) return null;
  async function prove() {
    const { name } = await auth.provePasskey();
    await redraw();
    toast(`${name} will be kept.`);
  }
  const providerName = (/** @type {string} */ id) => settings.providers.find((provider) => provider.id === id)?.name ?? "Linked account";
  return [
    notice("warning", "Joining removes these ways to sign in, since somebody else could have added them."),
    list(
      passkeys.map(({ name }) => item({ icon: "passkey", title: name, detail: "Confirm it to keep it." })),
      identities.map(({ provider, label }) => item({ icon: "link", title: providerName(provider), detail: [label && `${label} · `, "You can link it again afterwards."] })),
    ),
    passkeys.length > 0 && passkeysWork && button("Confirm a passkey", prove, { icon: "passkey" }),
  ];
}

/** The membership stands even where the switch fails. @param {Membership} firm */
async function enter({ firm_id: id, firm_name: name, firm_code: code }) {
  try {
    await continueSignIn({ status: "signed_in", user: await auth.switchFirm(id) });
  } catch (error) {
    const signIn = needsOwnSignIn(error) && h("a", { class: "button primary", href: firmSignInPath(code) }, `Sign in to ${name}`);
    showPanel(`You have joined ${name}`, null, notice("warning", whyNoSwitch(error)), signIn, toAccount("Go to my account"));
  }
}

/** @param {string} token @param {User} user @param {JoinPreview} preview @param {() => Promise<void>} redraw */
export function askToJoin(token, user, preview, redraw) {
  const onSubmit = () =>
    departWith(async () => {
      const result = await auth.join({ token });
      if (result.status === "joined") await enter(result.membership);
    }).catch((error) => (hasCode(error, "invalid_link") || hasCode(error, "password_change_required") ? redraw() : Promise.reject(error)));
  const losses = unproved(preview, redraw);
  const effect = `Your other devices will be signed out. You stay in ${user.shared ? "your other firms" : user.firm_name} too`;
  showInvitation(
    preview.invitation,
    losses,
    h("p", { class: "muted" }, `${effect}, and can switch at any time.`),
    form({ submit: losses ? "Remove them and join" : "Join", onSubmit }),
    toAccount("Not now"),
  );
}
