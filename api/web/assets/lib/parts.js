// The pieces that signed-in views are made of.

import { h } from "./dom.js";
import { deviceName, displayName, humanize, when } from "./format.js";
import { icon } from "./icons.js";

/** @import { Child, Device } from "./types.js" */

/** @param {{title: string, text?: string, action?: Child}} head @param {Child[]} content */
export const card = ({ title, text, action }, ...content) =>
  h(
    "section",
    { class: "card" },
    h("div", { class: "card-head" }, h("div", null, h("h2", null, title), text && h("p", null, text)), action),
    content,
  );

/** @param {string} text @param {string} [tone] */
export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);

/** @type {Record<string, string>} */
const TONES = { active: "success", approved: "success", success: "success", pending: "warning", suspended: "danger", failure: "danger" };

/** @param {string} status */
export const statusBadge = (status) => badge(humanize(status), TONES[status]);

/** @param {import("/keyturn.js").User} user @param {Child} [detail] */
export function person(user, detail) {
  const name = displayName(user);
  const initials = (name.split("@")[0].match(/(?<![\p{L}\p{M}\p{N}])[\p{L}\p{N}]/gu) ?? []).slice(0, 2).join("");
  const second = detail ?? [user.email, user.username].find((text) => text && text !== name);
  return h(
    "div",
    { class: "person" },
    h("span", { class: "avatar", "aria-hidden": "true" }, initials.toUpperCase()),
    h("div", null, h("strong", null, name), second && h("span", { class: "hint" }, second)),
  );
}

/** Labelled values; those without a value are left out. @param {[string, Child][]} pairs */
export const facts = (pairs) =>
  h("dl", { class: "facts" }, pairs.map(([name, value]) => value && h("div", null, h("dt", null, name), h("dd", null, value))));

/** @param {Child[]} items */
export const list = (...items) => h("ul", { class: "items" }, items);

/** @param {{icon?: import("./icons.js").IconName, title: Child, detail?: Child, action?: Child}} parts */
export const item = ({ icon: picture, title, detail, action }) =>
  h(
    "li",
    null,
    picture && h("span", { class: "tile" }, icon(picture)),
    h("div", { class: "item-text" }, h("strong", null, title), detail && h("span", { class: "hint" }, detail)),
    action && h("div", { class: "actions" }, action),
  );

/** A session or trusted device, as a list item. @param {Device} device @param {Child} [action] @param {string} [firm] */
export const deviceItem = (device, action, firm) =>
  item({
    icon: /Mobile|Android|iPhone/.test(device.userAgent) ? "phone" : "desktop",
    title: [
      h("span", { title: device.userAgent }, deviceName(device.userAgent)),
      device.current && badge("This device", "accent"),
      device.impersonatedBy && badge(`Impersonation by ${device.impersonatedBy.username}`, "warning"),
    ],
    detail: [firm && `${firm} · `, device.ip, " · Last used ", when(device.lastUsedAt ?? device.createdAt), " · Expires ", when(device.expiresAt)],
    action,
  });
