// The language server in Node's workers.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Worker } from "node:worker_threads";
import { startLanguageServer } from "servlens";
import { ENDLESS, NO_BUDGET, example } from "./support.js";

async function connect(context) {
  const [inbox, workers] = [[], []];
  let wake = () => {};
  const receive = (message) => wake(inbox.push(message));
  const server = await startLanguageServer({
    onMessage: (text) => receive(JSON.parse(text)),
    onCrash: (cause) => receive({ crash: cause }),
    startWorker: () => workers[workers.push(new Worker(new URL(import.meta.resolve("servlens/worker")))) - 1],
  });
  context.after(() => server.dispose());
  const send = (message) => server.send(JSON.stringify({ jsonrpc: "2.0", ...message }));
  const open = (name, text) =>
    send({
      method: "textDocument/didOpen",
      params: { textDocument: { uri: `file:///${name}`, languageId: "", version: 1, text } },
    });
  async function next(wanted) {
    while (!inbox.some(wanted)) await new Promise((resolve) => (wake = resolve));
    return inbox.splice(inbox.findIndex(wanted), 1)[0];
  }
  send({ id: 0, method: "initialize", params: { capabilities: { window: { workDoneProgress: true } } } });
  return { send, open, next, workers };
}

async function startDeepPass({ send, open, next }) {
  open("servlens.toml", NO_BUDGET);
  open("a.abs", ENDLESS);
  send({ id: (await next(({ method }) => method === "window/workDoneProgress/create")).id, result: null });
  await next(({ params }) => params?.value?.message);
}

const options = { timeout: 120_000 };

test("it publishes findings", options, async (context) => {
  const { open, next } = await connect(context);
  open("a.abs", example("abs/midnight.abs"));
  assert.equal((await next(({ params }) => params?.diagnostics)).params.diagnostics[0].code, "starvation");
});

test("it answers during a deep pass, whose worker an edit ends", options, async (context) => {
  const editor = await connect(context);
  await startDeepPass(editor);
  const textDocument = { uri: "file:///a.abs", version: 2 };
  editor.send({
    id: "hover",
    method: "textDocument/hover",
    params: { textDocument, position: { line: 1, character: 8 } },
  });
  assert.match((await editor.next(({ id }) => id === "hover")).result.contents.value, /Int rounds/);
  const ended = new Promise((resolve) => editor.workers[1].on("exit", resolve));
  editor.send({ method: "textDocument/didChange", params: { textDocument, contentChanges: [{ text: "{ skip; }" }] } });
  await ended;
  assert.deepEqual((await editor.next(({ params }) => params?.version === 2)).params.diagnostics, []);
});

test("a deep pass that dies is an error, and the server goes on", options, async (context) => {
  const editor = await connect(context);
  await startDeepPass(editor);
  editor.workers[1].emit("error", new Error("out of memory"));
  await editor.next(({ params }) =>
    params?.diagnostics?.[0]?.message.includes("the analysis failed: Error: out of memory"),
  );
  editor.send({ id: "end", method: "shutdown" });
  assert.equal((await editor.next(({ id }) => id === "end")).result, null);
});

test("a crash answers the open requests", options, async (context) => {
  const editor = await connect(context);
  await startDeepPass(editor);
  editor.send({ id: "open", method: "servlens/call", params: { uri: "file:///a.abs", command: "check" } });
  editor.workers[0].postMessage({ kind: "run", id: 0, job: "not a job" });
  assert.equal((await editor.next(({ id }) => id === "open")).error.code, -32603);
  await editor.next(({ crash }) => crash);
});
