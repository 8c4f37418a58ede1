//! Whether services can terminate together.
//!
//! When they do, every message that was sent has been taken, so one count for each channel obeys all
//! their profiles. If there are no such counts, a few constraints that contradict each other show why.
//! Profiles say nothing of order, so only the composed net can show that services do fit.

use super::analysis::{Termination, termination};
use super::checks::{stuck_note, witness};
use super::compose::{Wiring, compose};
use super::model::{Event, EventKind, Net, spell_constraint, spell_frequency};
use super::rules::INCOMPATIBLE_SERVICES;
use super::run::Run;
use super::summary::{Constraint, Summary, solver};
use crate::budget::{Budget, Limit};
use crate::ilp::{Range, Relaxation};
use crate::wording::{list, quote};
use crate::{Diagnostic, Span};

const NO_ORDER: Limit = Limit::Fixed("the counts can agree, and a stored profile says nothing of order");

pub enum Fit {
    /// Their composition, and a terminating run of it.
    CanTerminate(Box<Net>, Run),
    Incompatible(Vec<Diagnostic>),
    Unknown(Limit),
}

/// `nets` are those of the services, if all are known. A fault of the whole is shown at `span`.
pub fn fit(
    services: &[Summary],
    nets: Option<&[&Net]>,
    wiring: &Wiring,
    span: Span,
    relaxation: &dyn Relaxation,
    budget: &mut Budget<'_>,
) -> Fit {
    let mut errors = plain_conflicts(services, wiring, span, nets);
    if !errors.is_empty() {
        return Fit::Incompatible(errors);
    }
    let message = format!(
        "{} can never terminate together",
        list(services.iter().map(|summary| &summary.service), "and")
    );
    let mut error = Diagnostic::new(&INCOMPATIBLE_SERVICES, span, message);
    let conflict =
        budget.share(budget.left() / 2, |budget| joint_conflict(services, wiring, relaxation, budget));
    if let Ok(Some(conflict)) = &conflict {
        for &(summary, Constraint { term, range }) in conflict {
            error = error.note(format!(
                "{} keeps to `{}`",
                quote(&summary.service),
                spell_constraint(term, range, &summary.events)
            ));
        }
        errors.push(error.note("no counts of messages meet all of these"));
        return Fit::Incompatible(errors);
    }
    let Some(nets) = nets else { return Fit::Unknown(conflict.err().unwrap_or(NO_ORDER)) };
    let parts: Vec<(&str, &Net)> =
        services.iter().map(|summary| summary.service.as_str()).zip(nets.iter().copied()).collect();
    let composed = match compose(&parts, wiring, budget) {
        Ok(composed) => composed,
        Err(limit) => return Fit::Unknown(limit),
    };
    match termination(&composed, relaxation, budget) {
        Termination::Possible(run) => Fit::CanTerminate(Box::new(composed), run),
        Termination::Impossible(dead_end) => {
            error = error.note("no run of their composition reaches a final marking");
            if let Some(run) = dead_end {
                error = error.note(stuck_note(&composed, &run)).witness(witness(&composed, &run));
            }
            Fit::Incompatible(vec![error])
        }
        Termination::Unknown(limit) => Fit::Unknown(limit),
        Termination::Unasked => Fit::Unknown(Limit::Work),
    }
}

/// Services that cannot terminate at all, and channels whose two ends allow no common count.
fn plain_conflicts(
    services: &[Summary],
    wiring: &Wiring,
    span: Span,
    nets: Option<&[&Net]>,
) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for (index, hopeless) in services.iter().enumerate().filter(|(_, summary)| summary.constraints.is_none())
    {
        let message = format!("{} cannot terminate with any partner", quote(&hopeless.service));
        let error = Diagnostic::new(&INCOMPATIBLE_SERVICES, span, message);
        errors.push(match nets {
            Some(nets) => error.label(nets[index].ending_span, "no run gets here"),
            None => error,
        });
    }
    let ranges: Vec<_> = services.iter().map(Summary::ranges).collect();
    for channel in &wiring.channels {
        let [first, second] = channel.ends[..] else { continue };
        let end = |(service, event): (usize, usize)| -> (String, &Event, Range) {
            (
                quote(&services[service].service),
                &services[service].events[event],
                ranges[service][event].clone(),
            )
        };
        let (first, second) = (end(first), end(second));
        if first.2.meet(&second.2).is_empty() {
            let (sender, taker) =
                if first.1.kind == EventKind::Input { (&second, &first) } else { (&first, &second) };
            let deed = |(service, event, range): &(String, &Event, Range), object: &str| {
                format!("{service} {} {object} {}", event.kind.verb(), spell_frequency(range))
            };
            let message = format!("{}, but {}", deed(sender, &quote(&first.1.name)), deed(taker, "it"));
            let error = Diagnostic::new(&INCOMPATIBLE_SERVICES, second.1.span, message);
            errors.push(
                error.label(first.1.span, first.2.to_string()).label(second.1.span, second.2.to_string()),
            );
        }
    }
    errors
}

/// Constraints that no counts obey together. As far as the budget goes, none of them can be left out.
fn joint_conflict<'s>(
    services: &'s [Summary],
    wiring: &Wiring,
    relaxation: &dyn Relaxation,
    budget: &mut Budget<'_>,
) -> Result<Option<Vec<(&'s Summary, &'s Constraint)>>, Limit> {
    let mut all = Vec::new();
    for (index, summary) in services.iter().enumerate() {
        for own in summary.constraints.iter().flatten() {
            all.push((
                (summary, own),
                Constraint { term: wiring.translate(index, &own.term), range: own.range.clone() },
            ));
        }
    }
    let mut is_contradictory = |kept: &mut dyn Iterator<Item = &Constraint>| {
        let solver = solver(wiring.channels.len(), kept, relaxation, budget)?;
        solver.map_or(Ok(true), |solver| solver.doubt().map_or(Ok(false), Err))
    };
    if !is_contradictory(&mut all.iter().map(|(_, joint)| joint))? {
        return Ok(None);
    }
    for index in (0..all.len()).rev() {
        match is_contradictory(&mut all[..index].iter().chain(&all[index + 1..]).map(|(_, joint)| joint)) {
            Ok(true) => drop(all.remove(index)),
            Ok(false) => {}
            Err(_) => break,
        }
    }
    Ok(Some(all.into_iter().map(|(own, _)| own).collect()))
}
