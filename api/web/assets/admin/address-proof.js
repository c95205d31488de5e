import { settings } from "../lib/app.js";
import { badge } from "../lib/parts.js";

/** Anyone can apply under any address, so an admin should know whether its owner answered. Without mail, nobody can.
 * @param {import("/keyturn.js").User} user */
export const addressProof = (user) =>
  settings.mail && user.status === "pending" && (user.emailVerified ? badge("Address verified", "success") : badge("Address not verified", "danger"));
