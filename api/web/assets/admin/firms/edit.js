// The dialogs in which a super admin makes and changes firms.

import { auth } from "../../lib/app.js";
import { ask } from "../../lib/dialog.js";
import { checkbox, field, select, textArea, VERBATIM } from "../../lib/form.js";
import { choicesOf } from "../choices.js";

/** @import { Firm } from "../types.js" */

export const FIRM_STATUSES = choicesOf(["approved", "pending", "suspended", "rejected"]);

/** @param {Firm} [firm] */
const firmFields = (firm) => [
  field("Name", "name", { required: true, value: firm?.name, autocomplete: "off" }),
  field("Code", "code", { required: true, value: firm?.code, autocomplete: "off", hint: "Short and unique. People type it to join the firm.", ...VERBATIM }),
  textArea("Description", "description", firm?.description),
];

/** @param {() => unknown} onDone */
export const createFirm = (onDone) =>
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
export const editFirm = (firm, onDone) =>
  ask({ title: `Edit ${firm.name}`, submit: "Save", action: (values) => auth.request("PATCH", `firms/${firm.id}`, values), onDone }, firmFields(firm));

/** @param {Firm} firm @param {() => unknown} onDone */
export const changeStatus = (firm, onDone) =>
  ask(
    {
      title: `Change the status of ${firm.name}`,
      text: "Any status but Approved signs out all of its users at once.",
      submit: "Change status",
      action: (values) => auth.request("PUT", `firms/${firm.id}/status`, values),
      onDone,
    },
    select("Status", "status", FIRM_STATUSES, { value: firm.status }),
  );
