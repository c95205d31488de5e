// Somebody who cannot sign in to their only firm has no session to join from, so their sign-in carries the invitation.

import { explain } from "../lib/app.js";
import { h } from "../lib/dom.js";
import { notice } from "../lib/feedback.js";
import { form } from "../lib/form.js";
import { backToSignIn } from "../signin/panel.js";
import { showInvitation } from "./summary.js";

/** Whether the password was right, and the person's present firm stands in the way. @param {any} error */
export const isBarred = (error) => error?.status === 403 && /^(account_|firm_|method_not_allowed_by_firm)/.test(error.code);

/** @param {import("../lib/types.js").Invitation} invitation @param {unknown} refusal @param {() => Promise<void>} onSubmit */
export const offerJoinAnyway = (invitation, refusal, onSubmit) =>
  showInvitation(
    invitation,
    notice("warning", explain(refusal)),
    h("p", { class: "muted" }, `You can still join ${invitation.firm_name}. That removes any passkey or linked account that this sign-in does not use.`),
    form({ submit: "Join", onSubmit }),
    backToSignIn(),
  );
