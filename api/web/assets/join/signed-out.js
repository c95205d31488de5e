// Nobody is told whether the invited address has an account, so both ways are offered.

import { auth, hasCode } from "../lib/app.js";
import { button } from "../lib/button.js";
import { departWith } from "../lib/departure.js";
import { h } from "../lib/dom.js";
import { notice } from "../lib/feedback.js";
import { accountHint, field, form, newPasswordFields, newPasswordFrom } from "../lib/form.js";
import { continueSignIn } from "../signin/flow.js";
import { signInAndReturn } from "../signin/kept-link.js";
import { showInvitation } from "./summary.js";

/** @param {string} token @param {import("../lib/types.js").Invitation} invitation */
export function offerBothWays(token, invitation) {
  const signIn = () => signInAndReturn(token, invitation);

  /** @param {import("../lib/form.js").Values} values */
  async function onSubmit(values) {
    try {
      await departWith(async () => {
        const result = await auth.join({ token, fullname: values.fullname, password: newPasswordFrom(values) });
        if (result.status !== "joined") await continueSignIn(result);
        else location.reload();
      });
    } catch (error) {
      if (!hasCode(error, "sign_in_required")) throw error;
      const why = notice("warning", "This address already has an account. Sign in to it, and you will come back here.");
      showInvitation(invitation, why, button("Sign in to join", signIn, { kind: "primary" }));
    }
  }

  showInvitation(
    invitation,
    button("Sign in to join", signIn),
    h("p", { class: "divider" }, "or, if you have no account"),
    form(
      { submit: "Create account and join", onSubmit },
      accountHint(invitation.email),
      field("Full name", "fullname", { autocomplete: "name" }),
      newPasswordFields("Password"),
    ),
  );
}
