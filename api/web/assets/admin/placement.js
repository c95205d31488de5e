import { explain } from "../lib/app.js";
import { fill, h } from "../lib/dom.js";
import { toast } from "../lib/feedback.js";
import { field, row, select } from "../lib/form.js";
import { loadRoles, roleChoices } from "./choices.js";

/**
 * The fields `firm`, `role` and `department` of somebody new. The roles on offer follow the firm, which may have its own.
 * @param {import("../lib/types.js").Viewer} viewer
 * @param {{firms: string[][], firmId?: unknown, membersOnly?: boolean}} options `membersOnly` leaves out super admins.
 */
export async function placementFields(viewer, { firms, firmId, membersOnly }) {
  const place = h("div");
  let latest = 0;

  /** @param {unknown} id */
  async function offerRolesOf(id) {
    const turn = ++latest;
    const roles = (await loadRoles(viewer, id)).filter((role) => !membersOnly || role.level !== "super_admin");
    if (turn !== latest) return;
    const ordinary = roles.filter((role) => role.level === "user").map((role) => role.name);
    const chosen = roles.find((role) => role.name === place.querySelector("select")?.value)?.name;
    const value = chosen ?? ordinary.find((name) => name.toLowerCase() === "user") ?? ordinary[0];
    fill(place, select("Role", "role", roleChoices(viewer, roles), { value }));
  }

  /** @param {{target: HTMLSelectElement}} event */
  function onchange({ target }) {
    place.setAttribute("aria-busy", "true");
    offerRolesOf(target.value)
      .catch((error) => toast(explain(error), "danger"))
      .finally(() => place.removeAttribute("aria-busy"));
  }

  await offerRolesOf(firmId);
  return [
    firms.length > 0 && select("Firm", "firm", firms, { value: firmId, required: membersOnly, onchange }),
    row(place, field("Department", "department", { autocomplete: "off" })),
  ];
}
