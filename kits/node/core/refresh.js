import { BoundedMap, share } from "./bounded.js";
import { claimsOfAccount } from "./claims.js";
import { asRefusal, describe, KeyturnError, unavailable } from "./errors.js";
import { answerOf } from "./upstream.js";

/** @import { Caller } from "./callers.js" */
/** @import { Incoming } from "./incoming.js" */
/** @import { Settings } from "./settings.js" */
/** @import { Tokens } from "./tokens.js" */
/** @import { Upstream } from "./upstream.js" */

/** Whether Keyturn itself has judged a session. Only then may anybody be signed out. @param {unknown} error @returns {error is KeyturnError} */
const isVerdict = (error) => error instanceof KeyturnError && (error.status === 401 || error.status === 403);

/** Trades refresh cookies for new cookies. */
export class Refresher {
  #settings;
  #upstream;
  #tokens;
  /** @type {Map<string, Promise<{setCookies: string[], error?: KeyturnError}>>} */
  #running = new Map();
  /** The Idempotency-Key of each refresh until Keyturn has answered it. @type {BoundedMap<string, string>} */
  #unanswered = new BoundedMap(4096);
  /** The refresh cookies that each session spent last. @type {BoundedMap<string | undefined, string>} */
  #lastSpent = new BoundedMap(4096);

  /** @param {Settings} settings @param {Upstream} upstream @param {Tokens} tokens */
  constructor(settings, upstream, tokens) {
    this.#settings = settings;
    this.#upstream = upstream;
    this.#tokens = tokens;
  }

  /** @param {string[]} values */
  #cookieOf(values) {
    return values.map((value) => `${this.#settings.refreshCookie}=${value}`).join("; ");
  }

  /** The cookies must reach the browser even beside an error, since the old token is spent.
   * @param {Incoming} incoming @param {string[]} refreshTokens @returns {Promise<Caller>} */
  async refresh(incoming, refreshTokens) {
    if (this.#tokens.refusing) return { error: unavailable() };
    const cookie = this.#cookieOf(refreshTokens);
    // A copy of the cookie that is sent from elsewhere must face Keyturn's session binding by itself.
    const request = JSON.stringify([cookie, incoming.header("user-agent"), incoming.hops(), incoming.https]);
    const { setCookies, error } = await share(this.#running, request, () => this.#ask(incoming, cookie, request));
    if (error) return { error, setCookies: () => setCookies };

    const prefix = `${this.#settings.accessCookie}=`;
    const credential = setCookies.find((line) => line.startsWith(prefix))?.slice(prefix.length).split(";")[0] ?? "";
    try {
      const user = await this.#tokens.verify(credential);
      this.#lastSpent.set(user.sid, cookie);
      // Once the browser has used a later token, a slow answer must not put a retired one in its place.
      const movedPast = () => (this.#lastSpent.get(user.sid) ?? cookie) !== cookie;
      return { user, credential, setCookies: () => (movedPast() ? [] : this.#stillDue(setCookies, this.#tokens.verdictOn(user))) };
    } catch (thrown) {
      const refusal = asRefusal(thrown);
      const misfit = refusal.code === "invalid_token";
      if (misfit) this.#settings.logger.error("keyturn: a token fresh from Keyturn is not valid here; check secret, algorithms, issuer, audience and accessCookie");
      return { error: misfit ? unavailable() : refusal, setCookies: () => this.#stillDue(setCookies, refusal.code) };
    }
  }

  /** The browser may hold newer cookies by now: of another firm, or of another session.
   * @param {string[]} setCookies @param {string | null} verdict Why their access token is refused, if it is. */
  #stillDue(setCookies, verdict) {
    if (verdict === "session_ended") return [];
    // The old refresh token is spent, whatever has changed.
    return verdict === "token_expired" ? setCookies.filter((line) => line.startsWith(`${this.#settings.refreshCookie}=`)) : setCookies;
  }

  /** @param {Incoming} incoming @param {string} cookie @param {string} request */
  async #ask(incoming, cookie, request) {
    // With a key, the browser is not taken for a thief if it never gets this answer.
    const key = this.#unanswered.get(request) ?? crypto.randomUUID();
    this.#unanswered.set(request, key);
    /** @type {string[]} */
    let setCookies = [];
    try {
      const headers = { ...(await this.#upstream.onBehalfOf(incoming)), cookie, "idempotency-key": key };
      const response = await this.#upstream.fetch("/api/auth/refresh", { method: "POST", headers });
      setCookies = response.headers.getSetCookie();
      // A 200 counts even if its body breaks off.
      await answerOf(response).catch((error) => response.status === 200 || Promise.reject(error));
      this.#unanswered.delete(request);
      return { setCookies };
    } catch (error) {
      if (!isVerdict(error)) return { setCookies: [], error: this.#outage(error) };
      this.#unanswered.delete(request);
      return { setCookies, error };
    }
  }

  /** Asks who a refresh cookie belongs to without spending it, for where no cookie can be set.
   * @param {Incoming} incoming @param {string[]} refreshTokens @returns {Promise<Caller>} */
  async peek(incoming, refreshTokens) {
    try {
      const headers = { ...(await this.#upstream.onBehalfOf(incoming)), cookie: this.#cookieOf(refreshTokens) };
      const { user: account, claims: custom } = await this.#upstream.request(headers, "GET", "me?rotate=false");
      return { user: { ...custom, ...claimsOfAccount(account) }, account };
    } catch (error) {
      return { error: isVerdict(error) ? error : this.#outage(error) };
    }
  }

  /** @param {unknown} error */
  #outage(error) {
    this.#settings.logger.warn(`keyturn: cannot refresh a session: ${describe(error)}`);
    return unavailable();
  }
}
