import type { User } from "/keyturn.js";
import type { Level } from "../lib/types.js";

export type Metadata = Record<string, unknown>;

export interface ManagedUser extends User {
  externalId?: string;
  invited?: boolean;
  failedLoginAttempts?: number;
  lockUntil?: string | null;
}

export interface Policy {
  mfaRequired?: boolean;
  /** In seconds. */
  sessionMaxAge?: number | null;
  signInMethods?: string[] | null;
}

export interface Firm {
  id: number;
  name: string;
  code: string;
  description: string;
  status: "pending" | "approved" | "suspended" | "rejected";
  metadata?: Metadata;
  policy?: Policy;
}

export interface ManagedRole {
  name: string;
  level: Level;
  permissions?: string[];
  /** Set on a firm's own role. */
  firm_id?: number;
  /** Neither built in nor from ROLES. */
  custom?: boolean;
}

export interface Invitation {
  id: number;
  email: string;
  role: string;
  firm_role?: string;
  department?: string;
  firm_id: number;
  expiresAt: string;
}

export interface AuditEntry {
  id: number;
  userId: number | null;
  actorId: number | null;
  firm_id: number | null;
  action: string;
  status: "success" | "failure";
  ip: string;
  userAgent: string;
  timestamp: string;
  details: Record<string, any> | null;
}
