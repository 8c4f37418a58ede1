//! Runs of the whole system, replayed on the model in the author's terms.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::controller::Controller;
use super::model::{Action, Direction, MessageId, Model};
use super::system::System;
use crate::budget::{Budget, Limit};
use crate::diagnostic::Step;
use crate::explore::{Keep, SharedSystem, Successors, TransitionSystem, explore_with};
use crate::random::Random;
use crate::source::Span;

/// The participants are the managers and then the controller.
#[derive(Clone, Debug)]
pub struct Configuration {
    pub states: Vec<usize>,
    /// Each message comes with the number of the step that sent it.
    pub buffers: Vec<VecDeque<(MessageId, usize)>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub action: Action,
    pub actor: usize,
    /// Whom it sends to or receives from.
    pub peer: Option<usize>,
    /// The actor's states before and after.
    pub states: [usize; 2],
    pub span: Span,
    pub(crate) rule: Option<usize>,
}

impl Configuration {
    pub fn initial(model: &Model) -> Self {
        let n_participants = model.managers.len() + 1;
        Configuration { states: vec![0; n_participants], buffers: vec![VecDeque::new(); n_participants] }
    }

    pub fn apply(&mut self, event: &Event, number: usize) {
        self.states[event.actor] = event.states[1];
        match (event.action, event.peer) {
            (Action::Send(message), Some(peer)) => self.buffers[peer].push_back((message, number)),
            (Action::Receive(_), _) => drop(self.buffers[event.actor].pop_front()),
            _ => {}
        }
    }

    pub(crate) fn after(model: &Model, events: &[Event]) -> Self {
        let mut configuration = Configuration::initial(model);
        events.iter().enumerate().for_each(|(number, event)| configuration.apply(event, number));
        configuration
    }
}

/// Places each step of a run. In a run of the controller LTS, the managers' states mean nothing.
pub fn replay(model: &Model, controller: &Controller, labels: &[u32]) -> Vec<Event> {
    let last = model.managers.len();
    let mut states = vec![0; last + 1];
    let mut events = Vec::new();
    for action in labels.iter().map(|&label| Action::of(label)) {
        let actor = model.actor(action).unwrap_or(last);
        let peer = match action {
            Action::Send(message) | Action::Receive(message) => {
                Some(if actor == last { model.messages[message].manager } else { last })
            }
            Action::Begin | Action::End => None,
        };
        let before = states[actor];
        let taken = if actor == last {
            controller.after(before, action).map(|target| (target, model.span))
        } else {
            let sources = std::iter::once(before).chain(0..model.automaton(actor).states.len());
            let mut moves = sources.flat_map(|state| model.moves(actor, state));
            moves
                .find(|&(other, _)| other == action)
                .map(|(_, transition)| (transition.target, transition.span))
        };
        let (after, span) = taken.unwrap_or((before, model.span));
        states[actor] = after;
        events.push(Event { action, actor, peer, states: [before, after], span, rule: None });
    }
    place_on_rules(model, controller, &mut events);
    events
}

/// The controller is deterministic, so which rule a period followed shows only later. This goes backwards.
fn place_on_rules(model: &Model, controller: &Controller, events: &mut [Event]) {
    let mut own: Vec<&mut Event> =
        events.iter_mut().filter(|event| event.actor == model.managers.len()).collect();
    let (mut next, mut is_last) = (None, true);
    for period in own.chunk_by_mut(|_, later| later.action != Action::Begin).rev() {
        let sent: Vec<MessageId> = period
            .iter()
            .filter_map(|event| if let Action::Send(message) = event.action { Some(message) } else { None })
            .collect();
        let rule = match period.iter().find(|event| event.action == Action::End) {
            Some(end) => {
                let fits = |&rule: &usize| model.rules[rule].right.starts_with(&sent);
                controller.matched(model, end.states[0]).filter(fits).min_by_key(|&rule| {
                    let is_done = model.rules[rule].right.len() == sent.len();
                    (is_done == is_last, next.is_some_and(|next| !controller.may_follow(rule, next)))
                })
            }
            None => {
                period[1..].last().and_then(|event| controller.candidates(event.states[1]).first().copied())
            }
        };
        for event in period {
            event.rule = rule;
            event.span = rule.map_or(model.span, |rule| model.rules[rule].span);
        }
        (next, is_last) = (rule, false);
    }
}

pub(crate) fn narrate(model: &Model, events: &[Event], knows_states: bool) -> Vec<Step> {
    let step = |event: &Event| {
        let deed = match event.action {
            Action::Begin => "begins a period".to_owned(),
            Action::End => "ends the period".to_owned(),
            Action::Send(message) => format!("sends `{}`", model.messages[message].name),
            Action::Receive(message) => format!("receives `{}`", model.messages[message].name),
        };
        let text = match model.managers.get(event.actor) {
            Some(manager) if knows_states && event.states[0] != event.states[1] => {
                format!(
                    "`{}` {deed} and goes to `{}`",
                    manager.name,
                    model.automaton(event.actor).states[event.states[1]].name
                )
            }
            Some(manager) => format!("`{}` {deed}", manager.name),
            None => format!("the controller {deed}"),
        };
        Step { span: Some(event.span), text }
    };
    events.iter().map(step).collect()
}

/// A short run, the same each time, that prefers to answer messages before raising new ones.
pub fn sample(model: &Model, controller: &Controller, n_steps: usize) -> Vec<u32> {
    let system = System::new(model, controller, model.bound, |_| false);
    let (mut state, mut random, mut labels) = (system.initial(), Random::new(1), Vec::new());
    let (mut scratch, mut successors) = Default::default();
    while labels.len() < n_steps {
        Successors::clear(&mut successors);
        system.successors(&state, &mut scratch, &mut successors);
        let is_alarm = |label| matches!(Action::of(label), Action::Send(message) if model.messages[message].direction == Direction::Send);
        let chosen =
            successors.iter().min_by_key(|&(label, _)| random.below(4) + if is_alarm(label) { 3 } else { 0 });
        let Some((label, next)) = chosen else { break };
        labels.push(label);
        state = next.to_vec();
    }
    labels
}

/// A shortest run of the whole system that shows a run of the controller LTS.
pub(crate) fn reveal(
    model: &Model,
    controller: &Controller,
    visible: &[u32],
    budget: &mut Budget<'_>,
) -> Result<Vec<u32>, Limit> {
    let system = System::new(model, controller, model.bound, |_| false);
    let mut guided =
        Guided { model, system, visible, scratch: Default::default(), inner: Successors::default() };
    let mut end = 0;
    let graph = explore_with(&mut guided, Keep::States, budget, |_, visit| {
        end = visit.id;
        if Guided::split(visit.state).0 == visible.len() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    graph.ending().limit().map_or_else(|| Ok(graph.path_to(end).iter().map(|step| step.label).collect()), Err)
}

/// The system, with a count of the visible labels that it has taken.
struct Guided<'a> {
    model: &'a Model,
    system: System,
    visible: &'a [u32],
    scratch: <System as SharedSystem>::Scratch,
    inner: Successors,
}

impl Guided<'_> {
    fn split(state: &[u8]) -> (usize, &[u8]) {
        state
            .split_first_chunk()
            .map_or((0, state), |(count, rest)| (u32::from_le_bytes(*count) as usize, rest))
    }
}

impl TransitionSystem for Guided<'_> {
    fn initial(&mut self, _: &mut Budget<'_>) -> Result<Vec<u8>, Limit> {
        Ok([&[0; 4], &self.system.initial()[..]].concat())
    }

    fn successors(
        &mut self,
        state: &[u8],
        out: &mut Successors,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let (n_taken, state) = Guided::split(state);
        self.inner.clear();
        budget.spend(self.system.successors(state, &mut self.scratch, &mut self.inner))?;
        for (label, next) in self.inner.iter() {
            let is_due = self.visible.get(n_taken) == Some(&label);
            if is_due || self.model.is_hidden(label) {
                out.push(label, &[&(n_taken as u32 + u32::from(is_due)).to_le_bytes(), next].concat());
            }
        }
        Ok(())
    }
}
