// Keyturn's browser client. The tokens stay in HttpOnly cookies: this script never sees one.

import { createPasskeys } from "./passkeys.js";
import { keepSession } from "./session.js";

export { KeyturnError } from "./error.js";

/** @import { Client, ClientOptions, SignInResult, User } from "./keyturn.js" */

/** Keyturn rewrites this line as it serves the file, where its settings differ. */
const SERVED = { url: "", path: "", expiryCookie: "tokenExpiry" };

const CHALLENGES = /** @type {const} */ (["mfa_required", "mfa_setup_required", "password_change_required"]);

/** The page's own origin; and Keyturn's path there, if that is where this file came from. */
const defaultBaseUrl = () => (SERVED.url.startsWith(`${location.origin}${SERVED.path}/keyturn.js`) ? SERVED.path : "");

/** @param {ClientOptions} [options] @returns {Client} */
export function createClient({ baseUrl = defaultBaseUrl(), expiryCookieName = SERVED.expiryCookie } = {}) {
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
