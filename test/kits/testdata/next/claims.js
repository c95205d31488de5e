const BUILT_IN = "id sub username email role department firm_id sid ver amr jti iss iat exp scopes".split(" ");

/** The answer of /claims, which every kit gives in this shape. */
export function describeClaims({ permissions = [], firm_role = "", act, ...user }) {
  const custom = Object.fromEntries(Object.entries(user).filter(([name]) => !BUILT_IN.includes(name)));
  return { role: user.role, firm_id: user.firm_id, permissions, firm_role, impersonator: act ? { id: act.id, username: act.username } : null, custom };
}
