import { required } from "keyturn/next";

export const GET = required({ scope: "reports:read" }, (request, { user }) => Response.json({ username: user.username, role: user.role }));
