import { fromBase64Url, toBase64Url } from "./base64url.js";
import { KeyturnError } from "./error.js";

/** Shorter than the server's ceremony, so that a passkey chosen at the last moment is still good. */
const AUTOFILL_RENEWAL_MS = 5 * 60_000;

/** Has the browser answer Keyturn's passkey ceremonies. @param {import("./keyturn.js").Client["request"]} request */
export function createPasskeys(request) {
  /** Browsers run one passkey request at a time, so each ends the one before. */
  let passkeyTurn = new AbortController();

  function takePasskeyTurn() {
    passkeyTurn.abort();
    passkeyTurn = new AbortController();
    return passkeyTurn.signal;
  }

  /** Fetches a route's options and has the browser answer them.
   * @param {string} route @param {object} body @param {{signal?: AbortSignal, mediation?: "conditional"}} [how] */
  async function askPasskey(route, body, how = { signal: takePasskeyTurn() }) {
    if (!window.PublicKeyCredential) throw new KeyturnError("This browser cannot use passkeys here.", "passkey_unsupported", 0);
    const { ceremony, publicKey } = await request("POST", `${route}/options`, body);
    return { ceremony, credential: await useAuthenticator(publicKey, how) };
  }

  /** Waits for a passkey to be chosen from the autofill, for however long the page stays open. */
  async function askAutofill() {
    const turn = takePasskeyTurn();
    if (!(await window.PublicKeyCredential?.isConditionalMediationAvailable?.())) {
      throw new KeyturnError("This browser cannot offer passkeys in autofill.", "passkey_unsupported", 0);
    }
    for (;;) {
      const round = new AbortController();
      const end = () => round.abort();
      const renewal = setTimeout(end, AUTOFILL_RENEWAL_MS);
      if (turn.aborted) end();
      else turn.addEventListener("abort", end);
      try {
        return await askPasskey("passkeys/login", {}, { signal: round.signal, mediation: "conditional" });
      } catch (error) {
        if (turn.aborted || !round.signal.aborted) throw error;
      } finally {
        clearTimeout(renewal);
      }
    }
  }

  return { askPasskey, askAutofill, cancel: () => passkeyTurn.abort() };
}

/**
 * Makes or uses a passkey, from and to the server's JSON. The browsers' own converters are recent,
 * and password managers' credentials often lack them.
 * @param {any} options @param {{signal?: AbortSignal, mediation?: "conditional"}} how
 */
async function useAuthenticator(options, how) {
  /** @param {{id: string}} entry */
  const withId = (entry) => ({ ...entry, id: fromBase64Url(entry.id) });
  const publicKey = { ...options, challenge: fromBase64Url(options.challenge) };
  if (options.user) publicKey.user = withId(options.user);
  for (const list of ["allowCredentials", "excludeCredentials"]) if (options[list]) publicKey[list] = options[list].map(withId);

  /** @type {any} */
  const { id, type, response } = await navigator.credentials[options.user ? "create" : "get"]({ publicKey, ...how }).catch(refusePasskey);
  const parts = ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"].filter((part) => response[part]);
  const encoded = Object.fromEntries(parts.map((part) => [part, toBase64Url(response[part])]));
  return { id, rawId: id, type, response: { ...encoded, transports: response.getTransports?.() } };
}

/** @param {Error} error @returns {never} */
function refusePasskey({ name, message }) {
  if (name === "InvalidStateError") throw new KeyturnError("This device already has a passkey for your account.", "duplicate", 0);
  if (name === "NotAllowedError" || name === "AbortError") throw new KeyturnError("No passkey was given. Try again, or choose another way.", "passkey_cancelled", 0);
  throw new KeyturnError(`This browser cannot use passkeys here: ${message}`, "passkey_unsupported", 0);
}
