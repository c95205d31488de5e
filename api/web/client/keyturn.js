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

/** Keyturn itself said no, so nothing was done. @param {unknown} error */
const isRefusal = (error) => error instanceof KeyturnError && error.status >= 400 && error.status < 500 && error.code !== "bad_response";

/** @returns {never} */
function throwUnreachable() {
  throw new KeyturnError("The server could not be reached. Check your connection and try again.", "network", 0);
}

/** Keyturn's JSON; rejects with the failure that a response stands for. @param {Response} response */
async function answerOrError(response) {
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;
  const message = answer?.message ?? `The server gave an unexpected answer (${response.status}). Try again shortly.`;
  const retryAfter = Number(response.headers.get("Retry-After")) || undefined;
  throw new KeyturnError(message, answer?.code ?? "bad_response", response.status, retryAfter);
}

/** @param {string} text */
const fromBase64Url = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (char) => char.charCodeAt(0));

/** @param {ArrayBuffer} bytes */
const toBase64Url = (bytes) => btoa(String.fromCharCode(...new Uint8Array(bytes))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

// What the tabs of one origin share: cookies, locks and storage. And the one thing that each keeps to itself: its firm.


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

/** The firm that this tab shows. Another tab's switch moves the shared cookies, but not this. */
function shownFirm() {
  /** A new object for each choice, so that a request keeps the firm that it was made for. */
  let shown = { userId: 0, firmId: /** @type {number | null} */ (null), guarded: false };
  /** @param {User | null | undefined} user */
  const accept = (user) => void (shown = { userId: user?.id ?? 0, firmId: user?.firm_id ?? null, guarded: Boolean(user?.shared) });
  return {
    accept,
    /** Somebody with one firm is followed wherever they are, and sends no header. @param {User | null} user */
    notice(user) {
      if (user?.id === shown.userId && (shown.guarded || user.shared)) shown.guarded = true;
      else accept(user);
    },
    /** @param {User | null | undefined} user */
    differsFrom: (user) => Boolean(user) && user?.firm_id !== shown.firmId,
    /** The header for a request that begins now. It is read at each sending, when more may be known. */
    headerFromNow() {
      const mine = shown;
      return () => /** @type {Record<string, string>} */ (mine.guarded && mine.firmId ? { "X-Firm-Id": String(mine.firmId) } : {});
    },
  };
}

const WAY_BACK_OFFERED_MS = 86_400_000;

/** Remembers an impersonation past its end, since no script can see the cookie that leads back. @param {string} name */
function impersonationNote(name) {
  const note = sharedValue(name);
  return {
    forget: () => note.set(null),
    /** @param {User | null} user */
    notice(user) {
      if (user) note.set(user.impersonatedBy ? JSON.stringify({ username: user.username, by: user.impersonatedBy }) : null);
    },
    /** @param {User | null | undefined} user @returns {Impersonation | null} */
    read(user) {
      if (user) return user.impersonatedBy ? { username: user.username, by: user.impersonatedBy, ended: false } : null;
      const last = user === null && JSON.parse(note.get() ?? "null");
      return last && Date.now() - Date.parse(last.by.until) < WAY_BACK_OFFERED_MS ? { ...last, ended: true } : null;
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



/** The routes that never renew a session, and so need not wait for a refresh. Nor does a step with a `tempToken`. */
const SESSIONLESS = /^(login|logout|setup|signup|forgot-password|verify-\w+|passkeys\/(login|verify).*|providers(\/[^/]+\/(login|finish))?|impersonation\/end)$/;
/** Beside those, the routes that mean the same in any firm. */
const FIRMLESS = /^(session|memberships|join(\/preview)?|passkeys\/prove)$/;

/**
 * What a call needs of the kept session.
 * @typedef {object} KeptSession
 * @property {string} api
 * @property {{ headerFromNow: () => () => Record<string, string> }} firm
 * @property {() => User | null | undefined} currentUser
 * @property {() => number} readExpiry
 * @property {(method: string, route: string, body?: object, init?: RequestInit) => ReturnType<typeof answerOrError>} send
 * @property {() => Promise<unknown>} catchUp
 * @property {() => Promise<unknown>} checkQuietly
 * @property {(since: number, expiry: number) => Promise<void>} refresh
 * @property {(body?: object) => ReturnType<typeof answerOrError>} refreshNow
 * @property {(body?: object) => ReturnType<typeof answerOrError>} switchFirm
 */

/** Makes the application's calls, to Keyturn and to its own API, in step with the session. @param {KeptSession} session */
function callsOf({ api, firm, currentUser, readExpiry, send, catchUp, checkQuietly, refresh, refreshNow, switchFirm }) {
  /** @type {Client["request"]} */
  async function request(method, route, body) {
    const path = route.replace(/^\/+/, "");
    const [call, firmHeader] = [`${method.toUpperCase()} ${path}`, firm.headerFromNow()];
    try {
      if (call === "POST refresh") return await refreshNow(body);
      if (call === "POST switch-firm") return await switchFirm(body);
      if (SESSIONLESS.test(path) || Object(body).tempToken) return await send(method, path, body);
      await catchUp();
      return await send(method, path, body, { headers: FIRMLESS.test(path) ? {} : firmHeader() });
    } catch (error) {
      if (currentUser() && error instanceof KeyturnError && (error.status === 401 || error.code === "firm_changed")) await checkQuietly();
      throw error;
    }
  }

  /** @type {Client["fetch"]} */
  async function fetchSignedIn(input, init) {
    const first = new Request(input, { credentials: "include", ...init });
    const [firmHeader, sender] = [firm.headerFromNow(), currentUser()];
    async function attempt() {
      const copy = first.clone();
      for (const [name, value] of Object.entries(firmHeader())) if (!copy.headers.has(name)) copy.headers.set(name, value);
      const response = await fetch(copy);
      if (response.status === 409 && copy.headers.has("X-Firm-Id")) await checkQuietly();
      return response;
    }
    // The application's own API may well work while Keyturn cannot be reached.
    await catchUp().catch((error) => first.url.startsWith(api) && Promise.reject(new TypeError(error.message)));
    const [sentAt, expiry] = [performance.now(), readExpiry()];
    const response = await attempt();
    if (response.status !== 401 || currentUser() === null) return response;
    // Keyturn's own routes refresh for themselves, and a second try would count a wrong password twice.
    if (first.url.startsWith(api)) return checkQuietly().then(() => response);
    try {
      await refresh(sentAt, expiry);
    } catch {
      return response;
    }
    // What was meant for one person or firm is never repeated for another.
    const user = currentUser();
    const same = !sender || (user?.id === sender.id && user.firm_id === sender.firm_id);
    return user !== null && same ? attempt() : response;
  }

  return { request, fetch: fetchSignedIn };
}



const REFRESH_EARLY_MS = 60_000;
const COOKIE_WATCH_MS = 1000;
const POLL_MS = 60_000;
const TICK_MS = 5_000;
const SHORTEST_WAIT_MS = 500;
const LONGEST_RETRY_MS = 30_000;
const BACKGROUND_TIMEOUT_MS = 15_000;

/** Knows who is signed in, and keeps their session fresh in every tab. @param {string} api @param {string} expiryCookieName */
function keepSession(api, expiryCookieName) {
  const sharedName = `keyturn ${api}`;
  const tabs = new BroadcastChannel(sharedName);
  const lifetime = new AbortController();
  const readExpiry = () => latestTimeIn(expiryCookieName);
  /** The Idempotency-Key of the refresh that Keyturn has yet to answer. */
  const unanswered = sharedValue(`${sharedName}refresh`);
  const firm = shownFirm();
  const impersonation = impersonationNote(`${sharedName}impersonation`);
  /** @type {Set<(user: User | null) => void>} */
  const listeners = new Set();
  /** @type {User | null | undefined} */
  let user;
  /** What the listeners were last told. */
  let told = "";
  /** Counts sign-ins and sign-outs, so that an answer which set out before one cannot undo it. */
  let era = 0;
  /** Keyturn's clock less this machine's; NaN while unknown. */
  let skew = NaN;
  /** When any tab last heard who is signed in, and last refreshed, by `performance.now()`. */
  const last = { checked: 0, refreshed: -Infinity };
  /** The expiry of the token that this tab last refreshed. */
  let replaced = 0;
  /** The expiry as this origin's tabs last left it. */
  let knownExpiry = readExpiry();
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
    const response = await fetch(api + route, { method, credentials: "include", ...init, ...content }).catch(throwUnreachable);
    // Date is cut to whole seconds: take the latest time it can mean.
    skew = Date.parse(response.headers.get("Date") ?? "") + 1000 - Date.now();
    return answerOrError(response);
  }

  /** @param {"changed" | "signed-in" | "signed-out" | "checked" | "refreshed"} news */
  function tellTabs(news) {
    if (!lifetime.signal.aborted) tabs.postMessage(news);
  }

  /** @param {User | null} next */
  function setUser(next) {
    firm.notice(next);
    impersonation.notice(next);
    const state = JSON.stringify([next, firm.differsFrom(next), impersonation.read(next)]);
    if (state === told) return;
    if (user !== undefined) tellTabs("changed");
    [user, told] = [next, state];
    schedule();
    // Apart, so that a listener which throws stops neither the others nor the client.
    for (const listener of listeners) queueMicrotask(() => listener(next));
  }

  function beginEra() {
    era++;
    checking = undefined;
  }

  /** Takes what this tab's own request made of the session. @param {User | null} next */
  function adopt(next) {
    beginEra();
    knownExpiry = readExpiry();
    firm.accept(next);
    setUser(next);
  }

  /** The old session is over, and its refresh with it. @param {User | null} next */
  function replaceSession(next) {
    unanswered.set(null);
    refreshing.abort();
    impersonation.forget();
    tellTabs(next ? "signed-in" : "signed-out");
    adopt(next);
  }

  /** @returns {Promise<User | null>} */
  async function getUser() {
    await catchUp();
    const asked = era;
    const answer = await send("GET", "session", undefined, { signal: AbortSignal.timeout(BACKGROUND_TIMEOUT_MS) });
    if (asked !== era) return checkUser();
    last.checked = performance.now();
    knownExpiry = readExpiry();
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

  /** Spends the refresh token, with the key of the unanswered rotation if there is one: Keyturn then knows a retry from a theft.
   * @param {"refresh" | "switch-firm"} route @param {object} [body] */
  async function rotate(route, body) {
    const key = unanswered.get() ?? toBase64Url(crypto.getRandomValues(new Uint8Array(24)).buffer);
    const mine = (refreshing = new AbortController());
    const deadline = setTimeout(() => mine.abort(), BACKGROUND_TIMEOUT_MS);
    const answered = () => unanswered.get() === key && unanswered.set(null);
    replaced = readExpiry();
    unanswered.set(key);
    try {
      const answer = await send("POST", route, body, { headers: { "Idempotency-Key": key }, signal: mine.signal });
      answered();
      last.refreshed = performance.now();
      knownExpiry = readExpiry();
      tellTabs("refreshed");
      return answer;
    } catch (error) {
      if (route === "refresh" ? isSignedOut(error) : isRefusal(error)) answered();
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
      await rotate("refresh").catch((error) => unanswered.get() && !isSignedOut(error) && Promise.reject(error));
      return true;
    });

  /** A switch whose answer is lost is followed by a refresh with its key, which learns the outcome. @param {object} [body] */
  const switchFirm = (body) =>
    inTurn(sharedName, async () => {
      if (unanswered.get()) await rotate("refresh");
      const answer = await rotate("switch-firm", body);
      adopt(answer.user);
      return answer;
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

  tabs.onmessage = ({ data }) => {
    if (data === "checked") last.checked = performance.now();
    if (data === "refreshed") last.refreshed = performance.now();
    if (data === "refreshed") knownExpiry = readExpiry();
    if (data === "signed-out" || data === "signed-in") refreshing.abort();
    if (data === "signed-out" || data === "changed") beginEra();
    if (data === "signed-out") setUser(null);
    if (data === "changed") void checkQuietly();
  };
  // Pages on another port or path share the cookies, but not the channel. Their new token may be another firm's, or another person's.
  const cookieWatch = setInterval(() => {
    const expiry = readExpiry();
    if (expiry !== knownExpiry && (expiry || user)) void checkQuietly();
    knownExpiry = expiry;
  }, COOKIE_WATCH_MS);
  addEventListener("online", wake, { signal: lifetime.signal });
  document.addEventListener("visibilitychange", wake, { signal: lifetime.signal });
  void tick();

  return {
    get user() {
      return user;
    },
    get firmChanged() {
      return firm.differsFrom(user);
    },
    get impersonation() {
      return impersonation.read(user);
    },
    getUser,
    /** @type {Client["onChange"]} */
    onChange(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    acceptFirm() {
      firm.accept(user);
      if (user) setUser(user);
    },
    replaceSession,
    /** Asks anew, after a change that an answer under way may not show. */
    recheck() {
      beginEra();
      return checkQuietly();
    },
    ...callsOf({
      api, firm, readExpiry, send, catchUp, checkQuietly, refresh, switchFirm,
      currentUser: () => user,
      refreshNow: (body) => inTurn(sharedName, () => rotate("refresh", body)),
    }),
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

const CHALLENGES = /** @type {const} */ (["mfa_required", "mfa_setup_required", "password_change_required"]);

/** The page's own origin; and Keyturn's path there, if that is where this file came from. */
const defaultBaseUrl = () => (SERVED.url.startsWith(`${location.origin}${SERVED.path}/keyturn.js`) ? SERVED.path : "");

/** @param {ClientOptions} [options] @returns {Client} */
function createClient({ baseUrl = defaultBaseUrl(), expiryCookieName = SERVED.expiryCookie } = {}) {
  const session = keepSession(new URL(`${baseUrl.replace(/\/+$/, "")}/api/auth/`, location.origin).href, expiryCookieName);
  const { request } = session;
  const { askPasskey, askAutofill, cancel: cancelPasskey } = createPasskeys(request);

  /** @param {any} answer @returns {Promise<SignInResult>} */
  async function signInResult(answer) {
    const { backup_codes: backupCodes, passwordExpiresInDays } = answer;
    const status = CHALLENGES.find((challenge) => answer[challenge]);
    if (status) return { status, tempToken: answer.temp_token, methods: answer.methods ?? [], backupCodes };
    if (answer.user) session.replaceSession(answer.user);
    else await session.recheck();
    return { status: "signed_in", user: /** @type {User} */ (session.user), passwordExpiresInDays, backupCodes };
  }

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
    get firmChanged() {
      return session.firmChanged;
    },
    get impersonation() {
      return session.impersonation;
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
    async loginWithPasskey({ autofill = false, remember, firmCode } = {}) {
      const signed = await (autofill ? askAutofill() : askPasskey("passkeys/login", {}));
      return signInStep("passkeys/login", { ...signed, firmCode, remember: typeof remember === "function" ? remember() : remember });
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
    memberships: async () => (await request("GET", "memberships")).memberships,
    switchFirm: async (firmId) => (await request("POST", "switch-firm", { firm_id: firmId })).user,
    acceptFirm: session.acceptFirm,
    async join(input) {
      const answer = await request("POST", "join", input);
      if (!answer.removed) return signInResult(answer);
      await session.recheck();
      return { status: "joined", membership: answer.membership, removed: answer.removed };
    },
    provePasskey: async () => (await request("POST", "passkeys/prove", await askPasskey("passkeys/login", {}))).passkey,
    async impersonate(userId, { reason, firmId }) {
      const { user } = await request("POST", `users/${userId}/impersonate${firmId ? `?firm_id=${firmId}` : ""}`, { reason });
      session.replaceSession(user);
      return user;
    },
    async endImpersonation() {
      const { user = null } = await request("POST", "impersonation/end");
      session.replaceSession(user);
      return user;
    },
    async logout() {
      await request("POST", "logout");
      session.replaceSession(null);
    },
    request,
    fetch: session.fetch,
    close() {
      cancelPasskey();
      session.close();
    },
  };
}

export { createClient, KeyturnError };
