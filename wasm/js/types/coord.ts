// Reaction rules and transition systems.

import type { Options, Report } from "./common.js";

export interface LtsSize {
  states: number;
  transitions: number;
}

/** By the name of the property. `null` is unknown. */
export type PropertyVerdicts = Record<string, boolean | null>;

export interface SynthesizeOptions extends Options {
  /** Asks for the result as `text`. */
  to?: "aut" | "dot";
}

export interface SynthesizeResult extends Report {
  complete: boolean;
  controller: LtsSize | null;
  /** The sets of messages that can share a period and have no rule, smallest first. */
  unmatched: string[][] | null;
  /** Whether the model says `otherwise split`. */
  split: boolean;
  properties: PropertyVerdicts;
  text?: string;
}

export interface ReduceOptions extends SynthesizeOptions {
  modulo?: "strong" | "branching" | "weak-trace";
}

export interface ReduceResult extends Report {
  complete: boolean;
  states: number | null;
  transitions: number | null;
  deadlock: boolean;
  input: LtsSize;
  text?: string;
}

export interface VerifyOptions extends Options {
  /** Formulas in MCL. */
  formulas?: readonly string[];
  /** The paths of files that each hold one. */
  files?: readonly string[];
  fair?: boolean;
  on_controller?: boolean;
}

export interface VerifyResult extends Report {
  complete: boolean;
  properties: PropertyVerdicts;
}

export interface BuffersOptions extends Options {
  /** The largest bound to try. */
  limit?: number;
}

export interface BuffersResult extends Report {
  complete: boolean;
  /** The least bound from which the controller stays the same, among those tried. */
  stable_from: number | null;
  /** Every larger bound behaves as the last one tried. */
  proved: boolean;
  deadlock_free_at: number | null;
  bounds: { bound: number; controller: LtsSize; buffer_deadlock: boolean }[];
}

export interface SimulateOptions extends Options {
  failures?: number;
  seed?: number;
  /** As a multiple of the longest time that a manager takes to send. */
  period?: number;
  /** Parts of the names of the messages that are injected. */
  inject?: readonly string[];
  /** Parts of the names of the messages that count as reconfigurations. */
  count?: readonly string[];
}

export interface SimulatedRun {
  failures: number;
  reconfigurations: number;
  messages: Record<string, number>;
  /** The messages that were left in buffers. */
  stranded: number;
}

export interface SimulateResult extends Report {
  with_controller: SimulatedRun;
  without_controller: SimulatedRun;
}
