/** @import { Claims } from "../types/index.js" */
/** @typedef {{type: string, sid: string, userId: number, ver: number, until: string}} Row */

/** What the feed has said about tokens that may still be unexpired. */
export class Revocations {
  /** @type {Map<string | undefined, number>} */
  #sessions = new Map();
  /** @type {Map<number, {ver: number, until: number}>} */
  #users = new Map();

  /** @param {Claims} claims @returns {"session_ended" | "token_expired" | null} */
  judge({ sid, id, ver = 0 }) {
    if (this.#sessions.has(sid)) return "session_ended";
    return ver < (this.#users.get(id)?.ver ?? 0) ? "token_expired" : null;
  }

  /** Skips the types of row that a later Keyturn may introduce. @param {Row[]} rows */
  add(rows) {
    for (const row of rows) {
      const until = Date.parse(row.until);
      if (row.type === "session") this.#sessions.set(row.sid, Math.max(until, this.#sessions.get(row.sid) ?? 0));
      if (row.type === "claims") {
        const old = this.#users.get(row.userId) ?? { ver: 0, until: 0 };
        this.#users.set(row.userId, { ver: Math.max(old.ver, row.ver), until: Math.max(old.until, until) });
      }
    }
  }

  /** Forgets the rows whose tokens have all expired. @param {number} now */
  sweep(now) {
    for (const [sid, until] of this.#sessions) if (until < now) this.#sessions.delete(sid);
    for (const [id, { until }] of this.#users) if (until < now) this.#users.delete(id);
  }
}
