import { atLeast } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { h } from "../../lib/dom.js";
import { region, toast } from "../../lib/feedback.js";
import { humanize } from "../../lib/format.js";
import { card } from "../../lib/parts.js";
import { table } from "../../lib/table.js";
import { loadRoles, roleTitle } from "../choices.js";
import { createRole, deleteRole, editRole } from "./edit.js";
import { loadOpenPermissions, openPermissionsCard, permissionList } from "./permissions.js";

/** @import { ManagedRole } from "../types.js" */
/** @import { Scope } from "./edit.js" */

/** @param {string} name @param {ManagedRole[]} roles @param {Scope | false} scope False for a reader. */
function roleTable(name, roles, scope) {
  /** @type {import("../../lib/table.js").Column<ManagedRole>[]} */
  const columns = [
    { title: "Role", cell: (role) => h("strong", null, roleTitle(role.name)) },
    { title: "Level", cell: (role) => humanize(role.level) },
    { title: "Permissions", cell: (role) => permissionList(role.permissions) },
  ];
  if (scope) {
    /** @param {ManagedRole} role */
    const actions = (role) => [
      role.custom && button("Delete", () => deleteRole(scope, role), { kind: "small danger", label: `Delete the role ${roleTitle(role.name)}` }),
      button("Edit", () => editRole(scope, role), { kind: "small", label: `Edit the role ${roleTitle(role.name)}` }),
    ];
    columns.push({ title: "", cell: (role) => h("div", { class: "actions" }, actions(role)) });
  }
  return h("div", { class: "listing roles" }, table(name, columns, roles));
}

/** @param {Scope} scope */
export function ownRolesCard(scope) {
  const own = scope.roles.filter((role) => role.firm_id);
  const title = "The firm’s own roles";
  const action = button("New role", () => createRole(scope), { kind: "small", icon: "plus" });
  return card({ title, text: own.length > 0 ? "No other firm sees these." : "None yet. No other firm would see them.", action }, own.length > 0 && roleTable(title, own, scope));
}

/** @param {Scope} scope */
function commonRolesCard(scope) {
  const isSuper = atLeast(scope.viewer, "super_admin");
  const title = "Roles in every firm";
  const text = isSuper ? "A role’s level counts in Keyturn, and its permissions in your application." : "A super admin can change these.";
  const common = scope.roles.filter((role) => !role.firm_id && atLeast(scope.viewer, role.level));
  const action = isSuper && button("New role", () => createRole(scope), { kind: "primary", icon: "plus" });
  return card({ title, text, action }, roleTable(title, common, isSuper && scope));
}

/** @type {import("../../lib/types.js").Section} */
export const roles = (viewer) =>
  region(async (reload) => {
    /** @type {Scope} */
    const scope = { viewer, roles: await loadRoles(viewer), firmId: viewer.user.firm_id ?? undefined, done: (message) => () => (toast(message), reload()) };
    // The viewer's copy decides who may be impersonated, among other things.
    viewer.roles = scope.roles;
    if (scope.firmId) return [ownRolesCard(scope), commonRolesCard(scope)];
    return [commonRolesCard(scope), openPermissionsCard(await loadOpenPermissions(), scope.done("The open permissions are saved."))];
  }).element;
