import { auth, settings } from "../lib/app.js";
import { fill, h } from "../lib/dom.js";
import { EMAIL, field, form, newPasswordFields, newPasswordFrom, select, valuesOf, VERBATIM } from "../lib/form.js";
import { askedFirm } from "../signin/next.js";
import { otherWays, providerButtons } from "../signin/other-ways.js";
import { backToSignIn, showPanel } from "../signin/panel.js";

/** @param {import("../lib/form.js").FieldOptions} options */
const codeField = (options) => field("Firm code", "firmCode", { autocomplete: "off", ...VERBATIM, ...options });

/** The fields that each choice of firm adds. @type {Record<string, () => import("../lib/types.js").Child>} */
const FIRM_FIELDS = {
  none: () => null,
  join: () =>
    codeField({
      value: askedFirm(),
      required: settings.selfServe,
      hint: settings.selfServe ? "That firm’s administrator will have to approve you." : "Leave it empty if you were not given one.",
    }),
  new: () => [
    field("Firm name", "firmName", {
      required: true,
      autocomplete: "organization",
      hint: settings.foundsFirms ? "You will be its first admin." : "An administrator approves each new firm.",
    }),
    codeField({ required: true, hint: "A short name that your colleagues will type to join." }),
  ],
};

function firmFields() {
  const choices = [...(settings.selfServe ? [["none", "I have no firm code"]] : []), ["join", "Join an existing firm"], ["new", "Register a new firm"]];
  const value = askedFirm() ? "join" : choices[0][0];
  const details = h("div", { class: "stack" }, FIRM_FIELDS[value]());
  /** @param {{target: HTMLSelectElement}} event */
  const onchange = ({ target }) => fill(details, FIRM_FIELDS[target.value]());
  return [select("Your firm", "firm", choices, { value, onchange }), details];
}

/** @param {import("../lib/form.js").Values} values */
async function onSubmit(values) {
  const { email, fullname, firmName: name, firmCode: code } = values;
  const firm = values.firm === "new" ? { firm: { name, code } } : { firm_code: code?.trim() || "default" };
  const { next } = await auth.request("POST", "signup", { email, fullname, password: newPasswordFrom(values), ...firm });
  if (next === "confirm") {
    const again = "If nothing arrives, sign up again for a new link.";
    return showPanel("Check your inbox", `Open the link that we sent to ${email}, and your account is ready. ${again}`, backToSignIn());
  }
  const mail = settings.mail ? " Meanwhile, look in your inbox for a link that confirms your address." : "";
  showPanel("Request received", `You can sign in once an administrator has approved your account.${mail}`, backToSignIn());
}

function firmForProvider() {
  const { firm, firmCode } = valuesOf(document.forms[0]);
  if (firm === "new") throw new Error("To register a new firm, sign up with the form. You can link another account afterwards.");
  return { firmCode };
}

if (settings.signup) {
  showPanel(
    "Create an account",
    settings.selfServe ? "We will send you a link that confirms your address." : "An administrator approves each new account.",
    form(
      { submit: "Sign up", onSubmit },
      field("Full name", "fullname", { autocomplete: "name" }),
      field("E-mail", "email", { ...EMAIL, required: true, autocomplete: "username" }),
      newPasswordFields("Password"),
      firmFields(),
    ),
    otherWays(providerButtons(firmForProvider)),
    backToSignIn(),
  );
} else {
  showPanel("Sign-up is closed", "Accounts here are by invitation. Ask your administrator for one.", backToSignIn());
}
