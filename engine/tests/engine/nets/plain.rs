//! Random nets, and their semantics with no cleverness. It shares no code with the product.

use servlens_core::random::Random;
use servlens_engine::nets::{Interval, Stretch};
use std::collections::BTreeSet;

/// An input, an output and a synchronous label.
pub(super) const EVENTS: [&str; 3] = ["a", "b", "c"];

pub(super) struct PlainNet {
    pub(super) initial: Vec<i64>,
    pub(super) transitions: Vec<PlainTransition>,
    /// Alternatives, each with a least and a greatest count for every place.
    pub(super) finals: Vec<Vec<(i64, Option<i64>)>>,
}

pub(super) struct PlainTransition {
    pub(super) takes: Vec<i64>,
    pub(super) gives: Vec<i64>,
    pub(super) events: [i64; 3],
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct State {
    pub(super) marking: Vec<i64>,
    pub(super) counts: [i64; 3],
}

pub(super) fn ends(interval: &Interval) -> [Option<i64>; 2] {
    [&interval.0.low, &interval.0.high].map(|end| end.as_ref().map(|end| end.to_i64().unwrap()))
}

pub(super) fn dot(factors: [i64; 3], counts: [i64; 3]) -> i64 {
    factors.iter().zip(counts).map(|(factor, count)| factor * count).sum()
}

impl PlainNet {
    /// Most final markings lie near the end of a random game, so that many nets can terminate.
    pub(super) fn random(random: &mut Random, heaviest: i64, is_automaton: bool) -> PlainNet {
        let n_places = 2 + random.below(4);
        let arcs = |random: &mut Random| {
            let mut weights = vec![0; n_places];
            for _ in 0..if is_automaton { 1 } else { *random.pick(&[0, 1, 1, 1, 1, 2, 2]) } {
                weights[random.below(n_places)] =
                    if random.one_in(2) { 1 } else { random.between(1, heaviest) };
            }
            weights
        };
        let transition = |_| {
            let events = [2, 2, 1].map(|most| random.between(-2, most).max(0));
            PlainTransition { takes: arcs(random), gives: arcs(random), events }
        };
        let transitions = (0..1 + n_places).map(transition).collect();
        let mut net = PlainNet { initial: arcs(random), transitions, finals: Vec::new() };
        let is_exact = random.one_in(2);
        for _ in 0..1 + random.below(3) {
            let mut state = net.start();
            for _ in 0..random.below(12) {
                state = net.fire(&state, random.below(net.transitions.len())).unwrap_or(state);
            }
            let marking = if random.one_in(4) { arcs(random) } else { state.marking };
            let range = |tokens: i64| match random.below(5) {
                0 if !is_exact => (tokens, None),
                1 if !is_exact => (0, Some(tokens + 1)),
                _ => (tokens, Some(tokens)),
            };
            net.finals.push(marking.into_iter().map(range).collect());
        }
        net
    }

    pub(super) fn owfn(&self) -> String {
        let list = |weights: &[i64], event: Option<(&str, i64)>| {
            let places = weights.iter().enumerate().map(|(place, &weight)| (format!("p{place}"), weight));
            let entries = places
                .chain(event.map(|(name, weight)| (name.to_owned(), weight)))
                .filter(|entry| entry.1 > 0);
            entries.map(|(name, weight)| format!("{name}: {weight}")).collect::<Vec<_>>().join(", ")
        };
        let places: Vec<String> = (0..self.initial.len()).map(|place| format!("p{place}")).collect();
        let mut text = format!("PLACE INTERNAL {}; INPUT a; OUTPUT b; SYNCHRONOUS c;\n", places.join(", "));
        text += &format!("INITIALMARKING {};\n", list(&self.initial, None));
        if self.finals.iter().flatten().all(|&(low, high)| high == Some(low)) {
            let markings = self
                .finals
                .iter()
                .map(|ranges| list(&ranges.iter().map(|range| range.0).collect::<Vec<_>>(), None));
            text += &format!("FINALMARKING {};\n", markings.collect::<Vec<_>>().join("; "));
        } else {
            let comparison = |(place, range): (&String, &(i64, Option<i64>))| match *range {
                (low, None) => format!("NOT {place} < {low}"),
                (low, Some(high)) => format!("{place} >= {low} AND {place} <= {high}"),
            };
            let alternatives = self
                .finals
                .iter()
                .map(|ranges| places.iter().zip(ranges).map(comparison).collect::<Vec<_>>().join(" AND "));
            text += &format!("FINALCONDITION ({});\n", alternatives.collect::<Vec<_>>().join(") OR ("));
        }
        for (index, PlainTransition { takes, gives, events }) in self.transitions.iter().enumerate() {
            let (takes, gives) = (list(takes, Some(("a", events[0]))), list(gives, Some(("b", events[1]))));
            let label = if events[2] > 0 { " SYNCHRONIZE c;" } else { "" };
            text += &format!("TRANSITION t{index} CONSUME {takes}; PRODUCE {gives};{label}\n");
        }
        text
    }

    /// Adds one token that must move once, whatever the rest does. It doubles the state space.
    pub(super) fn add_bystander(&mut self) {
        let n_places = self.initial.len();
        self.initial.extend([1, 0]);
        self.finals.iter_mut().for_each(|ranges| ranges.extend([(0, Some(0)), (1, Some(1))]));
        self.transitions.push(PlainTransition {
            takes: vec![0; n_places],
            gives: vec![0; n_places],
            events: [0; 3],
        });
        let last = self.transitions.len() - 1;
        for (index, transition) in self.transitions.iter_mut().enumerate() {
            transition.takes.extend([i64::from(index == last), 0]);
            transition.gives.extend([0, i64::from(index == last)]);
        }
    }

    pub(super) fn start(&self) -> State {
        State { marking: self.initial.clone(), counts: [0; 3] }
    }

    /// Fires a transition so many times, enabled or not.
    pub(super) fn force(&self, state: &State, index: usize, times: i64) -> State {
        let PlainTransition { takes, gives, events } = &self.transitions[index];
        let marking =
            (0..takes.len()).map(|place| state.marking[place] + times * (gives[place] - takes[place]));
        State {
            marking: marking.collect(),
            counts: [0, 1, 2].map(|event| state.counts[event] + times * events[event]),
        }
    }

    fn fire(&self, state: &State, index: usize) -> Option<State> {
        let is_enabled =
            self.transitions[index].takes.iter().zip(&state.marking).all(|(weight, tokens)| tokens >= weight);
        is_enabled.then(|| self.force(state, index, 1))
    }

    pub(super) fn is_final(&self, marking: &[i64]) -> bool {
        let fits = |(&tokens, &(low, high)): (&i64, &(i64, Option<i64>))| {
            low <= tokens && high.is_none_or(|high| tokens <= high)
        };
        self.finals.iter().any(|ranges| marking.iter().zip(ranges).all(fits))
    }

    /// For each short terminating run, its counts of events and its set of transitions as bits.
    pub(super) fn short_runs(&self) -> BTreeSet<([i64; 3], u32)> {
        let mut found = vec![(self.start(), 0)];
        let mut seen: BTreeSet<_> = found.iter().cloned().collect();
        for position in 0..1_000 {
            let Some((state, used)) = found.get(position).cloned() else { break };
            let next = (0..self.transitions.len())
                .filter_map(|index| Some((self.fire(&state, index)?, used | 1 << index)));
            found.extend(next.filter(|next| seen.insert(next.clone())));
        }
        found
            .into_iter()
            .filter(|(state, _)| self.is_final(&state.marking))
            .map(|(state, used)| (state.counts, used))
            .collect()
    }

    /// The counts of events in a run with its loops taken so often. It must terminate.
    pub(super) fn replay(&self, run: &[Stretch], rounds: usize) -> [i64; 3] {
        let mut state = self.start();
        for Stretch { transitions, repeat } in run {
            for _ in 0..repeat.as_ref().map_or(rounds, |repeat| repeat.to_string().parse().unwrap()) {
                for name in transitions {
                    let fired = self.fire(&state, name[1..].parse().unwrap());
                    state =
                        fired.unwrap_or_else(|| panic!("{name} cannot fire in {run:?} of\n{}", self.owfn()));
                }
            }
        }
        assert!(self.is_final(&state.marking), "{run:?} does not terminate in\n{}", self.owfn());
        state.counts
    }
}
