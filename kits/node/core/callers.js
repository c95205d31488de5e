import { ApiKeys, isApiKey } from "./apikeys.js";
import { asRefusal, crossSite, firmChanged, invalidToken, noApiKeys, notSignedIn } from "./errors.js";
import { bearerOf, cookieValues, isCrossSiteWrite, isHandshake, namesOtherFirm } from "./incoming.js";
import { Refresher } from "./refresh.js";

/** @import { Account, Claims } from "../types/index.js" */
/** @import { KeyturnError } from "./errors.js" */
/** @import { Incoming } from "./incoming.js" */
/** @import { Settings } from "./settings.js" */
/** @import { Tokens } from "./tokens.js" */
/** @import { Upstream } from "./upstream.js" */

/**
 * What a request's credentials came to: a user or an error, and with either, any cookies that Keyturn set or cleared.
 * @typedef {object} Caller
 * @property {Claims} [user]
 * @property {KeyturnError} [error]
 * @property {string} [credential] The access token or API key.
 * @property {Account} [account] The whole user, where Keyturn has just described them.
 * @property {() => string[]} [setCookies] To be asked as late as possible.
 */

/** Finds out who a request is from. */
export class Callers {
  #settings;
  #tokens;
  #apiKeys;
  #refresher;

  /** @param {Settings} settings @param {Upstream} upstream @param {Tokens} tokens */
  constructor(settings, upstream, tokens) {
    this.#settings = settings;
    this.#tokens = tokens;
    this.#apiKeys = new ApiKeys(upstream, settings);
    this.#refresher = new Refresher(settings, upstream, tokens);
  }

  /** @param {Incoming} incoming @param {{takesKeys: boolean, setsCookies: boolean}} route @returns {Promise<Caller>} */
  async identify(incoming, route) {
    const caller = await this.#byCredentials(incoming, route);
    const misdirected = caller.user && !this.#settings.ignoreFirmHeader && namesOtherFirm(incoming, caller.user.firm_id);
    return misdirected ? { error: firmChanged(), setCookies: caller.setCookies } : caller;
  }

  /** @param {Incoming} incoming @param {{takesKeys: boolean, setsCookies: boolean}} route @returns {Promise<Caller>} */
  async #byCredentials(incoming, { takesKeys, setsCookies }) {
    const credential = bearerOf(incoming);
    try {
      if (credential === null) return await this.#byCookies(incoming, setsCookies);
      if (!isApiKey(credential)) return { user: await this.#tokens.verify(credential), credential };
      return takesKeys ? { ...(await this.#apiKeys.check(credential)), credential } : { error: noApiKeys() };
    } catch (error) {
      return { error: asRefusal(error) };
    }
  }

  /** @param {Incoming} incoming @param {boolean} setsCookies @returns {Promise<Caller>} */
  async #byCookies(incoming, setsCookies) {
    const { accessCookie, refreshCookie, trustedOrigins, url } = this.#settings;
    const [access, refresh] = [cookieValues(incoming, accessCookie), cookieValues(incoming, refreshCookie)];
    if (access.length + refresh.length === 0) return { error: notSignedIn() };
    if (isCrossSiteWrite(incoming, trustedOrigins)) return { error: crossSite() };
    const found = await this.#byAccessCookies(access);
    // The answer to a handshake is often written without our headers, which would lose the new token.
    if (found.user || refresh.length === 0 || !url || isHandshake(incoming)) return found;
    const renewed = await (setsCookies ? this.#refresher.refresh(incoming, refresh) : this.#refresher.peek(incoming, refresh));
    return found.error?.code === "session_ended" && renewed.error?.status === 503 ? { ...renewed, error: found.error } : renewed;
  }

  /** Refuses good cookies of different users: one was planted from a sibling domain, and nothing tells which.
   * @param {string[]} credentials @returns {Promise<Caller>} */
  async #byAccessCookies(credentials) {
    /** @type {Caller | undefined} */
    let good;
    /** @type {KeyturnError | undefined} */
    let error;
    for (const credential of credentials) {
      try {
        const user = await this.#tokens.verify(credential);
        if (good && good.user?.id !== user.id) return { error: invalidToken() };
        good ??= { user, credential };
      } catch (thrown) {
        error = asRefusal(thrown);
      }
    }
    return good ?? { error: error ?? notSignedIn() };
  }
}
