import { h } from "./dom.js";
import { icon } from "./icons.js";

/** @import { Child } from "./types.js" */

/** A strip across the top of the page that stays in view. Give the result new content, or nothing to hide it.
 * @param {string} label @param {import("./icons.js").IconName} picture */
export function banner(label, picture) {
  /** @type {HTMLElement | undefined} */
  let element;
  /** @param {Child} [text] @param {Child[]} buttons */
  return (text, ...buttons) => {
    element?.remove();
    if (!text) return;
    element = h("aside", { class: "banner warning", "aria-label": label }, icon(picture), h("p", { role: "alert" }, text), h("div", { class: "actions" }, buttons));
    document.body.prepend(element);
  };
}
