// How a user gets in, and where they are in now.

import { auth, hasCode } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { ask, showSecret } from "../../lib/dialog.js";
import { count, dateTime, displayName } from "../../lib/format.js";
import { card, deviceItem, item, list } from "../../lib/parts.js";
import { inFirm } from "../choices.js";
import { askFirst } from "./ask-first.js";
import { isLocked } from "./badges.js";
import { impersonationItem } from "./impersonate.js";

/** @import { Subject } from "./page.js" */

/** What unlocking would clear, if anything. @param {import("../types.js").ManagedUser} user */
function lockState(user) {
  if (isLocked(user)) return { title: "Locked", detail: `Until ${dateTime(user.lockUntil ?? "")}` };
  if (user.failedLoginAttempts) return { title: "Failed sign-ins", detail: count(user.failedLoginAttempts, "recent failure") };
  // The API does not tell whether codes are blocked.
  return user.mfaEnabled && { title: "Wrong codes", detail: "After five, their codes are refused for 15 minutes. Unlocking ends the wait." };
}

/** @param {Subject} subject */
function lockItem({ user, ownsAccount, done }) {
  const lock = lockState(user);
  const unlock = () => auth.request("POST", `unlock/${user.id}`).then(done("The account is unlocked."));
  return lock && (ownsAccount || isLocked(user)) && item({ ...lock, action: ownsAccount && button("Unlock", unlock, { kind: "small" }) });
}

/** @param {Subject} subject */
function passwordItem({ user, isSelf, ownsAccount }) {
  if (isSelf || !ownsAccount) return item({ title: "Password", detail: isSelf ? "Change yours under “Security”." : "Theirs to change." });
  const name = displayName(user);
  /** @param {{setup_url: string, expiresAt: string}} answer */
  const showLink = ({ setup_url: link, expiresAt }) =>
    showSecret("Reset link", `Send this link to ${name}. It works once, until ${dateTime(expiresAt)}.`, link);
  const question = {
    submit: "Create reset link",
    title: `Create a reset link for ${name}?`,
    text: "Earlier links stop working. Using the new one sets a password, clears two-step verification and ends their sessions.",
  };
  const detail = user.invited ? "Not chosen yet. A new link replaces their invitation." : "A link lets them choose a new one.";
  return item({ title: "Password", detail, action: askFirst(question, "POST", `users/${user.id}/reset-link`, showLink) });
}

/** The API does not tell who has a password, so this is offered for whoever may lack one. @param {Subject} subject */
function invitationItem({ viewer, user, isSelf, ownsAccount }) {
  if (isSelf || !ownsAccount || user.invited || user.status !== "active") return null;
  const name = displayName(user);
  const action = () =>
    auth.request("POST", inFirm(viewer, `users/${user.id}/invite`, user.firm_id)).catch((error) => {
      throw hasCode(error, "has_password") ? new Error(`${name} can sign in already. If they have lost their way in, create a reset link.`) : error;
    });
  /** @param {{setup_url: string, expiresAt: string, mailed: boolean}} answer */
  function onDone({ setup_url: link, expiresAt, mailed }) {
    const delivery = mailed ? `This link is being mailed to ${name}.` : `Send this link to ${name}.`;
    showSecret("Invitation created", `${delivery} It works once, until ${dateTime(expiresAt)}.`, link);
  }
  const question = { title: `Invite ${name}?`, text: "They choose a password through a link. An earlier invitation stops working.", submit: "Create invitation" };
  return item({ title: "Invitation", detail: "If they were imported without a password.", action: button("Invite", () => ask({ ...question, action, onDone }), { kind: "small" }) });
}

/** @param {Subject} subject */
function twoStepItem({ user, isSelf, ownsAccount, done }) {
  const question = {
    submit: "Reset two-step",
    title: `Reset two-step verification for ${displayName(user)}?`,
    text: "Their second factors, backup codes and trusted devices are removed, and their sessions end.",
  };
  return item({
    title: "Two-step verification",
    detail: user.mfaEnabled ? "On" : "Off",
    action: user.mfaEnabled && ownsAccount && !isSelf && askFirst(question, "POST", `users/${user.id}/reset-mfa`, done("Two-step verification is reset.")),
  });
}

/** @param {Subject} subject */
export const signInCard = (subject) =>
  card({ title: "Signing in" }, list(lockItem(subject), passwordItem(subject), invitationItem(subject), twoStepItem(subject), impersonationItem(subject)));

/** @param {Subject} subject @param {{sessions: import("../../lib/types.js").Device[], total: number}} answer */
export function sessionsCard({ user, ownsAccount, done }, { sessions, total }) {
  const where = ownsAccount ? "everywhere" : `of ${user.firm_name}`;
  if (total === 0) return card({ title: "Sessions", text: ownsAccount ? "Not signed in anywhere." : `Not signed in to ${user.firm_name}.` });
  const question = { submit: "End all sessions", title: `Sign ${displayName(user)} out ${where}?`, text: "This takes effect at once. They can sign in again." };
  return card(
    {
      title: "Sessions",
      text: total > sessions.length ? `${sessions.length} of ${total} are shown.` : undefined,
      action: askFirst(question, "DELETE", `users/${user.id}/sessions`, done("The sessions are ended.")),
    },
    list(sessions.map((session) => deviceItem(session))),
  );
}
