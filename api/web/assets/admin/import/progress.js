import { fill, h } from "../../lib/dom.js";

/** A bar that has no length until it is first moved. @param {string} name @param {string} unit What is counted, such as "rows". */
export function progressBar(name, unit) {
  const bar = h("progress", { "aria-label": name });
  const text = h("p", { class: "hint" }, "Working…");
  return {
    element: h("div", { class: "progress" }, bar, text),
    /** @param {number} done @param {number} total */
    move(done, total) {
      [bar.max, bar.value] = [total, done];
      fill(text, `${done.toLocaleString()} of ${total.toLocaleString()} ${unit}`);
    },
  };
}

/** Has the browser ask before the page is closed or reloaded, until the work ends.
 * @template Result @param {() => Promise<Result>} work */
export async function keepingPageOpen(work) {
  /** @param {Event} event */
  const object = (event) => event.preventDefault();
  addEventListener("beforeunload", object);
  try {
    return await work();
  } finally {
    removeEventListener("beforeunload", object);
  }
}
