//! A small satisfiability solver, with clause learning and two watched literals, made for prefixes.
//!
//! It decides variables in the order of their creation, false first. On events that is a search from
//! the initial marking outwards, which proved several times quicker than ordering by activity, and it
//! finds short runs. Choosing one event rules out whole branches of a prefix, so undoing a choice is
//! dear: where a learnt clause allows a long jump back, only the last decision is undone.

use crate::budget::{Budget, Limit};
use crate::dnet::table::NONE;
use std::ops::{Not, Range};

/// A jump back may undo this many assignments beyond the last decision's.
const LONGEST_JUMP: usize = 100;
const FIRST_CLAUSE_LIMIT: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Literal(u32);

/// It pads a learnt clause of one literal, which needs two to watch.
const FALSE: Literal = Literal(1);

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

#[derive(Clone, Copy)]
struct Watch {
    clause: u32,
    /// Another of its literals. If that holds, the clause need not be read.
    other: Literal,
    is_binary: bool,
}

#[derive(Clone, Copy, Default)]
struct Variable {
    level: u32,
    reason: u32,
    is_seen: bool,
}

pub(super) struct Solver {
    literals: Vec<Literal>,
    clauses: Vec<Clause>,
    /// For each literal.
    watches: Vec<Vec<Watch>>,
    is_true: Vec<bool>,
    variables: Vec<Variable>,
    trail: Vec<Literal>,
    n_propagated: usize,
    /// Where each decision stands in the trail.
    decisions: Vec<usize>,
    n_learnt: usize,
    is_refuted: bool,
}

impl Default for Solver {
    fn default() -> Self {
        Solver {
            literals: Vec::new(),
            clauses: Vec::new(),
            watches: vec![Vec::new(); 2],
            is_true: vec![true, false],
            variables: vec![Variable::default()],
            trail: Vec::new(),
            n_propagated: 0,
            decisions: Vec::new(),
            n_learnt: 0,
            is_refuted: false,
        }
    }
}

impl Solver {
    pub(super) fn new_variable(&mut self) -> Literal {
        self.variables.push(Variable::default());
        self.watches.extend([Vec::new(), Vec::new()]);
        self.is_true.extend([false, false]);
        Literal(self.is_true.len() as u32 - 2)
    }

    pub(super) fn holds(&self, literal: Literal) -> bool {
        self.is_true[literal.0 as usize]
    }

    pub(super) fn add_clause(&mut self, clause: &[Literal]) {
        self.backtrack(0);
        self.add(clause, false);
    }

    /// No decision may stand.
    fn add(&mut self, clause: &[Literal], is_learnt: bool) {
        if clause.iter().any(|&literal| self.holds(literal)) {
            return;
        }
        let start = self.literals.len();
        for &literal in clause {
            // The two that are watched must differ.
            if !self.holds(!literal) && self.literals[start..] != [literal] {
                self.literals.push(literal);
            }
        }
        match self.literals[start..] {
            [] => self.is_refuted = true,
            [only] => self.assign(only, NONE),
            _ => return self.attach(start, is_learnt),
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
                members.clone().take(index).for_each(|other| self.add_clause(&[!one, !other]));
            }
            earlier = next;
        }
    }

    /// Whether the clauses have a solution. If so, [`Solver::holds`] tells it until a clause is added.
    pub(super) fn solve(&mut self, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        let mut clause_limit = FIRST_CLAUSE_LIMIT.max(self.n_learnt);
        while !self.is_refuted {
            let mut work = 0;
            match self.propagate(&mut work) {
                Some(_) if self.decisions.is_empty() => self.is_refuted = true,
                Some(conflict) => self.learn(conflict, &mut work),
                None if self.n_learnt > clause_limit => {
                    clause_limit += clause_limit / 4;
                    work += self.literals.len() as u64;
                    self.forget_long_clauses();
                    budget.hold(16 * self.literals.len() + 128 * self.clauses.len())?;
                }
                None if self.decide(&mut work) => {}
                None => return Ok(true),
            }
            budget.spend(1 + work / 8)?;
        }
        Ok(false)
    }

    /// Makes a clause of the literals from `start` on, and watches the first two.
    fn attach(&mut self, start: usize, is_learnt: bool) {
        let (clause, is_binary) = (self.clauses.len() as u32, self.literals.len() == start + 2);
        let (first, second) = (self.literals[start], self.literals[start + 1]);
        self.clauses.push(Clause { literals: start..self.literals.len(), is_learnt });
        self.watches[first.0 as usize].push(Watch { clause, other: second, is_binary });
        self.watches[second.0 as usize].push(Watch { clause, other: first, is_binary });
        self.n_learnt += usize::from(is_learnt);
    }

    fn assign(&mut self, literal: Literal, reason: u32) {
        self.is_true[literal.0 as usize] = true;
        self.variables[literal.variable()] =
            Variable { level: self.decisions.len() as u32, reason, is_seen: false };
        self.trail.push(literal);
    }

    /// Gives false if every variable has a value.
    fn decide(&mut self, work: &mut u64) -> bool {
        // All the variables before the last decision had values when it was made.
        let start = self.decisions.last().map_or(0, |&place| self.trail[place].variable());
        let values = &self.is_true.as_chunks::<2>().0[start..];
        let Some(n_skipped) = values.iter().position(|&value| value == [false; 2]) else { return false };
        *work += n_skipped as u64 / 16;
        self.decisions.push(self.trail.len());
        self.assign(!Literal(2 * (start + n_skipped) as u32), NONE);
        true
    }

    /// Gives a clause that has become false, if there is one.
    fn propagate(&mut self, work: &mut u64) -> Option<u32> {
        let mut conflict = None;
        while let Some(&assigned) = self.trail.get(self.n_propagated).filter(|_| conflict.is_none()) {
            self.n_propagated += 1;
            let falsified = !assigned;
            let mut watches = std::mem::take(&mut self.watches[falsified.0 as usize]);
            *work += 2 + watches.len() as u64;
            watches.retain_mut(|watch| {
                if conflict.is_some() || self.holds(watch.other) {
                    return true;
                }
                if !watch.is_binary {
                    let clause = &mut self.literals[self.clauses[watch.clause as usize].literals.clone()];
                    if clause[0] == falsified {
                        clause.swap(0, 1);
                    }
                    watch.other = clause[0];
                    if self.is_true[clause[0].0 as usize] {
                        return true;
                    }
                    *work += clause.len() as u64 / 8;
                    let is_open = |&index: &usize| {
                        !self.is_true[(!clause[index]).0 as usize] && clause[index] != clause[0]
                    };
                    if let Some(open) = (2..clause.len()).find(is_open) {
                        clause.swap(1, open);
                        self.watches[clause[1].0 as usize].push(*watch);
                        return false;
                    }
                }
                if self.holds(!watch.other) {
                    conflict = Some(watch.clause);
                } else {
                    self.assign(watch.other, watch.clause);
                }
                true
            });
            self.watches[falsified.0 as usize] = watches;
        }
        conflict
    }

    /// Learns the clause of the first unique implication point, and goes back.
    fn learn(&mut self, conflict: u32, work: &mut u64) {
        let level = self.decisions.len();
        let (mut earlier, mut seen) = (Vec::new(), Vec::new());
        let (mut reason, mut n_open, mut place) = (conflict, 0, self.trail.len());
        loop {
            for &literal in &self.literals[self.clauses[reason as usize].literals.clone()] {
                let variable = &mut self.variables[literal.variable()];
                if variable.level > 0 && !std::mem::replace(&mut variable.is_seen, true) {
                    seen.push(literal.variable());
                    if variable.level as usize == level { n_open += 1 } else { earlier.push(literal) }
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
        let variable = |literal: &Literal| self.variables[literal.variable()];
        // A literal that the others imply is left out.
        earlier.retain(|literal| {
            self.clauses.get(variable(literal).reason as usize).is_none_or(|clause| {
                self.literals[clause.literals.clone()]
                    .iter()
                    .map(variable)
                    .any(|other| !other.is_seen && other.level > 0)
            })
        });
        let latest = (0..earlier.len()).max_by_key(|&index| variable(&earlier[index]).level);
        let second = latest.map_or(FALSE, |index| earlier.swap_remove(index));
        let (asserted, target) = (!self.trail[place], variable(&second).level as usize);
        seen.iter().for_each(|&variable| self.variables[variable].is_seen = false);
        *work += 32 + 8 * seen.len() as u64;
        let is_far = self.decisions[level - 1] - self.decisions[target] > LONGEST_JUMP;
        self.backtrack(if is_far { level - 1 } else { target });
        let start = self.literals.len();
        self.literals.extend([asserted, second].into_iter().chain(earlier));
        self.attach(start, true);
        self.assign(asserted, self.clauses.len() as u32 - 1);
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.decisions.get(level) else { return };
        for literal in self.trail.drain(start..) {
            self.is_true[literal.0 as usize] = false;
        }
        self.decisions.truncate(level);
        self.n_propagated = start;
    }

    /// Starts again without the longer half of the learnt clauses.
    fn forget_long_clauses(&mut self) {
        self.backtrack(0);
        let lengths =
            self.clauses.iter().filter(|clause| clause.is_learnt).map(|clause| clause.literals.len());
        let mut lengths: Vec<usize> = lengths.collect();
        lengths.sort_unstable();
        let longest = lengths[lengths.len() / 2].max(3);
        let (literals, clauses) = (std::mem::take(&mut self.literals), std::mem::take(&mut self.clauses));
        self.watches.iter_mut().for_each(Vec::clear);
        self.n_learnt = 0;
        for clause in clauses.iter().filter(|clause| !clause.is_learnt || clause.literals.len() < longest) {
            self.add(&literals[clause.literals.clone()], clause.is_learnt);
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
            let mut literal = || Literal(2 + random.below(20) as u32);
            let clauses: Vec<[Literal; 3]> = (0..30).map(|_| [literal(), literal(), literal()]).collect();
            solver.add_at_most_one(&variables[..6]);
            clauses.iter().for_each(|clause| solver.add_clause(clause));
            let is_solution = |holds: &dyn Fn(Literal) -> bool| {
                variables[..6].iter().filter(|&&variable| holds(variable)).count() <= 1
                    && clauses.iter().all(|clause| clause.iter().any(|&literal| holds(literal)))
            };
            let exists = (0..1024).any(|bits: u32| {
                is_solution(&|literal| ((2 * bits) >> literal.variable() ^ literal.0) & 1 == 1)
            });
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
        sits.iter().for_each(|pigeon| solver.add_clause(pigeon));
        for hole in 0..8 {
            solver.add_at_most_one(&sits.iter().map(|pigeon| pigeon[hole]).collect::<Vec<_>>());
        }
        assert_eq!(solver.solve(&mut Budget::unlimited()), Ok(false));
    }
}
