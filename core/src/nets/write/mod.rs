//! A net, or its profile, in the formats of other tools.

mod dot;
pub mod linda;
mod owfn;

pub use dot::to_dot;
pub use owfn::{owfn_name, to_owfn};

use super::model::Net;
use super::rules::LOSSY_EXPORT;
use crate::Diagnostic;
use crate::hash::{Map, Set};
use crate::wording::{count, quote};

/// Hands out names that nothing else has.
#[derive(Default)]
pub struct Namer {
    taken: Set<String>,
    /// The last number that was tried behind each name.
    numbers: Map<String, usize>,
}

impl Namer {
    pub fn reserving<'n>(names: impl IntoIterator<Item = &'n str>) -> Namer {
        Namer { taken: names.into_iter().map(str::to_owned).collect(), ..Namer::default() }
    }

    pub fn fresh(&mut self, wish: &str) -> String {
        let mut name = wish.to_owned();
        while !self.taken.insert(name.clone()) {
            let number = self.numbers.entry(wish.to_owned()).or_insert(1);
            *number += 1;
            name = format!("{wish}_{number}");
        }
        name
    }
}

impl Net {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let events = self.events.iter().map(|event| event.name.as_str());
        let places = self.places.iter().map(|place| place.name.as_str());
        events.chain(places).chain(self.transitions.iter().map(|transition| transition.name.as_str()))
    }

    /// Changes the names that a format cannot hold. Partners know events and ports by name, so each gets a warning.
    pub fn respell(&mut self, format: &str, spell: impl Fn(&str) -> String) -> Vec<Diagnostic> {
        let mut namer = Namer::reserving(
            self.names().chain(self.events.iter().filter_map(|event| event.port.as_deref())),
        );
        let mut change = |name: &mut String| {
            let wish = spell(name);
            (wish != *name).then(|| std::mem::replace(name, namer.fresh(&wish)))
        };
        let warning = |span, old: &str, new: &str| {
            let message =
                format!("{format} cannot hold the name {}, so it becomes {}", quote(old), quote(new));
            Diagnostic::new(&LOSSY_EXPORT, span, message)
        };
        let mut warnings = Vec::new();
        let mut ports: Map<String, String> = Map::default();
        for event in &mut self.events {
            warnings.extend(change(&mut event.name).map(|old| warning(event.span, &old, &event.name)));
            let Some(port) = &mut event.port else { continue };
            if let Some(new) = ports.get(port) {
                port.clone_from(new);
            } else if let Some(old) = change(port) {
                warnings.push(warning(event.span, &old, port));
                ports.insert(old, port.clone());
            }
        }
        let places = self.places.iter_mut().map(|place| (&mut place.name, place.span));
        let nodes = places
            .chain(self.transitions.iter_mut().map(|transition| (&mut transition.name, transition.span)));
        let mut renamed = nodes.filter_map(|(name, span)| change(name).map(|old| warning(span, &old, name)));
        if let Some(first) = renamed.next() {
            warnings.push(match renamed.count() {
                0 => first,
                n => first.note(format!("so too for {} of places and transitions", count(n, "more name"))),
            });
        }
        warnings
    }

    /// Each port with its events, in order. The events that are in none come under `None`.
    pub fn ports(&self) -> Vec<(Option<&str>, Vec<usize>)> {
        let (mut ports, mut position) = (Vec::new(), Map::default());
        for (index, event) in self.events.iter().enumerate() {
            let position = *position.entry(event.port.as_deref()).or_insert(ports.len());
            if position == ports.len() {
                ports.push((event.port.as_deref(), Vec::new()));
            }
            ports[position].1.push(index);
        }
        ports
    }
}
