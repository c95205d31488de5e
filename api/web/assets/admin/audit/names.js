import { auth } from "../../lib/app.js";
import { h } from "../../lib/dom.js";
import { displayName } from "../../lib/format.js";
import { userHref } from "../detail-page.js";

/** @import { ManagedUser } from "../types.js" */

/** Names for user ids. A user who is deleted, or hidden from the viewer, goes by number. */
export function userNames() {
  /** @type {Map<number, string | null>} */
  const names = new Map();
  /** Resolves to whether there are more users than it brought. @type {Promise<boolean> | undefined} */
  let firstPage;

  async function loadFirstPage() {
    /** @type {{users: ManagedUser[], nextCursor: string | null}} */
    const { users, nextCursor } = await auth.request("GET", "users?limit=200");
    for (const user of users) names.set(user.id, displayName(user));
    return nextCursor !== null;
  }

  /** @param {number} id */
  async function lookUp(id) {
    names.set(id, await auth.request("GET", `users/${id}`).then(({ user }) => displayName(user), () => null));
  }

  return {
    /** @param {number} id */
    of: (id) => names.get(id) ?? `User ${id}`,
    /** The name, leading to the user's page if there is one. @param {number} id @param {string} [formerName] */
    link: (id, formerName) => (names.get(id) ? h("a", { href: userHref(id) }, names.get(id)) : h("strong", null, formerName || `User ${id}`)),
    /** Loads these users' names. @param {(number | null | undefined)[]} ids */
    async include(ids) {
      firstPage ??= loadFirstPage();
      const hasMore = await firstPage.catch((error) => {
        firstPage = undefined;
        throw error;
      });
      await Promise.all([...new Set(ids)].map((id) => hasMore && id && !names.has(id) && lookUp(id)));
    },
  };
}
