/** How one column of a file was understood. */
export interface Column {
  name: string;
  as: string;
  filled: number;
  unused: number;
  ignored: boolean;
  blocks: boolean;
  /** A whole table of a database. */
  table: boolean;
  note: string;
}

export type Outcome = "added" | "present" | "skipped" | "failed" | "invited" | "joined";

export interface Row {
  row: number;
  name: string;
  outcome: Outcome;
  messages: string[];
  userId?: number;
  needsPassword?: boolean;
  join_url?: string;
  mailed?: boolean;
}

export interface Report {
  dryRun: boolean;
  format: string;
  total: number;
  columns: Column[];
  fields: string[];
  formats: string[];
  blocked?: string;
  notes: string[];
  counts: Record<Outcome | "shutOut" | "withoutPassword" | "withAuthenticator" | "secondFactorLost", number>;
  /** Only those of which there is something to say or to do. */
  rows: Row[];
}

/** A file with its options, and the route that names its firm. */
export interface Upload {
  route: string;
  fields: [string, string | Blob][];
}

/** How an upload ended. `cutShort` says why it stopped early; there may then be no report. */
export type Ending = { report: Report; cutShort?: undefined } | { report?: Report; cutShort: string };
