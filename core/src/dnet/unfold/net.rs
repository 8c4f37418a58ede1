//! What the prefix builder needs of a net, and how a dynamic net supplies it.

use super::{Arcs, PlaceId, TransitionId, Unfolder};
use crate::budget::{Budget, Limit};
use crate::diagnostic::Diagnostic;
use crate::dnet::ground::{Ground, Matcher, Supply, Surroundings, TokenIndex};
use crate::dnet::model::{Model, name_of};
use crate::dnet::process::{Condition, Occurrence};

pub(in crate::dnet) trait Net {
    /// Gives an empty unfolder the initial marking and the first transitions.
    fn start(&mut self, unfolder: &mut Unfolder, budget: &mut Budget<'_>) -> Result<(), Limit>;

    /// Hears that a transition has fired, and adds the transitions that can use its new tokens.
    fn notice(&mut self, _: TransitionId, _: &mut Unfolder, _: &mut Budget<'_>) -> Result<(), Limit> {
        Ok(())
    }

    /// The error that firing this transition would be.
    fn fault(&self, _: TransitionId) -> Option<Diagnostic> {
        None
    }

    /// Why no verdict holds if a place can have two tokens.
    fn needs_safety(&self) -> Option<Limit> {
        None
    }

    fn describe(&self, transition: TransitionId) -> Occurrence;

    fn condition(&self, place: PlaceId, producer: Option<u32>) -> Condition;
}

/// Its places are the terms of `ground`, and its transitions the firings.
pub(in crate::dnet) struct DynamicNet<'m> {
    model: &'m Model,
    only_hidden: bool,
    ground: Ground,
    initial: TokenIndex,
    matcher: Matcher,
    is_produced: Vec<bool>,
}

impl<'m> DynamicNet<'m> {
    pub(in crate::dnet) fn new(model: &'m Model, only_hidden: bool) -> Self {
        let mut is_produced = vec![false; model.names.len()];
        for item in model.transitions.iter().flat_map(|transition| &transition.produced) {
            is_produced[item.term.name as usize] = true;
        }
        let (ground, initial, matcher) = (Ground::new(model), TokenIndex::default(), Matcher::default());
        DynamicNet { model, only_hidden, ground, initial, matcher, is_produced }
    }

    /// The index in the model of a firing's transition.
    pub(in crate::dnet) fn declaration(&self, firing: TransitionId) -> usize {
        self.ground.firing(firing).transition
    }

    fn add_places(model: &Model, ground: &Ground, tokens: &[PlaceId], unfolder: &mut Unfolder) {
        for &token in tokens {
            while unfolder.n_places() <= token as usize {
                // Terms that are not tokens get a place that stays empty.
                let name = ground.terms.get(unfolder.n_places() as PlaceId);
                let name = model.names.get(name_of(name) as usize);
                unfolder.add_place(name.is_some_and(|name| name.is_consumed));
            }
        }
    }

    /// Supplies these tokens, and adds every firing that has become known.
    fn add_firings(
        &mut self,
        tokens: &[PlaceId],
        unfolder: &mut Unfolder,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let supply = &|name, _| if self.is_produced[name as usize] { Supply::Any } else { Supply::None };
        let around =
            &mut Surroundings { model: self.model, ground: &mut self.ground, present: &self.initial, supply };
        for &token in tokens.iter().filter(|&&token| !self.initial.contains(token)) {
            self.matcher.add_token(self.model, token, around.ground.terms.get(token), budget)?;
        }
        while let Some((id, _)) = self.matcher.next(around, budget)? {
            self.matcher.demands.clear();
            if id as usize == unfolder.transitions.len() {
                let firing = around.ground.firing(id);
                for tokens in [firing.consumed, firing.read, firing.produced] {
                    Self::add_places(self.model, around.ground, tokens, unfolder);
                }
                budget.hold(unfolder.bytes() + around.ground.bytes() + self.matcher.bytes())?;
                let arcs = Arcs { consumed: firing.consumed, read: firing.read, produced: firing.produced };
                unfolder.add_transition(arcs, budget)?;
            }
        }
        self.matcher.demands.clear();
        Ok(())
    }
}

impl Net for DynamicNet<'_> {
    fn start(&mut self, unfolder: &mut Unfolder, budget: &mut Budget<'_>) -> Result<(), Limit> {
        *self = DynamicNet::new(self.model, self.only_hidden);
        budget.spend(2 * (self.model.initial.len() + self.model.transitions.len()) as u64)?;
        let mut marking = Vec::new();
        for term in &self.model.initial {
            marking.push(self.ground.term(term));
            self.initial.insert(marking[marking.len() - 1], term);
        }
        marking.sort_unstable();
        Self::add_places(self.model, &self.ground, &marking, unfolder);
        unfolder.add_initial(&marking, budget)?;
        for (index, transition) in self.model.transitions.iter().enumerate().rev() {
            if !self.only_hidden || transition.alarm.is_none() {
                self.matcher.start(index, vec![None; transition.n_variables], 0);
            }
        }
        self.add_firings(&[], unfolder, budget)
    }

    fn notice(
        &mut self,
        transition: TransitionId,
        unfolder: &mut Unfolder,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let produced = self.ground.firing(transition).produced.to_vec();
        self.add_firings(&produced, unfolder, budget)
    }

    fn fault(&self, transition: TransitionId) -> Option<Diagnostic> {
        Some(self.ground.firing(transition).fault?.diagnostic(&self.ground.texts))
    }

    fn describe(&self, transition: TransitionId) -> Occurrence {
        self.ground.describe(self.model, transition)
    }

    fn condition(&self, place: PlaceId, producer: Option<u32>) -> Condition {
        self.model.condition(&self.ground.texts, self.ground.terms.get(place), producer)
    }
}
