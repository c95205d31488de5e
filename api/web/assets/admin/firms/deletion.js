import { atLeast, auth, ownPath } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { departWith, loadAfresh } from "../../lib/departure.js";
import { ask, openDialog, withRecentSignIn } from "../../lib/dialog.js";
import { h } from "../../lib/dom.js";
import { field, VERBATIM } from "../../lib/form.js";
import { count } from "../../lib/format.js";
import { card, item, list } from "../../lib/parts.js";
import { tabStorage } from "../../lib/tab-storage.js";

/** @import { Viewer } from "../../lib/types.js" */
/** @import { Firm } from "../types.js" */

/** @param {Firm} firm @param {{remains: string, members?: number, accountsDeleted?: number}} answer */
function showOutcome(firm, { remains, members = 0, accountsDeleted = 0 }) {
  const here = location.hash;
  const dialog = openDialog(`${firm.name} is deleted`, { onClose: () => location.hash === here && location.replace("#firms") });
  dialog.show(
    h("p", null, `It had ${count(members, "member")}. ${count(accountsDeleted, "account")} went with it.`),
    h("p", null, remains),
    h("div", { class: "actions" }, button("Done", dialog.close, { kind: "primary" })),
  );
}

/** @param {Viewer} viewer @param {Firm} firm */
function deleteFirm(viewer, firm) {
  const isSuper = atLeast(viewer, "super_admin");
  const yours = isSuper ? "" : " That includes you.";
  const send = () => withRecentSignIn((proof) => auth.request("DELETE", `firms/${firm.id}`, proof));
  /** The session ends with the firm, so the sign-in page says what remains. */
  async function sendAndLeave() {
    const title = viewer.user.shared ? "The firm is deleted" : "Your account is deleted";
    tabStorage.set("farewell", JSON.stringify({ title, text: `${firm.name} is deleted. ${(await send()).remains}` }));
    await loadAfresh(ownPath("/login"));
  }
  ask(
    {
      title: `Delete ${firm.name}?`,
      text: `This cannot be undone. Every member is signed out of it, and whoever has no other firm loses their account.${yours} Its audit entries remain, with the names and addresses in them.`,
      submit: "Delete firm",
      danger: true,
      async action({ code }) {
        if (code.trim() !== firm.code) throw new Error(`That is not the firm’s code, ${firm.code}.`);
        return isSuper ? send() : departWith(sendAndLeave);
      },
      onDone: (answer) => showOutcome(firm, answer),
    },
    field("The firm’s code", "code", { required: true, autocomplete: "off", hint: `Type ${firm.code} to confirm.`, ...VERBATIM }),
  );
}

/** @param {Viewer} viewer @param {Firm} firm */
export const deletionCard = (viewer, firm) =>
  (firm.code.toLowerCase() !== "default" || atLeast(viewer, "super_admin")) &&
  card(
    { title: "Removal" },
    list(
      item({
        title: "Delete the firm",
        detail: "Its memberships, roles and invitations go with it. Only the audit log remains.",
        action: button("Delete firm", () => deleteFirm(viewer, firm), { kind: "small danger" }),
      }),
    ),
  );
