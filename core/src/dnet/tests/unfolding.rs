use super::plain::{Plain, Token};
use super::{generate, model};
use crate::budget::Budget;
use crate::dnet::model::Value;
use crate::dnet::{Goal, Model};
use crate::hash::Set;
use crate::random::Random;
use std::collections::BTreeSet;

fn values(marking: &[Token]) -> Vec<Vec<Value>> {
    let mut values: Vec<_> = marking.iter().map(|token| token.term.clone()).collect();
    values.sort_unstable();
    values
}

/// The number of markings and whether one is dead, unless there are too many.
fn by_markings(model: &Model) -> Option<(usize, bool)> {
    let mut plain = Plain::new(model);
    let mut pending = vec![plain.initial()];
    let (mut seen, mut has_deadlock) = (Set::from_iter([values(&pending[0])]), false);
    while let Some(marking) = pending.pop() {
        if seen.len() > 300 || marking.len() > model.initial.len() + 3 {
            return None;
        }
        let moves = plain.moves(&marking);
        has_deadlock |= moves.is_empty();
        pending.extend(moves.into_iter().map(|step| step.marking).filter(|next| seen.insert(values(next))));
    }
    Some((seen.len(), has_deadlock))
}

#[test]
fn a_complete_prefix_has_every_marking_and_every_deadlock() {
    let mut n_by_verdict = [0, 0];
    for seed in 0..super::n_seeds(1500) {
        let random = &mut Random::new(seed);
        let text = if seed % 2 == 0 { generate::machines(random) } else { generate::net(random) };
        let model = model(&text);
        let Some((n_markings, has_deadlock)) = by_markings(&model) else { continue };
        let budget = &mut Budget::of(300_000);
        let prefix = model.unfold(Goal::Complete, budget);
        let (Ok(n_found), Ok(deadlock)) = (prefix.count_markings(budget), prefix.deadlock(budget)) else {
            continue;
        };
        assert!(prefix.is_complete());
        assert_eq!((n_found, deadlock.is_some()), (n_markings, has_deadlock), "seed {seed}\n{text}");
        n_by_verdict[usize::from(has_deadlock)] += 1;

        // A label does not say which tokens were taken, so every way to fire it is followed.
        let mut plain = Plain::new(&model);
        let mut markings = vec![plain.initial()];
        for occurrence in deadlock.iter().flatten() {
            let (moves, mut seen) =
                (markings.iter().flat_map(|marking| plain.moves(marking)), Set::default());
            let fired = moves.filter(|step| step.label == occurrence.label).map(|step| step.marking);
            markings = fired.filter(|marking| seen.insert(values(marking))).collect();
        }
        assert_eq!(
            markings.iter().any(|marking| plain.moves(marking).is_empty()),
            has_deadlock,
            "seed {seed}\n{text}"
        );
    }
    assert!(n_by_verdict.iter().all(|&n| n > 100), "{n_by_verdict:?}");
}

#[test]
fn an_unfolding_to_a_depth_has_the_events_of_all_runs() {
    let mut n_compared = 0;
    'seeds: for seed in 0..super::n_seeds(600) {
        let random = &mut Random::new(seed);
        let (text, depth) = (generate::net(random), 1 + seed as u32 % 4);
        let model = model(&text);
        let mut plain = Plain::new(&model);
        let (mut expected, mut seen, mut goes_deeper) = (Set::default(), Set::default(), false);
        let mut pending = vec![(plain.initial(), BTreeSet::new())];
        while let Some((marking, events)) = pending.pop() {
            if seen.len() > 600 {
                continue 'seeds;
            }
            for step in plain.moves(&marking) {
                goes_deeper |= step.depth > depth;
                let next: BTreeSet<u32> = events.iter().copied().chain([step.event]).collect();
                if step.depth <= depth && seen.insert(next.clone()) {
                    expected.insert(step.event);
                    pending.push((step.marking, next));
                }
            }
        }
        let unfolding = model.unfold(Goal::Depth(depth), &mut Budget::unlimited());
        let found = plain.namer.process(&unfolding.process());
        assert_eq!(
            (found.len(), unfolding.is_complete()),
            (expected.len(), !goes_deeper),
            "seed {seed}\n{text}"
        );
        assert_eq!(Set::from_iter(found), expected, "seed {seed}\n{text}");
        n_compared += 1;
    }
    assert!(n_compared > 400, "{n_compared}");
}
