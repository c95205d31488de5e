// A firm's orders. Anyone who is signed in can list and place them, and only an admin can cancel one.

import { createServer } from "node:http";
import { join } from "node:path";
import express from "express";
import { keyturn } from "keyturn/express";

const auth = keyturn(); // reads KEYTURN_URL and ACCESS_TOKEN_SECRET
const app = express();
const server = createServer(app);

const orders = new Map();
let lastId = 0;
const ordersOf = (user) => [...orders.values()].filter((order) => order.firmId === user.firm_id);

app.use(auth.proxy());

app.get("/api/orders", auth.required(), (req, res) => res.json(ordersOf(req.user)));

app.post("/api/orders", auth.required(), express.json(), (req, res) => {
  const item = req.body?.item;
  if (typeof item !== "string" || !item.trim() || item.length > 100) {
    return res.status(400).json({ message: "Name an item, in at most 100 characters." });
  }
  const order = { id: ++lastId, firmId: req.user.firm_id, item, placedBy: req.user.username };
  orders.set(order.id, order);
  res.status(201).json(order);
});

app.delete("/api/orders/:id", auth.required({ role: "admin" }), (req, res) => {
  // Every firm has its own admins, so the role alone is not enough.
  const order = ordersOf(req.user).find(({ id }) => id === Number(req.params.id));
  if (!order) return res.status(404).json({ message: "There is no such order." });
  orders.delete(order.id);
  res.json(order);
});

// The front end holds no data, so anyone may load it.
if (process.argv.includes("--dev")) {
  const vite = await import("vite");
  const dev = await vite.createServer({ root: import.meta.dirname, server: { middlewareMode: true, hmr: { server } } });
  app.use(dev.middlewares);
} else {
  app.use(express.static(join(import.meta.dirname, "dist")));
}

const port = process.env.PORT ?? 3000;
server.listen(port, process.env.HOST ?? "127.0.0.1", () => console.log(`Orders is at http://localhost:${port}`));
