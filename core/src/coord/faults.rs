//! The five kinds of faulty state, and the search for them.

use std::ops::ControlFlow;

use super::controller::Controller;
use super::model::{Action, MessageId, Model};
use super::system::System;
use crate::budget::{Budget, Limit};
use crate::explore::{Graph, Keep, StateId, Visit};
use crate::hash::Set;

/// `control` is a state of the controller.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fault {
    /// It cannot take the head of its buffer or, with none, waits for the rest of a left side in vain.
    NoRule {
        control: usize,
        head: Option<MessageId>,
    },
    /// The messages are a set, in rising order.
    Unmatched {
        control: usize,
        messages: Vec<MessageId>,
    },
    Unexpected {
        manager: usize,
        state: usize,
        message: MessageId,
    },
    /// It cannot send, and nothing else can move.
    Deadlock {
        control: usize,
    },
    Waits {
        manager: usize,
        state: usize,
    },
}

/// What a search looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// All but unmatched periods. The controller may then begin each period at once, which keeps its
    /// buffer short and the search small.
    Blockages,
    Everything,
}

/// Tells each fault once.
pub(crate) struct Detector<'a> {
    model: &'a Model,
    controller: &'a Controller,
    system: &'a System,
    scope: Scope,
    seen: Set<Fault>,
    /// Each is a set of messages, followed by a state of the controller.
    seen_periods: Set<Vec<usize>>,
    words: Vec<u64>,
    period: Vec<usize>,
}

impl<'a> Detector<'a> {
    pub(crate) fn new(
        model: &'a Model,
        controller: &'a Controller,
        system: &'a System,
        scope: Scope,
    ) -> Self {
        let (seen, seen_periods, words, period) = Default::default();
        Detector { model, controller, system, scope, seen, seen_periods, words, period }
    }

    pub(crate) fn inspect(&mut self, visit: Visit<'_>, mut report: impl FnMut(Fault)) {
        let Detector { model, controller, system, seen, words, period, .. } = self;
        system.unpack(visit.state, words);
        let mut found = |fault: Fault| {
            if seen.insert(fault.clone()) {
                report(fault);
            }
        };
        let (last, mut has_refusal) = (system.controller(), false);
        let control = system.state(words, last);
        for (who, message) in (0..=last).filter_map(|who| Some((who, system.refused(words, who)?))) {
            has_refusal = true;
            found(match who == last {
                true => Fault::NoRule { control, head: Some(message) },
                false => Fault::Unexpected { manager: who, state: system.state(words, who), message },
            });
        }
        if visit.edges.is_empty() && !has_refusal {
            if (0..=last).any(|who| system.buffer(words, who).next().is_some()) {
                found(Fault::Deadlock { control });
            } else if !controller.held(control).is_empty() {
                found(Fault::NoRule { control, head: None });
            } else {
                let places = (0..last).map(|manager| (manager, system.state(words, manager)));
                let waiting = places.filter(|&(manager, state)| {
                    !model.automaton(manager).is_initial(state)
                        && model.moves(manager, state).next().is_some()
                });
                waiting.for_each(|(manager, state)| found(Fault::Waits { manager, state }));
            }
        }
        if self.scope == Scope::Everything
            && let Some(control) = controller.after(control, Action::Begin)
        {
            period.clear();
            period.extend(system.buffer(words, last));
            period.sort_unstable();
            period.dedup();
            period.push(control);
            if period.len() > 1 && !self.seen_periods.contains(period) {
                self.seen_periods.insert(period.clone());
                period.pop();
                let held = period
                    .iter()
                    .try_fold(control, |state, &message| controller.after(state, Action::Receive(message)));
                if held.and_then(|state| controller.after(state, Action::End)).is_none() {
                    found(Fault::Unmatched { control, messages: period.clone() });
                }
            }
        }
    }
}

/// The faults of the reduced system, which are those of the whole one.
///
/// The reduction keeps deadlocks and refusals. It keeps unmatched periods too if `TBEGIN` is not eager:
/// only managers then take eager steps while a period can begin, and they leave the controller's buffer alone.
pub(crate) struct Survey {
    /// In the order of discovery, each with the first state that has it.
    pub(crate) faults: Vec<(Fault, StateId)>,
    pub(crate) system: System,
    pub(crate) graph: Graph,
}

impl Survey {
    pub(crate) fn new(
        model: &Model,
        controller: &Controller,
        scope: Scope,
        budget: &mut Budget<'_>,
    ) -> Survey {
        let is_eager = |label| scope == Scope::Blockages || label != Action::Begin.label();
        let system = System::new(model, controller, model.bound, is_eager);
        let (mut graph, mut faults) = (Graph::start(&system, Keep::States), Vec::new());
        let mut detector = Detector::new(model, controller, &system, scope);
        graph.grow(&system, budget, |visit| {
            detector.inspect(visit, |fault| faults.push((fault, visit.id)));
            ControlFlow::Continue(())
        });
        Survey { faults, system, graph }
    }

    pub(crate) fn limit(&self) -> Option<Limit> {
        self.graph.ending().limit()
    }

    /// A run of the whole system, but not always a shortest one.
    pub(crate) fn run_to(&self, state: StateId) -> Vec<u32> {
        self.system.expand(&self.graph.path_to(state))
    }
}
