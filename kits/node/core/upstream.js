// This server's calls to Keyturn.

import { SignJWT } from "jose";
import { KeyturnError, unavailable } from "./errors.js";

/** @import { Incoming } from "./incoming.js" */
/** @import { Settings } from "./settings.js" */

const CALL_TIMEOUT_MS = 10_000;
const PROOF_LIFE_SECONDS = 60;
const PROOF_REUSE_MS = 10_000;

/** @param {string} secret @param {string} purpose */
export async function derive(secret, purpose) {
  const encoder = new TextEncoder();
  const key = await crypto.subtle.importKey("raw", encoder.encode(secret), { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  return new Uint8Array(await crypto.subtle.sign("HMAC", key, encoder.encode(purpose)));
}

/** Its key is derived, so a proof can never pass for an access token, nor the reverse. @param {string} secret */
async function serviceProof(secret) {
  const now = Math.floor(Date.now() / 1000);
  return new SignJWT({ aud: "keyturn-service", iat: now, exp: now + PROOF_LIFE_SECONDS })
    .setProtectedHeader({ alg: "HS256" })
    .sign(await derive(secret, "keyturn service proof"));
}

/** Whether a path could lead out of the folder that it is put under. @param {string} target */
export const leavesFolder = (target) => /[\\\s]|%5c|(^|\/|%2f)(\.|%2e){1,2}($|\/|%2f)/i.test(target.split(/[?#]/)[0]);

/** The JSON of a success. Anything else is thrown, with the code "bad_response" unless Keyturn itself refused.
 * @param {Response} response @returns {Promise<any>} */
export async function answerOf(response) {
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;
  const retryAfter = Number(response.headers.get("retry-after")) || undefined;
  if (typeof answer?.code === "string") throw new KeyturnError(answer.message, answer.code, response.status, retryAfter);
  throw new KeyturnError(`Something other than Keyturn answered, with ${response.status}.`, "bad_response", 502);
}

export class Upstream {
  #settings;
  /** The secret that last worked. During a rotation, Keyturn may not know all of them yet, or any more. */
  #accepted = 0;
  #proof = { index: -1, madeAt: 0, text: Promise.resolve("") };

  /** @param {Settings} settings */
  constructor(settings) {
    this.#settings = settings;
  }

  /** A redirect could carry a user's cookies elsewhere, so none is followed. @param {string} path @param {RequestInit} init */
  fetch(path, init) {
    return fetch(this.#settings.url + path, { redirect: "manual", cache: "no-store", signal: AbortSignal.timeout(CALL_TIMEOUT_MS), ...init });
  }

  /** @param {number} index */
  #proofOf(index) {
    if (this.#proof.index !== index || Math.abs(Date.now() - this.#proof.madeAt) > PROOF_REUSE_MS) {
      this.#proof = { index, madeAt: Date.now(), text: serviceProof(this.#settings.secrets[index]) };
    }
    return this.#proof.text;
  }

  /** Calls a route that needs this service's own credential. @param {string} path @param {RequestInit} [init] */
  async asService(path, init) {
    const { secrets, apiKey } = this.#settings;
    const send = (/** @type {string} */ credential) => this.fetch(path, { ...init, headers: { authorization: `Bearer ${credential}` } });
    if (secrets.length === 0) return answerOf(await send(apiKey));
    for (let offset = 0, first = this.#accepted; offset < secrets.length; offset++) {
      const index = (first + offset) % secrets.length;
      const response = await send(await this.#proofOf(index));
      if (response.ok) this.#accepted = index;
      if (response.status !== 401) return answerOf(response);
      await response.body?.cancel();
    }
    throw new KeyturnError("Keyturn does not accept ACCESS_TOKEN_SECRET; check that it is Keyturn's own, and both clocks.", "invalid_token", 401);
  }

  /** Describes the client as a proxy would. The proof makes Keyturn believe it.
   * @param {Incoming} incoming @returns {Promise<Record<string, string>>} */
  async onBehalfOf(incoming) {
    const hops = incoming.hops();
    return {
      "user-agent": incoming.header("user-agent"),
      ...(hops && { "x-forwarded-for": hops }),
      ...(incoming.https && { "x-forwarded-proto": "https" }),
      ...(this.#settings.secrets.length > 0 && { "keyturn-service-proof": await this.#proofOf(this.#accepted) }),
    };
  }

  /** Calls a JSON route under /api/auth.
   * @param {Record<string, string>} headers @param {string} method @param {string} route @param {object} [body] */
  async request(headers, method, route, body) {
    if (!this.#settings.url) throw new TypeError("keyturn: request() cannot go with offline");
    // A route often holds a path parameter of the application's own caller.
    if (leavesFolder(route)) throw new KeyturnError("The route must not contain a space, a backslash or a dot segment.", "invalid_input", 400);
    const content = body && { headers: { ...headers, "content-type": "application/json" }, body: JSON.stringify(body) };
    const path = `/api/auth/${route.replace(/^\/*(api\/auth\/)?/, "")}`;
    const response = await this.fetch(path, { method: method.toUpperCase(), headers, ...content }).catch((cause) => {
      throw Object.assign(unavailable(), { cause });
    });
    return answerOf(response);
  }
}
