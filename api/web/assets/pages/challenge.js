// The steps between a correct password and a session.

import { auth, hasCode } from "../lib/app.js";
import { button } from "../lib/button.js";
import { h } from "../lib/dom.js";
import { failure } from "../lib/feedback.js";
import { form, newPasswordFields, newPasswordFrom } from "../lib/form.js";
import { deviceName } from "../lib/format.js";
import { continueSignIn, forgetChallenge, pendingChallenge } from "../signin/flow.js";
import { withNext } from "../signin/next.js";
import { otherWays, passkeysWork } from "../signin/other-ways.js";
import { backToSignIn, showPanel } from "../signin/panel.js";
import { askSecondFactor } from "../signin/second-factor.js";
import { ENROLMENT_ADVICE, totpEnrolment } from "../signin/totp-enrolment.js";

/** @import { Challenge, SignInResult } from "/keyturn.js" */

/** @param {unknown} error */
function restartIfExpired(error) {
  if (!hasCode(error, "invalid_temp_token")) throw error;
  forgetChallenge();
  const again = h("a", { class: "button primary", href: withNext("/login") }, "Sign in again");
  showPanel("This sign-in has expired", "For your safety, each step has to be finished within a few minutes.", again);
}

/** @param {Promise<SignInResult>} step */
const submit = (step) => step.then(continueSignIn, restartIfExpired);

/** @param {Challenge} challenge */
function enrol(challenge) {
  const { tempToken } = challenge;
  const title = "Set up two-step verification";
  auth
    .startMfaSetup({ tempToken })
    .then((setup) => {
      const enrolment = totpEnrolment(setup, (code) => submit(auth.confirmMfaSetup({ tempToken, code })));
      const addPasskey = () => submit(auth.addPasskey({ tempToken, name: deviceName(navigator.userAgent) }));
      const passkey = passkeysWork && button("Use a passkey instead", addPasskey, { icon: "passkey" });
      showPanel(title, ENROLMENT_ADVICE, enrolment, otherWays(passkey), backToSignIn());
    }, restartIfExpired)
    .catch((error) => showPanel(title, null, failure(error, () => enrol(challenge)), backToSignIn()));
}

/** @param {Challenge} challenge */
function changePassword({ tempToken }) {
  showPanel(
    "Choose a new password",
    "Your password has expired, or somebody else may know it. Choose a new one to continue.",
    form(
      { submit: "Change password", onSubmit: (values) => submit(auth.changePassword({ tempToken, newPassword: newPasswordFrom(values) })) },
      newPasswordFields(),
    ),
    backToSignIn(),
  );
}

const STEPS = { mfa_required: askSecondFactor, mfa_setup_required: enrol, password_change_required: changePassword };

const challenge = pendingChallenge();
if (challenge) STEPS[challenge.status](challenge, submit);
else location.replace(withNext("/login"));
