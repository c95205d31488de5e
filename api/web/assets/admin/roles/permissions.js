import { auth } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { ask } from "../../lib/dialog.js";
import { h } from "../../lib/dom.js";
import { textArea, VERBATIM } from "../../lib/form.js";
import { card } from "../../lib/parts.js";

/** @param {string[]} [permissions] */
export const permissionList = (permissions = []) =>
  permissions.length > 0 ? h("span", { class: "permissions" }, permissions.map((name) => [h("code", null, name), " "])) : h("span", { class: "muted" }, "None");

/** The field `permissions`, to be read with `typedPermissions`. @param {string[]} [permissions] */
export const permissionsField = (permissions = []) =>
  textArea("Permissions", "permissions", permissions.join("\n"), {
    ...VERBATIM,
    class: "source",
    rows: 6,
    hint: "Your application’s own words, such as invoices:write. One to a line.",
  });

/** @param {import("../../lib/form.js").Values} values */
export const typedPermissions = ({ permissions }) => [...new Set(permissions.split(/[\s,]+/).filter(Boolean))];

/** @returns {Promise<string[]>} */
export const loadOpenPermissions = async () => (await auth.request("GET", "open-permissions")).permissions ?? [];

/** For super admins. @param {string[]} open @param {() => unknown} onDone */
export function openPermissionsCard(open, onDone) {
  const edit = () =>
    ask(
      {
        title: "Permissions open to firms",
        text: "One that you take out leaves every firm’s own roles at once.",
        submit: "Save",
        action: (values) => auth.request("PUT", "open-permissions", { permissions: typedPermissions(values) }),
        onDone,
      },
      permissionsField(open),
    );
  const action = button("Edit", edit, { kind: "small", label: "Edit the open permissions" });
  return card({ title: "Open to firms", text: "A firm’s own roles can have only these permissions. Those roles are on the firm’s page.", action }, permissionList(open));
}
