// Changes to several users. Each is a request of its own, so one refusal stops nobody else's change.

import { auth, explain } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { ask, openDialog } from "../../lib/dialog.js";
import { fill, h } from "../../lib/dom.js";
import { select } from "../../lib/form.js";
import { count, displayName } from "../../lib/format.js";
import { badge, item, list } from "../../lib/parts.js";
import { inFirm, loadRoles, roleChoices, USER_STATUSES } from "../choices.js";

/** @import { Child, Viewer } from "../../lib/types.js" */
/** @import { Values } from "../../lib/form.js" */
/** @import { ManagedUser } from "../types.js" */
/** `firmId` is the firm that a super admin's list is narrowed to, and `onDone` gets those who were changed.
 * @typedef {{viewer: Viewer, users: ManagedUser[], firmId: unknown, onDone: (changed: ManagedUser[]) => unknown}} Batch */

const NAMES_SHOWN = 8;

/** @param {ManagedUser[]} users */
function namesOf(users) {
  const names = users.slice(0, NAMES_SHOWN).map(displayName);
  if (users.length > NAMES_SHOWN) names.push(`${users.length - NAMES_SHOWN} more`);
  return new Intl.ListFormat("en-GB").format(names);
}

/** Closing the dialog stops after the change that is under way. @param {Batch} batch @param {(user: ManagedUser) => Promise<unknown>} change */
async function run({ viewer, users, onDone }, change) {
  let isStopped = false;
  const dialog = openDialog("Results", { onClose: () => (isStopped = true) });
  const summary = h("p", { role: "status", "aria-busy": "true" }, "Working…");
  const [refusals, successes] = [list(), list()];
  const close = button("Stop", dialog.close, { kind: "primary" });
  dialog.show(summary, h("div", { class: "results", tabindex: 0, role: "group", "aria-label": "Result for each user" }, refusals, successes), h("div", { class: "actions" }, close));

  const changed = [];
  for (const user of users) {
    if (isStopped) break;
    try {
      // It could end the session that the remaining changes need.
      if (user.id === viewer.user.id) throw new Error("This is you. Change your own account on its page.");
      await change(user);
      changed.push(user);
      successes.append(item({ title: displayName(user), action: badge("Done", "success") }));
    } catch (error) {
      refusals.append(item({ title: displayName(user), detail: explain(error), action: badge("Not changed", "danger") }));
    }
    fill(summary, `${changed.length} of ${users.length} changed.`);
  }
  summary.removeAttribute("aria-busy");
  fill(close, "Done");
  onDone(changed);
}

/** @param {Batch} batch @param {{verb: string, text: string, submit: string, danger?: boolean}} question
 * @param {(route: (path: string) => string, user: Batch["users"][number], values: Values) => Promise<unknown>} change @param {Child} [fields] */
function confirm(batch, { verb, ...question }, change, fields) {
  const { viewer, users } = batch;
  ask(
    {
      ...question,
      title: `${verb} ${count(users.length, "user")}?`,
      action: async (values) => values,
      onDone: (values) => run(batch, (user) => change((path) => inFirm(viewer, path, user.firm_id), user, values)),
    },
    h("p", null, namesOf(users)),
    fields,
  );
}

/** @param {Batch} batch */
async function changeRole(batch) {
  const roles = (await loadRoles(batch.viewer, batch.firmId)).filter((role) => role.level !== "super_admin");
  confirm(
    batch,
    { verb: "Change the role of", text: "It holds from their next request.", submit: "Change role" },
    async (route, user, { role }) => {
      // In a firm, its own role of that name goes before the common one that was chosen here.
      const choseOwn = roles.some((listed) => listed.firm_id && listed.name === role);
      const own = (await loadRoles(batch.viewer, user.firm_id)).find((other) => other.firm_id && other.name.toLowerCase() === role.toLowerCase());
      if (own && !choseOwn) throw new Error(`${user.firm_name} has a role of its own with that name. Change this user on their page.`);
      return auth.request("PUT", route(`users/${user.id}/role`), { role });
    },
    select("Role", "role", [["", "Choose a role"], ...roleChoices(batch.viewer, roles)], { required: true }),
  );
}

/** @param {Batch} batch */
const changeStatus = (batch) =>
  confirm(
    batch,
    { verb: "Change the status of", text: "Active approves whoever is waiting. Any other status ends their sessions at once.", submit: "Change status" },
    (route, { id }, { status }) => auth.request("PUT", route(`users/${id}/status`), { status }),
    select("Status", "status", USER_STATUSES),
  );

/** @param {Batch} batch */
const unlock = (batch) =>
  confirm(batch, { verb: "Unlock", text: "Their failed sign-ins are forgotten.", submit: "Unlock" }, (_, { id }) => auth.request("POST", `unlock/${id}`));

/** @param {Batch} batch */
const endSessions = (batch) =>
  confirm(batch, { verb: "Sign out", text: "This takes effect at once. They can sign in again.", submit: "End sessions", danger: true }, (route, { id }) =>
    auth.request("DELETE", route(`users/${id}/sessions`)),
  );

/** @param {Batch} batch */
function remove(batch) {
  const others = "Whoever has other firms keeps their account, and leaves only the one in their row.";
  confirm(batch, { verb: "Delete", text: `This cannot be undone. ${others}`, submit: "Delete", danger: true }, (route, { id }) => auth.request("DELETE", route(`users/${id}`)));
}

/** The content of the bar that shows while users are ticked. @param {Batch} batch @param {() => unknown} clear */
export const bulkActions = (batch, clear) => [
  h("strong", { role: "status" }, `${batch.users.length} selected`),
  button("Change role", () => changeRole(batch), { kind: "small" }),
  button("Change status", () => changeStatus(batch), { kind: "small" }),
  button("Unlock", () => unlock(batch), { kind: "small" }),
  button("End sessions", () => endSessions(batch), { kind: "small" }),
  button("Delete", () => remove(batch), { kind: "small danger" }),
  button("Clear", clear, { kind: "small quiet", label: "Clear the selection" }),
];
