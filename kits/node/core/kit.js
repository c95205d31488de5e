import { refusalOf } from "./answers.js";
import { Callers } from "./callers.js";
import { checkConditions, unmet } from "./conditions.js";
import { asRefusal, barsRequest, notSignedIn } from "./errors.js";
import { Feed } from "./feed.js";
import { UserNotices } from "./onuser.js";
import { forward, keyturnTarget } from "./proxy.js";
import { readSettings } from "./settings.js";
import { Tokens } from "./tokens.js";
import { Upstream } from "./upstream.js";

/** @import { Call, Conditions, Lifecycle, Options } from "../types/index.js" */
/** @import { Caller } from "./callers.js" */
/** @import { KeyturnError } from "./errors.js" */
/** @import { Incoming } from "./incoming.js" */

/** The rules that every framework's adapter shares. */
export class Kit {
  /** Whether this application serves Keyturn's pages itself. */
  servesPages = false;
  settings;
  callers;
  #upstream;
  #feed;
  #tokens;
  #notices;

  /** @param {Options} options */
  constructor(options) {
    const settings = (this.settings = readSettings(options));
    this.#upstream = new Upstream(settings);
    this.#feed = settings.url ? new Feed(this.#upstream, settings) : null;
    this.#tokens = new Tokens(settings, this.#upstream, this.#feed);
    this.#notices = settings.onUser && new UserNotices(settings.onUser);
    this.callers = new Callers(settings, this.#upstream, this.#tokens);
  }

  /** Adds the members that every adapter has. @template Members @param {Members} members @returns {Members & Lifecycle} */
  withLifecycle(members) {
    const feed = this.#feed;
    return {
      ...members,
      request: this.request,
      verify: (token) => this.#tokens.verify(token),
      close: () => {
        feed?.close();
        this.#tokens.close();
      },
      get stale() {
        return feed?.stale ?? false;
      },
    };
  }

  /** @type {Call} */
  request = async (method, route, body) => {
    if (!this.settings.apiKey) throw new TypeError("keyturn: auth.request needs an API key; set KEYTURN_API_KEY, or pass { apiKey }");
    return this.#upstream.request({ authorization: `Bearer ${this.settings.apiKey}` }, method, route, body);
  };

  /** @param {Incoming} incoming @param {Caller} caller @returns {Call} */
  requestAs(incoming, { user, credential, error }) {
    return async (method, route, body) => {
      // A 401 here would sign out somebody who is signed in.
      if (user && !credential) throw new TypeError("keyturn: request() needs a renewed cookie; let the proxy file's matcher cover this path");
      if (!credential) throw error ?? notSignedIn();
      return this.#upstream.request({ ...(await this.#upstream.onBehalfOf(incoming)), authorization: `Bearer ${credential}` }, method, route, body);
    };
  }

  /**
   * Why a caller is refused, or null once the application has been told of them. It rejects if `onUser` does.
   * @param {Incoming} incoming @param {Caller} caller @param {Conditions | null} conditions Null admits anyone.
   * @returns {Promise<KeyturnError | null>}
   */
  async judge(incoming, caller, conditions) {
    const error = caller.user ? ((conditions && unmet(caller.user, conditions)) ?? (await this.#tell(incoming, caller))) : (caller.error ?? notSignedIn());
    if (conditions || !error) return error;
    caller.user = undefined;
    return barsRequest(error) ? error : null;
  }

  /** @param {Incoming} incoming @param {Caller} caller @returns {Promise<KeyturnError | null>} */
  async #tell(incoming, caller) {
    if (!this.#notices || !caller.user) return null;
    const load = async () => caller.account ?? (await this.requestAs(incoming, caller)("GET", "me").catch((error) => Promise.reject(new Unloaded(error, caller)))).user;
    try {
      await this.#notices.tell(caller.user, load);
      return null;
    } catch (error) {
      if (!(error instanceof Unloaded)) throw error;
      const refusal = asRefusal(error.reason);
      // A user's requests share one notice, and Keyturn's verdict on another of their sessions is none on this one.
      return refusal.status < 500 && error.credential !== caller.credential ? this.#tell(incoming, caller) : refusal;
    }
  }

  /** @param {Incoming} incoming @param {string} [target] What to lead back to. */
  signInPage(incoming, target = incoming.target) {
    const { signInUrl, pagesPath, url } = this.settings;
    const page = signInUrl ?? (this.servesPages ? `${pagesPath}/login` : url && `${url}/login`);
    const origin = page.startsWith("/") ? "" : `${incoming.https ? "https" : "http"}://${incoming.header("host")}`;
    return page && `${page}${page.includes("?") ? "&" : "?"}next=${encodeURIComponent(origin + target.replace(/^[/\\]+/, "/"))}`;
  }

  /** @param {Incoming} incoming @param {KeyturnError} error */
  refusal(incoming, error) {
    return refusalOf(incoming, error, this.signInPage(incoming));
  }

  /** Null for a request that is the application's own. @param {Incoming} incoming @param {() => Promise<BodyInit>} body */
  proxy(incoming, body) {
    if (!this.settings.url) throw new TypeError("keyturn: the proxy cannot go with offline");
    this.servesPages = true;
    const target = keyturnTarget(incoming.target, this.settings.pagesPath);
    return target === null ? null : forward(this.#upstream, this.settings, incoming, target, body);
  }

  /** @param {Incoming} incoming @param {(code: string) => void} onEnd @param {Conditions} [conditions] */
  async checkSocket(incoming, onEnd, conditions = {}) {
    checkConditions(conditions);
    if (typeof onEnd !== "function") throw new TypeError("keyturn: checkSocket needs a function to call when the session ends");
    if (conditions.scope) throw new TypeError("keyturn: checkSocket takes no scope, since the end of an API key is not in the feed");
    const handshake = { ...incoming, header: (/** @type {string} */ name) => (name === "upgrade" ? "websocket" : incoming.header(name)) };
    const caller = await this.callers.identify(handshake, { takesKeys: false, setsCookies: false });
    const error = await this.judge(handshake, caller, conditions);
    const [user, feed] = [caller.user, this.#feed];
    if (error || !user) throw error;
    const stop = () => void feed?.watchers.delete(watch);
    const watch = () => {
      const code = feed?.known.judge(user);
      if (!code) return;
      stop();
      // Apart, so that a listener which throws does not stop the feed.
      setTimeout(onEnd, 0, code);
    };
    feed?.watchers.add(watch);
    watch();
    return { user, stop };
  }
}

/** Tells Keyturn's refusal to describe a user from an error of the application's own `onUser`. */
class Unloaded {
  /** @param {unknown} reason @param {Caller} caller */
  constructor(reason, { credential }) {
    this.reason = reason;
    this.credential = credential;
  }
}
