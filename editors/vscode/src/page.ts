// The page inside the panel. It mounts the playground's views, and reaches the server by messages.

import { PictureView } from "../../../playground/src/views/picture.js";
import type { FromPage, ToPage } from "./panel-messages.js";

declare function acquireVsCodeApi(): { postMessage(message: FromPage): void };

const extension = acquireVsCodeApi();
const waiting = new Map<number, (answer: ToPage & { kind: "answer" }) => void>();
/** A panel that is shown again gets a new page, which must not take an answer that was meant for the last. */
let nextId = Date.now();

const picture = new PictureView(document.getElementById("picture") ?? document.body, {
  call(_, command, signal) {
    const id = nextId++;
    extension.postMessage({ kind: "call", id, command });
    signal.addEventListener("abort", () => extension.postMessage({ kind: "cancel", id }));
    return new Promise((resolve, reject) => {
      waiting.set(id, ({ result, error }) => (error === undefined ? resolve(result) : reject(new Error(error))));
    });
  },
  reveal: (place) => extension.postMessage({ kind: "reveal", place }),
});

addEventListener("message", ({ data }: MessageEvent<ToPage>) => {
  switch (data.kind) {
    case "subject":
      return picture.setSubject(data.uri, data.language);
    case "edited":
      // The editor announces no diagnostics when there were and are none, so an edit also redraws.
      picture.markStale();
      return picture.refresh();
    case "analysed":
      return picture.refresh();
    case "cursor":
      return picture.setCursor(data.cursor);
    case "answer":
      waiting.get(data.id)?.(data);
      waiting.delete(data.id);
  }
});
extension.postMessage({ kind: "ready" });
