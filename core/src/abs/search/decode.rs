//! Reads a state that `encode` has written.

use super::codec::{Codec, Entry, tag};
use crate::abs::machine::state::{
    Cog, Frame, Future, Object, Outcome, Payment, Process, ProcessId, State, Timing, Wait,
};
use crate::abs::machine::value::Value;
use crate::abs::machine::{Component, Meter, Period};
use crate::num::Rat;

struct Decoder<'d, 'p> {
    codec: &'d Codec<'p>,
    bytes: &'d [u8],
    state: State,
    met: Vec<Entry>,
    n_read: usize,
    /// Each payer with its place in its queue.
    payers: Vec<(u32, ProcessId)>,
    n_tickets: u32,
}

impl Codec<'_> {
    /// The queued costs get tickets from 1, in the order of their processes.
    pub(crate) fn decode(&mut self, bytes: &[u8]) -> State {
        let state = self.spares.pop().unwrap_or_default().emptied();
        let mut met = std::mem::take(&mut self.scratch.met);
        met.clear();
        let mut decoder =
            Decoder { codec: self, bytes, state, met, n_read: 0, payers: Vec::new(), n_tickets: 0 };
        decoder.whole_state();
        let Decoder { state, met, .. } = decoder;
        self.scratch.met = met;
        state
    }
}

impl Decoder<'_, '_> {
    #[inline]
    fn byte(&mut self) -> u8 {
        self.bytes.split_off_first().copied().unwrap_or_default()
    }

    #[inline]
    fn wide(&mut self) -> u64 {
        let (mut number, mut shift) = (0, 0);
        loop {
            let byte = self.byte();
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return number;
            }
            shift += 7;
        }
    }

    fn word(&mut self) -> u32 {
        self.wide() as u32
    }

    fn flag(&mut self) -> bool {
        self.byte() == 1
    }

    fn number(&mut self) -> Rat {
        Rat::decode(&mut self.bytes).unwrap_or_default()
    }

    fn time(&mut self) -> Rat {
        self.number() + &self.state.clock
    }

    fn cog(&mut self) -> u32 {
        let number = self.word();
        if number as usize == self.state.cogs.len() {
            self.met.push(Entry::Cog(self.state.cogs.add(Cog::default())));
        }
        number
    }

    fn object(&mut self) -> u32 {
        let number = self.word();
        if number as usize == self.state.objects.len() {
            self.met.push(Entry::Object(
                self.state.objects.add(Object { serial: number.into(), ..Object::default() }),
            ));
        }
        number
    }

    fn future(&mut self) -> u32 {
        let number = self.word();
        if number as usize == self.state.futures.len() {
            self.met.push(Entry::Future(
                self.state.futures.add(Future { serial: number.into(), ..Future::default() }),
            ));
        }
        number
    }

    fn whole_state(&mut self) {
        self.state.clock = self.number();
        self.state.interval = self.state.clock.floor().to_i64().unwrap_or_default().unsigned_abs();
        (0..self.word()).for_each(|_| _ = self.cog());
        for _ in 0..self.word() {
            let cog = self.cog();
            (0..self.word()).for_each(|_| self.process(cog));
            self.state.wake(cog);
            self.entries();
        }
        self.entries();
        self.trailer();
        (0..self.state.processes.len() as u32).for_each(|process| self.state.enlist(process));
        self.payers.sort_unstable();
        self.state.payers.extend(self.payers.iter().map(|payer| payer.1));
    }

    fn value(&mut self) -> Value {
        // Each open constructor, with how many parts it has and those read so far.
        let mut open: Vec<(u32, usize, Vec<Value>)> = Vec::new();
        loop {
            let mut value = match self.byte() {
                tag::NULL => Value::Null,
                tag::INT => {
                    let folded = self.wide();
                    Value::Int((folded >> 1) as i64 ^ -((folded & 1) as i64))
                }
                tag::FLOAT => Value::Float(f64::from_bits(self.wide())),
                tag::ATOM => Value::Atom(self.word()),
                tag::OBJECT => Value::Object(self.object()),
                tag::FUTURE => Value::Future(self.future()),
                tag::INTERNED => self.codec.interned[self.word() as usize].clone(),
                tag::DATA => {
                    open.push((self.word(), self.word() as usize, Vec::new()));
                    continue;
                }
                small => Value::Int((small - tag::SMALL).into()),
            };
            loop {
                let Some((constructor, n_parts, parts)) = open.last_mut() else { return value };
                parts.push(value);
                if parts.len() < *n_parts {
                    break;
                }
                value = Value::data(*constructor, parts.drain(..));
                open.pop();
            }
        }
    }

    fn process(&mut self, cog: u32) {
        let number = self.state.processes.len() as u32;
        if self.flag() {
            self.state.cogs[cog].active = Some(number);
        }
        let mut process = Process {
            cog,
            object: self.flag().then(|| self.object()),
            serial: number.into(),
            ..Process::default()
        };
        let thread = &mut process.thread;
        for depth in 0..=self.word() {
            let frame = Frame { routine: self.word(), pc: self.word(), base: thread.stack.len() as u32 };
            let caller = std::mem::replace(&mut thread.frame, frame);
            thread.callers.extend((depth > 0).then_some(caller));
            let n_values = self.word();
            thread.stack.reserve(n_values as usize + 4);
            (0..n_values).for_each(|_| thread.stack.push(self.value()));
        }
        process.wait = match self.byte() {
            0 => Wait::Nothing,
            1 => Wait::Turn,
            2 => Wait::Condition,
            3 => Wait::Future(self.future()),
            4 => Wait::Time(Box::new([self.time(), self.time()])),
            _ => {
                let mut payment = Payment {
                    site: self.word().checked_sub(1),
                    remaining: self.number(),
                    is_queued: self.flag(),
                    ..Payment::default()
                };
                if payment.is_queued {
                    let rank = self.word();
                    self.payers.push((rank, number));
                    self.n_tickets += u32::from(payment.site.is_some());
                    payment.ticket = payment.site.map_or(0, |_| self.n_tickets);
                }
                Wait::Payment(Box::new(payment))
            }
        };
        if self.flag() {
            let mut timing = Timing {
                is_critical: self.flag(),
                deadline: self.flag().then(|| self.time()),
                ..Timing::default()
            };
            if self.codec.assumed.clock && self.codec.program.has_schedulers {
                (timing.arrival, timing.start) =
                    (self.number(), Some(self.number()).filter(|start| !start.is_negative()));
            }
            process.timing = Some(Box::new(timing));
        }
        if self.codec.keeps_serials {
            process.serial = self.wide();
        }
        self.state.processes.add(process);
    }

    fn entries(&mut self) {
        while let Some(&entry) = self.met.get(self.n_read) {
            self.n_read += 1;
            match entry {
                Entry::Cog(cog) => {
                    self.state.cogs[cog].host = self.flag().then(|| self.cog());
                    self.state.cogs[cog].scheduler =
                        self.flag().then(|| self.object()).map(|object| (self.word(), object));
                    self.state.cogs[cog].component = self.flag().then(|| self.component());
                }
                Entry::Object(object) => {
                    let (kind, cog) = (self.word(), self.cog());
                    let fields = (0..self.codec.program.classes[kind as usize / 3].n_fields)
                        .map(|_| self.value())
                        .collect();
                    self.state.objects[object] = Object {
                        class: kind / 3,
                        death: (kind % 3 > 0).then_some(kind % 3 == 2),
                        cog,
                        fields,
                        serial: object.into(),
                        creation: 0,
                    };
                }
                Entry::Future(future) => {
                    self.state.futures[future].outcome = match self.byte() {
                        0 => Outcome::Unused,
                        1 => Outcome::Value(self.value()),
                        kind => Outcome::Exception(self.value(), kind == 3),
                    }
                }
            }
        }
    }

    fn component(&mut self) -> Box<Component> {
        let (object, kind, handle) = (self.object(), self.word(), self.word().checked_sub(1));
        let created = if self.codec.assumed.clock { self.number() } else { Rat::ZERO };
        let meters = std::array::from_fn(|_| self.flag().then(|| self.meter()));
        Box::new(Component {
            object,
            meters,
            created,
            is_initial: kind % 2 == 1,
            bit: 1 << (kind / 2),
            handle,
            origin: 0,
        })
    }

    fn meter(&mut self) -> Box<Meter> {
        let mut meter = Meter {
            interval: self.state.interval,
            present: self.period(),
            next: self.number(),
            history: Vec::new(),
        };
        while let length @ 1.. = self.wide() {
            meter.history.push((self.period(), length));
        }
        meter.history.reverse();
        Box::new(meter)
    }

    fn period(&mut self) -> Period {
        Period { total: self.number(), used: self.number(), ..Period::default() }
    }

    fn trailer(&mut self) {
        let assumed = self.codec.assumed;
        for future in 0..self.state.futures.len() as u32 {
            if matches!(self.state.futures[future].outcome, Outcome::Unused) {
                let owner = self.word();
                self.state.futures[future].outcome = Outcome::Pending { owner, waiters: Vec::new() };
                self.state.processes[owner].future = Some(future);
            }
        }
        for index in 0..if assumed.order || assumed.names { self.met.len() } else { 0 } {
            match self.met[index] {
                Entry::Cog(_) => {}
                Entry::Object(object) => self.state.objects[object].serial = self.wide(),
                Entry::Future(future) => self.state.futures[future].serial = self.wide(),
            }
        }
        let unused = self.met.len() as u64;
        (self.state.n_objects_made, self.state.n_futures_made) =
            if assumed.names { (self.wide(), self.wide()) } else { (unused, unused) };
        self.state.n_processes_made =
            if self.codec.keeps_serials { self.wide() } else { self.state.processes.len() as u64 };
    }
}
