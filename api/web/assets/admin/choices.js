// The options of the admin forms' lists, as pairs of value and text.

import { atLeast, auth, withQuery } from "../lib/app.js";
import { humanize } from "../lib/format.js";

/** @import { Viewer } from "../lib/types.js" */
/** @import { Firm, ManagedRole } from "./types.js" */

/** @param {string[]} names */
export const choicesOf = (names) => names.map((name) => [name, humanize(name)]);

export const USER_STATUSES = choicesOf(["active", "pending", "inactive", "suspended", "rejected"]);

/** A name with capitals is shown as its author wrote it. @param {string} name */
export const roleTitle = (name) => (name === name.toLowerCase() ? humanize(name) : name);

/** @param {{role: string, firm_role?: string}} member */
export const roleOf = (member) => roleTitle(member.firm_role ?? member.role);

/** A super admin must name the firm that a request is about; for the others it is their own.
 * @param {Viewer} viewer @param {string} route @param {unknown} firmId */
export const inFirm = (viewer, route, firmId) => withQuery(route, { firm_id: atLeast(viewer, "super_admin") && firmId });

/** The roles of every firm, then this firm's own. @param {Viewer} viewer @param {unknown} [firmId] @returns {Promise<ManagedRole[]>} */
export const loadRoles = async (viewer, firmId) => (await auth.request("GET", inFirm(viewer, "roles", firmId))).roles;

/** Those of the roles that the viewer may give. @param {Viewer} viewer @param {ManagedRole[]} roles */
export const roleChoices = (viewer, roles) => roles.filter((role) => atLeast(viewer, role.level)).map(({ name }) => [name, roleTitle(name)]);

/** Every firm for a super admin, and none for the others, who never choose one. @param {Viewer} viewer */
export async function loadFirms(viewer) {
  /** @type {Firm[]} */
  const firms = [];
  let cursor = atLeast(viewer, "super_admin") ? "" : null;
  while (cursor !== null) {
    const page = await auth.request("GET", withQuery("firms", { limit: 1000, cursor }));
    firms.push(...page.firms);
    cursor = page.nextCursor;
  }
  return firms.sort((a, b) => a.name.localeCompare(b.name));
}

/** @param {Firm[]} firms */
export const firmChoices = (firms) => firms.map((firm) => [String(firm.id), `${firm.name} (${firm.code})`]);
