import { auth, explain, withQuery } from "../../lib/app.js";
import { fill, h } from "../../lib/dom.js";
import { field } from "../../lib/form.js";
import { displayName } from "../../lib/format.js";

/** @import { ManagedUser } from "../types.js" */

const MATCHES_SHOWN = 6;
const TYPING_PAUSE_MS = 200;

/** A field that finds a user by name, and puts their id in the form as `personId`. @param {string | null} id */
export async function personPicker(id) {
  const chosen = h("input", { type: "hidden", name: "personId", value: id });
  const matches = h("div", { class: "matches", "aria-live": "polite" });
  const element = field("Person", "", { type: "search", placeholder: "Name or e-mail", autocomplete: "off", value: id && (await nameOf(id)) });
  const input = /** @type {HTMLInputElement} */ (element.querySelector("input"));
  let typing = 0;

  /** @param {string} value */
  function setId(value) {
    chosen.value = value;
    chosen.dispatchEvent(new Event("input", { bubbles: true }));
  }

  /** @param {ManagedUser} user */
  function pick(user) {
    input.value = displayName(user);
    input.focus();
    fill(matches);
    setId(String(user.id));
  }

  /** @param {string} q */
  async function search(q) {
    /** @param {ManagedUser} user */
    const option = (user) => h("button", { type: "button", onclick: () => pick(user) }, displayName(user), h("span", { class: "hint" }, user.email ?? user.username));
    const found = await auth.request("GET", withQuery("users", { q, limit: MATCHES_SHOWN })).then(
      ({ users }) => (users.length > 0 ? users.map(option) : h("p", null, "Nobody has that name.")),
      (error) => h("p", null, explain(error)),
    );
    if (input.value.trim() === q && !chosen.value) fill(matches, found);
  }

  input.oninput = () => {
    const q = input.value.trim();
    clearTimeout(typing);
    setId("");
    if (q) typing = setTimeout(() => search(q), TYPING_PAUSE_MS);
    else fill(matches);
  };
  element.onkeydown = (event) => {
    const stops = [input, ...matches.querySelectorAll("button")];
    const at = stops.findIndex((stop) => stop === document.activeElement);
    if (event.key === "ArrowDown") stops[at + 1]?.focus();
    else if (event.key === "ArrowUp") stops[at - 1]?.focus();
    else if (event.key === "Enter" && at === 0) stops[1]?.click();
    else if (event.key === "Escape" && at > 0) input.focus();
    else return;
    event.preventDefault();
  };
  // Safari gives a clicked button no focus, and the list hides when the field loses it.
  matches.onmousedown = (event) => event.preventDefault();
  element.classList.add("picker");
  element.append(chosen, matches);
  return element;
}

/** Somebody who is deleted still has entries. @param {string} id */
const nameOf = (id) => auth.request("GET", `users/${Number(id)}`).then(({ user }) => displayName(user), () => `User ${id}`);
