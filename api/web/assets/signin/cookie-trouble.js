// Why the sign-in cookies do not stay, or do not reach an application. The browser tells no server, so the page must.

import { settings, withQuery } from "../lib/app.js";
import { h } from "../lib/dom.js";
import { askedNext, nextUrl } from "./next.js";

const publicUrl = settings.publicOrigin + settings.publicPath;
const publicHost = new URL(publicUrl).hostname;
const LOOPBACK = ["localhost", "127.0.0.1", "[::1]"];

export const UNKNOWN_LOSS =
  "Clear this site’s cookies and try again. If that does not help, check that no proxy removes the Set-Cookie or Cookie header, " +
  "and that COOKIE_DOMAIN, COOKIE_SECURE and PUBLIC_URL fit this page’s address.";

export const BLOCKED = "This browser blocks cookies or site data here. Allow them for this site in its settings, then sign in again.";

/** Tries a cookie, since only the browser knows its own rules. @param {string} attributes */
function keepsCookie(attributes) {
  const cookie = `keyturnProbe${Math.random().toString(36).slice(2)}=1`;
  document.cookie = `${cookie}; Max-Age=10; ${attributes}`;
  const kept = document.cookie.includes(cookie);
  document.cookie = `${cookie}; Max-Age=0; ${attributes}`;
  return kept;
}

/** Why this browser will not keep the cookies that this page is sent, if it will not. */
export function whyNotKept() {
  const { cookieDomain, secureCookies } = settings;
  const elsewhere = location.origin === settings.publicOrigin ? "" : ` This page is not at PUBLIC_URL, which is ${publicUrl}.`;
  if (!keepsCookie("")) return BLOCKED;
  if (cookieDomain && !keepsCookie(`Domain=${cookieDomain}`)) {
    return `COOKIE_DOMAIN is ${cookieDomain}, and browsers refuse such a cookie from ${location.hostname}. Set it to a domain of yours that covers this host, or remove it.${elsewhere}`;
  }
  if (secureCookies && !keepsCookie("Secure")) {
    return `The cookies are marked Secure, but this page came over plain HTTP. Use HTTPS, or set COOKIE_SECURE=false for development.${elsewhere}`;
  }
  return null;
}

/** Whether the cookies that one host sets are sent to another. @param {string} from @param {string} to */
function reaches(from, to) {
  const covered = (/** @type {string} */ host) => `.${host}`.endsWith(`.${settings.cookieDomain}`);
  return settings.cookieDomain ? covered(from) && covered(to) : from === to;
}

const wrongHost = () =>
  `This page is at ${location.hostname}, but PUBLIC_URL is ${publicUrl}, and browsers keep the two hosts’ cookies apart. Use that address, or correct PUBLIC_URL.`;

/** Says so if signing in here is of no use to `next`, while signing in at PUBLIC_URL would be. */
export function whyWrongHost() {
  const next = nextUrl();
  const host = next && new URL(next).hostname;
  return host && !reaches(location.hostname, host) && reaches(publicHost, host) ? wrongHost() : null;
}

/** What is known to be wrong before anyone signs in. Other hosts than PUBLIC_URL's may be meant; another name for localhost is a slip. */
export function troubleAhead() {
  const slip = !settings.proxied && location.hostname !== publicHost && LOOPBACK.includes(location.hostname) && LOOPBACK.includes(publicHost);
  return whyNotKept() ?? whyWrongHost() ?? (slip ? wrongHost() : null);
}

/** Why an application that keeps asking for a sign-in does not see this one. @param {string} next */
export function whyNotSeen(next) {
  const { hostname, protocol } = new URL(next);
  if (!reaches(location.hostname, hostname)) {
    const mend = LOOPBACK.includes(hostname) ? `Open the application at ${location.hostname}, as in PUBLIC_URL; or set` : "Set";
    return `The sign-in cookies are for ${settings.cookieDomain || location.hostname}, and do not reach ${hostname}. ${mend} COOKIE_DOMAIN to a domain that covers both hosts.`;
  }
  if (protocol !== location.protocol) {
    return "Only one of this page and the application uses HTTPS, so COOKIE_SECURE and COOKIE_SAMESITE keep the cookies from it. Use HTTPS for both.";
  }
  return "The cookies should reach it. Check that its proxy passes them on, and that it uses this server’s keys and ACCESS_COOKIE_NAME.";
}

/** A provider sends people back to PUBLIC_URL, where they need the cookie that they left with. */
export function checkProviderReturn() {
  const trouble = whyNotKept() ?? (location.hostname !== publicHost && wrongHost());
  if (trouble) throw new Error(trouble);
}

export const publicSignInLink = () =>
  location.origin !== settings.publicOrigin && h("a", { href: withQuery(`${publicUrl}/login`, { next: askedNext() }) }, `Sign in at ${new URL(publicUrl).host}`);
