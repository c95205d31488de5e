import { atLeast, auth } from "../../lib/app.js";
import { h } from "../../lib/dom.js";
import { notice, region } from "../../lib/feedback.js";
import { count } from "../../lib/format.js";

/** @type {import("../../lib/types.js").Section} */
export function auditChain(viewer) {
  if (!atLeast(viewer, "super_admin")) return null;
  let asked = false;

  return region(async (reload) => {
    /** @param {string} text */
    const check = (text) => h("button", { type: "button", class: "link", onclick: () => ((asked = true), reload()) }, text);
    // The check reads every entry, so a long log is checked only on request.
    if (!asked && (await auth.request("GET", "audit-logs?limit=1")).totalCapped) {
      return notice("warning", "The chain has not been checked: this log is long, so that takes a while. ", check("Check it now"));
    }
    const { valid, entries, head, brokenAt } = await auth.request("GET", "audit-logs/verify");
    if (!valid) {
      return notice("danger", h("strong", null, `The chain is broken at entry ${brokenAt}. `), "An entry was changed or removed. ", check("Check again"));
    }
    return notice(
      "success",
      h("strong", null, "The chain is intact. "),
      `${count(entries, "entry", "entries")} checked. `,
      check("Check again"),
      h("details", null, h("summary", null, "Head of the chain"), h("code", null, String(head))),
    );
  }).element;
}
