// The screen after an import has ended.

import { button } from "../../lib/button.js";
import { ask } from "../../lib/dialog.js";
import { h } from "../../lib/dom.js";
import { notice } from "../../lib/feedback.js";
import { card } from "../../lib/parts.js";
import { invitationsCard } from "./invitations.js";
import { rowsCard, summary } from "./report.js";

/** @param {import("./types.js").Ending} ending
 * @param {{subject: string, route: (path: string) => string, onClose: () => unknown}} options `subject` names the file and the firm. */
export function outcome({ report, cutShort }, { subject, route, onClose }) {
  const invitations = report && invitationsCard(report, route);
  function close() {
    if (invitations?.isRunning()) throw new Error("Wait for the invitations, or stop them.");
    if (!invitations?.hasUnsavedLinks()) return onClose();
    const text = "Some invitation links have been neither mailed nor downloaded. They go with the report.";
    ask({ title: "Close the report?", text, submit: "Discard the links", danger: true, action: async () => {}, onDone: onClose });
  }
  const advice = [
    h("strong", null, "The import was cut short. "),
    `${cutShort} Whoever was added stays. Importing the same file again adds the rest.`,
    !report && " Those who came without a password can be invited on their own pages.",
  ];
  return [
    card(
      { title: cutShort ? "Not finished" : "Import finished", text: subject, action: button(cutShort ? "Back to the file" : "Import another file", close) },
      cutShort && notice("danger", advice),
      report && summary(report),
    ),
    invitations?.element,
    report && rowsCard(report),
  ];
}
