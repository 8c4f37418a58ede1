// Finds and compiles the WebAssembly files, each once.

import type { Sources } from "./link.js";
import { isNode, nodeModule } from "./platform.js";

/** In the order of `xtask/bindgen/src/homes.rs`. Bundlers recognise exactly this spelling. */
const ADDRESSES = {
  "base.wasm": () => new URL("../generated/base.wasm", import.meta.url),
  "server.wasm": () => new URL("../generated/server.wasm", import.meta.url),
  "nets.wasm": () => new URL("../generated/nets.wasm", import.meta.url),
  "abs.wasm": () => new URL("../generated/abs.wasm", import.meta.url),
  "coord.wasm": () => new URL("../generated/coord.wasm", import.meta.url),
  "dnet.wasm": () => new URL("../generated/dnet.wasm", import.meta.url),
};
export const FILES = Object.keys(ADDRESSES);

const compiled = new Map<string, Promise<WebAssembly.Module>>();

/** Compiles the wanted files, and leaves the others until they are used. */
export function findSources(wanted: readonly number[]): Promise<Sources> {
  const urls = Object.values(ADDRESSES).map((address) => address());
  return Promise.all(urls.map(async (url, index) => (wanted.includes(index) ? compileOnce(url) : url.href)));
}

function compileOnce(url: URL): Promise<WebAssembly.Module> {
  const module = compiled.get(url.href) ?? compile(url);
  compiled.set(url.href, module);
  // A failed download is tried again by the next call.
  module.catch(() => compiled.delete(url.href));
  return module;
}

async function compile(url: URL): Promise<WebAssembly.Module> {
  if (isNode && url.protocol === "file:") {
    const { promises } = await nodeModule("node:fs");
    return WebAssembly.compile(new Uint8Array(await promises.readFile(url)));
  }
  const response = await fetch(url);
  if (!response.ok) throw new Error(`cannot load ${url.href}: status ${response.status}`);
  // Streaming needs the right media type, which not every static host sends.
  return response.headers.get("content-type") === "application/wasm"
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}
