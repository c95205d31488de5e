// What the kit itself sends: refusals, and the headers that go with renewed cookies.

import { wantsPage } from "./incoming.js";

/** @import { KeyturnError } from "./errors.js" */
/** @import { Incoming } from "./incoming.js" */
/** @typedef {{status: number, headers: Record<string, string>, body: string}} Answer */

/** Shared caches obey these before Cache-Control, and a cached answer would hand one user's session to the next visitor. */
export const CACHE_HEADERS = ["cdn-cache-control", "cloudflare-cdn-cache-control", "surrogate-control", "x-accel-expires", "expires"];

/** @type {Record<number, string>} */
const TITLES = { 401: "You are not signed in", 403: "You cannot open this page", 503: "This page is not available just now" };

/** @param {string} text */
const escapeHtml = (text) => text.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** @param {KeyturnError} error */
const pageOf = ({ status, message }) => `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark"><title>${TITLES[status] ?? "Something went wrong"}</title>
<body style="font: 1rem/1.5 system-ui, sans-serif; max-width: 32rem; margin: 15vh auto; padding: 0 1rem">
<main><h1>${TITLES[status] ?? "Something went wrong"}</h1><p>${escapeHtml(message)}</p><p><a href="/">Go to the home page</a></p></main></body></html>
`;

/** @param {KeyturnError} error @returns {Record<string, string>} */
function adviceOf({ status, code, retryAfter }) {
  if (code === "not_signed_in") return { "www-authenticate": "Bearer" };
  if (status === 401) return { "www-authenticate": 'Bearer error="invalid_token"' };
  if (code === "insufficient_scope") return { "www-authenticate": 'Bearer error="insufficient_scope"' };
  return retryAfter ? { "retry-after": String(retryAfter) } : {};
}

/** @param {Incoming} incoming @param {KeyturnError} error @param {string} [signInPage] Where a person is sent to sign in. @returns {Answer} */
export function refusalOf(incoming, error, signInPage) {
  const { status, code, message } = error;
  const headers = { "cache-control": "no-store", "x-content-type-options": "nosniff", ...adviceOf(error) };
  if (!wantsPage(incoming)) {
    return { status, headers: { ...headers, "content-type": "application/json; charset=utf-8" }, body: JSON.stringify({ success: false, error: message, message, code }) };
  }
  if (status === 401 && signInPage && ["GET", "HEAD"].includes(incoming.method)) {
    return { status: 302, headers: { "cache-control": "no-store", location: signInPage }, body: "" };
  }
  return { status, headers: { ...headers, "content-type": "text/html; charset=utf-8" }, body: pageOf(error) };
}

/** @param {Answer} answer */
export const responseOf = ({ body, ...init }) => new Response(body || null, init);

/** Ours go first, so that a handler that signs the user out has the last word. @param {Headers} headers @param {string[]} setCookies */
export function addCookies(headers, setCookies) {
  const own = headers.getSetCookie().filter((line) => !setCookies.includes(line));
  for (const name of ["set-cookie", ...CACHE_HEADERS]) headers.delete(name);
  for (const line of [...setCookies, ...own]) headers.append("set-cookie", line);
  headers.set("cache-control", "no-store");
}
