//! Symmetry reduction: the order in which cogs and processes are written.
//!
//! They are sorted by a hash of their shape, which ignores identities but for those already written.
//! Any order gives bytes that stand for the same state, so a tie or a collision costs only a
//! repeated state and never a wrong answer.

use super::encode::{Encoder, UNMET};
use crate::abs::machine::state::{Outcome, ProcessId, Wait};
use crate::abs::machine::value::Value;
use crate::budget::Limit;
use crate::hash::WordHasher;
use std::cmp::Reverse;
use std::hash::{Hash, Hasher};
use std::ops::Range;

/// The processes of one cog.
#[derive(Clone, Default)]
pub(super) struct Group {
    shape: u64,
    /// How many groups have this shape, or 0 once their order is settled.
    n_alike: usize,
    members: Range<usize>,
}

impl Group {
    fn rank(&self) -> (Reverse<usize>, u64, usize) {
        (Reverse(self.n_alike), self.shape, self.members.start)
    }
}

impl Encoder<'_, '_, '_, '_> {
    pub(super) fn group_processes(&mut self) -> Result<(), Limit> {
        let (state, scratch) = (self.state, &mut self.scratch);
        scratch.members.clear();
        scratch.members.extend(state.living().map(|(number, process)| (process.cog, process.serial, number)));
        scratch.members.sort_unstable();
        scratch.groups.clear();
        for group in scratch.members.chunk_by(|a, b| a.0 == b.0) {
            let start = scratch.groups.last().map_or(0, |last| last.members.end);
            scratch.groups.push(Group { members: start..start + group.len(), ..Group::default() });
        }
        if self.codec.uses_symmetry && scratch.groups.len() > 1 {
            self.sort_groups(0..self.scratch.groups.len())?;
            for alike in self.scratch.groups.chunk_by_mut(|a, b| a.shape == b.shape) {
                let n_alike = alike.len();
                alike.iter_mut().for_each(|group| group.n_alike = n_alike);
            }
            // Many alike clients go first, and so give an order to the calls that they wait for.
            self.scratch.groups.sort_unstable_by_key(Group::rank);
        }
        Ok(())
    }

    fn sort_groups(&mut self, range: Range<usize>) -> Result<(), Limit> {
        for index in range.clone() {
            let mut shape = 0_u64;
            for member in self.scratch.groups[index].members.clone() {
                shape = shape.wrapping_add(self.process_shape(self.scratch.members[member].2, true)?);
            }
            self.scratch.groups[index].shape = shape;
        }
        self.scratch.groups[range].sort_unstable_by_key(Group::rank);
        Ok(())
    }

    /// Decides which cog is written at this position, and orders its processes.
    pub(super) fn settle_group(&mut self, index: usize) -> Result<Range<usize>, Limit> {
        let alike = index..index + self.scratch.groups[index].n_alike;
        if alike.len() > 1 {
            self.scratch.groups[alike.clone()].iter_mut().for_each(|group| group.n_alike = 0);
            if index > 0 {
                self.sort_groups(alike)?;
            }
        }
        let members = self.scratch.groups[index].members.clone();
        // A scheduler sees its queue in the order of arrival.
        if self.codec.uses_symmetry
            && members.len() > 1
            && self.state.cogs[self.scratch.members[members.start].0].scheduler.is_none()
        {
            for member in members.clone() {
                self.scratch.members[member].1 = self.process_shape(self.scratch.members[member].2, false)?;
            }
            self.scratch.members[members.clone()].sort_unstable();
        }
        Ok(members)
    }

    fn process_shape(&mut self, number: ProcessId, with_fields: bool) -> Result<u64, Limit> {
        let (state, process) = (self.state, &self.state.processes[number]);
        let mut hasher = WordHasher::default();
        self.fuel.burn(6 + process.thread.stack.len())?;
        hasher.write_u32(
            u32::from(process.wait.kind()) << 1 | u32::from(state.cogs[process.cog].active == Some(number)),
        );
        for (frame, values) in process.thread.frames() {
            hasher.write_u32(frame.pc);
            for value in self.codec.live_values(frame.routine, frame.pc, values) {
                self.value_shape(value, &mut hasher)?;
            }
        }
        match &process.wait {
            &Wait::Future(future) => self.value_shape(&Value::Future(future), &mut hasher)?,
            Wait::Time(bounds) => (&bounds[1] - &state.clock).hash(&mut hasher),
            Wait::Payment(payment) => {
                (&payment.remaining, payment.is_queued, self.scratch.ranks[number as usize]).hash(&mut hasher)
            }
            _ => {}
        }
        process
            .timing
            .as_ref()
            .and_then(|timing| Some(timing.deadline.as_ref()? - &state.clock))
            .hash(&mut hasher);
        hasher.write_u32(process.future.map_or(UNMET, |future| self.scratch.futures[future as usize]));
        if let Some(object) = process.object {
            self.value_shape(&Value::Object(object), &mut hasher)?;
            for field in state.objects[object].fields.iter().filter(|_| with_fields) {
                self.value_shape(field, &mut hasher)?;
            }
        }
        let host = state.cogs[process.cog].host;
        host.map(|host| {
            (
                self.scratch.cogs[host as usize],
                state.cogs[host].component.as_ref().map(|component| component.bit),
            )
        })
        .hash(&mut hasher);
        Ok(hasher.finish())
    }

    fn value_shape(&mut self, value: &Value, hasher: &mut WordHasher) -> Result<(), Limit> {
        self.codec.intern(value, self.fuel)?;
        let (kind, word) = match value {
            Value::Null => (0, 0),
            Value::Int(number) => (1, *number as u64),
            Value::Float(number) => (2, number.to_bits()),
            Value::Atom(constructor) => (3, (*constructor).into()),
            Value::Big(number) => (4, number.interned.get().into()),
            Value::Text(text) => (4, text.interned.get().into()),
            Value::Data(data) => (5, u64::from(data.constructor) << 32 | u64::from(data.interned.get())),
            &Value::Object(object) => (
                6,
                u64::from(self.state.objects[object].class) << 32
                    | u64::from(self.scratch.objects[object as usize]),
            ),
            &Value::Future(future) => {
                let progress = match self.state.futures[future].outcome {
                    Outcome::Pending { owner, .. } => self.state.processes[owner].thread.frame.pc,
                    _ => 0,
                };
                (7, u64::from(progress) << 32 | u64::from(self.scratch.futures[future as usize]))
            }
        };
        hasher.write_u64(word.rotate_left(3) ^ kind);
        Ok(())
    }
}
