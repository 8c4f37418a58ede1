// Runs one command in this thread.

import instantiate, { Files as NativeFiles, __wbg_reset_state, decode } from "../generated/servlens.js";
import { BASE, PartNeeded, addSources } from "./link.js";
import { findSources } from "./module.js";
import type { Files, Options } from "./types/common.js";

/** A call that the command line would refuse with exit status 2. A broken model is a result instead. */
export class ServlensError extends Error {
  override name = "ServlensError";
}

let instance: Promise<unknown> | undefined;

async function inInstance<T>(work: () => T, needed = BASE): Promise<T> {
  const base = await addSources(await findSources([BASE, needed]));
  await (instance ??= instantiate({ module_or_path: base }));
  try {
    return work();
  } catch (error) {
    if (typeof error === "string") throw new ServlensError(error);
    // A trap leaves the instance's memory in no known state.
    __wbg_reset_state();
    if (error instanceof PartNeeded) return inInstance(work, error.part);
    throw error;
  }
}

/** The text of a file in any encoding that the command line reads. */
export function decodeText(bytes: Uint8Array): Promise<string> {
  return inInstance(() => decode(bytes));
}

export async function call<Result>(command: string, files: Files, options: Options = {}): Promise<Result> {
  const { paths, onProgress, ...rest } = options;
  const contents = Object.entries(files).map(([path, content]: [string, unknown]) => {
    if (typeof content === "string") return [path, new TextEncoder().encode(content)] as const;
    if (content instanceof Uint8Array) return [path, content] as const;
    throw new ServlensError(`\`${path}\` must be a string or a Uint8Array`);
  });
  const request = JSON.stringify({ command, paths, options: rest });
  const json = await inInstance(() => {
    const native = new NativeFiles();
    for (const [path, bytes] of contents) native.add(path, bytes);
    return native.call(request, onProgress);
  });
  return parseExactly(json) as Result;
}

/** Like `JSON.parse`, but an integer that a `number` cannot hold becomes a `bigint`. */
export function parseExactly(json: string): unknown {
  if (!/\d{16}/.test(json)) return JSON.parse(json);
  // No string of a report starts with U+0000, since a file that holds one is refused.
  const marked = json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?[\d.eE+-]+/g, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"\\u0000${token}"` : token,
  );
  return JSON.parse(marked, (_, value: unknown) =>
    typeof value === "string" && value.startsWith("\0") ? BigInt(value.slice(1)) : value,
  );
}
