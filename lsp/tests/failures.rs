//! Work that panics or is abandoned, brought about by a host that misbehaves on purpose.

use futures::StreamExt;
use futures::channel::mpsc;
use futures::future::BoxFuture;
use serde_json::{Value, json};
use servlens_core::Host;
use servlens_lsp::{Job, JobResult, Monitor, Runtime, Threads, serve};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// It loses its first piece of work, and panics in the handler of any job.
struct Faulty(AtomicBool);

impl Runtime for Faulty {
    fn sleep(&self, time: Duration) -> BoxFuture<'static, ()> {
        Threads.sleep(time)
    }

    fn start(&self, work: Box<dyn FnOnce() + Send>) {
        if self.0.swap(true, Ordering::Relaxed) {
            Threads.start(work);
        }
    }

    fn run_job(&self, _: Job, monitor: Arc<Monitor>) -> BoxFuture<'static, JobResult> {
        panic!("on purpose, with the stop flag at {}", monitor.should_stop())
    }
}

#[test]
fn the_server_outlives_a_failed_analysis_and_a_panicking_handler() {
    let ((to_server, incoming), (outgoing, from_server)) = (mpsc::unbounded(), mpsc::unbounded());
    let send =
        move |text: String| outgoing.unbounded_send(serde_json::from_str::<Value>(&text).unwrap()).unwrap();
    let server = serve(incoming, send, Arc::new(Faulty(AtomicBool::new(false))));
    let editor = async move {
        let mut from_server = from_server;
        let mut exchange = async |mut message: Value| {
            message["jsonrpc"] = json!("2.0");
            to_server.unbounded_send(message.to_string()).unwrap();
            from_server.next().await.unwrap()
        };
        let uri = "memory:///a.owfn";
        let open =
            json!({ "textDocument": { "uri": uri, "languageId": "owfn", "version": 1, "text": "PLACE" } });
        let open = json!({ "method": "textDocument/didOpen", "params": open });
        exchange(json!({ "id": 1, "method": "initialize", "params": { "capabilities": {} } })).await;
        let failed = exchange(open.clone()).await;
        assert!(
            failed["params"]["diagnostics"][0]["message"]
                .as_str()
                .unwrap()
                .starts_with("the analysis failed")
        );
        let call =
            json!({ "id": 2, "method": "servlens/call", "params": { "uri": uri, "command": "check" } });
        assert_eq!(exchange(call).await["error"]["code"], -32603);
        assert_eq!(exchange(open).await["params"]["diagnostics"][0]["source"], "servlens");
        assert_eq!(exchange(json!({ "id": 3, "method": "shutdown" })).await["result"], Value::Null);
    };
    assert_eq!(futures::executor::block_on(async { futures::join!(server, editor).0 }), 0);
}
