"use client";

import { createContext, createElement, Fragment, useContext, useEffect, useMemo, useState } from "react";
import { createClient } from "./client/keyturn.js";
import { matchesName } from "./core/match.js";

/** @import { Client, User } from "./client/keyturn.js" */
/** @import { Session, UserState } from "./types/react.js" */

const SessionContext = createContext(/** @type {Session | null} */ (null));

const NOBODY = { user: null, firmChanged: false, impersonation: null };

/** @param {Client} client @returns {UserState} */
const stateOf = ({ user, firmChanged, impersonation }) =>
  user ? { status: "signed_in", user, firmChanged, impersonation } : { ...NOBODY, status: "signed_out", impersonation };

/** @type {typeof import("./types/react.js").KeyturnProvider} */
export function KeyturnProvider({ baseUrl, expiryCookieName, signInUrl = "/auth/login", children }) {
  const [client, setClient] = useState(/** @type {Client | null} */ (null));
  const [state, setState] = useState(/** @type {UserState} */ ({ ...NOBODY, status: "loading" }));

  useEffect(() => {
    const made = createClient({ baseUrl, expiryCookieName });
    let open = true;
    made.onChange(() => setState(stateOf(made)));
    // The client keeps asking by itself, and its first answer ends this state.
    made.getUser().catch(() => open && made.user === undefined && setState({ ...NOBODY, status: "unreachable" }));
    setClient(made);
    return () => {
      open = false;
      made.close();
    };
  }, [baseUrl, expiryCookieName]);

  const session = useMemo(
    () => ({
      ...state,
      client,
      signIn: () => location.assign(`${signInUrl}${signInUrl.includes("?") ? "&" : "?"}next=${encodeURIComponent(location.href)}`),
      signOut: async () => client?.logout(),
      switchFirm: async (/** @type {number} */ firmId) => void (await client?.switchFirm(firmId)),
      acceptFirm: () => client?.acceptFirm(),
      endImpersonation: async () => void (await client?.endImpersonation()),
    }),
    [state, client, signInUrl],
  );
  return createElement(SessionContext.Provider, { value: session }, children);
}

/** @type {typeof import("./types/react.js").useUser} */
export function useUser() {
  const session = useContext(SessionContext);
  if (!session) throw new Error("keyturn: useUser() and <RequireUser> need a <KeyturnProvider> above them");
  return session;
}

const UNREACHABLE = createElement("p", { role: "status" }, "Sign-in cannot be checked at the moment. Trying again…");

function FirmChanged() {
  const { user, acceptFirm } = useUser();
  const button = createElement("button", { type: "button", onClick: acceptFirm }, `Continue in ${user?.firm_name}`);
  return createElement("p", { role: "alert" }, "You switched firms in another tab. ", button);
}

/** An empty list admits nobody, as on the server. @param {User} user @param {string | string[]} permission */
function holdsAll(user, permission) {
  const wanted = [permission].flat();
  return wanted.length > 0 && wanted.every((name) => user.permissions?.includes(name));
}

/** @type {typeof import("./types/react.js").RequireUser} */
export function RequireUser(props) {
  const { role, permission, loading = null, unreachable = UNREACHABLE, signedOut, forbidden = null, children } = props;
  const { firmChanged: askToFollow = createElement(FirmChanged) } = props;
  const { status, user, firmChanged, signIn } = useUser();
  const leaves = status === "signed_out" && signedOut === undefined;
  useEffect(() => void (leaves && signIn()), [leaves, signIn]);
  if (firmChanged) return askToFollow;
  if (user) {
    const admitted = (role === undefined || matchesName(user.role, role)) && (permission === undefined || holdsAll(user, permission));
    // The key drops what the children loaded for another person or firm.
    return admitted ? createElement(Fragment, { key: `${user.id} ${user.firm_id}` }, children) : forbidden;
  }
  if (status === "unreachable") return unreachable;
  return status === "loading" || leaves ? loading : signedOut;
}
