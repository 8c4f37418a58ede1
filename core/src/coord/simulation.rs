//! Injects failures into the managers, and counts what they do with and without the controller.
//!
//! Time is counted in ticks. A manager takes a message as soon as it can. In any state but its initial one
//! it sends within [`LONGEST_DELAY`], choosing at random; in its initial state it sends only what is
//! injected. Each failure is injected once the last has died down. Buffers have no bound. Without the
//! controller, each message is passed on at once by the first rule that has it alone on its left.

use std::collections::{BTreeSet, VecDeque};

use super::controller::Controller;
use super::model::{Action, MessageId, Model};
use super::reactor::Reactor;
use crate::budget::{Budget, Limit};
use crate::random::Random;

pub const LONGEST_DELAY: u64 = 1000;
/// The managers may never come to rest.
const MOST_EVENTS_FOR_A_FAILURE: usize = 10_000;

pub struct Experiment {
    pub n_failures: u64,
    pub seed: u64,
    /// In ticks.
    pub period: u64,
    /// The messages that count as failures.
    pub injected: Vec<MessageId>,
}

#[derive(Debug)]
pub struct Tally {
    /// It is less than was asked for if no manager could fail any more.
    pub n_failures: u64,
    /// For each message, how often its manager took it.
    pub received: Vec<u64>,
    /// The messages that were left in buffers.
    pub n_stranded: usize,
}

pub fn simulate(
    model: &Model,
    controller: Option<&Controller>,
    experiment: &Experiment,
    budget: &mut Budget<'_>,
) -> Result<Tally, Limit> {
    let n_managers = model.managers.len();
    let mut world = World {
        model,
        experiment,
        reactor: controller.map(|controller| Reactor::new(model, controller)),
        control: 0,
        arrived: VecDeque::new(),
        period_end: None,
        states: vec![0; n_managers],
        inboxes: vec![VecDeque::new(); n_managers],
        due: BTreeSet::new(),
        due_at: vec![0; n_managers],
        now: 0,
        random: Random::new(!experiment.seed),
        received: vec![0; model.messages.len()],
    };
    // The failures have their own numbers, so that both runs meet the same ones.
    let (mut failures, mut n_failures) = (Random::new(experiment.seed), 0);
    while n_failures < experiment.n_failures {
        budget.spend(1 + experiment.injected.len() as u64)?;
        let possible: Vec<MessageId> = experiment
            .injected
            .iter()
            .copied()
            .filter(|&message| world.target(Action::Send(message)).is_some())
            .collect();
        if possible.is_empty() {
            break;
        }
        let (failure, phase) = (*failures.pick(&possible), failures.word() % experiment.period);
        world.now = world.now.next_multiple_of(experiment.period) + phase;
        world.send(failure);
        n_failures += 1;
        for _ in 0..MOST_EVENTS_FOR_A_FAILURE {
            if !world.advance() {
                break;
            }
            // A period reads all that no rule has taken.
            budget.spend(4 + (model.rules.len() + world.arrived.len()) as u64 / 16)?;
        }
        budget.spend(world.arrived.len() as u64)?;
        budget.host().progress(n_failures, "failures");
    }
    let n_stranded = world.arrived.len() + world.inboxes.iter().map(VecDeque::len).sum::<usize>();
    Ok(Tally { n_failures, received: world.received, n_stranded })
}

struct World<'a> {
    model: &'a Model,
    experiment: &'a Experiment,
    reactor: Option<Reactor>,
    control: usize,
    arrived: VecDeque<MessageId>,
    /// It is set while the controller has messages that it has not looked at.
    period_end: Option<u64>,
    states: Vec<usize>,
    inboxes: Vec<VecDeque<MessageId>>,
    /// When each manager that is about to send will do so.
    due: BTreeSet<(u64, usize)>,
    due_at: Vec<u64>,
    now: u64,
    random: Random,
    received: Vec<u64>,
}

impl World<'_> {
    /// Where a manager's action leads, if it can be taken.
    fn target(&self, action: Action) -> Option<usize> {
        let manager = self.model.actor(action)?;
        self.model
            .moves(manager, self.states[manager])
            .find(|&(other, _)| other == action)
            .map(|(_, transition)| transition.target)
    }

    fn spontaneous(&self, manager: usize) -> Vec<MessageId> {
        let sends = self.model.moves(manager, self.states[manager]).filter_map(|(action, _)| match action {
            Action::Send(message)
                if !self.model.automaton(manager).is_initial(self.states[manager])
                    && !self.experiment.injected.contains(&message) =>
            {
                Some(message)
            }
            _ => None,
        });
        sends.collect()
    }

    /// Takes the next event, if there is one.
    fn advance(&mut self) -> bool {
        match (self.due.first().copied(), self.period_end, &self.reactor) {
            (sender, Some(end), Some(reactor)) if sender.is_none_or(|(time, _)| end <= time) => {
                (self.now, self.period_end) = (self.now.max(end), None);
                reactor
                    .react(&mut self.control, &mut self.arrived)
                    .into_iter()
                    .for_each(|message| self.deliver(message));
            }
            (Some((time, manager)), ..) => {
                self.now = self.now.max(time);
                let choices = self.spontaneous(manager);
                let message = *self.random.pick(&choices);
                self.send(message);
            }
            _ => return false,
        }
        true
    }

    fn send(&mut self, message: MessageId) {
        let (model, manager) = (self.model, self.model.messages[message].manager);
        self.states[manager] = self.target(Action::Send(message)).unwrap_or(self.states[manager]);
        self.settle(manager);
        if self.reactor.is_some() {
            self.arrived.push_back(message);
            self.period_end.get_or_insert((self.now + 1).next_multiple_of(self.experiment.period));
        } else if let Some(rule) = model.rules.iter().find(|rule| rule.left == [message]) {
            rule.right.iter().for_each(|&message| self.deliver(message));
        }
    }

    fn deliver(&mut self, message: MessageId) {
        let manager = self.model.messages[message].manager;
        self.inboxes[manager].push_back(message);
        if self.inboxes[manager].len() == 1 && self.target(Action::Receive(message)).is_some() {
            self.settle(manager);
        }
    }

    /// Lets a manager take what it can, and plans its next send.
    fn settle(&mut self, manager: usize) {
        while let Some((message, target)) =
            self.inboxes[manager].front().and_then(|&head| Some((head, self.target(Action::Receive(head))?)))
        {
            self.inboxes[manager].pop_front();
            self.states[manager] = target;
            self.received[message] += 1;
        }
        self.due.remove(&(self.due_at[manager], manager));
        if !self.spontaneous(manager).is_empty() {
            self.due_at[manager] = self.now + 1 + self.random.word() % LONGEST_DELAY;
            self.due.insert((self.due_at[manager], manager));
        }
    }
}
