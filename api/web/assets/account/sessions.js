import { auth, explain } from "../lib/app.js";
import { button } from "../lib/button.js";
import { ask } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { region, toast } from "../lib/feedback.js";
import { count, deviceName } from "../lib/format.js";
import { card, deviceItem, list } from "../lib/parts.js";

/** @import { Device, Section } from "../lib/types.js" */

/** @param {() => unknown} reload */
async function sessionList(reload) {
  /** @type {{sessions: Device[], total: number}} */
  const { sessions, total } = await auth.request("GET", "sessions?limit=1000");
  const firms = sessions.some((session) => session.firm_id) ? await auth.memberships() : [];
  const firmOf = (/** @type {Device} */ session) => firms.find((firm) => firm.firm_id === session.firm_id)?.firm_name;
  const mayEnd = !auth.impersonation;

  /** @param {string} what @param {string} route */
  const end = (what, route) =>
    ask({
      title: `Sign out ${what}?`,
      text: "This takes effect at once. You stay signed in here.",
      submit: "Sign out",
      danger: true,
      action: () => auth.request("DELETE", route),
      onDone() {
        toast("Signed out.");
        reload();
      },
    });

  /** @param {Device} session */
  function endButton({ id, userAgent }) {
    const name = deviceName(userAgent);
    return button("Sign out", () => end(name, `sessions/${encodeURIComponent(id)}`), { label: `Sign out ${name}` });
  }

  sessions.sort((a, b) => Number(b.current) - Number(a.current));
  return [
    list(sessions.map((session) => deviceItem(session, mayEnd && !session.current && endButton(session), firmOf(session)))),
    mayEnd && total > 1 && h("div", { class: "actions" }, button("Sign out all others", () => end("all other devices", "sessions"), { kind: "danger" })),
  ];
}

/** After a change of second factor, which by itself ends no session. */
export async function offerToEndOtherSessions() {
  try {
    const others = (await auth.request("GET", "sessions?limit=1")).total - 1;
    if (others < 1) return;
    ask({
      title: "Sign out your other devices?",
      text: `You have ${count(others, "other session")}, which this change did not end. You stay signed in here.`,
      submit: "Sign out all others",
      danger: true,
      action: () => auth.request("DELETE", "sessions"),
      onDone: () => toast("Signed out."),
    });
  } catch (error) {
    toast(`Your other sessions could not be listed. ${explain(error)}`, "danger");
  }
}

/** @type {Section} */
export function sessions({ user }) {
  const text = user.impersonatedBy ? `In ${user.firm_name} only.` : "Sign out any device that you do not recognise.";
  return card({ title: "Where you are signed in", text }, region(sessionList).element);
}
