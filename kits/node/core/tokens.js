import { errors, jwtVerify } from "jose";
import { expiredToken, invalidToken, KeyturnError, sessionEnded, unavailable } from "./errors.js";
import { MAX_TOKEN_LENGTH } from "./incoming.js";
import { KeySet } from "./keyset.js";
import { derive } from "./upstream.js";

/** @import { Claims } from "../types/index.js" */
/** @import { Feed } from "./feed.js" */
/** @import { Settings } from "./settings.js" */
/** @import { Upstream } from "./upstream.js" */

/** @param {string} secret @returns {Promise<[string, CryptoKey]>} The id that Keyturn gives a secret, and its key. */
async function importSecret(secret) {
  const id = Array.from((await derive(secret, "keyturn key id")).subarray(0, 8), (byte) => byte.toString(16).padStart(2, "0")).join("");
  return [id, await crypto.subtle.importKey("raw", new TextEncoder().encode(secret), { name: "HMAC", hash: "SHA-256" }, false, ["verify"])];
}

/** Checks access tokens without a call to Keyturn. */
export class Tokens {
  #settings;
  #feed;
  #rules;
  #findKey;
  #keySet;
  /** The secret that last fitted, and its tokens' header. The library is quicker with a key than with a function that finds one. */
  #usual = { header: "", key: /** @type {CryptoKey | null} */ (null) };

  /** @param {Settings} settings @param {Upstream} upstream @param {Feed | null} feed */
  constructor(settings, upstream, feed) {
    const { algorithms, issuer, audience } = settings;
    const [secrets, keySet] = [Promise.all(settings.secrets.map(importSecret)), new KeySet(upstream, settings)];
    this.#settings = settings;
    this.#feed = feed;
    this.#keySet = keySet;
    this.#rules = { algorithms, issuer, audience, requiredClaims: ["exp"] };
    /** @type {import("jose").JWTVerifyGetKey} */
    this.#findKey = async (header) => {
      if (header.alg !== "HS256") return keySet.find(header);
      const known = await secrets;
      return (known.find(([id]) => id === header.kid) ?? known[0])[1];
    };
  }

  close() {
    this.#keySet.close();
  }

  /** Whether every token is refused for now, since the feed is lost. */
  get refusing() {
    return this.#settings.refuseWhenStale && Boolean(this.#feed?.stale);
  }

  /** What the feed has said of a token since it was verified. @param {Claims} claims */
  verdictOn(claims) {
    return this.#feed?.known.judge(claims) ?? null;
  }

  /** @param {string} token */
  async #verifyAnew(token) {
    const result = await jwtVerify(token, this.#findKey, this.#rules);
    // A public key can be withdrawn, and so is looked up each time.
    if (result.protectedHeader.alg === "HS256") this.#usual = { header: token.slice(0, token.indexOf(".") + 1), key: /** @type {CryptoKey} */ (result.key) };
    return result;
  }

  /** No error holds any part of the token. @param {string} token @returns {Promise<Claims>} */
  async verify(token) {
    if (typeof token !== "string" || token.length > MAX_TOKEN_LENGTH) throw invalidToken();
    /** @type {any} */
    let claims;
    try {
      const { header, key } = this.#usual;
      claims = (await (key && token.startsWith(header) ? jwtVerify(token, key, this.#rules) : this.#verifyAnew(token))).payload;
    } catch (error) {
      if (error instanceof KeyturnError) throw error;
      throw error instanceof errors.JWTExpired ? expiredToken() : invalidToken();
    }
    if (!(claims.id > 0) || !claims.sid || (claims.aud && !this.#settings.audience)) throw invalidToken();
    if (!this.#feed) return claims;
    if (!this.#feed.begun) await this.#feed.ready();
    const verdict = this.#feed.known.judge(claims);
    if (verdict) throw verdict === "session_ended" ? sessionEnded() : expiredToken();
    if (this.refusing) throw unavailable();
    return claims;
  }
}
