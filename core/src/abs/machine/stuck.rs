//! Finds processes that can never go on, in a state where no step is possible.

use super::state::{ProcessId, State, Wait};
use super::{Fault, FaultKind};
use crate::abs::program::Program;

/// A fault, and the processes that show it. In a circle, each waits for the next.
pub(crate) struct Stuck {
    pub fault: Fault,
    pub processes: Vec<ProcessId>,
}

impl State {
    pub(crate) fn is_at_get(&self, process: ProcessId) -> bool {
        matches!(self.processes[process].wait, Wait::Future(_))
            && self.cogs[self.processes[process].cog].active == Some(process)
    }

    /// The processes that must move before this one can: the holder of its cog, and the owner of the
    /// future that it waits for.
    fn needs(&self, process: ProcessId) -> [Option<ProcessId>; 2] {
        let waiting = &self.processes[process];
        let owner = if let Wait::Future(future) = waiting.wait { self.owner(future) } else { None };
        [owner, self.cogs[waiting.cog].active.filter(|&active| active != process)]
    }

    fn circles(&self) -> Vec<Vec<ProcessId>> {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            New,
            OnPath,
            Done,
        }
        let (mut marks, mut circles, mut path) = (Vec::new(), Vec::new(), Vec::new());
        for (start, _) in self.living().filter(|(_, process)| matches!(process.wait, Wait::Future(_))) {
            marks.resize(self.processes.len(), Mark::New);
            path.extend((marks[start as usize] == Mark::New).then_some((start, 0)));
            while let Some((process, n_tried)) = path.pop() {
                let Some(&needed) = self.needs(process).get(n_tried) else {
                    marks[process as usize] = Mark::Done;
                    continue;
                };
                marks[process as usize] = Mark::OnPath;
                path.push((process, n_tried + 1));
                match needed.map(|needed| (needed, marks[needed as usize])) {
                    Some((needed, Mark::New)) => path.push((needed, 0)),
                    Some((needed, Mark::OnPath)) => circles
                        .push(path.iter().map(|step| step.0).skip_while(|&other| other != needed).collect()),
                    _ => {}
                }
            }
        }
        circles
    }

    /// With `is_final`, the clock will never move again, so a condition that is false stays false.
    pub(crate) fn stuck(&self, program: &Program, is_final: bool) -> Vec<Stuck> {
        let mut found = Vec::new();
        for mut processes in self.circles() {
            // The same circle is blamed on the same statement, wherever the walk has entered it.
            let blame = |&index: &usize| {
                (!self.is_at_get(processes[index]), self.place_of(program, processes[index]))
            };
            let first = (0..processes.len()).min_by_key(blame).unwrap_or(0);
            processes.rotate_left(first);
            let kind = if self.is_at_get(processes[0]) { FaultKind::Deadlock } else { FaultKind::Blocked };
            found.push(Stuck { fault: Fault { kind, pc: self.place_of(program, processes[0]) }, processes });
        }
        // After a deadlock or a cost that is never paid, the rest would only repeat that finding.
        if is_final && found.is_empty() && !self.has_unpaid_cost() {
            found.extend(self.waiting_for_others(program));
        }
        found
    }

    /// The processes that await a condition, or bandwidth.
    pub(crate) fn waiting_for_others(&self, program: &Program) -> impl Iterator<Item = Stuck> {
        let waiting =
            self.living().filter(|(_, process)| matches!(process.wait, Wait::Condition | Wait::Payment(_)));
        waiting.map(|(process, _)| Stuck {
            fault: Fault { kind: FaultKind::Blocked, pc: self.place_of(program, process) },
            processes: vec![process],
        })
    }
}
