// What the pages keep in a tab's sessionStorage. An application on the same origin may keep its own things there.

import { settings } from "./app.js";

const PREFIX = `keyturn${settings.basePath}.`;

/** @typedef {"challenge" | "farewell" | "link" | "next" | "refusedNext" | "returns"} Name */

/** A browser that blocks cookies throws at any touch of the storage, and the page must live to say so.
 * @template Result @param {() => Result} use */
function unlessBlocked(use) {
  try {
    return use();
  } catch {
    return null;
  }
}

export const tabStorage = {
  /** @param {Name} name */
  get: (name) => unlessBlocked(() => sessionStorage.getItem(PREFIX + name)),
  /** @param {Name} name @param {string} value */
  set: (name, value) => unlessBlocked(() => sessionStorage.setItem(PREFIX + name, value)),
  /** @param {Name} name */
  remove: (name) => unlessBlocked(() => sessionStorage.removeItem(PREFIX + name)),
  clear() {
    unlessBlocked(() => {
      for (const key of Object.keys(sessionStorage)) if (key.startsWith(PREFIX)) sessionStorage.removeItem(key);
    });
  },
};
