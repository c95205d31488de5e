import { atLeast, auth } from "../../lib/app.js";
import { h } from "../../lib/dom.js";
import { empty, region } from "../../lib/feedback.js";
import { count } from "../../lib/format.js";
import { card, item, list } from "../../lib/parts.js";
import { linkButton } from "../detail-page.js";
import { mailQueue } from "./mail-queue.js";

/** The optional ones are only for super admins.
 * @typedef {{pendingUsers?: number, lockedUsers?: number, invitedUsers?: number, usersWithoutMFA?: number,
 *   pendingFirms?: number, waitingMail?: number, stuckMail?: number, warnings?: string[]}} Counts */

/** @param {Counts} counts */
const attentionItems = ({ pendingUsers = 0, pendingFirms = 0, lockedUsers = 0, stuckMail = 0, warnings = [] }) =>
  [
    pendingFirms > 0 &&
      item({
        icon: "firm",
        title: `${count(pendingFirms, "firm is", "firms are")} waiting for approval`,
        detail: "Nobody in a firm can sign in until it is approved.",
        action: linkButton("Review", "#firms?status=pending", "Review the waiting firms"),
      }),
    pendingUsers > 0 &&
      item({
        icon: "user",
        title: `${count(pendingUsers, "person is", "people are")} waiting for approval`,
        detail: "They cannot sign in yet.",
        action: linkButton("Review", "#users?status=pending", "Review the waiting people"),
      }),
    lockedUsers > 0 &&
      item({
        icon: "lock",
        title: `${count(lockedUsers, "account is", "accounts are")} locked`,
        detail: "After too many wrong passwords. A lock also ends by itself.",
        action: linkButton("Review", "#users?locked=true", "Review the locked accounts"),
      }),
    stuckMail > 0 &&
      item({
        icon: "mail",
        title: `${count(stuckMail, "message is", "messages are")} stuck`,
        detail: "Sending keeps failing. Keyturn’s log has the reason.",
        action: linkButton("Mail settings", "#settings?q=mail"),
      }),
    ...warnings.map((warning) => item({ icon: "alert", title: "A setting needs a look", detail: warning, action: linkButton("See settings", "#settings") })),
  ].filter(Boolean);

/** @param {string} name @param {string} href @param {number} [value] @param {boolean} [isCapped] */
const tally = (name, href, value = 0, isCapped = false) =>
  h("li", null, h("a", { class: "card tally", href }, h("span", null, name), h("strong", null, `${value.toLocaleString()}${isCapped ? "+" : ""}`)));

/** @type {import("../../lib/types.js").Section} */
export const overview = (viewer) =>
  region(async (reload) => {
    /** @type {[Counts, {total: number, totalCapped: boolean}]} */
    const [counts, users] = await Promise.all([auth.request("GET", "overview"), auth.request("GET", "users?limit=1")]);
    const items = attentionItems(counts);
    const text = atLeast(viewer, "super_admin") ? "In every firm." : `In ${viewer.user.firm_name}.`;
    return [
      card({ title: "Needs attention", text }, items.length > 0 ? list(items) : empty("check", "Nothing needs attention", "Nobody is waiting, and nobody is locked out.")),
      Boolean(counts.stuckMail) && mailQueue(reload),
      h(
        "ul",
        { class: "tallies" },
        tally("Users", "#users", users.total, users.totalCapped),
        tally("Invited, not yet in", "#users?invited=true", counts.invitedUsers),
        tally("Without a second factor", "#users?mfaEnabled=false", counts.usersWithoutMFA),
      ),
    ];
  }).element;
