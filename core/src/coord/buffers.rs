//! How the behaviour depends on the bound of the buffers.
//!
//! The behaviour at a bound is its controller LTS. If no send ever finds a full buffer in the graph that it
//! is made from, every larger bound gives the same graph, so the search can end there with a proof.

use super::controller::Controller;
use super::faults::{Detector, Fault, Scope};
use super::model::Model;
use super::synthesis::{hiding_system, synthesize};
use crate::budget::{Budget, Limit};

/// What one bound gives.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    pub bound: usize,
    pub n_states: usize,
    pub n_transitions: usize,
    pub has_deadlock: bool,
    /// Its controller LTS is that of the bound before.
    pub is_as_before: bool,
}

#[derive(Debug, Default)]
pub struct Study {
    /// From bound 1 upwards.
    pub trials: Vec<Trial>,
    /// Every larger bound behaves as the last one tried.
    pub is_conclusive: bool,
    pub limit: Option<Limit>,
}

impl Study {
    pub fn new(model: &Model, controller: &Controller, largest: usize, budget: &mut Budget<'_>) -> Study {
        let (mut study, mut previous) = (Study::default(), None);
        for bound in 1..=largest {
            let system = hiding_system(model, controller, bound);
            let mut detector = Detector::new(model, controller, &system, Scope::Blockages);
            let (mut has_deadlock, mut is_blocked, mut words) = (false, false, Vec::new());
            let synthesized = synthesize(model, &system, budget, |visit| {
                if visit.edges.is_empty() {
                    detector.inspect(visit, |fault| has_deadlock |= matches!(fault, Fault::Deadlock { .. }));
                }
                if !is_blocked {
                    system.unpack(visit.state, &mut words);
                    is_blocked = system.is_blocked(&words);
                }
            });
            let Ok(lts) = synthesized.map_err(|limit| study.limit = Some(limit)) else { break };
            let is_as_before = previous.as_ref() == Some(&lts);
            study.trials.push(Trial {
                bound,
                n_states: lts.n_sources(),
                n_transitions: lts.n_edges(),
                has_deadlock,
                is_as_before,
            });
            study.is_conclusive = !is_blocked;
            if study.is_conclusive {
                break;
            }
            previous = Some(lts);
        }
        study
    }

    /// The least bound whose behaviour every larger one that was tried repeats.
    pub fn stable_from(&self) -> Option<usize> {
        let first = self.trials.iter().rfind(|trial| !trial.is_as_before)?.bound;
        (self.is_conclusive || first < self.trials.len()).then_some(first)
    }

    pub fn least_without_deadlock(&self) -> Option<usize> {
        self.trials.iter().find(|trial| !trial.has_deadlock).map(|trial| trial.bound)
    }
}
