import type { Call, Claims, Conditions, Options } from "./index.js";

export { KeyturnError } from "./index.js";
export type { Account, Claims, Conditions, Firm, Options } from "./index.js";

/** For the proxy file: serves /api/auth and the pages, renews cookies, and refuses cross-site writes and another firm's X-Firm-Id. It protects no page. */
export function proxy(request: Request): Promise<Response>;

/** The signed-in user or null. It spends no token, and rejects rather than say null when Keyturn is away or the firm has changed. */
export function getUser(): Promise<Claims | null>;

/** For pages and actions: redirects to sign in, and rejects with a KeyturnError if a condition fails. */
export function requireUser(conditions?: Omit<Conditions, "scope" | "keysOnly">): Promise<Claims>;

/** Wraps a route handler, and answers for it when the caller is refused. */
export function required<Incoming extends Request, Context>(
  conditions: Conditions,
  handler: (request: Incoming, caller: { user: Claims; request: Call }, context: Context) => Response | Promise<Response>,
): (request: Incoming, context: Context) => Promise<Response>;

export interface NextKeyturn {
  proxy: typeof proxy;
  getUser: typeof getUser;
  requireUser: typeof requireUser;
  required: typeof required;
  /** Calls Keyturn with the API key. */
  request: Call;
}

/** The same functions with other options than the environment's. */
export function keyturn(options?: Options): NextKeyturn;
