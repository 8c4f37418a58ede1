//! The language server on JavaScript's event loop.

use futures::channel::{mpsc, oneshot};
use futures::future::{BoxFuture, Either, select};
use futures::{FutureExt, StreamExt};
use js_sys::Promise;
use servlens_lsp::{Job, JobResult, Monitor, Runtime};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::{JsFuture, spawn_local};

#[wasm_bindgen]
extern "C" {
    /// What JavaScript does for a server; see `ServerHost` in `wasm/js/worker.ts`.
    pub type ServerHost;
    #[wasm_bindgen(method)]
    fn send(this: &ServerHost, message: &str);
    #[wasm_bindgen(method)]
    fn exited(this: &ServerHost, status: u8);
    #[wasm_bindgen(method)]
    fn sleep(this: &ServerHost, milliseconds: f64) -> Promise;
    #[wasm_bindgen(method, js_name = startJob)]
    fn start_job(this: &ServerHost, job: &str, on_progress: &Closure<dyn Fn(f64, String)>) -> RunningJob;

    type RunningJob;
    #[wasm_bindgen(method, getter)]
    fn result(this: &RunningJob) -> Promise;
    #[wasm_bindgen(method)]
    fn cancel(this: &RunningJob);
}

/// The server's futures must be `Send`, so they reach JavaScript through a channel.
struct EventLoop(mpsc::UnboundedSender<Errand>);

enum Errand {
    After(Duration, Box<dyn FnOnce() + Send>),
    Job(Box<Job>, Arc<Monitor>, oneshot::Sender<JobResult>),
}

impl Runtime for EventLoop {
    fn sleep(&self, time: Duration) -> BoxFuture<'static, ()> {
        let (alarm, rung) = oneshot::channel::<()>();
        let _ = self.0.unbounded_send(Errand::After(time, Box::new(|| drop(alarm))));
        rung.map(drop).boxed()
    }

    fn start(&self, work: Box<dyn FnOnce() + Send>) {
        let _ = self.0.unbounded_send(Errand::After(Duration::ZERO, work));
    }

    fn run_job(&self, job: Job, monitor: Arc<Monitor>) -> BoxFuture<'static, JobResult> {
        let (sender, result) = oneshot::channel();
        let _ = self.0.unbounded_send(Errand::Job(Box::new(job), monitor, sender));
        result.map(|result| result.unwrap_or_else(|_| Err("the server has ended".to_owned()))).boxed()
    }
}

async fn run_errand(host: Rc<ServerHost>, errand: Errand) {
    match errand {
        Errand::After(time, work) => {
            let _ = JsFuture::from(host.sleep(time.as_secs_f64() * 1e3)).await;
            work();
        }
        Errand::Job(job, monitor, mut sender) => {
            let on_progress =
                Closure::new(move |count: f64, unit: String| monitor.set_progress(count as u64, &unit));
            let running =
                host.start_job(&serde_json::to_string(&job).expect("a job is plain data"), &on_progress);
            let outcome = match select(JsFuture::from(running.result()), sender.cancellation()).await {
                Either::Left((outcome, _)) => outcome,
                Either::Right(_) => return running.cancel(),
            };
            let text = outcome.map_err(|error| String::from(js_sys::Error::from(error).message()));
            let parsed = text.and_then(|text| {
                serde_json::from_str(&text.as_string().unwrap_or_default()).map_err(|error| error.to_string())
            });
            let _ = sender.send(parsed.flatten());
        }
    }
}

#[wasm_bindgen]
pub struct Server(mpsc::UnboundedSender<String>);

#[wasm_bindgen]
impl Server {
    /// Freeing the server ends it.
    #[wasm_bindgen(constructor)]
    pub fn new(host: ServerHost) -> Self {
        let (host, (sender, incoming), (errand_sender, errands)) =
            (Rc::new(host), mpsc::unbounded(), mpsc::unbounded());
        let errand_host = host.clone();
        spawn_local(errands.for_each(move |errand| {
            spawn_local(run_errand(errand_host.clone(), errand));
            std::future::ready(())
        }));
        spawn_local(async move {
            let status = servlens_lsp::serve(
                incoming,
                |message| host.send(&message),
                Arc::new(EventLoop(errand_sender)),
            )
            .await;
            host.exited(status);
        });
        Server(sender)
    }

    pub fn receive(&self, message: String) {
        // After `exit`, messages are dropped.
        let _ = self.0.unbounded_send(message);
    }
}
