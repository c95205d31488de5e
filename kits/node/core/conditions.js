import { KeyturnError } from "./errors.js";
import { matchesName } from "./match.js";
import { refuseUnknown } from "./settings.js";

/** @import { Claims, Conditions } from "../types/index.js" */

/** @param {unknown} value */
const isName = (value) => typeof value === "string" && value.trim() !== "";

/** @param {unknown} value */
const isId = (value) => Number.isSafeInteger(value) && Number(value) > 0;

/** @param {unknown} value */
const isPermission = (value) => typeof value === "string" && /^[\w.:/-]{1,100}$/.test(value);

/** @type {Record<string, [(value: unknown) => boolean, string]>} */
const SHAPES = {
  role: [(value) => [value].flat().every(isName), "a name, or a list of names"],
  permission: [(value) => [value].flat().every(isPermission), "a permission such as invoices:write, or a list of them"],
  department: [(value) => [value].flat().every(isName), "a name, or a list of names"],
  firm: [(value) => [value].flat().every(isId), "a firm's id as a number, or a list of them"],
  scope: [(value) => typeof value === "string" && /^[\w.:/-]+$/.test(value), "the name of one scope"],
  keysOnly: [(value) => typeof value === "boolean", "true or false"],
};

/** @param {string} name */
export const isCondition = (name) => Object.hasOwn(SHAPES, name);

/** A condition that is undefined, as from an unset variable, is refused too: it would admit everyone.
 * @param {Conditions} conditions */
export function checkConditions(conditions) {
  refuseUnknown("condition", conditions, Object.keys(SHAPES));
  for (const [name, value] of Object.entries(conditions)) {
    if (!SHAPES[name][0](value) || [value].flat().length === 0) throw new TypeError(`keyturn: the condition ${name} must be ${SHAPES[name][1]}`);
  }
  if (conditions.keysOnly && !conditions.scope) throw new TypeError("keyturn: keysOnly needs a scope");
}

/** Why a caller fails the conditions, or null. @param {Claims} user @param {Conditions} conditions */
export function unmet(user, { role, permission, department, firm, scope, keysOnly }) {
  const forbidden = (/** @type {string} */ message) => new KeyturnError(message, "forbidden", 403);
  if (scope && (user.scopes || keysOnly) && !user.scopes?.includes(scope)) {
    return new KeyturnError(`This needs an API key with the scope ${scope}.`, "insufficient_scope", 403);
  }
  if (role && !matchesName(user.role, role)) return forbidden("Your role does not allow this.");
  if (permission && ![permission].flat().every((name) => user.permissions?.includes(name))) return forbidden("You lack a permission that this needs.");
  if (department && !matchesName(user.department, department)) return forbidden("This is not open to your department.");
  if (firm && ![firm].flat().includes(user.firm_id ?? 0)) return forbidden("This is not open to your firm.");
  return null;
}
