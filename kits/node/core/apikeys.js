import { BoundedMap, share } from "./bounded.js";
import { claimsOfKey } from "./claims.js";
import { describe, invalidToken, unavailable } from "./errors.js";

/** @import { Account, Claims } from "../types/index.js" */
/** @import { Settings } from "./settings.js" */
/** @import { Upstream } from "./upstream.js" */

const MAX_KEY_LENGTH = 256;
/** Half a second, so that a deleted key is refused well within one. */
const ANSWER_LIFE_MS = 500;

/** @param {string} credential */
export const isApiKey = (credential) => credential.startsWith("kt_");

/** Asks Keyturn about API keys, and remembers its answers briefly. */
export class ApiKeys {
  #upstream;
  #settings;
  /** @type {Map<string, Promise<any>>} */
  #asking = new Map();
  /** @type {BoundedMap<string, {askedAt: number, answer: any}>} */
  #answers = new BoundedMap(4096);

  /** @param {Upstream} upstream @param {Settings} settings */
  constructor(upstream, settings) {
    this.#upstream = upstream;
    this.#settings = settings;
  }

  /** @param {string} key @returns {Promise<{user: Claims, account: Account}>} */
  async check(key) {
    if (key.length > MAX_KEY_LENGTH || !this.#settings.url) throw invalidToken();
    const known = this.#answers.get(key);
    const answer = known && performance.now() - known.askedAt < ANSWER_LIFE_MS ? known.answer : await share(this.#asking, key, () => this.#ask(key));
    if (answer.active !== true || answer.token_type !== "api_key" || answer.exp * 1000 <= Date.now()) throw invalidToken();
    return { user: claimsOfKey(answer), account: answer.user };
  }

  /** @param {string} key */
  async #ask(key) {
    const askedAt = performance.now();
    try {
      const answer = await this.#upstream.asService("/api/auth/introspect", { method: "POST", body: new URLSearchParams({ token: key }) });
      this.#answers.set(key, { askedAt, answer });
      return answer;
    } catch (error) {
      this.#settings.logger.warn(`keyturn: cannot check an API key: ${describe(error)}`);
      throw unavailable();
    }
  }
}
