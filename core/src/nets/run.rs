//! Firing sequences, the evidence for bounds and verdicts.

use super::model::Net;
use crate::budget::{Budget, Limit};
use crate::ilp::{Formula, Linear};
use crate::num::Int;

/// A stretch is folded into a repeat only if it has at most this many steps.
const LONGEST_PERIOD: usize = 16;
/// Fewer steps than this read better one by one.
const SHORTEST_FOLD: usize = 8;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Run {
    pub stretches: Vec<Stretch>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub transitions: Vec<usize>,
    /// `None` marks a loop. A run terminates for any number of rounds from 1, if all its loops take the same.
    pub repeat: Option<Int>,
}

/// What a run adds up to with each loop taken once, and what each further round adds.
pub(super) struct Tally {
    pub(super) once: Vec<Int>,
    pub(super) growth: Vec<Int>,
}

impl Tally {
    /// The least value of a term over any number of rounds. `None` is minus infinity.
    pub(super) fn least(&self, term: &Linear) -> Option<Int> {
        (!term.dot(&self.growth).is_negative()).then(|| term.dot(&self.once))
    }
}

impl Run {
    pub(super) fn of(transitions: &[usize]) -> Run {
        let mut run = Run::default();
        run.extend(transitions);
        run
    }

    /// Appends steps, and folds those that repeat.
    pub(super) fn extend(&mut self, mut rest: &[usize]) {
        while !rest.is_empty() {
            let n_repeats =
                |period: usize| rest.chunks(period).take_while(|chunk| *chunk == &rest[..period]).count();
            let periods = (1..=LONGEST_PERIOD.min(rest.len() / 3)).map(|period| (period, n_repeats(period)));
            let (period, count) = periods
                .into_iter()
                .find(|&(period, count)| count > 2 && period * count >= SHORTEST_FOLD)
                .unwrap_or((1, 1));
            self.push(&rest[..period], Some(count.into()));
            rest = &rest[period * count..];
        }
    }

    pub(super) fn push(&mut self, transitions: &[usize], repeat: Option<Int>) {
        let is_plain = |repeat: &Option<Int>| repeat.as_ref().is_some_and(Int::is_one);
        match self.stretches.last_mut() {
            Some(last) if is_plain(&last.repeat) && is_plain(&repeat) => last.transitions.extend(transitions),
            _ => self.stretches.push(Stretch { transitions: transitions.to_vec(), repeat }),
        }
    }

    /// The run with each loop taken this often.
    pub(super) fn with_rounds(&self, rounds: &Int) -> Run {
        let mut run = Run::default();
        for Stretch { transitions, repeat } in &self.stretches {
            match repeat.as_ref().unwrap_or(rounds) {
                repeat if repeat.is_zero() => {}
                repeat => run.push(transitions, Some(repeat.clone())),
            }
        }
        run
    }

    /// Each transition as it is written, whatever the repeats.
    pub fn transitions(&self) -> impl Iterator<Item = usize> + Clone {
        self.stretches.iter().flat_map(|stretch| stretch.transitions.iter().copied())
    }

    /// Every firing in order, with each loop taken once. It may be astronomically long.
    pub fn firings(&self) -> impl Iterator<Item = usize> {
        self.stretches.iter().flat_map(|Stretch { transitions, repeat }| {
            let repeat = repeat.as_ref().map_or(1, |repeat| repeat.to_i64().unwrap_or(i64::MAX));
            (0..repeat).flat_map(|_| transitions.iter().copied())
        })
    }

    fn tally(&self, size: usize, counts: impl Fn(usize) -> Vec<(usize, i64)>) -> Tally {
        let mut tally = Tally { once: vec![Int::ZERO; size], growth: vec![Int::ZERO; size] };
        for Stretch { transitions, repeat } in &self.stretches {
            for (index, count) in transitions.iter().flat_map(|&transition| counts(transition)) {
                tally.once[index] += Int::new(count) * repeat.as_ref().unwrap_or(&Int::ONE);
                tally.growth[index] += Int::new(if repeat.is_none() { count } else { 0 });
            }
        }
        tally
    }

    pub(super) fn events(&self, net: &Net) -> Tally {
        self.tally(net.events.len(), |transition| net.transitions[transition].events.clone())
    }

    /// The marking at the end, with each loop taken once.
    pub(super) fn last_marking(&self, net: &Net) -> Vec<Int> {
        let change = self.tally(net.places.len(), |transition| net.transitions[transition].effect()).once;
        change.into_iter().zip(&net.places).map(|(change, place)| change + Int::new(place.initial)).collect()
    }

    /// Whether every step can fire and the last marking is final, for any number of rounds.
    ///
    /// Markings are linear in the number of a repeat, so its first and last pass stand for all. More
    /// rounds do no harm if the loops so far never take more from a place than they give.
    pub(super) fn terminates(
        &self,
        net: &Net,
        ending: &Formula,
        budget: &mut Budget<'_>,
    ) -> Result<bool, Limit> {
        budget.spend(
            (net.places.len() + ending.n_comparisons()) as u64 / 8 + 4 * self.transitions().count() as u64,
        )?;
        let mut marking: Vec<Int> = net.places.iter().map(|place| Int::new(place.initial)).collect();
        let mut growth = vec![Int::ZERO; marking.len()];
        let pass = |marking: &mut [Int], transitions: &[usize]| {
            transitions.iter().map(|&transition| &net.transitions[transition]).all(|transition| {
                transition.consume.iter().for_each(|&(place, weight)| marking[place] -= Int::new(weight));
                let could_fire = transition.consume.iter().all(|&(place, _)| !marking[place].is_negative());
                transition.produce.iter().for_each(|&(place, weight)| marking[place] += Int::new(weight));
                could_fire
            })
        };
        for Stretch { transitions, repeat } in &self.stretches {
            if !pass(&mut marking, transitions) {
                return Ok(false);
            }
            let effects = transitions.iter().flat_map(|&transition| net.transitions[transition].effect());
            let effect: Linear = effects.map(|(place, change)| (place, Int::new(change))).collect();
            let add = |values: &mut [Int], times: Int| {
                effect.entries().iter().for_each(|(place, change)| values[*place] += change * &times);
            };
            let is_sound = match repeat {
                Some(repeat) if repeat.is_one() => true,
                Some(repeat) => {
                    add(&mut marking, repeat - Int::new(2));
                    pass(&mut marking, transitions)
                }
                None => {
                    add(&mut growth, Int::ONE);
                    effect.indices().all(|place| !growth[place].is_negative())
                }
            };
            if !is_sound {
                return Ok(false);
            }
        }
        for values in [&mut marking, &mut growth] {
            values.push(values.iter().cloned().sum());
        }
        Ok(ending.holds(&|place, range| {
            range.contains(&marking[place]) && range.end(growth[place].signum()).is_none()
        }))
    }
}
