// The side panel in which an admin manages one user.

import { auth, levelOf } from "../lib/app.js";
import { button } from "../lib/button.js";
import { ask, openDialog, showSecret, withRecentSignIn } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { region, toast } from "../lib/feedback.js";
import { EMAIL, field, row, select, VERBATIM } from "../lib/form.js";
import { count, dateTime, displayName, humanize, when } from "../lib/format.js";
import { badge, deviceItem, facts, item, list, statusBadge } from "../lib/parts.js";
import { addressProof } from "./address-proof.js";
import { roleChoices, USER_STATUSES } from "./choices.js";

/** @import { Child, Device, ManagedUser, Viewer } from "../lib/types.js" */
/** @typedef {{viewer: Viewer, user: ManagedUser, firms: string[][], done: (message: string) => () => void}} Subject
 *   `done` makes the function that reports a change and shows it. */

const SESSIONS_SHOWN = 10;

/** @param {ManagedUser} user */
export const isLocked = (user) => Boolean(user.lockUntil && Date.parse(user.lockUntil) > Date.now());

/** @param {Subject} subject */
function editProfile({ user, firms, done }) {
  /** @type {Record<string, unknown>} */
  const before = { ...user };
  /** Only what was changed, so that nobody else's edit is undone. @param {import("../lib/form.js").Values} values */
  function action(values) {
    const changes = Object.fromEntries(Object.entries(values).filter(([name, value]) => value !== String(before[name] ?? "")));
    const body = { ...changes, firm_id: changes.firm_id && Number(changes.firm_id) };
    // One's own address counts as a credential, since reset links go there.
    return withRecentSignIn((proof) => auth.request("PATCH", `users/${user.id}`, { ...body, ...proof }));
  }
  /** @param {string} label @param {string} name @param {object} [options] */
  const text = (label, name, options) => field(label, name, { ...options, value: before[name], autocomplete: "off" });
  ask(
    { title: "Edit profile", submit: "Save", action, onDone: done("The profile is saved.") },
    text("Full name", "fullname"),
    row(text("First name", "firstName"), text("Last name", "lastName")),
    row(text("E-mail", "email", EMAIL), text("Username", "username", VERBATIM)),
    row(text("Department", "department"), text("Employee ID", "employeeId")),
    firms.length > 0 && user.firm_id !== null && select("Firm", "firm_id", firms, { value: user.firm_id }),
  );
}

/** @param {Subject} subject */
function changeRole({ viewer, user, firms, done }) {
  const roles = roleChoices(viewer);
  ask(
    {
      title: `Change the role of ${displayName(user)}`,
      text: "It holds from their next request.",
      submit: "Change role",
      action({ role, firm }) {
        const joins = firm && levelOf(viewer.roles, role) !== "super_admin";
        return auth.request("PUT", `users/${user.id}/role`, { role, firm_id: joins ? Number(firm) : undefined });
      },
      onDone: done("The role is changed."),
    },
    select("Role", "role", roles, { value: roles.find(([name]) => name.toLowerCase() === user.role.toLowerCase())?.[0] }),
    user.firm_id === null && select("Firm", "firm", [["", "The default firm"], ...firms], { hint: "Everyone but a super admin belongs to a firm." }),
  );
}

/** @param {Subject} subject */
const changeStatus = ({ user, done }) =>
  ask(
    {
      title: `Change the status of ${displayName(user)}`,
      text: "Only active users can sign in. Any other status ends their sessions at once.",
      submit: "Change status",
      action: (values) => auth.request("PUT", `users/${user.id}/status`, values),
      onDone: done("The status is changed."),
    },
    select("Status", "status", USER_STATUSES, { value: user.status }),
  );

/** A button that asks before it calls a route.
 * @param {string} submit @param {string} title @param {string} text @param {string} method @param {string} route
 * @param {(answer: any) => unknown} onDone */
const askFirst = (submit, title, text, method, route, onDone) =>
  button(submit, () => ask({ title, text, submit, danger: true, action: () => auth.request(method, route), onDone }), { kind: "small danger" });

/** What unlocking would clear, if anything. @param {ManagedUser} user */
function lockState(user) {
  if (isLocked(user)) return { title: "Locked", detail: `Until ${dateTime(user.lockUntil ?? "")}` };
  if (user.failedLoginAttempts) return { title: "Failed sign-ins", detail: count(user.failedLoginAttempts, "recent failure") };
  // The API does not tell whether codes are blocked.
  return user.mfaEnabled && { title: "Wrong codes", detail: "After five, their codes are refused for 15 minutes. Unlocking ends the wait." };
}

/** @param {Subject} subject */
function accessItems(subject) {
  const { user, done } = subject;
  const lock = lockState(user);
  const unlock = () => auth.request("POST", `unlock/${user.id}`).then(done("The account is unlocked."));
  return [
    item({ title: "Role", detail: humanize(user.role), action: button("Change role", () => changeRole(subject), { kind: "small" }) }),
    item({ title: "Status", detail: statusBadge(user.status), action: button("Change status", () => changeStatus(subject), { kind: "small" }) }),
    lock && item({ ...lock, action: button("Unlock", unlock, { kind: "small" }) }),
  ];
}

/** @param {Subject} subject */
function recoveryItems({ user, done }) {
  const name = displayName(user);
  /** @param {{setup_url: string, expiresAt: string}} answer */
  const showLink = ({ setup_url: link, expiresAt }) =>
    showSecret("Reset link", `Send this link to ${name}. It works once, until ${dateTime(expiresAt)}.`, link);
  const linkText = "Earlier links stop working. Using the new one sets a password, clears two-step verification and ends their sessions.";
  const mfaText = "Their second factors, backup codes and trusted devices are removed, and their sessions end.";
  return [
    item({
      title: "Password",
      detail: "A link lets them choose a new one.",
      action: askFirst("Create reset link", `Create a reset link for ${name}?`, linkText, "POST", `users/${user.id}/reset-link`, showLink),
    }),
    item({
      title: "Two-step verification",
      detail: user.mfaEnabled ? "On" : "Off",
      action:
        user.mfaEnabled &&
        askFirst("Reset two-step", `Reset two-step verification for ${name}?`, mfaText, "POST", `users/${user.id}/reset-mfa`, done("Two-step verification is reset.")),
    }),
  ];
}

/** @param {string} title @param {Child} action @param {Child[]} content */
const group = (title, action, ...content) =>
  h("section", { class: "group" }, h("div", { class: "spread" }, h("h3", null, title), action), content);

/** @param {Subject} subject @param {{sessions: Device[], total: number}} answer */
function sessionsGroup({ user, done }, { sessions, total }) {
  if (total === 0) return group("Sessions", null, h("p", { class: "muted" }, "Not signed in anywhere."));
  const title = `Sign ${displayName(user)} out everywhere?`;
  return group(
    "Sessions",
    askFirst("End all sessions", title, "This takes effect at once. They can sign in again.", "DELETE", `users/${user.id}/sessions`, done("The sessions are ended.")),
    list(sessions.map((session) => deviceItem(session))),
    total > sessions.length && h("p", { class: "muted" }, `And ${total - sessions.length} more.`),
  );
}

/** @param {Subject} subject */
function profileGroup(subject) {
  const { user } = subject;
  return group(
    "Profile",
    button("Edit profile", () => editProfile(subject), { kind: "small" }),
    facts([
      ["E-mail", user.email && [user.email, user.emailVerified ? badge("Verified", "success") : addressProof(user)]],
      ["Username", user.username !== user.email && user.username],
      ["Firm", user.firm_name],
      ["Department", user.department],
      ["Employee ID", user.employeeId],
      ["Last sign-in", when(user.lastLogin)],
      ["Created", dateTime(user.createdAt)],
      ["History", h("a", { href: `#audit?userId=${user.id}` }, "Audit log")],
    ]),
  );
}

/** @param {Viewer} viewer @param {ManagedUser} listed @param {string[][]} firms @param {() => unknown} reloadList */
export function manageUser(viewer, listed, firms, reloadList) {
  const route = `users/${listed.id}`;
  const isSelf = listed.id === viewer.user.id;
  const dialog = openDialog(displayName(listed), { kind: "drawer", onClose: reloadList });
  const deletion = "Their sessions and API keys end, and this cannot be undone. The audit log keeps their entries.";

  function onDeleted() {
    dialog.close();
    toast("The user is deleted.");
  }

  const details = region(async (reload) => {
    const [{ user }, sessions] = await Promise.all([auth.request("GET", route), auth.request("GET", `${route}/sessions?limit=${SESSIONS_SHOWN}`)]);
    /** @type {Subject["done"]} */
    const done = (message) => () => {
      toast(message);
      if (isSelf) void auth.getUser().then(reload, reload);
      else void reload();
    };
    const subject = { viewer, user, firms, done };
    return [
      profileGroup(subject),
      group("Access", null, list(accessItems(subject), !isSelf && recoveryItems(subject))),
      sessionsGroup(subject, sessions),
      !isSelf && group("Delete account", askFirst("Delete user", `Delete ${displayName(user)}?`, deletion, "DELETE", route, onDeleted)),
    ];
  });
  dialog.show(details.element);
}
