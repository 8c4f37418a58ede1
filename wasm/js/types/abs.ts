// ABS.

import type { Exact, Fix, Location, Options, Report } from "./common.js";

export interface ComponentHistory extends Location {
  name: string;
  /** `unpaid` and `queue` are the work and the costs that still wait at the interval's end. */
  intervals: { time: number; capacity: Exact; used: Exact; unpaid: Exact; queue: number }[];
}

/** The load on one schedule. */
export interface History {
  components: ComponentHistory[];
  /** The schedule goes on after the last interval that is listed. */
  cut_short: boolean;
}

export interface RunOptions extends Options {
  clock_limit?: number;
  /** Decides the schedule, and the values of `random`. */
  seed?: number;
}

export interface RunResult extends Report {
  status: "finished" | "clock-limit" | "budget" | "unsupported";
  clock: Exact;
  output: string;
  /** The main block's, as `toString` prints them. */
  variables: Record<string, string>;
  history: History;
}

export interface Cost extends Location {
  verdict: "never" | "sometimes" | "always" | "forever" | "unreached" | "unknown";
  /** `null` is for ever. */
  max_wait: number | null;
}

export interface StarvationResult extends Report {
  complete: boolean;
  /** The first interval from which no schedule leaves a cost unpaid. `null` is never, or not known. */
  clear_from: number | null;
  /** What `clear_from` is at least, also when the search was cut short. `null` is never. */
  clear_from_at_least: number | null;
  costs: Cost[];
  states: number;
  history: History;
}

export interface BalanceResult extends Report {
  /** With the transfers. `null` is never, or not known if the result is not `complete`. */
  clear_from: number | null;
  clear_from_before: number | null;
  complete: boolean;
  optimal: boolean;
  /** For each component that starves, a speed at which it would not. */
  capacities: (Location & { name: string; speed: Exact; needed: Exact | null; least: boolean })[];
  transfers: { time: number; from: string; to: string; amount: Exact }[];
  /** The edits that add the balancer. */
  fix: Fix | null;
  before: History;
  after: History;
}
