// Code generated from kits/node/client by `go generate ./kits`. DO NOT EDIT.

export interface User {
  id: number;
  username: string;
  email: string | null;
  fullname: string;
  firstName: string;
  lastName: string;
  role: string;
  department: string;
  employeeId: string;
  firm_id: number | null;
  firm_name: string;
  firm_code: string;
  status: "pending" | "active" | "inactive" | "suspended" | "rejected";
  mfaEnabled: boolean;
  emailVerified: boolean;
  lastLogin: string | null;
  createdAt: string;
  createdBy: number | null;
  /** The name of a firm's own role. `role` is then the built-in role of its level. */
  firm_role?: string;
  permissions?: string[];
  /** What another system calls this member of the firm. */
  externalId?: string;
  /** Written by admins. */
  metadata?: Record<string, unknown>;
  /** Written by the user, with `request("PATCH", "me", { preferences })`. */
  preferences?: Record<string, unknown>;
  /** True for somebody who belongs to other firms too. */
  shared?: boolean;
  impersonatedBy?: Impersonator;
}

export interface Impersonator {
  id: number;
  username: string;
  /** When the impersonation ends by itself. */
  until: string;
}

export interface Impersonation {
  /** The user who is impersonated. */
  username: string;
  by: Impersonator;
  /** The session is over and `user` is null, but `endImpersonation` still leads back. */
  ended: boolean;
}

export interface Membership {
  firm_id: number;
  firm_name: string;
  firm_code: string;
  firm_status: "pending" | "approved" | "suspended" | "rejected";
  role: string;
  firm_role?: string;
  department: string;
  status: User["status"];
  /** True for the firm that the session acts in. */
  current?: boolean;
}

/** The session is still in its old firm: `switchFirm` comes next. */
export interface Joined {
  status: "joined";
  membership: Membership;
  /** How many passkeys and provider links were removed, since they had not been proved. */
  removed: { passkeys: number; identities: number };
}

export interface SignedIn {
  status: "signed_in";
  user: User;
  /** Present when the password is about to expire. */
  passwordExpiresInDays?: number;
  /** Present once, in the result of `confirmMfaSetup`, or of `addPasskey` for a first second factor. */
  backupCodes?: string[];
}

/** One more step before there is a session. Pass `tempToken` to that step. */
export interface Challenge {
  status: "mfa_required" | "mfa_setup_required" | "password_change_required";
  tempToken: string;
  /** With `mfa_required`: the factors that the user has, of "totp", "passkey" and "backup_code". */
  methods: string[];
  /** Present once, in the result of `confirmMfaSetup`, or of `addPasskey` for a first second factor. */
  backupCodes?: string[];
}

export type SignInResult = SignedIn | Challenge;

export interface MfaSetup {
  secret: string;
  /** A PNG, as a data URL. */
  qrCode: string;
  otpauthUrl: string;
}

/** A row of `request("GET", "passkeys")`. */
export interface Passkey {
  id: number;
  name: string;
  backupEligible: boolean;
  backedUp: boolean;
  /** Since a password reset it works only as a second factor, until it has been used as one. */
  needsPassword: boolean;
  createdAt: string;
  lastUsedAt: string | null;
}

export interface ClientOptions {
  /** Where Keyturn is served. The default is the page's own origin, and PUBLIC_URL's path if this file was imported from there. */
  baseUrl?: string;
  /** The server's EXPIRY_COOKIE_NAME. Only a bundled copy needs it: the file that Keyturn serves knows it. */
  expiryCookieName?: string;
}

export interface Client {
  /** The user as last seen: null when signed out, undefined until Keyturn has first answered. */
  readonly user: User | null | undefined;
  /** True while the session is in another firm than this tab shows. Its requests then get 409 `firm_changed`. */
  readonly firmChanged: boolean;
  /** The impersonation that is under way, or that ran out without `endImpersonation`. */
  readonly impersonation: Impersonation | null;
  /** Asks Keyturn who is signed in. Rejects, and leaves `user` alone, when there is no answer. */
  getUser(): Promise<User | null>;
  /** Calls the listener whenever `user`, `firmChanged` or `impersonation` changes, in whichever tab. Returns the function that stops it. */
  onChange(listener: (user: User | null) => void): () => void;

  /**
   * `username` takes an e-mail address too. With `remember: false` the cookies end with the browser.
   * `firmCode` chooses among the user's firms. With an `invitation`'s token, the sign-in joins that firm and ends in it.
   */
  login(input: { username: string; password: string; remember?: boolean; firmCode?: string; invitation?: string }): Promise<SignInResult>;
  /** Answers `mfa_required` with an authenticator's code or a backup code. */
  verifyMfa(input: { tempToken: string; code: string; trustDevice?: boolean }): Promise<SignInResult>;
  /** Starts enrolment: with `tempToken` for `mfa_setup_required`, or without it for a signed-in user. */
  startMfaSetup(input?: { tempToken?: string; password?: string }): Promise<MfaSetup>;
  /** Finishes enrolment. The result has `backupCodes`. `password` is ignored: only `startMfaSetup` needs it. */
  confirmMfaSetup(input: { tempToken?: string; code: string; password?: string }): Promise<SignInResult>;
  /** With `tempToken` for `password_change_required`, or with `currentPassword` for a signed-in user. */
  changePassword(input: { tempToken?: string; currentPassword?: string; newPassword: string }): Promise<SignInResult>;
  /** Spends the token of an invitation, reset or first-admin link. */
  setup(input: {
    token: string;
    password: string;
    email?: string;
    fullname?: string;
    firstName?: string;
    lastName?: string;
  }): Promise<SignInResult>;
  /**
   * Signs in by a passkey alone. With `autofill` it shows no dialog, and waits until one is chosen in a field
   * with `autocomplete="username webauthn"`. A function as `remember` is asked once the passkey is chosen.
   */
  loginWithPasskey(input?: { autofill?: boolean; remember?: boolean | (() => boolean); firmCode?: string }): Promise<SignInResult>;
  /** Answers `mfa_required` with a passkey. */
  verifyPasskey(input: { tempToken: string; trustDevice?: boolean }): Promise<SignInResult>;
  /** Makes a passkey: with `tempToken` for `mfa_setup_required`, or without it for a signed-in user. */
  addPasskey(input?: { name?: string; tempToken?: string; password?: string }): Promise<SignInResult>;
  /** Leaves the page for a provider. Keyturn's pages take over on the way back, and then go to `next`. */
  loginWithProvider(provider: string, input?: { next?: string; remember?: boolean; firmCode?: string }): Promise<void>;
  /** The same, to link an account there to the signed-in user. */
  linkProvider(provider: string, input?: { next?: string; password?: string }): Promise<void>;
  /** For whoever serves /providers/ID/callback in Keyturn's place. `query` defaults to that page's. */
  finishProvider(provider: string, query?: string): Promise<(SignInResult | { status: "linked" }) & { next?: string }>;

  memberships(): Promise<Membership[]>;
  /** Moves the session to another of the user's firms. Other tabs then have `firmChanged`. */
  switchFirm(firmId: number): Promise<User>;
  /** Says that this tab now shows `user.firm_id`, which ends `firmChanged`. */
  acceptFirm(): void;
  /** Accepts an invitation: for the signed-in user, or with `password` by making the account and signing in. */
  join(input: {
    token: string;
    password?: string;
    fullname?: string;
    firstName?: string;
    lastName?: string;
    remember?: boolean;
  }): Promise<Joined | SignInResult>;
  /** Has the signed-in user present a passkey, so that `join` keeps it. */
  provePasskey(): Promise<Passkey>;
  /** Replaces an admin's session with one of that user. A super admin gives `firmId` for somebody with several firms. */
  impersonate(userId: number, input: { reason: string; firmId?: number }): Promise<User>;
  /** Returns to the admin's own session; null if that has ended too. */
  endImpersonation(): Promise<User | null>;
  /** Ends the session in every tab. Rejects, still signed in, when Keyturn cannot be reached. */
  logout(): Promise<void>;

  /** Calls a JSON route under /api/auth, as in `request("GET", "sessions")`. Rejects with a KeyturnError. */
  request<Answer = any>(method: string, route: string, body?: object): Promise<Answer>;
  /** `fetch` for your own API: sends the cookies, and `X-Firm-Id` for a `shared` user. After a 401 it refreshes and tries once more. */
  fetch(input: RequestInfo | URL, init?: RequestInit): Promise<Response>;
  /** Stops the client's timers and listeners. The session goes on. */
  close(): void;
}

export class KeyturnError extends Error {
  constructor(message: string, code: string, status: number, retryAfter?: number);
  /** Keyturn's error code; or "network" for no answer, "bad_response" for one that is not Keyturn's,
   * "passkey_cancelled" and "passkey_unsupported" when the browser gives no passkey. */
  code: string;
  /** The HTTP status; 0 for no answer. */
  status: number;
  /** With 429 and 503: the seconds to wait. */
  retryAfter?: number;
}

/** Makes a client, which at once asks who is signed in and from then on keeps the session fresh. */
export function createClient(options?: ClientOptions): Client;
