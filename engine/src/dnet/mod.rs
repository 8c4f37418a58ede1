//! Dynamic nets and PEP nets: `check`, `unfold`, `diagnose`, and pictures.

mod diagnose;
mod follow;
mod log;
mod picture;
mod unfold;

pub use diagnose::{
    DiagnoseOptions, Diagnosed, ExplainedEvent, Explanation, HiddenTransition, Observed, Occurs, Summary,
    UnexplainedAlarm, diagnose,
};
pub use follow::{Follower, Supervised, Update};
pub use log::Columns;
pub use picture::{
    ObservationPicture, Picture, PicturedCondition, PicturedEvent, PicturedUnfolding, picture,
};
pub use unfold::{UnfoldOptions, Unfolded, unfold};

use crate::report::Failure;
use crate::session::{File, Session};
use crate::{ExportFormat, Exported, Language, Outcome, OutputFile};
use serde::Serialize;
use servlens_core::dnet::{self, Goal, Model, Occurrence, PepNet, Unfolding};
use servlens_core::{Budget, Depth, Findings, Limit, Span};

const LANGUAGES: &[Language] = &[Language::Dnet, Language::Pep];

pub(crate) fn check(session: &mut Session<'_>, file: &File, depth: Depth) -> Findings {
    match file.language {
        Some(Language::Pep) => dnet::check_pep(file.source(), depth, &mut session.budget),
        _ => dnet::check(file.source(), depth, &mut session.budget),
    }
}

/// A transition that fires.
#[derive(Debug, Serialize)]
pub struct Firing {
    /// The declared name: `min`.
    pub transition: String,
    /// With its arguments and choices: `min with i = 2`.
    pub label: String,
    pub consumed: Vec<String>,
    pub sensor: Option<String>,
    pub alarm: Option<String>,
    /// Of the transition, in the model.
    pub line: u32,
}

impl Firing {
    fn of(session: &Session<'_>, occurrence: Occurrence) -> Self {
        let Occurrence { transition, label, consumed, sensor, alarm, span } = occurrence;
        Firing { transition, label, consumed, sensor, alarm, line: session.locate(span).line() }
    }
}

enum Net {
    Dynamic(Model),
    Pep(PepNet),
}

impl Net {
    fn load(session: &Session<'_>, file: &File) -> Result<(Net, Findings), Failure> {
        match file.language {
            Some(Language::Pep) => {
                load(session, |findings| Net::Pep(dnet::load_pep(file.source(), findings)))
            }
            _ => load(session, |findings| Net::Dynamic(dnet::load(file.source(), findings))),
        }
    }

    fn unfold(&self, goal: Goal, budget: &mut Budget<'_>) -> Unfolding<'_> {
        match self {
            Net::Dynamic(model) => model.unfold(goal, budget),
            Net::Pep(net) => net.unfold(goal, budget),
        }
    }

    /// Where to say what concerns the whole net.
    fn span(&self, file: &File) -> Span {
        match self {
            Net::Dynamic(model) => model.initial_span().unwrap_or(file.source().span(0..0)),
            Net::Pep(net) => net.header,
        }
    }
}

/// What `read` gives, with its warnings, or the refusal of a model with errors.
fn load<T>(session: &Session<'_>, read: impl FnOnce(&mut Findings) -> T) -> Result<(T, Findings), Failure> {
    let mut findings = Findings::default();
    let net = read(&mut findings);
    if findings.has_errors() { Err(session.refuse(findings.diagnostics)) } else { Ok((net, findings)) }
}

fn stem(file: &File) -> String {
    file.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

pub(crate) const EXPORT_FORMATS: &[ExportFormat] = &[ExportFormat {
    name: "dot",
    description: "the unfolding for Graphviz: its complete prefix, or else its start",
}];

/// A complete prefix that takes more work than this is far too large to draw.
const WORK_TO_DRAW: u64 = 1_000_000;
const EVENTS_TO_DRAW: usize = 100;

/// `format` is the name of one of the formats above.
pub(crate) fn export(session: &mut Session<'_>, file: &File, format: &str) -> Outcome<Exported> {
    let (net, mut findings) = Net::load(session, file)?;
    let work = WORK_TO_DRAW.min(session.budget.left() / 2);
    let mut unfolding = session.budget.share(work, |budget| net.unfold(Goal::Complete, budget));
    if unfolding.limit.is_some() {
        unfolding = net.unfold(Goal::Events(EVENTS_TO_DRAW), &mut session.budget);
        let limit =
            unfolding.limit.unwrap_or(Limit::Fixed("the complete prefix is too large, if there is one"));
        findings.give_up(net.span(file), limit, &format!("only {} events are drawn", unfolding.n_events()));
    }
    findings.diagnostics.extend(unfolding.fault.take());
    let output =
        OutputFile { name: format!("{}.{format}", stem(file)), text: unfolding.process().dot(&stem(file)) };
    session.report(Exported { files: vec![output] }, findings.diagnostics)
}
