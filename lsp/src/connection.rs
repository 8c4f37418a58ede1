//! Feeds messages to tower-lsp's service, in place of its own `Server`, which a malformed message or
//! a panic would end, and which `exit` would not.

use crate::runtime::Runtime;
use crate::server::Server;
use futures::future::BoxFuture;
use futures::stream::FuturesUnordered;
use futures::{FutureExt, SinkExt, Stream, StreamExt, channel::mpsc};
use serde::Serialize;
use serde_json::{Value, json};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use tower_lsp::LspService;
use tower_lsp::jsonrpc::{Error, Id, Request, Response};
use tower_lsp::lsp_types::notification::{
    DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, Notification,
};
use tower_service::Service;

/// Serves one client, whose messages are JSON texts with no headers. Gives the exit status: 0 only
/// if the client asked for `shutdown` before it left.
pub async fn serve(
    incoming: impl Stream<Item = String>,
    mut send: impl FnMut(String),
    runtime: Arc<dyn Runtime>,
) -> u8 {
    let (spawner, mut spawned) = mpsc::unbounded();
    let (mut service, socket) = LspService::build(|client| Server::new(client, runtime, spawner))
        .custom_method("servlens/call", Server::call)
        .custom_method("window/workDoneProgress/cancel", Server::cancel_progress)
        .finish();
    let (to_client, mut from_client) = socket.split();
    let (mut incoming, mut to_client) = (std::pin::pin!(incoming.fuse()), to_client.fuse());
    let mut running = FuturesUnordered::<BoxFuture<'static, Option<Response>>>::new();
    let mut has_shut_down = false;
    loop {
        let text = futures::select_biased! {
            request = to_client.select_next_some() => { send(encode(&request)); continue }
            response = running.select_next_some() => { response.iter().map(encode).for_each(&mut send); continue }
            task = spawned.select_next_some() => { running.push(background(task)); continue }
            text = incoming.next() => text,
        };
        let Some(text) = text else { break };
        match decode(&text) {
            Err(complaint) => send(complaint.to_string()),
            Ok(Incoming::Response(response)) => drop(from_client.send(response).await),
            Ok(Incoming::Request(request)) if request.method() == "exit" => break,
            Ok(Incoming::Request(request)) => {
                has_shut_down |= request.method() == "shutdown";
                let mut handler = handle(&mut service, request);
                // Each handler runs to its first wait before the next message is read. That keeps
                // edits in order, and lets no message overtake `initialize`.
                match futures::poll!(&mut handler) {
                    std::task::Poll::Ready(response) => response.iter().map(encode).for_each(&mut send),
                    std::task::Poll::Pending => running.push(handler),
                }
            }
        }
    }
    u8::from(!has_shut_down)
}

fn background(task: BoxFuture<'static, ()>) -> BoxFuture<'static, Option<Response>> {
    AssertUnwindSafe(task).catch_unwind().map(|_| None).boxed()
}

/// Every request is answered, even if its handler panics or its `$/` method is unknown.
fn handle(service: &mut LspService<Server>, request: Request) -> BoxFuture<'static, Option<Response>> {
    let id = request.id().cloned();
    let handler = AssertUnwindSafe(service.call(request)).catch_unwind();
    handler
        .map(|outcome| match outcome {
            Ok(Ok(Some(response))) => Some(response),
            Ok(_) => id.map(|id| Response::from_error(id, Error::method_not_found())),
            Err(_) => id.map(|id| Response::from_error(id, Error::internal_error())),
        })
        .boxed()
}

fn encode(message: &impl Serialize) -> String {
    serde_json::to_string(message).expect("a message is made of JSON values")
}

enum Incoming {
    Request(Request),
    Response(Response),
}

/// A message, or the complaint to send in its place.
fn decode(text: &str) -> Result<Incoming, Value> {
    let refusal = |id: Id, error: Error| json!(Response::from_error(id, error));
    let parsed = serde_json::from_str(text).or_else(|_| serde_json::from_str(&without_lone_surrogates(text)));
    let mut message: Value = parsed.map_err(|_| refusal(Id::Null, Error::parse_error()))?;
    let id = serde_json::from_value(message["id"].clone()).unwrap_or(Id::Null);
    let Some(method) = message["method"].as_str().map(str::to_owned) else {
        return serde_json::from_value(message)
            .map(Incoming::Response)
            .map_err(|_| refusal(id, Error::invalid_request()));
    };
    // Some clients send `"params": null` with `shutdown`.
    if let Some(members) =
        message.as_object_mut().filter(|members| members.get("params") == Some(&Value::Null))
    {
        members.remove("params");
    }
    if let Err(error) = check_text_notification(&method, &message["params"]) {
        let text = format!("Servlens ignored a malformed `{method}` ({error}); reopen the file");
        return Err(
            json!({ "jsonrpc": "2.0", "method": "window/showMessage", "params": { "type": 1, "message": text } }),
        );
    }
    serde_json::from_value(message).map(Incoming::Request).map_err(|_| refusal(id, Error::invalid_request()))
}

/// tower-lsp drops an ill-typed notification in silence, and our text would then differ from the editor's.
fn check_text_notification(method: &str, params: &Value) -> serde_json::Result<()> {
    fn check<N: Notification>(params: &Value) -> serde_json::Result<()> {
        <N::Params as serde::Deserialize>::deserialize(params).map(drop)
    }
    match method {
        DidOpenTextDocument::METHOD => check::<DidOpenTextDocument>(params),
        DidChangeTextDocument::METHOD => check::<DidChangeTextDocument>(params),
        DidCloseTextDocument::METHOD => check::<DidCloseTextDocument>(params),
        _ => Ok(()),
    }
}

/// Editors can hold half of a surrogate pair, which Rust cannot. U+FFFD has the same width in UTF-16.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(backslash) = rest.find('\\') {
        let (before, escape) = rest.split_at(backslash);
        let (replacement, length) = match (unit(escape), escape.get(6..).and_then(unit)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => (None, 12),
            (Some(0xd800..0xe000), _) => (Some("\\ufffd"), 6),
            _ => (None, if escape.starts_with("\\\\") { 2 } else { 1 }),
        };
        mended.extend([before, replacement.unwrap_or(&escape[..length])]);
        rest = &escape[length..];
    }
    mended + rest
}
