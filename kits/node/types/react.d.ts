import type { ReactNode } from "react";
import type { Client, ClientOptions, User } from "../client/keyturn.js";

export type UserState =
  | { status: "loading" | "signed_out" | "unreachable"; user: null }
  | { status: "signed_in"; user: User };

export type Session = UserState & {
  /** The browser client; null while the first render runs, and on a server. */
  client: Client | null;
  /** Leaves for the sign-in page, which leads back here. */
  signIn(): void;
  /** Rejects, still signed in, when Keyturn cannot be reached. */
  signOut(): Promise<void>;
};

/** `signInUrl` defaults to "/auth/login", where a kit's proxy serves the page. */
export function KeyturnProvider(props: ClientOptions & { signInUrl?: string; children?: ReactNode }): ReactNode;

export function useUser(): Session;

/**
 * Shows its children to a signed-in user, with one of the roles if any is given, and sends anyone
 * who is signed out to sign in unless `signedOut` is given. It decides only what is shown.
 */
export function RequireUser(props: {
  role?: string | string[];
  loading?: ReactNode;
  unreachable?: ReactNode;
  signedOut?: ReactNode;
  forbidden?: ReactNode;
  children?: ReactNode;
}): ReactNode;
