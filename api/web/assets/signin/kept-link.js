// A mailed link that needs a sign-in first. Its token waits in the tab's storage: as part of `next` it would reach servers' logs.

import { ownPath, pageRoute, withQuery } from "../lib/app.js";
import { tabStorage } from "../lib/tab-storage.js";
import { askedNext } from "./next.js";

/** @import { Invitation } from "../lib/types.js" */
/** @typedef {{route: string, token: string, invitation?: Invitation}} KeptLink */

/** @returns {KeptLink | null} */
const kept = () => JSON.parse(tabStorage.get("link") ?? "null");

/** Leaves for the sign-in page, which leads back here. @param {string} token @param {Invitation} [invitation] */
export function signInAndReturn(token, invitation) {
  tabStorage.set("link", JSON.stringify({ route: pageRoute, token, invitation }));
  location.assign(withQuery(ownPath("/login"), { next: ownPath(pageRoute) }));
}

/** The link that this sign-in leads back to, if any. */
export function awaitingLink() {
  const link = kept();
  return link && askedNext() === ownPath(link.route) ? link : null;
}

/** Puts the kept token back into the address of the page that it came from. */
export function restoreLink() {
  const link = kept();
  if (link?.route !== pageRoute) return null;
  tabStorage.remove("link");
  if (location.hash) return null;
  history.replaceState(null, "", `#${link.token}`);
  return link;
}
