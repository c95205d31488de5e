import { createLocalJWKSet } from "jose";
import { describe, invalidToken, unavailable } from "./errors.js";
import { pause } from "./feed.js";
import { answerOf } from "./upstream.js";

/** @import { Settings } from "./settings.js" */
/** @import { Upstream } from "./upstream.js" */

const MIN_FETCH_GAP_MS = 1000;
/** Fetching again is what drops a key that Keyturn has withdrawn. */
const REFETCH_MS = 60_000;

/** Keyturn's public keys. The library's own remote set would refuse a new key for up to 30 seconds. */
export class KeySet {
  #upstream;
  #logger;
  #keys = createLocalJWKSet({ keys: [] });
  #fetchedAt = -Infinity;
  #failing = false;
  /** The fetch that has yet to begin, which all who ask until then share. @type {Promise<boolean> | null} */
  #upcoming = null;
  /** @type {ReturnType<typeof setInterval> | undefined} */
  #timer;

  /** @param {Upstream} upstream @param {Settings} settings */
  constructor(upstream, { logger, algorithms }) {
    this.#upstream = upstream;
    this.#logger = logger;
    // By the clock, or a quiet server would honour a withdrawn key for as long as nobody called.
    if (algorithms.some((name) => name !== "HS256")) this.#timer = setInterval(() => this.#refetch(), REFETCH_MS);
  }

  close() {
    clearInterval(this.#timer);
  }

  /** @param {import("jose").JWSHeaderParameters} header */
  async find(header) {
    const known = await this.#keys(header).catch(() => null);
    if (known) return known;
    // Turning the caller away instead would let made-up key ids shut out the tokens of a new key.
    const fetched = await this.#refetch();
    return this.#keys(header).catch(() => Promise.reject(fetched ? invalidToken() : unavailable()));
  }

  #refetch() {
    return (this.#upcoming ??= pause(Math.max(0, this.#fetchedAt + MIN_FETCH_GAP_MS - performance.now())).then(async () => {
      [this.#upcoming, this.#fetchedAt] = [null, performance.now()];
      try {
        const published = await answerOf(await this.#upstream.fetch("/.well-known/jwks.json", {}));
        this.#keys = createLocalJWKSet(published);
        this.#failing = false;
      } catch (error) {
        if (!this.#failing) this.#logger.warn(`keyturn: cannot fetch the public keys; keeping the known ones: ${describe(error)}`);
        this.#failing = true;
      }
      return !this.#failing;
    }));
  }
}
