import { auth } from "../lib/app.js";
import { displayName } from "../lib/format.js";

/** @import { ManagedUser } from "../lib/types.js" */

/** Names for the user ids in audit entries. A user who is deleted, or hidden from the viewer, goes by number. */
export async function loadUserNames() {
  /** @type {{users: ManagedUser[], nextCursor: string | null}} */
  const { users, nextCursor } = await auth.request("GET", "users?limit=200");
  /** @type {Map<number, string | null>} */
  const names = new Map(users.map((user) => [user.id, displayName(user)]));

  /** @param {number} id */
  async function lookUp(id) {
    names.set(id, await auth.request("GET", `users/${id}`).then(({ user }) => displayName(user), () => null));
  }

  return {
    /** @param {number} id */
    of: (id) => names.get(id) ?? `User ${id}`,
    /** Fetches those that the first page lacked. @param {(number | null)[]} ids */
    include: (ids) => Promise.all([...new Set(ids)].map((id) => nextCursor && id !== null && !names.has(id) && lookUp(id))),
  };
}
