import { settings } from "../lib/app.js";
import { button, copyButton } from "../lib/button.js";
import { h } from "../lib/dom.js";

export const BACKUP_CODES_ADVICE = "Each code signs you in once if you lose your authenticator. They will not be shown again.";

/** @param {string[]} codes @param {() => unknown} onSaved */
export function backupCodes(codes, onSaved) {
  const text = `${settings.brand} backup codes (${location.host})\nEach works once.\n\n${codes.join("\n")}\n`;
  const file = { href: `data:text/plain;charset=utf-8,${encodeURIComponent(text)}`, download: "backup-codes.txt" };
  return [
    h("ul", { class: "codes", "aria-label": "Backup codes" }, codes.map((code) => h("li", null, code))),
    h("div", { class: "actions even" }, copyButton(codes.join("\n")), button("Download", () => h("a", file).click(), { icon: "download" })),
    button("I have saved them", onSaved, { kind: "primary" }),
  ];
}
