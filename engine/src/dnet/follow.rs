//! `diagnose --follow`: a diagnosis that is kept up to date as the lines of a log arrive.

use super::diagnose::{DiagnoseOptions, Diagnosed, Summary, diagnose_log};
use super::load;
use super::log::{Intake, Line, Read, Stream};
use crate::session::{Request, Session};
use crate::{Failure, Language, Outcome, SourceFile};
use serde::Serialize;
use servlens_core::dnet::{self, Model};
use servlens_core::{Budget, Findings};
use std::path::Path;
use std::sync::Arc;

/// What the log is called in reports.
const LOG_NAME: &str = "stdin";
/// The text of a log is kept for the last report, whose places are numbered in 32 bits.
const MAX_LOG_BYTES: usize = 1 << 30;

/// A model that is ready to be followed.
pub struct Supervised<'a> {
    session: Session<'a>,
    model: Model,
    findings: Findings,
}

pub struct Follower<'s, 'a> {
    session: &'s mut Session<'a>,
    model: &'s Model,
    findings: &'s mut Findings,
    options: &'s DiagnoseOptions,
    intake: Intake<'s>,
    stream: Stream,
    /// The lines so far, each ended by `\n`.
    text: String,
    n_lines: usize,
    /// A step ran out of work. It is tried again only when this many alarms have come.
    retry_at: usize,
}

/// What one line of the log has changed.
#[derive(Debug, Serialize)]
#[serde(untagged)]
pub enum Update {
    Alarm {
        line: usize,
        /// `A: rho`.
        alarm: String,
        /// Of all the alarms so far.
        #[serde(flatten)]
        summary: Summary,
        /// Why the diagnosis is empty or incomplete.
        message: Option<String>,
    },
    BadLine {
        line: usize,
        code: &'static str,
        message: String,
        help: Option<String>,
    },
}

impl<'a> Supervised<'a> {
    pub fn open(request: Request<'a>, path: &Path) -> Result<Self, Failure> {
        let mut session = Session::new(request, path)?;
        let (file, _) = session.open_model(path, &[Language::Dnet])?;
        let (model, findings) = load(&session, |findings| dnet::load(file.source(), findings))?;
        Ok(Supervised { session, model, findings })
    }

    pub fn follow<'s>(&'s mut self, options: &'s DiagnoseOptions) -> Follower<'s, 'a> {
        let Supervised { session, model, findings } = self;
        let (intake, stream, text) =
            (Intake::new(model, &options.columns, true), Stream::default(), String::new());
        Follower { session, model, findings, options, intake, stream, text, n_lines: 0, retry_at: 0 }
    }
}

impl Follower<'_, '_> {
    /// Takes the next bytes of the log, which may end anywhere, and reports each line that they complete.
    pub fn feed(&mut self, bytes: &[u8], report: &mut dyn FnMut(Update)) -> Result<(), Failure> {
        if self.text.len() + self.stream.n_pending() + bytes.len() > MAX_LOG_BYTES {
            return Err(Failure::Call(format!(
                "the log is longer than the limit of {} MB",
                MAX_LOG_BYTES >> 20
            )));
        }
        for line in self.stream.lines(bytes, false) {
            self.take_line(&line, report);
        }
        Ok(())
    }

    /// Whether the log has turned out to be in no known format, so that more of it is of no use.
    pub fn is_unreadable(&self) -> bool {
        self.intake.is_unreadable()
    }

    /// Ends the log, and reports on it as on a file.
    pub fn finish(mut self, report: &mut dyn FnMut(Update)) -> Outcome<Diagnosed> {
        for line in self.stream.lines(&[], true) {
            self.take_line(&line, report);
        }
        for read in self.intake.reader.finish() {
            self.take(read, report);
        }
        self.renew_budget();
        let log = self.session.adopt(Arc::new(SourceFile::new(LOG_NAME, self.text)));
        diagnose_log(self.session, self.model, self.intake, &log, self.options, std::mem::take(self.findings))
    }

    /// Each alarm has the whole work budget.
    fn renew_budget(&mut self) {
        let settings = &self.session.settings;
        self.session.budget =
            Budget::new(settings.work(), settings.memory_bytes(), self.session.budget.host());
    }

    fn take_line(&mut self, text: &str, report: &mut dyn FnMut(Update)) {
        self.n_lines += 1;
        let line = Line { number: self.n_lines, bytes: self.text.len()..self.text.len() + text.len() };
        self.text.extend([text, "\n"]);
        for read in self.intake.reader.read(line, text) {
            self.take(read, report);
        }
    }

    fn take(&mut self, read: Read, report: &mut dyn FnMut(Update)) {
        let line = read.line.number;
        if let Err(bad) = self.intake.add(read) {
            if !self.intake.is_unreadable() {
                report(Update::BadLine { line, code: bad.rule.code, message: bad.message, help: bad.help });
            }
            return;
        }
        self.renew_budget();
        let (diagnoser, n_alarms) = (&mut self.intake.diagnoser, self.intake.alarms.len());
        let diagnosis = if n_alarms < self.retry_at {
            diagnoser.diagnose(&mut Budget::of(0))
        } else {
            diagnoser.diagnose(&mut self.session.budget)
        };
        if diagnosis.limit.is_some() && n_alarms >= self.retry_at {
            self.retry_at = 2 * n_alarms - diagnosis.n_explained;
        }
        let mut summary = Summary::of(self.session, &diagnosis, &|alarm| self.intake.alarms[alarm].number);
        summary.complete &= self.intake.bad_lines.is_empty();
        let alarm = self.intake.diagnoser.last_alarm().unwrap_or_default();
        report(Update::Alarm { line, alarm, summary, message: diagnosis.trouble() });
    }
}
