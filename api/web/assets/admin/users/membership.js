// What a user is in a firm: role and status.

import { atLeast, auth, levelOf } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { ask } from "../../lib/dialog.js";
import { select } from "../../lib/form.js";
import { displayName } from "../../lib/format.js";
import { badge, card, item, list, statusBadge } from "../../lib/parts.js";
import { firmChoices, loadFirms, loadRoles, roleChoices, roleOf, USER_STATUSES } from "../choices.js";
import { linkButton, userHref } from "../detail-page.js";
import { permissionList } from "../roles/permissions.js";

/** @import { Subject } from "./page.js" */

/** @param {Subject} subject */
async function changeRole({ viewer, user, route, done }) {
  const roles = await loadRoles(viewer, user.firm_id);
  const choices = roleChoices(viewer, roles);
  const present = (user.firm_role ?? user.role).toLowerCase();
  ask(
    {
      title: `Change the role of ${displayName(user)}`,
      text: `It holds from their next request.${user.shared && atLeast(viewer, "super_admin") ? " A super admin belongs to no firm, so that role ends all their memberships for good." : ""}`,
      submit: "Change role",
      action({ role, firm }) {
        const joins = firm && levelOf(roles, role) !== "super_admin";
        return auth.request("PUT", route("/role"), { role, firm_id: joins ? Number(firm) : undefined });
      },
      onDone: done("The role is changed."),
    },
    select("Role", "role", choices, { value: choices.find(([name]) => name.toLowerCase() === present)?.[0] }),
    user.firm_id === null &&
      select("Firm", "firm", [["", "The default firm"], ...firmChoices(await loadFirms(viewer))], { hint: "Everyone but a super admin belongs to a firm." }),
  );
}

/** @param {Subject} subject */
const changeStatus = ({ user, route, done }) =>
  ask(
    {
      title: `Change the status of ${displayName(user)}`,
      text: `Only active users can sign in. Any other status ends their sessions${user.shared ? ` in ${user.firm_name}` : ""} at once.`,
      submit: "Change status",
      action: (values) => auth.request("PUT", route("/status"), values),
      onDone: done("The status is changed."),
    },
    select("Status", "status", USER_STATUSES, { value: user.status }),
  );

/** @param {Subject} subject */
export function accessCard(subject) {
  const { user, route, done } = subject;
  const approve = () => auth.request("PUT", route("/status"), { status: "active" }).then(done(`${displayName(user)} is approved.`));
  return card(
    { title: user.firm_id === null ? "Access" : `Access in ${user.firm_name}` },
    list(
      item({ title: "Role", detail: roleOf(user), action: button("Change role", () => changeRole(subject), { kind: "small" }) }),
      user.permissions && item({ title: "Permissions", detail: permissionList(user.permissions) }),
      item({
        title: "Status",
        detail: statusBadge(user.status),
        action: [
          user.status === "pending" && button("Approve", approve, { kind: "small primary" }),
          button("Change status", () => changeStatus(subject), { kind: "small" }),
        ],
      }),
    ),
  );
}

/** Only a super admin is told of a user's firms. @param {Subject} subject @param {import("/keyturn.js").Membership[]} memberships */
export const membershipsCard = ({ user }, memberships) =>
  memberships.length > 1 &&
  card(
    { title: "Memberships", text: "Role, status, department and metadata are each firm’s own." },
    list(
      memberships.map((membership) =>
        item({
          icon: "firm",
          title: [membership.firm_name, membership.status !== "active" && statusBadge(membership.status)],
          detail: [roleOf(membership), membership.department && ` · ${membership.department}`],
          action:
            membership.firm_id === user.firm_id
              ? badge("On this page", "accent")
              : linkButton("Show", userHref(user.id, membership.firm_id), `Show the membership of ${membership.firm_name}`),
        }),
      ),
    ),
  );
