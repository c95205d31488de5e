import { auth, hasCode } from "../lib/app.js";
import { h } from "../lib/dom.js";
import { form } from "../lib/form.js";
import { linkToken, showDeadLink, showPanel } from "../signin/panel.js";

const token = linkToken();
const advice = "You can send yourself a new one from your account page.";

async function onSubmit() {
  try {
    await auth.request("POST", "verify-email", { token });
  } catch (error) {
    if (hasCode(error, "invalid_link")) return showDeadLink(advice);
    throw error;
  }
  showPanel("Address confirmed", "Thank you. There is nothing more to do.", h("a", { class: "button primary", href: "/" }, "Continue"));
}

// It waits for a press: a mail scanner that runs scripts must not spend the link.
if (token) showPanel("Confirm your e-mail address", "One press tells us that the address this link was sent to is yours.", form({ submit: "Confirm", onSubmit }));
else showDeadLink(advice);
