// Put into every page under test: finds things as a person does, by the words that they show.

/** A modal dialog hides everything behind it. */
const front = () => [...document.querySelectorAll("dialog[open]")].at(-1) ?? document.body;

/** @param {string} selector @returns {HTMLElement[]} */
const shown = (selector) => [...front().querySelectorAll(selector)].filter((element) => element.checkVisibility());

const settled = () => document.readyState === "complete" && !document.querySelector(".skeleton, [aria-busy]");

/** @param {string} label */
const field = (label) => shown("label").find((element) => element.innerText.split("\n")[0] === label)?.control;

/** @param {string} name */
const control = (name) =>
  shown("a, button:enabled:not([aria-disabled]), summary").findLast(
    (element) => (element.getAttribute("aria-label") ?? element.innerText) === name,
  ) ?? field(name);

// On a busy machine a toast can be gone before the test looks, so the latest is remembered.
let latestToast = "";
new MutationObserver((changes) => {
  const added = changes.flatMap((change) => [...change.addedNodes]);
  latestToast = added.findLast((node) => node.classList?.contains("toast"))?.textContent ?? latestToast;
}).observe(document, { childList: true, subtree: true });

window.probe = {
  settled,
  text: () => `${front().innerText}\n${latestToast}`,

  /** Where to click, once nothing lies over the control. @param {string} name */
  pointOf(name) {
    const element = settled() && control(name);
    if (!element) return null;
    element.scrollIntoView({ block: "center" });
    const { x, y, width, height } = element.getClientRects()[0];
    const point = [x + width / 2, y + height / 2];
    return element.contains(document.elementFromPoint(...point)) ? point : null;
  },

  /** @param {string} label */
  focus(label) {
    const input = settled() && field(label);
    if (!input) return false;
    input.focus();
    input.select();
    return true;
  },

  /** @param {string} label @param {string} text */
  choose(label, text) {
    const select = settled() && field(label);
    const option = select && [...select.options].find((candidate) => candidate.text.startsWith(text));
    if (!option) return false;
    option.selected = true;
    for (const type of ["input", "change"]) select.dispatchEvent(new Event(type, { bubbles: true }));
    return true;
  },

  /** @param {string} selector */
  read: (selector) => shown(selector).map((element) => element.innerText).join("\n") || null,
};
