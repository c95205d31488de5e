// What the pages say while they wait, when there is nothing to show, and when something fails.

import { explain } from "./app.js";
import { byId, fill, h } from "./dom.js";
import { icon } from "./icons.js";

/** @import { Child } from "./types.js" */

/** @param {"danger" | "warning" | "success"} tone @param {Child[]} content */
export const notice = (tone, ...content) =>
  h(
    "div",
    { class: `notice ${tone}`, role: tone === "danger" ? "alert" : "status" },
    icon(tone === "success" ? "check" : "alert"),
    h("div", null, content),
  );

/** @param {import("./icons.js").IconName} picture @param {string} title @param {string} [advice] */
export const empty = (picture, title, advice) =>
  h("div", { class: "empty" }, icon(picture), h("strong", null, title), advice && h("p", null, advice));

/** @param {string} text @param {"success" | "danger"} [tone] */
export function toast(text, tone = "success") {
  const message = h("div", { class: `toast ${tone}` }, icon(tone === "success" ? "check" : "alert"), text);
  // The page behind a modal dialog is dimmed and inert, so the dialog has a place of its own for these.
  const place = [...document.querySelectorAll("dialog[open] .toasts")].at(-1) ?? byId("toasts");
  fill(place, message);
  setTimeout(() => message.remove(), tone === "success" ? 4000 : 9000);
}

/** @param {unknown} error @param {() => unknown} retry */
export const failure = (error, retry) =>
  notice("danger", explain(error), " ", h("button", { type: "button", class: "link", onclick: () => retry() }, "Try again"));

/**
 * A part of the page that loads its content, and can load it again. Of overlapping loads the last one wins.
 * @param {(reload: () => Promise<void>) => Promise<Child>} render
 * @param {{quiet?: boolean}} [options] `quiet` shows no placeholder, for a part that is often empty.
 */
export function region(render, { quiet = false } = {}) {
  const placeholder = !quiet && h("div", { class: "skeleton" }, h("span", { class: "visually-hidden" }, "Loading"));
  const element = h("div", { class: "region", tabindex: -1 }, placeholder);
  let latest = 0;

  async function reload() {
    const turn = ++latest;
    element.setAttribute("aria-busy", "true");
    const content = await render(reload).catch((error) => failure(error, reload));
    if (turn !== latest) return;
    keepingFocus(element, () => fill(element, content));
    element.removeAttribute("aria-busy");
  }

  void reload();
  return { element, reload };
}

/** Leaves the keyboard on the control of the same name after a redraw. @param {HTMLElement} area @param {() => void} redraw */
function keepingFocus(area, redraw) {
  /** @param {Element} control */
  const nameOf = (control) => control.getAttribute("aria-label") ?? control.getAttribute("name") ?? control.textContent;
  const focused = area.contains(document.activeElement) && document.activeElement;
  redraw();
  if (!focused) return;
  const controls = /** @type {NodeListOf<HTMLElement>} */ (area.querySelectorAll("a, input, select, button:enabled"));
  ([...controls].find((control) => nameOf(control) === nameOf(focused)) ?? area).focus({ preventScroll: true });
}
