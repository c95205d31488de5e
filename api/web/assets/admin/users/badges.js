import { settings } from "../../lib/app.js";
import { badge, statusBadge } from "../../lib/parts.js";

/** @import { ManagedUser } from "../types.js" */

/** @param {ManagedUser} user */
export const isLocked = (user) => Boolean(user.lockUntil && Date.parse(user.lockUntil) > Date.now());

/** Anyone can apply under any address, so an admin should know whether its owner answered. Without mail, nobody can.
 * @param {ManagedUser} user */
export const addressProof = (user) =>
  settings.mail && user.status === "pending" && (user.emailVerified ? badge("Address verified", "success") : badge("Address not verified", "danger"));

/** @param {ManagedUser} user */
export const userBadges = (user) => [
  user.invited && user.status === "active" ? badge("Invited", "accent") : statusBadge(user.status),
  addressProof(user),
  isLocked(user) && badge("Locked", "danger"),
];
