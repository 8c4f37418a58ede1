//! Answers objectives on a program, block by block, and maps solutions back to its variables.

use std::collections::BTreeMap;

use super::presolve::presolve;
use super::search::{Aim, Block};
use super::{Linear, Program, Quantity, Relaxation, start};
use crate::budget::{Budget, Limit};
use crate::num::Int;

pub struct Solver {
    n_variables: usize,
    n_columns: usize,
    /// Over the columns that presolve left.
    observed: Vec<Quantity>,
    replaced: Vec<(usize, Quantity)>,
    blocks: Vec<Block>,
    /// For each column, its block and its variable there.
    homes: Vec<(usize, usize)>,
    /// A block in which the last objective falls for ever, and the direction.
    ray: Option<(usize, Vec<Int>)>,
    doubt: Option<Limit>,
}

/// No solution has a lower value. Unless there is a limit, some solution has this one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Least {
    /// `None` is minus infinity.
    pub value: Option<Int>,
    pub limit: Option<Limit>,
}

/// `point`, plus any natural multiple of `ray`, is a solution.
#[derive(Clone, Debug)]
pub struct Solution {
    pub point: Vec<Int>,
    pub ray: Option<Vec<Int>>,
}

impl Solution {
    /// The solution that lies so many steps along the ray.
    pub fn along(&self, n_steps: &Int) -> Vec<Int> {
        let step = |index: usize| self.ray.as_ref().map_or(Int::ZERO, |ray| &ray[index] * n_steps);
        self.point.iter().enumerate().map(|(index, value)| value + step(index)).collect()
    }
}

impl Solver {
    /// `None` if the program has no solution.
    pub fn new(
        program: Program,
        relaxation: &dyn Relaxation,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Solver>, Limit> {
        let (n_variables, n_observed) = (program.n_variables, program.n_observed);
        let Some(reduced) = presolve(program, budget)? else { return Ok(None) };
        let Some(mut blocks) = start::blocks(&reduced, relaxation, budget)? else { return Ok(None) };
        let mut homes = vec![(0, 0); reduced.columns.len()];
        let mut doubt = None;
        for (index, block) in blocks.iter_mut().enumerate() {
            block
                .columns
                .iter()
                .enumerate()
                .for_each(|(variable, &column)| homes[column] = (index, variable));
            // Small solutions first, since there are only finitely many below any size.
            let size = Linear::sum_of(0..block.columns.len());
            let (least, _) =
                budget.share(budget.left() / 2, |budget| block.minimise(&size, Aim::AnySolution, budget));
            match (&block.point, least.limit) {
                (Some(_), _) => {}
                (None, None) => return Ok(None),
                (None, limit) => doubt = limit,
            }
        }
        let constants = reduced.rows[..n_observed].iter().map(|row| row.constant.clone());
        let mut observed: Vec<_> =
            constants.map(|constant| Quantity { constant, terms: Linear::default() }).collect();
        for (index, column) in reduced.columns.iter().enumerate() {
            for (row, entry) in column.entries().iter().take_while(|(row, _)| *row < n_observed) {
                observed[*row].terms.push(index, entry.clone());
            }
        }
        let (n_columns, replaced) = (reduced.columns.len(), reduced.replaced);
        Ok(Some(Solver { n_variables, n_columns, observed, replaced, blocks, homes, ray: None, doubt }))
    }

    /// The limit that left it open whether there is any solution.
    pub fn doubt(&self) -> Option<Limit> {
        self.doubt
    }

    /// `objective` is over the observed quantities.
    pub fn minimise(&mut self, objective: &Linear, budget: &mut Budget<'_>) -> Least {
        let mut constant = Int::ZERO;
        let mut costs: BTreeMap<usize, Vec<(usize, Int)>> = BTreeMap::new();
        let mut work = 2;
        for (quantity, factor) in objective.entries() {
            let quantity = &self.observed[*quantity];
            constant += &quantity.constant * factor;
            work += 2 * quantity.terms.work();
            for (column, entry) in quantity.terms.entries() {
                let (block, variable) = self.homes[*column];
                costs.entry(block).or_default().push((variable, entry * factor));
            }
        }
        // If this fails, so does every block's search, which reports it.
        let _ = budget.spend(work);
        self.ray = None;
        let aim = if self.doubt.is_some() { Aim::Relaxed } else { Aim::Optimum };
        let mut total = Least { value: Some(constant), limit: self.doubt };
        let mut n_left = costs.len() as u64;
        for (index, costs) in costs {
            let (block, costs) = (&mut self.blocks[index], costs.into_iter().collect());
            let share = if n_left == 1 { budget.left() } else { budget.left() / 2 };
            let (least, ray) = budget.share(share, |budget| block.minimise(&costs, aim, budget));
            if let Some(ray) = ray {
                self.ray = Some((index, ray));
                return Least { value: None, limit: self.doubt };
            }
            total.value = total.value.zip(least.value).map(|(total, part)| total + part);
            total.limit = total.limit.or(least.limit);
            n_left -= 1;
        }
        total
    }

    /// The observed quantities at the least value of the objective. It is a [`Probe`](super::Probe).
    pub fn probe(&mut self, objective: &Linear, budget: &mut Budget<'_>) -> Result<Solution, Limit> {
        self.minimise(objective, budget).limit.map_or_else(|| self.observation(budget), Err)
    }

    /// The best solution that was found for the last objective, over the columns.
    fn columns(&self, budget: &mut Budget<'_>) -> Result<Solution, Limit> {
        self.doubt.map_or(Ok(()), Err)?;
        budget.spend(2 + self.n_columns as u64 / 16)?;
        let spread = |parts: &mut dyn Iterator<Item = (&Block, &Vec<Int>)>| {
            let mut values = vec![Int::ZERO; self.n_columns];
            for (block, part) in parts {
                block.columns.iter().zip(part).for_each(|(&column, value)| values[column] = value.clone());
            }
            values
        };
        let point = spread(&mut self.blocks.iter().filter_map(|block| Some((block, block.point.as_ref()?))));
        let ray =
            self.ray.as_ref().map(|(block, ray)| spread(&mut [(&self.blocks[*block], ray)].into_iter()));
        Ok(Solution { point, ray })
    }

    /// The best solution that was found for the last objective.
    pub fn solution(&self, budget: &mut Budget<'_>) -> Result<Solution, Limit> {
        let Solution { point, ray } = self.columns(budget)?;
        budget.spend(self.replaced.iter().map(|(_, value)| value.terms.work()).sum::<u64>() / 2)?;
        let restore = |mut values: Vec<Int>, scale: Int| {
            for (column, value) in self.replaced.iter().rev() {
                values[*column] = value.terms.dot(&values) + &value.constant * &scale;
            }
            values.truncate(self.n_variables);
            values
        };
        Ok(Solution { point: restore(point, Int::ONE), ray: ray.map(|ray| restore(ray, Int::ZERO)) })
    }

    /// Like [`Solver::solution`], but gives the values of the observed quantities.
    pub fn observation(&self, budget: &mut Budget<'_>) -> Result<Solution, Limit> {
        let Solution { point, ray } = self.columns(budget)?;
        budget.spend(self.observed.iter().map(|quantity| quantity.terms.work()).sum::<u64>() / 2)?;
        let observe = |values: Vec<Int>, scale: Int| {
            self.observed
                .iter()
                .map(|quantity| quantity.terms.dot(&values) + &quantity.constant * &scale)
                .collect()
        };
        Ok(Solution { point: observe(point, Int::ONE), ray: ray.map(|ray| observe(ray, Int::ZERO)) })
    }
}
