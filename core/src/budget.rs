//! Counted work, so that a result repeats on every machine, and the host's stop signal.
//!
//! A unit of work is about a tenth of a microsecond. Each analysis weighs its own steps (a state, a
//! pivot, an event) to match, so one number serves them all.

use std::fmt;

/// Why an analysis stopped before its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Work,
    Memory,
    /// The host asked for it: an edit, or Ctrl-C.
    Stopped,
    /// A limit that no budget raises, as a clause: "the model has more than 255 messages".
    Fixed(&'static str),
}

impl Limit {
    /// How the author raises this limit.
    pub fn remedy(self) -> Option<&'static str> {
        match self {
            Limit::Work => Some("pass `--exhaustive`, or raise `work` under `[budget]` in `servlens.toml`"),
            Limit::Memory => {
                Some("pass `--memory MB`, or raise `memory` under `[budget]` in `servlens.toml`")
            }
            Limit::Stopped | Limit::Fixed(_) => None,
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Limit::Work => "the work budget ran out",
            Limit::Memory => "the memory cap was reached",
            Limit::Stopped => "the analysis was stopped",
            Limit::Fixed(cause) => cause,
        })
    }
}

/// What the surroundings offer an analysis. The defaults offer nothing.
pub trait Host: Sync {
    fn should_stop(&self) -> bool {
        false
    }

    /// Hears how far long work has got, such as 120,000 "states". It is called often.
    fn progress(&self, _count: u64, _unit: &'static str) {}

    /// How many tasks [`Host::in_parallel`] runs at once. No result may depend on it.
    fn n_threads(&self) -> usize {
        1
    }

    /// Runs `task(0)` to `task(n_tasks - 1)` in any order. No task may wait for another.
    fn in_parallel(&self, n_tasks: usize, task: &(dyn Fn(usize) + Sync)) {
        (0..n_tasks).for_each(task);
    }
}

/// A host with one thread, which never asks to stop.
pub struct Unattended;

impl Host for Unattended {}

const POLL_INTERVAL: u64 = 4096;

pub struct Budget<'h> {
    host: &'h dyn Host,
    work: u64,
    memory: usize,
    spent: u64,
    next_poll: u64,
}

impl Budget<'static> {
    /// This much work, with no host and no memory cap.
    pub fn of(work: u64) -> Self {
        Budget::new(work, usize::MAX, &Unattended)
    }

    pub fn unlimited() -> Self {
        Budget::of(u64::MAX)
    }
}

impl<'h> Budget<'h> {
    /// `memory` is in bytes.
    pub fn new(work: u64, memory: usize, host: &'h dyn Host) -> Self {
        Budget { host, work, memory, spent: 0, next_poll: 0 }
    }

    /// Once this has failed, it fails every time.
    #[inline]
    pub fn spend(&mut self, units: u64) -> Result<(), Limit> {
        self.spent = self.spent.saturating_add(units);
        if self.spent < self.next_poll { Ok(()) } else { self.poll() }
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Limit> {
        if self.host.should_stop() {
            return Err(Limit::Stopped);
        }
        if self.spent > self.work {
            return Err(Limit::Work);
        }
        self.next_poll = self.spent.saturating_add(POLL_INTERVAL).min(self.work);
        Ok(())
    }

    /// Whether an analysis may hold this many bytes in all. Ask before growing.
    pub fn hold(&self, bytes: usize) -> Result<(), Limit> {
        if bytes <= self.memory { Ok(()) } else { Err(Limit::Memory) }
    }

    /// Gives one phase at most `work` of what is left, so that later phases have their turn.
    pub fn share<T>(&mut self, work: u64, phase: impl FnOnce(&mut Budget<'h>) -> T) -> T {
        let mut part = Budget::new(work.min(self.left()), self.memory, self.host);
        let result = phase(&mut part);
        self.spent = self.spent.saturating_add(part.spent.min(part.work));
        self.next_poll = 0;
        result
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn left(&self) -> u64 {
        self.work.saturating_sub(self.spent)
    }

    pub fn host(&self) -> &'h dyn Host {
        self.host
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicBool, Ordering};

    #[test]
    fn allows_exactly_its_work_and_then_keeps_failing() {
        let mut budget = Budget::of(10_000);
        assert_eq!((0..20_000).take_while(|_| budget.spend(1).is_ok()).count(), 10_000);
        assert_eq!(budget.spend(0), Err(Limit::Work));
    }

    #[test]
    fn a_share_that_runs_out_leaves_the_rest() {
        let mut budget = Budget::of(100);
        assert_eq!(budget.share(30, |part| part.spend(1_000)), Err(Limit::Work));
        assert_eq!(budget.left(), 70);
        assert_eq!(budget.share(500, |part| part.left()), 70);
    }

    #[test]
    fn notices_the_stop_signal() {
        struct Switch(AtomicBool);
        impl Host for Switch {
            fn should_stop(&self) -> bool {
                self.0.load(Ordering::Relaxed)
            }
        }
        let switch = Switch(AtomicBool::new(false));
        let mut budget = Budget::new(u64::MAX, 8, &switch);
        assert_eq!(budget.spend(1), Ok(()));
        switch.0.store(true, Ordering::Relaxed);
        assert_eq!(budget.spend(POLL_INTERVAL), Err(Limit::Stopped));
        assert_eq!((budget.hold(8), budget.hold(9)), (Ok(()), Err(Limit::Memory)));
    }
}
