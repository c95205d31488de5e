import { required } from "keyturn/next";

export const GET = required({}, (request, { user }) => Response.json({ username: user.username, role: user.role }));
