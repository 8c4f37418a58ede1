//! `profile`: the bounds of a net's events, their relations, and the verdicts on its requirements.

use super::check::soften;
use super::load::{self, Loaded};
use super::relaxation::Minilp;
use super::report::{Constraint, Interval, Measure};
use super::stored;
use crate::report::Location;
use crate::session::{Request, Session};
use crate::{Failure, Outcome};
use serde::{Deserialize, Serialize};
use servlens_core::ilp::Linear;
use servlens_core::nets::analysis::{Analysis, Refinement, analyse};
use servlens_core::nets::model::{Requirement, spell_term};
use servlens_core::nets::summary::Summary;
use servlens_core::nets::write::linda::{self, Fingerprint, Levels};
use servlens_core::nets::{Net, checks};
use servlens_core::{Findings, Limit};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ProfileOptions {
    /// Tighten the bounds, find runs that attain them, and judge every transition.
    pub refine: bool,
    /// Linda's term files and constraint files.
    pub constraints: Vec<PathBuf>,
    /// More requirements, such as `a = b`.
    pub require: Vec<String>,
    /// Bound each input and output, the sum of each pair, and the difference of each pair, as terms.
    pub singles: bool,
    pub sums: bool,
    pub differences: bool,
    /// Also give the profile in Linda's formats.
    pub linda: bool,
    /// Also give the text of the stored profile.
    pub save: bool,
}

#[derive(Debug, Serialize)]
pub struct Profile {
    /// `ok`, `infeasible`, or `unknown` if a limit left that open.
    pub status: &'static str,
    /// No limit cut any part short.
    pub complete: bool,
    #[serde(serialize_with = "crate::report::as_object")]
    pub events: Vec<(String, Interval)>,
    pub interface: Vec<InterfaceEvent>,
    pub relations: Vec<String>,
    /// The net's own requirements, then those of the options, then the terms that were asked for.
    pub constraints: Vec<Constraint>,
    /// Only refinement looks for them.
    pub dead_transitions: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub linda: Option<LindaOutput>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub saved: Option<String>,
}

#[derive(Debug, Serialize)]
pub struct InterfaceEvent {
    pub name: String,
    pub kind: &'static str,
    #[serde(flatten)]
    pub location: Location,
    /// Absent if the net cannot terminate.
    #[serde(flatten)]
    pub measure: Option<Measure>,
}

#[derive(Debug, Serialize)]
pub struct LindaOutput {
    pub output: String,
    pub pretty: String,
}

pub fn profile(request: Request<'_>, path: &Path, options: ProfileOptions) -> Outcome<Profile> {
    let mut session = Session::new(request, path)?;
    let Loaded { net, service, warnings, .. } = load::open(&mut session, path)?;
    let mut requirements = net.requirements.clone();
    let from_files = load::requirements(&mut session, &net.events, &options.constraints, &[])?;
    let n_linda_files = session.files.len() - 1;
    requirements.extend(from_files);
    requirements.extend(load::requirements(&mut session, &net.events, &[], &options.require)?);
    let levels = Levels { singles: options.singles, sums: options.sums, differences: options.differences };
    let terms =
        linda::terms(&net, levels, &mut session.budget).map_err(|limit| cannot("pair the events", limit))?;
    requirements.extend(terms.into_iter().map(|term| Requirement {
        text: spell_term(&term, &net.events),
        span: net.ending_span,
        term,
        demanded: None,
    }));

    let refinement = if options.refine { Refinement::Full } else { Refinement::Verdicts };
    let share = session.budget.left() / if options.linda { 2 } else { 1 };
    let analysis =
        session.budget.share(share, |budget| analyse(&net, &requirements, refinement, &Minilp, budget));
    let mut findings = Findings { diagnostics: warnings, ..Findings::default() };
    checks::report_net(&net, &analysis, &mut findings);
    checks::report_requirements(&net, &requirements, &analysis, &mut findings);
    soften(&mut findings.diagnostics, |span| (1..=n_linda_files).contains(&(span.file.0 as usize)));

    let mut profile = Profile::of(&session, &net, &requirements, &analysis);
    profile.complete = findings.is_complete();
    profile.dead_transitions = profile.dead_transitions.filter(|_| options.refine);
    if options.linda && analysis.bounds.is_some() {
        let terms: Vec<Linear> =
            requirements[net.requirements.len()..].iter().map(|asked| asked.term.clone()).collect();
        let fingerprint = Fingerprint::of(&net, &terms, &Minilp, &mut session.budget);
        let fingerprint = fingerprint.map_err(|limit| cannot("write Linda's formats", limit))?;
        profile.linda = Some(LindaOutput { output: fingerprint.output(), pretty: fingerprint.pretty() });
    }
    profile.saved =
        options.save.then(|| stored::write(&Summary::of(&service, &net, &requirements, &analysis)));
    session.report(profile, findings.diagnostics)
}

/// The failure of a task that has no use for a partial result.
pub(super) fn cannot(task: &str, limit: Limit) -> Failure {
    let remedy = limit.remedy().map_or(String::new(), |remedy| format!("; {remedy}"));
    Failure::Call(format!("cannot {task}: {limit}{remedy}"))
}

impl Profile {
    pub(super) fn of(
        session: &Session<'_>,
        net: &Net,
        requirements: &[Requirement],
        analysis: &Analysis,
    ) -> Profile {
        let bounds = |index: usize| analysis.bounds.as_ref().map(|bounds| &bounds[index]);
        let events = net.events.iter().zip(analysis.bounds.iter().flatten());
        let interface = net.events.iter().enumerate().map(|(index, event)| InterfaceEvent {
            name: event.name.clone(),
            kind: event.kind.name(),
            location: session.locate(event.span),
            measure: bounds(index).map(|bounds| Measure::of(bounds, Some(net))),
        });
        let constraints = requirements.iter().zip(&analysis.verdicts).zip(net.events.len()..).map(
            |((requirement, verdict), index)| {
                Constraint::of(session, Some(net), requirement, bounds(index), verdict.as_ref())
            },
        );
        let is_dead = |index: usize| {
            analysis.bounds.is_none() || analysis.usage.get(index).is_some_and(|usage| usage.is_dead())
        };
        let dead = (0..net.transitions.len()).filter(|&index| is_dead(index));
        Profile {
            status: match (&analysis.bounds, analysis.limits.equation) {
                (None, _) => "infeasible",
                (Some(_), None) => "ok",
                (Some(_), Some(_)) => "unknown",
            },
            complete: true,
            events: events
                .map(|(event, bounds)| (event.name.clone(), Interval(bounds.range.clone())))
                .collect(),
            interface: interface.collect(),
            relations: analysis
                .relations
                .iter()
                .map(|relation| checks::spell_relation(relation, net))
                .collect(),
            constraints: constraints.collect(),
            dead_transitions: Some(dead.map(|index| net.transitions[index].name.clone()).collect()),
            linda: None,
            saved: None,
        }
    }
}
