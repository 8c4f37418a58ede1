//! A coordination model with its names resolved.

use std::ops::Range;

use super::mcl::Property;
use crate::hash::Set;
use crate::source::Span;

pub const MAX_BOUND: usize = 1000;
pub(crate) const DEFAULT_BOUND: usize = 2;

pub type MessageId = usize;

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub managers: Vec<Manager>,
    pub automata: Vec<Automaton>,
    pub messages: Vec<Message>,
    pub rules: Vec<Rule>,
    pub(crate) expression: Expression,
    pub bound: usize,
    pub split: bool,
    pub properties: Vec<Property>,
    /// The keyword `coordinate`, which stands for the whole model.
    pub span: Span,
    pub(crate) expression_span: Span,
    pub(crate) bound_span: Option<Span>,
    pub(crate) gaps: Gaps,
}

/// One instance of a declared manager.
#[derive(Clone, Debug)]
pub struct Manager {
    /// With its suffix, as in `repair_tc`.
    pub name: String,
    pub(crate) suffix: String,
    pub span: Span,
    pub automaton: usize,
    /// One for each of its automaton's words.
    pub messages: Range<MessageId>,
}

/// The deterministic behaviour that the instances of a manager share. State 0 is initial.
#[derive(Clone, Debug, Default)]
pub struct Automaton {
    pub states: Vec<State>,
    /// In order, the merged states that hold the initial one and can do no more than it.
    pub(crate) like_initial: Vec<usize>,
    /// Where its file is named, if it has one.
    pub(crate) import: Option<Span>,
    /// Behind its last transition, if the states are written in place just as they are here.
    pub(crate) end: Option<Span>,
    pub(crate) is_whole: bool,
}

impl Automaton {
    pub(crate) fn is_initial(&self, state: usize) -> bool {
        state == 0 || self.like_initial.binary_search(&state).is_ok()
    }
}

#[derive(Clone, Debug)]
pub struct State {
    pub name: String,
    pub span: Span,
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Copy, Debug)]
pub struct Transition {
    /// The message's position among those of its manager.
    pub word: usize,
    pub target: usize,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Send,
    Receive,
}

impl Direction {
    pub fn mark(self) -> &'static str {
        match self {
            Direction::Send => "!",
            Direction::Receive => "?",
        }
    }

    pub(crate) fn reversed(self) -> Direction {
        match self {
            Direction::Send => Direction::Receive,
            Direction::Receive => Direction::Send,
        }
    }
}

/// It passes between one manager and the controller.
#[derive(Clone, Debug)]
pub struct Message {
    /// As a rule writes it: `app_failure_tc`.
    pub name: String,
    /// As its manager writes it: `failure`.
    pub word: String,
    pub manager: usize,
    /// What the manager does with it.
    pub direction: Direction,
}

#[derive(Clone, Debug)]
pub struct Rule {
    /// A set, in rising order.
    pub left: Vec<MessageId>,
    pub right: Vec<MessageId>,
    pub span: Span,
    pub(crate) right_spans: Vec<Span>,
    pub(crate) is_alternative: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Expression {
    Rule(usize),
    Sequence(Vec<Expression>),
    Choice(Vec<Expression>),
    Star(Box<Expression>),
    /// A part that has errors.
    #[default]
    Missing,
}

impl Expression {
    /// Joins several parts, and leaves a single one as it is.
    pub(crate) fn of(mut parts: Vec<Expression>, join: fn(Vec<Expression>) -> Expression) -> Expression {
        if parts.len() == 1 { parts.swap_remove(0) } else { join(parts) }
    }
}

/// What errors left out of the model. A finding that the missing text might cure is not reported.
#[derive(Clone, Debug, Default)]
pub(crate) struct Gaps {
    /// The names, whole or half typed, in rules that were left out.
    pub(crate) names: Set<String>,
    pub(crate) in_expression: bool,
    pub(crate) in_managers: bool,
}

impl Gaps {
    pub(crate) fn may_concern(&self, name: &str) -> bool {
        prefixes(name).any(|prefix| self.names.contains(prefix))
    }

    pub(crate) fn any(&self) -> bool {
        self.in_expression || self.in_managers
    }
}

pub(crate) fn prefixes(name: &str) -> impl Iterator<Item = &str> {
    name.char_indices().map(|(index, character)| &name[..index + character.len_utf8()])
}

/// A step of the whole system. Its number is its label in an LTS, where 0 is the internal action.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Action {
    Begin,
    End,
    Send(MessageId),
    Receive(MessageId),
}

impl Action {
    pub fn label(self) -> u32 {
        match self {
            Action::Begin => 1,
            Action::End => 2,
            Action::Send(message) => 3 + 2 * message as u32,
            Action::Receive(message) => 4 + 2 * message as u32,
        }
    }

    /// `label` must not be the internal action.
    pub fn of(label: u32) -> Action {
        match label as usize {
            ..=1 => Action::Begin,
            2 => Action::End,
            label if label % 2 == 1 => Action::Send((label - 3) / 2),
            label => Action::Receive((label - 4) / 2),
        }
    }
}

impl Model {
    /// The name of every label, by its number.
    pub fn labels(&self) -> Vec<String> {
        let of_messages =
            self.messages.iter().flat_map(|message| ["_EM", "_REC"].map(|end| message.name.clone() + end));
        ["i", "TBEGIN", "TEND"].map(String::from).into_iter().chain(of_messages).collect()
    }

    pub(crate) fn n_labels(&self) -> usize {
        3 + 2 * self.messages.len()
    }

    /// The manager that takes this step, or `None` for the controller.
    pub fn actor(&self, action: Action) -> Option<usize> {
        let (message, direction) = match action {
            Action::Send(message) => (&self.messages[message], Direction::Send),
            Action::Receive(message) => (&self.messages[message], Direction::Receive),
            Action::Begin | Action::End => return None,
        };
        (message.direction == direction).then_some(message.manager)
    }

    /// Whose buffer a message goes to. The controller comes after the managers.
    pub(crate) fn recipient(&self, message: MessageId) -> usize {
        match self.messages[message].direction {
            Direction::Send => self.managers.len(),
            Direction::Receive => self.messages[message].manager,
        }
    }

    /// Whether the controller LTS hides this label.
    pub(crate) fn is_hidden(&self, label: u32) -> bool {
        matches!(Action::of(label), action @ Action::Receive(_) if self.actor(action).is_some())
    }

    pub fn automaton(&self, manager: usize) -> &Automaton {
        &self.automata[self.managers[manager].automaton]
    }

    /// The transitions that leave a state of a manager, each with what it does.
    pub fn moves(&self, manager: usize, state: usize) -> impl Iterator<Item = (Action, Transition)> + Clone {
        let first = self.managers[manager].messages.start;
        self.automaton(manager).states[state].transitions.iter().map(move |&transition| {
            let message = first + transition.word;
            match self.messages[message].direction {
                Direction::Send => (Action::Send(message), transition),
                Direction::Receive => (Action::Receive(message), transition),
            }
        })
    }

    pub fn names(&self, messages: &[MessageId]) -> Vec<&str> {
        messages.iter().map(|&message| self.messages[message].name.as_str()).collect()
    }

    /// The messages of the same word and suffix that go the other way, as `repair_failure` does for
    /// `app_failure`.
    pub(crate) fn counterparts(&self, message: &Message) -> impl Iterator<Item = MessageId> {
        let tail = |message: &Message| format!("{}{}", message.word, self.managers[message.manager].suffix);
        let (own, direction) = (tail(message), message.direction);
        (0..self.messages.len()).filter(move |&other| {
            self.messages[other].direction != direction && tail(&self.messages[other]) == own
        })
    }

    /// A step of the controller as a rule writes it.
    pub fn spell(&self, action: Action) -> String {
        match action {
            Action::Begin => "TBEGIN".to_owned(),
            Action::End => "TEND".to_owned(),
            Action::Send(message) => format!("{}!", self.messages[message].name),
            Action::Receive(message) => format!("{}?", self.messages[message].name),
        }
    }

    /// A rule as it is written.
    pub(crate) fn spell_rule(&self, left: &[MessageId], right: &[MessageId]) -> String {
        let side = |messages, mark: &str| {
            self.names(messages).iter().map(|name| format!("{name}{mark}")).collect::<Vec<_>>().join(", ")
        };
        format!("{} -> {}", side(left, "?"), side(right, "!")).trim_end().to_owned()
    }
}
