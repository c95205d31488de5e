import { toBase64Url } from "./base64url.js";
import { callsOf } from "./calls.js";
import { answerOrError, isRefusal, isSignedOut, throwUnreachable } from "./error.js";
import { impersonationNote, inTurn, latestTimeIn, sharedValue, shownFirm } from "./tabs.js";

/** @import { Client, User } from "./keyturn.js" */

const REFRESH_EARLY_MS = 60_000;
const COOKIE_WATCH_MS = 1000;
const POLL_MS = 60_000;
const TICK_MS = 5_000;
const SHORTEST_WAIT_MS = 500;
const LONGEST_RETRY_MS = 30_000;
const BACKGROUND_TIMEOUT_MS = 15_000;

/** Knows who is signed in, and keeps their session fresh in every tab. @param {string} api @param {string} expiryCookieName */
export function keepSession(api, expiryCookieName) {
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
