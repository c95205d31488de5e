import type { User as Account } from "../client/keyturn.js";

export { KeyturnError } from "../client/keyturn.js";
export type { Account };

/**
 * A caller: a signed-in user, or the owner of an API key. The claims of TOKEN_CLAIMS stand beside these. To type them:
 * `declare module "keyturn" { interface Claims { plan?: string } }`
 */
export interface Claims {
  id: number;
  username: string;
  /** Empty when the user has none. */
  email: string;
  role: string;
  department: string;
  /** Null for a super admin. */
  firm_id: number | null;
  /** The name of a firm's own role. `role` is then its level's built-in one. */
  firm_role?: string;
  /** Those of the role in this firm. Absent when there are none. */
  permissions?: string[];
  /** The admin who is acting as this user, in an impersonation. */
  act?: { sub: string; id: number; username: string };
  /** The session. An API key has none. */
  sid?: string;
  /** Rises whenever the claims change. */
  ver?: number;
  /** How the user signed in, such as "pwd" and "mfa". */
  amr?: string[];
  exp?: number;
  /** Present only for an API key. */
  scopes?: string[];
}

export interface Firm {
  id: number;
  name: string;
  code: string;
}

export interface Options {
  /** Where this server reaches Keyturn, without /api/auth. Default: KEYTURN_URL. */
  url?: string;
  /** Default: ACCESS_TOKEN_SECRET, and any in ACCESS_TOKEN_SECRET_PREVIOUS. */
  secret?: string | string[];
  /** For `auth.request`, and in place of the secret. Default: KEYTURN_API_KEY. */
  apiKey?: string;
  /** Awaited before the handler, once for each new user or changed claims. If it fails, so does the request. */
  onUser?(user: Account, firm: Firm | null): unknown;
  /** Default: HS256 with a secret, and otherwise ES256 and RS256. */
  algorithms?: ("HS256" | "ES256" | "RS256")[];
  issuer?: string;
  audience?: string;
  accessCookie?: string;
  refreshCookie?: string;
  /** Other origins whose pages may send writes with cookies. */
  trustedOrigins?: string[];
  /** Where the proxy serves Keyturn's pages. Default: "/auth". */
  pagesPath?: string;
  /** Where a browser is sent to sign in. Default: the proxy's page, or Keyturn's own without the proxy. */
  signInUrl?: string;
  /** For an application that has its own use for X-Firm-Id. Otherwise naming another firm than the caller's there gets 409. */
  ignoreFirmHeader?: boolean;
  /** Answer 503 while the revocation feed is lost. */
  refuseWhenStale?: boolean;
  /** Never call Keyturn: a token is honoured until it expires, and no cookie is renewed. */
  offline?: boolean;
  logger?: Pick<Console, "info" | "warn" | "error">;
}

/** Of each kind that is given, the caller needs one, but of `permission` all. No role implies another. */
export interface Conditions {
  role?: string | string[];
  /** Compared exactly. */
  permission?: string | string[];
  department?: string | string[];
  firm?: number | number[];
  /** Also admits API keys that have this scope. Without it no key passes. */
  scope?: string;
  /** With `scope`: refuses signed-in users. */
  keysOnly?: boolean;
}

/** Calls a JSON route under /api/auth, as in `request("GET", "users")`. Rejects with a KeyturnError. */
export type Call = <Answer = any>(method: string, route: string, body?: object) => Promise<Answer>;

/** What a `Request` does not tell. */
export interface Connection {
  /** The client's IP address. Without it, Keyturn's limits count all of this server's clients as one. */
  clientIp?: string;
}

export interface Visit {
  /** Null when the request is refused, or anonymous under `optional`. */
  user: Claims | null;
  /** The answer to send instead of serving the request. It has its cookies already. */
  refusal: Response | null;
  /** Adds any renewed cookies. Every answer must pass through it. */
  finish(response: Response): Response;
  /** Calls Keyturn as the caller. */
  request: Call;
}

/** What every kit's `keyturn()` returns. */
export interface Lifecycle {
  /** Calls Keyturn with the API key. */
  request: Call;
  /** Checks an access token that came by another way than a request. Rejects with a KeyturnError. */
  verify(token: string): Promise<Claims>;
  /** True while logouts may be going unseen. */
  readonly stale: boolean;
  /** Stops following Keyturn, so that the process can end. */
  close(): void;
}

export interface Sockets<Handshake> {
  /**
   * Checks a WebSocket handshake, and rejects with a KeyturnError if it must be refused. `onEnd` is called
   * once, when the session ends or the user's claims change; call `stop` when the socket closes.
   */
  checkSocket(handshake: Handshake, onEnd: (code: string) => void, conditions?: Conditions): Promise<{ user: Claims; stop(): void }>;
}

export interface Keyturn extends Lifecycle, Sockets<Request> {
  required(request: Request, conditions?: Conditions & Connection): Promise<Visit>;
  optional(request: Request, connection?: Connection): Promise<Visit>;
  /** Answers a request for /api/auth or the pages from Keyturn, and any other with null. */
  proxy(request: Request, connection?: Connection): Promise<Response | null>;
}

export function keyturn(options?: Options): Keyturn;
