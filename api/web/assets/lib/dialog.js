import { auth, hasCode } from "./app.js";
import { button, copyButton } from "./button.js";
import { fill, h, newId } from "./dom.js";
import { accountHint, form, passwordField } from "./form.js";

/** @import { Child } from "./types.js" */
/** @import { Values } from "./form.js" */

/**
 * Opens a modal dialog. The browser keeps the focus inside it, closes it on Escape and gives the focus back.
 * @param {string} title @param {{onClose?: () => unknown}} [options]
 */
export function openDialog(title, { onClose } = {}) {
  const heading = h("h2", { id: newId(), tabindex: -1 }, title);
  const body = h("div", { class: "dialog-body" });
  /** @type {() => void} */
  const close = () => element.close();
  const element = h(
    "dialog",
    { "aria-labelledby": heading.id },
    h("div", { class: "dialog-head" }, heading, button("", close, { kind: "quiet square", icon: "close", label: "Close" })),
    body,
    h("div", { class: "toasts", role: "status" }),
  );
  element.onclose = () => {
    element.remove();
    onClose?.();
  };
  document.body.append(element);
  element.showModal();

  /** @param {Child[]} content */
  function show(...content) {
    fill(body, content);
    const first = /** @type {HTMLElement | null} */ (body.querySelector("input:not([hidden]), select, textarea"));
    (first ?? heading).focus();
  }
  return { show, close };
}

/**
 * A form in a dialog, which closes once `action` succeeds. `onDone` then gets its result.
 * @template Result
 * @param {{title: string, text?: string, submit: string, danger?: boolean, action: (values: Values) => Promise<Result>,
 *   onDone?: (result: Result) => unknown, onCancel?: () => unknown}} options
 * @param {Child[]} fields
 */
export function ask({ title, text, submit, danger, action, onDone, onCancel }, ...fields) {
  let done = false;
  const dialog = openDialog(title, { onClose: () => done || onCancel?.() });
  /** @param {Values} values */
  async function onSubmit(values) {
    const result = await action(values);
    done = true;
    dialog.close();
    onDone?.(result);
  }
  const kind = danger ? "destructive" : "primary";
  dialog.show(text && h("p", null, text), form({ submit, kind, beside: button("Cancel", dialog.close), onSubmit }, fields));
}

/** The signed-in user's password, as the field `password`. */
export const ownPasswordField = () => [accountHint(auth.user?.username ?? ""), passwordField("Your password", "password")];

/** Somebody who signed up through a provider has none. @returns {Promise<boolean>} */
export const hasPassword = async () => (await auth.request("GET", "identities")).hasPassword;

/**
 * Runs an action that needs a recent sign-in; when the last one is too old, asks for the password and runs it again.
 * Without a password, the only proof is a new sign-in, which leads back to this page.
 * @template Result @param {(proof: {password?: string}) => Promise<Result>} action @returns {Promise<Result>}
 */
export async function withRecentSignIn(action) {
  try {
    return await action({});
  } catch (error) {
    if (!hasCode(error, "reauthentication_required")) throw error;
  }
  const text = "It has been a while since you signed in.";
  if (!(await hasPassword())) {
    return new Promise((_, reject) => {
      const onCancel = () => reject(new Error("Nothing was changed: this step needs a recent sign-in."));
      ask({ title: "Confirm it’s you", text, submit: "Sign in again", action: () => auth.logout(), onCancel });
    });
  }
  return new Promise((onDone, reject) => {
    const onCancel = () => reject(new Error("Nothing was changed: this step needs your password."));
    ask({ title: "Confirm it’s you", text, submit: "Confirm", action, onDone, onCancel }, ownPasswordField());
  });
}

/** Shows a link or key that the server will not give out again. @param {string} title @param {string} text @param {string} secret */
export function showSecret(title, text, secret) {
  const dialog = openDialog(title);
  dialog.show(
    h("p", null, text),
    h("code", { class: "secret" }, secret),
    h("div", { class: "actions" }, copyButton(secret), button("Done", dialog.close, { kind: "primary" })),
  );
}
