//! Writes a state. `decode` reads the same things in the same order.

use super::codec::{Codec, Entry, tag, write, write_plain};
use crate::abs::machine::state::{CogId, Outcome, ProcessId, State, Wait};
use crate::abs::machine::value::Value;
use crate::abs::machine::{Component, Fuel, Service};
use crate::budget::Limit;
use crate::hash::Map;
use crate::num::Rat;

pub(super) const UNMET: u32 = u32::MAX;

/// Kept from one state to the next, to save allocations.
#[derive(Default)]
pub(super) struct Scratch {
    /// The new number of each entry, or [`UNMET`].
    pub cogs: Vec<u32>,
    pub objects: Vec<u32>,
    pub futures: Vec<u32>,
    processes: Vec<u32>,
    /// The place of each payer in its component's queue.
    pub ranks: Vec<u32>,
    pub met: Vec<Entry>,
    /// The living processes, by cog.
    pub members: Vec<(CogId, u64, ProcessId)>,
    pub groups: Vec<super::order::Group>,
    /// The tickets of the queued costs, in the order in which `decode` gives them new ones.
    pub tickets: Vec<u32>,
}

pub(super) struct Encoder<'e, 'b, 'h, 'p> {
    pub codec: &'e mut Codec<'p>,
    pub state: &'e State,
    pub scratch: Scratch,
    pub fuel: &'e mut Fuel<'b, 'h>,
    bytes: &'e mut Vec<u8>,
    /// How many cogs, objects, futures and processes have been met.
    counts: [u32; 4],
}

impl Codec<'_> {
    pub(crate) fn encode(
        &mut self,
        state: &mut State,
        bytes: &mut Vec<u8>,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<(), Limit> {
        for cog in 0..state.cogs.len() as u32 {
            if state.cogs[cog].component.is_some() {
                (0..3).for_each(|resource| _ = state.meter(cog, resource));
            }
        }
        let mut scratch = std::mem::take(&mut self.scratch);
        let sizes = [
            state.cogs.len(),
            state.objects.len(),
            state.futures.len(),
            state.processes.len(),
            state.processes.len(),
        ];
        for (numbers, size) in [
            &mut scratch.cogs,
            &mut scratch.objects,
            &mut scratch.futures,
            &mut scratch.processes,
            &mut scratch.ranks,
        ]
        .into_iter()
        .zip(sizes)
        {
            numbers.clear();
            numbers.resize(size, UNMET);
        }
        scratch.met.clear();
        scratch.tickets.clear();
        if self.config.service == Service::FirstComeFirstServed {
            let mut lengths = Map::default();
            for &process in &state.payers {
                scratch.ranks[process as usize] =
                    *lengths.entry(state.creditor(process)).and_modify(|length| *length += 1).or_insert(0);
            }
        }
        let start = bytes.len();
        let mut encoder = Encoder { codec: self, state, scratch, fuel, bytes, counts: [0; 4] };
        let result = encoder.whole_state();
        self.scratch = encoder.scratch;
        result.and_then(|()| fuel.burn(20 + bytes.len() - start))
    }
}

impl Encoder<'_, '_, '_, '_> {
    fn whole_state(&mut self) -> Result<(), Limit> {
        let (state, assumed) = (self.state, self.codec.assumed);
        if assumed.clock {
            state.clock.encode(self.bytes)
        } else {
            (&state.clock - Rat::from(state.interval)).encode(self.bytes)
        }
        // The components that a plan can name are kept, and come first.
        let mut named: Vec<_> =
            state.components().filter_map(|(cog, component)| Some((component.handle?, cog))).collect();
        named.sort_unstable();
        write(self.bytes, named.len() as u64);
        named.into_iter().for_each(|(_, cog)| self.meet(Entry::Cog(cog)));
        self.group_processes()?;
        write(self.bytes, self.scratch.groups.len() as u64);
        let mut n_read = 0;
        for index in 0..self.scratch.groups.len() {
            let members = self.settle_group(index)?;
            self.meet(Entry::Cog(self.scratch.members[members.start].0));
            write(self.bytes, members.len() as u64);
            for member in members {
                self.process(self.scratch.members[member].2)?;
            }
            n_read = self.entries(n_read)?;
        }
        self.entries(n_read)?;
        self.trailer();
        Ok(())
    }

    /// Writes an entry's number, which is new if it is met for the first time.
    fn meet(&mut self, entry: Entry) {
        let (number, count) = match entry {
            Entry::Cog(cog) => (&mut self.scratch.cogs[cog as usize], &mut self.counts[0]),
            Entry::Object(object) => (&mut self.scratch.objects[object as usize], &mut self.counts[1]),
            Entry::Future(future) => (&mut self.scratch.futures[future as usize], &mut self.counts[2]),
        };
        if *number == UNMET {
            *number = std::mem::replace(count, *count + 1);
            self.scratch.met.push(entry);
        }
        write(self.bytes, *number);
    }

    fn flag(&mut self, flag: bool) -> bool {
        self.bytes.push(flag.into());
        flag
    }

    fn optional(&mut self, entry: Option<Entry>) {
        self.flag(entry.is_some());
        entry.into_iter().for_each(|entry| self.meet(entry));
    }

    #[inline]
    fn value(&mut self, value: &Value) -> Result<(), Limit> {
        match value {
            &Value::Object(object) => {
                self.bytes.push(tag::OBJECT);
                self.meet(Entry::Object(object));
            }
            &Value::Future(future) => {
                self.bytes.push(tag::FUTURE);
                self.meet(Entry::Future(future));
            }
            Value::Data(data) if data.has_references => self.tree(value)?,
            _ => {
                self.codec.intern(value, self.fuel)?;
                write_plain(self.bytes, value);
            }
        }
        Ok(())
    }

    /// Data with references in it, which may be too deep for recursion.
    fn tree(&mut self, root: &Value) -> Result<(), Limit> {
        let mut pending = vec![root];
        while let Some(value) = pending.pop() {
            match value {
                Value::Data(data) if data.has_references => {
                    self.fuel.burn(4)?;
                    self.fuel.budget.hold(2 * self.bytes.len())?;
                    self.bytes.push(tag::DATA);
                    write(self.bytes, data.constructor);
                    write(self.bytes, data.parts().len() as u64);
                    pending.extend(data.parts().iter().rev());
                }
                leaf => self.value(leaf)?,
            }
        }
        Ok(())
    }

    fn time(&mut self, time: &Rat) {
        (time - &self.state.clock).max(Rat::ZERO).encode(self.bytes);
    }

    fn process(&mut self, number: ProcessId) -> Result<(), Limit> {
        let (state, process) = (self.state, &self.state.processes[number]);
        self.scratch.processes[number as usize] = self.counts[3];
        self.counts[3] += 1;
        self.flag(state.cogs[process.cog].active == Some(number));
        self.optional(process.object.map(Entry::Object));
        write(self.bytes, process.thread.callers.len() as u64);
        for (frame, values) in process.thread.frames() {
            [frame.routine, frame.pc, values.len() as u32]
                .into_iter()
                .for_each(|word| write(self.bytes, word));
            for value in self.codec.live_values(frame.routine, frame.pc, values) {
                self.value(value)?;
            }
        }
        self.bytes.push(process.wait.kind());
        match &process.wait {
            &Wait::Future(future) => self.meet(Entry::Future(future)),
            Wait::Time(bounds) => bounds.iter().for_each(|bound| self.time(bound)),
            Wait::Payment(payment) => {
                write(self.bytes, payment.site.map_or(0, |site| site + 1));
                payment.remaining.encode(self.bytes);
                if self.flag(payment.is_queued) {
                    write(self.bytes, self.scratch.ranks[number as usize].wrapping_add(1));
                    self.scratch.tickets.extend(payment.site.map(|_| payment.ticket));
                }
            }
            _ => {}
        }
        self.flag(process.timing.is_some());
        if let Some(timing) = &process.timing {
            self.flag(timing.is_critical);
            self.flag(timing.deadline.is_some());
            timing.deadline.iter().for_each(|deadline| self.time(deadline));
            if self.codec.assumed.clock && self.codec.program.has_schedulers {
                timing.arrival.encode(self.bytes);
                timing.start.as_ref().unwrap_or(&-Rat::ONE).encode(self.bytes);
            }
        }
        if self.codec.keeps_serials {
            write(self.bytes, process.serial);
        }
        Ok(())
    }

    /// Writes the entries that have been met, from the first that is still unwritten.
    fn entries(&mut self, mut n_read: usize) -> Result<usize, Limit> {
        let state = self.state;
        while let Some(&entry) = self.scratch.met.get(n_read) {
            n_read += 1;
            match entry {
                Entry::Cog(cog) => {
                    let cog = &state.cogs[cog];
                    self.optional(cog.host.map(Entry::Cog));
                    self.optional(cog.scheduler.map(|scheduler| Entry::Object(scheduler.1)));
                    cog.scheduler.iter().for_each(|scheduler| write(self.bytes, scheduler.0));
                    self.optional(cog.component.as_ref().map(|component| Entry::Object(component.object)));
                    cog.component.iter().for_each(|component| self.component(component));
                }
                Entry::Object(object) => {
                    let object = &state.objects[object];
                    write(
                        self.bytes,
                        3 * object.class + object.death.map_or(0, |is_reported| 1 + u32::from(is_reported)),
                    );
                    self.meet(Entry::Cog(object.cog));
                    object.fields.iter().try_for_each(|field| self.value(field))?;
                }
                Entry::Future(future) => match &state.futures[future].outcome {
                    Outcome::Value(value) => {
                        self.bytes.push(1);
                        self.value(value)?;
                    }
                    Outcome::Exception(exception, is_reported) => {
                        self.bytes.push(2 + u8::from(*is_reported));
                        self.value(exception)?;
                    }
                    Outcome::Pending { .. } | Outcome::Unused => self.bytes.push(0),
                },
            }
        }
        Ok(n_read)
    }

    fn component(&mut self, component: &Component) {
        write(self.bytes, 2 * component.bit.trailing_zeros() + u32::from(component.is_initial));
        write(self.bytes, component.handle.map_or(0, |handle| handle + 1));
        if self.codec.assumed.clock {
            component.created.encode(self.bytes);
        }
        for meter in &component.meters {
            self.flag(meter.is_some());
            let Some(meter) = meter else { continue };
            [&meter.present.total, &meter.present.used, &meter.next]
                .iter()
                .for_each(|amount| amount.encode(self.bytes));
            for (period, length) in meter.latest(self.codec.assumed.history) {
                write(self.bytes, length);
                period.total.encode(self.bytes);
                period.used.encode(self.bytes);
            }
            self.bytes.push(0);
        }
    }

    /// The owners of the pending futures, and as much of the serials as the program can observe.
    fn trailer(&mut self) {
        let (state, assumed) = (self.state, self.codec.assumed);
        let mut serials = Vec::new();
        for &entry in &self.scratch.met {
            let serial = match entry {
                Entry::Cog(_) => continue,
                Entry::Object(object) => (false, state.objects[object].serial),
                Entry::Future(future) => {
                    state
                        .owner(future)
                        .inspect(|&owner| write(self.bytes, self.scratch.processes[owner as usize]));
                    (true, state.futures[future].serial)
                }
            };
            serials.extend((assumed.order || assumed.names).then_some(serial));
        }
        if assumed.names {
            serials
                .iter()
                .map(|serial| serial.1)
                .chain([state.n_objects_made, state.n_futures_made])
                .for_each(|serial| write(self.bytes, serial));
        } else {
            let mut sorted = serials.clone();
            sorted.sort_unstable();
            serials
                .iter()
                .for_each(|serial| write(self.bytes, sorted.partition_point(|other| other < serial) as u64));
        }
        if self.codec.keeps_serials {
            write(self.bytes, state.n_processes_made);
        }
    }
}

impl Wait {
    pub(super) fn kind(&self) -> u8 {
        match self {
            Wait::Ended | Wait::Nothing => 0,
            Wait::Turn => 1,
            Wait::Condition => 2,
            Wait::Future(_) => 3,
            Wait::Time(_) => 4,
            Wait::Payment(_) => 5,
        }
    }
}
