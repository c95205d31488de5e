// /login?firm_code= for somebody who is signed in to another firm. Any site can link there, so the switch waits for a press.

import { auth, ownPath } from "../lib/app.js";
import { departWith } from "../lib/departure.js";
import { h } from "../lib/dom.js";
import { needsOwnSignIn, whyNoSwitch } from "../lib/firms.js";
import { form } from "../lib/form.js";
import { passThrough } from "./flow.js";
import { askedFirm } from "./next.js";
import { footnote, showPanel } from "./panel.js";

/** @import { User } from "/keyturn.js" */

/** @param {string} code */
const isAsked = (code) => code.toLowerCase() === askedFirm()?.toLowerCase();

/** A super admin belongs to no firm, and reaches all. @param {User} user */
export const isInAskedFirm = (user) => !askedFirm() || user.firm_id === null || isAsked(user.firm_code);

/** @param {User} user @param {(why: string) => void} showForm */
export async function offerSwitch(user, showForm) {
  const all = await auth.memberships().catch(() => []);
  const firm = all.find((candidate) => isAsked(candidate.firm_code));
  if (!firm) return showForm(`You are signed in to ${user.firm_name} as ${user.username}. This link is for another firm, and needs a new sign-in.`);
  const onSubmit = () =>
    departWith(async () => passThrough(await auth.switchFirm(firm.firm_id))).catch((error) => {
      if (!needsOwnSignIn(error)) throw error;
      showForm(whyNoSwitch(error));
    });
  showPanel(
    `Switch to ${firm.firm_name}?`,
    `You are working in ${user.firm_name}. A switch holds for all your tabs.`,
    form({ submit: "Switch", onSubmit }),
    footnote(h("a", { href: ownPath("/") }, `Stay in ${user.firm_name}`)),
  );
}
