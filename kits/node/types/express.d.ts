import type { IncomingMessage, ServerResponse } from "node:http";
import type { Call, Claims, Conditions, Lifecycle, Options, Sockets } from "./index.js";

export { KeyturnError } from "./index.js";
export type { Account, Claims, Conditions, Firm, Options } from "./index.js";

declare global {
  namespace Express {
    interface User extends Claims {}
    interface Request {
      /** Set by `required`, and by `optional` for a signed-in user. */
      user?: User;
      keyturn: { request: Call };
    }
  }
}

export type Middleware = (req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void) => void;

export interface ExpressKeyturn extends Lifecycle, Sockets<IncomingMessage> {
  /** Serves /api/auth, and Keyturn's pages under /auth, on this origin. */
  proxy(): Middleware;
  /** Admits signed-in users who meet the conditions. A page request is sent to sign in, and an API call gets 401. */
  required(conditions?: Conditions): Middleware;
  /** Admits anyone, and sets `req.user` for those who are signed in. */
  optional(): Middleware;
}

export function keyturn(options?: Options): ExpressKeyturn;
