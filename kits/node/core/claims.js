// The claims of a caller who came without an access token, in the shape that a token has them.

/** @import { Claims } from "../types/index.js" */

/** What an introspection answer says of itself, and of the key. */
const NOT_CLAIMS = ["success", "active", "token_type", "scope", "user", "iss", "sub", "iat"];

/** @param {any} account A user as `GET me` describes them. @returns {Claims} */
export function claimsOfAccount({ id, username, email, role, department, firm_id, firm_role, permissions, impersonatedBy: admin }) {
  return {
    id, username, email: email ?? "", role, department, firm_id,
    ...(firm_role && { firm_role }),
    ...(permissions && { permissions }),
    ...(admin && { act: { sub: String(admin.id), id: admin.id, username: admin.username } }),
  };
}

/** Requests share the answer, and each handler may change its own claims. @param {any} answer An introspection. @returns {Claims} */
export function claimsOfKey(answer) {
  const claims = Object.entries(answer)
    .filter(([name]) => !NOT_CLAIMS.includes(name))
    .map(([name, value]) => [name, value instanceof Object ? structuredClone(value) : value]);
  return { ...Object.fromEntries(claims), email: answer.email ?? "", exp: answer.exp, scopes: answer.scope.split(" ").filter(Boolean) };
}
