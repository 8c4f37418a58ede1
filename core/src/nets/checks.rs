//! Puts the results of an analysis into diagnostics and hints.

use super::analysis::{Analysis, Termination, Verdict};
use super::bounds::Bounds;
use super::model::{EventKind, Net, Requirement, spell_constraint, spell_frequency, spell_term};
use super::rules::{CANNOT_TERMINATE, DEAD_EVENT, DEAD_TRANSITION, VIOLATED_REQUIREMENT};
use super::run::{Run, Stretch};
use super::usage::{MOST_EXPLAINED, Usage};
use crate::diagnostic::Step;
use crate::ilp::{Equality, Linear, Range};
use crate::wording::{count, list, quote};
use crate::{Diagnostic, Findings, Span};

/// A hover lists no more relations than this.
const MOST_RELATIONS: usize = 8;

pub fn spell_relation(relation: &Equality, net: &Net) -> String {
    spell_constraint(&relation.terms, &Range::exactly(relation.value.clone()), &net.events)
}

/// Reports what is wrong with the net itself, and what was left undecided.
pub fn report_net(net: &Net, analysis: &Analysis, findings: &mut Findings) {
    if let Termination::Impossible(dead_end) = &analysis.termination {
        return findings.report(cannot_terminate(net, dead_end.as_ref()));
    }
    let bounds = analysis.bounds.as_deref().unwrap_or_default();
    dead_events(net, bounds, findings);
    dead_transitions(net, &analysis.usage, findings);

    let limits = analysis.limits;
    let unknown = net.transitions.iter().zip(&analysis.usage).filter(|(_, usage)| **usage == Usage::Unknown);
    let termination = if let Termination::Unknown(limit) = analysis.termination { Some(limit) } else { None };
    let gaps = [
        (termination.or(limits.equation), "it is open whether the net can terminate".to_owned()),
        (
            bounds.iter().find_map(|bounds| bounds.limit),
            "some bounds are safe, but may be too wide".to_owned(),
        ),
        (
            limits.usage,
            format!(
                "it is open whether a terminating run fires {}",
                list(unknown.map(|(transition, _)| &transition.name), "or")
            ),
        ),
        (limits.tightening, "some bounds are safe, but no run that attains them was found".to_owned()),
        (limits.relations, "there may be more relations between events".to_owned()),
    ];
    // The first gap explains the others.
    if let Some((limit, undecided)) =
        gaps.into_iter().find_map(|(limit, undecided)| Some((limit?, undecided)))
    {
        findings.give_up(net.ending_span, limit, &undecided);
    }
}

fn cannot_terminate(net: &Net, dead_end: Option<&Run>) -> Diagnostic {
    let message = "no run of this net reaches a final marking, whatever its partner does";
    let mut error = Diagnostic::new(&CANNOT_TERMINATE, net.ending_span, message);
    if let Some(run) = dead_end {
        error = error.note(stuck_note(net, run)).witness(witness(net, run));
    }
    if !net.requirements.is_empty() {
        error = error.note("so its requirements are met only vacuously");
    }
    error
}

/// Describes the dead end that a run leads to.
pub(super) fn stuck_note(net: &Net, run: &Run) -> String {
    let marked = net.places.iter().zip(run.last_marking(net)).filter(|(_, tokens)| tokens.is_positive());
    let marked =
        marked.map(
            |(place, tokens)| {
                if tokens.is_one() { place.name.clone() } else { format!("{}: {tokens}", place.name) }
            },
        );
    let when = if run.stretches.is_empty() { "from the start" } else { "for example, after these steps" };
    format!("{when} nothing can fire, and the marking holds {}", list(marked, "and"))
}

fn dead_events(net: &Net, bounds: &[Bounds], findings: &mut Findings) {
    let mut carriers = vec![Vec::new(); net.events.len()];
    for transition in &net.transitions {
        transition.events.iter().for_each(|&(event, _)| carriers[event].push(&transition.name));
    }
    for ((event, bounds), carriers) in net.events.iter().zip(bounds).zip(carriers) {
        if bounds.range == Range::exactly(0) {
            let (name, verb) = (quote(&event.name), event.kind.verb());
            let warning =
                Diagnostic::new(&DEAD_EVENT, event.span, format!("no terminating run {verb} {name}"));
            findings.report(warning.note(match carriers.len() {
                0 => format!("no transition {verb} it"),
                1 => format!("only {} does, and that is in no terminating run", list(carriers, "and")),
                _ => format!("only {} do, and those are in no terminating run", list(carriers, "and")),
            }));
        }
    }
}

fn dead_transitions(net: &Net, usage: &[Usage], findings: &mut Findings) {
    let mut dead = net.transitions.iter().zip(usage).filter(|(_, usage)| usage.is_dead());
    for (transition, usage) in dead.by_ref().take(MOST_EXPLAINED) {
        let warning = |fault: &str| {
            Diagnostic::new(
                &DEAD_TRANSITION,
                transition.span,
                format!("transition {} {fault}", quote(&transition.name)),
            )
        };
        findings.report(match usage {
            Usage::Unmarkable(place) => {
                let place = &net.places[*place];
                warning("can never fire")
                    .label(place.span, format!("it needs {}, which never gets a token", quote(&place.name)))
            }
            Usage::NeverEnabled => {
                warning("can never fire").note("no reachable marking has all the tokens that it needs")
            }
            Usage::Useless(Some(run)) => warning("is in no terminating run")
                .note("it can fire, but then no final marking can be reached")
                .witness(witness(net, run)),
            _ => warning("is in no terminating run"),
        });
    }
    if let Some((next, _)) = dead.next() {
        let others = count(dead.count(), "later transition");
        let message = format!("{} and {others} are in no terminating run either", quote(&next.name));
        let warning = Diagnostic::new(&DEAD_TRANSITION, next.span, message);
        findings.report(warning.help("`servlens profile --refine --format json` lists them all"));
    }
}

/// Reports each requirement that is violated or undecided. In a provisional check only a run counts.
pub fn report_requirements(
    net: &Net,
    requirements: &[Requirement],
    analysis: &Analysis,
    findings: &mut Findings,
) {
    let bounds = analysis.bounds.iter().flat_map(|bounds| &bounds[net.events.len()..]);
    for ((requirement, verdict), bounds) in requirements.iter().zip(&analysis.verdicts).zip(bounds) {
        let (span, text) = (requirement.span, format!("`{}`", requirement.text));
        let extent = format!("in terminating runs {}", spell_extent(&requirement.term, &bounds.range, net));
        match verdict {
            Some(Verdict::Violated(Some(run))) => {
                let counts = run.events(net).once;
                let counts = requirement
                    .term
                    .indices()
                    .map(|event| format!("{} = {}", net.events[event].name, counts[event]));
                let mut error =
                    Diagnostic::new(&VIOLATED_REQUIREMENT, span, format!("a terminating run breaks {text}"));
                if !requirement.term.is_empty() {
                    error = error.label(span, format!("the run has {}", list(counts, "and")));
                }
                if run.stretches.is_empty() {
                    error = error.note("the run is empty, since the initial marking is final");
                }
                findings.report(error.witness(witness(net, run)));
            }
            _ if findings.provisional => {}
            Some(Verdict::Violated(None)) => {
                let error =
                    Diagnostic::new(&VIOLATED_REQUIREMENT, span, format!("no terminating run meets {text}"));
                findings.report(error.note(extent));
            }
            Some(Verdict::Unknown(limit)) => {
                findings.give_up(span, *limit, &format!("it is open whether {text} holds"))
            }
            Some(Verdict::Holds | Verdict::Vacuous) | None => {}
        }
    }
}

fn spell_extent(term: &Linear, range: &Range, net: &Net) -> String {
    let verb = if range.only().is_some() { "is" } else { "lies within" };
    format!("`{}` {verb} {range}", spell_term(term, &net.events))
}

/// Shows the bounds behind each interface name.
pub fn hint_events(net: &Net, analysis: &Analysis, findings: &mut Findings) {
    let mut related = vec![Vec::new(); net.events.len()];
    for relation in &analysis.relations {
        // A long relation would be repeated for each of its events.
        let text = spell_relation(relation, net);
        let text =
            if relation.terms.len() > 4 * MOST_RELATIONS { quote(&text).replace('`', "") } else { text };
        relation.terms.indices().for_each(|event| related[event].push(text.clone()));
    }
    for ((event, bounds), related) in net.events.iter().zip(analysis.bounds.iter().flatten()).zip(related) {
        let (verb, frequency) = (event.kind.verb(), spell_frequency(&bounds.range));
        let mut detail = format!("A terminating run {verb} `{}` {frequency}.", event.name);
        if bounds.range.only().is_none() {
            detail += if bounds.is_attained() {
                " Runs attain both ends."
            } else {
                " The true range may be narrower."
            };
        }
        if !related.is_empty() {
            detail += "\n\nIn every terminating run:";
            related.iter().take(MOST_RELATIONS).for_each(|relation| detail += &format!("\n{relation}"));
            if related.len() > MOST_RELATIONS {
                detail += &format!("\nand {} more", related.len() - MOST_RELATIONS);
            }
        }
        findings.hint(event.span, bounds.range.to_string(), detail);
    }
}

/// Shows the verdict behind each requirement.
pub fn hint_requirements(
    net: &Net,
    requirements: &[Requirement],
    analysis: &Analysis,
    findings: &mut Findings,
) {
    for (index, (requirement, verdict)) in requirements.iter().zip(&analysis.verdicts).enumerate() {
        let range = analysis.bounds.as_ref().map(|bounds| &bounds[net.events.len() + index].range);
        let detail = match range {
            Some(range) => {
                format!("In every terminating run {}.", spell_extent(&requirement.term, range, net))
            }
            None if findings.provisional => continue,
            None => "The net cannot terminate, so there is no run to break this.".to_owned(),
        };
        let label = verdict.as_ref().map(|verdict| verdict.name().to_owned()).or(range.map(Range::to_string));
        label.into_iter().for_each(|label| findings.hint(requirement.span, label, &detail));
    }
}

/// One step for each firing, with the events that it brings.
pub fn witness(net: &Net, run: &Run) -> Vec<Step> {
    let step = |span: Option<Span>, text: String| Step { span, text };
    let mut steps = Vec::new();
    for Stretch { transitions, repeat } in &run.stretches {
        let first = steps.len() + 1;
        for transition in transitions.iter().map(|&index| &net.transitions[index]) {
            let deeds = EventKind::ALL.into_iter().filter_map(|kind| {
                let events = transition.events.iter().filter(|&&(event, _)| net.events[event].kind == kind);
                let mut names = events
                    .map(|&(event, count)| match count {
                        1 => net.events[event].name.clone(),
                        _ => format!("{}: {count}", net.events[event].name),
                    })
                    .peekable();
                names.peek().is_some().then(|| format!(" {} {}", kind.verb(), list(names, "and")))
            });
            steps.push(step(
                Some(transition.span),
                format!("`{}`{}", transition.name, deeds.collect::<Vec<_>>().join(",")),
            ));
        }
        let which = if first == steps.len() {
            format!("step {first} is")
        } else {
            format!("steps {first} to {} are", steps.len())
        };
        match repeat {
            Some(repeat) if repeat.is_one() => {}
            Some(repeat) => steps.push(step(None, format!("{which} taken {repeat} times in all"))),
            None => steps.push(step(None, format!("{which} repeated at will"))),
        }
    }
    steps
}
