// The dialogs that make, change and delete a role.

import { atLeast, auth, hasCode } from "../../lib/app.js";
import { ask } from "../../lib/dialog.js";
import { h } from "../../lib/dom.js";
import { checkbox, field, select, VERBATIM } from "../../lib/form.js";
import { count } from "../../lib/format.js";
import { choicesOf, inFirm, roleChoices, roleTitle } from "../choices.js";
import { loadOpenPermissions, permissionsField, typedPermissions } from "./permissions.js";

/** @import { Values } from "../../lib/form.js" */
/** @import { ManagedRole } from "../types.js" */
/** `firmId` is set where the roles are a firm's own.
 * @typedef {{viewer: import("../../lib/types.js").Viewer, roles: ManagedRole[], firmId?: number, done: import("../detail-page.js").Done}} Scope */

const LEVELS = choicesOf(["user", "manager", "admin"]);
const LEVEL_HINT = "What it may do in Keyturn: a manager reads their department’s users, and an admin runs the firm.";

/** @param {Scope} scope @param {ManagedRole} role */
const routeOf = ({ viewer, firmId }, role) => inFirm(viewer, `roles/${encodeURIComponent(role.name)}`, firmId);

/** A firm chooses among the open permissions, and a super admin writes any. @param {Scope} scope @param {string[]} [held] */
async function permissionsEditor({ firmId }, held = []) {
  if (!firmId) return { fields: permissionsField(held), read: typedPermissions };
  const open = await loadOpenPermissions();
  const boxes = open.map((name, i) => checkbox(h("code", null, name), `permission${i}`, { checked: held.includes(name) }));
  return {
    fields: h("fieldset", null, h("legend", null, "Permissions"), open.length > 0 ? boxes : h("p", { class: "muted" }, "A super admin has not opened any to firms yet.")),
    /** @param {Values} values */
    read: (values) => open.filter((_, i) => values[`permission${i}`]),
  };
}

/** @param {Scope} scope */
export async function createRole(scope) {
  const { fields, read } = await permissionsEditor(scope);
  const firm = atLeast(scope.viewer, "super_admin") ? scope.firmId : undefined;
  ask(
    {
      title: "New role",
      submit: "Create role",
      action: (values) => auth.request("POST", "roles", { name: values.name, level: values.level, permissions: read(values), firm_id: firm }),
      onDone: scope.done("The role is created."),
    },
    field("Name", "name", { required: true, autocomplete: "off", hint: "It cannot be changed later.", ...VERBATIM }),
    select("Level", "level", LEVELS, { hint: LEVEL_HINT }),
    fields,
  );
}

/** @param {Scope} scope @param {ManagedRole} role */
export async function editRole(scope, role) {
  const { fields, read } = await permissionsEditor(scope, role.permissions);
  ask(
    {
      title: `Edit the role ${roleTitle(role.name)}`,
      text: "The change reaches everyone who has it within a second.",
      submit: "Save",
      action: (values) => auth.request("PATCH", routeOf(scope, role), { level: values.level, permissions: read(values) }),
      onDone: scope.done("The role is saved."),
    },
    role.custom && select("Level", "level", LEVELS, { value: role.level, hint: LEVEL_HINT }),
    fields,
  );
}

/** @param {Scope} scope @param {ManagedRole} role */
export function deleteRole(scope, role) {
  const others = scope.roles.filter((other) => other !== role && other.level !== "super_admin");
  /** @param {Values} values */
  async function action({ replacement }) {
    try {
      return await auth.request("DELETE", routeOf(scope, role), replacement ? { replacement } : undefined);
    } catch (error) {
      throw hasCode(error, "role_in_use") ? new Error("This role is in use. Choose the role that replaces it.") : error;
    }
  }
  ask(
    {
      title: `Delete the role ${roleTitle(role.name)}?`,
      submit: "Delete role",
      danger: true,
      action,
      onDone: ({ moved }) => scope.done(moved ? `The role is deleted, and ${count(moved, "person has", "people have")} its replacement.` : "The role is deleted.")(),
    },
    select("Replacement", "replacement", [["", "None"], ...roleChoices(scope.viewer, others)], { hint: "Whoever has the role gets this one. It is needed unless nobody does." }),
  );
}
