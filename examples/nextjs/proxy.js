// Serves /api/auth and Keyturn's pages, and renews cookies. Each page and action still checks its own caller.
export { proxy } from "keyturn/next";
