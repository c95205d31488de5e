// What an admin may say of a whole file. Each label has the word that the server's messages use for it.

import { fill, h, newId } from "../../lib/dom.js";
import { checkbox, field, row, textArea, VERBATIM } from "../../lib/form.js";

/** @import { Values } from "../../lib/form.js" */

const NAMES = ["table", "encoding", "format", "firebase_config", "allow_mfa_loss"];
const TYPED = { ...VERBATIM, autocomplete: "off" };

export function fileOptions() {
  const formats = h("datalist", { id: newId() });
  const element = h("details", { class: "options" });

  function reset() {
    element.open = false;
    const fields = [
      row(
        field("Sheet or table", "table", { ...TYPED, hint: "Where a workbook or a database has several." }),
        field("Encoding", "encoding", { ...TYPED, hint: "Such as windows-1250, if names come out garbled." }),
        field("Format", "format", { ...TYPED, list: formats.id, hint: "The system that wrote the file, such as auth0, or list for none." }),
      ),
      textArea("Firebase parameters (firebase_config)", "firebase_config", "", {
        ...TYPED,
        class: "source",
        hint: "Paste the password hash parameters from Firebase’s console. Its passwords cannot be checked without them.",
      }),
      checkbox("Allow the loss of second factors (allow_mfa_loss)", "allow_mfa_loss", {
        value: "true",
        hint: "Somebody whose second factor cannot be carried over is imported without it. Their password alone then opens their account.",
      }),
    ];
    fill(element, h("summary", null, "Options"), h("div", { class: "stack" }, fields), formats);
  }
  reset();

  return {
    element,
    reset,
    /** @param {string[]} names */
    offerFormats: (names) => fill(formats, names.map((value) => h("option", { value }))),
  };
}

/** @param {Values} values @returns {[string, string][]} */
export const optionFields = (values) => NAMES.filter((name) => values[name]?.trim()).map((name) => [name, values[name].trim()]);
