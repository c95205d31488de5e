import { settings, withQuery } from "../lib/app.js";

/**
 * Where `?next=` leads, or null unless that is this origin or a configured one. The browser's own parser
 * judges it, so the address that is checked is the address that is visited.
 */
export function nextUrl() {
  // nginx cannot escape the address that it sends, so an unescaped one runs to the end of the query.
  const next = /^\?next=(https?:\/\/.*)/.exec(location.search)?.[1] ?? new URLSearchParams(location.search).get("next");
  if (!next) return null;
  try {
    const url = new URL(next, location.origin);
    const plain = /^https?:$/.test(url.protocol) && !url.username && !url.password;
    return plain && [location.origin, ...settings.nextOrigins].includes(url.origin) ? url.href : null;
  } catch {
    return null;
  }
}

/** Carries `?next=` on to another page of the sign-in. @param {string} path */
export const withNext = (path) => withQuery(path, { next: nextUrl() });
