import { required } from "keyturn/next";

export const GET = required({ role: "admin" }, (request, { user }) => Response.json({ username: user.username, role: user.role }));
