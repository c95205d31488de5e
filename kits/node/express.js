// The kit for Express 4 and 5.

import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { CACHE_HEADERS } from "./core/answers.js";
import { checkConditions } from "./core/conditions.js";
import { Kit } from "./core/kit.js";
import { keyturnTarget, readBody } from "./core/proxy.js";

export { KeyturnError } from "./core/errors.js";

/** @import { IncomingMessage, ServerResponse } from "node:http" */
/** @import { Caller } from "./core/callers.js" */
/** @import { Incoming } from "./core/incoming.js" */
/** @import { ExpressKeyturn, Middleware } from "./types/express.js" */
/** @import { Conditions } from "./types/index.js" */
/** @typedef {IncomingMessage & {originalUrl?: string, ip?: string, body?: unknown}} ExpressRequest */

/** @type {typeof import("./types/express.js").keyturn} */
export function keyturn(options = {}) {
  const kit = new Kit(options);
  /** So that nested middleware refreshes once. @type {WeakMap<IncomingMessage, Caller>} */
  const identified = new WeakMap();

  /** @param {IncomingMessage} req @param {ServerResponse} res @param {Conditions | null} conditions @returns {Promise<boolean>} */
  async function admit(req, res, conditions) {
    const [incoming, takesKeys] = [fromNode(req), Boolean(conditions?.scope)];
    if (conditions && kit.servesPages && keyturnTarget(incoming.target, kit.settings.pagesPath) !== null) {
      throw new TypeError("keyturn: put app.use(auth.proxy()) before auth.required(), or the sign-in page itself needs a sign-in");
    }
    let caller = identified.get(req);
    if ((!caller?.user && !caller?.setCookies) || (caller.user?.scopes && !takesKeys)) {
      caller = await kit.callers.identify(incoming, { takesKeys, setsCookies: true });
      identified.set(req, caller);
      if (caller.setCookies) relayCookies(res, caller.setCookies);
    }
    const judged = { ...caller };
    const error = await kit.judge(incoming, judged, conditions);
    if (error) {
      const { status, headers, body } = kit.refusal(incoming, error);
      res.writeHead(status, headers).end(body);
    } else {
      Object.assign(req, { user: judged.user, keyturn: { request: kit.requestAs(incoming, caller) } });
    }
    return !error;
  }

  /** @param {Conditions | null} conditions @returns {Middleware} */
  const guard = (conditions) => (req, res, next) => void admit(req, res, conditions).then((admitted) => admitted && next(), fail(next));

  /** @type {Pick<ExpressKeyturn, "required" | "optional" | "proxy" | "checkSocket">} */
  const members = {
    required(conditions = {}) {
      refuseUseAsMiddleware("required", conditions);
      checkConditions(conditions);
      return guard(conditions);
    },
    optional(/** @type {unknown[]} */ ...given) {
      refuseUseAsMiddleware("optional", given[0]);
      if (given.length > 0) throw new TypeError("keyturn: optional() admits anyone, and takes no conditions");
      return guard(null);
    },
    proxy(/** @type {unknown[]} */ ...given) {
      refuseUseAsMiddleware("proxy", given[0]);
      if (given.length > 0) throw new TypeError("keyturn: proxy() takes no options; give pagesPath to keyturn()");
      kit.servesPages = true;
      let warned = false;
      return (req, res, next) => {
        if (Object(req).baseUrl && !warned) {
          warned = true;
          kit.settings.logger.warn(`keyturn: mount auth.proxy() with no path, since it serves both /api/auth and ${kit.settings.pagesPath}`);
        }
        const answer = kit.proxy(fromNode(req), () => bodyOf(req));
        if (answer) answer.then((response) => send(res, response)).catch(fail(next));
        else next();
      };
    },
    async checkSocket(req, onEnd, conditions) {
      const { socket } = req;
      // Node leaves an upgrade's socket without this listener, so a client that resets it would end the process.
      socket.on("error", () => {});
      const checked = await kit.checkSocket(fromNode(req), onEnd, conditions);
      // It may have closed during the check, before the caller could listen for that.
      if (socket.destroyed) checked.stop();
      return checked;
    },
  };
  return kit.withLifecycle(members);
}

/** Express takes a rejection without a reason, or with "route", for leave to go on. @param {(error: unknown) => void} next */
const fail = (next) => (/** @type {unknown} */ error) => next(error instanceof Error ? error : new Error("keyturn: onUser failed", { cause: error }));

/** Without its parentheses, the request would hang. @param {string} name @param {unknown} first */
function refuseUseAsMiddleware(name, first) {
  if (first instanceof Readable) throw new TypeError(`keyturn: write auth.${name}(), with the parentheses`);
}

/** @param {ExpressRequest} req @returns {Incoming} */
function fromNode(req) {
  const header = (/** @type {string} */ name) => String(req.headers[name] ?? "");
  return {
    method: req.method ?? "GET",
    target: req.originalUrl ?? req.url ?? "/",
    header,
    // A client that lies here only gets itself Secure cookies.
    https: "encrypted" in req.socket || header("x-forwarded-proto") === "https",
    hops() {
      const peer = req.socket.remoteAddress ?? "127.0.0.1";
      // They differ when Express's "trust proxy" has found the client already.
      if (req.ip && req.ip !== peer) return req.ip;
      return [header("x-forwarded-for"), peer].filter(Boolean).join(", ");
    },
  };
}

/** The body as it came or, after a body parser has read it, written again. @param {ExpressRequest} req @returns {Promise<BodyInit>} */
async function bodyOf(req) {
  const { body, headers } = req;
  if (!req.readableEnded) return readBody(req);
  if (body === undefined || headers["content-length"] === "0") return new Blob([]);
  if (typeof body === "string") return body;
  if (body instanceof Uint8Array) return new Uint8Array(body);
  return headers["content-type"]?.startsWith("application/x-www-form-urlencoded") ? new URLSearchParams(Object(body)) : JSON.stringify(body);
}

/** @param {ServerResponse} res @param {Response} response */
async function send(res, response) {
  for (const [name, value] of response.headers) if (name !== "set-cookie") res.setHeader(name, value);
  for (const line of response.headers.getSetCookie()) res.appendHeader("set-cookie", line);
  res.statusCode = response.status;
  if (!response.body) return void res.end();
  // A failure has closed the connection, which is all that is left to tell the client.
  await pipeline(Readable.fromWeb(/** @type {import("node:stream/web").ReadableStream} */ (response.body)), res).catch(() => {});
}

/** Makes the answer carry Keyturn's cookies and stay out of caches, whatever the handler does to the headers.
 * @param {ServerResponse} res @param {() => string[]} setCookies */
function relayCookies(res, setCookies) {
  const writeHead = res.writeHead;
  res.writeHead = /** @type {any} */ (
    (/** @type {number} */ status, /** @type {any[]} */ ...rest) => {
      const reason = typeof rest[0] === "string" ? [rest.shift()] : [];
      setHeaders(res, rest.find(Boolean));
      for (const name of CACHE_HEADERS) res.removeHeader(name);
      res.setHeader("cache-control", "no-store");
      // Ours go first, so that a handler that signs the user out has the last word.
      res.setHeader("set-cookie", [...setCookies(), ...[res.getHeader("set-cookie") ?? []].flat().map(String)]);
      res.writeHead = writeHead;
      return res.writeHead(status, ...reason);
    }
  );
}

/** Takes headers in any of the shapes that writeHead does. @param {ServerResponse} res @param {any} headers */
function setHeaders(res, headers = {}) {
  const flat = Array.isArray(headers) && !Array.isArray(headers[0]) ? headers : (Array.isArray(headers) ? headers : Object.entries(headers)).flat();
  for (let i = 0; i < flat.length; i += 2) res.removeHeader(flat[i]);
  for (let i = 0; i < flat.length; i += 2) res.appendHeader(flat[i], flat[i + 1]);
}
