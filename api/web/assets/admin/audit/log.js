import { withQuery } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { h } from "../../lib/dom.js";
import { downloadFrom } from "../../lib/download.js";
import { empty, region } from "../../lib/feedback.js";
import { checkbox, field, select, VERBATIM } from "../../lib/form.js";
import { card } from "../../lib/parts.js";
import { choicesOf, firmChoices, loadFirms } from "../choices.js";
import { entryTable } from "./entries.js";
import { personPicker } from "./person-picker.js";
import { DONE } from "./wording.js";

/** @import { Section, Viewer } from "../../lib/types.js" */
/** @import { Values } from "../../lib/form.js" */

/** Turns the typed filters into the API's: whole local days, and "Role change" as role_change. @param {Values} filters */
function toQuery({ from, to, action: typed, ip, refreshes, ...others }) {
  const action = typed.trim().toLowerCase().replaceAll(" ", "_");
  return {
    ...others,
    ip: ip.trim(),
    action,
    refreshes: !refreshes && !action && "false",
    from: from && new Date(`${from}T00:00:00`).toISOString(),
    to: to && new Date(`${to}T23:59:59.999`).toISOString(),
  };
}

/** @param {URLSearchParams} params @param {string[][]} firms */
async function filterFields(params, firms) {
  /** @param {string} label @param {string} name @param {object} options */
  const input = (label, name, options) => field(label, name, { value: params.get(name), autocomplete: "off", ...options });
  const day = { type: "date", max: "9999-12-31" };
  const rare = [
    input("From", "from", day),
    input("To", "to", day),
    input("IP address", "ip", { placeholder: "Any address", ...VERBATIM }),
    input("User ID", "userId", { inputmode: "numeric", placeholder: "Anyone" }),
    input("Actor ID", "actorId", { inputmode: "numeric", placeholder: "Anyone" }),
  ];
  const isOpen = rare.some((filter) => filter.querySelector("input")?.value);
  return [
    await personPicker(params.get("personId")),
    input("Action", "action", { list: "audit-actions", placeholder: "Any action", ...VERBATIM }),
    select("Result", "status", [["", "Any result"], ...choicesOf(["success", "failure"])], { value: params.get("status") }),
    firms.length > 0 && select("Firm", "firm_id", [["", "Any firm"], ...firms], { value: params.get("firm_id") }),
    h("details", { class: "more", open: isOpen }, h("summary", null, "Period, address or ID"), h("div", null, rare)),
    h("div", { class: "toggles" }, checkbox("Show session refreshes", "refreshes", { value: "true", checked: params.get("refreshes") === "true" })),
    h("datalist", { id: "audit-actions" }, Object.keys(DONE).sort().map((value) => h("option", { value }))),
  ];
}

/** @param {Viewer} viewer @param {URLSearchParams} params */
async function entries(viewer, params) {
  const firms = await loadFirms(viewer);
  const table = entryTable(viewer, firms, {
    params,
    filters: await filterFields(params, firmChoices(firms)),
    toQuery,
    empty: () => empty("search", "No entries match", "Try a longer period, or fewer filters."),
  });

  /** @param {string} format */
  function exportButton(format) {
    const download = () => downloadFrom(withQuery("audit-logs/export", { ...table.query(), format }));
    return button(format.toUpperCase(), download, { icon: "download", label: `Export as ${format.toUpperCase()}` });
  }
  const action = h("div", { class: "actions" }, exportButton("csv"), exportButton("ndjson"));
  return card({ title: "Entries", text: "Newest first. An export holds every entry that matches the filters.", action }, table.element);
}

/** @type {Section} */
export const auditLog = (viewer, params) => region(() => entries(viewer, params)).element;
