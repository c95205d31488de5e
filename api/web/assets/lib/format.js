import { h } from "./dom.js";

/** @import { User } from "/keyturn.js" */

/** @param {User} user */
export const displayName = (user) => user.fullname || `${user.firstName} ${user.lastName}`.trim() || user.username;

/** "super_admin" becomes "Super admin", and "mfa_reset" "MFA reset". @param {string} name */
export function humanize(name) {
  const words = name.toLowerCase().replaceAll("_", " ").replace(/\b(mfa|totp|api|hr|ip|id)\b/g, (word) => word.toUpperCase());
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** A firm's own role goes by its own name. @param {{role: string, firm_role?: string}} holder */
export const roleName = ({ role, firm_role: own }) => humanize(own ?? role);

/** @param {number} n @param {string} one @param {string} [many] */
export const count = (n, one, many = `${one}s`) => `${n.toLocaleString()} ${n === 1 ? one : many}`;

/** @param {string} time */
export const dateTime = (time) => new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

const relative = new Intl.RelativeTimeFormat("en", { numeric: "auto" });
const UNITS = /** @type {const} */ ([["year", 31_536_000], ["month", 2_678_400], ["day", 86_400], ["hour", 3600], ["minute", 60]]);

/** "3 hours ago" or "in 2 days", with the exact time on hover. @param {string | null} time */
export function when(time) {
  if (!time) return "never";
  const seconds = (Date.parse(time) - Date.now()) / 1000;
  const unit = UNITS.find(([, length]) => Math.abs(seconds) >= length);
  const text = unit ? relative.format(Math.round(seconds / unit[1]), unit[0]) : "just now";
  return h("time", { datetime: time, title: dateTime(time) }, text);
}

// The first match wins: most browsers also claim to be the ones after them.
const BROWSERS = Object.entries({
  Edge: /Edg(e|A|iOS)?\//,
  Opera: /OPR\//,
  "Samsung Internet": /SamsungBrowser\//,
  Firefox: /Firefox\/|FxiOS\//,
  Chrome: /Chrome\/|CriOS\//,
  Safari: /Safari\//,
});
const SYSTEMS = Object.entries({
  iPhone: /iPhone/,
  iPad: /iPad/,
  Android: /Android/,
  Windows: /Windows/,
  ChromeOS: /CrOS/,
  macOS: /Macintosh/,
  Linux: /Linux/,
});

/** "Firefox on Windows"; an unknown program goes by its own words. @param {string} userAgent */
export function deviceName(userAgent) {
  const [browser, system] = [BROWSERS, SYSTEMS].map((known) => known.find(([, mark]) => mark.test(userAgent))?.[0]);
  if (browser && system) return `${browser} on ${system}`;
  return browser ?? (userAgent.slice(0, 80) || "Unknown device");
}
