//! `diagnose`: the explanations of a model's observations, or of a log.

use super::log::{Columns, Intake};
use super::{Firing, load};
use crate::report::{Exact, Location};
use crate::session::{File, Request, Session};
use crate::{Failure, Language, Outcome};
use serde::{Deserialize, Serialize};
use servlens_core::dnet::{self, Diagnoser, Diagnosis, Listing, Model, Observation, Process, Subject};
use servlens_core::{Findings, wording};
use std::path::{Path, PathBuf};

/// Unless asked for a number, explanations are listed until either of these is reached.
const USUAL_LISTING: Listing = Listing { explanations: 1000, events: 20_000 };

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DiagnoseOptions {
    /// Only this observation of the model.
    pub observation: Option<String>,
    /// A CSV or JSON Lines file to explain, in the place of the model's observations.
    pub log: Option<PathBuf>,
    pub columns: Columns,
    /// How many explanations to list.
    pub explanations: Option<usize>,
    /// Draw the part of the unfolding that the listed explanations of the one observation cover.
    pub dot: bool,
}

#[derive(Debug, Serialize)]
pub struct Diagnosed {
    /// Every observation is complete.
    pub complete: bool,
    #[serde(serialize_with = "crate::report::as_object")]
    pub observations: Vec<(String, Observed)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dot: Option<String>,
}

#[derive(Debug, Serialize)]
pub struct Observed {
    #[serde(flatten)]
    pub summary: Summary,
    /// The lines of the log that are no alarms, and were left out.
    pub bad_lines: Vec<usize>,
    /// The first few.
    pub explanations: Vec<Explanation>,
}

#[derive(Debug, Serialize)]
pub struct Summary {
    pub alarms: usize,
    /// `count` is exact, and no line of the log was left out.
    pub complete: bool,
    /// `None` if it is unknown. With an unobservable loop it is a lower bound.
    pub count: Option<Exact>,
    pub hidden: Vec<HiddenTransition>,
    pub unexplained: Option<UnexplainedAlarm>,
    /// A loop was cut short, so there may be more explanations.
    #[serde(skip)]
    pub is_lower_bound: bool,
}

#[derive(Debug, Serialize)]
pub struct HiddenTransition {
    pub transition: String,
    pub occurs: Occurs,
    /// The explanations in which it fires.
    pub count: Exact,
    #[serde(flatten)]
    pub location: Location,
}

/// In how many of the explanations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Occurs {
    All,
    Some,
    None,
}

#[derive(Debug, Serialize)]
pub struct UnexplainedAlarm {
    pub sensor: String,
    pub alarm: String,
    /// Among that sensor's alarms, from 1.
    pub position: usize,
    /// In the model or the log.
    pub line: usize,
    /// What the sensor could have seen there. `None` if it is unknown.
    pub expected: Option<Vec<String>>,
}

#[derive(Debug, Serialize)]
pub struct Explanation {
    /// In an order in which they fire and show the alarms.
    pub events: Vec<ExplainedEvent>,
}

/// Its indices are into the explanation's events, from 0.
#[derive(Debug, Serialize)]
pub struct ExplainedEvent {
    #[serde(flatten)]
    pub firing: Firing,

    pub produced: Vec<String>,
    /// The events that made a token which this one reads or consumes.
    pub causes: Vec<usize>,
    /// The other events that must come before it, as they read a token that it consumes.
    pub after: Vec<usize>,
}

pub fn diagnose(request: Request<'_>, path: &Path, options: &DiagnoseOptions) -> Outcome<Diagnosed> {
    let mut session = Session::new(request, path)?;
    let (file, _) = session.open_model(path, &[Language::Dnet])?;
    let (model, mut findings) = load(&session, |findings| dnet::load(file.source(), findings))?;
    if let Some(log) = &options.log {
        let log = session.open(log)?;
        let mut intake = Intake::new(&model, &options.columns, false);
        intake.read_all(&log.text);
        return diagnose_log(&mut session, &model, intake, &log, options, findings);
    }
    let chosen = chosen_observations(&model, &file, options)?;
    let mut result = Diagnosed { complete: true, observations: Vec::new(), dot: None };
    for (index, observation) in chosen.iter().enumerate() {
        let mut diagnoser = Diagnoser::of(&model, observation);
        // What an observation leaves of its share goes to the later ones, and half is kept for them.
        let work = session.budget.left() / if index + 1 < chosen.len() { 2 } else { 1 };
        let diagnosis = session.budget.share(work, |budget| diagnoser.diagnose(budget));
        let alarm_span = &|index| observation.alarm_span(index);
        let subject = Subject { name: &observation.name, span: observation.span, alarm_span };
        result.add(&mut session, &subject, &diagnosis, &mut diagnoser, options, &mut findings);
    }
    dnet::report_silent_loop(&model, &mut findings, &mut session.budget);
    session.report(result, findings.diagnostics)
}

fn chosen_observations<'m>(
    model: &'m Model,
    file: &File,
    options: &DiagnoseOptions,
) -> Result<Vec<&'m Observation>, Failure> {
    let is_chosen = |observation: &&Observation| {
        options.observation.as_ref().is_none_or(|name| *name == observation.name)
    };
    let chosen: Vec<&Observation> = model.observations().iter().filter(is_chosen).collect();
    let names = wording::list(model.observations().iter().map(|observation| &observation.name), "and");
    let path = file.path.display();
    Err(Failure::Call(match (&chosen[..], &options.observation) {
        ([], Some(name)) => format!("`{path}` has no observation {}; it has {names}", wording::quote(name)),
        ([], None) => format!("`{path}` has no `observe` block; add one, or pass `--log FILE` or `--follow`"),
        ([_, _, ..], _) if options.dot => {
            format!("a drawing shows one observation; `--observation` picks among {names}")
        }
        _ => return Ok(chosen),
    }))
}

/// The report on a log whose lines have all been read.
pub(super) fn diagnose_log(
    session: &mut Session<'_>,
    model: &Model,
    mut intake: Intake<'_>,
    log: &File,
    options: &DiagnoseOptions,
    mut findings: Findings,
) -> Outcome<Diagnosed> {
    findings.diagnostics.extend(intake.errors(log.source()));
    if intake.is_unreadable() {
        return Err(session.refuse(findings.diagnostics));
    }
    let diagnosis = intake.diagnoser.diagnose(&mut session.budget);
    let name = log.path.file_name().unwrap_or_default().to_string_lossy();
    let alarm_span = &|index: usize| log.source().span(intake.alarms[index].bytes.clone());
    let subject = Subject { name: &name, span: log.source().span(log.line_bytes(0)), alarm_span };
    let mut result = Diagnosed { complete: true, observations: Vec::new(), dot: None };
    let observed = result.add(session, &subject, &diagnosis, &mut intake.diagnoser, options, &mut findings);
    observed.bad_lines = intake.bad_lines;
    observed.summary.complete &= observed.bad_lines.is_empty();
    result.complete = result.observations[0].1.summary.complete;
    dnet::report_silent_loop(model, &mut findings, &mut session.budget);
    session.report(result, findings.diagnostics)
}

impl Diagnosed {
    fn add(
        &mut self,
        session: &mut Session<'_>,
        subject: &Subject<'_>,
        diagnosis: &Diagnosis,
        diagnoser: &mut Diagnoser<'_>,
        options: &DiagnoseOptions,
        findings: &mut Findings,
    ) -> &mut Observed {
        dnet::report(diagnosis, diagnoser, subject, findings, &mut session.budget);
        let listing = options
            .explanations
            .map_or(USUAL_LISTING, |explanations| Listing { explanations, events: usize::MAX });
        let is_explained = diagnosis.count.as_ref().is_some_and(|count| count.is_positive());
        let listed = if is_explained {
            diagnoser.explanations(listing, &mut session.budget)
        } else {
            Default::default()
        };
        if let Some(limit) = listed.limit {
            let n_listed = wording::count(listed.runs.len(), "explanation");
            findings.give_up(subject.span, limit, &format!("the list stops after {n_listed}"));
        }
        self.dot = options.dot.then(|| listed.process.dot(subject.name));
        let line_of = |alarm| session.locate((subject.alarm_span)(alarm)).line() as usize;
        let summary = Summary::of(session, diagnosis, &line_of);
        let explanations =
            listed.runs.iter().map(|run| Explanation::of(session, &listed.process, run)).collect();
        self.complete &= summary.complete;
        let observed = Observed { summary, bad_lines: Vec::new(), explanations };
        &mut self.observations.push_mut((subject.name.to_owned(), observed)).1
    }
}

impl Summary {
    /// `line_of` gives the line of the alarm with an index.
    pub(super) fn of(session: &Session<'_>, diagnosis: &Diagnosis, line_of: &dyn Fn(usize) -> usize) -> Self {
        let hidden = diagnosis.hidden.iter().map(|hidden| HiddenTransition {
            transition: hidden.transition.clone(),
            occurs: match &hidden.count {
                count if count.is_zero() => Occurs::None,
                count if Some(count) == diagnosis.count.as_ref() => Occurs::All,
                _ => Occurs::Some,
            },
            count: Exact::of(&hidden.count),
            location: session.locate(hidden.span),
        });
        let unexplained = diagnosis.unexplained.clone().map(|unexplained| UnexplainedAlarm {
            sensor: unexplained.sensor,
            alarm: unexplained.alarm,
            position: unexplained.position,
            line: line_of(unexplained.arrival),
            expected: unexplained.expected,
        });
        Summary {
            alarms: diagnosis.n_alarms,
            complete: diagnosis.is_complete(),
            count: diagnosis.count.as_ref().map(Exact::of),
            hidden: hidden.collect(),
            unexplained,
            is_lower_bound: diagnosis.count.is_some() && !diagnosis.is_complete(),
        }
    }
}

impl Explanation {
    fn of(session: &Session<'_>, process: &Process, run: &[u32]) -> Self {
        let events = run.iter().zip(process.order(run)).map(|(&event, predecessors)| {
            let event = &process.events[event as usize];
            ExplainedEvent {
                firing: Firing::of(session, event.occurrence.clone()),

                produced: event
                    .produced
                    .iter()
                    .map(|&id| process.conditions[id as usize].token.clone())
                    .collect(),
                causes: predecessors.causes,
                after: predecessors.after,
            }
        });
        Explanation { events: events.collect() }
    }
}
