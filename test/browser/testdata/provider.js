// An independent OpenID provider: node provider.js ISSUER REDIRECT_URI
// Any name signs in, with the verified address NAME@example.org.

import { createServer } from "node:http";
import process from "node:process";
import Provider from "oidc-provider";

const [issuer, redirectUri] = process.argv.slice(2);

const provider = new Provider(issuer, {
  clients: [{ client_id: "keyturn", client_secret: "secret-of-the-client", redirect_uris: [redirectUri] }],
  pkce: { required: () => true },
  claims: { email: ["email", "email_verified"], profile: ["name"] },
  features: { devInteractions: { enabled: false } },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, name: sub, email: `${sub}@example.org`, email_verified: true }) }),
});
const handle = provider.callback();

/** The sign-in page. Its form makes the way back a navigation that this site began.
 * @param {import("node:http").IncomingMessage} request @param {import("node:http").ServerResponse} response */
async function interact(request, response) {
  const accountId = new URL(request.url, issuer).searchParams.get("name");
  if (!accountId) {
    response.setHeader("Content-Type", "text/html");
    response.end(`<!doctype html><title>Provider</title><link rel="icon" href="data:,">
      <form><label for="name">Who are you?</label><input id="name" name="name"><button>Allow</button></form>`);
    return;
  }
  const grant = new provider.Grant({ accountId, clientId: "keyturn" });
  grant.addOIDCScope("openid email profile");
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}

createServer((request, response) => {
  // Without its session cookie the provider asks every time, so one browser can be several people.
  request.headers.cookie = request.headers.cookie?.replace(/_session[^;]*;? ?/g, "") ?? "";
  return request.url.startsWith("/interaction/") ? interact(request, response) : handle(request, response);
}).listen(Number(new URL(issuer).port), "127.0.0.1");
