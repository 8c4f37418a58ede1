//! Evaluates a [`Program`] at every state of a graph, block by block, in time linear in their product.
//!
//! A block's pairs (node, state) start with the value that going round for ever has. The other value then
//! spreads backwards from the earlier blocks: each pair counts the children that it still needs.
//!
//! The graph may be partial. A program has no negation, so taking every modality as true at the states
//! that were not expanded gives an upper bound, and taking it as false a lower one.
//!
//! A run is *fair* if it takes every transition of each state that it visits for ever. A modality that
//! would need all its children then needs only one, or a transition that leaves the block, provided that
//! no child is lost for good. That is repeated until no more pairs are lost.

use super::counterexample::{Refutation, refute};
use super::program::{Block, Cycle, Node, Program};
use crate::budget::{Budget, Limit};
use crate::explore::{Components, Edge, Edges, StateId};
use crate::hash::Set;

pub(crate) enum Judgement {
    Holds,
    Fails(Refutation),
    /// It depends on states that were not expanded.
    Open,
}

pub(crate) fn judge(
    program: &Program,
    edges: &Edges,
    n_states: usize,
    is_fair: bool,
    budget: &mut Budget<'_>,
) -> Result<Judgement, Limit> {
    let widest = program.blocks.iter().map(|block| block.nodes.len()).max().unwrap_or(0);
    let own = n_states.saturating_mul(program.nodes.len() + 14 * widest);
    // The third share stands for the states themselves, which the caller holds.
    budget.hold(own.saturating_add(edges.held_bytes().saturating_mul(3)))?;
    budget.spend(edges.n_edges() as u64 / 8)?;
    let sources = &edges.reversed(n_states);
    let solve = |assumed, budget: &mut Budget<'_>| {
        let values = vec![Vec::new(); program.nodes.len()];
        let mut solution =
            Solution { program, edges, sources, n_states, is_fair, assumed, values, loops: Set::default() };
        program.blocks.iter().try_for_each(|block| solution.solve(block, budget)).map(|()| solution)
    };
    let upper = solve(true, budget)?;
    if !upper.value(program.root, 0) {
        return refute(&upper, budget).map(Judgement::Fails);
    }
    drop(upper);
    let holds = edges.n_sources() == n_states || solve(false, budget)?.value(program.root, 0);
    Ok(if holds { Judgement::Holds } else { Judgement::Open })
}

pub(super) struct Solution<'a> {
    pub(super) program: &'a Program,
    pub(super) edges: &'a Edges,
    sources: &'a Edges,
    n_states: usize,
    pub(super) is_fair: bool,
    assumed: bool,
    values: Vec<Vec<bool>>,
    /// The pairs at which the head of a `@` or `-|` lies on a cycle that counts.
    pub(super) loops: Set<(usize, StateId)>,
}

/// One flag for each pair of a block: all the states of its first node, then those of the next.
type Pairs = Vec<bool>;

/// How a value spreads.
#[derive(Clone, Copy)]
enum Start<'a> {
    /// These pairs have it from the start. The list may be empty.
    Given(&'a [bool]),
    /// With fairness, and never to these pairs.
    FairlyAvoiding(&'a [bool]),
}

impl Solution<'_> {
    pub(super) fn value(&self, node: usize, state: StateId) -> bool {
        self.values[node][state as usize]
    }

    /// Calls `visit` with each child of a pair and, for a modality, the position of the edge to it.
    #[inline]
    pub(super) fn children(
        &self,
        node: usize,
        state: StateId,
        mut visit: impl FnMut(usize, StateId, Option<usize>),
    ) {
        match &self.program.nodes[node] {
            &Node::Modal { action, next, .. } => {
                let (labels, edges) =
                    (&self.program.actions[action], self.edges.of(state).iter().enumerate());
                edges
                    .filter(|(_, edge)| labels[edge.label as usize])
                    .for_each(|(index, edge)| visit(next, edge.target, Some(index)));
            }
            other => other.children().iter().for_each(|&child| visit(child, state, None)),
        }
    }

    fn solve(&mut self, block: &Block, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let (value, reached) = match block.cycle {
            Some(Cycle::ThroughHead(value)) => {
                let seeds = self.find_loops(block, budget)?;
                (value, self.spread(block, value, Start::Given(&seeds), budget)?)
            }
            Some(Cycle::Always(value)) if self.is_fair && self.program.depends_on_fairness(block) => {
                let mut lost = vec![false; block.nodes.len() * self.n_states];
                loop {
                    let reached = self.spread(block, !value, Start::FairlyAvoiding(&lost), budget)?;
                    let stuck: Pairs = reached.iter().map(|reached| !reached).collect();
                    if stuck == lost {
                        break (value, lost);
                    }
                    lost = self.spread(block, value, Start::Given(&stuck), budget)?;
                }
            }
            Some(Cycle::Always(value)) => (!value, self.spread(block, !value, Start::Given(&[]), budget)?),
            None => (true, self.spread(block, true, Start::Given(&[]), budget)?),
        };
        for (&node, reached) in block.nodes.iter().zip(reached.chunks(self.n_states)) {
            self.values[node] = reached.iter().map(|&reached| reached == value).collect();
        }
        budget.host().progress(self.n_states as u64, "states");
        Ok(())
    }

    /// The pairs of a block that `value` reaches.
    fn spread(
        &self,
        block: &Block,
        value: bool,
        start: Start<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Pairs, Limit> {
        let n_states = self.n_states;
        let mut needs: Vec<u32> = Vec::with_capacity(block.nodes.len() * n_states);
        let mut parents = vec![Vec::new(); block.nodes.len()];
        for (position, &node) in block.nodes.iter().enumerate() {
            let is_modal = matches!(self.program.nodes[node], Node::Modal { .. });
            budget.spend((1 + n_states / 4 + if is_modal { self.edges.n_edges() / 10 } else { 0 }) as u64)?;
            needs.extend((0..n_states).map(|state| match start {
                Start::Given(given) if given.get(position * n_states + state) == Some(&true) => 0,
                Start::FairlyAvoiding(lost) if lost[position * n_states + state] => u32::MAX,
                _ => self.need(node, state as StateId, value, matches!(start, Start::FairlyAvoiding(_))),
            }));
            let children = self.program.nodes[node].children().iter();
            children
                .filter_map(|child| block.nodes.binary_search(child).ok())
                .for_each(|child| parents[child].push(position));
        }

        let sources = (0..block.nodes.len()).filter(|&position| !parents[position].is_empty());
        let pairs = sources.flat_map(|position| (0..n_states).map(move |state| (position, state)));
        let ready = pairs.filter(|&(position, state)| needs[position * n_states + state] == 0);
        let mut pending: Vec<(u32, StateId)> =
            ready.map(|(position, state)| (position as u32, state as StateId)).collect();
        while let Some((child, state)) = pending.pop() {
            for &parent in &parents[child as usize] {
                let mut serve = |state: StateId| {
                    let need = &mut needs[parent * n_states + state as usize];
                    pending.extend((*need == 1).then_some((parent as u32, state)));
                    *need = need.saturating_sub(1);
                };
                if let Node::Modal { action, .. } = self.program.nodes[block.nodes[parent]] {
                    let (labels, edges) = (&self.program.actions[action], self.sources.of(state));
                    edges
                        .iter()
                        .filter(|edge| labels[edge.label as usize])
                        .for_each(|edge| serve(edge.target));
                    budget.spend(1)?;
                } else {
                    serve(state);
                }
            }
        }
        Ok(needs.into_iter().map(|need| need == 0).collect())
    }

    /// How many more of its children must get `value` before this pair does.
    #[inline]
    fn need(&self, node: usize, state: StateId, value: bool, is_fair: bool) -> u32 {
        let all = match self.program.nodes[node] {
            Node::Constant(constant) => return u32::from(constant != value),
            Node::Modal { .. } if state as usize >= self.edges.n_sources() => {
                return u32::from(self.assumed != value);
            }
            Node::Modal { all, action, .. } if is_fair && all == value => {
                let (labels, edges) = (&self.program.actions[action], self.edges.of(state));
                return u32::from(!edges.is_empty() && edges.iter().all(|edge| labels[edge.label as usize]));
            }
            Node::Modal { all, .. } | Node::Junction { all, .. } => all,
            Node::Fixpoint { .. } => true,
        };
        let (mut n_children, mut n_served) = (0, 0);
        self.children(node, state, |child, state, _| {
            n_children += 1;
            // The nodes of this block have no values yet.
            n_served += u32::from(self.values[child].get(state as usize) == Some(&value));
        });
        if all == value { n_children - n_served } else { u32::from(n_served == 0) }
    }

    /// The pairs of the block's head that lie on a cycle: with fairness, on one that can take every
    /// transition of its states.
    fn find_loops(&mut self, block: &Block, budget: &mut Budget<'_>) -> Result<Pairs, Limit> {
        const NO_EDGE: u32 = u32::MAX;
        let (n_states, n_pairs) = (self.n_states, block.nodes.len().saturating_mul(self.n_states));
        u32::try_from(n_pairs).map_err(|_| Limit::Memory)?;
        let (mut product, mut edges) = (Edges::default(), Vec::new());
        for pair in 0..n_pairs {
            edges.clear();
            self.children(
                block.nodes[pair / n_states],
                (pair % n_states) as StateId,
                |child, state, edge| {
                    let target = block
                        .nodes
                        .binary_search(&child)
                        .map(|position| (position * n_states) as u32 + state);
                    edges.extend(
                        target.map(|target| Edge { label: edge.map_or(NO_EDGE, |edge| edge as u32), target }),
                    );
                },
            );
            budget.spend(1)?;
            budget.hold(product.held_bytes())?;
            product.push(&edges)?;
        }
        let components = Components::new(&product, n_pairs, budget)?;
        let state_of = |pair: u32| pair % n_states as u32;
        let is_fair = |component: usize| {
            let members = components.members(component);
            let inner = |edge: &&Edge| edge.label != NO_EDGE && components.of(edge.target) == Some(component);
            let taken = members.iter().flat_map(|&pair| {
                product.of(pair).iter().filter(inner).map(move |edge| (state_of(pair), edge.label))
            });
            let states: Set<StateId> = members.iter().map(|&pair| state_of(pair)).collect();
            taken.collect::<Set<_>>().len() == states.iter().map(|&state| self.edges.of(state).len()).sum()
        };
        let mut seeds = vec![false; n_pairs];
        for component in (0..components.len()).filter(|&component| components.is_cyclic(component)) {
            if !self.is_fair || is_fair(component) {
                let at_head = |pair: &&u32| block.nodes[**pair as usize / n_states] == block.head;
                components
                    .members(component)
                    .iter()
                    .filter(at_head)
                    .for_each(|&pair| seeds[pair as usize] = true);
            }
        }
        self.loops
            .extend((0..n_pairs).filter(|&pair| seeds[pair]).map(|pair| (block.head, state_of(pair as u32))));
        Ok(seeds)
    }
}
