// What passes between `server.ts` and its workers.

import type { Sources } from "./link.js";

/** Every worker first gets the code. One then serves the protocol; the others run its long jobs. */
export type ToWorker =
  | { kind: "code"; sources: Sources }
  | { kind: "protocol"; text: string }
  | { kind: "run"; id: number; job: string }
  | JobEvent;

export type FromWorker =
  | { kind: "protocol"; text: string }
  | { kind: "exited" }
  | { kind: "crashed"; cause: string }
  | { kind: "run"; id: number; job: string }
  | { kind: "cancel"; id: number }
  | JobEvent;

export type JobEvent =
  | { kind: "progress"; id: number; count: number; unit: string }
  | { kind: "done"; id: number; result: string }
  | { kind: "failed"; id: number; cause: string };
