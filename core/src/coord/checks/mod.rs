//! Turns the analyses of a model into diagnostics and hints.

mod blockages;
mod fixes;
mod groups;
mod properties;
mod rule_use;

pub use properties::{report_lts_verdict, report_verdict};

use self::groups::Groups;
use super::controller::Controller;
use super::faults::{Scope, Survey};
use super::model::Model;
use super::trace;
use super::verify::{Verdict, Verifier};
use crate::budget::{Budget, Limit};
use crate::diagnostic::Diagnostic;
use crate::findings::Findings;
use crate::source::Span;
use crate::wording::count;

/// The run that a finding shows.
#[derive(Clone, Debug)]
pub struct Run {
    pub code: &'static str,
    pub message: String,
    pub span: Span,
    pub labels: Vec<u32>,
    pub cycle_start: Option<usize>,
    /// It is a run of the controller LTS, so it lacks the managers' receives.
    pub is_abridged: bool,
}

impl Run {
    fn of(diagnostic: &Diagnostic, labels: Vec<u32>) -> Run {
        let (code, message, span) = (diagnostic.rule.code, diagnostic.message.clone(), diagnostic.span);
        Run { code, message, span, labels, cycle_start: None, is_abridged: false }
    }

    /// Fills in the managers' receives that an abridged run needs. Only what the controller sees then repeats.
    pub fn reveal(
        &mut self,
        model: &Model,
        controller: &Controller,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        self.labels = trace::reveal(model, controller, &self.labels, budget)?;
        let mut visible = (0..self.labels.len()).filter(|&position| !model.is_hidden(self.labels[position]));
        self.cycle_start = self.cycle_start.and_then(|start| visible.nth(start));
        self.is_abridged = false;
        Ok(())
    }
}

/// What a check leaves besides its findings.
#[derive(Default)]
pub struct Checked {
    pub controller: Option<Controller>,
    pub runs: Vec<Run>,
    /// One for each property, if they were reached.
    pub verdicts: Vec<Verdict>,
}

pub fn check(model: &Model, budget: &mut Budget<'_>, findings: &mut Findings) -> Checked {
    let mut checked = Checked::default();
    findings.analyse_behaviour(|findings| {
        checked.controller = determinise(model, budget, findings);
        if let Some(controller) = checked.controller.as_ref().filter(|_| !model.rules.is_empty()) {
            (checked.runs, checked.verdicts) = check_system(model, controller, budget, findings);
        }
    });
    checked
}

/// The controller, or else a note that names the limit.
pub fn determinise(model: &Model, budget: &mut Budget<'_>, findings: &mut Findings) -> Option<Controller> {
    let undecided = "the rules were not determinised, so nothing is known of their behaviour";
    Controller::new(model, budget).map_err(|limit| findings.give_up(model.span, limit, undecided)).ok()
}

/// The cheapest and gravest questions come first, and each leaves a part of the budget to the later ones.
fn check_system(
    model: &Model,
    controller: &Controller,
    budget: &mut Budget<'_>,
    findings: &mut Findings,
) -> (Vec<Run>, Vec<Verdict>) {
    let properties = if model.gaps.any() { &[][..] } else { &model.properties[..] };
    let mut groups = Groups::new(model, controller);
    rule_use::report_competing(model, controller, findings);

    let survey = budget
        .share(budget.left() / 4 * 3, |budget| Survey::new(model, controller, Scope::Blockages, budget));
    groups.add(&survey);
    let (n_states, mut is_complete) = (survey.graph.n_expanded(), survey.limit().is_none());
    match survey.limit() {
        Some(limit) => findings.give_up(
            model.span,
            limit,
            &format!("deadlocks were sought in only {}", count(n_states, "state")),
        ),
        None if !findings.provisional && !groups.has_errors() => {
            rule_use::report_dead(model, controller, &survey, findings)
        }
        None => {}
    }
    drop(survey);

    if !model.split {
        let share = budget.left() / 4 * if properties.is_empty() { 3 } else { 2 };
        let survey = budget.share(share, |budget| Survey::new(model, controller, Scope::Everything, budget));
        groups.add(&survey);
        if let Some(limit) = survey.limit().filter(|_| std::mem::take(&mut is_complete)) {
            let searched = count(survey.graph.n_expanded(), "state");
            findings.give_up(model.span, limit, &format!("unmatched periods were sought in only {searched}"));
        }
    }
    if is_complete && groups.is_empty() && !findings.provisional {
        let detail = format!(
            "With buffers of {}, no run refuses a message, deadlocks or leaves a manager waiting.",
            model.bound
        );
        findings.hint(model.span, "no deadlock", detail);
    }

    let share = budget.left() / 4 * if groups.is_empty() { 4 } else { 3 };
    let verdicts =
        budget.share(share, |budget| Verifier::new(model, controller).verify_all(properties, budget));
    budget.share(budget.left() / 4 * 3, |budget| groups.shorten(budget));
    let mut runs = Vec::new();
    for group in groups.shown() {
        let diagnostic = blockages::describe(model, controller, &group, budget);
        runs.push(Run::of(&diagnostic, group.labels));
        findings.report(diagnostic);
    }
    for (property, verdict) in properties.iter().zip(&verdicts) {
        runs.extend(report_verdict(model, controller, property, verdict, findings));
    }
    (runs, verdicts)
}
