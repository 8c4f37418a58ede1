//! Moves the clock, once no process can take a step.

use super::state::{ProcessId, State, Wait};
use super::{Event, Fuel, Halt, Machine, Service};
use crate::num::Rat;

const TOO_LATE: &str = "the clock passes 2^62";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tick {
    /// The clock has moved past this many whole times.
    Moved(u64),
    /// Only payments wait, on components that have nothing now and will get nothing. All later
    /// intervals would be the same, so the state is left as it is.
    Stalled,
    /// Nobody waits for time or for resources.
    Finished,
    /// The next move would pass the caller's limit.
    Limited,
}

impl State {
    pub(super) fn bounds(&self, process: ProcessId) -> (&Rat, &Rat) {
        match &self.processes[process].wait {
            Wait::Time(bounds) => (&bounds[0], &bounds[1]),
            _ => (&self.clock, &self.clock),
        }
    }

    /// The least upper bound among the timers.
    fn next_alarm(&self) -> Option<&Rat> {
        let mut least: Option<&Rat> = None;
        for (lower, upper) in self.timers.iter().rev().map(|&process| self.bounds(process)) {
            if least.is_some_and(|least| lower >= least) {
                break;
            }
            least = Some(least.map_or(upper, |least| least.min(upper)));
        }
        least
    }

    /// Whether a `Cost` would starve if the interval ended now.
    pub(crate) fn has_unpaid_cost(&self) -> bool {
        self.payers.iter().any(|&process| self.payment(process).is_some_and(|payment| payment.site.is_some()))
    }

    /// Whether the next move of the clock would reach the next whole time.
    pub(crate) fn is_at_interval_end(&self) -> bool {
        self.next_alarm().is_none_or(|alarm| *alarm >= Rat::from(self.interval + 1))
    }

    fn is_stalled(&mut self) -> bool {
        let gets_nothing = |state: &mut State, index: usize| {
            let meter =
                state.creditor(state.payers[index]).and_then(|(host, resource)| state.meter(host, resource));
            meter.is_some_and(|meter| meter.next.is_zero() && meter.present.total.is_zero())
        };
        self.timers.is_empty() && (0..self.payers.len()).all(|index| gets_nothing(self, index))
    }
}

impl Machine<'_> {
    /// Whether a stop of the clock for someone else's sake could have woken a process early.
    pub(crate) fn feels_every_tick(&self) -> bool {
        self.has_waited_loosely || self.guards_read_time
    }

    /// Whether moving the clock can change nothing any more.
    pub(crate) fn is_final(&self, state: &mut State) -> bool {
        state.is_stalled() && (state.payers.is_empty() || !self.config.is_planning && !self.guards_read_time)
    }

    pub(crate) fn tick(
        &mut self,
        state: &mut State,
        limit: Option<&Rat>,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<Tick, Halt> {
        fuel.burn(30 + 20 * state.payers.len() + state.timers.len() / 16)?;
        if state.timers.is_empty() && state.payers.is_empty() {
            return Ok(Tick::Finished);
        }
        if self.is_final(state) {
            return Ok(Tick::Stalled);
        }
        let boundary =
            (self.config.is_planning || !state.payers.is_empty()).then(|| Rat::from(state.interval + 1));
        let clock = state.next_alarm().cloned().into_iter().chain(boundary).min().unwrap_or_default();
        if limit.is_some_and(|limit| clock > *limit) {
            return Ok(Tick::Limited);
        }
        let Some(interval) =
            clock.floor().to_i64().map(i64::unsigned_abs).filter(|interval| interval >> 62 == 0)
        else {
            let sleeper = state.timers.last().map_or(0, |&process| state.place_of(self.program, process));
            return Err(Halt::Overflow(sleeper, TOO_LATE));
        };
        let n_intervals = interval - state.interval;
        if n_intervals > 0 {
            self.end_interval(state);
        }
        (state.clock, state.interval) = (clock, interval);
        self.record(|| Event::Ticks { clock: state.clock.clone(), n_intervals });
        for process in if n_intervals > 0 { std::mem::take(&mut state.payers) } else { Vec::new() } {
            if self.config.service == Service::FirstComeFirstServed
                && state.can_draw(process)
                && self.draw(state, process)
            {
                state.release(process);
            } else {
                state.payers.push(process);
                state.wake(state.processes[process].cog);
            }
        }
        let n_later = state.timers.partition_point(|&process| *state.bounds(process).0 > state.clock);
        (n_later..state.timers.len()).for_each(|index| state.release(state.timers[index]));
        state.timers.truncate(n_later);
        for cog in 0..if self.guards_read_time { state.cogs.len() as u32 } else { 0 } {
            fuel.burn(1)?;
            if !state.cogs[cog].guarded.is_empty() {
                state.wake(cog);
            }
        }
        Ok(Tick::Moved(n_intervals))
    }

    /// Counts the present interval against every waiting cost.
    pub(crate) fn end_interval(&mut self, state: &mut State) {
        for index in 0..state.payers.len() {
            let (process, creditor) = (state.payers[index], state.creditor(state.payers[index]));
            let Wait::Payment(payment) = &mut state.processes[process].wait else { continue };
            payment.waited += 1;
            let (site, waited, remaining) = (payment.site, payment.waited, payment.remaining.clone());
            if let Some(meter) = creditor
                .filter(|_| self.config.keeps_history)
                .and_then(|(host, resource)| state.meter(host, resource))
            {
                meter.present.unpaid += remaining;
                meter.present.queue += 1;
            }
            if let Some(site) = site {
                let seen = &mut self.sites[site as usize];
                seen.longest_wait = seen.longest_wait.max(waited);
                self.record(|| Event::Starves { who: state.name_process(process), waited });
            }
        }
    }
}
