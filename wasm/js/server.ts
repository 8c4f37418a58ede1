// The language server in workers. One answers the protocol and makes the short pass after each edit.
// Long analyses run in others, which are simply ended when an edit makes them stale.

import { BASE, SERVER, type Sources } from "./link.js";
import type { FromWorker, ToWorker } from "./messages.js";
import { FILES, findSources } from "./module.js";
import { isNode, listen, nodeModule } from "./platform.js";

/** A browser's `Worker` or one of `node:worker_threads`. */
export interface AnyWorker {
  postMessage(message: unknown): void;
  terminate(): unknown;
}

export interface LanguageServerOptions {
  /** Gets each message of the server, as JSON text with no header. */
  onMessage: (text: string) => void;
  /** The server has died, and its open requests have been answered with errors. Start another. */
  onCrash?: (cause: string) => void;
  /** Starts a worker on the script `servlens/worker`, where the package cannot find it by itself. */
  startWorker?: () => AnyWorker;
  /** Reads one of the files `servlens/*.wasm` by its name, likewise. */
  readWasm?: (name: string) => Promise<BufferSource>;
}

export interface LanguageServer {
  /** Hands the server one message, as JSON text with no header. */
  send(text: string): void;
  /** Ends the server and its workers. The protocol's `exit` does the same. */
  dispose(): void;
}

async function defaultStarter(): Promise<() => AnyWorker> {
  // Bundlers recognise exactly this spelling.
  if (!isNode) return () => new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  const threads = await nodeModule("node:worker_threads");
  const script = "./worker.js";
  return () => new threads.Worker(new URL(script, import.meta.url), { execArgv: [] });
}

function loadSources({ readWasm }: LanguageServerOptions): Promise<Sources> {
  if (!readWasm) return findSources([BASE, SERVER]);
  return Promise.all(FILES.map(async (name) => WebAssembly.compile(await readWasm(name))));
}

interface Envelope {
  id?: number | string;
  method?: string;
}

function envelope(text: string): Envelope {
  try {
    return (JSON.parse(text) as Envelope | null) ?? {};
  } catch {
    return {};
  }
}

export async function startLanguageServer(options: LanguageServerOptions): Promise<LanguageServer> {
  const sources = await loadSources(options);
  const startWorker = options.startWorker ?? (await defaultStarter());
  const workers = new Set<AnyWorker>();
  const busy = new Map<number, AnyWorker>();
  const unanswered = new Set<number | string>();
  let idle: AnyWorker | undefined;

  const post = (worker: AnyWorker, message: ToWorker): void => worker.postMessage(message);
  const end = (worker?: AnyWorker): void => void (worker && workers.delete(worker) && worker.terminate());
  const dispose = (): void => workers.forEach(end);

  function start(handle: (message: FromWorker, worker: AnyWorker) => void): AnyWorker {
    const worker = startWorker();
    const deliver = (message: FromWorker): void => void (workers.has(worker) && handle(message, worker));
    listen(worker, deliver, (cause) => deliver({ kind: "crashed", cause }));
    workers.add(worker);
    post(worker, { kind: "code", sources });
    return worker;
  }

  function fromJobWorker(message: FromWorker, worker: AnyWorker): void {
    if (message.kind === "progress") {
      post(main, message);
    } else if (message.kind === "done") {
      post(main, message);
      busy.delete(message.id);
      end(idle);
      idle = worker;
    } else if (message.kind === "crashed") {
      for (const [id] of [...busy].filter(([, other]) => other === worker)) {
        busy.delete(id);
        post(main, { kind: "failed", id, cause: message.cause });
      }
      end(worker);
    }
  }

  const main = start((message) => {
    if (message.kind === "protocol") {
      const { id, method } = envelope(message.text);
      if (id !== undefined && method === undefined) unanswered.delete(id);
      options.onMessage(message.text);
    } else if (message.kind === "run") {
      const worker = idle && workers.has(idle) ? idle : start(fromJobWorker);
      idle = undefined;
      busy.set(message.id, worker);
      post(worker, message);
    } else if (message.kind === "cancel") {
      end(busy.get(message.id));
      busy.delete(message.id);
    } else if (message.kind === "exited") {
      dispose();
    } else if (message.kind === "crashed") {
      dispose();
      const error = { code: -32603, message: `the server crashed: ${message.cause}` };
      for (const id of unanswered) options.onMessage(JSON.stringify({ jsonrpc: "2.0", id, error }));
      options.onCrash?.(message.cause);
    }
  });

  function send(text: string): void {
    const { id, method } = envelope(text);
    if (id !== undefined && method !== undefined) unanswered.add(id);
    if (workers.has(main)) post(main, { kind: "protocol", text });
  }
  return { send, dispose };
}
