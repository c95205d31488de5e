import { toast } from "../../lib/feedback.js";
import { displayName } from "../../lib/format.js";
import { card, item, list } from "../../lib/parts.js";
import { userHref } from "../detail-page.js";
import { askFirst } from "./ask-first.js";

/** @param {import("./page.js").Subject} subject */
export function removalCard({ user, isSelf, ownsAccount, route, done }) {
  if (isSelf) return null;
  const name = displayName(user);

  function onDeleted() {
    toast("The user is deleted.");
    location.replace("#users");
  }
  function onRemoved() {
    const next = ownsAccount ? userHref(user.id) : "#users";
    const message = `${name} is removed from ${user.firm_name}.`;
    if (location.hash === next) return done(message)();
    toast(message);
    location.replace(next);
  }

  const removal = { submit: "Remove from firm", title: `Remove ${name} from ${user.firm_name}?`, text: "Their sessions and API keys in this firm end. Only a new invitation brings them back." };
  const deletion = { submit: "Delete user", title: `Delete ${name}?`, text: "Their sessions and API keys end, and this cannot be undone. The audit log keeps their entries." };
  return card(
    { title: "Removal" },
    list(
      user.shared && item({ title: `Remove from ${user.firm_name}`, detail: "Their account and their other firms stay.", action: askFirst(removal, "DELETE", route(), onRemoved) }),
      ownsAccount &&
        item({
          title: "Delete the account",
          detail: user.shared ? "They leave every firm. Only the audit log remains." : "Only the audit log remains.",
          action: askFirst(deletion, "DELETE", `users/${user.id}`, onDeleted),
        }),
    ),
  );
}
