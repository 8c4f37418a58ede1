//! The controller as it is deployed: the determinised expression, which follows the first of any
//! competing rules. Generated programs hold this table, and do what [`Reactor::react`] does.

use std::collections::VecDeque;

use super::controller::Controller;
use super::model::{Action, MessageId, Model};
use crate::hash::{Map, Set};

/// State 0 is initial. A state that sends has no other transition.
pub(crate) struct Reactor {
    pub(crate) transitions: Vec<Vec<(Action, usize)>>,
    splits: bool,
}

impl Reactor {
    pub(crate) fn new(model: &Model, controller: &Controller) -> Reactor {
        // A state of the controller, and what the chosen rule has still to send.
        let mut states: Vec<(usize, &[MessageId])> = vec![(0, &[])];
        let (mut numbers, mut transitions) = (Map::from_iter([(states[0], 0)]), Vec::new());
        while let Some(&(control, unsent)) = states.get(transitions.len()) {
            let chosen = controller.transitions(control).iter().filter_map(|&(action, target)| {
                let unsent = match (action, unsent) {
                    (Action::Send(message), [next, rest @ ..]) if message == *next => rest,
                    (Action::End, []) => &model.rules[controller.matched(model, control).next()?].right[..],
                    (Action::Begin | Action::Receive(_), []) => unsent,
                    _ => return None,
                };
                let number = numbers.entry((target, unsent)).or_insert_with_key(|&state| {
                    states.push(state);
                    states.len() - 1
                });
                Some((action, *number))
            });
            transitions.push(chosen.collect());
        }
        Reactor { transitions, splits: model.split }
    }

    fn after(&self, state: usize, action: Action) -> Option<usize> {
        self.transitions[state].iter().find(|&&(other, _)| other == action).map(|&(_, target)| target)
    }

    /// The length of the longest prefix that is a rule's left side, and the state after its period.
    fn longest_match<'m>(
        &self,
        state: usize,
        messages: impl Iterator<Item = &'m MessageId>,
    ) -> Option<(usize, usize)> {
        let states = messages.scan(self.after(state, Action::Begin)?, |state, &message| {
            *state = self.after(*state, Action::Receive(message))?;
            Some(*state)
        });
        states.zip(1..).filter_map(|(state, length)| Some((length, self.after(state, Action::End)?))).last()
    }

    /// Ends a period, and returns what is sent. What no rule takes stays in the buffer.
    pub(crate) fn react(&self, state: &mut usize, buffer: &mut VecDeque<MessageId>) -> Vec<MessageId> {
        let (mut seen, mut sent) = (Set::default(), Vec::new());
        let distinct: Vec<&MessageId> = buffer.iter().filter(|&&message| seen.insert(message)).collect();
        if !self.splits
            && self.longest_match(*state, distinct.into_iter()).is_none_or(|(length, _)| length < seen.len())
        {
            return sent;
        }
        while let Some((length, after)) = self.longest_match(*state, buffer.iter()) {
            buffer.drain(..length);
            *state = after;
            while let [(Action::Send(message), target)] = self.transitions[*state][..] {
                sent.push(message);
                *state = target;
            }
        }
        sent
    }
}
