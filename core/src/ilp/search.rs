//! Branch and bound in one block.
//!
//! The condition is never multiplied out: a choice is split only where a vertex breaks it. The search
//! dives depth first for a while and then goes back to the node with the lowest bound, so it finds a
//! solution at any finite depth, and the open nodes give a sound bound whenever it must stop.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::lattice::Lattice;
use super::tableau::Tableau;
use super::{Formula, Least, Linear, Range};
use crate::budget::{Budget, Limit};
use crate::num::{Int, Rat};

/// A part of a program that shares no row or choice with the rest.
pub(super) struct Block {
    /// Its first variables are these columns of the program.
    pub(super) columns: Vec<usize>,
    /// Always within its ranges.
    pub(super) tableau: Tableau,
    /// Over the variables of the tableau.
    pub(super) choices: Vec<Vec<Formula>>,
    /// The best solution for the last objective, over the variables of the tableau.
    pub(super) point: Option<Vec<Int>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// The bound of the real relaxation.
    Relaxed,
    AnySolution,
    Optimum,
}

impl Block {
    /// Returns the least cost and, if there is none, the ray along which solutions follow from `point`.
    /// If there is neither a limit nor a `point` afterwards, the block has no solution.
    pub(super) fn minimise(
        &mut self,
        costs: &Linear,
        aim: Aim,
        budget: &mut Budget<'_>,
    ) -> (Least, Option<Vec<Int>>) {
        let floor = costs.entries().iter().all(|(_, cost)| cost.is_positive()).then_some(Int::ZERO);
        let mut search = Search {
            costs,
            choices: self.choices.iter().map(Vec::as_slice).collect(),
            n_variables: self.tableau.variables.len(),
            best: self.point.as_ref().map(|point| costs.dot(point)),
            point: &mut self.point,
            ray: None,
            bound: floor,
            dive: Vec::new(),
            waiting: BTreeMap::new(),
        };
        let limit = search.run(&mut self.tableau, aim, budget).err();
        let open = search.dive.iter().chain(search.waiting.values()).map(|node| node.bound.clone());
        let value = if search.ray.is_some() {
            None
        } else if limit.is_none() && aim == Aim::Optimum {
            search.best
        } else {
            open.chain([search.bound]).chain(search.best.map(Some)).min().flatten()
        };
        (Least { value, limit }, search.ray)
    }
}

struct Search<'b> {
    costs: &'b Linear,
    choices: Vec<&'b [Formula]>,
    n_variables: usize,
    best: Option<Int>,
    point: &'b mut Option<Vec<Int>>,
    ray: Option<Vec<Int>>,
    /// Of the node in hand. `None` is minus infinity.
    bound: Option<Int>,
    dive: Vec<Node<'b>>,
    /// By bound, then by age.
    waiting: BTreeMap<(Option<Int>, u64), Node<'b>>,
}

struct Node<'b> {
    parent: Rc<Scene<'b>>,
    decision: Decision<'b>,
    bound: Option<Int>,
}

#[derive(Clone)]
struct Scene<'b> {
    tableau: Tableau,
    /// The choices that are not yet made.
    choices: Vec<&'b [Formula]>,
    n_roundings: usize,
}

enum Decision<'b> {
    Alternative(&'b Formula),
    Side(usize, Range),
}

/// What keeps a vertex from being a solution.
enum Fault {
    Choice(usize),
    Fraction(usize),
}

impl<'b> Search<'b> {
    fn run(&mut self, root: &mut Tableau, aim: Aim, budget: &mut Budget<'_>) -> Result<(), Limit> {
        root.set_objective(self.costs, budget)?;
        let choices = self.choices.clone();
        let Some(fault) = self.solve(root, &choices, budget)?.filter(|_| aim != Aim::Relaxed) else {
            return Ok(());
        };
        self.branch(Scene { tableau: root.clone(), choices, n_roundings: 0 }, fault, budget)?;
        let dive_length = 16 + 2 * self.n_variables as u64;
        let mut age = 0;
        for n_nodes in 1u64.. {
            if self.ray.is_some() || (aim == Aim::AnySolution && self.best.is_some()) {
                break;
            }
            if n_nodes.is_multiple_of(dive_length) {
                budget.host().progress(n_nodes, "branches");
                for node in self.dive.drain(..) {
                    age += 1;
                    self.waiting.insert((node.bound.clone(), age), node);
                }
            }
            let Some(node) = self.dive.pop().or_else(|| self.waiting.pop_first().map(|(_, node)| node))
            else {
                break;
            };
            self.bound = node.bound;
            if self.is_beaten() {
                continue;
            }
            let bytes = node.parent.tableau.held_bytes();
            budget.hold(bytes.saturating_mul(1 + self.dive.len() + self.waiting.len()))?;
            budget.spend(8 + node.parent.tableau.variables.len() as u64 / 3)?;
            let mut scene = Rc::unwrap_or_clone(node.parent);
            if scene.decide(&node.decision, budget)?
                && let Some(fault) = self.solve(&mut scene.tableau, &scene.choices, budget)?
            {
                self.branch(scene, fault, budget)?;
            }
        }
        Ok(())
    }

    fn is_beaten(&self) -> bool {
        self.best.is_some() && self.bound >= self.best
    }

    /// Solves a node's relaxation. Returns why the node must be split, if it must.
    fn solve(
        &mut self,
        tableau: &mut Tableau,
        choices: &[&[Formula]],
        budget: &mut Budget<'_>,
    ) -> Result<Option<Fault>, Limit> {
        let ray = tableau.minimise(budget)?;
        self.bound = ray.is_none().then(|| tableau.objective().ceil());
        if self.is_beaten() {
            return Ok(None);
        }
        let n_comparisons: usize = self.choices.iter().copied().flatten().map(Formula::n_comparisons).sum();
        budget.spend(2 + (self.n_variables + 2 * n_comparisons) as u64 / 8)?;
        let stays = |index: usize, range: &Range| {
            ray.as_ref().is_none_or(|ray| range.end(ray[index].signum()).is_none())
        };
        if let Some(point) = self.point.as_ref().filter(|_| ray.is_some()) {
            // The ray of any node is one of the whole relaxation, so it may start at a known solution.
            let is_within =
                |index: usize, range: &Range| range.contains(&point[index]) && stays(index, range);
            if self.choices.iter().all(|choice| choice.iter().any(|part| part.holds(&is_within))) {
                self.ray = ray;
                return Ok(None);
            }
        }
        let variables = &tableau.variables[..self.n_variables];
        let is_within =
            |index: usize, range: &Range| range.way_in(&variables[index].value) == 0 && stays(index, range);
        let broken =
            (0..choices.len()).filter(|&index| !choices[index].iter().any(|part| part.holds(&is_within)));
        if let Some(choice) = broken.min_by_key(|&index| choices[index].len()) {
            return Ok(Some(Fault::Choice(choice)));
        }
        if let Some(variable) = variables.iter().position(|variable| !variable.value.is_integer()) {
            return Ok(Some(Fault::Fraction(variable)));
        }
        *self.point = Some(variables.iter().map(|variable| variable.value.numerator().clone()).collect());
        self.best = Some(tableau.objective().ceil());
        self.ray = ray;
        Ok(None)
    }

    fn branch(&mut self, mut scene: Scene<'b>, fault: Fault, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let decisions: Vec<Decision<'b>> = match fault {
            Fault::Choice(index) => {
                scene.choices.swap_remove(index).iter().map(Decision::Alternative).collect()
            }
            Fault::Fraction(variable) => {
                let Some(variable) = scene.rounding(variable, self.best.as_ref(), budget)? else {
                    return Ok(());
                };
                let value = &scene.tableau.variables[variable].value;
                let mut sides = [Range::at_most(value.floor()), Range::at_least(value.ceil())];
                if value - Rat::from(value.floor()) > Rat::new(1, 2) {
                    sides.reverse();
                }
                sides.map(|side| Decision::Side(variable, side)).into()
            }
        };
        let parent = Rc::new(scene);
        let node = |decision| Node { parent: parent.clone(), decision, bound: self.bound.clone() };
        self.dive.extend(decisions.into_iter().rev().map(node));
        Ok(())
    }
}

impl<'b> Scene<'b> {
    /// Returns whether the relaxation still has a solution.
    fn decide(&mut self, decision: &Decision<'b>, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        let mut comparisons = Vec::new();
        match decision {
            Decision::Side(variable, range) => comparisons.push((*variable, range)),
            Decision::Alternative(formula) => {
                let mut own = Vec::new();
                formula.split(&mut own, &mut self.choices);
                comparisons.extend(own);
            }
        }
        for (variable, range) in comparisons {
            if !self.tableau.restrict(variable, range, budget)? {
                return Ok(false);
            }
        }
        self.tableau.repair(budget)
    }

    /// The fractional variable to branch on, perhaps a new one. `None` if there is no integer solution.
    fn rounding(
        &mut self,
        fractional: usize,
        best: Option<&Int>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<usize>, Limit> {
        let Some(lattice) = Lattice::of(&self.tableau, budget)? else { return Ok(None) };
        self.n_roundings += 1;
        // Branching on the variables themselves now and then ends the search of any bounded block.
        if self.n_roundings.is_multiple_of(4) {
            return Ok(Some(fractional));
        }
        // Only the part that can beat the best solution has to be thin.
        let objective = self.tableau.rows[0].basic;
        self.tableau.variables[objective].range.high = best.cloned();
        let form = lattice.thin_form(&self.tableau, budget)?;
        self.tableau.variables[objective].range.high = None;
        Ok(Some(form.map_or(fractional, |form| {
            let value = Rat::new(form.value, lattice.denominator.clone());
            self.tableau.add_variable(form.terms, lattice.denominator, value, Range::default())
        })))
    }
}
