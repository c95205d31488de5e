import { explain } from "./app.js";
import { h } from "./dom.js";
import { toast } from "./feedback.js";
import { icon } from "./icons.js";

/**
 * A button that shows when its action is under way, ignores presses meanwhile, and reports a failure.
 * @param {string} text @param {() => unknown} action
 * @param {{kind?: string, icon?: import("./icons.js").IconName, label?: string}} [options]
 *   `label` names it for screen readers where the text alone is ambiguous.
 */
export function button(text, action, { kind = "", icon: picture, label } = {}) {
  const element = h("button", { type: "button", class: `button ${kind}`, "aria-label": label }, picture && icon(picture), text);
  element.onclick = () => whileBusy(element, action).catch((error) => toast(explain(error), "danger"));
  return element;
}

/** Uses aria-disabled, since a disabled button would drop the keyboard's focus.
 * @param {HTMLElement} control @param {() => unknown} action */
export async function whileBusy(control, action) {
  if (control.hasAttribute("aria-disabled")) return;
  control.setAttribute("aria-disabled", "true");
  try {
    await action();
  } finally {
    control.removeAttribute("aria-disabled");
  }
}

/** @param {string} text */
export const copyButton = (text) =>
  button(
    "Copy",
    async () => {
      // Absent over plain HTTP, except on localhost.
      if (!navigator.clipboard) throw new Error("This browser cannot copy here. Select the text and copy it yourself.");
      await navigator.clipboard.writeText(text);
      toast("Copied.");
    },
    { icon: "copy" },
  );
