import { auth, settings } from "../lib/app.js";
import { button } from "../lib/button.js";
import { ask, openDialog, withRecentSignIn } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { toast } from "../lib/feedback.js";
import { EMAIL, field } from "../lib/form.js";

async function sendVerification() {
  await auth.request("POST", "verify-email/send");
  toast("A link is on its way to your inbox.");
}

/** @param {string} email */
function showSent(email) {
  const dialog = openDialog("Check your inbox");
  dialog.show(
    h("p", null, "A link is on its way to ", h("strong", null, email), ". Your address changes once you confirm it there."),
    h("div", { class: "actions" }, button("Done", dialog.close, { kind: "primary" })),
  );
}

const change = () =>
  ask(
    {
      title: "Change your e-mail address",
      text: "We will send a link to the new address, and tell the old one of the change.",
      submit: "Send link",
      action: ({ email }) => withRecentSignIn((proof) => auth.request("POST", "me/email", { email, ...proof })).then(() => email),
      onDone: showSent,
    },
    field("New e-mail address", "email", { ...EMAIL, required: true }),
  );

/** What somebody can do about their own address. @param {import("/keyturn.js").User} user */
export const emailButtons = (user) =>
  settings.mail &&
  !user.impersonatedBy &&
  h(
    "div",
    { class: "actions" },
    user.email && !user.emailVerified && button("Send verification link", sendVerification, { icon: "mail" }),
    button("Change e-mail", change),
  );
