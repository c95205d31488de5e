// What an import did or would do: the counts, the notes and the rows' messages.

import { button } from "../../lib/button.js";
import { h } from "../../lib/dom.js";
import { saveCSV } from "../../lib/download.js";
import { notice } from "../../lib/feedback.js";
import { count } from "../../lib/format.js";
import { badge, card } from "../../lib/parts.js";
import { table } from "../../lib/table.js";

/** @import { Outcome, Report, Row } from "./types.js" */

const ROWS_SHOWN = 100;

/** In the order that rows are shown. @type {Record<Outcome, {done: string, planned: string, tone?: string}>} */
const OUTCOMES = {
  failed: { done: "Failed", planned: "Would fail", tone: "danger" },
  skipped: { done: "Skipped", planned: "To skip", tone: "warning" },
  invited: { done: "Invited", planned: "To invite", tone: "accent" },
  added: { done: "Added", planned: "To add", tone: "success" },
  joined: { done: "Joined", planned: "To join", tone: "success" },
  present: { done: "Already here", planned: "Already here" },
};

/** @param {Report} report @param {Outcome} outcome */
const titleOf = ({ dryRun }, outcome) => OUTCOMES[outcome][dryRun ? "planned" : "done"];

/** @param {(string | false)[]} texts */
export const remarks = (texts) => texts.some(Boolean) && h("ul", { class: "remarks" }, texts.map((text) => text && h("li", null, text)));

/** @param {Report} report */
export function summary(report) {
  const { counts, notes } = report;
  const outcomes = /** @type {const} */ (["added", "invited", "joined", "present", "skipped", "failed"]).filter((name) => counts[name] > 0 || name === "added" || name === "failed");
  const texts = [
    counts.invited > 0 && `${count(counts.invited, "person has", "people have")} an account already, and can only be invited to join`,
    counts.withoutPassword > 0 && `${count(counts.withoutPassword, "new user has", "new users have")} no password`,
    counts.shutOut > 0 && `${count(counts.shutOut, "new user is", "new users are")} not active, and cannot sign in`,
    counts.withAuthenticator > 0 && `${count(counts.withAuthenticator, "new user keeps", "new users keep")} their authenticator app`,
    ...notes,
  ];
  return [
    h("dl", { class: "figures" }, outcomes.map((name) => h("div", null, h("dt", null, titleOf(report, name)), h("dd", null, counts[name].toLocaleString())))),
    counts.secondFactorLost > 0 && notice("warning", `${count(counts.secondFactorLost, "user comes", "users come")} without the second factor that they had.`),
    remarks(texts),
  ];
}

/** @param {Report} report */
export function rowsCard(report) {
  const order = Object.keys(OUTCOMES);
  const rows = report.rows.filter((row) => row.messages.length > 0 || row.outcome === "invited").sort((a, b) => order.indexOf(a.outcome) - order.indexOf(b.outcome));
  if (rows.length === 0) return null;
  const failed = rows.filter((row) => row.outcome === "failed");
  /** @param {Row} row */
  const messagesOf = (row) => (row.outcome === "invited" ? ["has an account already", ...row.messages] : row.messages);
  const saveFailed = () => saveCSV("failed-rows.csv", ["row", "who", "reason"], failed.map((row) => [row.row, row.name, row.messages.join("; ")]));
  const saveAll = () => saveCSV("import-messages.csv", ["row", "who", "outcome", "message"], rows.map((row) => [row.row, row.name, row.outcome, messagesOf(row).join("; ")]));
  const action = h(
    "div",
    { class: "actions" },
    failed.length > 0 && button("Failed rows", saveFailed, { icon: "download", label: "Download the failed rows" }),
    rows.length > failed.length && button("All messages", saveAll, { icon: "download", label: "Download all messages" }),
  );
  /** @type {import("../../lib/table.js").Column<Row>[]} */
  const columns = [
    { title: "Who", cell: (row) => [h("strong", null, row.name || "—"), row.row > 0 && h("span", { class: "hint" }, `Row ${row.row}`)] },
    { title: "Outcome", cell: (row) => badge(titleOf(report, row.outcome), OUTCOMES[row.outcome].tone) },
    { title: "Message", cell: (row) => messagesOf(row).map((message) => h("p", null, message)) },
  ];
  const text = rows.length > ROWS_SHOWN ? `The first ${ROWS_SHOWN} of ${rows.length.toLocaleString()} are shown, failures first. A download has them all.` : undefined;
  return card({ title: "Rows with a message", text, action }, h("div", { class: "listing messages" }, table("Rows with a message", columns, rows.slice(0, ROWS_SHOWN))));
}
