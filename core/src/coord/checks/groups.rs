//! Gathers the faults that have one cause, chooses those to show, and finds a shortest run for each.

use std::ops::ControlFlow;

use crate::budget::Budget;
use crate::coord::controller::Controller;
use crate::coord::faults::{Detector, Fault, Scope, Survey};
use crate::coord::model::{MessageId, Model};
use crate::coord::system::System;
use crate::explore::{Graph, Keep, StateId};
use crate::hash::{Map, Set};

const MOST_UNMATCHED: usize = 3;
const MOST_OF_OTHER_KINDS: usize = 10;

/// What the author has to change.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cause {
    NoRuleFor(MessageId),
    EndedBefore(MessageId),
    /// The controller can be stuck with this part of a left side.
    Holding(Vec<MessageId>),
    Unmatched(Vec<MessageId>),
    Unexpected {
        manager: usize,
        state: usize,
        message: MessageId,
    },
    /// A rule, and the position in its right side of the send that finds no room.
    Blocked(usize, usize),
    Waits {
        manager: usize,
        state: usize,
    },
}

#[derive(Clone)]
pub(super) struct Group {
    pub(super) cause: Cause,
    pub(super) labels: Vec<u32>,
    pub(super) is_shortest: bool,
    /// The controller's states in which it occurs, if it is about a missing rule.
    pub(super) controls: Vec<usize>,
    /// How many groups of its kind are not shown. Only the last that is shown tells.
    pub(super) n_omitted: usize,
}

pub(super) struct Groups<'a> {
    model: &'a Model,
    controller: &'a Controller,
    shown: Vec<Group>,
    /// Shown or not.
    known: Set<Cause>,
}

impl Cause {
    pub(super) fn of(fault: &Fault, controller: &Controller) -> Cause {
        match *fault {
            Fault::NoRule { control, head } => match (controller.held(control), head) {
                ([], Some(head)) if controller.is_in_period(control) => Cause::NoRuleFor(head),
                ([], Some(head)) => Cause::EndedBefore(head),
                (held, _) => Cause::Holding(held.to_vec()),
            },
            Fault::Unmatched { ref messages, .. } => Cause::Unmatched(messages.clone()),
            Fault::Unexpected { manager, state, message } => Cause::Unexpected { manager, state, message },
            Fault::Deadlock { control } => {
                Cause::Blocked(controller.sending(control)[0].0, controller.sending(control)[0].1)
            }
            Fault::Waits { manager, state } => Cause::Waits { manager, state },
        }
    }
}

impl<'a> Groups<'a> {
    pub(super) fn new(model: &'a Model, controller: &'a Controller) -> Self {
        Groups { model, controller, shown: Vec::new(), known: Set::default() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.known.is_empty()
    }

    pub(super) fn has_errors(&self) -> bool {
        self.known.iter().any(|cause| !matches!(cause, Cause::Unmatched(_) | Cause::Waits { .. }))
    }

    pub(super) fn shown(self) -> Vec<Group> {
        self.shown
    }

    /// Takes the causes that no earlier survey found.
    pub(super) fn add(&mut self, survey: &Survey) {
        let mut new: Vec<(Cause, StateId, Vec<usize>)> = Vec::new();
        let mut positions: Map<Cause, usize> = Map::default();
        for (fault, state) in &survey.faults {
            let cause = Cause::of(fault, self.controller);
            if self.known.contains(&cause) || self.may_be_cured_by_gap(&cause) {
                continue;
            }
            let position = *positions.entry(cause).or_insert_with_key(|cause| {
                new.push((cause.clone(), *state, Vec::new()));
                new.len() - 1
            });
            if let Fault::NoRule { control, .. } | Fault::Unmatched { control, .. } = fault {
                new[position].2.push(*control);
            }
        }
        self.known.extend(positions.into_keys());
        new.retain(|(cause, ..)| !self.repeats_error(cause));
        new.sort_by_key(
            |(cause, ..)| if let Cause::Unmatched(messages) = cause { messages.len() } else { 0 },
        );
        for (cause, state, controls) in new {
            let most =
                if matches!(cause, Cause::Unmatched(_)) { MOST_UNMATCHED } else { MOST_OF_OTHER_KINDS };
            let kind = std::mem::discriminant(&cause);
            match self
                .shown
                .iter_mut()
                .filter(|group| std::mem::discriminant(&group.cause) == kind)
                .nth(most - 1)
            {
                Some(last) => last.n_omitted += 1,
                None => self.shown.push(Group {
                    cause,
                    labels: survey.run_to(state),
                    is_shortest: false,
                    controls,
                    n_omitted: 0,
                }),
            }
        }
    }

    fn repeats_error(&self, cause: &Cause) -> bool {
        let Cause::Unmatched(messages) = cause else { return false };
        let errors = messages.iter().map(|&message| Cause::NoRuleFor(message));
        errors.chain([Cause::Holding(messages.clone())]).any(|error| self.known.contains(&error))
    }

    fn may_be_cured_by_gap(&self, cause: &Cause) -> bool {
        let (model, gaps) = (self.model, &self.model.gaps);
        let concerns =
            |messages: &[MessageId]| model.names(messages).iter().any(|name| gaps.may_concern(name));
        match cause {
            Cause::NoRuleFor(message) => concerns(&[*message]),
            Cause::Holding(messages) | Cause::Unmatched(messages) => concerns(messages),
            Cause::EndedBefore(_) => gaps.in_expression,
            Cause::Unexpected { manager, .. } => !model.automaton(*manager).is_whole,
            Cause::Blocked(..) | Cause::Waits { .. } => gaps.any(),
        }
    }

    /// Searches the system with no reduction, breadth first, until it has met every cause that is shown.
    pub(super) fn shorten(&mut self, budget: &mut Budget<'_>) {
        if self.shown.is_empty() {
            return;
        }
        let has_periods = self.shown.iter().any(|group| matches!(group.cause, Cause::Unmatched(_)));
        let system = System::new(self.model, self.controller, self.model.bound, |_| false);
        let scope = if has_periods { Scope::Everything } else { Scope::Blockages };
        let mut detector = Detector::new(self.model, self.controller, &system, scope);
        let mut wanted: Map<Cause, usize> =
            self.shown.iter().map(|group| group.cause.clone()).zip(0..).collect();
        let (mut graph, mut met) = (Graph::start(&system, Keep::States), Vec::new());
        graph.grow(&system, budget, |visit| {
            detector.inspect(visit, |fault| {
                met.extend(wanted.remove(&Cause::of(&fault, self.controller)).map(|group| (group, visit.id)))
            });
            if wanted.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        for (group, state) in met {
            self.shown[group].labels = graph.path_to(state).iter().map(|step| step.label).collect();
            self.shown[group].is_shortest = true;
        }
    }
}
