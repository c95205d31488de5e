// Where a provider sends people back to. That navigation comes from another site and so carries no
// SameSite=Strict cookie; the request that this script makes carries them all.

import { auth, explain, hasCode, ownPath, pageRoute, settings, withQuery } from "../lib/app.js";
import { h } from "../lib/dom.js";
import { notice } from "../lib/feedback.js";
import { whyNotKept } from "../signin/cookie-trouble.js";
import { continueSignIn, passThrough } from "../signin/flow.js";
import { askedNext, nextUrl, withNext } from "../signin/next.js";
import { keepNext, nextBeforeProvider } from "../signin/other-ways.js";
import { backToSignIn, footnote, showPanel } from "../signin/panel.js";

const id = pageRoute.split("/")[2];
const name = settings.providers.find((provider) => provider.id === id)?.name;
const query = new URLSearchParams(location.search);
/** `linkStatePrefix` in internal/signin/oidc. */
const linking = query.get("state")?.startsWith("link-");

/** Puts the destination in the address, in place of the provider's code. @param {string | null | undefined} next */
const setNext = (next) => history.replaceState(null, "", withQuery(location.pathname, { next }));

const afterLinking = () => location.replace(nextUrl() ?? ownPath("/account#security"));

async function isLinked() {
  /** @type {{identities: import("../lib/types.js").Identity[]}} */
  const { identities } = await auth.request("GET", "identities").catch(() => ({ identities: [] }));
  return identities.some((identity) => identity.provider === id);
}

/** @param {unknown} error */
async function onRefusal(error) {
  const user = await auth.getUser().catch(() => null);
  // A reload, or Back, repeats a return that has done its work.
  if (user && hasCode(error, "invalid_ceremony")) {
    if (!linking) return passThrough(user);
    if (await isLinked()) return afterLinking();
  }
  const back = user ? footnote(h("a", { href: ownPath("/account#security") }, "Back to my account")) : backToSignIn();
  if (hasCode(error, "account_pending")) {
    showPanel("Waiting for approval", `You can sign in with ${name} once an administrator has approved your account.`, back);
  } else {
    showPanel(`Could not continue with ${name}`, null, notice("danger", whyNotKept() ?? explain(error)), back);
  }
}

/** @param {Awaited<ReturnType<typeof auth.finishProvider>>} outcome */
function onFinish({ next, ...result }) {
  // The server was never told of a `next` that is not allowed; it stays, to be explained.
  if (next || nextUrl()) setNext(next);
  keepNext(askedNext());
  return result.status === "linked" ? afterLinking() : continueSignIn(result);
}

if (["state", "code", "error"].some((parameter) => query.has(parameter))) {
  setNext(nextBeforeProvider());
  await auth.finishProvider(id, String(query)).then(onFinish, onRefusal);
} else {
  // Reloaded after the code was taken out of the address. The sign-in page sends on whoever is signed in.
  location.replace(withNext("/login"));
}
