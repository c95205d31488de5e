// The firm that a signed-in page shows: choosing another, and noticing that another tab did.

import { auth, explain, hasCode, ownPath, withQuery } from "./app.js";
import { banner } from "./banner.js";
import { button } from "./button.js";
import { departWith, loadAfresh } from "./departure.js";
import { ask, openDialog } from "./dialog.js";
import { byId, fill, h } from "./dom.js";
import { region } from "./feedback.js";
import { humanize, roleName } from "./format.js";
import { icon } from "./icons.js";
import { badge, item, list } from "./parts.js";

/** @import { Membership, User } from "/keyturn.js" */
/** @import { Child } from "./types.js" */

/** Whether a firm refused a switch that a new sign-in, under its own rules, would pass. @param {any} error */
export const needsOwnSignIn = (error) => ["reauthentication_required", "mfa_setup_required", "session_confined"].includes(error?.code);

/** @param {unknown} error */
export const whyNoSwitch = (error) =>
  hasCode(error, "mfa_setup_required") ? "That firm requires two-step verification. Sign in again to set it up." : explain(error);

/** The sign-in form for a firm, even for somebody who is signed in. @param {string} code @param {string | null} [next] */
export const firmSignInPath = (code, next) => withQuery(ownPath("/login"), { firm_code: code, prompt: "login", next });

/** This view, without the filters and ids that belong to one firm. */
const sameView = () => location.pathname + location.hash.split(/[/?]/)[0];

/** @param {Membership} firm */
async function switchTo({ firm_id: id, firm_name: name, firm_code: code }) {
  try {
    await departWith(() => auth.switchFirm(id).then(() => loadAfresh(sameView())));
  } catch (error) {
    if (!needsOwnSignIn(error)) throw error;
    ask({ title: `Sign in to ${name}`, text: whyNoSwitch(error), submit: "Sign in again", action: () => loadAfresh(firmSignInPath(code, sameView())) });
  }
}

/** Why a membership cannot be used now, if it cannot. @param {Membership} firm */
function obstacle({ status, firm_status: firmStatus }) {
  if (status !== "active") return humanize(status);
  return firmStatus !== "approved" && `Firm ${firmStatus}`;
}

/** @param {Membership} firm @param {Child} [moreActions] */
export function firmItem(firm, moreActions) {
  const barred = obstacle(firm);
  const switchButton = !firm.current && !barred && button("Switch", () => switchTo(firm), { label: `Switch to ${firm.firm_name}` });
  return item({
    icon: "firm",
    title: [firm.firm_name, firm.current && badge("Current", "accent"), barred && badge(barred, "warning")],
    detail: [roleName(firm), firm.department && ` · ${firm.department}`],
    action: (switchButton || moreActions) && [switchButton, moreActions],
  });
}

const chooseFirm = () => openDialog("Switch firm").show(region(async () => list((await auth.memberships()).map((firm) => firmItem(firm)))).element);

/** @param {User} user */
export function drawFirmSwitcher({ shared, firm_name: name }) {
  const attributes = { type: "button", class: "button", "aria-label": `${name}: switch firm`, "aria-haspopup": "dialog", onclick: chooseFirm };
  fill(byId("firm"), shared && h("button", attributes, icon("firm"), h("span", null, name), icon("choose")));
}

const showFirmChange = banner("Change of firm", "alert");

/** The page stays as it is, so that going back loses nothing that was typed. @param {User} shown */
export function drawFirmChange({ firm_id: id, firm_name: name }) {
  if (!auth.firmChanged || !auth.user) return showFirmChange();
  showFirmChange(
    ["You switched to ", h("strong", null, auth.user.firm_name), ` in another tab. This page still shows ${name}, and can change nothing.`],
    button("Switch back", () => auth.switchFirm(Number(id)), { kind: "small", label: `Switch back to ${name}` }),
    button("Continue", () => loadAfresh(sameView()), { kind: "small primary", label: `Continue in ${auth.user.firm_name}` }),
  );
}
