// Open nets.

import type { Integer, Location, Options, Report } from "./common.js";

/** The least and the greatest value. `null` is unbounded. */
export type Bounds = [Integer | null, Integer | null];

/** A run, as stretches of transitions. A stretch with `repeat` is fired that many times. */
export type NetRun = { transitions: string[]; repeat: Integer | null }[];

export type EventKind = "input" | "output" | "synchronous";
export type RequirementVerdict = "holds" | "violated" | "vacuous" | "unknown";

export interface Measure {
  bounds: Bounds;
  /** If not, a limit stopped the solver: the bounds are safe, but may be too wide. */
  exact: boolean;
  /** For each end, a terminating run that attains it, if one was found. */
  attained_by: [NetRun | null, NetRun | null];
}

/** It has no measure if the net cannot terminate. */
export interface Constraint extends Location, Partial<Measure> {
  text: string;
  demanded: Bounds | null;
  /** A term with no demand has none. */
  verdict: RequirementVerdict | null;
  counterexample: NetRun | null;
}

export interface QueryOptions extends Options {
  /** Requirements, such as `a = b`. */
  require?: readonly string[];
  /** The paths of Linda's term files and constraint files. */
  constraints?: readonly string[];
}

export interface ProfileOptions extends QueryOptions {
  /** Tightens the bounds, finds runs that attain them, and judges every transition. */
  refine?: boolean;
  /** Also bounds each event as a term. */
  singles?: boolean;
  /** Also bounds the sum of each pair of events. */
  sums?: boolean;
  /** Also bounds the difference of each pair of events. */
  differences?: boolean;
  /** Asks for `linda`. */
  linda?: boolean;
  /** Asks for `saved`. */
  save?: boolean;
}

export interface ProfileResult extends Report {
  status: "ok" | "infeasible" | "unknown";
  complete: boolean;
  events: Record<string, Bounds>;
  interface: (Location & Partial<Measure> & { name: string; kind: EventKind })[];
  relations: string[];
  constraints: Constraint[];
  /** Only `refine` looks for them. */
  dead_transitions: string[] | null;
  /** The texts of Linda's `-o` and `-p`. */
  linda?: { output: string; pretty: string };
  /** The text of the stored profile. */
  saved?: string;
}

export interface ComposeOptions extends Options {
  to?: "owfn" | "pnml" | "dot";
}

export interface CompatibleResult extends Report {
  verdict: "can-terminate" | "incompatible" | "unknown";
  channels: { name: string; ends: { service: string; kind: EventKind; bounds: Bounds | null }[] }[];
  /** A terminating run of the composition. */
  run: NetRun | null;
}

export interface QueryResult extends Report {
  services: {
    service: string;
    file: string;
    verdict: RequirementVerdict;
    missing: string[];
    constraints: Constraint[];
  }[];
}
