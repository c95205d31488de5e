// What the pages of one user and of one firm have in common.

import { hasCode, settings, withQuery } from "../lib/app.js";
import { byId, h } from "../lib/dom.js";
import { empty, region, toast } from "../lib/feedback.js";
import { icon } from "../lib/icons.js";

/** @import { Child } from "../lib/types.js" */
/** @typedef {(message: string) => () => unknown} Done Makes the function that reports a change and shows it. */

/** @param {number} id @param {unknown} [firmId] Which membership, for a super admin. */
export const userHref = (id, firmId) => withQuery("#users", { id, firm_id: firmId });

/** @param {number} id */
export const firmHref = (id) => `#firms?id=${id}`;

/** A link that looks like a small button. @param {string} text @param {string} href @param {string} [label] */
export const linkButton = (text, href, label) => h("a", { class: "button small", href, "aria-label": label }, text);

/** @param {{text: string, href: string}} target */
export const backLink = ({ text, href }) => h("a", { class: "back", href }, icon("back"), text);

/** Cards in two columns, where there is room. @param {Child[]} left @param {Child[]} right */
export const twoColumns = (left, right) => h("div", { class: "columns" }, h("div", null, left), h("div", null, right));

/**
 * @param {{noun: string, id: string, back?: {text: string, href: string} | false}} subject
 * @param {(done: Done) => Promise<{title: string, content: Child}>} load
 */
export function detailPage({ noun, id, back }, load) {
  const missing = () => h("div", { class: "card" }, empty("search", `There is no such ${noun}`, "It was deleted, or it is not yours to see."));
  const page = region(async (reload) => {
    if (!/^[1-9]\d{0,14}$/.test(id)) return missing();
    try {
      const { title, content } = await load((message) => () => (toast(message), reload()));
      if (page.element.isConnected) retitle(title);
      return content;
    } catch (error) {
      if (hasCode(error, "not_found")) return missing();
      throw error;
    }
  });
  return [back && backLink(back), page.element];
}

/** @param {string} title */
export function retitle(title) {
  byId("main").querySelector("h1")?.replaceChildren(title);
  document.title = `${title} · ${settings.brand}`;
}
