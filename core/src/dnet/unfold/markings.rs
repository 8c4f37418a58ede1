//! Counts the markings of a prefix by playing its events, and never the net's transitions.
//!
//! Cuts are visited by the number of events fired, and kept only at the first level that has their
//! marking. The least run to a marking extends the least run to another, so none is missed. All the
//! cuts of that level are kept, since only the least of them is sure to have every extension.

use super::{ConditionId, EventId, Unfolding};
use crate::budget::{Budget, Limit};
use crate::dnet::table::{NONE, Table};

pub(super) fn count(prefix: &Unfolding<'_>, budget: &mut Budget<'_>) -> Result<usize, Limit> {
    let unfolder = &prefix.unfolder;
    let place = |condition: ConditionId| unfolder.conditions[condition as usize].place;
    // An event is looked at when its newest input is marked.
    let mut watchers: Vec<Vec<EventId>> = vec![Vec::new(); unfolder.conditions.len()];
    for event in prefix.open_events() {
        let (consumed, read) = unfolder.inputs(event);
        consumed.iter().chain(read).max().inspect(|&&newest| watchers[newest as usize].push(event));
    }
    let all = 0..unfolder.conditions.len() as ConditionId;
    let mut cut: Vec<ConditionId> =
        all.filter(|&id| unfolder.conditions[id as usize].producer == NONE).collect();
    // A cut is kept in the order of its places, so that its marking needs no sorting.
    cut.sort_unstable_by_key(|&condition| (place(condition), condition));
    let mut marking: Vec<u32> = cut.iter().map(|&condition| place(condition)).collect();
    let (mut markings, mut level) = (Table::default(), Table::default());
    markings.insert(&marking);
    level.insert(&cut);
    let mut is_marked = vec![false; unfolder.conditions.len()];
    while level.len() > 0 {
        let (mut next, n_earlier) = (Table::default(), markings.len());
        for before in (0..level.len() as u32).map(|id| level.get(id)) {
            before.iter().for_each(|&condition| is_marked[condition as usize] = true);
            let mut work = 8 + before.len();
            for &event in before.iter().flat_map(|&condition| &watchers[condition as usize]) {
                work += 2;
                let (consumed, read) = unfolder.inputs(event);
                if !consumed.iter().chain(read).all(|&condition| is_marked[condition as usize]) {
                    continue;
                }
                cut.clear();
                consumed.iter().for_each(|&condition| is_marked[condition as usize] = false);
                cut.extend(before.iter().filter(|&&condition| is_marked[condition as usize]));
                consumed.iter().for_each(|&condition| is_marked[condition as usize] = true);
                for output in unfolder.outputs(event) {
                    cut.insert(
                        cut.partition_point(|&other| (place(other), other) < (place(output), output)),
                        output,
                    );
                }
                marking.clear();
                marking.extend(cut.iter().map(|&condition| place(condition)));
                if markings.insert(&marking).0 as usize >= n_earlier {
                    next.insert(&cut);
                }
                work += 32 + cut.len();
            }
            before.iter().for_each(|&condition| is_marked[condition as usize] = false);
            budget.spend(work as u64 / 16)?;
            let tables = markings.bytes() + level.bytes() + next.bytes();
            budget.hold(unfolder.bytes().saturating_add(tables.saturating_mul(3) / 2))?;
        }
        budget.host().progress(markings.len() as u64, "markings");
        level = next;
    }
    Ok(markings.len())
}
