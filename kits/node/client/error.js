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
