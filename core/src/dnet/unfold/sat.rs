//! A small satisfiability solver: clause learning with two watched literals, a move-to-front order of
//! variables, and restarts. Clauses may be added between calls.
//!
//! Variables are first tried as false, so the deadlock that it finds tends to have few events.

use crate::budget::{Budget, Limit};
use crate::dnet::table::NONE;
use std::ops::{Not, Range};

const CONFLICTS_PER_RESTART: u64 = 128;
const FIRST_CLAUSE_LIMIT: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Literal(u32);

impl Literal {
    fn variable(self) -> usize {
        self.0 as usize / 2
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

struct Clause {
    literals: Range<usize>,
    is_learnt: bool,
}

struct Variable {
    level: u32,
    reason: u32,
    /// Its last value, as a literal.
    phase: Literal,
    is_seen: bool,
    /// Its place in the order: a list whose stamps rise towards the front.
    stamp: u64,
    older: u32,
    newer: u32,
}

#[derive(Default)]
pub(super) struct Solver {
    literals: Vec<Literal>,
    clauses: Vec<Clause>,
    /// For each literal, the clauses that watch it, each with another literal that may satisfy it.
    watches: Vec<Vec<(u32, Literal)>>,
    is_true: Vec<bool>,
    variables: Vec<Variable>,
    trail: Vec<Literal>,
    n_propagated: usize,
    /// Where each decision stands in the trail.
    decisions: Vec<usize>,
    front: u32,
    /// Every variable nearer to the front has a value.
    cursor: u32,
    n_learnt: usize,
    is_refuted: bool,
}

impl Solver {
    pub(super) fn new_variable(&mut self) -> Literal {
        let id = self.variables.len() as u32;
        let literal = Literal(2 * id);
        let (level, reason, is_seen) = (0, NONE, false);
        self.variables.push(Variable {
            level,
            reason,
            phase: !literal,
            is_seen,
            stamp: 0,
            older: NONE,
            newer: NONE,
        });
        self.watches.extend([Vec::new(), Vec::new()]);
        self.is_true.extend([false, false]);
        if id > 0 {
            self.put_in_front(id);
        }
        self.cursor = id;
        literal
    }

    pub(super) fn holds(&self, literal: Literal) -> bool {
        self.is_true[literal.0 as usize]
    }

    pub(super) fn add_clause<C: IntoIterator<Item = Literal>>(&mut self, clause: C) {
        self.backtrack(0);
        let start = self.literals.len();
        let mut is_satisfied = false;
        for literal in clause {
            is_satisfied |= self.holds(literal);
            if !self.holds(!literal) {
                self.literals.push(literal);
            }
        }
        self.literals[start..].sort_unstable();
        let mut end = start;
        for index in start..self.literals.len() {
            if end == start || self.literals[end - 1] != self.literals[index] {
                self.literals.swap(end, index);
                end += 1;
            }
        }
        self.literals.truncate(end);
        match self.literals[start..] {
            _ if is_satisfied => {}
            [] => self.is_refuted = true,
            [only] => self.assign(only, NONE),
            _ => return self.attach(start, false),
        }
        self.literals.truncate(start);
    }

    pub(super) fn add_at_most_one(&mut self, literals: &[Literal]) {
        // A few are kept apart pair by pair, and a new variable stands for them among the rest.
        let mut earlier: Option<Literal> = None;
        let mut groups = literals.chunks(4).peekable();
        while let Some(group) = groups.next() {
            let next = groups.peek().map(|_| self.new_variable());
            let members = group.iter().copied().chain(earlier).chain(next.map(Not::not));
            for (index, one) in members.clone().enumerate() {
                members.clone().take(index).for_each(|other| self.add_clause([!one, !other]));
            }
            earlier = next;
        }
    }

    /// Whether the clauses have a solution. If so, [`Solver::holds`] tells it until the next clause is added.
    pub(super) fn solve(&mut self, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        let (mut n_conflicts, mut clause_limit) = (0, FIRST_CLAUSE_LIMIT.max(self.n_learnt));
        while !self.is_refuted {
            let mut work = 0;
            let conflict = self.propagate(&mut work);
            budget.spend(1 + work / 6)?;
            match conflict {
                Some(_) if self.decisions.is_empty() => self.is_refuted = true,
                Some(conflict) => {
                    budget.spend(self.learn(conflict))?;
                    n_conflicts += 1;
                }
                None if n_conflicts >= CONFLICTS_PER_RESTART => {
                    n_conflicts = 0;
                    self.backtrack(0);
                    if self.n_learnt > clause_limit {
                        clause_limit += clause_limit / 8;
                        self.forget_long_clauses();
                    }
                    budget.hold(8 * self.literals.len() + 64 * self.clauses.len())?;
                }
                None if self.decide() => {}
                None => return Ok(true),
            }
        }
        Ok(false)
    }

    /// Makes a clause of the literals from `start` on, and watches the first two.
    fn attach(&mut self, start: usize, is_learnt: bool) {
        let (id, first, second) = (self.clauses.len() as u32, self.literals[start], self.literals[start + 1]);
        self.clauses.push(Clause { literals: start..self.literals.len(), is_learnt });
        self.watches[first.0 as usize].push((id, second));
        self.watches[second.0 as usize].push((id, first));
        self.n_learnt += usize::from(is_learnt);
    }

    fn assign(&mut self, literal: Literal, reason: u32) {
        self.is_true[literal.0 as usize] = true;
        let variable = &mut self.variables[literal.variable()];
        (variable.level, variable.reason, variable.phase) = (self.decisions.len() as u32, reason, literal);
        self.trail.push(literal);
    }

    fn decide(&mut self) -> bool {
        while let Some(variable) = self.variables.get(self.cursor as usize) {
            let literal = variable.phase;
            if !self.holds(literal) && !self.holds(!literal) {
                self.decisions.push(self.trail.len());
                self.assign(literal, NONE);
                return true;
            }
            if variable.older == NONE {
                break;
            }
            self.cursor = variable.older;
        }
        false
    }

    /// Gives a clause that has become false, if there is one.
    fn propagate(&mut self, work: &mut u64) -> Option<u32> {
        let mut conflict = None;
        while let Some(&assigned) = self.trail.get(self.n_propagated).filter(|_| conflict.is_none()) {
            self.n_propagated += 1;
            let falsified = !assigned;
            let mut watches = std::mem::take(&mut self.watches[falsified.0 as usize]);
            *work += 2 + watches.len() as u64;
            watches.retain_mut(|(id, blocker)| {
                if conflict.is_some() || self.holds(*blocker) {
                    return true;
                }
                let clause = &mut self.literals[self.clauses[*id as usize].literals.clone()];
                if clause[0] == falsified {
                    clause.swap(0, 1);
                }
                *blocker = clause[0];
                if self.is_true[blocker.0 as usize] {
                    return true;
                }
                *work += clause.len() as u64 / 8;
                if let Some(other) =
                    (2..clause.len()).find(|&index| !self.is_true[(!clause[index]).0 as usize])
                {
                    clause.swap(1, other);
                    self.watches[clause[1].0 as usize].push((*id, *blocker));
                    return false;
                }
                if self.holds(!*blocker) {
                    conflict = Some(*id);
                } else {
                    self.assign(*blocker, *id);
                }
                true
            });
            self.watches[falsified.0 as usize] = watches;
        }
        conflict
    }

    /// Learns the clause of the first unique implication point, and jumps back. It gives its work.
    fn learn(&mut self, conflict: u32) -> u64 {
        let (level, n_assigned) = (self.decisions.len() as u32, self.trail.len());
        let (mut learnt, mut seen) = (vec![Literal(0)], Vec::new());
        let (mut reason, mut n_open, mut place) = (conflict, 0, self.trail.len());
        loop {
            for &literal in &self.literals[self.clauses[reason as usize].literals.clone()] {
                let variable = &mut self.variables[literal.variable()];
                if variable.level > 0 && !std::mem::replace(&mut variable.is_seen, true) {
                    seen.push(literal.variable() as u32);
                    if variable.level == level { n_open += 1 } else { learnt.push(literal) }
                }
            }
            place -= 1;
            while !self.variables[self.trail[place].variable()].is_seen {
                place -= 1;
            }
            n_open -= 1;
            if n_open == 0 {
                break;
            }
            reason = self.variables[self.trail[place].variable()].reason;
        }
        let (asserted, start) = (!self.trail[place], self.literals.len());
        let is_implied = |literal: Literal| {
            self.clauses.get(self.variables[literal.variable()].reason as usize).is_some_and(|clause| {
                let mut others = self.literals[clause.literals.clone()].iter();
                others.all(|other| {
                    self.variables[other.variable()].is_seen || self.variables[other.variable()].level == 0
                })
            })
        };
        learnt[0] = asserted;
        learnt.retain(|&literal| literal == asserted || !is_implied(literal));
        learnt[1..]
            .sort_unstable_by_key(|literal| std::cmp::Reverse(self.variables[literal.variable()].level));
        seen.sort_unstable_by_key(|&variable| self.variables[variable as usize].stamp);
        for &variable in &seen {
            self.variables[variable as usize].is_seen = false;
            self.put_in_front(variable);
        }
        self.backtrack(learnt.get(1).map_or(0, |literal| self.variables[literal.variable()].level as usize));
        if learnt.len() == 1 {
            self.assign(asserted, NONE);
        } else {
            self.literals.extend(learnt);
            self.attach(start, true);
            self.assign(asserted, self.clauses.len() as u32 - 1);
        }
        (4 + seen.len() + (n_assigned + 1 - self.trail.len()) / 8) as u64
    }

    fn put_in_front(&mut self, id: u32) {
        if id == self.front {
            return;
        }
        let Variable { older, newer, .. } = self.variables[id as usize];
        if let Some(variable) = self.variables.get_mut(older as usize) {
            variable.newer = newer;
        }
        if let Some(variable) = self.variables.get_mut(newer as usize) {
            variable.older = older;
        }
        let front = &mut self.variables[self.front as usize];
        front.newer = id;
        let stamp = front.stamp + 1;
        let variable = &mut self.variables[id as usize];
        (variable.older, variable.newer, variable.stamp) = (self.front, NONE, stamp);
        self.front = id;
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.decisions.get(level) else { return };
        for literal in self.trail.drain(start..) {
            self.is_true[literal.0 as usize] = false;
            if self.variables[literal.variable()].stamp > self.variables[self.cursor as usize].stamp {
                self.cursor = literal.variable() as u32;
            }
        }
        self.decisions.truncate(level);
        self.n_propagated = start;
    }

    /// Drops the longer half of the learnt clauses. No decision stands, so none is needed as a reason.
    fn forget_long_clauses(&mut self) {
        let learnt = self.clauses.iter().filter(|clause| clause.is_learnt);
        let mut lengths: Vec<usize> = learnt.map(|clause| clause.literals.len()).collect();
        let longest = *lengths.select_nth_unstable(self.n_learnt / 2).1;
        let (literals, clauses) = (std::mem::take(&mut self.literals), std::mem::take(&mut self.clauses));
        self.watches.iter_mut().for_each(Vec::clear);
        self.n_learnt = 0;
        for clause in
            clauses.iter().filter(|clause| !clause.is_learnt || clause.literals.len() < longest.max(3))
        {
            let start = self.literals.len();
            self.literals.extend_from_slice(&literals[clause.literals.clone()]);
            self.attach(start, clause.is_learnt);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn agrees_with_trying_every_assignment() {
        let (mut random, mut n_solved) = (Random::new(1), 0);
        for _ in 0..300 {
            let mut solver = Solver::default();
            let variables: Vec<Literal> = (0..10).map(|_| solver.new_variable()).collect();
            let mut literal = || Literal(random.below(20) as u32);
            let clauses: Vec<[Literal; 3]> = (0..30).map(|_| [literal(), literal(), literal()]).collect();
            solver.add_at_most_one(&variables[..6]);
            clauses.iter().for_each(|&clause| solver.add_clause(clause));
            let is_solution = |holds: &dyn Fn(Literal) -> bool| {
                variables[..6].iter().filter(|&&variable| holds(variable)).count() <= 1
                    && clauses.iter().all(|clause| clause.iter().any(|&literal| holds(literal)))
            };
            let exists = (0..1024)
                .any(|bits: u32| is_solution(&|literal| (bits >> literal.variable() ^ literal.0) & 1 == 1));
            assert_eq!(solver.solve(&mut Budget::unlimited()), Ok(exists));
            assert_eq!(is_solution(&|literal| solver.holds(literal)), exists);
            n_solved += usize::from(exists);
        }
        assert!((50..250).contains(&n_solved), "{n_solved}");
    }

    #[test]
    fn nine_pigeons_do_not_fit_eight_holes() {
        let mut solver = Solver::default();
        let sits: Vec<Vec<Literal>> =
            (0..9).map(|_| (0..8).map(|_| solver.new_variable()).collect()).collect();
        sits.iter().for_each(|pigeon| solver.add_clause(pigeon.iter().copied()));
        for hole in 0..8 {
            solver.add_at_most_one(&sits.iter().map(|pigeon| pigeon[hole]).collect::<Vec<_>>());
        }
        assert_eq!(solver.solve(&mut Budget::unlimited()), Ok(false));
    }
}
