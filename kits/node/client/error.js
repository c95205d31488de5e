export class KeyturnError extends Error {
  /** @param {string} message @param {string} code @param {number} status @param {number} [retryAfter] */
  constructor(message, code, status, retryAfter) {
    super(message);
    this.name = "KeyturnError";
    this.code = code;
    this.status = status;
    this.retryAfter = retryAfter;
  }
}

/** A proxy's 401 says nothing about the session. @param {unknown} error */
export const isSignedOut = (error) => error instanceof KeyturnError && error.status === 401 && error.code !== "bad_response";

/** Keyturn itself said no, so nothing was done. @param {unknown} error */
export const isRefusal = (error) => error instanceof KeyturnError && error.status >= 400 && error.status < 500 && error.code !== "bad_response";

/** @returns {never} */
export function throwUnreachable() {
  throw new KeyturnError("The server could not be reached. Check your connection and try again.", "network", 0);
}

/** Keyturn's JSON; rejects with the failure that a response stands for. @param {Response} response */
export async function answerOrError(response) {
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;
  const message = answer?.message ?? `The server gave an unexpected answer (${response.status}). Try again shortly.`;
  const retryAfter = Number(response.headers.get("Retry-After")) || undefined;
  throw new KeyturnError(message, answer?.code ?? "bad_response", response.status, retryAfter);
}
