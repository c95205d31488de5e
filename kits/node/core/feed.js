import { describe, KeyturnError, unavailable } from "./errors.js";
import { Revocations } from "./revocations.js";

/** @import { Settings } from "./settings.js" */
/** @import { Upstream } from "./upstream.js" */

/** A short poll is what reveals a connection that died without a sound. */
const POLL_SECONDS = 2;
const STALE_AFTER_MS = 5000;
/** Lets a busy feed gather rows, and stops a tight loop. */
const POLL_GAP_MS = 50;
const RETRY_MS = 500;
const SWEEP_MS = 60_000;
/** How long after the start requests wait for a Keyturn that may be starting too. */
const START_PATIENCE_MS = 10_000;

/** @param {number} ms */
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Follows Keyturn's revocations. */
export class Feed {
  known = new Revocations();
  /** False until the whole feed has been read once; before that no token can be believed. */
  begun = false;
  /** Called after each page that had news. @type {Set<() => void>} */
  watchers = new Set();

  #upstream;
  #settings;
  #cursor = "";
  /** Gathers the pages of a reset, while `known` stays in force. @type {Revocations | null} */
  #replacement = null;
  #currentAt = -Infinity;
  #closed = false;
  #poll = new AbortController();
  /** @type {Promise<void>} */
  #settled;

  /** @param {Upstream} upstream @param {Settings} settings */
  constructor(upstream, settings) {
    this.#upstream = upstream;
    this.#settings = settings;
    this.#settled = new Promise((settle) => void this.#follow(settle));
  }

  get stale() {
    return performance.now() - this.#currentAt > STALE_AFTER_MS;
  }

  async ready() {
    await this.#settled;
    if (!this.begun) throw unavailable();
  }

  close() {
    this.#closed = true;
    this.#poll.abort();
  }

  /** @param {() => void} settle Lets the waiting requests go on. */
  async #follow(settle) {
    const { logger, url } = this.#settings;
    const patience = setTimeout(settle, START_PATIENCE_MS);
    let [trouble, sweptAt] = ["", Date.now()];
    while (!this.#closed) {
      try {
        await this.#read(this.begun && !trouble ? POLL_SECONDS : 0);
        if (trouble) logger.info("keyturn: Keyturn is reached, and its revocation feed is read");
        [this.begun, trouble] = [true, ""];
        settle();
      } catch (error) {
        this.#currentAt = -Infinity;
        const refused = error instanceof KeyturnError && error.status < 500;
        const effect = this.begun ? "logouts go unseen until it is back" : "signed-in requests wait, then get 503";
        if (!this.#closed && trouble !== String(refused)) logger.warn(`keyturn: cannot read the revocation feed at ${url}; ${effect}: ${describe(error)}`);
        trouble = String(refused);
        if (refused) settle();
      }
      if (Date.now() - sweptAt > SWEEP_MS) this.known.sweep((sweptAt = Date.now()));
      if (!this.#closed) await pause(trouble ? RETRY_MS : POLL_GAP_MS);
    }
    this.#currentAt = -Infinity;
    clearTimeout(patience);
    settle();
  }

  /** Takes pages up to the feed's end. @param {number} wait Seconds to wait for the first. */
  async #read(wait) {
    for (let more = true; more && !this.#closed; wait = 0) {
      const poll = (this.#poll = new AbortController());
      const deadline = setTimeout(() => poll.abort(), 2 * STALE_AFTER_MS);
      const query = new URLSearchParams({ wait: String(wait), ...(this.#cursor && { cursor: this.#cursor }) });
      const page = await this.#upstream.asService(`/api/auth/revocations?${query}`, { signal: poll.signal }).finally(() => clearTimeout(deadline));
      if (!page.nextCursor || (page.more && page.nextCursor === this.#cursor)) throw new Error("the answer is not a page of the revocation feed");
      this.#apply(page);
      more = page.more;
    }
    this.#currentAt = performance.now();
  }

  /** @param {{revocations: import("./revocations.js").Row[], nextCursor: string, more: boolean, reset: boolean}} page */
  #apply({ revocations, nextCursor, more, reset }) {
    this.known.add(revocations);
    this.#cursor = nextCursor;
    if (reset) this.#replacement = new Revocations();
    this.#replacement?.add(revocations);
    if (revocations.length > 0) for (const watcher of this.watchers) watcher();
    if (this.#replacement && !more) [this.known, this.#replacement] = [this.#replacement, null];
  }
}
