import { auth, ownPath } from "./app.js";
import { h } from "./dom.js";

const DOWNLOAD_START_MS = 60_000;

/** A download rather than a fetch, so that the browser streams it to disk. @param {string} route */
export async function downloadFrom(route) {
  // A link carries no X-Firm-Id, so this call is what notices a switch in another tab.
  await auth.request("GET", "me");
  h("a", { href: ownPath(`/api/auth/${route}`), download: true }).click();
}

/** Saves a file that the page has made. @param {string} name @param {string} type @param {string} text */
export function save(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_START_MS);
}

/** A spreadsheet would run what begins like a formula, also after a semicolon where that is its separator. @param {string | number} value */
function cell(value) {
  const text = String(value).replace(/(^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Without the mark, Excel reads UTF-8 as a code page. @param {string} name @param {string[]} header @param {(string | number)[][]} rows */
export const saveCSV = (name, header, rows) => save(name, "text/csv", `\ufeff${[header, ...rows].map((row) => `${row.map(cell).join(",")}\r\n`).join("")}`);
