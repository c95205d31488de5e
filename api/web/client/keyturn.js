// Keyturn's browser client. The tokens stay in HttpOnly cookies: this script never sees one.

/** @import { Client, ClientOptions, SignInResult, User } from "./keyturn.js" */

const REFRESH_EARLY_MS = 60_000;
const POLL_MS = 60_000;
const TICK_MS = 5_000;
const SHORTEST_WAIT_MS = 500;
const LONGEST_RETRY_MS = 30_000;
const BACKGROUND_TIMEOUT_MS = 15_000;
const CHALLENGES = /** @type {const} */ (["mfa_required", "mfa_setup_required", "password_change_required"]);

export class KeyturnError extends Error {
  /** @param {string} message @param {string} code @param {number} status @param {number} [retryAfter] */
  constructor(message, code, status, retryAfter) {
    super(message);
    this.name = "KeyturnError";
    this.code = code;
    this.status = status;
    this.retryAfter = retryAfter;
  }
}

/** @param {ClientOptions} [options] @returns {Client} */
export function createClient({ baseUrl = "" } = {}) {
  const api = new URL(`${baseUrl.replace(/\/+$/, "")}/api/auth/`, location.origin).href;
  const sharedName = `keyturn ${api}`;
  const tabs = new BroadcastChannel(sharedName);
  const lifetime = new AbortController();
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
  /** @type {Promise<User | null> | undefined} */
  let checking;
  let plan = { expiry: 0, refreshAt: 0 };
  let clockGap = Date.now() - performance.now();
  let failures = 0;
  let timer = 0;

  /** @param {string} method @param {string} route @param {object} [body] @param {AbortSignal} [signal] */
  async function send(method, route, body, signal) {
    const content = body && { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    const response = await fetch(api + route, { method, credentials: "include", signal, ...content }).catch(() => {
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

  /** @param {"changed" | "signed-out" | "checked" | "refreshed"} news */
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

  /** @returns {Promise<User | null>} */
  async function getUser() {
    const asked = era;
    const answer = await send("GET", "session", undefined, AbortSignal.timeout(BACKGROUND_TIMEOUT_MS));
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

  /** Runs the task in one tab at a time. Without locks (plain HTTP), the server's grace period absorbs a race.
   * @param {() => Promise<unknown>} task */
  const inTurn = (task) => (navigator.locks ? navigator.locks.request(sharedName, task) : task());

  /** Refreshes, unless another tab or request does so while this one waits for its turn.
   * @param {number} since @param {number} expiry The token that is to be replaced. */
  const refresh = (since, expiry) =>
    inTurn(async () => {
      if (last.refreshed > since || readExpiry() !== expiry) return;
      try {
        await send("POST", "refresh", undefined, AbortSignal.timeout(BACKGROUND_TIMEOUT_MS));
        last.refreshed = performance.now();
        tellTabs("refreshed");
      } catch (error) {
        if (!(error instanceof KeyturnError && error.status === 401)) throw error;
      }
      await getUser();
    });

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
        else await inTurn(async () => timeUntilDue() <= 0 && checkUser());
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
    try {
      return await send(method, route.replace(/^\/+/, ""), body);
    } catch (error) {
      if (user && error instanceof KeyturnError && error.status === 401) await checkQuietly();
      throw error;
    }
  }

  /** Posts one step of a sign-in. @param {string} route @param {object} body @returns {Promise<SignInResult>} */
  async function signInStep(route, body) {
    const answer = await request("POST", route, body);
    const backupCodes = answer.backup_codes;
    const status = CHALLENGES.find((challenge) => answer[challenge]);
    if (status) return { status, tempToken: answer.temp_token, methods: answer.methods ?? [], backupCodes };
    beginEra();
    if (answer.user) setUser(answer.user);
    else await checkQuietly();
    const { passwordExpiresInDays } = answer;
    return { status: "signed_in", user: /** @type {User} */ (user), passwordExpiresInDays, backupCodes };
  }

  /** @type {Client["fetch"]} */
  async function fetchSignedIn(input, init) {
    const first = new Request(input, { credentials: "include", ...init });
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
    if (data === "signed-out" || data === "changed") beginEra();
    if (data === "signed-out") setUser(null);
    if (data === "changed") void checkQuietly();
  };
  addEventListener("online", wake, { signal: lifetime.signal });
  document.addEventListener("visibilitychange", wake, { signal: lifetime.signal });
  void tick();

  return {
    get user() {
      return user;
    },
    getUser,
    onChange(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    login: (input) => signInStep("login", input),
    verifyMfa: (input) => signInStep("verify-mfa", input),
    async startMfaSetup(input = {}) {
      const answer = await request("POST", "mfa/setup", input);
      return { secret: answer.secret, qrCode: answer.qr_code, otpauthUrl: answer.otpauth_url };
    },
    confirmMfaSetup: (input) => signInStep("mfa/verify-setup", input),
    changePassword: (input) => signInStep("change-password", input),
    setup: (input) => signInStep("setup", input),
    async logout() {
      await send("POST", "logout");
      beginEra();
      tellTabs("signed-out");
      setUser(null);
    },
    request,
    fetch: fetchSignedIn,
    close() {
      lifetime.abort();
      clearTimeout(timer);
      listeners.clear();
      tabs.close();
    },
  };
}

/** The access token's expiry in epoch milliseconds, or 0 where the cookie is absent or belongs to another host. */
function readExpiry() {
  return Math.max(0, ...[...document.cookie.matchAll(/(?:^|; )tokenExpiry=(\d+)/g)].map((match) => Number(match[1])));
}
