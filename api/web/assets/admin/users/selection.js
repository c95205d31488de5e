import { h } from "../../lib/dom.js";
import { displayName } from "../../lib/format.js";

/** @import { ManagedUser } from "../types.js" */

/** @param {string} name @param {HTMLInputElement} box */
const labelled = (name, box) => h("label", { class: "checkbox" }, box, h("span", { class: "visually-hidden" }, name));

/** The users who are ticked in a table, on whichever of its pages. @param {(chosen: ManagedUser[]) => void} onChange */
export function selection(onChange) {
  /** @type {Map<number, ManagedUser>} */
  const chosen = new Map();
  /** The boxes of the present page. @type {Map<ManagedUser, HTMLInputElement>} */
  const boxes = new Map();
  const all = h("input", { type: "checkbox", name: "all", onchange: () => set([...boxes.keys()], all.checked) });

  function draw() {
    for (const [user, box] of boxes) box.checked = chosen.has(user.id);
    const ticked = [...boxes.values()].filter((box) => box.checked).length;
    all.checked = ticked > 0 && ticked === boxes.size;
    all.indeterminate = ticked > 0 && ticked < boxes.size;
    onChange([...chosen.values()]);
  }

  /** @param {ManagedUser[]} users @param {boolean} isChosen */
  function set(users, isChosen) {
    for (const user of users) {
      if (isChosen) chosen.set(user.id, user);
      else chosen.delete(user.id);
    }
    draw();
  }

  return {
    everybody: labelled("Select this page", all),
    /** @param {ManagedUser[]} users */
    turnTo(users) {
      boxes.clear();
      for (const user of users) boxes.set(user, h("input", { type: "checkbox", onchange: () => set([user], !chosen.has(user.id)) }));
      draw();
    },
    /** @param {ManagedUser} user */
    boxOf(user) {
      const box = boxes.get(user);
      return box && labelled(`Select ${displayName(user)}`, box);
    },
    /** @param {ManagedUser[]} [users] Everybody, if left out. */
    release: (users = [...chosen.values()]) => set(users, false),
  };
}
