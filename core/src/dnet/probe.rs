//! A short look at a model's first events, for faults that no observation has to lead to.

use super::diagnose::Loop;
use super::model::Model;
use super::unfold::{DynamicNet, Net, Unfolder};
use crate::budget::{Budget, Limit};

const MAX_HISTORIES: usize = 2000;

/// A loop that unobservable transitions can enter from the initial marking. `None` proves nothing.
pub(super) fn find_silent_loop(model: &Model, budget: &mut Budget<'_>) -> Result<Option<Loop>, Limit> {
    if model.transitions.iter().all(|transition| transition.alarm.is_some()) {
        return Ok(None);
    }
    let (mut net, mut unfolder) = (DynamicNet::new(model, true), Unfolder::default());
    net.start(&mut unfolder, budget)?;
    for _ in 0..MAX_HISTORIES {
        let Some(extension) = unfolder.pop() else { break };
        if net.fault(extension.transition).is_some() {
            continue;
        }
        let repeat = unfolder.repeat(&extension, usize::MAX, budget)?;
        let history = unfolder.accept(&extension, repeat.is_some(), budget)?;
        if let Some(repeat) = repeat {
            let firings = unfolder.transitions_since(history, repeat.since).into_iter();
            return Ok(Some(Loop::new(model, firings.map(|firing| net.declaration(firing)), true)));
        }
        net.notice(extension.transition, &mut unfolder, budget)?;
    }
    Ok(None)
}
