// The script of every worker that `startLanguageServer` starts.

import instantiate, { Server, runJob } from "../generated/servlens.js";
import { addSources } from "./link.js";
import type { FromWorker, JobEvent, ToWorker } from "./messages.js";
import { isNode, listen, nodeModule } from "./platform.js";

/** What the Rust server calls; see `ServerHost` in `wasm/src/server.rs`. */
interface ServerHost {
  send(text: string): void;
  exited(): void;
  sleep(milliseconds: number): Promise<void>;
  startJob(job: string, onProgress: (count: number, unit: string) => void): { result: Promise<string>; cancel(): void };
}

interface Port {
  postMessage(message: FromWorker): void;
}

function serve(port: Port): void {
  const jobs = new Map<number, (event: JobEvent) => void>();
  let nJobs = 0;
  let server: Server | undefined;
  let ready: Promise<unknown> = Promise.resolve();

  const host: ServerHost = {
    send: (text) => port.postMessage({ kind: "protocol", text }),
    exited: () => port.postMessage({ kind: "exited" }),
    sleep: (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds)),
    startJob(job, onProgress) {
      const id = nJobs++;
      const result = new Promise<string>((resolve, reject) => {
        jobs.set(id, (event) => {
          if (event.kind === "progress") return onProgress(event.count, event.unit);
          jobs.delete(id);
          if (event.kind === "done") resolve(event.result);
          else reject(new Error(`the analysis failed: ${event.cause}`));
        });
      });
      port.postMessage({ kind: "run", id, job });
      const cancel = (): void => {
        jobs.delete(id);
        port.postMessage({ kind: "cancel", id });
      };
      return { result, cancel };
    },
  };

  function handle(message: ToWorker): unknown {
    switch (message.kind) {
      case "code":
        return addSources(message.sources).then((base) => instantiate({ module_or_path: base }));
      case "protocol":
        return (server ??= new Server(host)).receive(message.text);
      case "run": {
        const { id, job } = message;
        const result = runJob(job, (count: number, unit: string) =>
          port.postMessage({ kind: "progress", id, count, unit }),
        );
        return port.postMessage({ kind: "done", id, result });
      }
      default:
        return jobs.get(message.id)?.(message);
    }
  }

  const crashed = (cause: unknown): void => port.postMessage({ kind: "crashed", cause: String(cause) });
  listen<ToWorker>(port, (message) => {
    ready = ready.then(() => handle(message)).catch(crashed);
  });
  // A trap inside one of the server's own tasks surfaces here. Node raises it as the worker's error.
  if (!isNode) addEventListener("unhandledrejection", (event) => crashed(event.reason));
}

if (isNode) {
  void nodeModule("node:worker_threads").then(({ parentPort }) => parentPort && serve(parentPort));
} else {
  serve(self);
}
