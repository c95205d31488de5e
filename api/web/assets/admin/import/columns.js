// How each column was understood, and the admin's word on it.

import { button } from "../../lib/button.js";
import { fill, h } from "../../lib/dom.js";
import { notice } from "../../lib/feedback.js";
import { field, select, VERBATIM } from "../../lib/form.js";
import { count } from "../../lib/format.js";
import { badge, card } from "../../lib/parts.js";
import { table } from "../../lib/table.js";

/** @import { Column, Report } from "./types.js" */
/** `target` is a field, IGNORE, or empty to leave it to the server. `key` is for METADATA. @typedef {{column: string, target: string, key: string}} Rule */

const IGNORE = "ignore";
const METADATA = "metadata.KEY";
/** A refusal lists no fields, and these are the ones that can mend it. */
const ACCOUNT_FIELDS = ["email", "username"];
const TYPED = { ...VERBATIM, autocomplete: "off" };

/** @param {Rule} rule @param {keyof Rule} part */
const writesTo = (rule, part) => (/** @type {{target: HTMLInputElement}} */ { target }) => (rule[part] = target.value);

/** @param {Rule} rule @param {string[]} fields @param {string} [column] Absent where the admin types the name. */
function chooser(rule, fields, column) {
  const place = h("div", { class: "stack" });
  const keyField = () => field(`Metadata key${column ? ` for ${column}` : ""}`, "", { ...TYPED, required: true, placeholder: "Key", value: rule.key, oninput: writesTo(rule, "key") });
  const askForKey = () => fill(place, rule.target === METADATA && keyField());
  /** @param {{target: HTMLSelectElement}} event */
  function oninput({ target }) {
    rule.target = target.value;
    rule.key ||= rule.column.split(".").at(-1) ?? "";
    askForKey();
  }
  askForKey();
  const choices = [["", "Automatic"], [IGNORE, "Ignore"], ...fields.map((name) => [name, `Map to ${name === METADATA ? "metadata" : name}`])];
  return h("div", { class: "chooser" }, select(`Map or ignore${column ? ` ${column}` : ""}`, "", choices, { value: rule.target, oninput }), place);
}

/** @param {Column} column */
function understanding({ as, ignored, blocks, unused, filled, note }) {
  const partly = as && unused > 0 && `Not used in ${unused.toLocaleString()} of ${count(filled, "row")}`;
  return [
    blocks && badge("Needs your decision", "danger"),
    as && h("code", null, as),
    !as && !blocks && (ignored ? badge("Ignored") : badge("Not used", filled > 0 ? "warning" : "")),
    [partly, note].map((text) => text && h("span", { class: "hint" }, text)),
  ];
}

/** @param {Report} report */
function blockedNotice({ blocked, columns }) {
  const names = columns.filter((column) => column.blocks).map(({ name }) => `“${name}”`);
  const advice = `${new Intl.ListFormat("en-GB").format(names)} may bear on who can sign in or what they may do. Map or ignore ${names.length > 1 ? "each" : "it"}, then repeat the dry run.`;
  return blocked && notice("danger", names.length > 0 ? advice : blocked);
}

export function columnsCard() {
  const element = h("div", { class: "region", tabindex: -1 });
  /** @type {Rule[]} */
  let rules = [];
  let fields = ACCOUNT_FIELDS;
  /** @type {Report | undefined} */
  let latest;

  /** @param {string} column */
  function addRule(column) {
    const rule = { column, target: "", key: "" };
    rules.push(rule);
    return rule;
  }

  /** @param {Rule} rule */
  const typedRule = (rule) =>
    h("div", { class: "field-row" }, field("Column name", "", { ...TYPED, value: rule.column, oninput: writesTo(rule, "column") }), chooser(rule, fields));

  /** Without a report, the rows of the last one stay, since one of their choices may be what was refused. @param {Report} [report] */
  function show(report) {
    latest = report ?? latest;
    fields = report?.fields ?? fields;
    rules = rules.filter((rule) => rule.column.trim() && rule.target);
    const columns = [...(latest?.columns ?? [])].sort((a, b) => Number(b.blocks) - Number(a.blocks));
    const rows = columns.map((column) => ({ column, rule: rules.find((rule) => rule.column.trim() === column.name) ?? addRule(column.name) }));
    if (!report && rules.length === 0) addRule("");
    const listed = new Set(rows.map(({ rule }) => rule));
    const typed = h("div", { class: "stack" }, rules.filter((rule) => !listed.has(rule)).map(typedRule));
    function typeAnother() {
      typed.append(typedRule(addRule("")));
      typed.lastElementChild?.querySelector("input")?.focus();
    }
    /** @type {import("../../lib/table.js").Column<typeof rows[number]>[]} */
    const headings = [
      { title: "Column", cell: ({ column }) => [h("strong", null, column.name || "(no name)"), h("span", { class: "hint" }, `${column.table ? "A table of" : "Filled in"} ${count(column.filled, "row")}`)] },
      { title: "Understood as", cell: ({ column }) => understanding(column) },
      { title: "Map or ignore", cell: ({ column, rule }) => column.name && chooser(rule, column.table ? [] : fields, column.name) },
    ];
    const text = latest ? `Format: ${latest.format === "list" ? "a plain list" : latest.format}, with ${count(latest.total, "row")}.` : "If the server could not place a column, type its heading and say what it holds.";
    const action = button("Name a column", typeAnother, { kind: "small" });
    const listing = rows.length > 0 && h("div", { class: "listing mapping" }, table("Columns", headings, rows));
    fill(element, card({ title: "Columns", text, action }, report && blockedNotice(report), typed, listing));
  }

  return {
    element,
    show,
    reset() {
      [rules, latest] = [[], undefined];
      fill(element);
    },
    /** @returns {[string, string][]} */
    fields: () =>
      rules
        .filter((rule) => rule.target && rule.column.trim())
        .map(({ column, target, key }) => (target === IGNORE ? ["ignore", column] : ["map", `${column}=${target === METADATA ? `metadata.${key.trim()}` : target}`])),
  };
}
