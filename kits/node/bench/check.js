// Compares the kit's check of a token with a plain verify by jose. Run: node kits/node/bench/check.js

import { once } from "node:events";
import { createServer } from "node:http";
import { jwtVerify, SignJWT } from "jose";
import { keyturn } from "../index.js";

const [ROUNDS, BATCH, REVOCATIONS] = [200, 100, 10_000];
const secret = crypto.randomUUID();
const until = new Date(Date.now() + 3_600_000).toISOString();
const revocations = Array.from({ length: REVOCATIONS }, (_, i) => ({ type: "session", sid: `ended${i}`, until }));

// One page of revocations, and then a poll that is never answered.
const feed = createServer((req, res) => req.url.includes("cursor") || res.end(JSON.stringify({ revocations, nextCursor: "1" })));
await once(feed.listen(0, "127.0.0.1"), "listening");
const auth = keyturn({ url: `http://127.0.0.1:${feed.address().port}`, secret });

// The plain verify gets a key that is imported already, which is the library's fastest way.
const key = await crypto.subtle.importKey("raw", new TextEncoder().encode(secret), { name: "HMAC", hash: "SHA-256" }, false, ["sign", "verify"]);
const token = await new SignJWT({ id: 1, username: "member", email: "member@example.com", role: "user", department: "", firm_id: 1, sid: "open", ver: 1 })
  .setProtectedHeader({ alg: "HS256" })
  .setIssuer("keyturn")
  .setExpirationTime("1h")
  .sign(key);

const checks = { kit: () => auth.verify(token), plain: () => jwtVerify(token, key, { algorithms: ["HS256"] }) };
const microseconds = { kit: [], plain: [] };
for (let round = 0; round < ROUNDS; round++) {
  for (const [name, check] of Object.entries(checks)) {
    const began = performance.now();
    for (let i = 0; i < BATCH; i++) await check();
    microseconds[name].push(((performance.now() - began) * 1000) / BATCH);
  }
}
const [kit, plain] = Object.values(microseconds).map((times) => times.sort((a, b) => a - b)[ROUNDS / 2]);
console.log(`kit ${kit.toFixed(1)} µs, plain ${plain.toFixed(1)} µs: ${(kit / plain).toFixed(2)} times`);
auth.close();
feed.close().closeAllConnections();
