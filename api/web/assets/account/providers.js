import { auth, ownPath, settings } from "../lib/app.js";
import { button } from "../lib/button.js";
import { ask, withRecentSignIn } from "../lib/dialog.js";
import { region, toast } from "../lib/feedback.js";
import { when } from "../lib/format.js";
import { badge, card, item, list } from "../lib/parts.js";
import { checkProviderReturn } from "../signin/cookie-trouble.js";
import { keepNext } from "../signin/other-ways.js";

/** @import { Identity, Provider, Section } from "../lib/types.js" */

/** @param {Provider} provider */
function unlinkedItem({ id, name }) {
  function link() {
    checkProviderReturn();
    keepNext(ownPath("/account#security"));
    return withRecentSignIn((proof) => auth.linkProvider(id, proof));
  }
  return item({ icon: "link", title: name, detail: "Not linked", action: button("Link", link, { label: `Link ${name}` }) });
}

/** @param {Identity} identity @param {() => unknown} reload */
function linkedItem({ id, provider, issuer, label, lastUsedAt }, reload) {
  const name = settings.providers.find((candidate) => candidate.id === provider)?.name ?? issuer;
  const unlink = () =>
    ask({
      title: `Unlink ${name}?`,
      text: "That account will no longer sign you in here.",
      submit: "Unlink",
      danger: true,
      action: () => withRecentSignIn((proof) => auth.request("DELETE", `identities/${id}`, proof)),
      onDone() {
        toast(`${name} is unlinked.`);
        reload();
      },
    });
  return item({
    icon: "link",
    title: [name, provider ? badge("Linked", "success") : badge("No longer offered", "warning")],
    detail: [label && `${label} · `, lastUsedAt ? ["Last used ", when(lastUsedAt)] : "Never used"],
    action: button("Unlink", unlink, { kind: "danger", label: `Unlink ${name}` }),
  });
}

/** @param {() => unknown} reload */
async function accounts(reload) {
  /** @type {{identities: Identity[]}} */
  const { identities } = await auth.request("GET", "identities");
  const unlinked = settings.providers.filter(({ id }) => !identities.some((identity) => identity.provider === id));
  return list(identities.map((identity) => linkedItem(identity, reload)), unlinked.map(unlinkedItem));
}

/** @type {Section} */
export const linkedAccounts = () =>
  settings.providers.length > 0 &&
  card({ title: "Linked accounts", text: "A linked account signs you in without your password." }, region(accounts).element);
