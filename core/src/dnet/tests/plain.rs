//! The paper's semantics, word for word: one firing at a time, on a multiset of named conditions.

use crate::dnet::evaluate::FALSE;
use crate::dnet::model::{Expression, Model, Step, Transition, Value, name_of};
use crate::dnet::process::Process;
use crate::hash::{Map, Set};

/// Gives the same number to the same condition or event, whoever has found it.
#[derive(Default)]
pub(super) struct Namer(Map<String, u32>);

impl Namer {
    fn number(&mut self, name: String) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(name).or_insert(next)
    }

    fn event(
        &mut self,
        label: &str,
        alarm: Option<&str>,
        [mut consumed, mut read]: [Vec<u32>; 2],
        made: &[String],
    ) -> u32 {
        let mut made = made.to_vec();
        consumed.sort_unstable();
        read.sort_unstable();
        made.sort_unstable();
        self.number(format!("{label} {alarm:?} {consumed:?} {read:?} {made:?}"))
    }

    fn conditions(&mut self, event: Option<u32>, tokens: &[String]) -> Vec<u32> {
        let rank = |index: usize| tokens[..index].iter().filter(|&other| *other == tokens[index]).count();
        (0..tokens.len())
            .map(|index| self.number(format!("{event:?} {} {}", tokens[index], rank(index))))
            .collect()
    }

    /// The number of each event.
    pub(super) fn process(&mut self, process: &Process) -> Vec<u32> {
        let initial = process.conditions.iter().take_while(|condition| condition.producer.is_none());
        let mut conditions =
            self.conditions(None, &initial.map(|condition| condition.token.clone()).collect::<Vec<_>>());
        let mut events = Vec::new();
        for event in &process.events {
            let inputs = [&event.consumed, &event.read]
                .map(|ids| ids.iter().map(|&id| conditions[id as usize]).collect());
            let made: Vec<String> =
                event.produced.iter().map(|&id| process.conditions[id as usize].token.clone()).collect();
            events.push(self.event(
                &event.occurrence.label,
                event.occurrence.signal().as_deref(),
                inputs,
                &made,
            ));
            conditions.extend(self.conditions(events.last().copied(), &made));
        }
        events
    }
}

#[derive(Clone)]
pub(super) struct Token {
    pub(super) term: Vec<Value>,
    condition: u32,
    /// The events in its past.
    causes: Vec<u32>,
    depth: u32,
}

pub(super) struct Move {
    pub(super) event: u32,
    pub(super) transition: String,
    pub(super) label: String,
    pub(super) alarm: Option<Vec<Value>>,
    pub(super) causes: Vec<u32>,
    pub(super) depth: u32,
    pub(super) marking: Vec<Token>,
}

pub(super) struct Plain<'m> {
    model: &'m Model,
    pub(super) namer: Namer,
}

/// The bindings, and the indices of the consumed and the read tokens.
type Choice = (Vec<Option<Value>>, Vec<usize>, Vec<usize>);

impl<'m> Plain<'m> {
    pub(super) fn new(model: &'m Model) -> Self {
        Plain { model, namer: Namer::default() }
    }

    fn show(&self, term: &[Value]) -> String {
        self.model.show(&self.model.texts, term)
    }

    pub(super) fn initial(&mut self) -> Vec<Token> {
        let texts: Vec<String> = self.model.initial.iter().map(|term| self.show(term)).collect();
        let conditions = self.model.initial.iter().zip(self.namer.conditions(None, &texts));
        conditions
            .map(|(term, condition)| Token { term: term.clone(), condition, causes: Vec::new(), depth: 0 })
            .collect()
    }

    pub(super) fn moves(&mut self, marking: &[Token]) -> Vec<Move> {
        let mut moves = Vec::new();
        for transition in &self.model.transitions {
            let mut choices = vec![(vec![None; transition.n_variables], Vec::new(), Vec::new())];
            for step in &transition.steps {
                choices = choices.into_iter().flat_map(|choice| take(step, marking, choice)).collect();
            }
            moves.extend(choices.into_iter().map(|choice| self.fire(transition, marking, choice)));
        }
        let mut seen = Set::default();
        moves.retain(|found| seen.insert(found.event));
        moves
    }

    fn fire(
        &mut self,
        transition: &Transition,
        marking: &[Token],
        (bindings, consumed, read): Choice,
    ) -> Move {
        let ground = |term: &crate::dnet::model::Term| {
            let mut values = Vec::new();
            term.ground(&bindings, &mut values).unwrap();
            values
        };
        let mut label = self.show(&marking[read[0]].term);
        for (variable, name) in &transition.choices {
            label += &format!(" with {name} = {}", self.model.texts.show(bindings[*variable].unwrap()));
        }
        let alarm = transition.alarm.as_ref().map(ground);
        let sensor = self.model.sensor_of(transition).map(|sensor| &self.model.sensors[sensor].text);
        let signal =
            sensor.zip(alarm.as_ref()).map(|(sensor, alarm)| format!("{sensor}: {}", self.show(alarm)));
        let made: Vec<Vec<Value>> = transition.produced.iter().map(|item| ground(&item.term)).collect();
        let texts: Vec<String> = made.iter().map(|term| self.show(term)).collect();
        let conditions =
            [&consumed, &read].map(|indices| indices.iter().map(|&index| marking[index].condition).collect());
        let event = self.namer.event(&label, signal.as_deref(), conditions, &texts);
        let inputs = || consumed.iter().chain(&read).map(|&index| &marking[index]);
        let mut causes: Vec<u32> = inputs().flat_map(|token| token.causes.clone()).chain([event]).collect();
        causes.sort_unstable();
        causes.dedup();
        let depth = inputs().map(|token| token.depth).max().unwrap() + 1;
        let outputs = made.into_iter().zip(self.namer.conditions(Some(event), &texts));
        let outputs =
            outputs.map(|(term, condition)| Token { term, condition, causes: causes.clone(), depth });
        let kept =
            (0..marking.len()).filter(|index| !consumed.contains(index)).map(|index| marking[index].clone());
        let (marking, transition) =
            (kept.chain(outputs).collect(), self.model.name(transition.name).text.clone());
        Move { event, transition, label, alarm, causes, depth, marking }
    }
}

fn take(step: &Step, marking: &[Token], choice: Choice) -> Vec<Choice> {
    match step {
        Step::When(condition) => {
            (condition.value(&choice.0).unwrap() != FALSE).then_some(choice).into_iter().collect()
        }
        Step::Choose(range) => {
            let choose = |value| {
                let mut choice = choice.clone();
                choice.0[range.variable] = Some(Value::Integer(value));
                choice
            };
            range.values(&choice.0).unwrap().map(choose).collect()
        }
        Step::Take { item, consumes } => {
            let try_token = |index: usize| {
                let ((mut bindings, mut consumed, mut read), term) = (choice.clone(), &marking[index].term);
                let mut arguments = item.term.arguments.iter().zip(&term[1..]);
                let fits = name_of(term) == item.term.name
                    && arguments.all(|(argument, &value)| match argument {
                        Expression::Variable(variable) => *bindings[*variable].get_or_insert(value) == value,
                        _ => argument.value(&bindings) == Ok(value),
                    });
                // What is read is a set of values, apart from what is consumed.
                let twin = read.iter().copied().find(|&other| marking[other].term == *term);
                let is_free = !consumed.contains(&index)
                    && if *consumes { twin != Some(index) } else { twin.is_none_or(|twin| twin == index) };
                if *consumes {
                    consumed.push(index);
                } else if twin.is_none() {
                    read.push(index);
                }
                (fits && is_free).then_some((bindings, consumed, read))
            };
            (0..marking.len()).filter_map(try_token).collect()
        }
    }
}
