//! The search against plainer ones, and its witnesses against the machine.

use super::generate::{Kind, model};
use super::with_model;
use crate::abs::machine::state::State;
use crate::abs::machine::{Chooser, Fault, FaultKind, Fuel, Machine, Tick};
use crate::abs::search::run::Run;
use crate::abs::search::{Behaviour, Reduction};
use crate::abs::{Loaded, Verdict};
use crate::budget::Budget;
use crate::findings::Findings;
use std::collections::BTreeSet;

#[derive(Debug, PartialEq)]
struct Summary {
    costs: Vec<(Verdict, u64)>,
    clear_from: Option<u64>,
    faults: BTreeSet<Fault>,
}

fn search(loaded: &Loaded<'_>, reduction: Reduction, work: u64) -> Behaviour {
    let mut behaviour = Behaviour::new(&loaded.program, 0);
    behaviour.search(&loaded.program, &loaded.config(), reduction, &mut Budget::of(work));
    behaviour
}

fn summary(behaviour: &Behaviour) -> Summary {
    let cost = |site: &crate::abs::search::Site| {
        (behaviour.verdict(site), if site.is_forever { 0 } else { site.seen.longest_wait })
    };
    Summary {
        costs: behaviour.sites.iter().map(cost).collect(),
        clear_from: behaviour.clear_from,
        faults: behaviour.faults.keys().copied().collect(),
    }
}

/// Raise this to look harder.
const N_SEEDS: u64 = 250;

#[test]
fn the_reductions_change_no_answer() {
    let (mut n_compared, mut n_states, mut verdicts, mut faults) = (0, [0; 2], Vec::new(), BTreeSet::new());
    for (seed, kind) in (0..N_SEEDS).flat_map(|seed| [(seed, Kind::Finite), (seed, Kind::Periodic)]) {
        let text = model(seed, kind);
        with_model(&text, |loaded| {
            let plain = search(loaded, Reduction::None, 150_000);
            if !plain.is_complete() {
                return;
            }
            let reduced = search(loaded, Reduction::Full, 10_000_000);
            assert_eq!(summary(&reduced), summary(&plain), "seed {seed}\n{text}");
            (n_compared, n_states) =
                (n_compared + 1, [n_states[0] + plain.n_states, n_states[1] + reduced.n_states]);
            verdicts.extend(summary(&plain).costs.iter().map(|cost| cost.0));
            faults.extend(plain.faults.keys().map(|fault| fault.kind));
        });
    }
    assert!(
        n_compared > N_SEEDS && 2 * n_states[1] < n_states[0],
        "{n_compared} models, {n_states:?} states"
    );
    let all = [Verdict::Never, Verdict::Sometimes, Verdict::Always, Verdict::Forever, Verdict::Unreached];
    assert!(all.iter().all(|verdict| verdicts.contains(verdict)) && faults.len() == 4, "{faults:?}");
}

/// Follows every schedule to its end, one by one, and never compares two states.
struct Tree<'p> {
    machine: Machine<'p>,
    /// For each site: some schedule never starves it, and some never pays it.
    is_avoided: Vec<bool>,
    is_forever: Vec<bool>,
    clear_from: Option<u64>,
    n_nodes: usize,
}

impl Tree<'_> {
    fn visit(&mut self, mut state: State, mut has_starved: Vec<bool>, fuel: &mut Fuel<'_, '_>) -> Option<()> {
        self.n_nodes = self.n_nodes.checked_sub(1)?;
        let mut enabled = Vec::new();
        self.machine.enabled(&mut state, &mut enabled, fuel).unwrap();
        for &process in &enabled {
            for value in 0..3 {
                let mut next = state.clone();
                self.machine.chooser = Chooser::scripted(vec![value]);
                self.machine.step(&mut next, process, fuel).unwrap();
                let has_chosen =
                    matches!(&self.machine.chooser, Chooser::Scripted { bounds, .. } if !bounds.is_empty());
                self.visit(next, has_starved.clone(), fuel)?;
                if !has_chosen {
                    break;
                }
            }
        }
        if !enabled.is_empty() {
            return Some(());
        }
        let unpaid: Vec<usize> = state
            .payers
            .iter()
            .map(|&process| state.payment(process).unwrap().site.unwrap() as usize)
            .collect();
        let tick = self.machine.tick(&mut state, None, fuel).unwrap();
        for &site in unpaid.iter().filter(|_| tick != Tick::Moved(0)) {
            has_starved[site] = true;
            self.is_forever[site] |= tick == Tick::Stalled;
            self.clear_from =
                self.clear_from.filter(|_| tick != Tick::Stalled).map(|until| until.max(state.interval));
        }
        if let Tick::Moved(_) = tick {
            return self.visit(state, has_starved, fuel);
        }
        self.machine.faults.extend(state.stuck(self.machine.program, true).iter().map(|stuck| stuck.fault));
        self.is_avoided
            .iter_mut()
            .zip(has_starved)
            .for_each(|(is_avoided, has_starved)| *is_avoided |= !has_starved);
        Some(())
    }

    fn summary(loaded: &Loaded<'_>) -> Option<Summary> {
        let (program, none) = (&loaded.program, vec![false; loaded.program.costs.len()]);
        let machine = Machine::new(program, loaded.config(), Chooser::scripted(Vec::new()));
        let mut tree = Tree {
            machine,
            is_avoided: none.clone(),
            is_forever: none.clone(),
            clear_from: Some(0),
            n_nodes: 10_000,
        };
        tree.visit(State::initial(program), none, &mut Fuel::new(&mut Budget::unlimited()))?;
        let cost = |(site, seen): (usize, &crate::abs::machine::SiteSeen)| match seen.longest_wait {
            _ if tree.is_forever[site] => (Verdict::Forever, 0),
            0 => (if seen.is_reached { Verdict::Never } else { Verdict::Unreached }, 0),
            wait => (if tree.is_avoided[site] { Verdict::Sometimes } else { Verdict::Always }, wait),
        };
        Some(Summary {
            costs: tree.machine.sites.iter().enumerate().map(cost).collect(),
            clear_from: tree.clear_from,
            faults: tree.machine.faults.iter().copied().collect(),
        })
    }
}

#[test]
fn the_verdicts_are_those_of_all_schedules_one_by_one() {
    let mut n_compared = 0;
    for seed in 0..N_SEEDS {
        let text = model(seed, Kind::Finite);
        with_model(&text, |loaded| {
            if let Some(due) = Tree::summary(loaded) {
                assert_eq!(summary(&search(loaded, Reduction::Full, 10_000_000)), due, "seed {seed}\n{text}");
                n_compared += 1;
            }
        });
    }
    assert!(n_compared > N_SEEDS / 2, "{n_compared}");
}

#[test]
fn every_witness_replays_and_shows_its_finding() {
    // The smaller budget leaves many models to the samples.
    for (seed, work) in (0..N_SEEDS / 2).flat_map(|seed| [(seed, 200_000), (seed, 3_000)]) {
        let text = model(seed, Kind::Periodic);
        with_model(&text, |loaded| {
            let mut findings = Findings::default();
            let behaviour = loaded.analyse(&mut Budget::of(work), &mut findings).behaviour;
            let mut budget = Budget::unlimited();
            let mut replay = |schedule: &crate::abs::search::run::Schedule| {
                let mut run = Run::new(&loaded.program, loaded.config(), schedule.seed().unwrap_or_default());
                while run.follow(schedule, &mut Fuel::new(&mut budget)).unwrap() {}
                run
            };
            for (number, site) in behaviour.sites.iter().enumerate() {
                assert_eq!(
                    site.witness.is_some(),
                    site.is_forever || site.seen.longest_wait > 0,
                    "seed {seed}\n{text}"
                );
                let Some((schedule, wait)) = &site.witness else { continue };
                let run = replay(schedule);
                let is_unpaid = run
                    .state
                    .payers
                    .iter()
                    .any(|&process| run.state.payment(process).unwrap().site == Some(number as u32));
                assert!(
                    if site.is_forever { is_unpaid } else { run.machine.sites[number].longest_wait >= *wait },
                    "seed {seed}\n{text}"
                );
            }
            for (fault, schedule) in &behaviour.faults {
                let run = replay(schedule);
                let mut stuck = run
                    .state
                    .stuck(&loaded.program, false)
                    .into_iter()
                    .chain(run.state.waiting_for_others(&loaded.program));
                assert!(
                    fault.kind == FaultKind::FrozenClock
                        || run.machine.faults.contains(fault)
                        || stuck.any(|stuck| stuck.fault == *fault),
                    "seed {seed}\n{text}"
                );
            }
            let n_told = findings.diagnostics.iter().filter(|found| !found.witness.is_empty()).count();
            let places: BTreeSet<_> = behaviour
                .faults
                .keys()
                .map(|fault| (fault.kind, loaded.program.places[fault.pc as usize]))
                .collect();
            assert!(
                n_told
                    >= behaviour.sites.iter().filter(|site| site.witness.is_some()).count()
                        + places.len().min(1),
                "seed {seed}\n{text}"
            );
        });
    }
}

#[test]
fn alike_clients_cost_states_in_proportion_to_their_number() {
    let n_states = |n_clients: usize| {
        let clients = "[DC: machine] new Client(server); ".repeat(n_clients);
        let text = format!(
            "class Server {{ Unit serve() {{ [Cost: 1] skip; }} }}
             class Client(Server server) {{ Unit run() {{ await server!serve(); }} }}
             {{ DC machine = new DC(3); [DC: machine] Server server = new Server(); {clients} }}"
        );
        with_model(&text, |loaded| {
            let behaviour = search(loaded, Reduction::Full, 5_000_000);
            assert_eq!(
                (behaviour.is_complete(), behaviour.clear_from),
                (true, Some((n_clients as u64 - 1) / 3))
            );
            behaviour.n_states
        })
    };
    assert!(n_states(40) <= 5 * n_states(10), "{} and {}", n_states(10), n_states(40));
}
