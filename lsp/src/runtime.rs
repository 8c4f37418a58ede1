//! What the server needs from its host: a timer, and somewhere to compute.

use crate::job::{Job, JobResult};
use futures::FutureExt;
use futures::channel::oneshot;
use futures::future::BoxFuture;
use servlens_core::Host;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

pub trait Runtime: Send + Sync {
    fn sleep(&self, time: Duration) -> BoxFuture<'static, ()>;

    /// Runs work once the messages that are waiting have been read: on another thread if there is one.
    fn start(&self, work: Box<dyn FnOnce() + Send>);

    /// Runs a job that may take seconds. Dropping the future ends it. A host with one thread sends
    /// the job to another instance of the program.
    fn run_job(&self, job: Job, monitor: Arc<Monitor>) -> BoxFuture<'static, JobResult> {
        compute(self, monitor, move |host| job.run(host)).map(Result::flatten).boxed()
    }
}

/// The link between the server and one piece of work.
#[derive(Default)]
pub struct Monitor {
    is_stopped: AtomicBool,
    progress: Mutex<(u64, String)>,
}

impl Monitor {
    pub fn set_progress(&self, count: u64, unit: &str) {
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        progress.0 = count;
        unit.clone_into(&mut progress.1);
    }

    pub(crate) fn describe_progress(&self) -> Option<String> {
        let (count, unit) = &*self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        (*count > 0).then(|| format!("{count} {unit}"))
    }
}

impl Host for Monitor {
    fn should_stop(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    fn progress(&self, count: u64, unit: &'static str) {
        self.set_progress(count, unit);
    }
}

/// Cancelling a request or an analysis only drops its future, so this passes that on to the work.
struct StopOnDrop(Option<Arc<Monitor>>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        if let Some(monitor) = &self.0 {
            monitor.is_stopped.store(true, Ordering::Relaxed);
        }
    }
}

/// Runs `work` away from the message loop. A panic becomes an error message.
pub(crate) fn compute<T: Send + 'static>(
    runtime: &(impl Runtime + ?Sized),
    monitor: Arc<Monitor>,
    work: impl FnOnce(&dyn Host) -> T + Send + 'static,
) -> BoxFuture<'static, Result<T, String>> {
    let (sender, receiver) = oneshot::channel();
    let guard = StopOnDrop(Some(monitor.clone()));
    runtime.start(Box::new(move || {
        if !monitor.should_stop() {
            let _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&*monitor))));
        }
    }));
    Box::pin(async move {
        let mut guard = guard;
        let outcome = receiver.await;
        guard.0.take();
        let panic = match outcome {
            Ok(Ok(result)) => return Ok(result),
            Ok(Err(panic)) => panic,
            Err(oneshot::Canceled) => Box::new("it ended with no result"),
        };
        let cause =
            panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
        Err(format!("the analysis failed, which is a fault in Servlens: {}", cause.unwrap_or("it panicked")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Threads;
    use std::sync::mpsc::channel;

    #[test]
    fn a_panic_becomes_a_message() {
        let outcome =
            futures::executor::block_on(compute::<()>(&Threads, Arc::default(), |_| panic!("on purpose")));
        assert!(outcome.unwrap_err().ends_with("a fault in Servlens: on purpose"));
    }

    #[test]
    fn dropping_the_future_stops_the_work() {
        let (sender, events) = channel();
        let future = compute(&Threads, Arc::default(), move |host| {
            sender.send("started").unwrap();
            while !host.should_stop() {
                std::thread::yield_now();
            }
            sender.send("stopped").unwrap();
        });
        assert_eq!(events.recv(), Ok("started"));
        drop(future);
        assert_eq!(events.recv_timeout(Duration::from_secs(120)), Ok("stopped"));
    }
}
