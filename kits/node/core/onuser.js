import { BoundedMap } from "./bounded.js";

/** @import { Account, Claims, Options } from "../types/index.js" */

const REMEMBERED_USERS = 100_000;

/** Tells the application of each user, once for each set of claims. */
export class UserNotices {
  #onUser;
  /** @type {BoundedMap<number, {claims: string, told: Promise<unknown>}>} */
  #latest = new BoundedMap(REMEMBERED_USERS);

  /** @param {NonNullable<Options["onUser"]>} onUser */
  constructor(onUser) {
    this.#onUser = onUser;
  }

  /** @param {Claims} user @param {() => Promise<Account>} load Reads the user as they are now. */
  tell({ id, username, email, role, department, firm_id, firm_role, permissions }, load) {
    const claims = JSON.stringify([username, email, role, department, firm_id, firm_role, permissions]);
    const earlier = this.#latest.get(id);
    if (earlier?.claims === claims) return earlier.told;
    // One user's notices take turns, so that an older one cannot overwrite a newer.
    const told = Promise.allSettled([earlier?.told])
      .then(load)
      .then((account) => this.#onUser(account, account.firm_id ? { id: account.firm_id, name: account.firm_name, code: account.firm_code } : null));
    this.#latest.set(id, { claims, told });
    told.catch(() => this.#latest.get(id)?.told === told && this.#latest.delete(id));
    return told;
  }
}
