// Dynamic nets.

import type { Integer, Location, Options, Report } from "./common.js";

export interface Firing {
  transition: string;
  /** With its arguments and choices. */
  label: string;
  sensor: string | null;
  alarm: string | null;
  line: number;
  consumed: string[];
}

export interface UnfoldOptions extends Options {
  /** Builds all events to this depth, in place of a complete prefix. */
  depth?: number;
  /** Asks for `markings`. */
  markings?: boolean;
  /** Asks for `dot`. */
  dot?: boolean;
}

export interface UnfoldResult extends Report {
  complete: boolean;
  events: number;
  conditions: number;
  histories: number;
  cutoffs: number;
  /** `null` is unknown. */
  deadlock: boolean | null;
  /** The run that leads to the deadlock. */
  trace: Firing[] | null;
  markings: number | null;
  dot?: string;
}

export interface DiagnoseOptions extends Options {
  /** Only this observation of the model. */
  observation?: string;
  /** The path of a CSV or JSON Lines log, to explain in place of the model's observations. */
  log?: string;
  /** The names of the log's columns. */
  columns?: { sensor?: string; alarm?: string; arguments?: readonly string[] };
  /** How many explanations to list. */
  explanations?: number;
  /** Asks for `dot`. */
  dot?: boolean;
}

export interface ObservationSummary {
  alarms: number;
  /** `count` is exact, and no line of the log was left out. */
  complete: boolean;
  /** `null` is unknown. */
  count: Integer | null;
  /** The unobservable transitions, and in how many explanations each occurs. */
  hidden: (Location & { transition: string; occurs: "all" | "some" | "none"; count: Integer })[];
  /** The first alarm that cannot be explained, and what could have come instead. */
  unexplained: { sensor: string; alarm: string; position: number; line: number; expected: string[] | null } | null;
}

export interface ExplainedEvent extends Firing {
  produced: string[];
  /** The indices of the events that made a token which this one reads or consumes. */
  causes: number[];
  /** The other events that must come first, since they read a token that it consumes. */
  after: number[];
}

export interface Observation extends ObservationSummary {
  bad_lines: number[];
  /** The first few. */
  explanations: { events: ExplainedEvent[] }[];
}

export interface DiagnoseResult extends Report {
  complete: boolean;
  observations: Record<string, Observation>;
  dot?: string;
}
