// What the tabs of one origin share: cookies, locks and storage. And the one thing that each keeps to itself: its firm.

/** @import { Impersonation, User } from "./keyturn.js" */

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

/** The firm that this tab shows. Another tab's switch moves the shared cookies, but not this. */
export function shownFirm() {
  /** A new object for each choice, so that a request keeps the firm that it was made for. */
  let shown = { userId: 0, firmId: /** @type {number | null} */ (null), guarded: false };
  /** @param {User | null | undefined} user */
  const accept = (user) => void (shown = { userId: user?.id ?? 0, firmId: user?.firm_id ?? null, guarded: Boolean(user?.shared) });
  return {
    accept,
    /** Somebody with one firm is followed wherever they are, and sends no header. @param {User | null} user */
    notice(user) {
      if (user?.id === shown.userId && (shown.guarded || user.shared)) shown.guarded = true;
      else accept(user);
    },
    /** @param {User | null | undefined} user */
    differsFrom: (user) => Boolean(user) && user?.firm_id !== shown.firmId,
    /** The header for a request that begins now. It is read at each sending, when more may be known. */
    headerFromNow() {
      const mine = shown;
      return () => /** @type {Record<string, string>} */ (mine.guarded && mine.firmId ? { "X-Firm-Id": String(mine.firmId) } : {});
    },
  };
}

const WAY_BACK_OFFERED_MS = 86_400_000;

/** Remembers an impersonation past its end, since no script can see the cookie that leads back. @param {string} name */
export function impersonationNote(name) {
  const note = sharedValue(name);
  return {
    forget: () => note.set(null),
    /** @param {User | null} user */
    notice(user) {
      if (user) note.set(user.impersonatedBy ? JSON.stringify({ username: user.username, by: user.impersonatedBy }) : null);
    },
    /** @param {User | null | undefined} user @returns {Impersonation | null} */
    read(user) {
      if (user) return user.impersonatedBy ? { username: user.username, by: user.impersonatedBy, ended: false } : null;
      const last = user === null && JSON.parse(note.get() ?? "null");
      return last && Date.now() - Date.parse(last.by.until) < WAY_BACK_OFFERED_MS ? { ...last, ended: true } : null;
    },
  };
}
