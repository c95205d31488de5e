import { auditChain } from "../admin/audit/chain.js";
import { auditLog } from "../admin/audit/log.js";
import { firmList } from "../admin/firms/list.js";
import { firmPage } from "../admin/firms/page.js";
import { importScreen } from "../admin/import/screen.js";
import { invitations } from "../admin/invitations.js";
import { overview } from "../admin/overview/overview.js";
import { signInChart } from "../admin/overview/sign-in-chart.js";
import { roles } from "../admin/roles/list.js";
import { settingsInForce } from "../admin/settings.js";
import { userList } from "../admin/users/list.js";
import { userPage } from "../admin/users/page.js";
import { atLeast } from "../lib/app.js";
import { startShell } from "../lib/shell.js";

/** @type {import("../lib/types.js").Section} */
function users(viewer, params) {
  if (params.has("import") && atLeast(viewer, "admin")) return importScreen(viewer, params);
  return (params.has("id") ? userPage : userList)(viewer, params);
}

await startShell({
  overview: [overview, signInChart],
  users: [users],
  invitations: [invitations],
  firms: [(viewer, params) => (params.has("id") || !atLeast(viewer, "super_admin") ? firmPage : firmList)(viewer, params)],
  roles: [roles],
  audit: [auditChain, auditLog],
  settings: [settingsInForce],
});
