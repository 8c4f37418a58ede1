//! The least and greatest value of a term over the terminating runs.

use super::run::Run;
use crate::budget::{Budget, Limit};
use crate::ilp::{Least, Linear, Range, Solver};
use crate::num::Int;

/// No terminating run lies outside them.
#[derive(Clone, Debug, Default)]
pub struct Bounds {
    pub range: Range,
    /// It stopped the solver, so the range may be wider than that of the integer solutions.
    pub limit: Option<Limit>,
    /// For the low and the high end, a run that attains it. For an open end, the run has loops.
    pub runs: [Option<Run>; 2],
}

impl Bounds {
    /// What holds of any counts.
    pub(super) fn trivial(term: &Linear, limit: Limit) -> Bounds {
        let zero_unless =
            |sign| term.entries().iter().all(|(_, factor)| factor.signum() != sign).then_some(Int::ZERO);
        Bounds {
            range: Range { low: zero_unless(-1), high: zero_unless(1) },
            limit: Some(limit),
            runs: [None, None],
        }
    }

    pub fn is_attained(&self) -> bool {
        self.runs.iter().all(Option::is_some)
    }
}

/// The bounds of each term over the solutions of a program.
pub(super) fn solve_all(solver: &mut Solver, terms: &[Linear], budget: &mut Budget<'_>) -> Vec<Bounds> {
    bound_all(terms, budget, |objective, budget| solver.minimise(objective, budget))
}

pub(super) fn bound_all(
    terms: &[Linear],
    budget: &mut Budget<'_>,
    mut minimise: impl FnMut(&Linear, &mut Budget<'_>) -> Least,
) -> Vec<Bounds> {
    let mut all: Vec<Bounds> = terms.iter().map(|term| Bounds::trivial(term, Limit::Work)).collect();
    let mut limits = vec![Some(Limit::Work); 2 * terms.len()];
    // The second round hands what the easy ones left over to the hard ones.
    for _ in 0..2 {
        let open: Vec<usize> = (0..limits.len()).filter(|&end| limits[end] == Some(Limit::Work)).collect();
        fairly(&open, budget, |end, budget| {
            let (term, is_high) = (&terms[end / 2], end % 2 == 1);
            let least = minimise(&if is_high { term.negated() } else { term.clone() }, budget);
            let range = Range { low: least.value, high: None };
            all[end / 2].range = all[end / 2].range.meet(&if is_high { range.negated() } else { range });
            limits[end] = least.limit;
        });
    }
    all.iter_mut().zip(limits.chunks(2)).for_each(|(bounds, limits)| bounds.limit = limits[0].or(limits[1]));
    all
}

/// Gives each task up to twice its even share, so that no hard one starves the rest.
pub(super) fn fairly(tasks: &[usize], budget: &mut Budget<'_>, mut work: impl FnMut(usize, &mut Budget<'_>)) {
    for (n_done, &task) in tasks.iter().enumerate() {
        let share = budget.left() / (1 + tasks.len() - n_done) as u64 * 2;
        budget.share(share, |budget| work(task, budget));
        budget.host().progress(n_done as u64, "bounds");
    }
}
