use std::collections::BTreeSet;

use super::*;
use crate::random::Random;

fn random_lts(seed: u64) -> Edges {
    let mut random = Random::new(seed);
    let (n_states, n_labels) = (1 + random.below(14), 1 + random.below(3));
    let forwards = random.one_in(2);
    let mut steps = Vec::new();
    for source in 0..n_states {
        for _ in 0..random.below(4) {
            let target = if forwards {
                (source + 1 + random.below(3)).min(n_states - 1)
            } else {
                random.below(n_states)
            };
            steps.push(Step {
                source: source as u32,
                label: random.below(n_labels + 1) as u32,
                target: target as u32,
            });
        }
    }
    Edges::from_steps(n_states, steps.into_iter())
}

fn closure(lts: &Edges, mut set: BTreeSet<StateId>, follow: impl Fn(u32) -> bool) -> BTreeSet<StateId> {
    while let Some(step) = lts
        .steps()
        .find(|step| follow(step.label) && set.contains(&step.source) && !set.contains(&step.target))
    {
        set.insert(step.target);
    }
    set
}

/// The greatest bisimulation, straight from its definition.
fn bisimilar(lts: &Edges, branching: bool) -> BTreeSet<(StateId, StateId)> {
    let states = 0..lts.n_sources() as StateId;
    let silent: Vec<_> = states
        .clone()
        .map(|state| closure(lts, [state].into(), |label| branching && label == INTERNAL))
        .collect();
    let mut related: BTreeSet<_> = states.clone().flat_map(|a| states.clone().map(move |b| (a, b))).collect();
    loop {
        let old = related.clone();
        let simulates = |a: StateId, b: StateId| {
            lts.of(a).iter().all(|step| {
                let answers =
                    |edge: &Edge| edge.label == step.label && old.contains(&(step.target, edge.target));
                (branching && step.label == INTERNAL && old.contains(&(step.target, b)))
                    || silent[b as usize]
                        .iter()
                        .any(|&via| old.contains(&(a, via)) && lts.of(via).iter().any(answers))
            })
        };
        related.retain(|&(a, b)| simulates(a, b) && simulates(b, a));
        if related == old {
            return related;
        }
    }
}

#[test]
fn bisimulation_quotients_are_equivalent_and_minimal() {
    for seed in 0..1500 {
        let (lts, branching) = (random_lts(seed), seed % 3 != 0);
        let equivalence = if branching { Equivalence::Branching } else { Equivalence::Strong };
        let reduced = reduce(&lts, equivalence, &mut Budget::unlimited()).unwrap();
        let offset = lts.n_sources() as StateId;
        let shifted = reduced.steps().map(|step| Step {
            source: step.source + offset,
            target: step.target + offset,
            ..step
        });
        let both = Edges::from_steps(lts.n_sources() + reduced.n_sources(), lts.steps().chain(shifted));
        let related = bisimilar(&both, branching);
        assert!(related.contains(&(0, offset)), "seed {seed}");
        assert!(related.iter().all(|&(a, b)| a < offset || b < offset || a == b), "seed {seed}");
        assert_eq!(closure(&reduced, [0].into(), |_| true).len(), reduced.n_sources());
        assert_eq!(reduced.steps().collect::<BTreeSet<_>>().len(), reduced.n_edges());
        let reached = closure(&lts, [0].into(), |_| true);
        assert_eq!(has_deadlock(&lts), reached.iter().any(|&state| lts.of(state).is_empty()));
    }
}

#[test]
fn weak_trace_reduction_is_the_minimal_automaton_of_the_same_traces() {
    for seed in 0..600 {
        let lts = random_lts(seed);
        let reduced = reduce(&lts, Equivalence::WeakTrace, &mut Budget::unlimited()).unwrap();
        assert!(is_deterministic(&reduced));
        let close = |set| closure(&lts, set, |label| label == INTERNAL);
        let (mut pending, mut seen) = (vec![(close([0].into()), 0)], BTreeSet::new());
        while let Some((set, state)) = pending.pop() {
            for label in 1..4 {
                let steps = lts.steps().filter(|step| step.label == label && set.contains(&step.source));
                let next = close(steps.map(|step| step.target).collect());
                let edge = reduced.of(state).iter().find(|edge| edge.label == label);
                assert_eq!(edge.is_none(), next.is_empty(), "seed {seed}");
                pending.extend(edge.map(|edge| (next, edge.target)).filter(|pair| seen.insert(pair.clone())));
            }
        }
        if reduced.n_sources() < 25 {
            assert_eq!(bisimilar(&reduced, false).len(), reduced.n_sources(), "seed {seed}");
        }
    }
}

#[test]
fn a_chain_with_hubs_takes_nearly_linear_work() {
    let length = 20_000;
    let chain = (3..length).map(|source| Step { source, label: 1, target: source + 1 });
    let hubs = (1..3).flat_map(|source| (3..length).map(move |target| Step { source, label: 2, target }));
    let start = (1..3).map(|target| Step { source: 0, label: INTERNAL, target });
    let lts = Edges::from_steps(length as usize + 1, chain.chain(hubs).chain(start));
    for (equivalence, n_states) in [(Equivalence::Strong, length), (Equivalence::Branching, length - 1)] {
        let reduced = reduce(&lts, equivalence, &mut Budget::of(30 * u64::from(length))).unwrap();
        assert_eq!(reduced.n_sources(), n_states as usize);
    }
}
