import { explain, settings } from "./app.js";
import { whileBusy } from "./button.js";
import { fill, h, newId } from "./dom.js";
import { notice } from "./feedback.js";

/** @import { Child } from "./types.js" */
/** @typedef {Record<string, string>} Values A form's values by name; an unticked box is absent. */
/** @typedef {{hint?: string} & Record<string, unknown>} FieldOptions A hint, and the control's attributes. */

/** For names and codes, which a phone's keyboard must not improve. */
export const VERBATIM = { autocapitalize: "none", autocorrect: "off", spellcheck: "false" };

/** For addresses. Browsers' `type="email"` refuses or rewrites international ones, so the server judges. */
export const EMAIL = { inputmode: "email", autocomplete: "email", ...VERBATIM };

/** @param {string} label @param {HTMLElement} control @param {string} [hint] @param {Child} [beside] */
function labelled(label, control, hint, beside) {
  control.id = newId();
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return h(
    "div",
    { class: "field" },
    h("label", { for: control.id }, label),
    h("div", { class: "control" }, control, beside),
    hint && h("p", { class: "hint", id: `${control.id}-hint` }, hint),
  );
}

/** @param {string} label @param {string} name @param {FieldOptions} [options] */
export const field = (label, name, { hint, ...attributes } = {}) =>
  labelled(label, h("input", { name, type: "text", ...attributes }), hint);

/** For text with line breaks, which an input drops. @param {string} label @param {string} name @param {string} [text]
 * @param {FieldOptions} [options] */
export const textArea = (label, name, text, { hint, ...attributes } = {}) => labelled(label, h("textarea", { name, rows: 3, ...attributes }, text), hint);

/** @param {string} label @param {string} name @param {FieldOptions} [options] */
export function passwordField(label, name, { hint, ...attributes } = {}) {
  const defaults = { type: "password", required: true, autocomplete: "current-password", ...VERBATIM };
  const input = h("input", { name, ...defaults, ...attributes });
  const reveal = h("button", { type: "button", class: "reveal" });
  /** @param {boolean} shown */
  const show = (shown) => {
    input.type = shown ? "text" : "password";
    reveal.textContent = shown ? "Hide" : "Show";
    reveal.setAttribute("aria-label", `${reveal.textContent} ${label.toLowerCase()}`);
  };
  reveal.onclick = () => show(input.type === "password");
  show(false);
  return labelled(label, input, hint, reveal);
}

/** A new password, typed twice. Read it with `newPasswordFrom`. @param {string} [label] */
export const newPasswordFields = (label = "New password") => [
  passwordField(label, "newPassword", {
    autocomplete: "new-password",
    hint: `At least ${settings.passwordMinLength} characters. A few unrelated words work well.`,
  }),
  passwordField(`Repeat ${label.toLowerCase()}`, "confirmPassword", { autocomplete: "new-password" }),
];

/** @param {Values} values */
export function newPasswordFrom({ newPassword, confirmPassword }) {
  if (newPassword !== confirmPassword) throw new Error("The two passwords are not the same.");
  return newPassword;
}

/** Tells a password manager whose password a form asks for. @param {string} username */
export const accountHint = (username) => h("input", { type: "text", autocomplete: "username", value: username, hidden: true });

/**
 * @param {string} label @param {string} name @param {string[][]} choices Pairs of value and text.
 * @param {FieldOptions} [options] `value` is the one chosen at first.
 */
export function select(label, name, choices, { hint, value: chosen, ...attributes } = {}) {
  const options = choices.map(([value, text]) => h("option", { value, selected: value === String(chosen) }, text));
  return labelled(label, h("select", { name, ...attributes }, options), hint);
}

/** @param {Child} label @param {string} name @param {FieldOptions} [options] */
export const checkbox = (label, name, { hint, ...attributes } = {}) =>
  h(
    "label",
    { class: "checkbox" },
    h("input", { type: "checkbox", name, ...attributes }),
    h("span", null, label, hint && h("span", { class: "hint" }, hint)),
  );

/** Fields side by side, where there is room. @param {Child[]} fields */
export const row = (...fields) => h("div", { class: "field-row" }, fields);

/** @param {HTMLFormElement} element */
export const valuesOf = (element) => /** @type {Values} */ (Object.fromEntries(new FormData(element)));

/**
 * A form that shows what `onSubmit` throws, and keeps what was typed.
 * @param {{submit: string, kind?: string, beside?: Child, onSubmit: (values: Values, form: HTMLFormElement) => unknown}} options
 * @param {Child[]} fields
 */
export function form({ submit, kind = "primary", beside, onSubmit }, ...fields) {
  const problem = h("div", { class: "problem" });
  const submitButton = h("button", { type: "submit", class: `button ${kind}` }, submit);
  const element = h("form", { method: "post" }, fields, problem, h("div", { class: "actions" }, beside, submitButton));
  element.onsubmit = (event) => {
    event.preventDefault();
    fill(problem);
    whileBusy(submitButton, () => onSubmit(valuesOf(element), element)).catch((error) =>
      fill(problem, notice("danger", explain(error))),
    );
  };
  return element;
}
