// The kit for Next.js. Only the proxy file spends a token, since only there is a cookie sure to reach the browser.

import { subscribe } from "node:diagnostics_channel";
import { headers } from "next/headers";
import { redirect } from "next/navigation";
import { NextResponse } from "next/server";
import { addCookies, responseOf } from "./core/answers.js";
import { checkConditions, isCondition } from "./core/conditions.js";
import { barsRequest } from "./core/errors.js";
import { fromRequest } from "./core/incoming.js";
import { Kit } from "./core/kit.js";
import { readBody } from "./core/proxy.js";

export { KeyturnError } from "./core/errors.js";

/** @import { Incoming } from "./core/incoming.js" */
/** @import { Conditions } from "./types/index.js" */

/** Tells a server component which page it is part of, so that signing in can lead back there. */
const TARGET_HEADER = "x-keyturn-target";

/** No client can guess its name. Next.js loads this module once for each bundle, and they share it. @type {string} */
const PEER_HEADER = (Object(globalThis)[Symbol.for("keyturn.peerHeader")] ??= `x-keyturn-peer-${crypto.randomUUID()}`);

// Next.js shows no socket, and leaves in place an X-Forwarded-For that the client made up.
subscribe("http.server.request.start", (message) => {
  const { request } = /** @type {{request: import("node:http").IncomingMessage}} */ (message);
  request.headers[PEER_HEADER] = request.socket.remoteAddress ?? "127.0.0.1";
});

/** An unseen peer counts as this machine, so that Keyturn's TRUSTED_PROXIES decides what is believed. @param {Request} request */
function fromNext(request) {
  const hops = [request.headers.get("x-forwarded-for"), request.headers.get(PEER_HEADER) ?? "127.0.0.1"];
  return fromRequest(request, hops.filter(Boolean).join(", "));
}

/** @returns {Promise<Incoming>} */
async function currentRequest() {
  const sent = new Headers(await headers());
  // The method is not told. Every write has an Origin, and no navigation does.
  const method = sent.has("origin") ? "POST" : "GET";
  return { ...fromNext(new Request("http://localhost/", { method, headers: sent })), target: sent.get(TARGET_HEADER) ?? "/" };
}

/** @param {string} cookie A Cookie header. @param {string[]} setCookies */
function afterSetting(cookie, setCookies) {
  const nameOf = (/** @type {string} */ pair) => pair.split("=")[0].trim();
  const set = setCookies.map((line) => line.split(";")[0]);
  const others = cookie.split(";").filter((pair) => !set.some((other) => nameOf(other) === nameOf(pair)));
  return [...others, ...set].map((pair) => pair.trim()).filter((pair) => pair && !pair.endsWith("=")).join("; ");
}

/** Next.js refuses a relative redirect from the proxy file. @param {Response} response @param {Request} request */
function withWholeLocation(response, request) {
  const location = response.headers.get("location");
  if (location) response.headers.set("location", new URL(location, request.url).href);
  return response;
}

/** @type {typeof import("./types/next.js").keyturn} */
export function keyturn(options = {}) {
  /** @type {Kit | undefined} */
  let started;
  // A build loads this module too, without the settings and without Keyturn.
  const kit = () => (started ??= Object.assign(new Kit(options), { servesPages: true }));

  /** @param {Incoming} incoming @param {Conditions} conditions */
  async function check(incoming, conditions) {
    const caller = await kit().callers.identify(incoming, { takesKeys: Boolean(conditions.scope), setsCookies: false });
    return { caller, error: await kit().judge(incoming, caller, conditions) };
  }

  return {
    async proxy(request) {
      const incoming = fromNext(request);
      const answer = await kit().proxy(incoming, () => readBody(request.body));
      if (answer) return withWholeLocation(answer, request);
      if (/^\/_next\/(static\/|image\?)/.test(incoming.target)) return NextResponse.next();
      const caller = await kit().callers.identify(incoming, { takesKeys: false, setsCookies: true });
      const [inward, setCookies] = [new Headers(request.headers), caller.setCookies?.() ?? []];
      inward.set(TARGET_HEADER, incoming.target);
      if (setCookies.length > 0) inward.set("cookie", afterSetting(incoming.header("cookie"), setCookies));
      const response = barsRequest(caller.error) ? responseOf(kit().refusal(incoming, caller.error)) : NextResponse.next({ request: { headers: inward } });
      if (setCookies.length > 0) addCookies(response.headers, setCookies);
      return response;
    },
    async getUser(/** @type {unknown[]} */ ...given) {
      if (Object.keys(Object(given[0])).some(isCondition)) throw new TypeError("keyturn: getUser() takes no conditions; use requireUser()");
      const { caller, error } = await check(await currentRequest(), {});
      if (error && (error.status >= 500 || error.code === "firm_changed")) throw error;
      return error ? null : (caller.user ?? null);
    },
    async requireUser(conditions = {}) {
      checkConditions(conditions);
      const incoming = await currentRequest();
      const { caller, error } = await check(incoming, conditions);
      if (error?.status === 401) redirect(kit().signInPage(incoming));
      if (error || !caller.user) throw error;
      return caller.user;
    },
    required(conditions, handler) {
      checkConditions(conditions);
      return async (request, context) => {
        const incoming = fromNext(request);
        const { caller, error } = await check(incoming, conditions);
        if (error) return responseOf(kit().refusal(incoming, error));
        return handler(request, { user: /** @type {NonNullable<typeof caller.user>} */ (caller.user), request: kit().requestAs(incoming, caller) }, context);
      };
    },
    request: async (method, route, body) => kit().request(method, route, body),
  };
}

export const { proxy, getUser, requireUser, required } = keyturn();
