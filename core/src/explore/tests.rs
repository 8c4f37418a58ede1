use std::ops::ControlFlow;

use super::*;
use crate::budget::Unattended;
use crate::random::Random;

/// A graph given by its adjacency lists. A state is its number in decimal, padded if `width` is set.
struct Table {
    targets: Vec<Vec<usize>>,
    width: Option<usize>,
}

impl Table {
    fn random(seed: u64) -> Table {
        let mut random = Random::new(seed);
        let n_states = 1 + random.below(60);
        let targets =
            (0..n_states).map(|_| (0..random.below(4)).map(|_| random.below(n_states)).collect()).collect();
        Table { targets, width: random.one_in(2).then_some(9) }
    }

    fn pack(&self, state: usize) -> Vec<u8> {
        format!("{state:0width$}", width = self.width.unwrap_or(0)).into_bytes()
    }

    /// By relaxing every edge until nothing changes.
    fn distances(&self, start: usize, keep: impl Fn(usize, usize) -> bool) -> Vec<usize> {
        let mut distances = vec![usize::MAX; self.targets.len()];
        distances[start] = 0;
        loop {
            let before = distances.clone();
            for (source, targets) in self.targets.iter().enumerate() {
                for &target in targets.iter().filter(|&&target| keep(source, target)) {
                    distances[target] = distances[target].min(distances[source].saturating_add(1));
                }
            }
            if before == distances {
                return distances;
            }
        }
    }
}

fn unpack(state: &[u8]) -> usize {
    str::from_utf8(state).unwrap().parse().unwrap()
}

impl TransitionSystem for Table {
    fn width(&self) -> Option<usize> {
        self.width
    }

    fn initial(&mut self, _: &mut Budget<'_>) -> Result<Vec<u8>, Limit> {
        Ok(self.pack(0))
    }

    fn successors(&mut self, state: &[u8], out: &mut Successors, _: &mut Budget<'_>) -> Result<(), Limit> {
        let targets = self.targets.get(unpack(state)).ok_or(Limit::Fixed("off the table"))?;
        targets.iter().zip(0..).for_each(|(&target, label)| out.push(label, &self.pack(target)));
        Ok(())
    }
}

fn ring(length: usize) -> Table {
    Table { targets: (0..length).map(|state| vec![(state + 1) % length]).collect(), width: None }
}

#[test]
fn finds_every_state_by_a_shortest_path() {
    for seed in 0..300 {
        let mut table = Table::random(seed);
        let graph = explore(&mut table, Keep::StatesAndEdges, &mut Budget::unlimited());
        let distances = table.distances(0, |_, _| true);
        assert!(graph.is_complete());
        assert_eq!(graph.n_states(), distances.iter().filter(|&&distance| distance != usize::MAX).count());
        for id in 0..graph.n_states() as StateId {
            let (state, path) = (unpack(graph.state(id)), graph.path_to(id));
            assert_eq!(path.len(), distances[state]);
            assert_eq!(path.iter().fold(0, |at, step| table.targets[at][step.label as usize]), state);
            let targets = graph.edges().of(id).iter().map(|edge| unpack(graph.state(edge.target)));
            assert_eq!(targets.collect::<Vec<_>>(), table.targets[state]);
        }
    }
}

#[test]
fn components_agree_with_mutual_reachability() {
    for seed in 0..200 {
        let table = Table::random(seed);
        let n_states = table.targets.len();
        let steps = table.targets.iter().zip(0..).flat_map(|(targets, source)| {
            targets.iter().map(move |&target| Step { source, label: 0, target: target as StateId })
        });
        let edges = Edges::from_steps(n_states, steps);
        let keep_state = |state: usize| seed % 2 == 0 || state % 7 != 3;
        let keep_edge = |source: usize, target: usize| seed % 3 == 0 || (source + target) % 5 != 2;
        let keep = |source, target| keep_state(source) && keep_state(target) && keep_edge(source, target);
        let keep_step = |step: Step| keep(step.source as usize, step.target as usize);
        let budget = &mut Budget::unlimited();
        let components =
            Components::filtered(&edges, n_states, |state| keep_state(state as usize), keep_step, budget)
                .unwrap();
        let distances: Vec<_> = (0..n_states).map(|start| table.distances(start, keep)).collect();
        let reaches = |source: usize, target: usize| distances[source][target] != usize::MAX;
        for id in 0..n_states as StateId {
            let state = id as usize;
            assert_eq!(components.of(id).is_some(), keep_state(state));
            let Some(component) = components.of(id) else { continue };
            let mutual = |other: usize| reaches(state, other) && reaches(other, state);
            let members: Vec<_> = (0..n_states as StateId).filter(|&other| mutual(other as usize)).collect();
            assert_eq!(components.members(component), members);
            let terminal = (0..n_states).all(|other| reaches(state, other) == mutual(other));
            assert_eq!(components.is_terminal(component), terminal);
            let mut targets = members.iter().flat_map(|&member| &table.targets[member as usize]);
            assert_eq!(components.is_closed(component), targets.all(|&target| mutual(target)));
            let ways_back =
                table.targets[state].iter().filter(|&&next| keep(state, next) && reaches(next, state));
            let shortest = ways_back.map(|&next| distances[next][state] + 1).min();
            assert_eq!(components.is_cyclic(component), shortest.is_some());
            let cycle = edges.shortest_path(id, keep_step, |step| step.target == id, budget).unwrap();
            assert_eq!(cycle.map(|cycle| cycle.len()), shortest);
        }
    }
}

#[test]
fn a_long_cycle_needs_no_deep_stack() {
    let graph = explore(&mut ring(200_000), Keep::StatesAndEdges, &mut Budget::unlimited());
    let components = Components::new(graph.edges(), graph.n_states(), &mut Budget::unlimited()).unwrap();
    assert_eq!((components.len(), components.members(0).len()), (1, 200_000));
}

#[test]
fn a_stopped_search_says_why_and_has_no_false_dead_end() {
    let mut broken = Table { targets: vec![vec![1]], width: None };
    let searches = [
        (explore(&mut ring(1000), Keep::StatesAndEdges, &mut Budget::of(100)), Limit::Work),
        (
            explore(&mut ring(1000), Keep::StatesAndEdges, &mut Budget::new(u64::MAX, 2000, &Unattended)),
            Limit::Memory,
        ),
        (explore(&mut broken, Keep::StatesAndEdges, &mut Budget::unlimited()), Limit::Fixed("off the table")),
    ];
    for (graph, limit) in searches {
        assert_eq!(graph.ending(), Ending::Stopped(limit));
        assert_eq!(graph.n_expanded() + 1, graph.n_states());
        let components = Components::new(graph.edges(), graph.n_states(), &mut Budget::unlimited()).unwrap();
        assert!((0..components.len()).all(|component| !components.is_terminal(component)));
    }
}

#[test]
fn a_visitor_can_end_the_search() {
    let graph = explore_with(&mut ring(50), Keep::States, &mut Budget::unlimited(), |_, visit| {
        if unpack(visit.state) == 7 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert_eq!((graph.ending(), graph.n_expanded(), graph.edges().n_edges()), (Ending::Satisfied, 8, 0));
}

/// A counter that steps in three ways, so that many states are pending at once.
struct Scatter(u32);

impl SharedSystem for Scatter {
    type Scratch = ();

    fn width(&self) -> usize {
        4
    }

    fn initial(&self) -> Vec<u8> {
        vec![0; 4]
    }

    fn successors(&self, state: &[u8], (): &mut (), out: &mut Successors) -> u64 {
        let number = u32::from_le_bytes(state.try_into().unwrap());
        (1..4).for_each(|factor| out.push(factor, &((number * factor + 1) % self.0).to_le_bytes()));
        1
    }
}

/// Claims several threads, and runs the tasks backwards.
struct Backwards;

impl crate::Host for Backwards {
    fn n_threads(&self) -> usize {
        5
    }

    fn in_parallel(&self, n_tasks: usize, task: &(dyn Fn(usize) + Sync)) {
        (0..n_tasks).rev().for_each(task);
    }
}

#[test]
fn the_parallel_search_depends_neither_on_threads_nor_on_pauses() {
    let system = Scatter(50_021);
    for work in [u64::MAX, 40_000] {
        let mut alone = Graph::start(&system, Keep::StatesAndEdges);
        alone.grow(&system, &mut Budget::of(work), |_| ControlFlow::Continue(()));
        assert_eq!(alone.is_complete(), work == u64::MAX);
        assert!(!alone.is_complete() || alone.n_states() == 50_021);

        let mut paused = Graph::start(&system, Keep::StatesAndEdges);
        let budget = &mut Budget::new(work, usize::MAX, &Backwards);
        let pause = |visit: Visit<'_>| {
            if visit.id % 9001 == 5 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        while paused.grow(&system, budget, pause) == Ending::Satisfied {}
        assert_eq!((paused.ending(), paused.edges()), (alone.ending(), alone.edges()));
        let last = paused.n_states() as StateId - 1;
        let reached =
            paused.path_to(last).iter().fold(0, |number, step| (number * step.label + 1) % system.0);
        assert_eq!(paused.state(last), reached.to_le_bytes());
    }
}
