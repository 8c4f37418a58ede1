//! The least speed at which a component would not starve.
//!
//! The component is made to pay every cost at once, and the most that it spends in one interval is
//! taken over all schedules. With that speed the model behaves just so. With less, the schedule that
//! spends the most is the same up to its first unpaid cost. That argument fails if the model reads
//! or moves capacities, and then the speed is only checked to be enough.

use crate::abs::checks::history::{ComponentHistory, History};
use crate::abs::machine::{Config, name_bit};
use crate::abs::program::Program;
use crate::abs::search::{self, Behaviour};
use crate::budget::Budget;
use crate::num::Rat;
use crate::source::Span;

pub struct Capacity {
    pub name: String,
    pub span: Span,
    /// The speed that it starts with.
    pub speed: Rat,
    /// `None` if no speed was found to be enough.
    pub needed: Option<Rat>,
    /// It is enough on all schedules, and no less is.
    pub is_least: bool,
}

/// For each component that starves, with the others left as they are.
pub(super) fn least(
    program: &Program,
    config: &Config,
    baseline: &Behaviour,
    history: &History,
    budget: &mut Budget<'_>,
) -> Vec<Capacity> {
    const MOST_COMPONENTS: usize = 16;
    const MOST_DOUBLINGS: usize = 4;
    let mut starving: Vec<&ComponentHistory> = Vec::new();
    for component in history
        .components
        .iter()
        .filter(|component| baseline.observed.contended & name_bit(&component.name) != 0)
    {
        // The slowest of one name stands for them all.
        let speed =
            |component: &ComponentHistory| component.intervals.first().map(|first| first.capacity.clone());
        match starving.iter().position(|other| other.name == component.name) {
            Some(index) if speed(component) < speed(starving[index]) => starving[index] = component,
            None if starving.len() < MOST_COMPONENTS => starving.push(component),
            _ => {}
        }
    }
    let mut capacities = Vec::new();
    for (index, component) in starving.iter().enumerate() {
        let Some(first) = component.intervals.first() else { continue };
        let (needed, is_least) = budget.share(budget.left() / (starving.len() - index) as u64, |budget| {
            let mut try_speed = |speed| {
                let config = Config { speed: Some((component.name.clone(), speed)), ..config.clone() };
                budget.share(budget.left() / 2, |budget| search::analyse(program, &config, 0, budget))
            };
            let ample = try_speed(None);
            if !ample.adapts {
                return (Some(ample.peak.clone()), ample.is_complete());
            }
            let mut speeds =
                std::iter::successors(Some(ample.peak), |speed| Some(speed + speed)).take(MOST_DOUBLINGS);
            let mut is_enough = |speed: &Rat| {
                let tried = try_speed(Some(speed.clone()));
                !tried.fell_short
                    && (tried.is_complete()
                        || tried.sampled_until
                            >= baseline.sampled_until.min(component.intervals.len() as u64))
            };
            (speeds.find(&mut is_enough), false)
        });
        // Names can share a bit, so this one may not starve at all.
        if needed.as_ref().is_none_or(|needed| *needed > first.capacity) {
            capacities.push(Capacity {
                name: component.name.clone(),
                span: component.span,
                speed: first.capacity.clone(),
                needed,
                is_least,
            });
        }
    }
    capacities
}
