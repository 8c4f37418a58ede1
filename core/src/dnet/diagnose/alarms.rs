//! The alarms observed so far, and what has been assumed about those still to come.

use crate::dnet::ground::{Key, Pattern};
use crate::dnet::model::Value;
use crate::dnet::table::Table;
use crate::hash::Map;

#[derive(Default)]
pub(super) struct Alarms {
    terms: Table<Value>,
    /// For each sensor, the term of each alarm and its place among all arrivals.
    sequences: Vec<Vec<(u32, usize)>>,
    /// The sensor and position of each alarm.
    arrivals: Vec<(usize, u32)>,
    /// For each sensor, how many of its alarms every run shows.
    pub(super) n_explained: Vec<u32>,
    /// The last position of an alarm under each key.
    last: Map<Key, u32>,
    /// The first step that would have gone another way with a further alarm under a key. It is
    /// `None` if no more alarms can come.
    assumed_absent: Option<Map<Key, usize>>,
    /// The number of the step in hand.
    pub(super) step: usize,
}

impl Alarms {
    pub(super) fn new(n_sensors: usize, is_online: bool) -> Self {
        let (sequences, n_explained) = (vec![Vec::new(); n_sensors], vec![0; n_sensors]);
        Alarms { sequences, n_explained, assumed_absent: is_online.then(Map::default), ..Alarms::default() }
    }

    /// Adds an alarm, and gives the first step that must be taken again because of it.
    pub(super) fn push(&mut self, sensor: usize, term: &[Value]) -> Option<usize> {
        let position = self.sequences[sensor].len() as u32;
        self.sequences[sensor].push((self.terms.insert(term).0, self.arrivals.len()));
        self.arrivals.push((sensor, position));
        self.last.extend(Key::all(term).map(|key| (key, position)));
        let assumed_absent = self.assumed_absent.as_mut()?;
        Key::all(term).filter_map(|key| assumed_absent.remove(&key)).min()
    }

    pub(super) fn len(&self) -> usize {
        self.arrivals.len()
    }

    pub(super) fn get(&self, sensor: usize, position: u32) -> Option<&[Value]> {
        self.sequences[sensor].get(position as usize).map(|&(term, _)| self.terms.get(term))
    }

    pub(super) fn newest(&self) -> Option<&[Value]> {
        self.arrivals.last().and_then(|&(sensor, position)| self.get(sensor, position))
    }

    pub(super) fn arrival(&self, sensor: usize, position: u32) -> usize {
        self.sequences[sensor][position as usize].1
    }

    /// The first alarm from this arrival on that is not explained yet, and its sensor.
    pub(super) fn first_open(&self, from: usize) -> Option<(usize, usize)> {
        let mut arrivals = self.arrivals[from..].iter().zip(from..);
        let open = arrivals.find(|&(&(sensor, position), _)| position >= self.n_explained[sensor]);
        open.map(|(&(sensor, _), arrival)| (arrival, sensor))
    }

    /// A position past which no alarm of the sensor matches, with the key that says so. If no open
    /// alarm matches there is none, and that is noted as an assumption.
    pub(super) fn horizon(&mut self, sensor: usize, pattern: &Pattern) -> Option<(u32, Key)> {
        let (last, key) =
            pattern.keys().map(|key| (self.last.get(&key).copied(), key)).min_by_key(|entry| entry.0)?;
        let last = last.filter(|&last| last >= self.n_explained[sensor]);
        if last.is_none() {
            self.assume_absent(key);
        }
        last.map(|last| (last, key))
    }

    /// Notes that the step in hand relies on there being no further alarm under this key.
    pub(super) fn assume_absent(&mut self, key: Key) {
        if let Some(assumed_absent) = &mut self.assumed_absent {
            assumed_absent.entry(key).and_modify(|step| *step = self.step.min(*step)).or_insert(self.step);
        }
    }

    /// Whether this many equal alarms follow one another from a position on.
    pub(super) fn repeats(&mut self, sensor: usize, position: u32, n_times: usize) -> bool {
        let rest = &self.sequences[sensor][position as usize..];
        let n_equal = rest.iter().take(n_times).take_while(|alarm| alarm.0 == rest[0].0).count();
        if n_equal < n_times && n_equal == rest.len() {
            self.assume_absent(Key::name(crate::dnet::model::name_of(self.terms.get(rest[0].0))));
        }
        n_equal == n_times
    }

    pub(super) fn bytes(&self) -> usize {
        let n_keys = self.last.len() + self.assumed_absent.as_ref().map_or(0, Map::len);
        self.terms.bytes() + 32 * self.arrivals.len() + 48 * n_keys
    }
}
