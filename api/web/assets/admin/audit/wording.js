// Every audit action in words. {actor} acted, {user} is who it concerns, {whose} is "their own" or "Mara’s", and {firm} is the
// entry's firm. Any other name in braces is one of the entry's details.

import { count } from "../../lib/format.js";

/** @typedef {string | ((details: Record<string, any>) => string)} Wording */

/** @type {Record<string, string>} */
const SESSIONS_ENDED = {
  all: "{actor} ended all of {whose} sessions",
  others: "{actor} ended their other sessions",
  everybody: "{actor} signed everybody out",
  impersonations: "{actor} ended impersonations that are no longer allowed",
  over_limit: "{user} had too many sessions, so the oldest ended",
};

/** @type {Record<string, string>} */
const NEXT_STEPS = {
  second_factor: "a second factor",
  enrol: "a second factor to be set up",
  new_password: "a new password",
};

/** @type {Record<string, string>} */
const DELETED_WITH = {
  firm: "The account of {user} went with its firm, which {actor} deleted",
  unconfirmed_signup: "The unconfirmed sign-up of {user} was removed",
};

/** @type {Record<string, Wording>} */
export const DONE = {
  login: "{user} signed in",
  login_challenge: ({ step }) => `{user} began a sign-in that needs ${NEXT_STEPS[step] ?? "one more step"}`,
  logout: "{actor} signed out",
  token_refresh: "{actor} refreshed a session",
  token_recovery: "{actor} recovered a session after a lost answer",
  token_reuse: "A used refresh token of {user} came back, so that session was ended",
  session_revoke: ({ sessions }) => SESSIONS_ENDED[sessions] ?? "{actor} ended one of {whose} sessions",
  reauthenticate: "{user} confirmed their password",
  account_lock: ({ trustedDevice }) => `${trustedDevice ? "A trusted device of {user}" : "{user}"} was locked out after too many wrong passwords`,
  account_unlock: "{actor} unlocked {whose} account",

  user_create: ({ role }) => `{actor} created the account of {user}${role ? ", as {role}" : ""}`,
  user_update(details) {
    if (details.toFirmId) return "{actor} moved {user} to another firm";
    return `{actor} changed {whose} ${details.fields?.length ? "{fields}" : "profile"}`;
  },
  user_delete: ({ with: cause }) => DELETED_WITH[cause] ?? "{actor} deleted the account of {user}",
  user_import: "{actor} imported {user}",
  import_upload({ rows, source, dryRun }) {
    const file = `a file of ${count(Number(rows), "row")}${source === "list" ? "" : " ({source})"}`;
    return dryRun ? `{actor} tried ${file} in a dry run for {firm}` : `{actor} began to import ${file} into {firm}`;
  },
  user_export: ({ secrets }) => `{actor} exported the users, ${secrets ? "with" : "without"} their secrets`,
  role_change: "{actor} changed {whose} role from {from} to {to}",
  status_change({ from, to, via }) {
    if (via === "open_signup") return "{user} became active by confirming their address";
    return from === "pending" && to === "active" ? "{actor} approved {user}" : "{actor} changed {whose} status from {from} to {to}";
  },
  password_change: "{user} changed their password",
  password_reset: ({ link }) => (link ? "{user} reset their password through a link" : "{actor} reset {whose} password"),
  data_export: "{user} downloaded their data",

  firm_create: "{actor} created the firm {firm}",
  firm_update: "{actor} edited the firm {firm}",
  firm_status_change: ({ deleting }) => (deleting ? "{actor} suspended {firm} in order to delete it" : "{actor} changed the status of {firm} from {from} to {to}"),
  firm_policy_change: "{actor} changed the sign-in policy of {firm}",
  firm_delete: "{actor} deleted the firm {name}",
  firm_switch: ({ direction }) => (direction === "out" ? "{user} switched away from {firm}" : "{user} switched to {firm}"),

  member_invite: "{actor} invited {email} to join {firm}, as {role}",
  member_invite_withdraw: "{actor} withdrew the invitation of {email}",
  member_join: "{user} joined {firm}, as {role}",
  member_leave: "{user} left {firm}",
  member_remove: "{actor} removed {user} from {firm}",

  role_create: "{actor} created the role {name}",
  role_update: "{actor} changed the role {name}",
  role_delete: ({ replacement }) => `{actor} deleted the role {name}${replacement ? ", and replaced it with {replacement}" : ""}`,
  open_permissions_change: "{actor} changed which permissions are open to firms",

  mfa_setup: "{user} began to set up an authenticator app",
  mfa_enable: "{user} turned on an authenticator app",
  mfa_verify: "{user} passed two-step verification",
  mfa_disable: "{user} turned off their authenticator app",
  mfa_reset: "{actor} reset {whose} two-step verification",
  backup_codes_renew: "{user} made new backup codes",
  device_trust: "{user} trusted a device",
  device_forget: ({ devices }) => `{user} stopped trusting ${devices ? "all their devices" : "a device"}`,

  passkey_add: "{user} added the passkey “{name}”",
  passkey_rename: "{user} renamed a passkey to “{name}”",
  passkey_remove: "{user} removed the passkey “{name}”",
  passkey_flags_change: "The passkey “{name}” of {user} reported a change in how it is backed up",
  provider_link: "{user} linked an account at {provider}",
  provider_unlink: "{user} unlinked an account at {provider}",

  invitation: "{actor} invited {user}",
  reset_link: "{actor} made a reset link for {user}",
  account_setup: "{user} accepted an invitation and chose a password",
  signup: "{user} signed up",
  password_forgot: "{actor} asked for a password reset link for {user}",
  email_verify_send: "{user} asked for a link to confirm their address",
  email_verify: "{user} confirmed their address",
  email_change_request: "{user} asked to change their address",
  email_change: "{user} changed their address",

  impersonation_start: "{actor} began to impersonate {user}, giving the reason “{why}”",
  impersonation_end: "{actor} stopped impersonating {user}",

  api_key_create: "{actor} created the API key “{name}”",
  api_key_revoke: "{actor} revoked an API key",

  keys_rotate: "{actor} rotated the server’s keys",
  keys_stage: "{actor} staged the server’s next keys",
  keys_prune: "{actor} pruned the server’s old keys",
  keys_abandon: "{actor} gave up keys that were lost",
  audit_export: "{actor} exported the audit log",
  mail_retry: "{actor} had the waiting mail tried again",

  database_backup: "{actor} backed up the database",
  database_restore: "{actor} restored the database from a backup",
  database_copy: "{actor} copied the database",

  access_denied: ({ route }) => `{actor} was refused${route ? " {route}" : ""}`,
  token_refused: "A token of {user} was refused",
  rate_limited: "{actor} made too many attempts, and had to wait",
};

/** The failures. The reason follows each. @type {Record<string, Wording>} */
export const FAILED = {
  login: "A sign-in as {user} failed",
  mfa_verify: "Two-step verification failed for {user}",
  mfa_enable: "{user} could not turn on an authenticator app",
  mfa_disable: "{user} could not turn off their authenticator app",
  backup_codes_renew: "{user} could not make new backup codes",
  reauthenticate: "{user} could not confirm their password",
  password_change: "{user} could not change their password",
  password_forgot: "No password reset link was sent to {user}",
  passkey_add: "{user} could not add a passkey",
  provider_link: "{user} could not link an account at {provider}",
  signup: "A sign-up as {user} was refused",
  token_refresh: "A session of {user} could not be refreshed",
  database_copy: "{actor} could not copy the database",
  token_reuse: DONE.token_reuse,
  access_denied: DONE.access_denied,
  token_refused: DONE.token_refused,
  rate_limited: DONE.rate_limited,
};
