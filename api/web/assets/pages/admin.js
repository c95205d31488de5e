import { auditChain } from "../admin/audit-chain.js";
import { auditLog } from "../admin/audit-log.js";
import { firms } from "../admin/firms.js";
import { signInChart } from "../admin/sign-in-chart.js";
import { users } from "../admin/users.js";
import { startShell } from "../lib/shell.js";

await startShell({
  users: [users],
  firms: [firms],
  audit: [auditChain, signInChart, auditLog],
});
