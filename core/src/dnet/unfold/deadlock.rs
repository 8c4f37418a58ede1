//! Looks for a run of a prefix after which no transition can fire, as a problem of satisfiability.
//!
//! There is a variable for each event that is no cut-off, and one for each place. An event needs its
//! causes, a condition has at most one consumer, a marked condition marks its place, and every
//! transition has an empty place. Two things are only checked on a solution, and then ruled out: a
//! cycle of asymmetric conflict, and an enabled transition that needs two tokens of one place.

use super::sat::{Literal, Solver};
use super::{ConditionId, EventId, PlaceId, TransitionId, Unfolder, Unfolding};
use crate::budget::{Budget, Limit};
use crate::dnet::table::NONE;

struct Encoding<'a> {
    unfolder: &'a Unfolder,
    solver: Solver,
    /// `None` for a cut-off.
    fires: Vec<Option<Literal>>,
    consumers: Vec<Vec<EventId>>,
}

pub(super) fn find(prefix: &Unfolding<'_>, budget: &mut Budget<'_>) -> Result<Option<Vec<EventId>>, Limit> {
    let unfolder = &prefix.unfolder;
    budget
        .spend(3 * (unfolder.conditions.len() + unfolder.n_events() + unfolder.transitions.len()) as u64)?;
    let mut encoding = Encoding {
        unfolder,
        solver: Solver::default(),
        fires: vec![None; unfolder.n_events()],
        consumers: vec![Vec::new(); unfolder.conditions.len()],
    };
    for event in prefix.open_events() {
        encoding.add_event(event);
    }
    let weighted = encoding.add_places();
    while encoding.solver.solve(budget)? {
        budget.spend((unfolder.conditions.len() + unfolder.n_events() + weighted.len()) as u64 / 2)?;
        let fired: Vec<EventId> = prefix.open_events().filter(|&event| encoding.has_fired(event)).collect();
        let clause: Vec<Literal> = match encoding.order(&fired) {
            Err(cycle) => {
                cycle.into_iter().filter_map(|event| Some(!encoding.fires[event as usize]?)).collect()
            }
            Ok(run) => match encoding.enabled(&weighted) {
                Some(inputs) => {
                    inputs.into_iter().flat_map(|condition| encoding.unmarked(condition)).collect()
                }
                None => return Ok(Some(run)),
            },
        };
        encoding.solver.add_clause(&clause);
    }
    Ok(None)
}

impl Encoding<'_> {
    fn add_event(&mut self, event: EventId) {
        let fires = self.solver.new_variable();
        self.fires[event as usize] = Some(fires);
        let (consumed, read) = self.unfolder.inputs(event);
        consumed.iter().for_each(|&condition| self.consumers[condition as usize].push(event));
        let mut causes: Vec<Literal> =
            consumed.iter().chain(read).filter_map(|&input| self.produces(input)).collect();
        causes.sort_unstable();
        causes.dedup();
        for cause in causes {
            self.solver.add_clause(&[!fires, cause]);
        }
    }

    /// The variable of a condition's producer, unless it is initial or comes from a cut-off.
    fn produces(&self, condition: ConditionId) -> Option<Literal> {
        *self.fires.get(self.unfolder.conditions[condition as usize].producer as usize)?
    }

    fn consumes(&self, condition: ConditionId) -> impl Iterator<Item = Literal> {
        self.consumers[condition as usize].iter().filter_map(|&event| self.fires[event as usize])
    }

    /// One of these holds if the condition is not marked at the end.
    fn unmarked(&self, condition: ConditionId) -> impl Iterator<Item = Literal> {
        self.produces(condition).map(|produces| !produces).into_iter().chain(self.consumes(condition))
    }

    /// The conditions that some run can mark.
    fn conditions(&self) -> Vec<ConditionId> {
        let is_initial =
            |condition: ConditionId| self.unfolder.conditions[condition as usize].producer == NONE;
        let all = 0..self.unfolder.conditions.len() as ConditionId;
        all.filter(|&condition| is_initial(condition) || self.produces(condition).is_some()).collect()
    }

    /// Gives back the transitions that need two tokens of one place, for which it adds no clause.
    fn add_places(&mut self) -> Vec<TransitionId> {
        let unfolder = self.unfolder;
        let is_marked: Vec<Literal> = unfolder.places.iter().map(|_| self.solver.new_variable()).collect();
        let mut clause = Vec::new();
        for condition in self.conditions() {
            let place = unfolder.conditions[condition as usize].place as usize;
            clause.clear();
            clause.extend(self.consumes(condition));
            self.solver.add_at_most_one(&clause);
            if !unfolder.places[place].users.is_empty() {
                clause.extend(self.produces(condition).map(|produces| !produces));
                clause.push(is_marked[place]);
                self.solver.add_clause(&clause);
            }
        }
        let mut weighted = Vec::new();
        for transition in 0..unfolder.transitions.len() as TransitionId {
            let places = self.inputs(transition);
            if places.windows(2).any(|pair| pair[0] == pair[1]) {
                weighted.push(transition);
            } else {
                self.solver
                    .add_clause(&places.iter().map(|&place| !is_marked[place as usize]).collect::<Vec<_>>());
            }
        }
        weighted
    }

    fn inputs(&self, transition: TransitionId) -> Vec<PlaceId> {
        let arcs = self.unfolder.arcs(transition);
        let mut places = [arcs.consumed, arcs.read].concat();
        places.sort_unstable();
        places
    }

    fn has_fired(&self, event: EventId) -> bool {
        self.fires[event as usize].is_some_and(|fires| self.solver.holds(fires))
    }

    /// The solution's events in an order in which they can fire, or else the events of a cycle.
    fn order(&self, fired: &[EventId]) -> Result<Vec<EventId>, Vec<EventId>> {
        let unfolder = self.unfolder;
        let mut predecessors: Vec<Vec<EventId>> = vec![Vec::new(); unfolder.n_events()];
        for &event in fired {
            let (consumed, read) = unfolder.inputs(event);
            let producers =
                consumed.iter().chain(read).map(|&input| unfolder.conditions[input as usize].producer);
            predecessors[event as usize].extend(producers.filter(|&producer| producer != NONE));
            let consumers = read.iter().flat_map(|&input| &self.consumers[input as usize]);
            for &consumer in consumers.filter(|&&consumer| self.has_fired(consumer)) {
                predecessors[consumer as usize].push(event);
            }
        }
        let (mut is_placed, mut is_on_path) =
            (vec![false; unfolder.n_events()], vec![false; unfolder.n_events()]);
        let mut run = Vec::new();
        for &start in fired {
            let mut path = vec![start];
            while let Some(&event) = path.last().filter(|&&event| !is_placed[event as usize]) {
                is_on_path[event as usize] = true;
                match predecessors[event as usize].pop() {
                    Some(earlier) if is_placed[earlier as usize] => {}
                    Some(earlier) if is_on_path[earlier as usize] => {
                        return Err(path.into_iter().skip_while(|&event| event != earlier).collect());
                    }
                    Some(earlier) => path.push(earlier),
                    None => {
                        is_placed[event as usize] = true;
                        run.extend(path.pop());
                    }
                }
            }
        }
        Ok(run)
    }

    /// Conditions that the solution leaves marked, and that enable one of these transitions.
    fn enabled(&self, transitions: &[TransitionId]) -> Option<Vec<ConditionId>> {
        let mut marked: Vec<Vec<ConditionId>> = vec![Vec::new(); self.unfolder.places.len()];
        for condition in self.conditions() {
            if !self.unmarked(condition).any(|literal| self.solver.holds(literal)) {
                marked[self.unfolder.conditions[condition as usize].place as usize].push(condition);
            }
        }
        transitions.iter().find_map(|&transition| {
            let places = self.inputs(transition);
            let taken = places.chunk_by(PartialEq::eq).map(|run| marked[run[0] as usize].get(..run.len()));
            Some(taken.collect::<Option<Vec<_>>>()?.concat())
        })
    }
}
