//! Progress reports for long work, and the user's button to stop it.

use crate::runtime::Monitor;
use crate::server::Server;
use futures::FutureExt;
use futures::channel::oneshot;
use std::collections::HashMap;
use std::time::Duration;
use tower_lsp::lsp_types::notification::Progress;
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::{self as lsp, ProgressToken, WorkDoneProgress};

/// Also the time that work may take before it is reported at all.
const REPORT_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Default)]
pub(crate) struct Reports {
    n_started: i32,
    stop_buttons: HashMap<ProgressToken, oneshot::Sender<()>>,
}

/// Ends the report however the work ends.
struct Report<'a> {
    server: &'a Server,
    token: ProgressToken,
    has_begun: bool,
}

impl Report<'_> {
    fn send(&self, progress: WorkDoneProgress) {
        let value = lsp::ProgressParamsValue::WorkDone(progress);
        let (client, params) =
            (self.server.client.clone(), lsp::ProgressParams { token: self.token.clone(), value });
        self.server.spawn(async move { client.send_notification::<Progress>(params).await });
    }
}

impl Drop for Report<'_> {
    fn drop(&mut self) {
        self.server.reports().stop_buttons.remove(&self.token);
        if self.has_begun {
            self.send(WorkDoneProgress::End(Default::default()));
        }
    }
}

impl Server {
    /// `None` if the user stops the work.
    pub(crate) async fn with_progress<T>(
        &self,
        title: &str,
        monitor: &Monitor,
        work: impl Future<Output = T>,
    ) -> Option<T> {
        if !self.abilities().shows_progress {
            return Some(work.await);
        }
        futures::select_biased! {
            result = work.fuse() => Some(result),
            () = self.report_until_stopped(title, monitor).fuse() => None,
        }
    }

    async fn report_until_stopped(&self, title: &str, monitor: &Monitor) {
        self.runtime.sleep(REPORT_INTERVAL).await;
        let (stop_button, mut stopped) = oneshot::channel();
        let token = {
            let mut reports = self.reports();
            reports.n_started = reports.n_started.wrapping_add(1);
            let token = ProgressToken::Number(reports.n_started);
            reports.stop_buttons.insert(token.clone(), stop_button);
            token
        };
        let mut report = Report { server: self, token: token.clone(), has_begun: false };
        if self.ask::<WorkDoneProgressCreate>(lsp::WorkDoneProgressCreateParams { token }).await.is_none() {
            return std::future::pending().await;
        }
        report.has_begun = true;
        let (title, cancellable) = (title.to_owned(), Some(true));
        report.send(WorkDoneProgress::Begin(lsp::WorkDoneProgressBegin {
            title,
            cancellable,
            ..Default::default()
        }));
        loop {
            let message = monitor.describe_progress();
            report.send(WorkDoneProgress::Report(lsp::WorkDoneProgressReport {
                message,
                cancellable,
                percentage: None,
            }));
            futures::select_biased! {
                _ = stopped => return,
                () = self.runtime.sleep(REPORT_INTERVAL).fuse() => {}
            }
        }
    }

    pub(crate) async fn cancel_progress(&self, params: lsp::WorkDoneProgressCancelParams) {
        if let Some(stop_button) = self.reports().stop_buttons.remove(&params.token) {
            let _ = stop_button.send(());
        }
    }
}
