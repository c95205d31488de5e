import { KeyturnError } from "./error.js";

/** @import { answerOrError } from "./error.js" */
/** @import { Client, User } from "./keyturn.js" */

/** The routes that never renew a session, and so need not wait for a refresh. Nor does a step with a `tempToken`. */
const SESSIONLESS = /^(login|logout|setup|signup|forgot-password|verify-\w+|passkeys\/(login|verify).*|providers(\/[^/]+\/(login|finish))?|impersonation\/end)$/;
/** Beside those, the routes that mean the same in any firm. */
const FIRMLESS = /^(session|memberships|join(\/preview)?|passkeys\/prove)$/;

/**
 * What a call needs of the kept session.
 * @typedef {object} KeptSession
 * @property {string} api
 * @property {{ headerFromNow: () => () => Record<string, string> }} firm
 * @property {() => User | null | undefined} currentUser
 * @property {() => number} readExpiry
 * @property {(method: string, route: string, body?: object, init?: RequestInit) => ReturnType<typeof answerOrError>} send
 * @property {() => Promise<unknown>} catchUp
 * @property {() => Promise<unknown>} checkQuietly
 * @property {(since: number, expiry: number) => Promise<void>} refresh
 * @property {(body?: object) => ReturnType<typeof answerOrError>} refreshNow
 * @property {(body?: object) => ReturnType<typeof answerOrError>} switchFirm
 */

/** Makes the application's calls, to Keyturn and to its own API, in step with the session. @param {KeptSession} session */
export function callsOf({ api, firm, currentUser, readExpiry, send, catchUp, checkQuietly, refresh, refreshNow, switchFirm }) {
  /** @type {Client["request"]} */
  async function request(method, route, body) {
    const path = route.replace(/^\/+/, "");
    const [call, firmHeader] = [`${method.toUpperCase()} ${path}`, firm.headerFromNow()];
    try {
      if (call === "POST refresh") return await refreshNow(body);
      if (call === "POST switch-firm") return await switchFirm(body);
      if (SESSIONLESS.test(path) || Object(body).tempToken) return await send(method, path, body);
      await catchUp();
      return await send(method, path, body, { headers: FIRMLESS.test(path) ? {} : firmHeader() });
    } catch (error) {
      if (currentUser() && error instanceof KeyturnError && (error.status === 401 || error.code === "firm_changed")) await checkQuietly();
      throw error;
    }
  }

  /** @type {Client["fetch"]} */
  async function fetchSignedIn(input, init) {
    const first = new Request(input, { credentials: "include", ...init });
    const [firmHeader, sender] = [firm.headerFromNow(), currentUser()];
    async function attempt() {
      const copy = first.clone();
      for (const [name, value] of Object.entries(firmHeader())) if (!copy.headers.has(name)) copy.headers.set(name, value);
      const response = await fetch(copy);
      if (response.status === 409 && copy.headers.has("X-Firm-Id")) await checkQuietly();
      return response;
    }
    // The application's own API may well work while Keyturn cannot be reached.
    await catchUp().catch((error) => first.url.startsWith(api) && Promise.reject(new TypeError(error.message)));
    const [sentAt, expiry] = [performance.now(), readExpiry()];
    const response = await attempt();
    if (response.status !== 401 || currentUser() === null) return response;
    // Keyturn's own routes refresh for themselves, and a second try would count a wrong password twice.
    if (first.url.startsWith(api)) return checkQuietly().then(() => response);
    try {
      await refresh(sentAt, expiry);
    } catch {
      return response;
    }
    // What was meant for one person or firm is never repeated for another.
    const user = currentUser();
    const same = !sender || (user?.id === sender.id && user.firm_id === sender.firm_id);
    return user !== null && same ? attempt() : response;
  }

  return { request, fetch: fetchSignedIn };
}
