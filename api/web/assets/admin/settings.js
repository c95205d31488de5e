import { auth } from "../lib/app.js";
import { fill, h } from "../lib/dom.js";
import { empty, notice, region } from "../lib/feedback.js";
import { checkbox, field, valuesOf, VERBATIM } from "../lib/form.js";
import { badge, card } from "../lib/parts.js";

/** @typedef {{name: string, section: string, value: string, isDefault: boolean, secret: boolean}} Setting */

/** @param {Setting} setting */
function settingRow({ name, value, isDefault, secret }) {
  const shown = value === "" ? h("span", { class: "muted" }, "Not set") : h("code", null, value);
  return h("div", null, h("dt", null, h("code", null, name)), h("dd", null, shown, !isDefault && badge("Changed", "accent"), secret && badge("Secret")));
}

/** @param {Setting[]} settings */
function sections(settings) {
  if (settings.length === 0) return h("div", { class: "card" }, empty("search", "No settings match"));
  const titles = [...new Set(settings.map((setting) => setting.section))];
  return titles.map((title) => card({ title }, h("dl", { class: "facts settings" }, settings.filter((setting) => setting.section === title).map(settingRow))));
}

/** @type {import("../lib/types.js").Section} */
export const settingsInForce = (_, params) =>
  region(async () => {
    /** @type {{settings: Setting[], warnings?: string[]}} */
    const { settings, warnings } = await auth.request("GET", "settings");
    const found = h("div", { class: "stack" });
    const filters = h(
      "form",
      { role: "search", class: "setting-filters", "aria-label": "Settings" },
      field("Search", "q", { type: "search", placeholder: "Name or section", value: params.get("q"), autocomplete: "off", ...VERBATIM }),
      checkbox("Only those that were changed", "changed"),
    );

    function draw() {
      const { q, changed } = valuesOf(filters);
      const words = q.toLowerCase().split(/\s+/);
      /** @param {Setting} setting */
      const matches = ({ name, section }) => words.every((word) => `${name} ${section}`.toLowerCase().includes(word));
      fill(found, sections(settings.filter((setting) => matches(setting) && !(changed && setting.isDefault))));
    }
    filters.oninput = draw;
    filters.onsubmit = (event) => event.preventDefault();
    draw();

    const text = "What the node that answered is running with. To change one, edit the environment and restart Keyturn.";
    return [warnings?.map((warning) => notice("warning", warning)), card({ title: "In force", text }, filters), found];
  }).element;
