import { atLeast, auth } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { ask, withRecentSignIn } from "../../lib/dialog.js";
import { h } from "../../lib/dom.js";
import { EMAIL, field, row, select, VERBATIM } from "../../lib/form.js";
import { dateTime, when } from "../../lib/format.js";
import { badge, card, facts } from "../../lib/parts.js";
import { firmChoices, loadFirms, roleOf } from "../choices.js";
import { firmHref } from "../detail-page.js";

/** @import { Subject } from "./page.js" */

/** @param {Subject} subject */
async function editProfile({ viewer, user, ownsAccount, route, done }) {
  const firms = user.firm_id === null || user.shared ? [] : firmChoices(await loadFirms(viewer));
  /** @type {Record<string, unknown>} */
  const before = { ...user };
  /** Only what was changed, so that nobody else's edit is undone. @param {import("../../lib/form.js").Values} values */
  function action(values) {
    const changes = Object.fromEntries(Object.entries(values).filter(([name, value]) => value !== String(before[name] ?? "")));
    const body = { ...changes, firm_id: changes.firm_id && Number(changes.firm_id) };
    // One's own address counts as a credential, since reset links go there.
    return withRecentSignIn((proof) => auth.request("PATCH", route(), { ...body, ...proof }));
  }
  /** @param {string} label @param {string} name @param {object} [options] */
  const text = (label, name, options) => field(label, name, { ...options, value: before[name], autocomplete: "off" });
  ask(
    { title: "Edit profile", submit: "Save", action, onDone: done("The profile is saved.") },
    ownsAccount && [
      text("Full name", "fullname"),
      row(text("First name", "firstName"), text("Last name", "lastName")),
      row(text("E-mail", "email", EMAIL), text("Username", "username", VERBATIM)),
    ],
    text("Department", "department"),
    row(text("Employee ID", "employeeId"), text("External ID", "externalId", VERBATIM)),
    firms.length > 0 && select("Firm", "firm_id", firms, { value: user.firm_id }),
  );
}

/** @param {Subject} subject */
export function profileCard(subject) {
  const { viewer, user } = subject;
  const isAdmin = atLeast(viewer, "admin");
  return card(
    { title: "Profile", action: isAdmin && button("Edit profile", () => editProfile(subject), { kind: "small" }) },
    facts([
      ["E-mail", user.email && [user.email, user.emailVerified && badge("Verified", "success")]],
      ["Username", user.username !== user.email && user.username],
      ["Firm", user.firm_id !== null && (isAdmin ? h("a", { href: firmHref(user.firm_id) }, user.firm_name) : user.firm_name)],
      ["Role", !isAdmin && roleOf(user)],
      ["Department", user.department],
      ["Employee ID", user.employeeId],
      ["External ID", user.externalId],
      ["Last sign-in", when(user.lastLogin)],
      ["Created", dateTime(user.createdAt)],
    ]),
  );
}
