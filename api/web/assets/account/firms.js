import { auth } from "../lib/app.js";
import { button } from "../lib/button.js";
import { ask, withRecentSignIn } from "../lib/dialog.js";
import { region, toast } from "../lib/feedback.js";
import { firmItem } from "../lib/firms.js";
import { card, list } from "../lib/parts.js";

/** @import { Membership } from "/keyturn.js" */

/** @param {Membership} firm @param {() => unknown} reload */
function leave({ firm_id: id, firm_name: name, current }, reload) {
  async function action() {
    // The others may have gone since the list was drawn, and the last firm takes the account with it.
    if ((await auth.memberships()).length < 2) throw new Error("This is now your only firm. To leave it, delete your account under “Your data”.");
    await withRecentSignIn((proof) => auth.request("DELETE", `memberships/${id}`, proof));
    await auth.getUser();
  }
  ask({
    title: `Leave ${name}?`,
    text: `Your role, sessions and API keys there end at once, and only a new invitation lets you back.${current ? " You will be signed out." : ""}`,
    submit: "Leave",
    danger: true,
    action,
    onDone() {
      if (current) return;
      toast(`You have left ${name}.`);
      reload();
    },
  });
}

/** @param {() => unknown} reload */
async function firmList(reload) {
  const all = await auth.memberships();
  /** @param {Membership} firm */
  const leaveButton = (firm) => button("Leave", () => leave(firm, reload), { kind: "danger", label: `Leave ${firm.firm_name}` });
  return list(all.map((firm) => firmItem(firm, all.length > 1 && leaveButton(firm))));
}

/** @type {import("../lib/types.js").Section} */
export const firms = ({ user }) =>
  user.shared && card({ title: "Your firms", text: "You work in one at a time. None of them sees the others." }, region(firmList).element);
