//! `query`: which services meet some requirements, judged from their stored profiles alone.

use super::load::{self, has_extension};
use super::relaxation::Minilp;
use super::report::Constraint;
use super::stored;
use crate::session::{Request, Session};
use crate::{Failure, Outcome};
use serde::{Deserialize, Serialize};
use servlens_core::nets::analysis::Verdict;
use servlens_core::nets::model::{Event, Requirement};
use servlens_core::nets::rules::VIOLATED_REQUIREMENT;
use servlens_core::nets::summary::Summary;
use servlens_core::wording::quote;
use servlens_core::{Diagnostic, Findings};
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::PathBuf;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct QueryOptions {
    pub require: Vec<String>,
    /// Linda's term files and constraint files.
    pub constraints: Vec<PathBuf>,
}

#[derive(Debug, Serialize)]
pub struct Answers {
    pub services: Vec<Answer>,
}

#[derive(Debug, Serialize)]
pub struct Answer {
    pub service: String,
    pub file: String,
    /// The worst verdict of its requirements.
    pub verdict: &'static str,
    /// Events of the requirements that this service has not. They count as zero.
    pub missing: Vec<String>,
    pub constraints: Vec<Constraint>,
}

/// `paths` are stored profiles, and folders to search for them.
pub fn query(request: Request<'_>, paths: &[PathBuf], options: QueryOptions) -> Outcome<Answers> {
    let first = paths
        .first()
        .ok_or_else(|| Failure::Call("name a stored profile, or a folder of them".to_owned()))?;
    let mut session = Session::new(request, first)?;
    let profiles = read_all(request, paths)?;
    // An event need only be known to one service, so that a slip in its name is still an error.
    let mut known = HashSet::new();
    let events = profiles.iter().flat_map(|(_, summary)| &summary.events);
    let events: Vec<Event> = events.filter(|event| known.insert(&event.name)).cloned().collect();
    let requirements = load::requirements(&mut session, &events, &options.constraints, &options.require)?;
    if requirements.is_empty() {
        return Err(Failure::Call(
            "there is no requirement to check; pass `--require` or `--constraints`".to_owned(),
        ));
    }

    let mut findings = Findings::default();
    let mut services = Vec::new();
    for (n_done, (path, summary)) in profiles.iter().enumerate() {
        let (own, missing) = translate(&requirements, &events, summary);
        let share = session.budget.left() / (1 + profiles.len() - n_done) as u64 * 2;
        let judged = session.budget.share(share, |budget| summary.judge(&own, &Minilp, budget));
        let mut constraints = Vec::new();
        for (requirement, (bounds, verdict)) in own.iter().zip(&judged) {
            constraints.push(Constraint::of(&session, None, requirement, bounds.as_ref(), verdict.as_ref()));
            if let (Some(limit), Some(Verdict::Unknown(_)) | None) =
                (bounds.as_ref().and_then(|bounds| bounds.limit), verdict)
            {
                findings.give_up(
                    requirement.span,
                    limit,
                    &format!("the bounds for {} may be too wide", quote(&summary.service)),
                );
            }
        }
        let is_given =
            |verdict: &&str| constraints.iter().any(|constraint| constraint.verdict == Some(*verdict));
        let verdict = ["violated", "vacuous", "unknown"].into_iter().find(is_given);
        let verdict = verdict.unwrap_or(if summary.constraints.is_some() { "holds" } else { "vacuous" });
        services.push(Answer {
            service: summary.service.clone(),
            file: path.display().to_string(),
            verdict,
            missing,
            constraints,
        });
    }
    for (index, requirement) in requirements.iter().enumerate() {
        if services.iter().all(|answer| answer.constraints[index].verdict == Some("violated")) {
            let subject = if let [only] = &services[..] {
                quote(&only.service)
            } else {
                "any of these services".to_owned()
            };
            let message = format!("no terminating run of {subject} meets `{}`", requirement.text);
            findings.report(Diagnostic::new(&VIOLATED_REQUIREMENT, requirement.span, message));
        }
    }
    session.report(Answers { services }, findings.diagnostics)
}

/// Other JSON files in a folder are passed over. Each profile has its own session, which is quick to search.
fn read_all(request: Request<'_>, paths: &[PathBuf]) -> Result<Vec<(PathBuf, Summary)>, Failure> {
    let mut profiles = Vec::new();
    for path in paths {
        let is_folder = request.workspace.is_folder(path);
        let found = if is_folder {
            request.workspace.walk(path, &|file| has_extension(file, "json"))
        } else {
            Ok(vec![path.clone()])
        };
        let n_before = profiles.len();
        for path in found.map_err(|error| Failure::unreadable(path, &error))? {
            let mut session = Session::new(request, &path)?;
            let file = session.open(&path)?;
            if !is_folder || stored::is_profile(&file.text) {
                profiles.push((path, stored::read(&file).map_err(|error| session.refuse(vec![*error]))?));
            }
        }
        if profiles.len() == n_before {
            let cure = "write one with `servlens profile NET --save FILE.json`";
            return Err(Failure::Call(format!("`{}` holds no stored profile; {cure}", path.display())));
        }
    }
    Ok(profiles)
}

/// The requirements over one service's events, and the names of the events that it lacks.
fn translate(
    requirements: &[Requirement],
    events: &[Event],
    summary: &Summary,
) -> (Vec<Requirement>, Vec<String>) {
    let index_of: HashMap<&String, usize> = summary.events.iter().map(|event| &event.name).zip(0..).collect();
    let own = requirements.iter().map(|requirement| {
        let entries = requirement.term.entries().iter();
        let term = entries
            .filter_map(|(event, factor)| Some((*index_of.get(&events[*event].name)?, factor.clone())));
        Requirement { term: term.collect(), ..requirement.clone() }
    });
    let named = requirements
        .iter()
        .flat_map(|requirement| requirement.term.indices())
        .map(|event| &events[event].name);
    let missing: BTreeSet<&String> = named.filter(|name| !index_of.contains_key(name)).collect();
    (own.collect(), missing.into_iter().cloned().collect())
}
