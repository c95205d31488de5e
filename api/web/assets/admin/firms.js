import { atLeast, auth } from "../lib/app.js";
import { button } from "../lib/button.js";
import { ask } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { empty, region, toast } from "../lib/feedback.js";
import { checkbox, field, select, textArea, VERBATIM } from "../lib/form.js";
import { card, statusBadge } from "../lib/parts.js";
import { pagedTable } from "../lib/table.js";
import { choicesOf } from "./choices.js";
import { approvalQueue } from "./firm-queue.js";

/** @import { Firm, Section } from "../lib/types.js" */

const STATUSES = choicesOf(["approved", "pending", "suspended", "rejected"]);

/** @param {Firm} [firm] */
const firmFields = (firm) => [
  field("Name", "name", { required: true, value: firm?.name, autocomplete: "off" }),
  field("Code", "code", { required: true, value: firm?.code, autocomplete: "off", hint: "Short and unique. People type it to join the firm.", ...VERBATIM }),
  textArea("Description", "description", firm?.description),
];

/** @param {() => unknown} onDone */
const createFirm = (onDone) =>
  ask(
    {
      title: "New firm",
      submit: "Create firm",
      action: ({ approved, ...firm }) => auth.request("POST", "firms", { ...firm, status: approved ? "approved" : "pending" }),
      onDone,
    },
    firmFields(),
    checkbox("Approve it now", "approved", { checked: true, hint: "Only the users of an approved firm can sign in." }),
  );

/** @param {Firm} firm @param {() => unknown} onDone */
const editFirm = (firm, onDone) =>
  ask({ title: `Edit ${firm.name}`, submit: "Save", action: (values) => auth.request("PATCH", `firms/${firm.id}`, values), onDone }, firmFields(firm));

/** @param {Firm} firm @param {() => unknown} onDone */
const changeStatus = (firm, onDone) =>
  ask(
    {
      title: `Change the status of ${firm.name}`,
      text: "Any status but Approved signs out all of its users at once.",
      submit: "Change status",
      action: (values) => auth.request("PUT", `firms/${firm.id}/status`, values),
      onDone,
    },
    select("Status", "status", STATUSES, { value: firm.status }),
  );

/** @type {Section} */
export function firms(viewer, params) {
  const isSuper = atLeast(viewer, "super_admin");
  const queue = isSuper && region(() => approvalQueue(saved), { quiet: true });

  function saved() {
    toast("The firm is saved.");
    void table.reload();
    if (queue) void queue.reload();
  }

  /** @param {Firm} firm */
  const actions = (firm) =>
    h(
      "div",
      { class: "actions" },
      h("a", { class: "button small", href: `#users?firm_id=${firm.id}`, "aria-label": `Users of ${firm.name}` }, "Users"),
      isSuper && button("Edit", () => editFirm(firm, saved), { kind: "small", label: `Edit ${firm.name}` }),
      isSuper && button("Status", () => changeStatus(firm, saved), { kind: "small", label: `Status of ${firm.name}` }),
    );

  /** @type {import("../lib/table.js").Column<Firm>[]} */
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
    filters: isSuper && [
      field("Search", "q", { type: "search", placeholder: "Name or code", value: params.get("q"), autocomplete: "off" }),
      select("Status", "status", [["", "Any status"], ...STATUSES], { value: params.get("status") }),
    ],
    columns,
    empty: () => empty("firm", "No firms to show", "A single company needs none: its users join a default firm."),
  });

  const head = isSuper
    ? { title: "All firms", text: "Each firm’s admins see only its own users and log.", action: button("New firm", () => createFirm(saved), { kind: "primary", icon: "plus" }) }
    : { title: "Your firm", text: "A super admin can change it." };
  return [queue && queue.element, card(head, table.element)];
}
