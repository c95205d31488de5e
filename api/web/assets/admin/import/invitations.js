// After an import: inviting those who came without a password, and the links that the admin must pass on.

import { KeyturnError } from "../../../keyturn.js";
import { auth, explain, settings } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { fill, h } from "../../lib/dom.js";
import { saveCSV } from "../../lib/download.js";
import { notice } from "../../lib/feedback.js";
import { count } from "../../lib/format.js";
import { badge, card, item, list } from "../../lib/parts.js";
import { keepingPageOpen, progressBar } from "./progress.js";

/** @import { Report, Row } from "./types.js" */

const AT_ONCE = 3;
const REFUSALS_SHOWN = 100;

/** Any other failure would meet the next person too. @param {unknown} error */
const concernsOnePerson = (error) => error instanceof KeyturnError && [403, 404, 409].includes(error.status) && !["firm_changed", "bad_response"].includes(error.code);

/** @param {Report} report @param {(path: string) => string} route Names the firm, for a super admin. */
export function invitationsCard(report, route) {
  const waiting = report.rows.filter((row) => row.needsPassword && row.userId);
  const joining = report.rows.filter((row) => row.join_url);
  const total = waiting.length;
  /** The server does not give these out again. */
  const links = joining.filter((row) => !row.mailed).map((row) => ({ row, purpose: "join the firm", url: row.join_url ?? "" }));
  /** @type {{row: Row, reason: string}[]} */
  const refused = [];
  let [invited, mailed, saved] = [0, joining.length - links.length, 0];
  let isRunning = false;
  const body = h("div", { class: "region", tabindex: -1 });

  /** @param {Row} row */
  async function invite(row) {
    try {
      const answer = await auth.request("POST", route(`users/${row.userId}/invite`));
      invited++;
      if (answer.mailed) mailed++;
      else links.push({ row, purpose: "choose a password", url: answer.setup_url });
    } catch (error) {
      if (!concernsOnePerson(error)) throw error;
      refused.push({ row, reason: explain(error) });
    }
  }

  async function inviteAll() {
    const progress = progressBar("Invitations", "people");
    let [isStopped, problem] = [false, ""];
    async function work() {
      for (let row; !isStopped && (row = waiting.shift()); progress.move(invited + refused.length, total)) {
        try {
          await invite(row);
        } catch (error) {
          waiting.unshift(row);
          [isStopped, problem] = [true, explain(error)];
        }
      }
    }
    fill(body, progress.element, h("div", { class: "actions" }, button("Stop", () => (isStopped = true))));
    body.focus();
    isRunning = true;
    await keepingPageOpen(() => Promise.all(Array.from({ length: AT_ONCE }, work)));
    isRunning = false;
    draw(problem);
    body.focus();
  }

  function saveLinks() {
    saveCSV("invitation-links.csv", ["row", "who", "purpose", "link"], links.map(({ row, purpose, url }) => [row.row, row.name, purpose, url]));
    saved = links.length;
  }

  /** @param {string} [problem] */
  function draw(problem) {
    const delivery = settings.mail ? "Each is mailed a link to choose one." : "Each gets a link to choose one, which you pass on.";
    const done = [
      joining.length > 0 && `${count(joining.length, "person", "people")} invited to join the firm.`,
      invited > 0 && `${invited.toLocaleString()} of ${total.toLocaleString()} invited to choose a password.`,
      mailed > 0 && `${count(mailed, "link is", "links are")} being mailed.`,
    ].filter(Boolean);
    const refusals = refused.slice(0, REFUSALS_SHOWN).map(({ row, reason }) => item({ title: row.name, detail: reason, action: badge("Not invited", "danger") }));
    fill(
      body,
      done.length > 0 && h("p", { role: "status" }, done.join(" ")),
      waiting.length > 0 && h("p", null, `${count(waiting.length, "user has", "users have")} no password, and cannot sign in yet. ${delivery}`),
      problem && notice("danger", problem),
      refused.length > REFUSALS_SHOWN && h("p", null, `${refused.length.toLocaleString()} were not invited. The first ${REFUSALS_SHOWN} are shown.`),
      refused.length > 0 && list(refusals),
      links.length > 0 &&
        notice(
          "warning",
          h("strong", null, `${count(links.length, "link was", "links were")} not mailed. `),
          "These links are secrets, like passwords, and cannot be shown again. Send each only to its owner, then delete the file.",
        ),
      h(
        "div",
        { class: "actions" },
        links.length > 0 && button("Download the links", saveLinks, { icon: "download" }),
        waiting.length > 0 && button(`Invite ${count(waiting.length, "user")}`, inviteAll, { kind: "primary", icon: "mail" }),
      ),
    );
  }
  draw();

  return { element: total + joining.length > 0 && card({ title: "Invitations" }, body), isRunning: () => isRunning, hasUnsavedLinks: () => links.length > saved };
}
