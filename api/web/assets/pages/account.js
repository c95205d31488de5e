import { apiKeys } from "../account/api-keys.js";
import { firms } from "../account/firms.js";
import { deletion, ownData } from "../account/own-data.js";
import { passkeys } from "../account/passkeys.js";
import { password } from "../account/password.js";
import { impersonationLimits, membership, profile } from "../account/profile.js";
import { linkedAccounts } from "../account/providers.js";
import { sessions } from "../account/sessions.js";
import { trustedDevices } from "../account/trusted-devices.js";
import { twoStep } from "../account/two-step.js";
import { startShell } from "../lib/shell.js";

await startShell({
  profile: [impersonationLimits, profile, membership, firms],
  security: [twoStep, passkeys, linkedAccounts, password],
  sessions: [sessions, trustedDevices],
  keys: [apiKeys],
  data: [ownData, deletion],
});
