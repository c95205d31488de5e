import { settings } from "../lib/app.js";
import { byId, fill, h } from "../lib/dom.js";
import { withNext } from "./next.js";

/** @import { Child } from "../lib/types.js" */

/** Shows one step in the panel of a signed-out page. @param {string} title @param {Child} text @param {Child[]} content */
export function showPanel(title, text, ...content) {
  const main = byId("main");
  document.title = `${title} · ${settings.brand}`;
  fill(main, h("div", { class: "panel-head" }, h("h1", null, title), text && h("p", null, text)), content);
  const first = [...main.querySelectorAll("input")].find((input) => !input.hidden && !input.defaultValue);
  (first ?? main).focus({ preventScroll: true });
}

/** @param {Child[]} content */
export const footnote = (...content) => h("p", { class: "footnote" }, content);

export const backToSignIn = () => footnote(h("a", { href: withNext("/login") }, "Back to sign-in"));

/** The token after the "#" of a mailed link. Another link opened in the same tab starts the page anew. */
export function linkToken() {
  addEventListener("hashchange", () => location.reload());
  return location.hash.slice(1);
}

/** @param {string} advice */
export const showDeadLink = (advice) =>
  showPanel("This link no longer works", `It has been used, has expired, or was not copied whole. ${advice}`, backToSignIn());
