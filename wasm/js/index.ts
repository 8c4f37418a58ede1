// One function for each command of `servlens`. Each runs in the calling thread.

import { call } from "./call.js";
import type * as T from "./types/index.js";

export { ServlensError, decodeText } from "./call.js";
export { type LanguageServer, type LanguageServerOptions, startLanguageServer } from "./server.js";
export type * from "./types/index.js";

/** Everything that is wrong with the models among the files. */
export function check(files: T.Files, options?: T.CheckOptions): Promise<T.CheckResult> {
  return call("check", files, options);
}

/** The bounds of an open net's messages, and the verdicts of its requirements. */
export function profile(files: T.Files, options?: T.ProfileOptions): Promise<T.OrRefused<T.ProfileResult>> {
  return call("profile", files, options);
}

/** The composition of two or more open nets. */
export function compose(files: T.Files, options?: T.ComposeOptions): Promise<T.OrRefused<T.ExportResult>> {
  return call("compose", files, options);
}

/** Whether open nets can terminate together. */
export function compatible(files: T.Files, options?: T.Options): Promise<T.OrRefused<T.CompatibleResult>> {
  return call("compatible", files, options);
}

/** Which stored profiles meet some requirements. */
export function query(files: T.Files, options?: T.QueryOptions): Promise<T.OrRefused<T.QueryResult>> {
  return call("query", files, options);
}

/** One schedule of an ABS model. */
export function run(files: T.Files, options?: T.RunOptions): Promise<T.OrRefused<T.RunResult>> {
  return call("run", files, options);
}

/** The verdict of each cost of an ABS model, over all schedules. */
export function starvation(files: T.Files, options?: T.Options): Promise<T.OrRefused<T.StarvationResult>> {
  return call("starvation", files, options);
}

/** The transfers of capacity that end an ABS model's starvation soonest. */
export function balance(files: T.Files, options?: T.Options): Promise<T.OrRefused<T.BalanceResult>> {
  return call("balance", files, options);
}

/** The controller of some reaction rules. */
export function synthesize(files: T.Files, options?: T.SynthesizeOptions): Promise<T.OrRefused<T.SynthesizeResult>> {
  return call("synthesize", files, options);
}

/** The least automaton that is equivalent to an `.aut` file. */
export function reduce(files: T.Files, options?: T.ReduceOptions): Promise<T.OrRefused<T.ReduceResult>> {
  return call("reduce", files, options);
}

/** The verdicts of MCL formulas on reaction rules or an `.aut` file. */
export function verify(files: T.Files, options?: T.VerifyOptions): Promise<T.OrRefused<T.VerifyResult>> {
  return call("verify", files, options);
}

/** The buffer bounds that reaction rules need. */
export function buffers(files: T.Files, options?: T.BuffersOptions): Promise<T.OrRefused<T.BuffersResult>> {
  return call("buffers", files, options);
}

/** The reconfigurations after seeded failures, with and without the controller. */
export function simulate(files: T.Files, options?: T.SimulateOptions): Promise<T.OrRefused<T.SimulateResult>> {
  return call("simulate", files, options);
}

/** The unfolding of a dynamic net or a PEP net. */
export function unfold(files: T.Files, options?: T.UnfoldOptions): Promise<T.OrRefused<T.UnfoldResult>> {
  return call("unfold", files, options);
}

/** The explanations of a dynamic net's observations. */
export function diagnose(files: T.Files, options?: T.DiagnoseOptions): Promise<T.OrRefused<T.DiagnoseResult>> {
  return call("diagnose", files, options);
}

/** `servlens export`: a model in the format of another tool, or a generated controller. */
export function exportModel(files: T.Files, options: T.ExportOptions): Promise<T.OrRefused<T.ExportResult>> {
  return call("export", files, options);
}
