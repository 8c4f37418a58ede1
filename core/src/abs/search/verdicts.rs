//! Searches the graph of a program's states, and reads the verdicts from it.
//!
//! Waits are not part of a state, or a cost that is never paid would make the graph endless. They
//! are the longest paths in a second graph, whose nodes are a state with one of its queued costs. A
//! cycle there on which an interval ends is a cost that is never paid.

use super::run::Schedule;
use super::system::{Label, RESTART, System};
use super::{Behaviour, MOST_WITNESSES, Reduction};
use crate::abs::machine::{Config, Fault, FaultKind, Fuel, Halt};
use crate::abs::program::Program;
use crate::budget::{Budget, Limit};
use crate::explore::{Components, Edge, Edges, Graph, Keep, StateId, Step, explore};

const ENDLESS: u64 = u64::MAX;

impl Behaviour {
    pub(crate) fn search(
        &mut self,
        program: &Program,
        config: &Config,
        mut reduction: Reduction,
        budget: &mut Budget<'_>,
    ) {
        for n_restarts in 0.. {
            let mut system = System::new(program, config, self.observed, reduction);
            let graph = explore(&mut system, Keep::StatesAndEdges, budget);
            let _spent_at_the_next_step = budget.spend(program.code.len() as u64 / 8);
            let before = std::mem::replace(&mut self.observed, system.machine.observed);
            if graph.ending().limit() == Some(RESTART) {
                // With many components or a growing `load`, learning one at a time would be too slow.
                if n_restarts >= 3 && self.observed.contended != before.contended {
                    self.observed.contended = u64::MAX;
                } else if n_restarts >= 3 && self.observed.history != before.history {
                    self.observed.history = self.observed.history.saturating_mul(2);
                }
                continue;
            }
            self.absorb(&system.machine);
            self.n_states = graph.n_states();
            self.cut = graph.ending().limit().map(Halt::from).or(system.cut.clone());
            // This work is in proportion to that of the search, which has been paid for.
            let mut reading = Budget::new(u64::MAX, usize::MAX, budget.host());
            let outcome = Reader { graph: &graph, system: &mut system, budget: &mut reading }.read(self);
            let _spent_at_the_next_step = budget.spend(reading.spent());
            match outcome {
                Ok(Coverage::Ignoring) if graph.is_complete() => reduction = Reduction::Symmetry,
                Ok(_) => return,
                Err(limit) => return self.cut = Some(limit.into()),
            }
        }
    }
}

enum Coverage {
    Fair,
    /// The reduction goes round a cycle for ever, and so never tries the steps that it has put off.
    Ignoring,
}

struct Reader<'r, 'p, 'h> {
    graph: &'r Graph,
    system: &'r mut System<'p>,
    budget: &'r mut Budget<'h>,
}

impl Reader<'_, '_, '_> {
    fn label(&self, label: u32) -> &Label {
        &self.system.labels[label as usize]
    }

    fn read(&mut self, behaviour: &mut Behaviour) -> Result<Coverage, Limit> {
        if self.graph.n_states() == 0 {
            return Ok(Coverage::Fair);
        }
        let coverage = self.read_instants(behaviour)?;
        let is_complete = behaviour.is_complete() && matches!(coverage, Coverage::Fair);
        for (fault, (state, edge)) in std::mem::take(&mut self.system.faults) {
            self.add_fault(behaviour, fault, state, edge)?;
        }
        if self.system.labels.iter().any(|label| label.n_intervals > 0 && !label.costs.is_empty()) {
            self.read_waits(behaviour, is_complete)?;
            behaviour.clear_from =
                behaviour.clear_from.zip(self.clear_from()?).map(|(sampled, searched)| sampled.max(searched));
        }
        let has_cause = behaviour.sites.iter().any(|site| site.is_forever) || !behaviour.faults.is_empty();
        for (start, (fault, state)) in std::mem::take(&mut self.system.awaited) {
            if is_complete && !has_cause && !self.system.machine.passed[start as usize] {
                self.add_fault(behaviour, fault, state, None)?;
            }
        }
        Ok(coverage)
    }

    fn add_fault(
        &mut self,
        behaviour: &mut Behaviour,
        fault: Fault,
        state: StateId,
        edge: Option<usize>,
    ) -> Result<(), Limit> {
        // A searched schedule is a shortest one, so it replaces a sampled one.
        if behaviour.faults.get(&fault).is_none_or(|known| known.seed().is_some()) {
            behaviour.faults.insert(fault, self.schedule(state, &[], edge)?);
        }
        Ok(())
    }

    /// A shortest way to `state`, then these steps, and then the edge of this index.
    fn schedule(&mut self, state: StateId, then: &[Step], last: Option<usize>) -> Result<Schedule, Limit> {
        let index = |step: &Step| {
            self.graph
                .edges()
                .of(step.source)
                .iter()
                .position(|edge| (edge.label, edge.target) == (step.label, step.target))
        };
        let edges: Vec<usize> =
            self.graph.path_to(state).iter().chain(then).filter_map(index).chain(last).collect();
        self.system.moves_along(&edges, self.budget).map(Schedule::Moves)
    }

    /// Looks at the cycles in which the clock stands still, and which no schedule leaves.
    fn read_instants(&mut self, behaviour: &mut Behaviour) -> Result<Coverage, Limit> {
        let (edges, labels) = (self.graph.edges(), &self.system.labels);
        let instants = Components::filtered(
            edges,
            self.graph.n_states(),
            |_| true,
            |step| !labels[step.label as usize].is_tick,
            self.budget,
        )?;
        let mut coverage = Coverage::Fair;
        for trap in (0..instants.len())
            .filter(|&component| instants.is_cyclic(component) && instants.is_closed(component))
        {
            let members = instants.members(trap);
            if !members.iter().flat_map(|&member| edges.of(member)).any(|edge| self.label(edge.label).is_full)
            {
                coverage = Coverage::Ignoring;
                continue;
            }
            let (mut state, mut steps) = (self.system.codec.decode(self.graph.state(members[0])), Vec::new());
            let is_listed =
                self.system.machine.enabled(&mut state, &mut steps, &mut Fuel::new(self.budget)).is_ok();
            let program = self.system.machine.program;
            for stuck in state.stuck(program, false) {
                self.add_fault(behaviour, stuck.fault, members[0], None)?;
            }
            self.system.note_awaited(&state, members[0]);
            for site in state.payers.iter().filter_map(|&process| state.payment(process)?.site) {
                let site = &mut behaviour.sites[site as usize];
                if !std::mem::replace(&mut site.is_forever, true) {
                    site.witness = Some((self.schedule(members[0], &[], None)?, ENDLESS));
                }
                behaviour.clear_from = None;
            }
            let is_known = behaviour.faults.keys().any(|fault| fault.kind == FaultKind::FrozenClock);
            if is_listed && !is_known && !(state.timers.is_empty() && state.payers.is_empty()) {
                let pc =
                    steps.iter().map(|&process| state.place_of(program, process)).max().unwrap_or_default();
                self.add_fault(behaviour, Fault { kind: FaultKind::FrozenClock, pc }, members[0], None)?;
            }
        }
        Ok(coverage)
    }

    /// The latest end of an interval that leaves a cost unpaid. `None` if there is no latest.
    fn clear_from(&mut self) -> Result<Option<u64>, Limit> {
        let (edges, labels) = (self.graph.edges(), &self.system.labels);
        let components = Components::new(edges, self.graph.n_states(), self.budget)?;
        let mut latest = vec![0_u64; components.len()];
        for component in 0..components.len() {
            let mut has_timed_cycle = false;
            for edge in components.members(component).iter().flat_map(|&member| edges.of(member)) {
                let (label, target) =
                    (&labels[edge.label as usize], components.of(edge.target).unwrap_or(component));
                has_timed_cycle |= target == component && label.n_intervals > 0;
                if latest[target] > 0 || !label.costs.is_empty() {
                    latest[component] =
                        latest[component].max(latest[target].saturating_add(label.n_intervals));
                }
            }
            if has_timed_cycle && latest[component] > 0 {
                latest[component] = ENDLESS;
            }
        }
        Ok(components.of(0).map(|first| latest[first]).filter(|&latest| latest != ENDLESS))
    }

    fn read_waits(&mut self, behaviour: &mut Behaviour, is_complete: bool) -> Result<(), Limit> {
        let waits = Waits::new(self.graph, &self.system.labels, self.budget)?;
        let mut worst = vec![(0, 0); behaviour.sites.len()];
        for (node, &(_, site)) in (0..).zip(&waits.nodes) {
            if waits.longest(node) > worst[site as usize].0 {
                worst[site as usize] = (waits.longest(node), node);
            }
        }
        let mut n_starving = 0;
        for ((site, (wait, node)), number) in behaviour.sites.iter_mut().zip(worst).zip(0..) {
            let is_news = if wait == ENDLESS {
                !site.is_forever || is_complete
            } else {
                !site.is_forever && (site.witness.is_none() || is_complete)
            };
            if wait == ENDLESS || wait > site.tolerated {
                n_starving += 1;
                if is_news && n_starving <= MOST_WITNESSES {
                    let path = waits.worst_path(node, &self.system.labels, self.budget)?;
                    site.witness = Some((self.schedule(waits.nodes[node as usize].0, &path, None)?, wait));
                }
                site.is_forever |= wait == ENDLESS;
            }
            if wait != ENDLESS {
                site.seen.longest_wait = site.seen.longest_wait.max(wait);
                site.is_always = is_complete && wait > 0 && !self.can_avoid(number)?;
            }
        }
        Ok(())
    }

    /// Whether some whole schedule, one that ends or one that goes on for ever, never starves this site.
    fn can_avoid(&mut self, site: u32) -> Result<bool, Limit> {
        let edges = self.graph.edges();
        let starves: Vec<bool> = self
            .system
            .labels
            .iter()
            .map(|label| label.n_intervals > 0 && label.costs.iter().any(|cost| cost.0 == site))
            .collect();
        let (mut is_seen, mut is_on_path) =
            (vec![false; self.graph.n_states()], vec![false; self.graph.n_states()]);
        let mut path = vec![(0, 0)];
        while let Some((state, n_tried)) = path.pop() {
            self.budget.spend(u64::from(n_tried == 0))?;
            (is_seen[state as usize], is_on_path[state as usize]) = (true, n_tried < edges.of(state).len());
            let Some(edge) = edges.of(state).get(n_tried) else {
                if n_tried == 0 {
                    return Ok(true);
                }
                continue;
            };
            path.push((state, n_tried + 1));
            if !starves[edge.label as usize] {
                if is_on_path[edge.target as usize] {
                    return Ok(true);
                }
                path.extend((!is_seen[edge.target as usize]).then_some((edge.target, 0)));
            }
        }
        Ok(false)
    }
}

/// The graph of queued costs.
struct Waits {
    /// The state and the site of each node. One more node, the last, stands for all ends of waiting.
    nodes: Vec<(StateId, u32)>,
    /// An edge's label is its index in `steps`.
    edges: Edges,
    steps: Vec<Step>,
    components: Components,
    longest: Vec<u64>,
}

impl Waits {
    fn new(graph: &Graph, labels: &[Label], budget: &mut Budget<'_>) -> Result<Self, Limit> {
        let costs = |state: StateId| {
            graph.edges().of(state).first().map_or(&[][..], |edge| &labels[edge.label as usize].costs)
        };
        let (mut nodes, mut firsts) = (Vec::new(), Vec::new());
        for state in 0..graph.n_states() as StateId {
            firsts.push(nodes.len() as u32);
            nodes.extend(costs(state).iter().map(|cost| (state, cost.0)));
        }
        let (mut edges, mut steps, mut out, end) =
            (Edges::default(), Vec::new(), Vec::new(), nodes.len() as u32);
        for (node, &(source, _)) in (0..).zip(&nodes) {
            out.clear();
            for &Edge { label, target } in graph.edges().of(source) {
                let index = labels[label as usize].costs[(node - firsts[source as usize]) as usize]
                    .1
                    .filter(|_| !costs(target).is_empty());
                out.push(Edge {
                    label: steps.len() as u32,
                    target: index.map_or(end, |index| firsts[target as usize] + index),
                });
                steps.push(Step { source, label, target });
            }
            edges.push(&out)?;
        }
        edges.push(&[])?;
        let components = Components::new(&edges, nodes.len() + 1, budget)?;
        let mut longest = vec![0_u64; components.len()];
        for component in 0..components.len() {
            for edge in components.members(component).iter().flat_map(|&member| edges.of(member)) {
                let (length, target) = (
                    labels[steps[edge.label as usize].label as usize].n_intervals,
                    components.of(edge.target).unwrap_or(component),
                );
                let wait = if target == component && length > 0 {
                    ENDLESS
                } else {
                    longest[target].saturating_add(length)
                };
                longest[component] = longest[component].max(wait);
            }
        }
        Ok(Waits { nodes, edges, steps, components, longest })
    }

    fn longest(&self, node: u32) -> u64 {
        self.components.of(node).map_or(0, |component| self.longest[component])
    }

    /// The steps of the longest wait from this node. An endless one goes once round its cycle.
    fn worst_path(
        &self,
        mut node: u32,
        labels: &[Label],
        budget: &mut Budget<'_>,
    ) -> Result<Vec<Step>, Limit> {
        let length = |step: Step| labels[self.steps[step.label as usize].label as usize].n_intervals;
        let is_inner = |step: Step| self.components.of(step.source) == self.components.of(step.target);
        let mut path = Vec::new();
        if self.longest(node) == ENDLESS {
            path = self
                .edges
                .shortest_path(node, |_| true, |step| is_inner(step) && length(step) > 0, budget)?
                .unwrap_or_default();
            if let Some(&last) = path.last() {
                path.extend(
                    self.edges
                        .shortest_path(last.target, is_inner, |step| step == last, budget)?
                        .unwrap_or_default(),
                );
            }
        }
        while let Some(wait) = Some(self.longest(node)).filter(|wait| (1..ENDLESS).contains(wait)) {
            let keeps_wait = |step: Step| self.longest(step.target) + length(step) == wait;
            path.extend(
                self.edges
                    .shortest_path(node, keeps_wait, |step| keeps_wait(step) && length(step) > 0, budget)?
                    .unwrap_or_default(),
            );
            node = path.last().map_or(self.nodes.len() as u32, |last| last.target);
        }
        Ok(path.into_iter().map(|step| self.steps[step.label as usize]).collect())
    }
}
