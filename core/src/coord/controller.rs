//! The determinised expression.
//!
//! A rule is `TBEGIN`, its left side in any order, `TEND`, and its right side in order. A state is the set
//! of places in rules that the labels so far allow, so the controller commits to a rule only as they
//! force it to.

use std::collections::BTreeMap;

use super::model::{Action, Expression, MessageId, Model};
use crate::budget::{Budget, Limit};
use crate::hash::{Map, Set};

/// State 0 is initial.
#[derive(Debug)]
pub struct Controller {
    phases: Vec<Phase>,
    /// Those of each state, in the order of their actions.
    transitions: Vec<Vec<(Action, usize)>>,
    /// Sets of rules, each in rising order.
    sets: Vec<Vec<usize>>,
    /// For each rule, the set that may fire after it.
    follows: Vec<Option<usize>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Phase {
    /// Inside a period: the set of rules that are still possible, and the messages received.
    Gathering { rules: usize, held: Vec<MessageId> },
    /// Between periods: the set that may fire next, and each unfinished rule with how much it has sent.
    Reacting { next: usize, sending: Vec<(usize, usize)> },
}

impl Controller {
    pub fn new(model: &Model, budget: &mut Budget<'_>) -> Result<Controller, Limit> {
        let (phases, transitions, sets) = Default::default();
        let controller = Controller { phases, transitions, sets, follows: vec![None; model.rules.len()] };
        let (states, sets, closures) = Default::default();
        let (nodes, after) = (vec![Node::Fork(Vec::new())], vec![0; model.rules.len()]);
        let mut builder = Builder { model, controller, nodes, after, states, sets, closures, size: 0 };
        let start = builder.lay_out(&model.expression, 0);
        let next = builder.closure(start);
        builder.state(Phase::Reacting { next, sending: Vec::new() });
        let mut total = 0usize;
        while let Some(phase) = builder.controller.phases.get(builder.controller.transitions.len()) {
            let transitions = builder.transitions(phase.clone());
            let size = std::mem::take(&mut builder.size) + 4 * transitions.len() + 8;
            total = total.saturating_add(size);
            budget.spend(size as u64)?;
            budget.hold(total.saturating_mul(16))?;
            builder.controller.transitions.push(transitions);
            if builder.controller.transitions.len().is_multiple_of(1024) {
                budget.host().progress(builder.controller.phases.len() as u64, "controller states");
            }
        }
        Ok(builder.controller)
    }

    pub fn n_states(&self) -> usize {
        self.phases.len()
    }

    pub fn transitions(&self, state: usize) -> &[(Action, usize)] {
        &self.transitions[state]
    }

    pub fn after(&self, state: usize, action: Action) -> Option<usize> {
        let transitions = self.transitions(state);
        transitions
            .binary_search_by_key(&action, |&(action, _)| action)
            .ok()
            .map(|index| transitions[index].1)
    }

    pub fn is_in_period(&self, state: usize) -> bool {
        matches!(self.phases[state], Phase::Gathering { .. })
    }

    /// What it has received in this period, in rising order.
    pub fn held(&self, state: usize) -> &[MessageId] {
        match &self.phases[state] {
            Phase::Gathering { held, .. } => held,
            Phase::Reacting { .. } => &[],
        }
    }

    /// The rules that may fire in this period, or else in the next.
    pub(crate) fn candidates(&self, state: usize) -> &[usize] {
        let (Phase::Gathering { rules: set, .. } | Phase::Reacting { next: set, .. }) = self.phases[state];
        &self.sets[set]
    }

    /// The rules that fire if the period ends here.
    pub(crate) fn matched<'a>(
        &'a self,
        model: &'a Model,
        state: usize,
    ) -> impl Iterator<Item = usize> + Clone {
        self.candidates(state).iter().copied().filter(move |&rule| model.rules[rule].left == self.held(state))
    }

    /// The unfinished rules, each with how many messages it has sent.
    pub(crate) fn sending(&self, state: usize) -> &[(usize, usize)] {
        match &self.phases[state] {
            Phase::Gathering { .. } => &[],
            Phase::Reacting { sending, .. } => sending,
        }
    }

    pub(crate) fn may_follow(&self, rule: usize, next: usize) -> bool {
        self.follows[rule].is_some_and(|set| self.sets[set].binary_search(&next).is_ok())
    }

    /// The first rule that a transition can belong to. A `TBEGIN` belongs to no one rule.
    pub fn rule_of(&self, model: &Model, state: usize, action: Action) -> Option<usize> {
        match action {
            Action::Begin => None,
            Action::End => self.matched(model, state).next(),
            Action::Receive(_) => self.candidates(self.after(state, action)?).first().copied(),
            Action::Send(message) => self
                .sending(state)
                .iter()
                .find(|&&(rule, n_sent)| model.rules[rule].right[n_sent] == message)
                .map(|&(rule, _)| rule),
        }
    }

    /// A short description of a state, in the author's names.
    pub fn describe(&self, model: &Model, state: usize) -> String {
        match (self.transitions(state).last(), self.held(state)) {
            (None, _) => "ended".to_owned(),
            (Some((Action::Begin, _)), _) => "idle".to_owned(),
            (Some(&(Action::Send(message), _)), _) => format!("to send {}", model.messages[message].name),
            (_, []) => "in a period".to_owned(),
            (_, held) => format!("holds {}", model.names(held).join(", ")),
        }
    }
}

/// A place in the expression. Node 0 is its end.
enum Node {
    Rule(usize),
    Fork(Vec<usize>),
}

struct Builder<'m> {
    model: &'m Model,
    controller: Controller,
    nodes: Vec<Node>,
    /// The node that follows each rule.
    after: Vec<usize>,
    states: Map<Phase, usize>,
    sets: Map<Vec<usize>, usize>,
    /// The set of the rules that may fire first from a node.
    closures: Map<usize, usize>,
    /// The words read or stored since the budget was last asked.
    size: usize,
}

impl Builder<'_> {
    /// Returns the node at which `expression` starts, if it goes on at `next`.
    fn lay_out(&mut self, expression: &Expression, next: usize) -> usize {
        let node = match expression {
            Expression::Missing => return next,
            Expression::Sequence(parts) => {
                return parts.iter().rev().fold(next, |next, part| self.lay_out(part, next));
            }
            Expression::Rule(rule) => {
                self.after[*rule] = next;
                Node::Rule(*rule)
            }
            Expression::Choice(parts) => {
                Node::Fork(parts.iter().map(|part| self.lay_out(part, next)).collect())
            }
            Expression::Star(body) => {
                let fork = self.nodes.len();
                self.nodes.push(Node::Fork(Vec::new()));
                self.nodes[fork] = Node::Fork(vec![self.lay_out(body, fork), next]);
                return fork;
            }
        };
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn closure(&mut self, start: usize) -> usize {
        if let Some(&set) = self.closures.get(&start) {
            return set;
        }
        let (mut pending, mut seen, mut rules) = (vec![start], Set::default(), Vec::new());
        while let Some(node) = pending.pop() {
            match &self.nodes[node] {
                Node::Rule(rule) => rules.push(*rule),
                Node::Fork(nodes) => pending.extend(nodes.iter().filter(|&&node| seen.insert(node))),
            }
        }
        self.size += seen.len();
        let set = self.set(rules);
        self.closures.insert(start, set);
        set
    }

    fn set(&mut self, mut rules: Vec<usize>) -> usize {
        rules.sort_unstable();
        rules.dedup();
        self.size += rules.len();
        *self.sets.entry(rules).or_insert_with_key(|rules| {
            self.controller.sets.push(rules.clone());
            self.controller.sets.len() - 1
        })
    }

    fn state(&mut self, phase: Phase) -> usize {
        *self.states.entry(phase).or_insert_with_key(|phase| {
            self.controller.phases.push(phase.clone());
            self.controller.phases.len() - 1
        })
    }

    /// The state in which these rules have sent so many messages each.
    fn reacting(&mut self, progress: Vec<(usize, usize)>) -> usize {
        let (done, sending): (Vec<_>, Vec<_>) =
            progress.into_iter().partition(|&(rule, n_sent)| n_sent == self.model.rules[rule].right.len());
        let mut follows = Vec::new();
        for (rule, _) in done {
            follows.push(self.closure(self.after[rule]));
            self.controller.follows[rule] = follows.last().copied();
        }
        follows.sort_unstable();
        follows.dedup();
        let next = match follows[..] {
            [only] => only,
            _ => self.set(follows.iter().flat_map(|&set| self.controller.sets[set].clone()).collect()),
        };
        self.state(Phase::Reacting { next, sending })
    }

    fn transitions(&mut self, phase: Phase) -> Vec<(Action, usize)> {
        let (all_rules, mut transitions) = (&self.model.rules, Vec::new());
        match phase {
            Phase::Gathering { rules, held } => {
                let (mut matched, mut wanting) = (Vec::new(), BTreeMap::<MessageId, Vec<usize>>::new());
                for &rule in &self.controller.sets[rules] {
                    let left = &all_rules[rule].left;
                    self.size += left.len();
                    matched.extend((*left == held).then_some((rule, 0)));
                    let missing = left.iter().filter(|message| held.binary_search(message).is_err());
                    missing.for_each(|&message| wanting.entry(message).or_default().push(rule));
                }
                if !matched.is_empty() {
                    transitions.push((Action::End, self.reacting(matched)));
                }
                for (message, rules) in wanting {
                    let (rules, mut held) = (self.set(rules), held.clone());
                    held.insert(held.partition_point(|&other| other < message), message);
                    self.size += held.len();
                    transitions
                        .push((Action::Receive(message), self.state(Phase::Gathering { rules, held })));
                }
            }
            Phase::Reacting { next, sending } => {
                if !self.controller.sets[next].is_empty() {
                    transitions.push((
                        Action::Begin,
                        self.state(Phase::Gathering { rules: next, held: Vec::new() }),
                    ));
                }
                self.size += sending.len();
                let mut senders = BTreeMap::<MessageId, Vec<(usize, usize)>>::new();
                for (rule, n_sent) in sending {
                    senders.entry(all_rules[rule].right[n_sent]).or_default().push((rule, n_sent + 1));
                }
                transitions.extend(
                    senders
                        .into_iter()
                        .map(|(message, progress)| (Action::Send(message), self.reacting(progress))),
                );
            }
        }
        transitions
    }
}
