// The page of one user.

import { atLeast, auth } from "../../lib/app.js";
import { h } from "../../lib/dom.js";
import { notice } from "../../lib/feedback.js";
import { displayName } from "../../lib/format.js";
import { historyCard } from "../audit/entries.js";
import { inFirm } from "../choices.js";
import { detailPage, twoColumns } from "../detail-page.js";
import { metadataCard } from "../metadata.js";
import { userBadges } from "./badges.js";
import { accessCard, membershipsCard } from "./membership.js";
import { profileCard } from "./profile.js";
import { removalCard } from "./removal.js";
import { sessionsCard, signInCard } from "./sign-in.js";

/** @import { Section, Viewer } from "../../lib/types.js" */
/** `route` gives the address of something below the user's, for the membership on show. `ownsAccount` is false where the
 * viewer may change only that membership.
 * @typedef {{viewer: Viewer, user: import("../types.js").ManagedUser, isSelf: boolean, ownsAccount: boolean,
 *   route: (path?: string) => string, done: import("../detail-page.js").Done}} Subject */

const SESSIONS_SHOWN = 5;

/** @param {Subject} subject */
const sharedNotice = ({ user, isSelf, ownsAccount }) =>
  !ownsAccount &&
  notice(
    "warning",
    h("strong", null, isSelf ? "You also belong to another firm. " : `${displayName(user)} also belongs to another firm. `),
    isSelf
      ? "Change your name, address and ways of signing in under “My account”."
      : "You decide their role and status here. Their name, address, password and second factor open that firm too, so only they or a super admin can change those.",
  );

/** @param {Subject} subject @param {import("/keyturn.js").Membership[]} memberships */
async function adminCards(subject, memberships) {
  const { viewer, user, route, done } = subject;
  const sessions = await auth.request("GET", `users/${user.id}/sessions?limit=${SESSIONS_SHOWN}`);
  /** @param {object | null} metadata */
  const save = (metadata) => auth.request("PATCH", route(), { metadata });
  return [
    sharedNotice(subject),
    membershipsCard(subject, memberships),
    twoColumns(
      [profileCard(subject), accessCard(subject)],
      [signInCard(subject), sessionsCard(subject, sessions), user.firm_id !== null && metadataCard(user.metadata, { save, onDone: done("The metadata is saved.") })],
    ),
    historyCard(viewer, { personId: user.id }, [user, ...memberships].map(({ firm_id: id, firm_name: name }) => ({ id: id ?? 0, name }))),
    removalCard(subject),
  ];
}

/** @type {Section} */
export function userPage(viewer, params) {
  const id = params.get("id") ?? "";
  return detailPage({ noun: "user", id, back: { text: "All users", href: "#users" } }, async (report) => {
    const { user, memberships = [] } = await auth.request("GET", inFirm(viewer, `users/${id}`, params.get("firm_id")));
    const isSelf = user.id === viewer.user.id;
    /** @type {Subject} */
    const subject = {
      viewer,
      user,
      isSelf,
      ownsAccount: !user.shared || atLeast(viewer, "super_admin"),
      route: (path = "") => inFirm(viewer, `users/${id}${path}`, user.firm_id),
      done: (message) => (isSelf ? () => auth.getUser().then(report(message), report(message)) : report(message)),
    };
    const cards = atLeast(viewer, "admin") ? await adminCards(subject, memberships) : profileCard(subject);
    return { title: displayName(user), content: [h("div", { class: "subtitle" }, userBadges(user), h("span", { class: "muted" }, `User ${user.id}`)), cards] };
  });
}
