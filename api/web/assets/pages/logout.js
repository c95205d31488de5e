// Any site can link here, so nothing ends until the button is pressed.

import { auth, ownPath, promptUser, settings } from "../lib/app.js";
import { h } from "../lib/dom.js";
import { notice } from "../lib/feedback.js";
import { form } from "../lib/form.js";
import { displayName } from "../lib/format.js";
import { tabStorage } from "../lib/tab-storage.js";
import { isBouncing } from "../signin/bounces.js";
import { whyWrongHost } from "../signin/cookie-trouble.js";
import { leave } from "../signin/flow.js";
import { nextRefusal, nextUrl } from "../signin/next.js";
import { footnote, showPanel } from "../signin/panel.js";

function goOn() {
  const [next, trouble] = [nextUrl(), nextRefusal() ?? whyWrongHost()];
  if (next && !trouble && !isBouncing(next)) return void leave(next);
  showPanel(
    "You are signed out",
    null,
    trouble && notice("warning", trouble),
    h("a", { class: "button primary", href: next ?? ownPath("/login") }, next ? "Continue" : "Sign in"),
  );
}

/** @param {import("/keyturn.js").User | undefined} user */
function ask(user) {
  const stay = () => (history.length > 1 ? history.back() : location.assign(ownPath("/")));
  showPanel(
    `Sign out of ${settings.brand}?`,
    user && `You are signed in as ${displayName(user)}.`,
    form({ submit: "Sign out", onSubmit: () => auth.logout() }),
    footnote(h("button", { type: "button", class: "link", onclick: stay }, "Stay signed in")),
  );
}

const known = await promptUser();
auth.onChange((user) => {
  if (user) return ask(user);
  tabStorage.clear();
  goOn();
});
if (known === null) goOn();
else ask(known);
