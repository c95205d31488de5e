import { atLeast, auth } from "../lib/app.js";
import { button } from "../lib/button.js";
import { ask, showSecret, withRecentSignIn } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { empty, region, toast } from "../lib/feedback.js";
import { checkbox, field, select, VERBATIM } from "../lib/form.js";
import { when } from "../lib/format.js";
import { badge, card, item, list } from "../lib/parts.js";

/** @import { ApiKey, Level, Section, Viewer } from "../lib/types.js" */

const DAY_MS = 86_400_000;
const LIFETIMES = [["30", "In 30 days"], ["90", "In 90 days"], ["365", "In a year"], ["", "Never"]];

/** @type {{name: string, hint: string, level: Level}[]} */
const SCOPES = [
  { name: "users:read", hint: "List users", level: "manager" },
  { name: "users:write", hint: "Create and change users, except admins", level: "admin" },
  { name: "audit:read", hint: "Read and export the audit log", level: "admin" },
  { name: "revocations:read", hint: "Follow ended sessions, as a service", level: "super_admin" },
  { name: "tokens:introspect", hint: "Check tokens and keys, as a service", level: "super_admin" },
];

/** @param {Viewer} viewer @param {() => unknown} reload */
function createKey(viewer, reload) {
  const offered = SCOPES.filter((scope) => atLeast(viewer, scope.level));
  /** @param {import("../lib/form.js").Values} values */
  function action(values) {
    const scopes = [...offered.map((scope) => scope.name).filter((name) => values[name]), ...(values.own?.match(/[^\s,]+/g) ?? [])];
    if (scopes.length === 0) throw new Error("Choose at least one scope.");
    const expiresAt = values.days ? new Date(Date.now() + Number(values.days) * DAY_MS).toISOString() : undefined;
    return withRecentSignIn((proof) => auth.request("POST", "api-keys", { name: values.name, scopes, expiresAt, ...proof }));
  }
  /** @param {{key: string}} answer */
  function onDone({ key }) {
    showSecret("Your new API key", "Copy it now: it will not be shown again. Send it as a bearer token.", key);
    reload();
  }
  ask(
    { title: "New API key", submit: "Create key", action, onDone },
    field("Name", "name", { required: true, autocomplete: "off", hint: "What will use it." }),
    h("fieldset", null, h("legend", null, "Scopes"), offered.map(({ name, hint }) => checkbox(name, name, { hint }))),
    atLeast(viewer, "admin") && field("Your application’s scopes", "own", { hint: "Optional. Separate them with spaces.", ...VERBATIM }),
    select("Expires", "days", LIFETIMES, { value: "90" }),
  );
}

/** @param {ApiKey} key @param {() => unknown} reload */
function keyItem(key, reload) {
  const revoke = () =>
    ask({
      title: `Revoke ${key.name}?`,
      text: "Whatever uses this key will stop working at once.",
      submit: "Revoke",
      danger: true,
      action: () => auth.request("DELETE", `api-keys/${key.id}`),
      onDone() {
        toast("The key is revoked.");
        reload();
      },
    });
  const use = key.lastUsedAt ? ["Last used ", when(key.lastUsedAt)] : "Never used";
  const expiry = key.expiresAt ? ["Expires ", when(key.expiresAt)] : "No expiry";
  return item({
    icon: "key",
    title: [key.name, key.scopes.map((scope) => badge(scope))],
    detail: [h("code", null, `${key.prefix}…`), " · ", use, " · ", expiry],
    action: button("Revoke", revoke, { kind: "danger", label: `Revoke ${key.name}` }),
  });
}

/** @type {Section} */
export function apiKeys(viewer) {
  const canCreate = SCOPES.some((scope) => atLeast(viewer, scope.level));
  const keys = region(async (reload) => {
    /** @type {{apiKeys: ApiKey[]}} */
    const answer = await auth.request("GET", "api-keys?limit=1000");
    if (answer.apiKeys.length > 0) return list(answer.apiKeys.map((key) => keyItem(key, reload)));
    return empty("key", "No API keys", canCreate ? "Create one for each script or service." : "Your role has no scope to give to a key.");
  });
  const action = canCreate && button("New key", () => createKey(viewer, keys.reload), { kind: "primary", icon: "plus" });
  return card({ title: "Your keys", text: "A key lets a script act for you, within its scopes and your role.", action }, keys.element);
}
