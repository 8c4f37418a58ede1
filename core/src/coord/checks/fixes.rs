//! Quick fixes. One that might not remove its finding is tried on a changed model first.

use super::groups::Cause;
use crate::budget::Budget;
use crate::coord::controller::Controller;
use crate::coord::faults::{Scope, Survey};
use crate::coord::model::{Action, MAX_BOUND, MessageId, Model};
use crate::diagnostic::{Edit, Fix};
use crate::source::Span;

/// For all the tries of one fix.
const TRIAL_WORK: u64 = 500_000;
const MOST_TRIES: usize = 6;

/// A rule that does for each message what its own rule does, or else passes it on under the same word.
pub(super) fn likely_rule(model: &Model, left: &[MessageId]) -> String {
    let mut right = Vec::new();
    for &message in left {
        let own = model.rules.iter().find(|rule| rule.left == [message]).map(|rule| rule.right.clone());
        let passed_on = || {
            Some(model.counterparts(&model.messages[message]).collect::<Vec<_>>())
                .filter(|found| found.len() == 1)
        };
        for sent in own.or_else(passed_on).unwrap_or_default() {
            right.extend((!right.contains(&sent)).then_some(sent));
        }
    }
    model.spell_rule(left, &right)
}

/// Makes `rule` an alternative to a rule that may fire in each of these states.
pub(super) fn add_rule(model: &Model, controller: &Controller, rule: &str, controls: &[usize]) -> Fix {
    let mut anchors: Vec<usize> = Vec::new();
    for candidates in controls.iter().map(|&control| controller.candidates(control)) {
        if !anchors.iter().any(|anchor| candidates.binary_search(anchor).is_ok()) {
            anchors.extend(candidates.iter().max_by_key(|&&rule| model.rules[rule].is_alternative));
        }
    }
    let edits =
        anchors.iter().map(|&anchor| &model.rules[anchor]).flat_map(|anchor| match anchor.is_alternative {
            true => vec![Edit { span: anchor.span.after(), text: format!("\n  + {rule}") }],
            false => bracket(anchor.span, format!(" + {rule})")),
        });
    Fix { title: format!("Add the rule `{rule}`"), edits: edits.collect() }
}

fn bracket(span: Span, closing: String) -> Vec<Edit> {
    vec![Edit { span: span.before(), text: "(".to_owned() }, Edit { span: span.after(), text: closing }]
}

pub(super) fn go_on_after_end(model: &Model, controller: &Controller, message: MessageId) -> Fix {
    let first_period = controller.after(0, Action::Begin);
    if first_period.and_then(|state| controller.after(state, Action::Receive(message))).is_some() {
        return Fix {
            title: "Repeat the rules".to_owned(),
            edits: bracket(model.expression_span, ")*".to_owned()),
        };
    }
    let rule = likely_rule(model, &[message]);
    Fix {
        title: format!("Go on with the rule `{rule}`"),
        edits: bracket(model.expression_span, format!(") . ({rule})*")),
    }
}

fn is_free_of(
    model: &Model,
    controller: &Controller,
    is_fault: impl Fn(Cause) -> bool,
    budget: &mut Budget<'_>,
) -> bool {
    let survey = Survey::new(model, controller, Scope::Blockages, budget);
    survey.limit().is_none() && !survey.faults.iter().any(|(fault, _)| is_fault(Cause::of(fault, controller)))
}

pub(super) fn raise_bound(
    model: &Model,
    controller: &Controller,
    budget: &mut Budget<'_>,
) -> Option<(usize, Fix)> {
    let mut changed = model.clone();
    let bound = budget.share(TRIAL_WORK, |budget| {
        (model.bound + 1..=MAX_BOUND).take(MOST_TRIES).find(|&bound| {
            changed.bound = bound;
            budget.spend(0).is_ok()
                && is_free_of(&changed, controller, |cause| matches!(cause, Cause::Blocked(..)), budget)
        })
    })?;
    let edit = match model.bound_span {
        Some(span) => Edit { span, text: bound.to_string() },
        None => Edit { span: model.span.before(), text: format!("buffer {bound}\n\n") },
    };
    Some((bound, Fix { title: format!("Raise the buffers to {bound}"), edits: vec![edit] }))
}

/// Lets a rule send what a manager waits for.
pub(super) fn send_answer(
    model: &Model,
    rule: usize,
    (manager, state): (usize, usize),
    budget: &mut Budget<'_>,
) -> Option<Fix> {
    let answer = budget.share(TRIAL_WORK, |budget| {
        model.moves(manager, state).take(MOST_TRIES).find_map(|(action, _)| {
            let (Action::Receive(answer), mut changed) = (action, model.clone()) else { return None };
            changed.rules[rule].right.push(answer);
            let controller = Controller::new(&changed, budget).ok()?;
            let is_fault = |cause| match cause {
                Cause::Unexpected { message, .. } => message == answer,
                other => other == Cause::Waits { manager, state },
            };
            is_free_of(&changed, &controller, is_fault, budget).then_some(answer)
        })
    })?;
    let (rule, name) = (&model.rules[rule], &model.messages[answer].name);
    let edit = Edit {
        span: rule.span.after(),
        text: format!("{} {name}!", if rule.right.is_empty() { "" } else { "," }),
    };
    Some(Fix { title: format!("Send `{name}`"), edits: vec![edit] })
}
