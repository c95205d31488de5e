// EXPRESS names the package, and PARSE_FIRST puts the body parsers before the kit.
import { createRequire } from "node:module";
import { WebSocketServer } from "ws";
import { describeClaims } from "./next/claims.js";

const require = createRequire(import.meta.url);
const express = require(process.env.EXPRESS);
const { keyturn } = require("keyturn/express");

const told = [];
const auth = keyturn({
  ignoreFirmHeader: Boolean(process.env.IGNORE_FIRM_HEADER),
  async onUser(user, firm) {
    if (user.department === "Unwelcome") throw Object.assign(new Error("the application's database is full"), { status: 507 });
    told.push({ id: user.id, role: user.role, fullname: user.fullname, firm });
  },
});
const me = (req, res) => res.json({ username: req.user.username, role: req.user.role });
const answer = (call) => (req, res, next) => call(req).then((result) => res.json(result), next);

const app = express();
if (process.env.PARSE_FIRST) app.use(express.json(), express.urlencoded({ extended: false }));
if (process.env.GUARD_FIRST) app.use(auth.required());
app.use(auth.proxy());
app.get("/me", auth.required(), me);
app.post("/echo", auth.required(), express.json(), (req, res) => res.json(req.body));
app.get("/admin", auth.required({ role: "admin" }), me);
app.get("/slow", auth.required(), (req, res) => setTimeout(me, Number(req.query.ms), req, res));
app.get("/reports", auth.required({ scope: "reports:read" }), me);
app.get("/invoices", auth.required({ permission: ["invoices:read", "invoices:write"], scope: "reports:read" }), me);
app.get("/claims", auth.required({ scope: "reports:read" }), (req, res) => res.json(describeClaims(req.user)));
app.get("/optional", auth.optional(), (req, res) => res.json({ username: req.user?.username ?? null }));

app.get("/nested", auth.optional(), auth.required({ department: "STRASSE" }), (req, res) => {
  res.writeHead(200, { "Cache-Control": "public, max-age=600", "Set-Cookie": "theme=dark" }).end("{}");
});
app.get("/told", (req, res) => res.json({ told }));
app.get("/people/:id", auth.required(), answer((req) => req.keyturn.request("GET", `users/${req.params.id}`)));
app.get("/count", answer(() => auth.request("GET", "users")));

const sockets = new WebSocketServer({ noServer: true });
app.listen(process.env.PORT, "127.0.0.1").on("upgrade", async (req, socket, head) => {
  try {
    const { stop } = await auth.checkSocket(req, () => socket.destroy());
    socket.on("close", stop);
    sockets.handleUpgrade(req, socket, head, () => {});
  } catch (error) {
    socket.end(`HTTP/1.1 ${error.status} Refused\r\n\r\n`);
  }
});
