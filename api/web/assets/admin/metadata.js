import { button } from "../lib/button.js";
import { ask } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { textArea, VERBATIM } from "../lib/form.js";
import { card } from "../lib/parts.js";

/** @import { Metadata } from "./types.js" */

/** @param {string} text @returns {Metadata | null} */
function parse(text) {
  if (!text.trim()) return null;
  let value;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new Error(`That is not JSON. ${/** @type {Error} */ (error).message}`, { cause: error });
  }
  if (typeof value !== "object" || Array.isArray(value)) throw new Error('Metadata is a JSON object, such as {"plan": "pro"}.');
  if (hasInexactNumber(value)) throw new Error("A number here is too long for a browser to keep exactly. Write it in quotes.");
  return value;
}

/** @param {unknown} value @returns {boolean} */
function hasInexactNumber(value) {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return typeof value === "object" && Object.values(value ?? {}).some(hasInexactNumber);
}

/** @param {Metadata | undefined} metadata
 * @param {{save: (metadata: Metadata | null) => Promise<unknown>, onDone: () => unknown} | false} editing False for a reader. */
export function metadataCard(metadata, editing) {
  const json = metadata && Object.keys(metadata).length > 0 ? JSON.stringify(metadata, null, 2) : "";

  function edit() {
    if (!editing) return;
    const editor = textArea("JSON", "metadata", json, { ...VERBATIM, class: "source", rows: 10, placeholder: '{"plan": "pro"}' });
    const text = "An object of up to 8 KiB. Leave it empty to remove everything.";
    ask({ title: "Edit metadata", text, submit: "Save", action: async (values) => editing.save(parse(values.metadata)), onDone: editing.onDone }, editor);
  }

  return card(
    { title: "Metadata", text: json ? "Your application’s own data." : "None yet.", action: editing && button("Edit metadata", edit, { kind: "small" }) },
    json && h("pre", null, json),
  );
}
