import { auth } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { h } from "../../lib/dom.js";
import { empty, toast } from "../../lib/feedback.js";
import { humanize, when } from "../../lib/format.js";
import { card } from "../../lib/parts.js";
import { pagedTable } from "../../lib/table.js";
import { userNames } from "../audit/names.js";

/** @typedef {{kind: string, userId: number | null, attempts: number, dueAt: string, expiresAt: string}} Mail */

/** @param {() => unknown} onRetried */
export function mailQueue(onRetried) {
  const names = userNames();
  /** @type {import("../../lib/table.js").Column<Mail>[]} */
  const columns = [
    { title: "Message", cell: (mail) => h("strong", null, humanize(mail.kind)) },
    { title: "For", cell: (mail) => (mail.userId ? names.link(mail.userId) : "—") },
    { title: "Attempts", cell: (mail) => String(mail.attempts) },
    { title: "Next attempt", cell: (mail) => when(mail.dueAt) },
    { title: "Expires", cell: (mail) => when(mail.expiresAt) },
  ];
  const queue = pagedTable({
    name: "Waiting mail",
    route: "mail-queue",
    key: "mails",
    columns,
    prepare: (mails) => names.include(mails.map((mail) => mail.userId)),
    empty: () => empty("check", "Everything has been sent"),
  });

  async function retry() {
    await auth.request("POST", "mail-queue/retry");
    toast("Every waiting message is being tried again.");
    await onRetried();
  }
  return card({ title: "Waiting mail", text: "Keyturn keeps trying, with longer and longer pauses.", action: button("Retry now", retry) }, queue.element);
}
