import { KeyturnError } from "../client/error.js";

export { KeyturnError };

/** @type {(status: number, code: string, message: string) => () => KeyturnError} */
const refusal = (status, code, message) => () => new KeyturnError(message, code, status, status === 503 ? 1 : undefined);

export const notSignedIn = refusal(401, "not_signed_in", "Sign in first.");
export const invalidToken = refusal(401, "invalid_token", "The token is not valid.");
export const expiredToken = refusal(401, "token_expired", "The access token is out of date. Refresh it.");
export const sessionEnded = refusal(401, "session_ended", "The session has ended. Sign in again.");
export const crossSite = refusal(403, "cross_site_request", "This request came from a site that is not trusted.");
export const noApiKeys = refusal(403, "insufficient_scope", "This route does not accept API keys.");
export const firmChanged = refusal(409, "firm_changed", "You have switched to another firm. Reload the page.");
export const unavailable = refusal(503, "unavailable", "Sign-in cannot be checked at the moment. Try again shortly.");

/** Whether a request is refused even where nobody need be signed in. @param {KeyturnError | undefined} error @returns {error is KeyturnError} */
export const barsRequest = (error) => error?.code === "cross_site_request" || error?.code === "firm_changed";

/** Lets a refusal be kept as a value, and any other error go on. @param {unknown} error @returns {KeyturnError} */
export function asRefusal(error) {
  if (error instanceof KeyturnError) return error;
  throw error;
}

/** Says why a call failed, with the cause that fetch hides. @param {unknown} error */
export function describe(error) {
  if (!(error instanceof Error)) return String(error);
  const { code, message } = Object(error.cause);
  return code || message ? `${error.message} (${code || message})` : error.message;
}
