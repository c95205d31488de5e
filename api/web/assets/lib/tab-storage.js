// What the pages keep in a tab's sessionStorage. An application on the same origin may keep its own things there.

const PREFIX = "keyturn.";

/** @typedef {"challenge" | "next" | "returns"} Name */

export const tabStorage = {
  /** @param {Name} name */
  get: (name) => sessionStorage.getItem(PREFIX + name),
  /** @param {Name} name @param {string} value */
  set: (name, value) => sessionStorage.setItem(PREFIX + name, value),
  /** @param {Name} name */
  remove: (name) => sessionStorage.removeItem(PREFIX + name),
  clear() {
    for (const key of Object.keys(sessionStorage)) if (key.startsWith(PREFIX)) sessionStorage.removeItem(key);
  },
};
