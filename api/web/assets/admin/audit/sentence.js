import { h } from "../../lib/dom.js";
import { humanize } from "../../lib/format.js";
import { roleTitle } from "../choices.js";
import { DONE, FAILED } from "./wording.js";

/** @import { Child } from "../../lib/types.js" */
/** @import { AuditEntry } from "../types.js" */
/** @typedef {{users: ReturnType<typeof import("./names.js").userNames>, firm: (id: number | null) => string | undefined}} Names */

/** @type {Record<string, string>} */
const FIELDS = {
  email: "e-mail address",
  fullname: "full name",
  firstName: "first name",
  lastName: "last name",
  employeeId: "employee ID",
  externalId: "external ID",
  firm_id: "firm",
};

/** Reasons that the sentence has already given. */
const OBVIOUS = ["forbidden", "rate_limited", "token_reused"];

/** @param {AuditEntry} entry @param {Names} names @returns {Record<string, () => Child>} */
function slotsOf({ action, userId, actorId, firm_id: firmId, details: maybe }, { users, firm }) {
  const details = maybe ?? {};
  const user = () => (userId === null ? "an unknown account" : users.link(userId, details.username));
  /** @param {unknown} name */
  const role = (name) => roleTitle(String(name ?? "…"));
  return {
    user,
    actor() {
      if (actorId !== null) return users.link(actorId, actorId === userId ? details.username : undefined);
      return details.via === "command_line" ? "The operator" : "Somebody";
    },
    whose: () => (userId === actorId ? "their own" : [user(), "’s"]),
    firm: () => firm(firmId) || (action.startsWith("firm_") && (details.name ?? details.code)) || `firm ${firmId}`,
    fields: () => new Intl.ListFormat("en-GB").format(details.fields.map((/** @type {string} */ name) => FIELDS[name] ?? name)),
    role: () => role(details.firm_role ?? details.role),
    route: () => h("code", null, details.route),
    ...(action === "role_change" && { from: () => role(details.from), to: () => role(details.to) }),
  };
}

/** What happened, as one sentence. @param {AuditEntry} entry @param {Names} names @returns {Child} */
export function sentence(entry, names) {
  const { action, status } = entry;
  const details = entry.details ?? {};
  const known = status === "failure" ? FAILED : DONE;
  const wording = Object.hasOwn(known, action) ? known[action] : `{actor} ${status === "failure" ? "failed at" : "did"} “{action}”`;
  const slots = { action: () => humanize(action), ...slotsOf(entry, names) };
  // Split before anything is filled in, so that braces in somebody's text mean nothing.
  const parts = (typeof wording === "string" ? wording : wording(details))
    .split(/\{(\w+)\}/)
    .map((part, i) => (i % 2 === 0 ? part : (Object(slots)[part]?.() ?? String(details[part] ?? "…"))));
  const isImpersonated = details.impersonatedId && !action.startsWith("impersonation_");
  return [
    parts,
    isImpersonated && [" (", names.users.link(details.impersonatorId), " was impersonating ", names.users.link(details.impersonatedId), ")"],
    details.via === "api_key" && " with an API key",
    status === "failure" && details.reason && !OBVIOUS.includes(details.reason) && `: ${humanize(details.reason).replace(/^.(?![A-Z])/, (first) => first.toLowerCase())}`,
    ".",
  ];
}
