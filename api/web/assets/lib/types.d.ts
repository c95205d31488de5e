import type { User } from "/keyturn.js";

export type Level = "user" | "manager" | "admin" | "super_admin";

/** What the server writes into every page: `pageSettings` in pages.go. */
export interface Settings {
  brand: string;
  mail: boolean;
  signup: boolean;
  selfServe: boolean;
  foundsFirms: boolean;
  impersonation: "off" | "super_admins" | "admins";
  passwordMinLength: number;
  nextOrigins: string[];
  passkeys: boolean;
  providers: Provider[];
  publicOrigin: string;
  publicPath: string;
  basePath: string;
  proxied: boolean;
  passkeyOrigins: string[] | null;
  appUrl: string;
  cookieDomain: string;
  secureCookies: boolean;
}

export interface Provider {
  id: string;
  name: string;
}

/** An account at a provider, linked to the viewer. */
export interface Identity {
  id: number;
  provider: string;
  issuer: string;
  label: string;
  lastUsedAt: string | null;
}

/** What an invitation offers, as whoever has its link sees it. */
export interface Invitation {
  email: string;
  role: string;
  firm_role?: string;
  firm_name: string;
  firm_code: string;
}

export interface JoinPreview {
  invitation: Invitation;
  passwordChangeRequired?: boolean;
  willRemove?: { passkeys?: { name: string }[]; identities?: { provider: string; label: string }[] };
}

export interface Role {
  name: string;
  level: Level;
}

/** Who is looking at a signed-in page. */
export interface Viewer {
  user: User;
  level: Level;
  roles: Role[];
}

/** One part of a signed-in view. `params` are the filters in the address. */
export type Section = (viewer: Viewer, params: URLSearchParams) => Child;

export type Child = Node | string | false | null | undefined | Child[];

/** A session or a trusted device. */
export interface Device {
  id: string | number;
  ip: string;
  userAgent: string;
  createdAt: string;
  lastUsedAt: string | null;
  expiresAt: string;
  current: boolean;
  firm_id?: number;
  impersonatedBy?: { id: number; username: string };
}

export interface ApiKey {
  id: number;
  name: string;
  prefix: string;
  scopes: string[];
  createdAt: string;
  expiresAt: string | null;
  lastUsedAt: string | null;
}
