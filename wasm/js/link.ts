// Gives an instance the server or a language, when its code first calls into that part.

import { isNode, nodeModule } from "./platform.js";

/** The base and then the parts, each compiled or as the address of its file. */
export type Sources = (WebAssembly.Module | string)[];
export const [BASE, SERVER] = [0, 1];

/** This thread may not wait for a download. Its instance is spoilt, and the work must start again. */
export class PartNeeded extends Error {
  constructor(readonly part: number) {
    super("a part of Servlens is not loaded");
  }
}

const sources: Sources = [];
let readFile: ((url: URL) => Uint8Array) | undefined;

/** Adds to what this thread knows, and gives the base. */
export async function addSources(given: Sources): Promise<WebAssembly.Module> {
  for (const [part, source] of given.entries()) if (typeof sources[part] !== "object") sources[part] = source;
  if (isNode) readFile ??= (await nodeModule("node:fs")).readFileSync;
  return sources[BASE] as WebAssembly.Module;
}

/** Called by `wasm/src/parts.rs`, in the middle of an analysis. */
export function linkPart(part: number, base: WebAssembly.ModuleImports): void {
  const source = sources[part];
  const bytes = typeof source === "string" ? readNow(new URL(source)) : undefined;
  const module = bytes ? new WebAssembly.Module(bytes) : source;
  if (typeof module !== "object") throw new PartNeeded(part);
  sources[part] = module;
  new WebAssembly.Instance(module, { base });
}

function readNow(url: URL): BufferSource | undefined {
  if (readFile && url.protocol === "file:") return new Uint8Array(readFile(url));
  if (typeof XMLHttpRequest !== "function" || typeof document === "object") return undefined;
  const request = new XMLHttpRequest();
  request.open("GET", url, false);
  request.responseType = "arraybuffer";
  request.send();
  if (request.status !== 200) throw new Error(`cannot load ${url.href}: status ${request.status}`);
  return request.response as ArrayBuffer;
}
