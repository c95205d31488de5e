import { auth } from "../lib/app.js";
import { button } from "../lib/button.js";
import { ask } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { region, toast } from "../lib/feedback.js";
import { deviceName } from "../lib/format.js";
import { card, deviceItem, list } from "../lib/parts.js";

/** @import { Device, Section } from "../lib/types.js" */

/** @param {() => unknown} reload */
async function sessionList(reload) {
  /** @type {{sessions: Device[], total: number}} */
  const { sessions, total } = await auth.request("GET", "sessions?limit=1000");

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
    list(sessions.map((session) => deviceItem(session, !session.current && endButton(session)))),
    total > 1 && h("div", { class: "actions" }, button("Sign out all others", () => end("all other devices", "sessions"), { kind: "danger" })),
  ];
}

/** @type {Section} */
export const sessions = () =>
  card({ title: "Where you are signed in", text: "Sign out any device that you do not recognise." }, region(sessionList).element);
