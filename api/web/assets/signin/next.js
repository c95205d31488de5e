import { ownPath, pageRoute, settings, withQuery } from "../lib/app.js";

/** The pages that applications link to. On the others, what follows the "#" is a secret or a provider's. */
const TAKES_FRAGMENT = ["/login", "/logout", "/signup", "/forgot-password"];

/** nginx cannot escape the address that it sends, so an unescaped one runs to the end of the query. */
const unescapedNext = () => /^\?next=((?:https?:\/\/|\/[^&]*\?).*)/.exec(location.search)?.[1];

/** A parameter of this page, and not of the address in `next`. @param {string} name */
export const ownParameter = (name) => (unescapedNext() ? null : new URLSearchParams(location.search).get(name));

/** The code in `?firm_code=`. */
export const askedFirm = () => ownParameter("firm_code")?.trim() || undefined;

/** What `?next=` asks for, allowed or not. */
export function askedNext() {
  const next = unescapedNext() ?? ownParameter("next");
  if (!next) return null;
  // No server sees a fragment: the browser carries it over the redirect, onto this page's address.
  return TAKES_FRAGMENT.includes(pageRoute) && !next.includes("#") ? next + location.hash : next;
}

/** The browser's own parser judges it, so the address that is checked is the address that is visited. */
function parsedNext() {
  const next = askedNext();
  try {
    const url = next ? new URL(next, location.origin) : null;
    return url && /^https?:$/.test(url.protocol) && !url.username && !url.password ? url : null;
  } catch {
    return null;
  }
}

/** Where `?next=` leads, or null unless that is this origin or a configured one. */
export function nextUrl() {
  const url = parsedNext();
  return url && [location.origin, ...settings.nextOrigins].includes(url.origin) ? url.href : null;
}

/** Where a sign-in ends: at `?next=`, or without one at the application, if that is known. */
export const destination = () => nextUrl() ?? (!askedNext() && settings.appUrl ? new URL(settings.appUrl, location.origin).href : null);

/** Why `?next=` is not followed, if it is not. Anyone can write a link, so no more of it is shown than its origin. */
export function nextRefusal() {
  if (!askedNext() || nextUrl()) return null;
  const origin = parsedNext()?.origin;
  return origin
    ? `The link that you followed leads on to ${origin}, which is not allowed. If that site is yours, add it to REDIRECT_ORIGINS.`
    : "The link that you followed leads on to an address that is not allowed: “next” must be a path, or an http or https address at an origin in REDIRECT_ORIGINS.";
}

/** Carries `?next=` and `?firm_code=` on to another page of the sign-in. @param {string} route */
export const withNext = (route) => withQuery(ownPath(route), { firm_code: askedFirm(), next: askedNext() });
