// The options of the admin forms' lists, as pairs of value and text.

import { atLeast, auth } from "../lib/app.js";
import { humanize } from "../lib/format.js";

/** @import { Firm, Viewer } from "../lib/types.js" */

/** @param {string[]} names */
export const choicesOf = (names) => names.map((name) => [name, humanize(name)]);

export const USER_STATUSES = choicesOf(["active", "pending", "inactive", "suspended", "rejected"]);

/** The roles that the viewer may give. @param {Viewer} viewer */
export const roleChoices = (viewer) => choicesOf(viewer.roles.filter((role) => atLeast(viewer, role.level)).map((role) => role.name));

/** Every firm for a super admin, and none for the others, who never choose one. @param {Viewer} viewer */
export async function firmChoices(viewer) {
  /** @type {Firm[]} */
  const firms = [];
  let cursor = atLeast(viewer, "super_admin") ? "" : null;
  while (cursor !== null) {
    const page = await auth.request("GET", `firms?limit=1000${cursor && `&cursor=${encodeURIComponent(cursor)}`}`);
    firms.push(...page.firms);
    cursor = page.nextCursor;
  }
  return firms.sort((a, b) => a.name.localeCompare(b.name)).map((firm) => [String(firm.id), `${firm.name} (${firm.code})`]);
}
