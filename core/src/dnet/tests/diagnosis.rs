use super::plain::{Plain, Token};
use super::{generate, model};
use crate::budget::Budget;
use crate::dnet::model::{Model, Value, name_of};
use crate::dnet::{Diagnoser, Diagnosis, Listing};
use crate::hash::{Map, Set};
use crate::num::Int;
use crate::random::Random;
use std::collections::BTreeSet;

const ALL: Listing = Listing { explanations: usize::MAX, events: usize::MAX };

type Log = Vec<Vec<Value>>;

fn sensor(model: &Model, alarm: &[Value]) -> usize {
    model.name(name_of(alarm)).sensor.unwrap()
}

/// The alarms of a random run, with the sensors out of step, and now and then with a mistake.
fn random_log(model: &Model, random: &mut Random) -> Log {
    let mut plain = Plain::new(model);
    let (mut marking, mut log) = (plain.initial(), Log::new());
    for _ in 0..3 + random.below(8) {
        let mut moves = plain.moves(&marking);
        if !moves.is_empty() {
            let chosen = moves.swap_remove(random.below(moves.len()));
            log.extend(chosen.alarm);
            marking = chosen.marking;
        }
    }
    for _ in 0..3 * log.len() * random.below(3) {
        let index = random.below(log.len() - 1);
        if index + 1 < log.len() && sensor(model, &log[index]) != sensor(model, &log[index + 1]) {
            log.swap(index, index + 1);
        }
    }
    if !log.is_empty() && random.one_in(3) {
        let (from, to) = (random.below(log.len()), random.below(log.len()));
        if random.one_in(2) { log.swap(from, to) } else { log.insert(to, log[from].clone()) }
    }
    log
}

/// Every explanation as its set of events, with their transitions. `None` if there are too many runs.
fn by_interleavings(
    model: &Model,
    plain: &mut Plain<'_>,
    log: &Log,
) -> Option<Map<BTreeSet<u32>, Set<String>>> {
    #[derive(Clone)]
    struct Run {
        marking: Vec<Token>,
        events: BTreeSet<u32>,
        transitions: Set<String>,
        causes_of_alarms: BTreeSet<u32>,
        unseen: Log,
    }
    let (events, transitions, causes_of_alarms) = Default::default();
    let mut pending =
        vec![Run { marking: plain.initial(), events, transitions, causes_of_alarms, unseen: log.clone() }];
    let (mut seen, mut explanations) = (Set::default(), Map::default());
    while let Some(run) = pending.pop() {
        if seen.len() > 1500 || run.events.len() > 24 {
            return None;
        }
        if run.unseen.is_empty() {
            if run.events == run.causes_of_alarms {
                explanations.insert(run.events, run.transitions);
            }
            continue;
        }
        for step in plain.moves(&run.marking) {
            let mut next = Run { marking: step.marking, ..run.clone() };
            if let Some(alarm) = &step.alarm {
                let due = run.unseen.iter().position(|other| sensor(model, other) == sensor(model, alarm));
                let Some(due) = due.filter(|&due| run.unseen[due] == *alarm) else { continue };
                next.unseen.remove(due);
                next.causes_of_alarms.extend(step.causes);
            }
            next.events.insert(step.event);
            next.transitions.insert(step.transition);
            if seen.insert(next.events.clone()) {
                pending.push(next);
            }
        }
    }
    Some(explanations)
}

/// Fires a listed explanation on the plain semantics, and gives the alarms that it raises.
fn replay(plain: &mut Plain<'_>, events: impl Iterator<Item = u32>) -> Log {
    let (mut marking, mut log) = (plain.initial(), Log::new());
    for event in events {
        let step =
            plain.moves(&marking).into_iter().find(|step| step.event == event).expect("the event is enabled");
        log.extend(step.alarm);
        marking = step.marking;
    }
    log
}

fn diagnose<'m>(model: &'m Model, log: &[Vec<Value>], in_stages: bool) -> (Diagnoser<'m>, Diagnosis) {
    let mut diagnoser = Diagnoser::new(model, false);
    if in_stages {
        diagnoser.prefer_stages();
    }
    log.iter().for_each(|alarm| diagnoser.push_term(alarm));
    let diagnosis = diagnoser.diagnose(&mut Budget::of(1_000_000));
    (diagnoser, diagnosis)
}

#[test]
fn explanations_are_those_of_a_search_of_interleavings() {
    let (mut n_ambiguous, mut n_unexplained, mut n_with_hidden) = (0, 0, 0);
    for seed in 0..super::n_seeds(2500) {
        let random = &mut Random::new(seed);
        let text = generate::net(random);
        let model = model(&text);
        let (log, mut plain) = (random_log(&model, random), Plain::new(&model));
        let Some(expected) = by_interleavings(&model, &mut plain, &log) else { continue };
        let alarms: Vec<String> = log
            .iter()
            .map(|alarm| format!("{}:{}", sensor(&model, alarm), model.show(&model.texts, alarm)))
            .collect();
        let context = format!("seed {seed}, {alarms:?}\n{text}");
        let (mut diagnoser, diagnosis) = diagnose(&model, &log, seed % 2 == 0);
        if diagnosis.found_loop.is_some() {
            // The plain search stops at the last alarm, and so need not have met the loop.
            assert!(
                diagnosis.count.is_none_or(|count| count <= Int::from(expected.len() as u64)),
                "{context}"
            );
            continue;
        }
        assert_eq!(diagnosis.count, Some(Int::from(expected.len() as u64)), "{context}");
        for hidden in &diagnosis.hidden {
            let n_with =
                expected.values().filter(|transitions| transitions.contains(&hidden.transition)).count();
            assert_eq!(hidden.count, Int::from(n_with as u64), "{}, {context}", hidden.transition);
        }
        let listed = diagnoser.explanations(ALL, &mut Budget::unlimited());
        let numbers = plain.namer.process(&listed.process);
        let mut sets = Set::default();
        for run in &listed.runs {
            let events = run.iter().map(|&event| numbers[event as usize]);
            let raised = replay(&mut plain, events.clone());
            for own in 0..model.sensors.len() {
                let of_sensor = |log: &Log| {
                    log.iter().filter(|alarm| sensor(&model, alarm) == own).cloned().collect::<Log>()
                };
                let (raised, seen) = (of_sensor(&raised), of_sensor(&log));
                assert!(
                    if expected.is_empty() { seen.starts_with(&raised) } else { seen == raised },
                    "{context}"
                );
            }
            assert!(sets.insert(events.collect::<BTreeSet<u32>>()), "{context}");
        }
        if expected.is_empty() {
            let unexplained = diagnosis.unexplained.expect("an alarm is named");
            assert!(!unexplained.expected.unwrap().contains(&unexplained.alarm), "{context}");
            assert!(!listed.runs.is_empty(), "{context}");
        } else {
            assert_eq!(sets, expected.keys().cloned().collect(), "{context}");
        }
        n_ambiguous += usize::from(expected.len() > 2);
        n_unexplained += usize::from(expected.is_empty());
        n_with_hidden += usize::from(diagnosis.hidden.iter().any(|hidden| hidden.count.is_positive()));
    }
    assert!(
        n_ambiguous > 300 && n_unexplained > 100 && n_with_hidden > 200,
        "{n_ambiguous} {n_unexplained} {n_with_hidden}"
    );
}

#[test]
fn alarms_one_by_one_give_the_same_as_all_at_once() {
    let mut n_recovered = 0;
    for seed in 0..super::n_seeds(1000) {
        let random = &mut Random::new(seed + 1_000_000);
        let text = generate::net(random);
        let model = model(&text);
        let log = random_log(&model, random);
        let (mut online, mut was_unexplained) = (Diagnoser::new(&model, true), false);
        for n_seen in 1..=log.len() {
            let (mut whole, expected) = diagnose(&model, &log[..n_seen], false);
            if expected.limit.is_some() {
                break;
            }
            online.push_term(&log[n_seen - 1]);
            let found = online.diagnose(&mut Budget::of(2_000_000));
            assert_eq!(format!("{found:?}"), format!("{expected:?}"), "seed {seed}, alarm {n_seen}\n{text}");
            let listing = Listing { explanations: 20, ..ALL };
            let [found, expected] = [&mut online, &mut whole]
                .map(|diagnoser| diagnoser.explanations(listing, &mut Budget::unlimited()));
            assert_eq!(format!("{found:?}"), format!("{expected:?}"), "seed {seed}, alarm {n_seen}\n{text}");
            let is_unexplained = whole.diagnose(&mut Budget::unlimited()).unexplained.is_some();
            n_recovered +=
                usize::from(std::mem::replace(&mut was_unexplained, is_unexplained) && !is_unexplained);
        }
    }
    assert!(n_recovered > 30, "{n_recovered}");
}

#[test]
fn a_diagnosis_that_ran_out_of_work_can_go_on() {
    for seed in 0..200 {
        let random = &mut Random::new(seed);
        let model = model(&generate::net(random));
        let log = random_log(&model, random);
        let expected = diagnose(&model, &log, false).1;
        let mut diagnoser = Diagnoser::new(&model, false);
        log.iter().for_each(|alarm| diagnoser.push_term(alarm));
        let mut attempts = (0..22).map(|doubling| diagnoser.diagnose(&mut Budget::of(1 << doubling)));
        if expected.limit.is_none() {
            assert_eq!(
                attempts.find(|found| found.limit.is_none()).unwrap().count,
                expected.count,
                "seed {seed}"
            );
        }
    }
}
