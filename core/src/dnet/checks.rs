//! Turns diagnoses and unfoldings into diagnostics and hints.

use super::diagnose::{Diagnoser, Diagnosis, Listing, Loop};
use super::model::{Model, Observation};
use super::pep::load_pep;
use super::probe::find_silent_loop;
use super::process::Occurrence;
use super::resolve::load;
use super::rules::{NET_DEADLOCK, UNEXPLAINED_OBSERVATION, UNOBSERVABLE_LOOP};
use super::unfold::Goal;
use crate::budget::Budget;
use crate::diagnostic::Diagnostic;
use crate::findings::{Depth, Findings};
use crate::num::Int;
use crate::source::{Source, Span};
use crate::wording::{count, list};

/// What a look at a model's first events may cost. It only adds findings, so it may stop anywhere.
const PROBE_WORK: u64 = 100_000;
const PROBE_EVENTS: usize = 2000;

pub fn check(source: Source<'_>, depth: Depth, budget: &mut Budget<'_>) -> Findings {
    let mut findings = Findings::default();
    let model = load(source, &mut findings);
    if depth == Depth::Static {
        return findings;
    }
    findings.analyse_behaviour(|findings| {
        let mut pending: Vec<_> = model.observations.iter().map(|observation| (observation, None)).collect();
        // First each observation gets an even share, so that a hard one cannot starve the others.
        for is_last_round in [false, true] {
            let mut n_left = pending.len() as u64;
            pending.retain_mut(|(observation, started)| {
                let share = budget.left() / if is_last_round { n_left } else { 2 * n_left };
                n_left -= 1;
                !budget.share(share, |budget| {
                    check_observation(&model, observation, started, is_last_round, findings, budget)
                })
            });
        }
        let first_events =
            budget.share(PROBE_WORK, |budget| model.unfold(Goal::Events(PROBE_EVENTS), budget));
        first_events.fault.into_iter().for_each(|fault| report_once(fault, findings));
        report_silent_loop(&model, findings, budget);
    });
    findings
}

/// Gives false if the work ran out and there will be another round.
fn check_observation<'m>(
    model: &'m Model,
    observation: &Observation,
    started: &mut Option<Diagnoser<'m>>,
    is_last_round: bool,
    findings: &mut Findings,
    budget: &mut Budget<'_>,
) -> bool {
    let setup = 20
        + 3 * (model.initial.len() + model.names.len() + model.transitions.len() + observation.alarms.len());
    if started.is_none() && budget.left() < setup as u64 {
        if is_last_round {
            findings.give_up(
                observation.span,
                crate::Limit::Work,
                &format!("`{}` was not diagnosed", observation.name),
            );
        }
        return is_last_round;
    }
    let diagnoser = started.get_or_insert_with(|| {
        let _ = budget.spend(setup as u64);
        Diagnoser::of(model, observation)
    });
    let diagnosis = diagnoser.diagnose(budget);
    if diagnosis.limit == Some(crate::Limit::Work) && !is_last_round {
        return false;
    }
    let subject = Subject {
        name: &observation.name,
        span: observation.span,
        alarm_span: &|index| observation.alarm_span(index),
    };
    report(&diagnosis, diagnoser, &subject, findings, budget);
    // With transitions left out, that nothing explains the alarms says nothing.
    if diagnosis.count.as_ref().is_some_and(|count| count.is_positive() || !findings.provisional) {
        findings.hint(observation.span, diagnosis.headline(), diagnosis.detail());
    }
    true
}

/// An observation, in a model or in a log.
pub struct Subject<'a> {
    pub name: &'a str,
    pub span: Span,
    /// Where the alarm with an index is written.
    pub alarm_span: &'a dyn Fn(usize) -> Span,
}

/// Reports what is wrong with a diagnosis, or unfinished.
pub fn report(
    diagnosis: &Diagnosis,
    diagnoser: &mut Diagnoser<'_>,
    subject: &Subject<'_>,
    findings: &mut Findings,
    budget: &mut Budget<'_>,
) {
    let name = subject.name;
    if let Some(unexplained) = diagnosis.unexplained.as_ref().filter(|_| !findings.provisional) {
        let span = (subject.alarm_span)(unexplained.arrival);
        let mut warning = Diagnostic::new(&UNEXPLAINED_OBSERVATION, span, unexplained.message());
        warning.notes.extend(unexplained.instead());
        let partial = diagnoser.explanations(Listing { explanations: 1, events: usize::MAX }, budget);
        let events = partial.runs.iter().flatten().map(|&event| &partial.process.events[event as usize]);
        findings.report(warning.witness(events.map(|event| event.occurrence.step()).collect()));
    }
    if let Some(found) = &diagnosis.found_loop {
        report_loop(found, findings);
        if !diagnosis.is_complete() && diagnosis.limit.is_none() && diagnosis.fault.is_none() {
            let undecided = match diagnosis.count {
                Some(_) => format!("`{name}` may have more explanations than were counted"),
                None => format!("no explanation of `{name}` was found, but there may be one"),
            };
            findings.give_up(
                subject.span,
                crate::Limit::Fixed("an unobservable loop was cut short"),
                &undecided,
            );
        }
    }
    if let Some(fault) = &diagnosis.fault {
        report_once(fault.clone(), findings);
        findings.give_up(
            subject.span,
            crate::Limit::Fixed("a transition fails"),
            &format!("`{name}` was not diagnosed"),
        );
    }
    if let Some(limit) = diagnosis.limit {
        let (n_explained, n_alarms) = (diagnosis.n_explained, count(diagnosis.n_alarms, "alarm"));
        findings.give_up(
            subject.span,
            limit,
            &format!("only {n_explained} of the {n_alarms} of `{name}` were diagnosed"),
        );
    }
}

fn report_once(diagnostic: Diagnostic, findings: &mut Findings) {
    if findings
        .diagnostics
        .iter()
        .all(|other| (other.rule.code, other.span) != (diagnostic.rule.code, diagnostic.span))
    {
        findings.report(diagnostic);
    }
}

/// Reports a loop that can start before any alarm, even if no observation depends on it.
pub fn report_silent_loop(model: &Model, findings: &mut Findings, budget: &mut Budget<'_>) {
    if let Ok(Some(found)) = budget.share(PROBE_WORK, |budget| find_silent_loop(model, budget)) {
        report_loop(&found, findings);
    }
}

fn report_loop(found: &Loop, findings: &mut Findings) {
    let Some(((_, span), others)) = found.transitions.split_first() else { return };
    let mut warning = Diagnostic::new(&UNOBSERVABLE_LOOP, *span, found.message());
    for (_, span) in others.iter().take(7) {
        warning = warning.label(*span, "also in the loop");
    }
    report_once(warning.help("give one of its transitions an alarm, or let it use up a token"), findings);
}

impl Loop {
    pub fn message(&self) -> String {
        let names = list(self.transitions.iter().map(|(name, _)| name), "and");
        format!("{names} {} for ever with no alarm", if self.is_certain { "can fire" } else { "may fire" })
    }
}

impl super::diagnose::Unexplained {
    pub fn message(&self) -> String {
        format!("nothing explains `{}` on the sensor `{}`", self.alarm, self.sensor)
    }

    /// What could have come instead, in words.
    pub fn instead(&self) -> Option<String> {
        let Self { sensor, position, .. } = self;
        Some(match &self.expected.as_ref()?[..] {
            [] if *position == 1 => format!("`{sensor}` could not have seen any alarm"),
            [] => format!("`{sensor}` could not have seen more than {}", count(position - 1, "alarm")),
            expected => {
                format!("alarm number {position} of `{sensor}` could have been {}", list(expected, "or"))
            }
        })
    }
}

/// A count in a line of text: whole if it is short, and else as `1.07e301`.
pub fn short_count(count: &impl ToString) -> String {
    let digits = count.to_string();
    if digits.len() <= 15 {
        digits
    } else {
        format!("{}.{}e{}", &digits[..1], &digits[1..3], digits.len() - 1)
    }
}

impl Diagnosis {
    /// "3 explanations; `fusion` in 2".
    pub fn headline(&self) -> String {
        const MOST_SHOWN: usize = 3;
        let Some(total) = &self.count else { return "not known".to_owned() };
        if total.is_zero() {
            return "no explanation".to_owned();
        }
        let bound = if self.is_complete() { "" } else { "at least " };
        let mut text = format!("{bound}{}", count(short_count(total), "explanation"));
        let mut fired: Vec<_> = self.hidden.iter().filter(|hidden| hidden.count.is_positive()).collect();
        fired.sort_by(|one, other| other.count.cmp(&one.count));
        for (index, hidden) in fired.iter().take(MOST_SHOWN).enumerate() {
            let share = if hidden.count == *total && self.is_complete() {
                "all".to_owned()
            } else {
                short_count(&hidden.count)
            };
            text += &format!("{} `{}` in {share}", if index == 0 { ";" } else { "," }, hidden.transition);
        }
        if fired.len() > MOST_SHOWN { text + ", …" } else { text }
    }

    /// Why there is no explanation, or why the count is not exact.
    pub fn trouble(&self) -> Option<String> {
        let unexplained = self.unexplained.as_ref().map(|unexplained| match unexplained.instead() {
            Some(instead) => format!("{}: {instead}", unexplained.message()),
            None => unexplained.message(),
        });
        unexplained
            .or_else(|| self.fault.as_ref().map(|fault| format!("a transition fails: {}", fault.message)))
            .or_else(|| self.limit.map(|limit| limit.to_string()))
            .or_else(|| self.found_loop.as_ref().map(|found| found.message()))
    }

    fn detail(&self) -> String {
        let mut lines = vec![format!(
            "{} for {}",
            self.headline().split(';').next().unwrap_or_default(),
            count(self.n_alarms, "alarm")
        )];
        lines.extend(self.unexplained.iter().filter_map(|unexplained| unexplained.instead()));
        let class_of = |count: &Int| match count {
            _ if count.is_zero() => "none",
            _ if Some(count) == self.count.as_ref() => "all",
            _ => "some",
        };
        for class in ["all", "some", "none"] {
            let members = self.hidden.iter().filter(|hidden| class_of(&hidden.count) == class);
            let names: Vec<_> = members.map(|hidden| &hidden.transition).collect();
            if !names.is_empty() {
                let scope = if self.is_complete() { "" } else { " of those found" };
                lines.push(format!("unobservable, in {class}{scope}: {}", list(names, "and")));
            }
        }
        lines.join("\n")
    }
}

pub fn check_pep(source: Source<'_>, depth: Depth, budget: &mut Budget<'_>) -> Findings {
    let mut findings = Findings::default();
    let net = load_pep(source, &mut findings);
    // A net that lacks an arc can get stuck where the intended one cannot.
    findings.provisional = depth == Depth::Behaviour && findings.has_errors();
    if depth == Depth::Static || findings.provisional {
        return findings;
    }
    let unfolding = budget.share(budget.left() / 4 * 3, |budget| net.unfold(Goal::Complete, budget));
    match (unfolding.deadlock(budget), unfolding.limit) {
        (Ok(Some(run)), _) => findings.report(deadlock_warning(net.header, &run)),
        (Ok(None), None) => {
            let size = format!(
                "{} and {}",
                count(unfolding.n_events(), "event"),
                count(unfolding.n_conditions(), "condition")
            );
            findings.hint(net.header, "no deadlock", format!("the complete prefix has {size}"));
        }
        (_, Some(limit)) | (Err(limit), None) => {
            let undecided = format!("deadlock is undecided after {}", count(unfolding.n_events(), "event"));
            findings.give_up(net.header, limit, &undecided);
        }
    }
    findings
}

fn deadlock_warning(header: Span, run: &[Occurrence]) -> Diagnostic {
    let message = format!("the net can get stuck after {}", count(run.len(), "step"));
    let span = run.last().map_or(header, |last| last.span);
    Diagnostic::new(&NET_DEADLOCK, span, message).witness(run.iter().map(Occurrence::step).collect())
}
