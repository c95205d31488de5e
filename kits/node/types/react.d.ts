import type { ReactNode } from "react";
import type { Client, ClientOptions, Impersonation, User } from "../client/keyturn.js";

export type UserState = ({ status: "loading" | "signed_out" | "unreachable"; user: null } | { status: "signed_in"; user: User }) & {
  /** Another tab switched firms. Requests get 409 `firm_changed` until `acceptFirm` or `switchFirm`. */
  firmChanged: boolean;
  /** The impersonation that is under way, or that ran out without `endImpersonation`. */
  impersonation: Impersonation | null;
};

export type Session = UserState & {
  /** The browser client; null while the first render runs, and on a server. */
  client: Client | null;
  /** Leaves for the sign-in page, which leads back here. */
  signIn(): void;
  /** Rejects, still signed in, when Keyturn cannot be reached. */
  signOut(): Promise<void>;
  /** Moves the session to another firm of `client.memberships()`. */
  switchFirm(firmId: number): Promise<void>;
  /** Follows another tab's switch. */
  acceptFirm(): void;
  /** Returns to the admin's own session. */
  endImpersonation(): Promise<void>;
};

/** `signInUrl` defaults to "/auth/login", where a kit's proxy serves the page. */
export function KeyturnProvider(props: ClientOptions & { signInUrl?: string; children?: ReactNode }): ReactNode;

export function useUser(): Session;

/**
 * Shows its children to a signed-in user, with one of the roles and all of the permissions if any are given, and sends
 * anyone who is signed out to sign in unless `signedOut` is given. It decides only what is shown.
 */
export function RequireUser(props: {
  role?: string | string[];
  permission?: string | string[];
  /** Shown in the children's place after another tab's switch. The default has a button that follows it. */
  firmChanged?: ReactNode;
  loading?: ReactNode;
  unreachable?: ReactNode;
  signedOut?: ReactNode;
  forbidden?: ReactNode;
  children?: ReactNode;
}): ReactNode;
