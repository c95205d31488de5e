// Importing a file of users. The server keeps nothing between requests, so the file is posted for each dry run, and again to confirm.

import { explain, hasCode } from "../../lib/app.js";
import { button, whileBusy } from "../../lib/button.js";
import { fill, h } from "../../lib/dom.js";
import { notice, region, toast } from "../../lib/feedback.js";
import { field, row, select, valuesOf } from "../../lib/form.js";
import { count } from "../../lib/format.js";
import { card } from "../../lib/parts.js";
import { firmChoices, inFirm, loadFirms } from "../choices.js";
import { backLink, retitle } from "../detail-page.js";
import { columnsCard } from "./columns.js";
import { fileOptions, optionFields } from "./options.js";
import { outcome } from "./outcome.js";
import { keepingPageOpen, progressBar } from "./progress.js";
import { remarks, rowsCard, summary } from "./report.js";
import { copyOf, send } from "./upload.js";

/** @import { Child, Section, Viewer } from "../../lib/types.js" */
/** @import { Firm } from "../types.js" */
/** @import { Report, Upload } from "./types.js" */
/** @typedef {{upload: Upload, subject: string, route: (path: string) => string}} Plan What a dry run tried, and so all that can be confirmed. */

/** The screen of a confirmed import. It outlasts visits to other screens, since its report cannot be had again. @type {HTMLElement | undefined} */
let kept;

/** @param {Viewer} viewer @param {Firm[]} firms @param {string | null} firmId */
function importer(viewer, firms, firmId) {
  const [options, columns] = [fileOptions(), columnsCard()];
  const [verdict, rows, stage] = [1, 2, 3].map(() => h("div", { class: "region", tabindex: -1 }));
  const start = h("button", { type: "submit" });
  const actions = h("div", { class: "actions" }, start);
  const chooseFile = field("File", "file", { type: "file", required: true, hint: "At most 32 MiB and 50,000 rows.", oninput: noticeFile, oncancel: noticeFile });
  const chooseFirm = firms.length > 0 && select("Firm", "firm", [["", "Choose a firm"], ...firmChoices(firms)], { value: firmId, required: true });
  const text = `CSV, Excel, JSON, a database dump or another system’s export. Its users join ${chooseFirm ? "the firm that you choose" : viewer.user.firm_name}.`;
  const form = h(
    "form",
    { method: "post", oninput: voidDryRun, onsubmit },
    card({ title: "What to import", text }, chooseFirm ? row(chooseFile, chooseFirm) : chooseFile, options.element),
    columns.element,
    card({ title: "Dry run", text: "It shows what would happen, and changes nothing." }, verdict, actions),
    rows,
  );
  const element = h("div", { class: "import" }, form, stage);
  /** @type {File | undefined} */
  let file;
  /** Counts changes, so that a dry run which set out before one is dropped. */
  let edition = 0;

  /** @param {Child} content @param {HTMLElement} [confirmation] */
  function showVerdict(content, confirmation) {
    fill(verdict, content);
    fill(rows);
    fill(start, columns.element.hasChildNodes() ? "Repeat the dry run" : "Start the dry run");
    start.className = confirmation ? "button" : "button primary";
    start.nextSibling?.remove();
    if (confirmation) start.after(confirmation);
  }

  /** A refusal stays, since it says what to type. */
  function voidDryRun() {
    edition++;
    if (!verdict.querySelector(".notice.danger")) showVerdict(verdict.hasChildNodes() && notice("warning", "Something has changed, so the dry run must be repeated."));
  }

  /** A mended file keeps the choices that were made for it. Choosing the same one again counts as "cancel". @param {{target: HTMLInputElement}} event */
  function noticeFile({ target }) {
    const chosen = target.files?.[0];
    if (chosen === file) return;
    if (file && chosen?.name !== file.name) for (const part of [options, columns]) part.reset();
    file = chosen;
    edition++;
    showVerdict(null);
  }

  /** @param {unknown} error */
  function showRefusal(error) {
    const isUnreadable = hasCode(error, "unreadable_file");
    if (isUnreadable) {
      options.element.open = true;
      columns.show();
    }
    showVerdict(notice("danger", isUnreadable && h("strong", null, "The file was refused: "), explain(error)));
    verdict.focus();
  }

  /** @param {File} chosen @returns {Promise<Plan>} */
  async function makePlan(chosen) {
    const values = valuesOf(form);
    const fields = [...optionFields(values), ...columns.fields()];
    /** @param {string} path */
    const route = (path) => inFirm(viewer, path, values.firm);
    const firm = firms.find(({ id }) => String(id) === values.firm)?.name ?? viewer.user.firm_name;
    return { route, subject: `${chosen.name}, into ${firm}.`, upload: { route: route("users/import"), fields: [...fields, ["file", await copyOf(chosen)]] } };
  }

  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    const mine = edition;
    whileBusy(start, () => file && dryRun(file)).catch((error) => mine === edition && showRefusal(error));
  }

  /** @param {File} chosen */
  async function dryRun(chosen) {
    const [mine, progress] = [edition, progressBar("Dry run", "rows")];
    showVerdict(progress.element);
    const plan = await makePlan(chosen);
    const ending = await send({ ...plan.upload, fields: [["dry_run", "true"], ...plan.upload.fields] }, progress.move);
    if (mine !== edition) return;
    if (ending.cutShort !== undefined) throw new Error(`The dry run did not finish. ${ending.cutShort}`);
    showDryRun(ending.report, plan);
  }

  /** @param {Report} report @param {Plan} plan */
  function showDryRun(report, plan) {
    options.offerFormats(report.formats);
    columns.show(report);
    if (report.blocked) {
      showVerdict([notice("warning", "It went no further than the columns, which need your decision."), remarks(report.notes)]);
      return columns.element.focus();
    }
    const people = report.counts.added + report.counts.invited + report.counts.joined;
    const confirmation = people > 0 ? button(`Import ${count(people, "user")}`, () => confirm(plan), { kind: "primary" }) : undefined;
    showVerdict([summary(report), !confirmation && notice("warning", "There is nobody to import.")], confirmation);
    fill(rows, rowsCard(report));
    verdict.focus();
  }

  /** @param {Child} content The form gives way to it. */
  function showStage(content) {
    kept = content ? element : undefined;
    form.hidden = Boolean(content);
    fill(stage, content);
    (content ? stage : verdict).focus({ preventScroll: true });
    if (element.isConnected) scrollTo(0, 0);
  }

  /** @param {Plan} plan */
  async function confirm({ upload, subject, route }) {
    const progress = progressBar("Import", "rows");
    showVerdict(null);
    showStage(card({ title: "Importing", text: `${subject} Keep this tab open until it ends.` }, progress.element));
    try {
      const ending = await keepingPageOpen(() => send(upload, progress.move));
      showStage(outcome(ending, { subject, route, onClose: () => showStage(null) }));
      if (!element.isConnected) toast(`The import ${ending.cutShort ? "was cut short" : "has ended"}. Its report is under Users, Import.`, ending.cutShort ? "danger" : "success");
    } catch (error) {
      showStage(null);
      showRefusal(error);
      if (!element.isConnected) toast(`Nothing was imported. ${explain(error)}`, "danger");
    }
  }

  showVerdict(null);
  return element;
}

/** @type {Section} */
export function importScreen(viewer, params) {
  const screen = region(async () => {
    const firms = await loadFirms(viewer);
    if (screen.element.isConnected) retitle("Import users");
    return kept ?? importer(viewer, firms, params.get("firm_id"));
  });
  return [backLink({ text: "All users", href: "#users" }), screen.element];
}
