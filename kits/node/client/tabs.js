// What the tabs of one origin share: cookies, locks and storage.

/** A cookie's epoch milliseconds, or 0 where it is absent or belongs to another host. @param {string} name */
export function latestTimeIn(name) {
  const cookies = document.cookie.split("; ").filter((cookie) => cookie.startsWith(`${name}=`));
  return Math.max(0, ...cookies.map((cookie) => Number.parseInt(cookie.slice(name.length + 1), 10) || 0));
}

/** @type {Record<string, Promise<unknown>>} */
const queues = {};

/** Runs one task at a time: in all tabs, or without locks (plain HTTP) in this one, and the server's grace absorbs a race.
 * @template Result @param {string} name @param {() => Promise<Result>} task @returns {Promise<Result>} */
export async function inTurn(name, task) {
  return navigator.locks ? navigator.locks.request(name, task) : (queues[name] = Promise.resolve(queues[name]).then(task, task));
}

/** A text that this origin's tabs share and that outlasts a reload; in memory where storage is refused or full.
 * @param {string} name */
export function sharedValue(name) {
  /** @type {string | null} */
  let unstored = null;
  return {
    get() {
      try {
        return unstored ?? localStorage.getItem(name);
      } catch {
        return null;
      }
    },
    /** @param {string | null} value */
    set(value) {
      unstored = null;
      try {
        if (value) localStorage.setItem(name, value);
        else localStorage.removeItem(name);
      } catch {
        unstored = value;
      }
    },
  };
}
