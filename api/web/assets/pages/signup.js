import { auth, settings } from "../lib/app.js";
import { fill, h } from "../lib/dom.js";
import { EMAIL, field, form, newPasswordFields, newPasswordFrom, select, valuesOf, VERBATIM } from "../lib/form.js";
import { otherWays, providerButtons } from "../signin/other-ways.js";
import { backToSignIn, showPanel } from "../signin/panel.js";

/** @param {import("../lib/form.js").FieldOptions} options */
const codeField = (options) => field("Firm code", "firmCode", { autocomplete: "off", ...VERBATIM, ...options });

function firmFields() {
  const joining = () => codeField({ hint: "Leave it empty if you were not given one." });
  const founding = () => [
    field("Firm name", "firmName", { required: true, autocomplete: "organization" }),
    codeField({ required: true, hint: "A short name that your colleagues will type to join." }),
  ];
  const details = h("div", { class: "stack" }, joining());
  /** @param {{target: HTMLSelectElement}} event */
  const onchange = ({ target }) => fill(details, target.value === "new" ? founding() : joining());
  return [select("Your firm", "firm", [["join", "Join an existing firm"], ["new", "Register a new firm"]], { onchange }), details];
}

/** @param {import("../lib/form.js").Values} values */
async function onSubmit(values) {
  const { email, fullname, firmName: name, firmCode: code } = values;
  const firm = values.firm === "new" ? { firm: { name, code } } : { firm_code: code.trim() || "default" };
  await auth.request("POST", "signup", { email, fullname, password: newPasswordFrom(values), ...firm });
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
    "An administrator approves each new account.",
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
