import { auth } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { ask } from "../../lib/dialog.js";
import { h } from "../../lib/dom.js";
import { checkbox } from "../../lib/form.js";
import { count, displayName, humanize } from "../../lib/format.js";
import { card, item, list } from "../../lib/parts.js";
import { addressProof } from "../users/badges.js";

/** @import { Firm, ManagedUser } from "../types.js" */

const FIRMS_SHOWN = 10;

/** Whoever registered the firm is waiting too, so both are approved in one step. @param {Firm} firm @param {() => unknown} onDone */
async function approve(firm, onDone) {
  /** @type {{users: ManagedUser[]}} */
  const { users } = await auth.request("GET", `users?status=pending&firm_id=${firm.id}`);
  /** @param {import("../../lib/form.js").Values} ticked */
  async function action(ticked) {
    await auth.request("PUT", `firms/${firm.id}/status`, { status: "approved" });
    for (const id of Object.keys(ticked)) await auth.request("PUT", `users/${id}/status?firm_id=${firm.id}`, { status: "active" });
  }
  const applicants = users.map((user) =>
    checkbox([displayName(user), " ", addressProof(user)], String(user.id), { checked: users.length === 1, hint: `${user.email ?? user.username} · ${humanize(user.role)}` }),
  );
  ask(
    { title: `Approve ${firm.name}?`, text: "Its active users will be able to sign in.", submit: "Approve", action, onDone },
    users.length > 0 && h("fieldset", null, h("legend", null, "Also approve"), applicants),
  );
}

/** @param {Firm} firm @param {() => unknown} onDone */
const reject = (firm, onDone) =>
  ask({
    title: `Reject ${firm.name}?`,
    text: "Nobody in it will be able to sign in. You can approve it later.",
    submit: "Reject",
    danger: true,
    action: () => auth.request("PUT", `firms/${firm.id}/status`, { status: "rejected" }),
    onDone,
  });

/** The firms that wait for approval, if any do. @param {() => unknown} onDone */
export async function approvalQueue(onDone) {
  /** @type {{firms: Firm[], total: number}} */
  const { firms, total } = await auth.request("GET", `firms?status=pending&limit=${FIRMS_SHOWN}`);
  const items = firms.map((firm) =>
    item({
      icon: "firm",
      title: firm.name,
      detail: [h("code", null, firm.code), firm.description && ` · ${firm.description}`],
      action: [
        button("Reject", () => reject(firm, onDone), { kind: "danger", label: `Reject ${firm.name}` }),
        button("Approve", () => approve(firm, onDone), { kind: "primary", label: `Approve ${firm.name}` }),
      ],
    }),
  );
  return total > 0 && card({ title: "Waiting for approval", text: `${count(total, "firm")} in the queue.` }, list(items));
}
