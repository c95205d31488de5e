// Posts a file, and follows the answer line by line.

import { KeyturnError } from "../../../keyturn.js";
import { apiPath, auth, settings } from "../../lib/app.js";

/** @import { Ending, Upload } from "./types.js" */

const MAX_BYTES = 32 << 20;
/** A kit passes on 64 KiB, some of which the other fields need. */
const MAX_BYTES_THROUGH_KIT = 56 << 10;
const TOO_LARGE_FOR_PROXY =
  "A proxy in front of Keyturn refused the file as too large. Split it, or ask the operator to raise the proxy’s limit (client_max_body_size in nginx).";
const LOST = { cutShort: "The connection to the server was lost." };

/** A copy, so that what is imported is what the dry run saw, whatever happens on disk meanwhile. @param {File} file */
export async function copyOf(file) {
  if (file.size > MAX_BYTES) throw new Error("The file must be at most 32 MiB. Split it, or have the operator import it with “keyturn import”.");
  if (settings.proxied && file.size > MAX_BYTES_THROUGH_KIT) {
    throw new Error("The application that serves this page passes on files of at most 56 KiB. Open the console at Keyturn’s own address, or have the operator use “keyturn import”.");
  }
  const bytes = await file.arrayBuffer().catch(() => {
    throw new Error("The file was changed or moved after you chose it. Choose it again.");
  });
  return new File([bytes], file.name);
}

/** Ends quietly where the connection breaks, without the line that was under way. @param {ReadableStream<BufferSource>} body */
async function* linesOf(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let begun = "";
  for (;;) {
    const { value } = await reader.read().catch(() => ({ value: undefined }));
    if (value === undefined) return;
    const [first, ...others] = value.split("\n");
    const lines = [begun + first, ...others];
    begun = lines.pop() ?? "";
    yield* lines;
  }
}

/** Rejects with a refusal. A proxy's other failures leave open whether the import began. @param {Response} response @returns {Promise<Ending>} */
async function refusal(response) {
  const answer = await response.json().catch(() => null);
  if (answer?.code && answer.message) throw new KeyturnError(answer.message, answer.code, response.status, Number(response.headers.get("Retry-After")) || undefined);
  if (response.status === 413) throw new Error(TOO_LARGE_FOR_PROXY);
  return { cutShort: `The server gave an unexpected answer (${response.status}).` };
}

/** Rejects when the file was refused, so that nothing was imported.
 * @param {Upload} upload @param {(done: number, total: number) => void} onProgress @returns {Promise<Ending>} */
export async function send({ route, fields }, onProgress) {
  const body = new FormData();
  for (const [name, value] of fields) body.append(name, value);
  const response = await auth.fetch(apiPath(route), { method: "POST", body, headers: { Accept: "application/x-ndjson" } }).catch(() => null);
  if (!response?.body) return LOST;
  if (!response.ok || !response.headers.get("Content-Type")?.includes("ndjson")) return refusal(response);
  for await (const text of linesOf(response.body)) {
    const line = JSON.parse(text);
    if (line.success) return { report: line.report };
    if (line.success === false) return { report: line.report ?? undefined, cutShort: `${line.message.replace(/\.$/, "")}.` };
    onProgress(line.done, line.total);
  }
  return LOST;
}
