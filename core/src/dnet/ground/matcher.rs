//! Finds firings by matching transitions against a growing set of tokens.
//!
//! A match takes its transition's steps from left to right. At a pattern it branches on every token
//! that fits, and also waits there for tokens that come later, so each combination is tried once.
//! Neighbouring patterns with no arithmetic cannot fail, and so may be taken in any order: the most
//! selective goes first, which keeps the cost of a match independent of the size of the marking.

use super::{Firing, FiringId, Ground, Key, Pattern, TermId, TokenIndex};
use crate::budget::{Budget, Limit};
use crate::dnet::evaluate::{FALSE, Fault, FaultKind};
use crate::dnet::model::{Expression, Model, NameId, Step, Term, Transition, Value, head};
use crate::hash::Map;
use std::rc::Rc;

/// Past this many candidates, one pattern counts as no more selective than another.
const FEW: usize = 8;

pub(in crate::dnet) struct Surroundings<'a> {
    pub(in crate::dnet) model: &'a Model,
    pub(in crate::dnet) ground: &'a mut Ground,
    /// The tokens that are there from the start.
    pub(in crate::dnet) present: &'a TokenIndex,
    /// Where more tokens of a name may come from, as a transition sees it.
    pub(in crate::dnet) supply: &'a dyn Fn(NameId, usize) -> Supply,
}

/// A pattern of a name with less supply is matched first, since it asks less of other transitions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::dnet) enum Supply {
    None,
    /// Only from transitions that the same sensor sees.
    Own,
    Any,
}

#[derive(Clone)]
struct Match {
    transition: usize,
    /// Handed back with the firing.
    tag: u32,
    bindings: Vec<Option<Value>>,
    step: usize,
    /// Which of the patterns from `step` on have been taken out of order.
    taken: u64,
    /// The patterns that the `for` at `step` stands for, and how many are matched.
    list: Option<(Rc<[Pattern]>, usize)>,
    /// Each with whether it is consumed.
    tokens: Vec<(bool, TermId)>,
}

/// A match that stands at the pattern of one step.
struct Waiting {
    partial: Match,
    step: usize,
    pattern: Pattern,
}

#[derive(Default)]
pub(in crate::dnet) struct Matcher {
    ready: Vec<Match>,
    waiting_for_token: Map<TermId, Vec<Waiting>>,
    waiting_for_key: Map<Key, Vec<Waiting>>,
    supplied: TokenIndex,
    /// The patterns that matches have come to, where more tokens may come.
    pub(in crate::dnet) demands: Vec<Pattern>,
    waiting_bytes: usize,
    term: Vec<Value>,
    tokens: Vec<TermId>,
    words: Vec<u32>,
}

impl Matcher {
    pub(in crate::dnet) fn clear(&mut self) {
        self.ready.clear();
        self.demands.clear();
        // Clearing costs the capacity, which one large step must not pass on to all later ones.
        self.waiting_for_token.clear();
        self.waiting_for_token.shrink_to(32);
        self.waiting_for_key = Map::default();
        self.supplied = TokenIndex::default();
        self.waiting_bytes = 0;
    }

    /// Looks for the firings of a transition that agree with `bindings`.
    pub(in crate::dnet) fn start(&mut self, transition: usize, bindings: Vec<Option<Value>>, tag: u32) {
        self.ready.push(Match {
            transition,
            tag,
            bindings,
            step: 0,
            taken: 0,
            list: None,
            tokens: Vec::new(),
        });
    }

    /// Adds a token that was not there from the start.
    pub(in crate::dnet) fn add_token(
        &mut self,
        model: &Model,
        token: TermId,
        term: &[Value],
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        if !self.supplied.insert(token, term) {
            return Ok(());
        }
        for Waiting { mut partial, step, .. } in self.waiting_for_token.remove(&token).unwrap_or_default() {
            if partial.take(model, step, token, term) {
                self.ready.push(partial);
            }
        }
        for waiting in Key::searchable(term).filter_map(|key| self.waiting_for_key.get(&key)).flatten() {
            budget.spend(1)?;
            if waiting.pattern.matches(term) {
                self.ready.extend(waiting.partial.branch(model, waiting.step, token, term));
            }
        }
        Ok(())
    }

    /// The tokens under a key, from the start or supplied since.
    pub(in crate::dnet) fn find<'a>(
        &'a self,
        present: &'a TokenIndex,
        key: Key,
    ) -> impl Iterator<Item = TermId> {
        present.find(key).chain(self.supplied.find(key))
    }

    /// The next firing with its tag, which may repeat, or `None` once every match is waiting.
    pub(in crate::dnet) fn next(
        &mut self,
        around: &mut Surroundings<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<(FiringId, u32)>, Limit> {
        while let Some(mut partial) = self.ready.pop() {
            budget.spend(1 + partial.bytes() as u64 / 512)?;
            budget.hold(self.bytes().saturating_add(self.ready.len().saturating_mul(partial.bytes())))?;
            let transition = &around.model.transitions[partial.transition];
            let mut work = 0;
            let fault = match self.advance(around, &mut partial, &mut work) {
                Ok(Stop::Done) => None,
                Err(fault) => Some(fault),
                Ok(stop) => {
                    self.branch(around, partial, stop, &mut work);
                    budget.spend(work)?;
                    continue;
                }
            };
            let firing = self.finish(around.ground, transition, &mut partial, fault, &mut work);
            budget.spend(work)?;
            return Ok(Some((firing, partial.tag)));
        }
        Ok(None)
    }

    pub(in crate::dnet) fn bytes(&self) -> usize {
        self.waiting_bytes + self.supplied.bytes()
    }

    /// Takes steps for as long as there is one way on.
    fn advance(
        &mut self,
        around: &mut Surroundings<'_>,
        partial: &mut Match,
        work: &mut u64,
    ) -> Result<Stop, Fault> {
        let model = around.model;
        let steps = &model.transitions[partial.transition].steps;
        loop {
            *work += 1;
            let (step, pattern) = match (&partial.list, steps.get(partial.step)) {
                (Some((patterns, n_matched)), _) if *n_matched < patterns.len() => {
                    (partial.step, patterns[*n_matched].clone())
                }
                (Some(_), _) => {
                    (partial.list, partial.step) = (None, partial.step + 1);
                    continue;
                }
                (_, None) => return Ok(Stop::Done),
                (_, Some(Step::When(condition))) if condition.value(&partial.bindings)? == FALSE => {
                    return Ok(Stop::Refused);
                }
                (_, Some(Step::When(_))) => {
                    partial.step += 1;
                    continue;
                }
                (_, Some(Step::Choose(range))) => {
                    partial.step += 1;
                    return Ok(Stop::Choice(range.variable, range.values(&partial.bindings)?));
                }
                (_, Some(Step::Take { item, .. })) if !item.ranges.is_empty() => {
                    let mut patterns = Vec::new();
                    item.for_each(&mut partial.bindings, work, &mut |bindings| {
                        Pattern::demanded(&item.term, bindings).map(|pattern| patterns.push(pattern))
                    })?;
                    partial.list = Some((patterns.into(), 0));
                    continue;
                }
                (_, Some(Step::Take { item, .. })) => match self.most_selective(around, partial, steps) {
                    Some((step, term)) => (step, Pattern::demanded(term, &partial.bindings)?),
                    None if partial.taken == 0 => {
                        (partial.step, Pattern::demanded(&item.term, &partial.bindings)?)
                    }
                    None => {
                        partial.step += std::mem::take(&mut partial.taken).count_ones() as usize;
                        continue;
                    }
                },
            };
            if pattern.arguments.contains(&None) {
                return Ok(Stop::Pattern(step, pattern, None));
            }
            self.term.clear();
            self.term.push(head(pattern.name));
            self.term.extend(pattern.arguments.iter().flatten());
            let token = around.ground.term(&self.term);
            if !around.present.contains(token) && !self.supplied.contains(token) {
                return Ok(Stop::Pattern(step, pattern, Some(token)));
            }
            partial.take(model, step, token, &self.term);
            if (around.supply)(pattern.name, partial.transition) != Supply::None {
                self.demands.push(pattern);
            }
        }
    }

    /// Of the plain patterns from the match's step on, the one to take next, if any is left.
    fn most_selective<'m>(
        &self,
        around: &Surroundings<'_>,
        partial: &Match,
        steps: &'m [Step],
    ) -> Option<(usize, &'m Term)> {
        let run = steps[partial.step..].iter().map_while(plain_term).take(64).enumerate();
        let left = run.filter(|(offset, _)| partial.taken >> offset & 1 == 0);
        let is_open = |term: &Term| {
            term.arguments.iter().any(|argument| argument.demanded(&partial.bindings) == Ok(None))
        };
        let rank = |term: &Term| ((around.supply)(term.name, partial.transition), is_open(term));
        let best = left.clone().map(|(_, term)| rank(term)).min()?;
        let mut tied = left.filter(|(_, term)| rank(term) == best);
        let chosen = if best.1 && tied.clone().nth(1).is_some() {
            tied.min_by_key(|(_, term)| self.best_key(around, &Pattern::known(term, &partial.bindings)).0)
        } else {
            tied.next()
        };
        chosen.map(|(offset, term)| (partial.step + offset, term))
    }

    /// The key of a pattern with the fewest tokens, after their number.
    fn best_key(&self, around: &Surroundings<'_>, pattern: &Pattern) -> (usize, Key) {
        let counted = pattern.keys().map(|key| (self.find(around.present, key).take(FEW).count(), key));
        counted.min_by_key(|&(count, _)| count).unwrap_or((0, Key::name(pattern.name)))
    }

    fn branch(&mut self, around: &Surroundings<'_>, partial: Match, stop: Stop, work: &mut u64) {
        let first_branch = self.ready.len();
        let cost = 1 + partial.bytes() as u64 / 512;
        match stop {
            Stop::Done | Stop::Refused => {}
            Stop::Choice(variable, values) => match partial.bindings[variable] {
                Some(Value::Integer(value)) if values.contains(&value) => self.ready.push(partial),
                Some(_) => {}
                None => self.ready.extend(values.map(|value| {
                    let mut branch = partial.clone();
                    branch.bindings[variable] = Some(Value::Integer(value));
                    *work += cost;
                    branch
                })),
            },
            Stop::Pattern(step, pattern, missing) => {
                let key = missing.is_none().then(|| self.best_key(around, &pattern).1);
                for token in
                    key.iter().flat_map(|&key| around.present.find(key).chain(self.supplied.find(key)))
                {
                    *work += cost;
                    let term = around.ground.terms.get(token);
                    if pattern.matches(term) {
                        self.ready.extend(partial.branch(around.model, step, token, term));
                    }
                }
                if (around.supply)(pattern.name, partial.transition) != Supply::None {
                    self.demands.push(pattern.clone());
                    self.waiting_bytes += partial.bytes() + size_of::<Waiting>();
                    let queue = match key {
                        Some(key) => self.waiting_for_key.entry(key).or_default(),
                        None => self.waiting_for_token.entry(missing.unwrap_or_default()).or_default(),
                    };
                    queue.push(Waiting { partial, step, pattern });
                }
            }
        }
        // The first branch is then the first to be taken up.
        self.ready[first_branch..].reverse();
    }

    fn finish(
        &mut self,
        ground: &mut Ground,
        transition: &Transition,
        partial: &mut Match,
        fault: Option<Fault>,
        work: &mut u64,
    ) -> FiringId {
        partial.tokens.sort_unstable();
        partial.tokens.dedup_by(|next, kept| next == kept && !kept.0);
        self.tokens.clear();
        self.tokens.extend(partial.tokens.iter().map(|&(_, token)| token));
        let (n_read, n_taken) =
            (partial.tokens.partition_point(|&(consumes, _)| !consumes), self.tokens.len());
        let term = &mut self.term;
        let mut intern = |written: &Term, bindings: &[Option<Value>]| {
            written.ground(bindings, term).map(|()| ground.term(term))
        };
        let own = transition.taken().next().and_then(|(item, _)| intern(&item.term, &partial.bindings).ok());
        let mut alarm = None;
        let mut effects = || {
            if n_read == n_taken {
                return Err(Fault { span: transition.span, kind: FaultKind::ConsumesNothing });
            }
            alarm = transition.alarm.as_ref().map(|alarm| intern(alarm, &partial.bindings)).transpose()?;
            transition.produced.iter().try_for_each(|item| {
                item.for_each(&mut partial.bindings, work, &mut |bindings| {
                    intern(&item.term, bindings).map(|token| self.tokens.push(token))
                })
            })
        };
        let fault = fault.or_else(|| effects().err());
        if fault.is_some() {
            self.tokens.truncate(n_taken);
        }
        self.tokens[n_taken..].sort_unstable();
        self.term.clear();
        self.term.extend(transition.choices.iter().map_while(|(variable, _)| partial.bindings[*variable]));
        let firing = Firing {
            transition: partial.transition,
            own: own.unwrap_or_default(),
            choices: (!self.term.is_empty()).then(|| ground.term(&self.term)),
            alarm,
            fault,
            read: &self.tokens[..n_read],
            consumed: &self.tokens[n_read..n_taken],
            produced: &self.tokens[n_taken..],
        };
        *work += 4;
        ground.add(firing, &mut self.words)
    }
}

/// Why a match cannot simply go on.
enum Stop {
    Done,
    Refused,
    Choice(usize, std::ops::RangeInclusive<i64>),
    /// A step's pattern that is open, or else the one token that it needs, which is missing.
    Pattern(usize, Pattern, Option<TermId>),
}

/// The pattern of a step, if it has no range and no arithmetic.
fn plain_term(step: &Step) -> Option<&Term> {
    let Step::Take { item, .. } = step else { return None };
    let computes = item.term.arguments.iter().any(|argument| matches!(argument, Expression::Binary(..)));
    (item.ranges.is_empty() && !computes).then_some(&item.term)
}

impl Match {
    /// Matches the pattern of `step` with a token that has its fixed arguments, if it can.
    fn take(&mut self, model: &Model, step: usize, token: TermId, term: &[Value]) -> bool {
        let written = &model.transitions[self.transition].steps[step];
        let Step::Take { item, consumes } = written else { return false };
        let previous = self.tokens.last().map_or(0, |&(_, previous)| previous);
        self.tokens.push((*consumes, token));
        if let Some((patterns, n_matched)) = &mut self.list {
            *n_matched += 1;
            // Equal patterns take their tokens in one order only.
            return *n_matched < 2
                || patterns[*n_matched - 2] != patterns[*n_matched - 1]
                || previous <= token;
        }
        if plain_term(written).is_some() {
            self.taken |= 1 << (step - self.step);
        } else {
            self.step += 1;
        }
        item.term.arguments.iter().zip(&term[1..]).all(|(argument, &value)| match argument {
            Expression::Variable(variable) => *self.bindings[*variable].get_or_insert(value) == value,
            _ => true,
        })
    }

    fn branch(&self, model: &Model, step: usize, token: TermId, term: &[Value]) -> Option<Match> {
        let mut branch = self.clone();
        branch.take(model, step, token, term).then_some(branch)
    }

    fn bytes(&self) -> usize {
        size_of::<Match>() + size_of_val(&self.bindings[..]) + size_of_val(&self.tokens[..])
    }
}
