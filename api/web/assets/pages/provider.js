// Where a provider sends people back to. That navigation comes from another site and so carries no
// SameSite=Strict cookie; the request that this script makes carries them all.

import { auth, explain, hasCode, settings, withQuery } from "../lib/app.js";
import { h } from "../lib/dom.js";
import { notice } from "../lib/feedback.js";
import { continueSignIn } from "../signin/flow.js";
import { nextUrl } from "../signin/next.js";
import { nextBeforeProvider } from "../signin/other-ways.js";
import { backToSignIn, footnote, showPanel } from "../signin/panel.js";

const id = location.pathname.split("/")[2];
const name = settings.providers.find((provider) => provider.id === id)?.name;
const query = location.search;

/** Puts the destination in the address, in place of the provider's code. @param {string | null | undefined} next */
const setNext = (next) => history.replaceState(null, "", withQuery(location.pathname, { next }));

/** @param {unknown} error */
async function showRefusal(error) {
  const signedIn = await auth.getUser().catch(() => null);
  const back = signedIn ? footnote(h("a", { href: "/account#security" }, "Back to my account")) : backToSignIn();
  if (hasCode(error, "account_pending")) {
    showPanel("Waiting for approval", `You can sign in with ${name} once an administrator has approved your account.`, back);
  } else {
    showPanel(`Could not continue with ${name}`, null, notice("danger", explain(error)), back);
  }
}

setNext(nextBeforeProvider());
await auth.finishProvider(id, query).then(({ next, ...result }) => {
  setNext(next);
  return result.status === "linked" ? location.replace(nextUrl() ?? "/account#security") : continueSignIn(result);
}, showRefusal);
