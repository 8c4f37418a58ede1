//! Follows one schedule, with no reduction and no abstraction. Every witness is replayed here.

use crate::abs::machine::state::State;
use crate::abs::machine::{Chooser, Config, Fuel, Halt, Machine, Tick};
use crate::abs::program::Program;
use crate::budget::Limit;
use crate::num::Rat;
use crate::random::Random;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    /// The process with this serial takes a step, with these values of `random`.
    Step(u64, Vec<u64>),
    Tick,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Schedule {
    Moves(Vec<Move>),
    /// The start of what `run` does with this seed.
    Seeded {
        seed: u64,
        n_moves: u64,
    },
}

impl Schedule {
    pub(crate) fn seed(&self) -> Option<u64> {
        if let Schedule::Seeded { seed, .. } = self { Some(*seed) } else { None }
    }
}

#[derive(Clone)]
pub(crate) struct Run<'p> {
    pub machine: Machine<'p>,
    pub state: State,
    pub n_moves: u64,
    collect_at: usize,
    /// Seed 0 is the plain schedule: each cog serves the process that has waited longest.
    is_oldest_first: bool,
    /// The value of `n_moves` when the clock last moved.
    last_tick: u64,
}

pub(crate) type Watcher<'w> = dyn FnMut(&mut Run<'_>, &mut Fuel<'_, '_>) -> Result<(), Limit> + 'w;

const LEAST_GARBAGE: usize = 4096;

impl<'p> Run<'p> {
    pub(crate) fn new(program: &'p Program, config: Config, seed: u64) -> Self {
        let machine = Machine::new(program, config, Chooser::Random(Random::new(seed)));
        Run {
            machine,
            state: State::initial(program),
            n_moves: 0,
            collect_at: LEAST_GARBAGE,
            is_oldest_first: seed == 0,
            last_tick: 0,
        }
    }

    /// Lets a random process take a step. If none can, says so and does nothing.
    pub(crate) fn step(&mut self, fuel: &mut Fuel<'_, '_>) -> Result<bool, Halt> {
        // Processes that take strict turns can undo each other's work for ever, which chance would end.
        const LONGEST_IN_TURN: u64 = 50_000;
        let is_oldest_first = self.is_oldest_first && self.n_moves - self.last_tick < LONGEST_IN_TURN;
        let Some(process) = self.machine.pick(&mut self.state, is_oldest_first, fuel)? else {
            return Ok(false);
        };
        self.machine.step(&mut self.state, process, fuel)?;
        self.n_moves += 1;
        if self.state.n_collectable() > self.collect_at {
            let n_read = self.state.collect_garbage();
            self.collect_at = self.state.n_collectable() + LEAST_GARBAGE.max(n_read / 4);
            fuel.burn(2 * n_read)?;
        }
        if self.n_moves.is_multiple_of(1024) {
            fuel.budget.hold(self.machine.held_bytes() + self.state.held_bytes())?;
            fuel.budget.host().progress(self.n_moves, "steps");
        }
        Ok(true)
    }

    /// Takes steps until none is possible, and calls `watch` after each.
    pub(crate) fn finish_instant(
        &mut self,
        fuel: &mut Fuel<'_, '_>,
        watch: &mut Watcher<'_>,
    ) -> Result<(), Halt> {
        const MOST_STEPS: usize = 200_000;
        for _ in 0..MOST_STEPS {
            if !self.step(fuel)? {
                return Ok(());
            }
            watch(self, fuel)?;
        }
        Err(Limit::Fixed("more than 200,000 steps happen at one time").into())
    }

    pub(crate) fn tick(&mut self, limit: Option<&Rat>, fuel: &mut Fuel<'_, '_>) -> Result<Tick, Halt> {
        let tick = self.machine.tick(&mut self.state, limit, fuel)?;
        self.n_moves += u64::from(matches!(tick, Tick::Moved(_)));
        self.last_tick = self.n_moves;
        Ok(tick)
    }

    /// Makes the next move of a schedule. Says whether there was one that changed anything.
    pub(crate) fn follow(&mut self, schedule: &Schedule, fuel: &mut Fuel<'_, '_>) -> Result<bool, Halt> {
        let moves = match schedule {
            Schedule::Seeded { n_moves, .. } if self.n_moves >= *n_moves => return Ok(false),
            Schedule::Seeded { .. } => {
                return Ok(self.step(fuel)? || matches!(self.tick(None, fuel)?, Tick::Moved(_)));
            }
            Schedule::Moves(moves) => moves,
        };
        let Some(next) = moves.get(self.n_moves as usize) else { return Ok(false) };
        let mut enabled = Vec::new();
        self.machine.chooser = Chooser::scripted(Vec::new());
        self.machine.enabled(&mut self.state, &mut enabled, fuel)?;
        let is_meant = |&&process: &&u32| matches!(next, Move::Step(serial, _) if *serial == self.state.processes[process].serial);
        match (next, enabled.iter().find(is_meant)) {
            (Move::Tick, _) if enabled.is_empty() => Ok(matches!(self.tick(None, fuel)?, Tick::Moved(_))),
            (Move::Step(_, script), Some(&process)) => {
                self.machine.chooser = Chooser::scripted(script.clone());
                self.n_moves += 1;
                self.machine.step(&mut self.state, process, fuel).map(|()| true)
            }
            _ => Err(Limit::Fixed("a schedule could not be replayed, which is a fault in Servlens").into()),
        }
    }
}
