// What all commands share. Results are the command line's JSON, key for key.

/** File contents by path. The extension names the language, and `servlens.toml` holds settings. */
export type Files = Readonly<Record<string, string | Uint8Array>>;

export interface Options {
  /** The files that the command line would name. By default, all that the command can take. */
  paths?: readonly string[];
  /** The work budget for one model. Ten million units take about a second. */
  work?: number;
  /** Lifts the work budget, but not the memory cap. */
  exhaustive?: boolean;
  /** The memory cap, in MB. */
  memory?: number;
  /** Overrides the `[abs]` table of the settings. */
  abs?: { product?: string; tolerated_wait?: number; waiters?: "first-come" | "any-order" };
  /** Hears how far long work has got, such as 120000 "states". */
  onProgress?: (count: number, unit: string) => void;
}

/** A `bigint` only where a `number` would lose digits. */
export type Integer = number | bigint;

/** An integer, or a fraction such as `"7/2"`. */
export type Exact = Integer | `${number}/${number}`;

/** Lines and columns count characters from 1. The end is the first character after. */
export interface Location {
  file: string;
  line: number;
  column: number;
  end_line: number;
  end_column: number;
}

export interface Diagnostic extends Location {
  severity: "error" | "warning" | "note";
  code: string;
  message: string;
  labels: (Location & { message: string })[];
  notes: string[];
  help: string | null;
  /** The run that shows the fault. A step such as a clock tick has no place. */
  witness: (Partial<Location> & { message: string })[];
  fixes: Fix[];
}

export interface Fix {
  title: string;
  edits: (Location & { text: string })[];
}

export interface Report {
  diagnostics: Diagnostic[];
}

/** A model that cannot be loaded gives only its diagnostics. Test any other key to tell them apart. */
export type OrRefused<Result extends Report> =
  Result | (Report & { [Key in Exclude<keyof Result, keyof Report>]?: undefined });

export interface CheckOptions extends Options {
  /** Stops after syntax, names and types. */
  static?: boolean;
  /** Takes all the ABS files as one model. */
  together?: boolean;
}

export interface CheckResult extends Report {
  /** Every analysis ran to its end, so no finding was missed. */
  complete: boolean;
  files: number;
}

export interface ExportOptions extends Options {
  /** A format that `servlens export --help` lists. */
  to: string;
}

export interface ExportResult extends Report {
  /** The main file comes first. */
  files: { name: string; text: string }[];
}
