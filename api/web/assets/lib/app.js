import { createClient, KeyturnError } from "../../keyturn.js";

/** @import { Level, Role, Settings, Viewer } from "./types.js" */

/** @type {Settings} */
export const settings = JSON.parse(document.body.dataset.settings ?? "{}");
// A kit may serve the pages at an origin whose passkeys Keyturn would refuse.
if (settings.proxied) settings.passkeys &&= Boolean(settings.passkeyOrigins?.includes(location.origin));

/** This page's path below PUBLIC_URL's, such as "/login". */
export const pageRoute = document.body.dataset.route ?? "";

/** The address of one of Keyturn's own pages or routes. @param {string} route */
export const ownPath = (route) => settings.basePath + route;

/** A kit serves the API at the root, where the application's own client takes turns with this one. */
const baseUrl = settings.proxied ? "" : settings.basePath;

export const auth = createClient({ baseUrl });

/** The address of a route, for `auth.fetch`. @param {string} route */
export const apiPath = (route) => `${baseUrl}/api/auth/${route}`;

const PATIENCE_MS = 3000;

/** Who is signed in; undefined if Keyturn is slow to say, since that must keep nobody from signing in or out.
 * @returns {Promise<import("/keyturn.js").User | null | undefined>} */
export const promptUser = () =>
  Promise.race([auth.getUser().catch(() => undefined), new Promise((resolve) => setTimeout(resolve, PATIENCE_MS))]);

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
  if (hasCode(error, "firm_changed")) return "You switched firms in another tab, so this was not done. Switch back, or reload the page.";
  if (hasCode(error, "cross_site_request")) {
    return `This page is at ${location.origin}, but PUBLIC_URL is ${settings.publicOrigin}${settings.publicPath}. Open it there, or correct PUBLIC_URL.`;
  }
  if (error instanceof KeyturnError && error.status === 429 && error.retryAfter) {
    const wait = error.retryAfter > 90 ? `${Math.ceil(error.retryAfter / 60)} minutes` : `${error.retryAfter} seconds`;
    return `Too many attempts. Try again in ${wait}.`;
  }
  return error instanceof Error ? error.message : String(error);
}
