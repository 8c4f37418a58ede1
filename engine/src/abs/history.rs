//! The load of each component over time, for charts.

use crate::report::{Exact, Location};
use crate::session::Session;
use serde::Serialize;
use servlens_core::abs;

#[derive(Debug, Serialize)]
pub struct History {
    /// Those with a finite speed, in the order of their creation.
    pub components: Vec<Component>,
    /// The schedule goes on after the last interval that is listed.
    pub cut_short: bool,
}

#[derive(Debug, Serialize)]
pub struct Component {
    pub name: String,
    #[serde(flatten)]
    pub location: Location,
    pub intervals: Vec<Interval>,
}

#[derive(Debug, Serialize)]
pub struct Interval {
    /// When it starts.
    pub time: u64,
    pub capacity: Exact,
    pub used: Exact,
    /// What the waiting costs still needed at its end.
    pub unpaid: Exact,
    /// How many costs waited then.
    pub queue: u32,
}

impl History {
    pub(super) fn of(session: &Session<'_>, history: abs::History) -> Self {
        let interval = |interval: abs::Interval| Interval {
            time: interval.time,
            capacity: Exact::of(interval.capacity),
            used: Exact::of(interval.used),
            unpaid: Exact::of(interval.unpaid),
            queue: interval.queue,
        };
        let component = |component: abs::ComponentHistory| Component {
            name: component.name,
            location: session.locate(component.span),
            intervals: component.intervals.into_iter().map(interval).collect(),
        };
        History {
            components: history.components.into_iter().map(component).collect(),
            cut_short: history.is_cut_short,
        }
    }
}
