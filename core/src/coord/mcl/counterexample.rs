//! A path or a lasso that shows why a formula is false.
//!
//! It is a run through the false pairs (node, state). At an `and` or a box it may go to any false child.
//! At an `or` both are false, and it follows the one that has more to show. It ends where no step can show
//! more, or else in a cycle of a block in which going round for ever is worth false.

use std::ops::ControlFlow;

use super::program::{Cycle, Node, Program};
use super::solve::Solution;
use crate::budget::{Budget, Limit};
use crate::explore::{Components, Graph, Keep, StateId, Step, Successors, TransitionSystem, explore_with};

/// Steps of the graph that was judged.
#[derive(Clone, Debug, Default)]
pub(crate) struct Refutation {
    pub(crate) path: Vec<Step>,
    pub(crate) cycle: Vec<Step>,
    /// The formula asks for a run from the end of the path, and there is none.
    pub(crate) lacks_run: bool,
}

/// The label of a move that stays at its state. Any other label is the position of an edge.
const STAY: u32 = u32::MAX;

pub(super) fn refute(solution: &Solution<'_>, budget: &mut Budget<'_>) -> Result<Refutation, Limit> {
    let program = solution.program;
    let mut moves = Moves { solution, has_box: reaches_box(program) };
    let mut end = None;
    let graph = explore_with(&mut moves, Keep::StatesAndEdges, budget, |_, visit| {
        end = visit.edges.is_empty().then_some(visit.id);
        if end.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    graph.ending().limit().map_or(Ok(()), Err)?;
    let (end, cycle) = match end {
        Some(end) => (end, Vec::new()),
        None => find_cycle(solution, &graph, budget)?,
    };
    let in_system = |moves: Vec<Step>| {
        let steps = moves.into_iter().filter(|step| step.label != STAY).map(|step| {
            let source = unpack(graph.state(step.source)).1;
            let edge = solution.edges.of(source)[step.label as usize];
            Step { source, label: edge.label, target: edge.target }
        });
        steps.collect::<Vec<_>>()
    };
    let lacks_run =
        cycle.is_empty() && !matches!(program.nodes[unpack(graph.state(end)).0], Node::Constant(_));
    Ok(Refutation { path: in_system(graph.path_to(end)), cycle: in_system(cycle), lacks_run })
}

/// The nearest pair on a cycle that refutes the formula, and a shortest cycle through it.
fn find_cycle(
    solution: &Solution<'_>,
    graph: &Graph,
    budget: &mut Budget<'_>,
) -> Result<(StateId, Vec<Step>), Limit> {
    let program = solution.program;
    let components = Components::new(graph.edges(), graph.n_states(), budget)?;
    let refutes = |&id: &StateId| {
        let ((node, state), component) = (unpack(graph.state(id)), components.of(id).unwrap_or_default());
        match program.blocks[program.block_of[node]].cycle {
            // A loop that a fair run must leave shows nothing.
            Some(Cycle::Always(false)) if solution.is_fair => components.is_terminal(component),
            Some(Cycle::Always(false)) => components.is_cyclic(component),
            Some(Cycle::ThroughHead(false)) => solution.loops.contains(&(node, state)),
            _ => false,
        }
    };
    let Some(start) = (0..graph.n_states() as StateId).find(refutes) else { return Ok((0, Vec::new())) };
    let stays = |step: Step| components.of(step.target) == components.of(start);
    let cycle = graph.edges().shortest_path(start, stays, |step| step.target == start, budget)?;
    Ok((start, cycle.unwrap_or_default()))
}

/// For each node, whether a box can be reached from it at the same state.
fn reaches_box(program: &Program) -> Vec<bool> {
    let mut has_box = vec![false; program.nodes.len()];
    for block in &program.blocks {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &node in &block.nodes {
                let found = match &program.nodes[node] {
                    Node::Modal { all, .. } => *all,
                    other => other.children().iter().any(|&child| has_box[child]),
                };
                changed |= std::mem::replace(&mut has_box[node], found) != found;
            }
        }
    }
    has_box
}

fn pack(node: usize, state: StateId) -> [u8; 8] {
    ((node as u64) << 32 | u64::from(state)).to_le_bytes()
}

fn unpack(bytes: &[u8]) -> (usize, StateId) {
    let pair = u64::from_le_bytes(bytes.try_into().unwrap_or_default());
    ((pair >> 32) as usize, pair as StateId)
}

struct Moves<'a> {
    solution: &'a Solution<'a>,
    has_box: Vec<bool>,
}

impl TransitionSystem for Moves<'_> {
    fn width(&self) -> Option<usize> {
        Some(8)
    }

    fn initial(&mut self, _: &mut Budget<'_>) -> Result<Vec<u8>, Limit> {
        Ok(pack(self.solution.program.root, 0).to_vec())
    }

    fn successors(&mut self, pair: &[u8], out: &mut Successors, _: &mut Budget<'_>) -> Result<(), Limit> {
        let (program, (node, state)) = (self.solution.program, unpack(pair));
        match program.nodes[node] {
            Node::Modal { all: false, .. } => {}
            Node::Junction { all: false, parts } => {
                let is_recursive = |&part: &usize| program.block_of[part] == program.block_of[node];
                let shown = parts.into_iter().filter(|&part| self.has_box[part]).max_by_key(is_recursive);
                shown.into_iter().for_each(|part| out.push(STAY, &pack(part, state)));
            }
            _ => self.solution.children(node, state, |child, state, edge| {
                if !self.solution.value(child, state) {
                    out.push(edge.map_or(STAY, |edge| edge as u32), &pack(child, state));
                }
            }),
        }
        Ok(())
    }
}
