// Code generated from kits/node/client by `go generate ./kits`. DO NOT EDIT.

class KeyturnError extends Error {
  /** @param {string} message @param {string} code @param {number} status @param {number} [retryAfter] */
  constructor(message, code, status, retryAfter) {
    super(message);
    this.name = "KeyturnError";
    this.code = code;
    this.status = status;
    this.retryAfter = retryAfter;
  }
}

/** A proxy's 401 says nothing about the session. @param {unknown} error */
const isSignedOut = (error) => error instanceof KeyturnError && error.status === 401 && error.code !== "bad_response";

/** @param {string} text */
const fromBase64Url = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (char) => char.charCodeAt(0));

/** @param {ArrayBuffer} bytes */
const toBase64Url = (bytes) => btoa(String.fromCharCode(...new Uint8Array(bytes))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

// What the tabs of one origin share: cookies, locks and storage.

/** A cookie's epoch milliseconds, or 0 where it is absent or belongs to another host. @param {string} name */
function latestTimeIn(name) {
  const cookies = document.cookie.split("; ").filter((cookie) => cookie.startsWith(`${name}=`));
  return Math.max(0, ...cookies.map((cookie) => Number.parseInt(cookie.slice(name.length + 1), 10) || 0));
}

/** @type {Record<string, Promise<unknown>>} */
const queues = {};

/** Runs one task at a time: in all tabs, or without locks (plain HTTP) in this one, and the server's grace absorbs a race.
 * @template Result @param {string} name @param {() => Promise<Result>} task @returns {Promise<Result>} */
async function inTurn(name, task) {
  return navigator.locks ? navigator.locks.request(name, task) : (queues[name] = Promise.resolve(queues[name]).then(task, task));
}

/** A text that this origin's tabs share and that outlasts a reload; in memory where storage is refused or full.
 * @param {string} name */
function sharedValue(name) {
  /** @type {string | null} */
  let unstored = null;
  return {
    get() {
      try {
        return unstored ?? localStorage.getItem(name);
      } catch {
        return null;
      }
    },
    /** @param {string | null} value */
    set(value) {
      unstored = null;
      try {
        if (value) localStorage.setItem(name, value);
        else localStorage.removeItem(name);
      } catch {
        unstored = value;
      }
    },
  };
}


/** Shorter than the server's ceremony, so that a passkey chosen at the last moment is still good. */
const AUTOFILL_RENEWAL_MS = 5 * 60_000;

/** Has the browser answer Keyturn's passkey ceremonies. @param {import("./keyturn.js").Client["request"]} request */
function createPasskeys(request) {
  /** Browsers run one passkey request at a time, so each ends the one before. */
  let passkeyTurn = new AbortController();

  function takePasskeyTurn() {
    passkeyTurn.abort();
    passkeyTurn = new AbortController();
    return passkeyTurn.signal;
  }

  /** Fetches a route's options and has the browser answer them.
   * @param {string} route @param {object} body @param {{signal?: AbortSignal, mediation?: "conditional"}} [how] */
  async function askPasskey(route, body, how = { signal: takePasskeyTurn() }) {
    if (!window.PublicKeyCredential) throw new KeyturnError("This browser cannot use passkeys here.", "passkey_unsupported", 0);
    const { ceremony, publicKey } = await request("POST", `${route}/options`, body);
    return { ceremony, credential: await useAuthenticator(publicKey, how) };
  }

  /** Waits for a passkey to be chosen from the autofill, for however long the page stays open. */
  async function askAutofill() {
    const turn = takePasskeyTurn();
    if (!(await window.PublicKeyCredential?.isConditionalMediationAvailable?.())) {
      throw new KeyturnError("This browser cannot offer passkeys in autofill.", "passkey_unsupported", 0);
    }
    for (;;) {
      const round = new AbortController();
      const end = () => round.abort();
      const renewal = setTimeout(end, AUTOFILL_RENEWAL_MS);
      if (turn.aborted) end();
      else turn.addEventListener("abort", end);
      try {
        return await askPasskey("passkeys/login", {}, { signal: round.signal, mediation: "conditional" });
      } catch (error) {
        if (turn.aborted || !round.signal.aborted) throw error;
      } finally {
        clearTimeout(renewal);
      }
    }
  }

  return { askPasskey, askAutofill, cancel: () => passkeyTurn.abort() };
}

/**
 * Makes or uses a passkey, from and to the server's JSON. The browsers' own converters are recent,
 * and password managers' credentials often lack them.
 * @param {any} options @param {{signal?: AbortSignal, mediation?: "conditional"}} how
 */
async function useAuthenticator(options, how) {
  /** @param {{id: string}} entry */
  const withId = (entry) => ({ ...entry, id: fromBase64Url(entry.id) });
  const publicKey = { ...options, challenge: fromBase64Url(options.challenge) };
  if (options.user) publicKey.user = withId(options.user);
  for (const list of ["allowCredentials", "excludeCredentials"]) if (options[list]) publicKey[list] = options[list].map(withId);

  /** @type {any} */
  const { id, type, response } = await navigator.credentials[options.user ? "create" : "get"]({ publicKey, ...how }).catch(refusePasskey);
  const parts = ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"].filter((part) => response[part]);
  const encoded = Object.fromEntries(parts.map((part) => [part, toBase64Url(response[part])]));
  return { id, rawId: id, type, response: { ...encoded, transports: response.getTransports?.() } };
}

/** @param {Error} error @returns {never} */
function refusePasskey({ name, message }) {
  if (name === "InvalidStateError") throw new KeyturnError("This device already has a passkey for your account.", "duplicate", 0);
  if (name === "NotAllowedError" || name === "AbortError") throw new KeyturnError("No passkey was given. Try again, or choose another way.", "passkey_cancelled", 0);
  throw new KeyturnError(`This browser cannot use passkeys here: ${message}`, "passkey_unsupported", 0);
}



const REFRESH_EARLY_MS = 60_000;
const COOKIE_WATCH_MS = 1000;
const POLL_MS = 60_000;
const TICK_MS = 5_000;
const SHORTEST_WAIT_MS = 500;
const LONGEST_RETRY_MS = 30_000;
const BACKGROUND_TIMEOUT_MS = 15_000;
const CHALLENGES = /** @type {const} */ (["mfa_required", "mfa_setup_required", "password_change_required"]);
/** The routes that never renew a session, and so need not wait for a refresh. Nor does a step with a `tempToken`. */
const SESSIONLESS = /^(login|logout|setup|signup|forgot-password|verify-\w+|passkeys\/(login|verify).*|providers(\/[^/]+\/(login|finish))?)$/;

/** Knows who is signed in, and keeps their session fresh in every tab. @param {string} api @param {string} expiryCookieName */
function keepSession(api, expiryCookieName) {
  const sharedName = `keyturn ${api}`;
  const tabs = new BroadcastChannel(sharedName);
  const lifetime = new AbortController();
  const readExpiry = () => latestTimeIn(expiryCookieName);
  /** The Idempotency-Key of the refresh that Keyturn has yet to answer. */
  const unanswered = sharedValue(`${sharedName}refresh`);
  /** @type {Set<(user: User | null) => void>} */
  const listeners = new Set();
  /** @type {User | null | undefined} */
  let user;
  /** Counts sign-ins and sign-outs, so that an answer which set out before one cannot undo it. */
  let era = 0;
  /** Keyturn's clock less this machine's; NaN while unknown. */
  let skew = NaN;
  /** When any tab last heard who is signed in, and last refreshed, by `performance.now()`. */
  const last = { checked: 0, refreshed: -Infinity };
  /** The expiry of the token that this tab last refreshed. */
  let replaced = 0;
  /** Ends a refresh whose late answer would overwrite or clear the cookies of a newer sign-in. */
  let refreshing = new AbortController();
  /** @type {Promise<unknown> | undefined} */
  let catchingUp;
  /** @type {Promise<User | null> | undefined} */
  let checking;
  let plan = { expiry: 0, refreshAt: 0 };
  let clockGap = Date.now() - performance.now();
  let failures = 0;
  let timer = 0;
  /** @param {string} method @param {string} route @param {object} [body] @param {RequestInit} [init] */
  async function send(method, route, body, init) {
    const content = body && { headers: { "Content-Type": "application/json", ...init?.headers }, body: JSON.stringify(body) };
    const response = await fetch(api + route, { method, credentials: "include", ...init, ...content }).catch(() => {
      throw new KeyturnError("The server could not be reached. Check your connection and try again.", "network", 0);
    });
    // Date is cut to whole seconds: take the latest time it can mean.
    skew = Date.parse(response.headers.get("Date") ?? "") + 1000 - Date.now();
    const answer = await response.json().catch(() => null);
    if (response.ok && answer) return answer;
    const message = answer?.message ?? `The server gave an unexpected answer (${response.status}). Try again shortly.`;
    const retryAfter = Number(response.headers.get("Retry-After")) || undefined;
    throw new KeyturnError(message, answer?.code ?? "bad_response", response.status, retryAfter);
  }

  /** @param {"changed" | "signed-in" | "signed-out" | "checked" | "refreshed"} news */
  function tellTabs(news) {
    if (!lifetime.signal.aborted) tabs.postMessage(news);
  }

  /** @param {User | null} next */
  function setUser(next) {
    if (JSON.stringify(next) === JSON.stringify(user)) return;
    if (user !== undefined) tellTabs("changed");
    user = next;
    schedule();
    // Apart, so that a listener which throws stops neither the others nor the client.
    for (const listener of listeners) queueMicrotask(() => listener(next));
  }

  function beginEra() {
    era++;
    checking = undefined;
  }

  /** The old session is over, and its refresh with it. @param {"signed-in" | "signed-out"} news */
  function replaceSession(news) {
    unanswered.set(null);
    refreshing.abort();
    tellTabs(news);
  }

  /** @returns {Promise<User | null>} */
  async function getUser() {
    await catchUp();
    const asked = era;
    const answer = await send("GET", "session", undefined, { signal: AbortSignal.timeout(BACKGROUND_TIMEOUT_MS) });
    if (asked !== era) return checkUser();
    last.checked = performance.now();
    tellTabs("checked");
    setUser(answer.valid ? answer.user : null);
    return user ?? null;
  }

  /** Like getUser, but joins a question that is already under way. */
  function checkUser() {
    const mine = (checking ??= getUser().finally(() => {
      if (checking === mine) checking = undefined;
    }));
    return mine;
  }

  /** No answer is not a sign-out: the user stays as last seen. */
  const checkQuietly = () => checkUser().catch(() => user);

  /** Posts a refresh, with the key of the unanswered one if there is one: Keyturn then knows a retry from a theft.
   * @param {object} [body] */
  async function postRefresh(body) {
    const key = unanswered.get() ?? toBase64Url(crypto.getRandomValues(new Uint8Array(24)).buffer);
    const mine = (refreshing = new AbortController());
    const deadline = setTimeout(() => mine.abort(), BACKGROUND_TIMEOUT_MS);
    const answered = () => unanswered.get() === key && unanswered.set(null);
    replaced = readExpiry();
    unanswered.set(key);
    try {
      const answer = await send("POST", "refresh", body, { headers: { "Idempotency-Key": key }, signal: mine.signal });
      answered();
      last.refreshed = performance.now();
      tellTabs("refreshed");
      return answer;
    } catch (error) {
      if (isSignedOut(error)) answered();
      throw error;
    } finally {
      clearTimeout(deadline);
    }
  }

  /** Refreshes, if that is still needed when this tab's turn comes. Rejects only if the refresh stays unanswered.
   * @param {() => unknown} needed @returns {Promise<boolean>} Whether it was needed. */
  const refreshIf = (needed) =>
    inTurn(sharedName, async () => {
      if (!unanswered.get() && !needed()) return false;
      await postRefresh().catch((error) => unanswered.get() && !isSignedOut(error) && Promise.reject(error));
      return true;
    });

  /** @param {number} since @param {number} expiry The token that is to be replaced. */
  async function refresh(since, expiry) {
    if (await refreshIf(() => last.refreshed <= since && readExpiry() === expiry)) await getUser();
  }

  /** Goes before any request that would make Keyturn renew the session without a key. */
  function catchUp() {
    const expired = () => ![0, replaced].includes(readExpiry()) && readExpiry() <= Date.now() + (skew || 0);
    if (unanswered.get() || expired()) catchingUp ??= refreshIf(expired).finally(() => (catchingUp = undefined));
    return catchingUp ?? Promise.resolve();
  }

  /** The time until the next refresh; or until the next check, where the expiry or Keyturn's clock is hidden. */
  function timeUntilDue() {
    const expiry = readExpiry();
    if (!expiry || Number.isNaN(skew)) return last.checked + POLL_MS - performance.now();
    const now = Date.now() + skew;
    // A token with under two minutes left is refreshed half-way, or a short lifetime would mean a loop.
    if (expiry !== plan.expiry) plan = { expiry, refreshAt: expiry - Math.min(REFRESH_EARLY_MS, (expiry - now) / 2) };
    return Math.min(plan.refreshAt, expiry) - now;
  }

  function schedule() {
    clearTimeout(timer);
    if (user === null || lifetime.signal.aborted) return;
    // Short waits, since a long timer stands still while the machine sleeps.
    const wait = failures ? Math.min(500 * 2 ** failures, LONGEST_RETRY_MS) : Math.min(timeUntilDue(), TICK_MS);
    timer = setTimeout(tick, Math.max(wait, SHORTEST_WAIT_MS));
  }

  async function tick() {
    const gap = Date.now() - performance.now();
    const sleptOrReset = Math.abs(gap - clockGap) > TICK_MS;
    clockGap = gap;
    try {
      if (user === undefined || sleptOrReset || failures) await checkUser();
      if (user && timeUntilDue() <= 0) {
        if (readExpiry() && !Number.isNaN(skew)) await refresh(performance.now(), plan.expiry);
        else await inTurn(`${sharedName}session`, async () => timeUntilDue() <= 0 && checkUser());
      }
      // Still due means that the cookie is not Keyturn's, or a proxy's clock is wrong: slow down rather than loop.
      failures = user && timeUntilDue() <= 0 ? failures + 1 : 0;
    } catch {
      failures++;
    }
    schedule();
  }

  async function wake() {
    if (document.hidden) return;
    await checkQuietly();
    failures = 0;
    schedule();
  }

  /** @type {Client["request"]} */
  async function request(method, route, body) {
    const path = route.replace(/^\/+/, "");
    try {
      if (`${method.toUpperCase()} ${path}` === "POST refresh") return await inTurn(sharedName, () => postRefresh(body));
      if (!SESSIONLESS.test(path) && !Object(body).tempToken) await catchUp();
      return await send(method, path, body);
    } catch (error) {
      if (user && error instanceof KeyturnError && error.status === 401) await checkQuietly();
      throw error;
    }
  }

  /** @param {any} answer @returns {Promise<SignInResult>} */
  async function signInResult(answer) {
    const backupCodes = answer.backup_codes;
    const status = CHALLENGES.find((challenge) => answer[challenge]);
    if (status) return { status, tempToken: answer.temp_token, methods: answer.methods ?? [], backupCodes };
    beginEra();
    if (answer.user) replaceSession("signed-in");
    if (answer.user) setUser(answer.user);
    else await checkQuietly();
    const { passwordExpiresInDays } = answer;
    return { status: "signed_in", user: /** @type {User} */ (user), passwordExpiresInDays, backupCodes };
  }

  /** @type {Client["fetch"]} */
  async function fetchSignedIn(input, init) {
    const first = new Request(input, { credentials: "include", ...init });
    // The application's own API may well work while Keyturn cannot be reached.
    await catchUp().catch((error) => first.url.startsWith(api) && Promise.reject(new TypeError(error.message)));
    const [sentAt, expiry] = [performance.now(), readExpiry()];
    const response = await fetch(first.clone());
    if (response.status !== 401 || user === null) return response;
    // Keyturn's own routes refresh for themselves, and a second try would count a wrong password twice.
    if (first.url.startsWith(api)) return checkQuietly().then(() => response);
    try {
      await refresh(sentAt, expiry);
    } catch {
      return response;
    }
    return user === null ? response : fetch(first);
  }

  tabs.onmessage = ({ data }) => {
    if (data === "checked") last.checked = performance.now();
    if (data === "refreshed") last.refreshed = performance.now();
    if (data === "signed-out" || data === "signed-in") refreshing.abort();
    if (data === "signed-out" || data === "changed") beginEra();
    if (data === "signed-out") setUser(null);
    if (data === "changed") void checkQuietly();
  };
  // Pages on another port or path share the cookies, but not the channel.
  let hadCookie = Boolean(readExpiry());
  const cookieWatch = setInterval(() => {
    const hasCookie = Boolean(readExpiry());
    if (hasCookie !== hadCookie && hasCookie !== Boolean(user)) void checkQuietly();
    hadCookie = hasCookie;
  }, COOKIE_WATCH_MS);
  addEventListener("online", wake, { signal: lifetime.signal });
  document.addEventListener("visibilitychange", wake, { signal: lifetime.signal });
  void tick();

  return {
    get user() {
      return user;
    },
    getUser,
    /** @type {Client["onChange"]} */
    onChange(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    async logout() {
      await send("POST", "logout");
      beginEra();
      replaceSession("signed-out");
      setUser(null);
    },
    request,
    signInResult,
    fetch: fetchSignedIn,
    close() {
      lifetime.abort();
      clearInterval(cookieWatch);
      clearTimeout(timer);
      listeners.clear();
      tabs.close();
    },
  };
}

// Keyturn's browser client. The tokens stay in HttpOnly cookies: this script never sees one.




/** Keyturn rewrites this line as it serves the file, where its settings differ. */
const SERVED = { url: "", path: "", expiryCookie: "tokenExpiry" };

/** The page's own origin; and Keyturn's path there, if that is where this file came from. */
const defaultBaseUrl = () => (SERVED.url.startsWith(`${location.origin}${SERVED.path}/keyturn.js`) ? SERVED.path : "");

/** @param {ClientOptions} [options] @returns {Client} */
function createClient({ baseUrl = defaultBaseUrl(), expiryCookieName = SERVED.expiryCookie } = {}) {
  const session = keepSession(new URL(`${baseUrl.replace(/\/+$/, "")}/api/auth/`, location.origin).href, expiryCookieName);
  const { request, signInResult } = session;
  const { askPasskey, askAutofill, cancel: cancelPasskey } = createPasskeys(request);

  /** Posts one step of a sign-in. @param {string} route @param {object} body @returns {Promise<SignInResult>} */
  const signInStep = async (route, body) => signInResult(await request("POST", route, body));

  /** @param {string} provider @param {"login" | "link"} action @param {object} [body] */
  async function leaveFor(provider, action, body) {
    location.assign((await request("POST", `providers/${encodeURIComponent(provider)}/${action}`, body)).url);
  }

  return {
    get user() {
      return session.user;
    },
    getUser: session.getUser,
    onChange: session.onChange,
    login: (input) => signInStep("login", input),
    verifyMfa: (input) => signInStep("verify-mfa", input),
    async startMfaSetup(input = {}) {
      const answer = await request("POST", "mfa/setup", input);
      return { secret: answer.secret, qrCode: answer.qr_code, otpauthUrl: answer.otpauth_url };
    },
    confirmMfaSetup: (input) => signInStep("mfa/verify-setup", input),
    changePassword: (input) => signInStep("change-password", input),
    setup: (input) => signInStep("setup", input),
    async loginWithPasskey({ autofill = false, remember } = {}) {
      const signed = await (autofill ? askAutofill() : askPasskey("passkeys/login", {}));
      return signInStep("passkeys/login", { ...signed, remember: typeof remember === "function" ? remember() : remember });
    },
    async verifyPasskey({ tempToken, trustDevice }) {
      return signInStep("passkeys/verify", { ...(await askPasskey("passkeys/verify", { tempToken })), tempToken, trustDevice });
    },
    async addPasskey({ name, tempToken, password } = {}) {
      return signInStep("passkeys/register", { ...(await askPasskey("passkeys/register", { tempToken, password })), tempToken, name });
    },
    loginWithProvider: (provider, input) => leaveFor(provider, "login", input),
    linkProvider: (provider, input) => leaveFor(provider, "link", input),
    async finishProvider(provider, query = location.search) {
      const answer = await request("POST", `providers/${encodeURIComponent(provider)}/finish`, Object.fromEntries(new URLSearchParams(query)));
      return { ...(answer.linked ? { status: /** @type {const} */ ("linked") } : await signInResult(answer)), next: answer.next };
    },
    logout: session.logout,
    request,
    fetch: session.fetch,
    close() {
      cancelPasskey();
      session.close();
    },
  };
}

export { createClient, KeyturnError };
