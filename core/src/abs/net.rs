//! The paper's coloured net, the abstraction α into it, and its terminal-component analysis.
//!
//! The net is the same for every program. A token is a cog with its component and its costs, and lies
//! on Busy Objects or on Starving Objects. Current State holds what each component has left, and
//! Current Configuration what it gets next. An interval has three phases: execution, reconfiguration
//! and refill. Of the enabled transitions, only those of the highest priority may fire.

use super::checks::history::follow_on;
use super::commands::{Analysis, Loaded};
use super::machine::state::{CogId, State};
use super::machine::{Event, Fuel, SPEED};
use super::program::Program;
use super::search::run::Run;
use crate::budget::{Budget, Limit};
use crate::explore::{Components, Keep, Successors, TransitionSystem, explore};
use crate::hash::Map;
use crate::num::Rat;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Token {
    pub object: String,
    /// An index into the two lists of capacities.
    pub component: usize,
    /// What its processes still have to pay, the active one's first. 0 marks one that has completed.
    pub costs: Vec<Rat>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Phase {
    #[default]
    Execute,
    Reconfigure,
    Refill,
}

/// The tokens of each place are in order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Marking {
    phase: Phase,
    pub busy: Vec<Token>,
    pub starving: Vec<Token>,
    pub current_state: Vec<Rat>,
    pub current_configuration: Vec<Rat>,
}

/// An index names a token on Busy Objects, or for `ExecuteStarving` on Starving Objects.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Transition {
    ProcessCompleted(usize),
    FullyExecutable(usize),
    PartiallyExecutable(usize),
    ExecuteStarving(usize),
    CompletedExecution,
    Reconfigure { from: usize, to: usize, amount: Rat },
    ReconfigureDone,
    ResourceRefill,
}

/// The components with a finite speed, in the order of their creation.
pub(crate) fn metered(state: &State) -> Vec<CogId> {
    let mut cogs: Vec<_> =
        state.components().filter(|(_, component)| component.meters[SPEED].is_some()).collect();
    cogs.sort_unstable_by_key(|(_, component)| state.objects[component.object].serial);
    cogs.into_iter().map(|found| found.0).collect()
}

impl Marking {
    /// The paper's α. A cost is known only once it is reached, so each token has one.
    pub(crate) fn of(program: &Program, state: &mut State) -> Marking {
        let (components, mut marking) = (metered(state), Marking::default());
        for &cog in &components {
            let Some(meter) = state.meter(cog, SPEED) else { continue };
            marking.current_state.push(meter.left());
            marking.current_configuration.push(meter.next.clone());
        }
        for (process, _) in state.living() {
            let Some((payment, (host, SPEED))) = state.payment(process).zip(state.creditor(process)) else {
                continue;
            };
            let component = components.iter().position(|&cog| cog == host).unwrap_or_default();
            let token = Token {
                object: state.name_process(process).object_name(program),
                component,
                costs: vec![payment.remaining.clone()],
            };
            insert(if payment.is_queued { &mut marking.starving } else { &mut marking.busy }, token);
        }
        marking
    }

    /// The paper's Create Deployment Components.
    pub(crate) fn create_component(&mut self, capacity: Rat) {
        self.current_state.push(capacity.clone());
        self.current_configuration.push(capacity);
    }

    /// The paper's Imperative Layer, which hands the net its objects.
    pub(crate) fn admit(&mut self, token: Token) {
        insert(&mut self.busy, token);
    }

    /// The transitions that may fire, but for `Reconfigure`, which has too many bindings to list.
    pub(crate) fn enabled(&self) -> Vec<Transition> {
        let left = |token: &Token| &self.current_state[token.component];
        let completed = self.busy.iter().enumerate().filter(|(_, token)| token.costs[0].is_zero());
        let mut enabled: Vec<Transition> =
            completed.map(|(index, _)| Transition::ProcessCompleted(index)).collect();
        if enabled.is_empty() && self.phase == Phase::Execute {
            let execute = |(index, token): (usize, &Token)| match *left(token) >= token.costs[0] {
                true => Transition::FullyExecutable(index),
                false => Transition::PartiallyExecutable(index),
            };
            enabled.extend(self.busy.iter().enumerate().map(execute));
            enabled.extend(
                (0..self.starving.len())
                    .filter(|&index| left(&self.starving[index]).is_positive())
                    .map(Transition::ExecuteStarving),
            );
        }
        if enabled.is_empty() {
            enabled.push(match self.phase {
                Phase::Execute => Transition::CompletedExecution,
                Phase::Reconfigure => Transition::ReconfigureDone,
                Phase::Refill => Transition::ResourceRefill,
            });
        }
        enabled
    }

    /// The transition must be enabled. `Reconfigure` is whenever `ReconfigureDone` is.
    pub(crate) fn fire(&mut self, transition: &Transition) {
        let mut token = match *transition {
            Transition::ProcessCompleted(index) => {
                let mut token = self.busy.remove(index);
                token.costs.remove(0);
                if !token.costs.is_empty() {
                    self.admit(token);
                }
                return;
            }
            Transition::FullyExecutable(index) | Transition::PartiallyExecutable(index) => {
                self.busy.remove(index)
            }
            Transition::ExecuteStarving(index) => self.starving.remove(index),
            Transition::CompletedExecution => return self.phase = Phase::Reconfigure,
            Transition::Reconfigure { from, to, ref amount } => {
                self.current_configuration[from] -= amount;
                return self.current_configuration[to] += amount;
            }
            Transition::ReconfigureDone => return self.phase = Phase::Refill,
            Transition::ResourceRefill => {
                self.current_state.clone_from(&self.current_configuration);
                return self.phase = Phase::Execute;
            }
        };
        let left = &mut self.current_state[token.component];
        let paid = left.clone().min(token.costs[0].clone());
        *left -= &paid;
        token.costs[0] -= paid;
        insert(if token.costs[0].is_zero() { &mut self.busy } else { &mut self.starving }, token);
    }
}

fn insert(place: &mut Vec<Token>, token: Token) {
    place.insert(place.partition_point(|other| *other < token), token);
}

/// The net's state space. A state is the number of a marking, and a label that of a transition.
struct Net {
    markings: Vec<Marking>,
    numbers: Map<Marking, u32>,
    transitions: Vec<Transition>,
}

impl Net {
    fn weight(&self) -> usize {
        let first = &self.markings[0];
        4 + first.current_state.len()
            + first.busy.iter().map(|token| 2 + token.costs.len() / 4).sum::<usize>()
    }
}

impl TransitionSystem for Net {
    fn initial(&mut self, _: &mut Budget<'_>) -> Result<Vec<u8>, Limit> {
        Ok(0_u32.to_le_bytes().into())
    }

    fn successors(
        &mut self,
        state: &[u8],
        successors: &mut Successors,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let marking =
            self.markings[state.first_chunk().map_or(0, |bytes| u32::from_le_bytes(*bytes)) as usize].clone();
        let n = if marking.phase == Phase::Reconfigure { marking.current_configuration.len() } else { 0 };
        let pairs = (0..n).flat_map(|from| (0..n).filter(move |&to| to != from).map(move |to| (from, to)));
        let most = |from: usize| marking.current_configuration[from].floor().to_i64().unwrap_or(i64::MAX);
        let transfers = pairs.flat_map(|(from, to)| {
            (1..=most(from)).map(move |amount| Transition::Reconfigure { from, to, amount: amount.into() })
        });
        for transition in marking.enabled().into_iter().chain(transfers) {
            budget.spend(self.weight() as u64)?;
            budget.hold(self.held_bytes())?;
            let mut next = marking.clone();
            next.fire(&transition);
            let number = *self.numbers.entry(next).or_insert_with_key(|next| {
                self.markings.push(next.clone());
                self.markings.len() as u32 - 1
            });
            successors.push(self.transitions.len() as u32, &number.to_le_bytes());
            self.transitions.push(transition);
        }
        Ok(())
    }

    fn held_bytes(&self) -> usize {
        200 * self.weight() * self.markings.len() + size_of_val(&self.transitions[..])
    }
}

/// A program as the paper's net sees it.
#[derive(Default)]
pub struct NetView {
    /// The names of the components, in the order of each marking's capacities.
    pub components: Vec<String>,
    /// α at the end of each interval of the schedule that shows the worst finding.
    pub markings: Vec<(u64, Marking)>,
    /// The state space, from a marking that holds all the costs of that schedule at once.
    pub n_states: usize,
    pub n_arcs: u64,
    pub is_complete: bool,
    /// The time, source, target and amount of each transfer on a shortest way into a terminal
    /// component in which nothing starves. `None` if none was found.
    pub strategy: Option<Vec<(u64, usize, usize, Rat)>>,
}

impl Loaded<'_> {
    pub fn net(&self, analysis: &Analysis, budget: &mut Budget<'_>) -> NetView {
        let mut view = NetView::default();
        if self.has_main_block() {
            let initial =
                budget.share(budget.left() / 4, |budget| self.abstract_schedule(analysis, &mut view, budget));
            view.is_complete = view.find_strategy(initial, budget).is_ok();
        }
        view
    }

    /// Fills in the markings along the schedule, and gives the net's initial marking.
    fn abstract_schedule(&self, analysis: &Analysis, view: &mut NetView, budget: &mut Budget<'_>) -> Marking {
        const MOST_MARKINGS: usize = 200;
        const MOST_COSTS: usize = 200;
        let (program, schedule) = (&self.program, analysis.behaviour.worst_schedule());
        let mut run = Run::new(
            program,
            self.config(),
            schedule.and_then(|schedule| schedule.seed()).unwrap_or_default(),
        );
        run.machine.events = Some(Vec::new());
        let (mut initial, mut tokens, mut last) =
            (Marking::default(), Map::<CogId, Token>::default(), (0, Marking::default()));
        let mut n_costs = 0;
        let _as_far_as_it_goes = follow_on(&mut run, schedule, &mut Fuel::new(budget), &mut |run, fuel| {
            for event in run.machine.events.iter_mut().flat_map(|events| events.drain(..)) {
                match event {
                    Event::Creates { component } => {
                        let Some(meter) = run.state.meter(component, SPEED) else { continue };
                        initial.create_component(meter.present.total.clone());
                        view.components.push(run.state.component_name(component).to_owned());
                    }
                    Event::Asks { who, cog, component, amount } if n_costs < MOST_COSTS => {
                        let component = metered(&run.state)
                            .iter()
                            .position(|&other| other == component)
                            .unwrap_or_default();
                        tokens
                            .entry(cog)
                            .or_insert_with(|| Token {
                                object: who.object_name(program),
                                component,
                                costs: Vec::new(),
                            })
                            .costs
                            .push(amount);
                        n_costs += 1;
                    }
                    Event::Ticks { n_intervals: 1.., .. } if view.markings.len() < MOST_MARKINGS => {
                        view.markings.push(last.clone())
                    }
                    _ => {}
                }
            }
            last = (run.state.interval, Marking::of(program, &mut run.state));
            fuel.burn(10 * run.state.size())
        });
        view.markings.extend((view.markings.len() < MOST_MARKINGS).then_some(last));
        tokens.into_values().for_each(|token| initial.admit(token));
        initial
    }
}

impl NetView {
    fn find_strategy(&mut self, initial: Marking, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let mut net = Net {
            numbers: Map::from_iter([(initial.clone(), 0)]),
            markings: vec![initial],
            transitions: Vec::new(),
        };
        let graph =
            budget.share(budget.left() / 4 * 3, |budget| explore(&mut net, Keep::StatesAndEdges, budget));
        (self.n_states, self.n_arcs) = (graph.n_states(), graph.n_transitions());
        // The explorer and the net number the markings alike: in the order in which they are found.
        let components = Components::new(graph.edges(), graph.n_states(), budget)?;
        let is_calm = |&component: &usize| {
            components.is_terminal(component)
                && components
                    .members(component)
                    .iter()
                    .all(|&state| net.markings[state as usize].starving.is_empty())
        };
        self.strategy = (0..components.len())
            .filter(is_calm)
            .map(|component| components.members(component)[0])
            .min()
            .map(|goal| {
                let (mut time, mut transfers) = (0, Vec::new());
                for step in graph.path_to(goal) {
                    match net.transitions[step.label as usize].clone() {
                        Transition::Reconfigure { from, to, amount } => {
                            transfers.push((time, from, to, amount))
                        }
                        transition => time += u64::from(transition == Transition::ResourceRefill),
                    }
                }
                transfers
            });
        graph.ending().limit().map_or(Ok(()), Err)
    }
}
