//! The search on several threads.
//!
//! A batch of pending states is expanded in parallel, and each successor is looked up in the store,
//! which nobody writes meanwhile. One thread then numbers the new states and spends the budget, state by
//! state in the sequential order. So no result depends on the number of threads or the size of a batch.

use std::ops::{ControlFlow, Range};
use std::sync::{Mutex, PoisonError};

use super::store::hash;
use super::{Edge, Ending, Graph, Keep, StateId, Store, Successors, Visit};
use crate::budget::{Budget, Limit};

/// A system with states of one width, which several threads can expand at once.
pub trait SharedSystem: Sync {
    /// Working memory for one thread.
    type Scratch: Default + Send;

    fn width(&self) -> usize;

    fn initial(&self) -> Vec<u8>;

    /// Pushes each successor, in a fixed order, and returns the work of computing and storing them.
    fn successors(&self, state: &[u8], scratch: &mut Self::Scratch, successors: &mut Successors) -> u64;
}

/// The work of one task: enough to outweigh starting a thread, and little enough to stay in the cache.
const TASK_WORK: u64 = 4096;
const TASKS_FOR_EACH_THREAD: usize = 8;

#[derive(Default)]
struct Task<Scratch> {
    scratch: Scratch,
    successors: Successors,
    /// For each state: how many successors it has, and their work.
    expanded: Vec<(usize, u64)>,
    /// For each successor: its hash, and its number if it was known before this batch.
    lookups: Vec<(u32, Option<StateId>)>,
}

impl<Scratch> Task<Scratch> {
    fn run(&mut self, system: &impl SharedSystem<Scratch = Scratch>, store: &Store, ids: Range<usize>) {
        self.successors.clear();
        self.expanded.clear();
        self.lookups.clear();
        for id in ids {
            let before = self.successors.len();
            let work = system.successors(store.get(id as StateId), &mut self.scratch, &mut self.successors);
            self.expanded.push((self.successors.len() - before, work));
        }
        // Apart from hashing, the lookups are short enough for their cache misses to overlap.
        self.lookups.extend(self.successors.iter().map(|(_, state)| (hash(state), None)));
        for ((_, state), (hash, known)) in self.successors.iter().zip(&mut self.lookups) {
            *known = store.find_hashed(state, *hash);
        }
    }
}

impl Graph {
    /// A graph that holds the initial state, not yet expanded.
    pub fn start(system: &impl SharedSystem, keep: Keep) -> Graph {
        let mut graph = Graph::empty(Some(system.width()), keep);
        if let Err(limit) = graph.states.insert(&system.initial()) {
            graph.ending = Ending::Stopped(limit);
        }
        graph
    }

    /// Goes on with the search of `system`, until it is finished, `visit` ends it or a limit is met.
    pub fn grow(
        &mut self,
        system: &impl SharedSystem,
        budget: &mut Budget<'_>,
        visit: impl FnMut(Visit<'_>) -> ControlFlow<()>,
    ) -> Ending {
        self.ending = self.grow_in_batches(system, budget, visit).unwrap_or_else(Ending::Stopped);
        self.ending
    }

    fn grow_in_batches<S: SharedSystem>(
        &mut self,
        system: &S,
        budget: &mut Budget<'_>,
        mut visit: impl FnMut(Visit<'_>) -> ControlFlow<()>,
    ) -> Result<Ending, Limit> {
        let host = budget.host();
        let most_tasks = if host.n_threads() > 1 { host.n_threads() * TASKS_FOR_EACH_THREAD } else { 1 };
        let mut tasks: Vec<Mutex<Task<S::Scratch>>> = (0..most_tasks).map(|_| Mutex::default()).collect();
        let (first, spent_before) = (self.n_expanded(), budget.spent());
        let mut edges = Vec::new();
        while self.n_expanded() < self.n_states() {
            let (start, n_done) = (self.n_expanded(), self.n_expanded() - first);
            let average_work = (budget.spent() - spent_before) / (n_done as u64 + 1) + 1;
            let task_size = (TASK_WORK / average_work + 1) as usize;
            // A batch at most doubles this call's work, so that little is lost if the visitor ends it.
            let end = self.n_states().min(start + (task_size * most_tasks).min(n_done + 1));
            let n_tasks = (end - start).div_ceil(task_size);
            let run = |index: usize| {
                let ids = start + index * task_size..end.min(start + (index + 1) * task_size);
                tasks[index].lock().unwrap_or_else(PoisonError::into_inner).run(system, &self.states, ids);
            };
            if n_tasks == 1 {
                run(0)
            } else {
                host.in_parallel(n_tasks, &run)
            }

            for task in &mut tasks[..n_tasks] {
                let task = task.get_mut().unwrap_or_else(PoisonError::into_inner);
                let mut successors = task.successors.iter().zip(&task.lookups);
                for &(n_successors, work) in &task.expanded {
                    budget.spend(work)?;
                    budget.hold(self.held_bytes_with(n_successors))?;
                    edges.clear();
                    for ((label, state), &(hash, known)) in successors.by_ref().take(n_successors) {
                        let target = known.map_or_else(|| self.reach(label, state, hash), Ok)?;
                        edges.push(Edge { label, target });
                    }
                    if visit(self.finish_state(&edges, budget)?).is_break() {
                        return Ok(Ending::Satisfied);
                    }
                }
            }
        }
        Ok(Ending::Finished)
    }
}
