//! Which transitions can pass tokens to which, as far as the text of the model tells.

use crate::dnet::ground::Supply;
use crate::dnet::model::{Item, Model, NameId, Term};
use crate::hash::{Map, Set};
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Makers {
    Nobody,
    /// Only transitions that this sensor sees.
    Sensor(usize),
    Others,
}

/// Each list is indexed by name, and holds transitions with their items of that name.
pub(super) struct Flow<'m> {
    model: &'m Model,
    pub(super) producers: Vec<Vec<(usize, &'m Item)>>,
    pub(super) readers: Vec<Vec<(usize, &'m Item)>>,
    consumers: Vec<Vec<(usize, &'m Item)>>,
    pub(super) raisers: Vec<Vec<usize>>,
    makers: Vec<Makers>,
    alarms_after: Map<usize, Rc<[NameId]>>,
}

impl<'m> Flow<'m> {
    pub(super) fn new(model: &'m Model) -> Self {
        let lists = || vec![Vec::new(); model.names.len()];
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
                    let name = made.term.name as usize;
                    let takers = self.readers[name].iter().chain(&self.consumers[name]);
                    for &(taker, _) in takers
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
