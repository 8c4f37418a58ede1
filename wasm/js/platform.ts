// The few things that Node and browsers do differently.

export const isNode = typeof process === "object" && typeof process.versions?.node === "string";

interface NodeModules {
  "node:fs": typeof import("node:fs");
  "node:worker_threads": typeof import("node:worker_threads");
}

/** The name is a variable, so that a bundler for browsers does not try to follow it. */
export function nodeModule<Name extends keyof NodeModules>(name: Name): Promise<NodeModules[Name]> {
  return import(/* @vite-ignore */ /* webpackIgnore: true */ name) as Promise<NodeModules[Name]>;
}

interface NodeEmitter {
  on(event: string, listener: (value: unknown) => void): unknown;
}

/** Hears the messages of a worker or port, whose sender is trusted to keep to `Message`. */
export function listen<Message>(
  source: object,
  onMessage: (message: Message) => void,
  onError?: (cause: string) => void,
): void {
  if ("on" in source) {
    (source as NodeEmitter).on("message", (message) => onMessage(message as Message));
    if (onError) (source as NodeEmitter).on("error", (error) => onError(String(error)));
    return;
  }
  const worker = source as Worker;
  worker.onmessage = (event: MessageEvent<Message>) => onMessage(event.data);
  if (onError) {
    worker.onerror = (event) => {
      event.preventDefault();
      onError(event.message || "the worker could not start");
    };
  }
}
