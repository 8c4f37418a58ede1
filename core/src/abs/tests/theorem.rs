//! The paper's Theorem 1: each deployment step of the machine is matched by firings of the net.
//!
//! The net moves capacity only in its reconfiguration phase. So a transfer is matched when its
//! interval ends, and until then Current Configuration is compared with the transfers added.

use super::generate::{Kind, model};
use super::with_model;
use crate::abs::machine::state::State;
use crate::abs::machine::{Event, Fuel, SPEED, Tick};
use crate::abs::net::{Transition, metered};
use crate::abs::program::Program;
use crate::abs::search::run::Run;
use crate::abs::{Marking, Token};
use crate::budget::Budget;
use crate::findings::Findings;
use crate::num::Rat;

#[derive(Default)]
struct Follower {
    marking: Marking,
    /// The changes to each component's next speed that the net has not made yet.
    owed: Vec<Rat>,
    n_firings: usize,
}

impl Follower {
    fn fire(&mut self, transition: Transition) {
        let due = if let Transition::Reconfigure { .. } = transition {
            &Transition::ReconfigureDone
        } else {
            &transition
        };
        assert!(self.marking.enabled().contains(due), "{transition:?} in {:?}", self.marking);
        self.marking.fire(&transition);
        self.n_firings += 1;
    }

    fn follow(&mut self, program: &Program, state: &mut State, event: Event) {
        let components = metered(state);
        let index = |cog| components.iter().position(|&other| other == cog).unwrap();
        match event {
            Event::Creates { component } => {
                self.marking.create_component(state.meter(component, SPEED).unwrap().present.total.clone());
                self.owed.push(Rat::ZERO);
            }
            Event::Asks { who, component, amount, .. } => {
                self.marking.admit(Token {
                    object: who.object_name(program),
                    component: index(component),
                    costs: vec![amount],
                });
            }
            Event::Draws { who, needed, got, .. } => {
                let find =
                    |place: &[Token]| place.iter().position(|token| token.object == who.object_name(program));
                self.fire(match (find(&self.marking.busy), needed == got) {
                    (Some(token), true) => Transition::FullyExecutable(token),
                    (Some(token), false) => Transition::PartiallyExecutable(token),
                    (None, _) => Transition::ExecuteStarving(find(&self.marking.starving).unwrap()),
                });
                if needed == got {
                    self.fire(Transition::ProcessCompleted(find(&self.marking.busy).unwrap()));
                }
            }
            Event::Resizes { component, amount, .. } => self.owed[index(component)] += amount,
            Event::Ticks { n_intervals, .. } => (0..n_intervals).for_each(|_| self.end_interval()),
            _ => {}
        }
    }

    fn end_interval(&mut self) {
        self.fire(Transition::CompletedExecution);
        let owed = std::mem::replace(&mut self.owed, vec![Rat::ZERO; 2]);
        assert!((&owed[0] + &owed[1]).is_zero());
        if !owed[1].is_zero() {
            let from = usize::from(owed[1].is_negative());
            self.fire(Transition::Reconfigure { from, to: 1 - from, amount: owed[1].abs() });
        }
        self.fire(Transition::ReconfigureDone);
        self.fire(Transition::ResourceRefill);
    }
}

#[test]
fn the_net_simulates_the_machine() {
    let mut n_firings = 0;
    for seed in 0..300 {
        let text = model(seed, Kind::Periodic);
        with_model(&text, |loaded| {
            let (program, mut budget, mut follower) =
                (&loaded.program, Budget::unlimited(), Follower::default());
            let (mut run, fuel) = (Run::new(program, loaded.config(), seed), &mut Fuel::new(&mut budget));
            run.machine.events = Some(Vec::new());
            while run.step(fuel).unwrap()
                || matches!(run.tick(Some(&Rat::from(12)), fuel).unwrap(), Tick::Moved(_))
            {
                for event in run.machine.events.replace(Vec::new()).unwrap() {
                    follower.follow(program, &mut run.state, event);
                }
                let mut marking = follower.marking.clone();
                marking
                    .current_configuration
                    .iter_mut()
                    .zip(&follower.owed)
                    .for_each(|(next, owed)| *next += owed);
                assert_eq!(marking, Marking::of(program, &mut run.state), "seed {seed}\n{text}");
            }
            n_firings += follower.n_firings;
        });
    }
    assert!(n_firings > 5_000, "{n_firings}");
}

#[test]
fn a_terminal_component_without_starving_needs_some_capacity() {
    let strategy = |spare: u32| {
        let text = format!(
            "class Job {{ Unit run() {{ [Cost: 3] skip; }} }} {{ DC empty = new DC(0); DC spare = new DC({spare}); [DC: empty] new Job(); }}"
        );
        with_model(&text, |loaded| {
            let budget = &mut Budget::of(1_000_000);
            let view = loaded.net(&loaded.analyse(budget, &mut Findings::default()), budget);
            assert!(view.is_complete && view.markings[0].1.starving.len() == 1);
            view.strategy
        })
    };
    assert_eq!((strategy(3), strategy(0)), (Some(vec![(0, 1, 0, Rat::from(3))]), None));
}
