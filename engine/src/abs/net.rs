//! A model as the paper's coloured net sees it.

use crate::report::Exact;
use serde::Serialize;
use servlens_core::abs;

#[derive(Debug, Serialize)]
pub struct Net {
    /// In the order of each marking's capacities.
    pub components: Vec<String>,
    /// At the end of each interval of the schedule that shows the worst finding.
    pub markings: Vec<Marking>,
    /// The net's state space, from a marking that holds all the costs of that schedule.
    pub states: usize,
    pub arcs: u64,
    pub complete: bool,
    /// The transfers on a shortest way into a terminal component in which nothing starves.
    pub transfers: Option<Vec<NetTransfer>>,
}

#[derive(Debug, Serialize)]
pub struct Marking {
    pub time: u64,
    /// Nothing lies on Busy Objects when an interval ends.
    pub starving_objects: Vec<Token>,
    pub current_state: Vec<Exact>,
    pub current_configuration: Vec<Exact>,
}

#[derive(Debug, Serialize)]
pub struct Token {
    pub object: String,
    pub component: String,
    pub cost: Exact,
}

#[derive(Debug, Serialize)]
pub struct NetTransfer {
    pub time: u64,
    pub from: String,
    pub to: String,
    pub amount: Exact,
}

impl Net {
    pub(super) fn of(view: abs::NetView) -> Self {
        let name = |component: usize| view.components.get(component).cloned().unwrap_or_default();
        let token = |token: &abs::Token| Token {
            object: token.object.clone(),
            component: name(token.component),
            cost: Exact::of(&token.costs[0]),
        };
        let marking = |(time, marking): &(u64, abs::Marking)| Marking {
            time: *time,
            starving_objects: marking.starving.iter().map(token).collect(),
            current_state: marking.current_state.iter().map(Exact::of).collect(),
            current_configuration: marking.current_configuration.iter().map(Exact::of).collect(),
        };
        let transfer = |(time, from, to, amount)| NetTransfer {
            time,
            from: name(from),
            to: name(to),
            amount: Exact::of(amount),
        };
        Net {
            markings: view.markings.iter().map(marking).collect(),
            states: view.n_states,
            arcs: view.n_arcs,
            complete: view.is_complete,
            transfers: view.strategy.map(|strategy| strategy.into_iter().map(transfer).collect()),
            components: view.components,
        }
    }
}
