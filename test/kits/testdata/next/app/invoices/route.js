import { required } from "keyturn/next";

export const GET = required({ permission: ["invoices:read", "invoices:write"], scope: "reports:read" }, () => Response.json({}));
