import { h } from "../lib/dom.js";
import { roleName } from "../lib/format.js";
import { showPanel } from "../signin/panel.js";

/** @import { Child, Invitation } from "../lib/types.js" */

/** Shows one step of joining, under what the invitation offers. @param {Invitation} invitation @param {Child[]} content */
export const showInvitation = (invitation, ...content) =>
  showPanel(
    `Join ${invitation.firm_name}`,
    ["This invitation is for ", h("strong", null, invitation.email), ", with the role ", h("strong", null, roleName(invitation)), "."],
    content,
  );
