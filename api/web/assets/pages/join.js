import { askForOwnPassword, askToJoin, showOtherAccount } from "../join/signed-in.js";
import { offerBothWays } from "../join/signed-out.js";
import { auth, hasCode } from "../lib/app.js";
import { onUserChange } from "../lib/departure.js";
import { failure } from "../lib/feedback.js";
import { continueSignIn } from "../signin/flow.js";
import { restoreLink } from "../signin/kept-link.js";
import { linkToken, showDeadLink, showPanel } from "../signin/panel.js";

const returned = restoreLink();
const token = linkToken();
const advice = "Ask the firm’s administrator for a new invitation.";

/** Whom the page was drawn for; undefined until it is. @type {number | null | undefined} */
let drawnFor;

async function draw() {
  const user = await auth.getUser();
  drawnFor = user?.id ?? null;
  // The sign-in itself has joined.
  const sought = returned?.invitation;
  if (user && user.firm_code === sought?.firm_code && user.email?.toLowerCase() === sought.email?.toLowerCase()) return continueSignIn({ status: "signed_in", user });
  /** @type {import("../lib/types.js").JoinPreview} */
  const preview = await auth.request("POST", "join/preview", { token });
  if (!user) return offerBothWays(token, preview.invitation);
  const isInvited = preview.willRemove || user.email?.toLowerCase() === preview.invitation.email.toLowerCase();
  if (!isInvited || user.impersonatedBy) return showOtherAccount(user, preview);
  return preview.passwordChangeRequired ? askForOwnPassword(user, preview, redraw) : askToJoin(token, user, preview, redraw);
}

/** @returns {Promise<void>} */
const redraw = () =>
  draw().catch((error) => (hasCode(error, "invalid_link") ? showDeadLink(advice) : showPanel("Join a firm", null, failure(error, redraw))));

if (token) {
  onUserChange((user) => drawnFor !== undefined && drawnFor !== (user?.id ?? null) && redraw());
  await redraw();
} else {
  showDeadLink(advice);
}
