import { refusalOf, responseOf } from "./answers.js";
import { describe, KeyturnError, unavailable } from "./errors.js";
import { hasOwnOrigin } from "./incoming.js";
import { leavesFolder } from "./upstream.js";

/** @import { Incoming } from "./incoming.js" */
/** @import { Settings } from "./settings.js" */
/** @import { Upstream } from "./upstream.js" */

/** Only these go on, so that no client can speak for this server, and no header of one connection reaches another. */
const PASSED_ON = [
  "accept", "accept-language", "access-control-request-headers", "access-control-request-method", "authorization", "content-type", "cookie",
  "idempotency-key", "if-none-match", "origin", "sec-fetch-dest", "sec-fetch-site", "x-firm-id",
];
/** fetch has decoded the body, so its length and encoding no longer hold. */
const NOT_PASSED_BACK = ["connection", "keep-alive", "transfer-encoding", "content-encoding", "content-length"];
/** Longer than Keyturn's longest wait for an answer to begin. A body may then take any time. */
const ANSWER_TIMEOUT_MS = 65_000;
const MAX_BODY_BYTES = 64 << 10;

/** The path and query at Keyturn, or null for a request that is the application's own. @param {string} target @param {string} pagesPath */
export function keyturnTarget(target, pagesPath) {
  if (target.startsWith("/api/auth/")) return target;
  const rest = target.startsWith(pagesPath) ? target.slice(pagesPath.length) : null;
  if (rest === null || !/^($|[/?])/.test(rest)) return null;
  return rest.startsWith("/") ? rest : `/${rest}`;
}

/** Reads one chunk more than Keyturn takes, so that it is Keyturn that refuses. @param {AsyncIterable<Uint8Array> | null} chunks */
export async function readBody(chunks) {
  const read = [];
  let size = 0;
  for await (const chunk of chunks ?? []) {
    if (size <= MAX_BODY_BYTES) read.push(new Uint8Array(chunk));
    if ((size += chunk.length) > 128 * MAX_BODY_BYTES) break;
  }
  return new Blob(read);
}

/**
 * Answers a request from Keyturn.
 * @param {Upstream} upstream @param {Settings} settings @param {Incoming} incoming @param {string} target @param {() => Promise<BodyInit>} body
 */
export async function forward(upstream, settings, incoming, target, body) {
  if (leavesFolder(target)) return responseOf(refusalOf(incoming, new KeyturnError("No such route", "not_found", 404)));
  const headers = new Headers({ ...(await upstream.onBehalfOf(incoming)), "keyturn-pages-path": settings.pagesPath });
  for (const name of PASSED_ON) if (incoming.header(name)) headers.set(name, incoming.header(name));
  if (settings.ignoreFirmHeader) headers.delete("x-firm-id");
  // Without it Keyturn compares Origin with Host, which is its own by then.
  if (!headers.has("sec-fetch-site") && incoming.header("origin") && hasOwnOrigin(incoming)) headers.set("sec-fetch-site", "same-origin");
  const content = ["GET", "HEAD"].includes(incoming.method) ? undefined : await body();

  const call = new AbortController();
  const deadline = setTimeout(() => call.abort(), ANSWER_TIMEOUT_MS);
  try {
    const response = await upstream.fetch(target, { method: incoming.method, headers, body: content, signal: call.signal });
    const passedBack = new Headers(response.headers);
    for (const name of NOT_PASSED_BACK) passedBack.delete(name);
    return new Response(response.body, { status: response.status, headers: passedBack });
  } catch (error) {
    settings.logger.warn(`keyturn: cannot pass a request on to ${settings.url}: ${describe(error)}`);
    return responseOf(refusalOf(incoming, unavailable()));
  } finally {
    clearTimeout(deadline);
  }
}
