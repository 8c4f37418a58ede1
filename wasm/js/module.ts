// Finds and compiles the WebAssembly module, once.

import { isNode, nodeModule } from "./platform.js";

let compiled: Promise<WebAssembly.Module> | undefined;

export function compileModule(): Promise<WebAssembly.Module> {
  // A failed download is tried again by the next call.
  compiled ??= compile().catch((error: unknown) => {
    compiled = undefined;
    throw error;
  });
  return compiled;
}

async function compile(): Promise<WebAssembly.Module> {
  const url = new URL("../generated/servlens_bg.wasm", import.meta.url);
  if (isNode && url.protocol === "file:") {
    const { readFile } = await nodeModule("node:fs/promises");
    return WebAssembly.compile(new Uint8Array(await readFile(url)));
  }
  const response = await fetch(url);
  if (!response.ok) throw new Error(`cannot load ${url.href}: status ${response.status}`);
  // Streaming needs the right media type, which not every static host sends.
  return response.headers.get("content-type") === "application/wasm"
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}
