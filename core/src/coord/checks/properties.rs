//! The hints and diagnostics of properties.

use super::Run;
use crate::coord::aut::Aut;
use crate::coord::controller::Controller;
use crate::coord::mcl::Property;
use crate::coord::model::Model;
use crate::coord::rules::PROPERTY_VIOLATED;
use crate::coord::trace::{narrate, replay};
use crate::coord::verify::{Counterexample, Verdict};
use crate::diagnostic::{Diagnostic, Step};
use crate::findings::Findings;
use crate::hash::Map;
use crate::wording::count;

/// Returns the run of a failure.
pub fn report_verdict(
    model: &Model,
    controller: &Controller,
    property: &Property,
    verdict: &Verdict,
    findings: &mut Findings,
) -> Option<Run> {
    let subject = if property.on_controller { "the controller LTS" } else { "the whole system" };
    let (diagnostic, failure) = judged(property, verdict, subject, findings)?;
    let run = Run {
        cycle_start: failure.cycle_start,
        is_abridged: property.on_controller,
        ..Run::of(&diagnostic, failure.labels.clone())
    };
    findings.report(diagnostic.witness(narrate(
        model,
        &replay(model, controller, &failure.labels),
        !property.on_controller,
    )));
    Some(run)
}

pub fn report_lts_verdict(aut: &Aut, property: &Property, verdict: &Verdict, findings: &mut Findings) {
    let Some((diagnostic, failure)) = judged(property, verdict, "the LTS", findings) else { return };
    let mut spans: Map<_, _> = failure.steps.iter().map(|step| (step, None)).collect();
    for (step, &span) in aut.steps.iter().zip(&aut.spans) {
        spans.get_mut(step).into_iter().for_each(|known| *known = known.or(Some(span)));
    }
    let steps = failure.steps.iter().map(|step| {
        let text = format!(
            "`{}` leads to state {}",
            aut.labels[step.label as usize], aut.numbers[step.target as usize]
        );
        Step { span: spans[step], text }
    });
    findings.report(diagnostic.witness(steps.collect()));
}

/// Records the verdict. For a failure it returns the diagnostic, which still lacks its witness.
fn judged<'v>(
    property: &Property,
    verdict: &'v Verdict,
    subject: &str,
    findings: &mut Findings,
) -> Option<(Diagnostic, &'v Counterexample)> {
    let (name, span) = (&property.name, property.span);
    let judged_on =
        format!("Judged on {subject}, {} fairness.", if property.is_fair { "assuming" } else { "with no" });
    let failure = match verdict {
        Verdict::Holds => {
            findings.hint(span, "holds", judged_on);
            return None;
        }
        Verdict::Unknown(limit) => {
            findings.hint(span, "unknown", format!("Not decided: {limit}."));
            findings.give_up(span, *limit, &format!("property `{name}` was not decided"));
            return None;
        }
        Verdict::Fails(failure) => failure,
    };
    let n_steps = failure.labels.len();
    let how = match failure.cycle_start {
        Some(_) if failure.holds_if_fair == Some(true) => "only on an unfair loop".to_owned(),
        Some(_) => "on a run that loops for ever".to_owned(),
        None if n_steps == 0 => "in the initial state".to_owned(),
        None => format!("after {}", count(n_steps, "step")),
    };
    findings.hint(span, "fails", format!("It fails {how}. {judged_on}"));
    let mut diagnostic = Diagnostic::new(&PROPERTY_VIOLATED, span, format!("property `{name}` fails {how}"));
    diagnostic.notes.extend(match failure.cycle_start {
        Some(start) if start + 1 == n_steps => Some(format!("step {n_steps} repeats for ever")),
        Some(start) => Some(format!("steps {} to {n_steps} repeat for ever", start + 1)),
        None if failure.is_stuck => Some("nothing can move from there".to_owned()),
        None => failure.lacks_run.then(|| "no run from there does what the formula asks".to_owned()),
    });
    let asking = if property.is_declared { "write `fair` behind its name" } else { "pass `--fair`" };
    diagnostic = match failure.holds_if_fair {
        Some(true) => diagnostic
            .note("the loop always passes over some step that it could take; if no step is passed over for ever, the property holds")
            .help(format!("to assume that, {asking}")),
        Some(false) if !property.is_fair => diagnostic.note("it fails with fairness too"),
        None if failure.cycle_start.is_some() => diagnostic.note(format!("the loop may be unfair; to leave such loops out, {asking}")),
        _ => diagnostic,
    };
    if failure.holds_if_fair == Some(true) && property.is_declared {
        diagnostic = diagnostic.fix("Assume fairness", span.after(), " fair");
    }
    Some((diagnostic, failure))
}
