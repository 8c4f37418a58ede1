//! Deployment components and their resources.
//!
//! A meter is brought up to the present interval only when it is used, so an idle component costs
//! nothing and the clock may jump any distance.

use super::interpret::{Running, Trap};
use super::state::{CogId, ObjectId, ProcessId, State, Wait};
use super::value::Value;
use super::{Event, Machine};
use crate::abs::program::{Builtin, Pc, constructor};
use crate::hash::WordHasher;
use crate::num::Rat;
use std::hash::Hasher;

pub(crate) const SPEED: usize = 0;
pub(crate) const BANDWIDTH: usize = 1;
const N_RESOURCES: usize = 3;

#[derive(Clone, Default)]
pub(crate) struct Component {
    pub object: ObjectId,
    /// Speed, bandwidth and memory. One that is infinite has no meter.
    pub meters: [Option<Box<Meter>>; N_RESOURCES],
    pub created: Rat,
    pub is_initial: bool,
    /// One bit, chosen by its name. Components that share it are taken for one where that is safe.
    pub bit: u64,
    /// Its entry among the main block's handles.
    pub handle: Option<u32>,
    /// Where it was made, for messages.
    pub origin: Pc,
}

#[derive(Clone, Default)]
pub(crate) struct Meter {
    pub interval: u64,
    pub present: Period,
    pub next: Rat,
    /// The past intervals, oldest first. Each stands for that many in a row.
    pub history: Vec<(Period, u64)>,
}

/// One interval on one meter.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Period {
    pub total: Rat,
    pub used: Rat,
    /// What was still owed at its end, and by how many processes.
    pub unpaid: Rat,
    pub queue: u32,
}

impl Meter {
    pub(crate) fn left(&self) -> Rat {
        (&self.present.total - &self.present.used).max(Rat::ZERO)
    }

    fn catch_up(&mut self, interval: u64) {
        if self.interval < interval {
            let idle = Period { total: self.next.clone(), ..Period::default() };
            let ended = std::mem::replace(&mut self.present, idle.clone());
            for (period, n) in [(ended, 1), (idle, interval - self.interval - 1)] {
                match self.history.last_mut() {
                    Some((last, n_before)) if *last == period => *n_before += n,
                    _ => self.history.extend((n > 0).then_some((period, n))),
                }
            }
            self.interval = interval;
        }
    }

    /// The last `n` finished intervals, newest first, or all if there are fewer.
    pub(crate) fn latest(&self, mut n: u64) -> impl Iterator<Item = (&Period, u64)> {
        self.history.iter().rev().map_while(move |(period, length)| {
            let taken = n.min(*length);
            n -= taken;
            (taken > 0).then_some((period, taken))
        })
    }
}

impl State {
    pub(crate) fn meter(&mut self, component: CogId, resource: usize) -> Option<&mut Meter> {
        let meter = self.cogs[component].component.as_mut()?.meters[resource].as_mut()?;
        meter.catch_up(self.interval);
        Some(meter)
    }

    pub(crate) fn component_name(&self, component: CogId) -> &str {
        let object = self.cogs[component].component.as_ref().map(|component| &self.objects[component.object]);
        object.and_then(|object| object.fields[0].as_text()).unwrap_or_default()
    }

    /// A component as a message names it.
    pub(crate) fn mention(&self, component: CogId) -> String {
        match self.component_name(component) {
            "" => "a component with no name".to_owned(),
            name => crate::wording::quote(name),
        }
    }

    /// The component and the resource that a process is paying to.
    pub(crate) fn creditor(&self, process: ProcessId) -> Option<(CogId, usize)> {
        let resource = if self.payment(process)?.site.is_some() { SPEED } else { BANDWIDTH };
        Some((self.cogs[self.processes[process].cog].host?, resource))
    }

    /// The work of one draw by this process, in operations.
    pub(super) fn draw_weight(&mut self, process: ProcessId) -> usize {
        let owed = self.payment(process).map_or(0, |payment| payment.remaining.words());
        let meter = self.creditor(process).and_then(|(host, resource)| self.meter(host, resource));
        let words = owed + meter.map_or(0, |meter| meter.present.used.words());
        10 + words * words
    }

    /// Whether the creditor of a process has anything left in this interval.
    pub(crate) fn can_draw(&mut self, process: ProcessId) -> bool {
        let meter = self.creditor(process).and_then(|(host, resource)| self.meter(host, resource));
        meter.is_some_and(|meter| meter.present.used < meter.present.total)
    }
}

impl Machine<'_> {
    /// Lets a process take what it needs, or else all that is left. Says whether it has paid in full.
    pub(super) fn draw(&mut self, state: &mut State, process: ProcessId) -> bool {
        let (Some((component, resource)), Some(payment)) = (state.creditor(process), state.payment(process))
        else {
            return true;
        };
        let (site, needed) = (payment.site, payment.remaining.clone());
        let trial = self
            .config
            .speed
            .as_ref()
            .filter(|trial| resource == SPEED && trial.0 == state.component_name(component));
        let is_ample = trial.is_some_and(|trial| trial.1.is_none());
        let Some(meter) = state.meter(component, resource) else { return true };
        // The total may be a long fraction, so a cost that fits is only compared with it.
        let used = &meter.present.used + &needed;
        let is_paid = is_ample || used <= meter.present.total;
        let got = if is_paid { needed.clone() } else { meter.left() };
        meter.present.used = if is_paid { used } else { meter.present.total.clone() };
        if is_ample && meter.present.used > self.peak {
            self.peak = meter.present.used.clone();
        }

        self.fell_short |= trial.is_some() && !is_paid;
        if !is_paid && let Wait::Payment(payment) = &mut state.processes[process].wait {
            payment.remaining -= &got;
            if !std::mem::replace(&mut payment.is_queued, true) {
                state.payers.push(process);
                self.observed.contended |=
                    state.cogs[component].component.as_ref().map_or(0, |component| component.bit);
            }
        }
        self.record(|| Event::Draws { who: state.name_process(process), site, component, needed, got });
        is_paid
    }
}

impl Running<'_, '_, '_, '_> {
    fn resource(&self, value: &Value) -> Option<usize> {
        let offset = value.constructor()?.checked_sub(self.machine.program.known.speed)? as usize;
        (offset < N_RESOURCES).then_some(offset)
    }

    /// Makes the object's cog a component, from the name and the resources in its first two fields.
    pub(super) fn install_component(&mut self, object: ObjectId) {
        let made = &self.state.objects[object];
        let (cog, name) = (made.cog, made.fields[0].as_text().unwrap_or_default());
        let mut totals: [Option<Rat>; N_RESOURCES] = Default::default();
        for pair in made.fields[1].items() {
            if let [key, amount] = pair.parts()
                && let Some(resource) = self.resource(key)
            {
                totals[resource] = totals[resource].take().or(amount.to_number());
            }
        }
        if let Some((_, Some(speed))) = self.machine.config.speed.as_ref().filter(|speed| speed.0 == name) {
            totals[SPEED] = Some(speed.clone());
        }
        let interval = self.state.interval;
        let meter = |total: Rat| {
            let total = total.max(Rat::ZERO);
            Box::new(Meter {
                interval,
                next: total.clone(),
                present: Period { total, ..Period::default() },
                history: Vec::new(),
            })
        };
        let component = Component {
            object,
            meters: totals.map(|total| total.map(meter)),
            created: self.state.clock.clone(),
            is_initial: self.machine.program.creations[made.creation as usize].is_initial,
            bit: name_bit(name),
            handle: None,
            origin: self.place(),
        };
        (self.state.cogs[cog].component, self.state.cogs[cog].host) = (Some(Box::new(component)), Some(cog));
        self.machine.record(|| Event::Creates { component: cog });
    }

    /// Changes the next interval's total, but not below zero. Gives the change that was made.
    pub(super) fn resize(&mut self, component: CogId, resource: usize, wanted: Rat) -> Rat {
        let pc = self.place();
        let Some(meter) = self.state.meter(component, resource) else { return wanted };
        let amount = wanted.max(-&meter.next);
        meter.next += &amount;
        self.machine.adapts = true;
        if resource == SPEED {
            self.machine.record(|| Event::Resizes { pc, component, amount: amount.clone() });
        }
        amount
    }

    pub(super) fn component_builtin(&mut self, builtin: Builtin) -> Result<Rat, Trap> {
        self.fuel.burn(30)?;
        if builtin == Builtin::Created {
            self.machine.observed.clock = true;
            let component = self.pop_component()?;
            return Ok(self.state.cogs[component]
                .component
                .as_ref()
                .map_or(Rat::ZERO, |component| component.created.clone()));
        }
        let amount = if builtin == Builtin::Capacity { Rat::ZERO } else { self.pop_number()? };
        let resource = self.thread.pop();
        let resource = self.resource(&resource).ok_or(Trap::throw(constructor::MATCH_FAIL))?;
        let component = self.pop_component()?;
        self.machine.adapts = true;
        match builtin {
            Builtin::Grow => Ok(self.resize(component, resource, amount)),
            Builtin::Shrink => Ok(-self.resize(component, resource, -amount)),
            Builtin::Capacity => Ok(self
                .state
                .meter(component, resource)
                .map_or(-Rat::ONE, |meter| meter.present.total.clone())),
            _ => {
                self.machine.observed.loaded |=
                    self.state.cogs[component].component.as_ref().map_or(0, |component| component.bit);
                let Some(meter) = self.state.meter(component, resource) else { return Ok(Rat::ZERO) };
                let n = amount.max(Rat::ZERO).truncate().to_i64().map_or(u64::MAX, i64::unsigned_abs);
                self.machine.observed.history = self.machine.observed.history.max(n);
                let (mut sum, mut n_read) = (Rat::ZERO, 0);
                for (period, length) in meter.latest(n) {
                    self.fuel.burn(40 + (sum.words() + period.total.words()).pow(2))?;
                    if period.total.is_zero() {
                        return Err(Trap::throw(constructor::DIVISION_BY_ZERO));
                    }
                    sum += &period.used * Rat::from(length) / &period.total;
                    n_read += length;
                }
                Ok(sum * Rat::new(100, n_read.max(1)))
            }
        }
    }
}

pub(crate) fn name_bit(name: &str) -> u64 {
    let mut hasher = WordHasher::default();
    hasher.write(name.as_bytes());
    1 << (hasher.finish() % 64)
}
