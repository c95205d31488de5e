// What the kit needs to know of a request, whichever framework received it.

const MAX_COOKIES_OF_A_NAME = 4;
export const MAX_TOKEN_LENGTH = 16 << 10;

/**
 * @typedef {object} Incoming
 * @property {string} method
 * @property {string} target The path and query.
 * @property {(name: string) => string} header Takes a name in lower case, and gives "" for an absent header.
 * @property {boolean} https
 * @property {() => string} hops For X-Forwarded-For: the last is the one that this server vouches for.
 */

/** @param {Request} request @param {string} [clientIp] @returns {Incoming} */
export function fromRequest(request, clientIp = "") {
  const { pathname, search, host, protocol } = new URL(request.url);
  return {
    method: request.method,
    target: pathname + search,
    header: (name) => request.headers.get(name) ?? (name === "host" ? host : ""),
    https: protocol === "https:" || request.headers.get("x-forwarded-proto") === "https",
    hops: () => clientIp,
  };
}

/** A browser sends one cookie of a name for each domain and path that set it. @param {Incoming} incoming @param {string} name */
export function cookieValues(incoming, name) {
  const values = [];
  for (const pair of incoming.header("cookie").split(";")) {
    const text = pair.trim();
    const value = text.startsWith(`${name}=`) ? text.slice(name.length + 1).replaceAll('"', "") : "";
    if (value && value.length <= MAX_TOKEN_LENGTH && values.length < MAX_COOKIES_OF_A_NAME) values.push(value);
  }
  return values;
}

/** The credential in the Authorization header, or null if its scheme is not Bearer. @param {Incoming} incoming */
export function bearerOf(incoming) {
  const header = incoming.header("authorization");
  return /^bearer( |$)/i.test(header) ? header.slice("bearer".length).trim() : null;
}

/** @param {Incoming} incoming */
export const isHandshake = (incoming) => incoming.header("upgrade").toLowerCase() === "websocket";

/** Tells a person from a program. Java's own client asks for HTML too, but beside GIF, as no browser does.
 * @param {Incoming} incoming */
export function wantsPage(incoming) {
  const destination = incoming.header("sec-fetch-dest");
  if (destination) return ["document", "iframe"].includes(destination);
  return incoming.header("accept").includes("text/html") && !incoming.header("accept").includes("image/gif");
}

/** @param {Incoming} incoming */
export const hasOwnOrigin = (incoming) => incoming.header("origin").replace(/^https?:\/\//, "") === incoming.header("host");

/** Whether a request comes from a page that shows another firm than the caller's, as a tab does that was left open during a switch.
 * @param {Incoming} incoming @param {number | null} firmId */
export function namesOtherFirm(incoming, firmId) {
  const named = incoming.header("x-firm-id");
  return Boolean(firmId) && /^\d+$/.test(named) && Number(named) !== firmId;
}

/** A handshake counts as a write, since no CORS rule holds a WebSocket back.
 * @param {Incoming} incoming @param {string[]} trustedOrigins */
export function isCrossSiteWrite(incoming, trustedOrigins) {
  if (["GET", "HEAD", "OPTIONS"].includes(incoming.method) && !isHandshake(incoming)) return false;
  const [site, origin] = [incoming.header("sec-fetch-site"), incoming.header("origin")];
  if (trustedOrigins.includes(origin)) return false;
  // Browsers send no Sec-Fetch-Site over plain HTTP.
  return site ? site !== "same-origin" && site !== "none" : origin !== "" && !hasOwnOrigin(incoming);
}
