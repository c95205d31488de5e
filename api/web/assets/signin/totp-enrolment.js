import { h } from "../lib/dom.js";
import { field, form } from "../lib/form.js";

export const ENROLMENT_ADVICE = "Scan this with an authenticator app, then enter the code that it shows.";

export const totpField = () =>
  field("6-digit code", "code", { class: "code", required: true, inputmode: "numeric", autocomplete: "one-time-code" });

/** The QR code and the form that confirms it. @param {import("/keyturn.js").MfaSetup} setup @param {(code: string) => unknown} onCode */
export const totpEnrolment = ({ qrCode, secret, otpauthUrl }, onCode) => [
  h(
    "div",
    { class: "enrolment" },
    h("img", { src: qrCode, alt: "QR code for your authenticator app", width: 224, height: 224 }),
    h("p", { class: "hint" }, "Can’t scan it? ", h("a", { href: otpauthUrl }, "Open your app"), " or type this key:"),
    h("code", { class: "secret" }, secret.replace(/.{4}(?=.)/g, "$& ")),
  ),
  form({ submit: "Turn on", onSubmit: ({ code }) => onCode(code) }, totpField()),
];
