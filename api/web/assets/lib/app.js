import { createClient, KeyturnError } from "/keyturn.js";

/** @import { Level, Role, Settings, Viewer } from "./types.js" */

/** @type {Settings} */
export const settings = JSON.parse(document.body.dataset.settings ?? "{}");

export const auth = createClient();

const LEVELS = ["user", "manager", "admin", "super_admin"];

/** Decides only what is shown: the server checks every request. @param {Viewer} viewer @param {Level} level */
export const atLeast = (viewer, level) => LEVELS.indexOf(viewer.level) >= LEVELS.indexOf(level);

/** @param {Role[]} roles @param {string} name @returns {Level} */
export const levelOf = (roles, name) => roles.find((role) => role.name.toLowerCase() === name.toLowerCase())?.level ?? "user";

/** @param {import("/keyturn.js").User} user @returns {Promise<Viewer>} */
export async function loadViewer(user) {
  const { roles } = await auth.request("GET", "roles");
  return { user, roles, level: levelOf(roles, user.role) };
}

/** Adds the parameters that have a value to a route. @param {string} route @param {Record<string, unknown>} params */
export function withQuery(route, params) {
  const query = String(new URLSearchParams(Object.entries(params).flatMap(([k, v]) => (v ? [[k, String(v)]] : []))));
  return query ? `${route}?${query}` : route;
}

/** @param {unknown} error @param {string} code */
export const hasCode = (error, code) => error instanceof KeyturnError && error.code === code;

/** @param {unknown} error */
export function explain(error) {
  if (hasCode(error, "invalid_credentials")) return "That name and password do not match, or the account is locked for a while.";
  if (error instanceof KeyturnError && error.status === 429 && error.retryAfter) {
    const wait = error.retryAfter > 90 ? `${Math.ceil(error.retryAfter / 60)} minutes` : `${error.retryAfter} seconds`;
    return `Too many attempts. Try again in ${wait}.`;
  }
  return error instanceof Error ? error.message : String(error);
}
