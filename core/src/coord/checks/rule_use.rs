//! Rules that compete, and rules that never fire.

use crate::coord::controller::Controller;
use crate::coord::faults::Survey;
use crate::coord::model::Model;
use crate::coord::rules::{COMPETING_RULES, DEAD_RULE};
use crate::diagnostic::Diagnostic;
use crate::findings::Findings;
use crate::wording::list;

/// Rules that react alike do not compete: the controller follows them together.
pub(super) fn report_competing(model: &Model, controller: &Controller, findings: &mut Findings) {
    if model.gaps.in_expression {
        return;
    }
    let mut is_reported = vec![false; model.rules.len()];
    for state in (0..controller.n_states()).filter(|&state| !controller.held(state).is_empty()) {
        let mut matched = controller.matched(model, state);
        let Some(first) = matched.next().map(|rule| &model.rules[rule]) else { continue };
        for rule in matched.filter(|&rule| model.rules[rule].right != first.right) {
            if !std::mem::replace(&mut is_reported[rule], true) {
                let message =
                    format!("two rules for {} react differently", list(model.names(&first.left), "and"));
                let warning = Diagnostic::new(&COMPETING_RULES, model.rules[rule].span, message)
                    .label(first.span, "this one may fire instead")
                    .note("the analyses allow both, and a generated controller fires the first");
                findings.report(warning.help("keep one of them, or put them in sequence with `.`"));
            }
        }
    }
}

/// The survey must be complete.
pub(super) fn report_dead(model: &Model, controller: &Controller, survey: &Survey, findings: &mut Findings) {
    let mut fires = vec![false; model.rules.len()];
    for state in (0..controller.n_states()).filter(|&state| survey.system.has_ended_period(state)) {
        controller.matched(model, state).for_each(|rule| fires[rule] = true);
    }
    for (rule, _) in model.rules.iter().zip(fires).filter(|&(_, fires)| !fires) {
        let names = list(model.names(&rule.left), "and");
        let cause = if rule.left.len() == 1 { "never arrives" } else { "never arrive one after the other" };
        let warning = Diagnostic::new(&DEAD_RULE, rule.span, format!("the rule for {names} can never fire"))
            .note(format!("{names} {cause} while this rule may fire"));
        findings.report(warning.help("remove the rule, or look for the transition that its manager lacks"));
    }
}
