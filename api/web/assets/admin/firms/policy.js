import { auth } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { ask } from "../../lib/dialog.js";
import { h } from "../../lib/dom.js";
import { checkbox, field, VERBATIM } from "../../lib/form.js";
import { count } from "../../lib/format.js";
import { card, item, list } from "../../lib/parts.js";

/** @import { Firm } from "../types.js" */

const METHODS = Object.entries({ password: "Password", passkey: "Passkey", provider: "Identity provider" });
const UNITS = /** @type {const} */ ([["day", 86_400], ["hour", 3600], ["minute", 60], ["second", 1]]);

/** In the largest unit that leaves no remainder. @param {number} seconds */
function duration(seconds) {
  const [unit, length] = UNITS.find(([, length]) => seconds % length === 0) ?? UNITS[3];
  return { words: count(seconds / length, unit), typed: `${seconds / length}${unit[0]}` };
}

/** @param {Firm} firm @param {() => unknown} onDone */
function editPolicy({ id, policy = {} }, onDone) {
  /** @param {import("../../lib/form.js").Values} values */
  async function action(values) {
    const methods = METHODS.map(([method]) => method).filter((method) => values[method]);
    if (methods.length === 0) throw new Error("Allow at least one way of signing in.");
    const sessionMaxAge = values.sessionMaxAge.trim() || null;
    if (sessionMaxAge && !/[a-z]$/i.test(sessionMaxAge)) throw new Error("Give the longest session a unit, as in 30m, 8h or 7d.");
    const signInMethods = methods.length < METHODS.length ? methods : null;
    return auth.request("PUT", `firms/${id}/policy`, { mfaRequired: Boolean(values.mfaRequired), sessionMaxAge, signInMethods });
  }
  ask(
    { title: "Edit policy", text: "Sessions that break the new policy end at once. If yours does, it ends within minutes.", submit: "Save", action, onDone },
    checkbox("Require two-step verification", "mfaRequired", { checked: policy.mfaRequired, hint: "Whoever has none sets it up at their next sign-in." }),
    field("Longest session", "sessionMaxAge", {
      value: policy.sessionMaxAge && duration(policy.sessionMaxAge).typed,
      hint: "Such as 30m, 8h or 7d. Leave it empty for the server’s limit.",
      autocomplete: "off",
      ...VERBATIM,
    }),
    h(
      "fieldset",
      null,
      h("legend", null, "Ways of signing in"),
      METHODS.map(([method, title]) => checkbox(title, method, { checked: policy.signInMethods?.includes(method) ?? true })),
    ),
  );
}

/** @param {Firm} firm @param {() => unknown} onDone */
export function policyCard(firm, onDone) {
  const { mfaRequired, sessionMaxAge, signInMethods } = firm.policy ?? {};
  const allowed = METHODS.filter(([method]) => signInMethods?.includes(method)).map(([, title]) => title);
  return card(
    { title: "Sign-in policy", text: "It can only tighten the server’s.", action: button("Edit policy", () => editPolicy(firm, onDone), { kind: "small" }) },
    list(
      item({ icon: "shield", title: "Two-step verification", detail: mfaRequired ? "Required of every member" : "As the server says" }),
      item({ icon: "desktop", title: "Longest session", detail: sessionMaxAge ? duration(sessionMaxAge).words : "As the server says" }),
      item({ icon: "key", title: "Ways of signing in", detail: allowed.join(", ") || "All that the server offers" }),
    ),
  );
}
