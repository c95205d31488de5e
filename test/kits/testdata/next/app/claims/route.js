import { required } from "../../auth.js";
import { describeClaims } from "../../claims.js";

export const GET = required({ scope: "reports:read" }, (request, { user }) => Response.json(describeClaims(user)));
