//! A program as a transition system.
//!
//! An edge is one move, followed by all the steps that leave no choice, so that only the states
//! with a choice or a move of the clock are stored. Its label says how many intervals end, and where
//! each waiting cost is afterwards.

use super::Reduction;
use super::codec::{Codec, write};
use super::reduce::{Reducer, drop_twins};
use super::run::Move;
use crate::abs::machine::state::{ProcessId, State, Wait};
use crate::abs::machine::{Chooser, Config, Fault, Fuel, Halt, Machine, Observed, Tick};
use crate::abs::program::{Pc, Program};
use crate::budget::{Budget, Limit};
use crate::explore::{StateId, Store, Successors, TransitionSystem};
use std::collections::BTreeMap;

/// Ends a search that has met something which its states leave out.
pub(crate) const RESTART: Limit = Limit::Fixed("the model observes more than was assumed");

const LONGEST_CHAIN: usize = 64;

#[derive(Clone, Default)]
pub(crate) struct Label {
    pub n_intervals: u64,
    pub is_tick: bool,
    /// At some point of the edge, no possible step was left out.
    pub is_full: bool,
    /// For each cost that is queued at the source: its site, and its index at the target if it is
    /// still there.
    pub costs: Vec<(u32, Option<u32>)>,
}

pub(crate) struct System<'p> {
    pub machine: Machine<'p>,
    pub codec: Codec<'p>,
    pub(super) reduction: Reduction,
    reducer: Reducer,
    has_random: bool,
    pub(super) labels: Vec<Label>,
    label_numbers: Store,
    n_expanded: StateId,
    /// Where each fault was first seen: in a state, or on its edge of this index.
    pub(super) faults: BTreeMap<Fault, (StateId, Option<usize>)>,
    /// For each condition, the first state in which it is awaited while the clock moves, or is frozen.
    pub(super) awaited: BTreeMap<Pc, (Fault, StateId)>,
    pub cut: Option<Halt>,
    /// The moves of the present edge, while a witness is being built.
    trail: Vec<Move>,
    buffers: Buffers,
}

/// Kept from one state to the next, to save allocations.
#[derive(Default)]
struct Buffers {
    first_steps: Vec<ProcessId>,
    later_steps: Vec<ProcessId>,
    packed: Vec<u8>,
    label: Vec<u8>,
}

/// Is shown each successor. It says whether more are wanted.
pub(crate) type Visitor<'v, 'p> =
    dyn FnMut(&mut System<'p>, &mut State, Label, &mut Fuel<'_, '_>) -> Result<bool, Limit> + 'v;

impl<'p> System<'p> {
    pub(crate) fn new(
        program: &'p Program,
        config: &Config,
        assumed: Observed,
        reduction: Reduction,
    ) -> Self {
        let mut machine = Machine::new(program, config.clone(), Chooser::scripted(Vec::new()));
        machine.observed = assumed;
        System {
            machine,
            codec: Codec::new(program, config.clone(), assumed, reduction),
            reduction,
            reducer: Reducer::default(),
            has_random: program.calls_random,
            labels: Vec::new(),
            label_numbers: Store::new(None),
            n_expanded: 0,
            faults: BTreeMap::new(),
            awaited: BTreeMap::new(),
            cut: None,
            trail: Vec::new(),
            buffers: Buffers::default(),
        }
    }

    /// The steps to try, and whether they are all that there are.
    fn steps(
        &mut self,
        state: &mut State,
        steps: &mut Vec<ProcessId>,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<bool, Halt> {
        steps.clear();
        self.machine.enabled(state, steps, fuel)?;
        if self.reduction == Reduction::None || steps.len() < 2 {
            return Ok(true);
        }
        drop_twins(state, steps);
        let n_steps = steps.len();
        // A scheduler can tell in which order messages arrive, so then nothing commutes.
        if self.reduction == Reduction::Full && !self.machine.program.has_schedulers {
            self.reducer.reduce(&self.codec, state, steps, fuel)?;
        }
        Ok(steps.len() == n_steps)
    }

    /// Notes a schedule that cannot be followed, and hands on what ends the whole search.
    fn survive<T>(&mut self, result: Result<T, Halt>) -> Result<Option<T>, Limit> {
        if (Observed { loaded: 0, ..self.machine.observed }) != (Observed { loaded: 0, ..self.codec.assumed })
        {
            return Err(RESTART);
        }
        match result {
            Ok(value) => Ok(Some(value)),
            Err(Halt::Limit(limit)) => Err(limit),
            Err(halt) => {
                self.cut.get_or_insert(halt);
                Ok(None)
            }
        }
    }

    /// Whether no step is possible, so that only the clock can move.
    pub(crate) fn is_quiet(&mut self, state: &mut State, fuel: &mut Fuel<'_, '_>) -> Result<bool, Limit> {
        let mut steps = Vec::new();
        let listed = self.machine.enabled(state, &mut steps, fuel);
        Ok(self.survive(listed)?.is_some() && steps.is_empty())
    }

    /// Shows each successor of a state. Faults of the state itself are left in the machine.
    pub(crate) fn expand(
        &mut self,
        mut state: State,
        fuel: &mut Fuel<'_, '_>,
        visit: &mut Visitor<'_, 'p>,
    ) -> Result<(), Limit> {
        let mut steps = std::mem::take(&mut self.buffers.first_steps);
        let listed = self.steps(&mut state, &mut steps, fuel);
        let Some(is_full) = self.survive(listed)? else { return Ok(()) };
        for index in 0..steps.len().max(1) {
            let mut script = Some(Vec::new());
            while let Some(values) = script {
                let is_last = index + 1 >= steps.len() && !self.has_random;
                fuel.burn(if is_last { 0 } else { 10 * state.size() })?;
                let mut copy =
                    (!is_last).then(|| state.copied_into(self.codec.spares.pop().unwrap_or_default()));
                let next = copy.as_mut().unwrap_or(&mut state);
                self.machine.chooser = Chooser::scripted(values);
                self.trail.clear();
                let label = self.walk(next, steps.get(index).copied(), is_full, fuel);
                script = self.machine.chooser.next_script();
                if let Some(label) = self.survive(label)?.flatten()
                    && !visit(self, next, label, fuel)?
                {
                    return Ok(());
                }
                self.codec.spares.extend(copy);
            }
        }
        self.buffers.first_steps = steps;
        // A caller that makes its own states must not pile them up here.
        self.codec.spares.truncate(1);
        self.codec.spares.push(state);
        Ok(())
    }

    /// Makes one move, a tick if `first` is `None`, and those that follow without a choice.
    fn walk(
        &mut self,
        state: &mut State,
        first: Option<ProcessId>,
        is_full: bool,
        fuel: &mut Fuel<'_, '_>,
    ) -> Result<Option<Label>, Halt> {
        let mut label = Label { is_full, is_tick: first.is_none(), ..Label::default() };
        match first {
            Some(process) => self.step(state, process, fuel)?,
            None => {
                self.trail.extend(self.codec.keeps_serials.then_some(Move::Tick));
                match self.machine.tick(state, None, fuel)? {
                    Tick::Moved(n_intervals) => label.n_intervals = n_intervals,
                    Tick::Stalled if state.has_unpaid_cost() => {
                        return Ok(Some(Label { n_intervals: 1, ..label }));
                    }
                    _ => return Ok(None),
                }
            }
        }
        let mut steps = std::mem::take(&mut self.buffers.later_steps);
        for _ in 0..if self.reduction == Reduction::None { 0 } else { LONGEST_CHAIN } {
            // A fault ends the edge, so that its witness ends with it.
            if self.machine.chooser.has_chosen() || !self.machine.faults.is_empty() {
                break;
            }
            let is_full = self.steps(state, &mut steps, fuel)?;
            let [only] = steps[..] else { break };
            label.is_full |= is_full;
            self.step(state, only, fuel)?;
        }
        self.buffers.later_steps = steps;
        Ok(Some(label))
    }

    fn step(&mut self, state: &mut State, process: ProcessId, fuel: &mut Fuel<'_, '_>) -> Result<(), Halt> {
        if let (true, Chooser::Scripted { script, .. }) = (self.codec.keeps_serials, &self.machine.chooser) {
            self.trail.push(Move::Step(state.processes[process].serial, script.clone()));
        }
        self.machine.step(state, process, fuel)
    }

    fn note_stuck(&mut self, state: &mut State, fuel: &mut Fuel<'_, '_>) -> Result<(), Limit> {
        let may_be_stuck = |wait: &Wait| {
            matches!(wait, Wait::Future(_) | Wait::Condition)
                || matches!(wait, Wait::Payment(payment) if payment.site.is_none())
        };
        if !state.living().any(|(_, process)| may_be_stuck(&process.wait)) || !self.is_quiet(state, fuel)? {
            return Ok(());
        }
        let (program, id) = (self.machine.program, self.n_expanded);
        let is_final = self.machine.is_final(state);
        for stuck in state.stuck(program, is_final) {
            self.faults.entry(stuck.fault).or_insert((id, None));
        }
        self.note_awaited(state, id);
        Ok(())
    }

    pub(super) fn note_awaited(&mut self, state: &State, id: StateId) {
        for stuck in state.waiting_for_others(self.machine.program) {
            let process = &state.processes[stuck.processes[0]];
            if matches!(process.wait, Wait::Condition) && state.cogs[process.cog].active.is_none() {
                self.awaited.entry(process.thread.frame.pc).or_insert((stuck.fault, id));
            }
        }
    }

    fn number_label(&mut self, mut label: Label, sites: &[u32]) -> Result<u32, Limit> {
        label.costs = sites.iter().map(|&site| (site, None)).collect();
        for (&ticket, index) in self.codec.scratch.tickets.iter().zip(0..).filter(|(ticket, _)| **ticket > 0)
        {
            label.costs[ticket as usize - 1].1 = Some(index);
        }
        let key = &mut self.buffers.label;
        key.clear();
        write(key, label.n_intervals << 2 | u64::from(label.is_full) << 1 | u64::from(label.is_tick));
        label
            .costs
            .iter()
            .flat_map(|&(site, index)| [site, index.map_or(0, |index| index + 1)])
            .for_each(|word| write(key, word));
        let (number, is_new) = self.label_numbers.insert(key)?;
        self.labels.extend(is_new.then_some(label));
        Ok(number)
    }

    /// The moves along these edges from the initial state. Each is an index among its source's edges.
    pub(super) fn moves_along(
        &mut self,
        edges: &[usize],
        budget: &mut Budget<'_>,
    ) -> Result<Vec<Move>, Limit> {
        self.codec.keeps_serials = true;
        let (mut moves, mut bytes) = (Vec::new(), self.initial(budget)?);
        let fuel = &mut Fuel::new(budget);
        for &edge in edges {
            let (state, mut n_passed) = (self.codec.decode(&bytes), 0);
            self.expand(state, fuel, &mut |system, next, _, fuel| {
                system.machine.faults.clear();
                n_passed += 1;
                if n_passed > edge {
                    moves.append(&mut system.trail);
                    bytes.clear();
                    system.codec.encode(next, &mut bytes, fuel)?;
                }
                Ok(n_passed <= edge)
            })?;
        }
        self.codec.keeps_serials = false;
        Ok(moves)
    }
}

impl TransitionSystem for System<'_> {
    fn initial(&mut self, budget: &mut Budget<'_>) -> Result<Vec<u8>, Limit> {
        let mut bytes = Vec::new();
        self.codec.encode(&mut State::initial(self.machine.program), &mut bytes, &mut Fuel::new(budget))?;
        Ok(bytes)
    }

    fn successors(
        &mut self,
        bytes: &[u8],
        successors: &mut Successors,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let fuel = &mut Fuel::new(budget);
        fuel.burn(40 + 2 * bytes.len())?;
        let mut state = self.codec.decode(bytes);
        self.note_stuck(&mut state, fuel)?;
        let queued = state
            .living()
            .filter_map(|(process, _)| state.payment(process).filter(|payment| payment.is_queued)?.site);
        let (sites, mut packed, mut n_bytes): (Vec<u32>, _, _) =
            (queued.collect(), std::mem::take(&mut self.buffers.packed), 0);
        self.expand(state, fuel, &mut |system, next, label, fuel| {
            for fault in system.machine.faults.drain(..) {
                system.faults.entry(fault).or_insert((system.n_expanded, Some(successors.len())));
            }
            packed.clear();
            system.codec.encode(next, &mut packed, fuel)?;
            successors.push(system.number_label(label, &sites)?, &packed);
            n_bytes += 2 * packed.len();
            fuel.budget.hold(n_bytes).map(|()| true)
        })?;
        self.buffers.packed = packed;
        self.n_expanded += 1;
        fuel.settle()
    }

    fn held_bytes(&self) -> usize {
        self.machine.held_bytes() + self.codec.held_bytes() + 3 * self.label_numbers.held_bytes(1)
    }
}

impl Chooser {
    fn has_chosen(&self) -> bool {
        matches!(self, Chooser::Scripted { bounds, .. } if !bounds.is_empty())
    }

    /// The values that come after those just used, counted like the digits of a number.
    fn next_script(&mut self) -> Option<Vec<u64>> {
        let Chooser::Scripted { script, bounds } = self else { return None };
        script.resize(bounds.len(), 0);
        let position = (0..bounds.len()).rfind(|&position| script[position] + 1 < bounds[position])?;
        script.truncate(position + 1);
        script[position] += 1;
        Some(std::mem::take(script))
    }
}
