//! Which transitions can pass tokens to which, as far as the text of the model tells.

use crate::dnet::ground::Supply;
use crate::dnet::model::{Item, Model, NameId, Term, Value};
use crate::hash::{Map, Set};
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Makers {
    Nobody,
    /// Only transitions that this sensor sees.
    Sensor(usize),
    Others,
}

/// The transitions that have an item of one name, each with that item.
#[derive(Clone, Default)]
pub(super) struct Users<'m> {
    all: Vec<(usize, &'m Item)>,
    /// The same by their first argument, if it is a constant. A model may spell out a thousand clients.
    by_first: Map<Option<Value>, Vec<(usize, &'m Item)>>,
}

impl<'m> Users<'m> {
    fn push(&mut self, user @ (_, item): (usize, &'m Item)) {
        self.all.push(user);
        self.by_first.entry(first_constant(item)).or_default().push(user);
    }

    /// At least those that can have this first argument.
    pub(super) fn with(&self, first: Option<Value>) -> impl Iterator<Item = (usize, &'m Item)> {
        let list = |key| self.by_first.get(&key).map_or(&[][..], Vec::as_slice);
        let lists = if first.is_some() { [list(first), list(None)] } else { [&self.all[..], &[]] };
        lists.into_iter().flatten().copied()
    }
}

fn first_constant(item: &Item) -> Option<Value> {
    item.term.arguments.first()?.constant()
}

/// Each list is indexed by name.
pub(super) struct Flow<'m> {
    model: &'m Model,
    pub(super) producers: Vec<Users<'m>>,
    pub(super) readers: Vec<Users<'m>>,
    consumers: Vec<Users<'m>>,
    pub(super) raisers: Vec<Vec<usize>>,
    makers: Vec<Makers>,
    alarms_after: Map<usize, Rc<[NameId]>>,
}

impl<'m> Flow<'m> {
    pub(super) fn new(model: &'m Model) -> Self {
        let lists = || vec![Users::default(); model.names.len()];
        let (mut producers, mut readers, mut consumers) = (lists(), lists(), lists());
        let mut raisers = vec![Vec::new(); model.names.len()];
        let mut makers = vec![Makers::Nobody; model.names.len()];
        for (index, transition) in model.transitions.iter().enumerate() {
            let maker = model.sensor_of(transition).map_or(Makers::Others, Makers::Sensor);
            for item in &transition.produced {
                producers[item.term.name as usize].push((index, item));
                let makers = &mut makers[item.term.name as usize];
                *makers = if [Makers::Nobody, maker].contains(makers) { maker } else { Makers::Others };
            }
            for (item, consumes) in transition.taken() {
                (if consumes { &mut consumers } else { &mut readers })[item.term.name as usize]
                    .push((index, item));
            }
            if let Some(alarm) = &transition.alarm {
                raisers[alarm.name as usize].push(index);
            }
        }

        Flow { model, producers, readers, consumers, raisers, makers, alarms_after: Map::default() }
    }

    /// Where a transition may get tokens of a name from, before the next alarm of a sensor.
    pub(super) fn supply(&self, name: NameId, transition: usize, sensor: usize) -> Supply {
        match self.makers[name as usize] {
            Makers::Nobody => Supply::None,
            Makers::Sensor(only) if only == sensor => Supply::None,
            Makers::Sensor(only)
                if Some(only) == self.model.sensor_of(&self.model.transitions[transition]) =>
            {
                Supply::Own
            }
            _ => Supply::Any,
        }
    }

    /// The first alarms that an unobservable transition can be a cause of.
    pub(super) fn alarms_after(&mut self, hidden: usize) -> Rc<[NameId]> {
        let find = || {
            let (mut pending, mut reached, mut alarms) = (vec![hidden], Set::default(), Vec::new());
            while let Some(transition) = pending.pop() {
                for made in &self.model.transitions[transition].produced {
                    let (name, first) = (made.term.name as usize, first_constant(made));
                    let takers = self.readers[name].with(first).chain(self.consumers[name].with(first));
                    for (taker, _) in takers
                        .filter(|(taker, taken)| may_match(&made.term, &taken.term) && reached.insert(*taker))
                    {
                        match &self.model.transitions[taker].alarm {
                            Some(alarm) => alarms.push(alarm.name),
                            None => pending.push(taker),
                        }
                    }
                }
            }
            alarms.sort_unstable();
            alarms.dedup();
            alarms.into()
        };
        self.alarms_after.entry(hidden).or_insert_with(find).clone()
    }
}

fn may_match(made: &Term, taken: &Term) -> bool {
    let mut pairs = made.arguments.iter().zip(&taken.arguments);
    pairs.all(|(made, taken)| made.constant().zip(taken.constant()).is_none_or(|(made, taken)| made == taken))
}
