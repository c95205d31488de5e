import { auth, ownPath } from "../lib/app.js";
import { button } from "../lib/button.js";
import { departWith, loadAfresh } from "../lib/departure.js";
import { ask, withRecentSignIn } from "../lib/dialog.js";
import { save } from "../lib/download.js";
import { checkbox } from "../lib/form.js";
import { card, facts } from "../lib/parts.js";
import { tabStorage } from "../lib/tab-storage.js";

/** @import { Section } from "../lib/types.js" */

/** Fetched rather than linked to, so that a refusal is shown instead of saved. */
async function download() {
  save("my-data.json", "application/json", JSON.stringify(await auth.request("GET", "me/export"), null, 2));
}

/** @type {Section} */
export const ownData = () =>
  card(
    { title: "Download your data", text: "As one JSON file.", action: button("Download", download, { icon: "download" }) },
    facts([["What it holds", "Your profile, firms, sessions, devices, linked accounts and audit entries. Keys and passkeys are listed without their secrets."]]),
  );

/** @param {{password?: string}} proof */
const deleteAndLeave = (proof) =>
  departWith(async () => {
    const { remains } = await auth.request("DELETE", "me", proof);
    // Tells the other tabs.
    await auth.getUser().catch(() => null);
    tabStorage.clear();
    tabStorage.set("farewell", JSON.stringify({ title: "Your account is deleted", text: remains }));
    return loadAfresh(ownPath("/login"));
  });

/** @type {Section} */
export function deletion({ user }) {
  const confirm = () =>
    ask(
      {
        title: "Delete your account?",
        text: `${user.username} will be signed out everywhere${user.shared ? " and removed from every firm" : ""}. Download your data first if you want it.`,
        submit: "Delete account",
        danger: true,
        action: () => withRecentSignIn(deleteAndLeave),
      },
      checkbox("I understand that this cannot be undone", "understood", { required: true }),
    );
  return card(
    { title: "Delete your account", text: "A firm’s last admin must appoint another first.", action: button("Delete my account", confirm, { kind: "danger" }) },
    facts([
      ["What goes", "Your profile, memberships, password, second factors, linked accounts, sessions and API keys."],
      ["What remains", "The audit log’s entries about you, with your username, e-mail address and IP addresses. So do earlier backups, and what applications keep."],
    ]),
  );
}
