/** @import { Options } from "../types/index.js" */

const MIN_SECRET_BYTES = 32;
const ALGORITHMS = ["HS256", "ES256", "RS256"];
const COOKIE_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

/** @typedef {ReturnType<typeof withDefaults>} Settings */

/** No message quotes a value that could be a secret in the wrong place. @param {Options} options @returns {Settings} */
export function readSettings(options) {
  const settings = withDefaults(options);
  refuseUnknown("option", options, [...Object.keys(settings), "secret", "offline"].filter((name) => name !== "secrets"));
  const problem = problemWith(settings, Boolean(options.offline));
  if (problem) throw new TypeError(`keyturn: ${problem}`);
  return settings;
}

/** A misspelt name would otherwise be ignored, and may have been a restriction.
 * @param {string} what @param {object} given @param {string[]} known */
export function refuseUnknown(what, given, known) {
  if (typeof given !== "object" || given === null || Array.isArray(given)) {
    throw new TypeError(`keyturn: give each ${what} in an object, by one of the names ${known.join(", ")}`);
  }
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown) throw new TypeError(`keyturn: there is no ${what} "${unknown.slice(0, 24)}"; there are ${known.join(", ")}`);
}

/** @param {Options} options */
function withDefaults(options) {
  const env = globalThis.process?.env ?? {};
  const previous = (env.ACCESS_TOKEN_SECRET_PREVIOUS ?? "").split(",");
  const secrets = [options.secret ?? [env.ACCESS_TOKEN_SECRET, ...previous]].flat().flatMap((secret) => secret?.trim() || []);
  return {
    url: options.offline ? "" : (options.url ?? env.KEYTURN_URL ?? "").trim().replace(/\/+$/, ""),
    secrets,
    apiKey: (options.apiKey ?? env.KEYTURN_API_KEY ?? "").trim(),
    /** @type {string[]} */
    algorithms: options.algorithms ?? (secrets.length > 0 ? ["HS256"] : ["ES256", "RS256"]),
    issuer: options.issuer || "keyturn",
    audience: options.audience || undefined,
    accessCookie: options.accessCookie ?? "accessToken",
    refreshCookie: options.refreshCookie ?? "refreshToken",
    trustedOrigins: options.trustedOrigins ?? [],
    pagesPath: options.pagesPath ?? "/auth",
    signInUrl: options.signInUrl,
    ignoreFirmHeader: options.ignoreFirmHeader ?? false,
    refuseWhenStale: options.refuseWhenStale ?? false,
    onUser: options.onUser,
    logger: options.logger ?? console,
  };
}

/** @param {Settings} settings @param {boolean} offline */
function problemWith({ url, secrets, apiKey, algorithms, trustedOrigins, pagesPath, ...rest }, offline) {
  if (!url && !offline) return "set KEYTURN_URL, or pass { url }, to where Keyturn runs, such as http://localhost:8080";
  if (url && !(/^https?:\/\/[^/@?#]+(\/[^?#]*)?$/.test(url) && URL.canParse(url))) {
    return "KEYTURN_URL must look like https://auth.example.com, with no user name or query";
  }
  if (url.endsWith("/api/auth")) return "KEYTURN_URL must not end with /api/auth";
  if (secrets.length === 0 && (!apiKey || offline)) {
    return "set ACCESS_TOKEN_SECRET, or pass { secret }; unless you gave Keyturn one, it is in Keyturn's data/keys.env";
  }
  if (secrets.some((secret) => new TextEncoder().encode(secret).length < MIN_SECRET_BYTES)) {
    return `ACCESS_TOKEN_SECRET must be Keyturn's, which is at least ${MIN_SECRET_BYTES} bytes long`;
  }
  if (apiKey && !/^kt_[\w-]+$/.test(apiKey)) return "KEYTURN_API_KEY must be a key that begins with kt_";
  if (!Array.isArray(algorithms) || algorithms.length === 0 || algorithms.some((name) => !ALGORITHMS.includes(name))) {
    return "algorithms must list HS256, ES256 or RS256";
  }
  if (algorithms.includes("HS256") && secrets.length === 0) return "HS256 needs a secret";
  if (offline && (rest.onUser || rest.refuseWhenStale || algorithms.some((name) => name !== "HS256"))) {
    return "onUser, refuseWhenStale, ES256 and RS256 need Keyturn, and so cannot go with offline";
  }
  if (![rest.accessCookie, rest.refreshCookie].every((name) => COOKIE_NAME.test(name))) return "accessCookie and refreshCookie must be names of cookies";
  if (!Array.isArray(trustedOrigins) || !trustedOrigins.every((origin) => /^[a-z][a-z\d+.-]*:\/\/[^/*A-Z]+$/.test(origin))) {
    return "trustedOrigins must list exact origins, such as https://app.example.com, without wildcards or paths";
  }
  if (![rest.logger.info, rest.logger.warn, rest.logger.error].every((log) => typeof log === "function")) return "logger must have info, warn and error";
  if (typeof rest.ignoreFirmHeader !== "boolean") return "ignoreFirmHeader must be true or false";
  if (rest.onUser && typeof rest.onUser !== "function") return "onUser must be a function";
  if (!/^(\/[\w-]+)+$/.test(pagesPath)) return "pagesPath must be a path such as /auth";
  return null;
}
