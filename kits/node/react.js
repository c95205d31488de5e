"use client";

import { createContext, createElement, useContext, useEffect, useMemo, useState } from "react";
import { createClient } from "./client/keyturn.js";
import { matchesName } from "./core/match.js";

/** @import { Client } from "./client/keyturn.js" */
/** @import { Session, UserState } from "./types/react.js" */

const SessionContext = createContext(/** @type {Session | null} */ (null));

/** @type {typeof import("./types/react.js").KeyturnProvider} */
export function KeyturnProvider({ baseUrl, expiryCookieName, signInUrl = "/auth/login", children }) {
  const [client, setClient] = useState(/** @type {Client | null} */ (null));
  const [state, setState] = useState(/** @type {UserState} */ ({ status: "loading", user: null }));

  useEffect(() => {
    const made = createClient({ baseUrl, expiryCookieName });
    let open = true;
    made.onChange((user) => setState(user ? { status: "signed_in", user } : { status: "signed_out", user: null }));
    // The client keeps asking by itself, and its first answer ends this state.
    made.getUser().catch(() => open && made.user === undefined && setState({ status: "unreachable", user: null }));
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

/** @type {typeof import("./types/react.js").RequireUser} */
export function RequireUser({ role, loading = null, unreachable = UNREACHABLE, signedOut, forbidden = null, children }) {
  const { status, user, signIn } = useUser();
  const leaves = status === "signed_out" && signedOut === undefined;
  useEffect(() => void (leaves && signIn()), [leaves, signIn]);
  if (user) return role === undefined || matchesName(user.role, role) ? children : forbidden;
  if (status === "unreachable") return unreachable;
  return status === "loading" || leaves ? loading : signedOut;
}
