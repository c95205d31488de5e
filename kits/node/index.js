// The kit for any server that speaks the standard Request and Response.

import { addCookies, responseOf } from "./core/answers.js";
import { checkConditions } from "./core/conditions.js";
import { fromRequest } from "./core/incoming.js";
import { Kit } from "./core/kit.js";
import { readBody } from "./core/proxy.js";

export { KeyturnError } from "./core/errors.js";

/** @import { Conditions, Keyturn, Visit } from "./types/index.js" */

/** @type {typeof import("./types/index.js").keyturn} */
export function keyturn(options = {}) {
  const kit = new Kit(options);

  /** @param {Request} request @param {string | undefined} clientIp @param {Conditions | null} conditions @returns {Promise<Visit>} */
  async function visit(request, clientIp, conditions) {
    if (conditions) checkConditions(conditions);
    const incoming = fromRequest(request, clientIp);
    const caller = await kit.callers.identify(incoming, { takesKeys: Boolean(conditions?.scope), setsCookies: true });
    const error = await kit.judge(incoming, caller, conditions);
    const finish = (/** @type {Response} */ response) => {
      if (!caller.setCookies) return response;
      // The headers of a redirect, or of an answer from fetch, cannot be changed.
      const copy = new Response(response.body, response);
      addCookies(copy.headers, caller.setCookies());
      return copy;
    };
    const refusal = error && finish(responseOf(kit.refusal(incoming, error)));
    return { user: error ? null : (caller.user ?? null), refusal, finish, request: kit.requestAs(incoming, caller) };
  }

  /** @type {Pick<Keyturn, "required" | "optional" | "proxy" | "checkSocket">} */
  const members = {
    required: async (request, { clientIp, ...conditions } = {}) => visit(request, clientIp, conditions),
    async optional(request, { clientIp, ...conditions } = {}) {
      if (Object.keys(conditions).length > 0) throw new TypeError("keyturn: optional() admits anyone, and takes no conditions");
      return visit(request, clientIp, null);
    },
    proxy: async (request, { clientIp } = {}) => kit.proxy(fromRequest(request, clientIp), () => readBody(request.body)),
    checkSocket: (request, onEnd, conditions) => kit.checkSocket(fromRequest(request), onEnd, conditions),
  };
  return kit.withLifecycle(members);
}
