import { button } from "../../lib/button.js";
import { h } from "../../lib/dom.js";
import { empty, region, toast } from "../../lib/feedback.js";
import { field, select } from "../../lib/form.js";
import { card, statusBadge } from "../../lib/parts.js";
import { pagedTable } from "../../lib/table.js";
import { firmHref, linkButton } from "../detail-page.js";
import { createFirm, editFirm, FIRM_STATUSES } from "./edit.js";
import { approvalQueue } from "./queue.js";

/** @import { Firm } from "../types.js" */

/** For super admins. @type {import("../../lib/types.js").Section} */
export function firmList(_, params) {
  const queue = region(() => approvalQueue(saved), { quiet: true });

  function saved() {
    toast("The firm is saved.");
    void table.reload();
    void queue.reload();
  }

  /** @param {Firm} firm */
  const actions = (firm) =>
    h(
      "div",
      { class: "actions" },
      button("Edit", () => editFirm(firm, saved), { kind: "small", label: `Edit ${firm.name}` }),
      linkButton("Manage", firmHref(firm.id), `Manage ${firm.name}`),
    );

  /** @type {import("../../lib/table.js").Column<Firm>[]} */
  const columns = [
    { title: "Firm", cell: (firm) => [h("strong", null, firm.name), h("span", { class: "hint lines" }, firm.description)] },
    { title: "Code", cell: (firm) => h("code", null, firm.code) },
    { title: "Status", cell: (firm) => statusBadge(firm.status) },
    { title: "", cell: actions },
  ];
  const table = pagedTable({
    name: "Firms",
    route: "firms",
    key: "firms",
    params,
    filters: [
      field("Search", "q", { type: "search", placeholder: "Name or code", value: params.get("q"), autocomplete: "off" }),
      select("Status", "status", [["", "Any status"], ...FIRM_STATUSES], { value: params.get("status") }),
    ],
    columns,
    empty: () => empty("firm", "No firms to show", "A single company needs none: its users join a default firm."),
  });

  const action = button("New firm", () => createFirm(saved), { kind: "primary", icon: "plus" });
  return [queue.element, card({ title: "All firms", text: "Each firm’s admins see only its own users and log.", action }, table.element)];
}
