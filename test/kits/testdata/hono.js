import { serve } from "@hono/node-server";
import { getConnInfo } from "@hono/node-server/conninfo";
import { Hono } from "hono";
import { keyturn } from "keyturn";
import { describeClaims } from "./next/claims.js";

const auth = keyturn({ ignoreFirmHeader: Boolean(process.env.IGNORE_FIRM_HEADER) });
const connection = (c) => ({ clientIp: getConnInfo(c).remote.address });
const guard = (check) => async (c, next) => {
  const visit = await check(c);
  if (visit.refusal) return visit.refusal;
  c.set("user", visit.user);
  await next();
  const finished = visit.finish(c.res);
  c.res = undefined;
  c.res = finished;
};
const required = (conditions) => guard((c) => auth.required(c.req.raw, { ...conditions, ...connection(c) }));
const me = (c) => c.json({ username: c.get("user").username, role: c.get("user").role });

const app = new Hono();
app.use(async (c, next) => (await auth.proxy(c.req.raw, connection(c))) ?? next());
app.get("/me", required(), me);
app.post("/echo", required(), async (c) => c.json(await c.req.json()));
app.get("/admin", required({ role: "admin" }), me);
app.get("/slow", required(), (c) => new Promise((resolve) => setTimeout(() => resolve(me(c)), Number(c.req.query("ms")))));
app.get("/reports", required({ scope: "reports:read" }), me);
app.get("/invoices", required({ permission: ["invoices:read", "invoices:write"], scope: "reports:read" }), me);
app.get("/claims", required({ scope: "reports:read" }), (c) => c.json(describeClaims(c.get("user"))));
app.get("/optional", guard((c) => auth.optional(c.req.raw, connection(c))), (c) => c.json({ username: c.get("user")?.username ?? null }));
serve({ fetch: app.fetch, port: Number(process.env.PORT), hostname: "127.0.0.1" });
