//! The primal simplex method over bounded variables, on a sparse tableau of integers.
//!
//! A row says how its basic variable moves when the others do; constants live only in the values. So
//! a variable that is fixed can be dropped from every row, and ranges only ever narrow. Variables
//! outside the basis have integer values within their ranges. A pivot is made whole or not at all,
//! so the tableau stays usable when the budget runs out. Clones share the rows that they leave alone.

use std::rc::Rc;

use super::linear::least_common_multiple;
use super::{Linear, Range};
use crate::budget::{Budget, Limit};
use crate::num::{Int, Rat};

#[derive(Clone)]
pub(super) struct Tableau {
    /// The first is the objective's, which never leaves the basis.
    pub(super) rows: Vec<Row>,
    pub(super) variables: Vec<Variable>,
}

/// The basic variable moves by `terms / denominator`.
#[derive(Clone)]
pub(super) struct Row {
    pub(super) basic: usize,
    pub(super) denominator: Int,
    pub(super) terms: Rc<Linear>,
}

#[derive(Clone)]
pub(super) struct Variable {
    pub(super) value: Rat,
    pub(super) range: Range,
    pub(super) row: Option<usize>,
}

/// The rows in which a variable occurs, each with the rate at which it moves that row's variable.
type Column = Vec<(usize, Rat)>;

/// How far a variable can move, and the row that stops it, unless its own range does.
struct Stop {
    distance: Rat,
    row: Option<usize>,
}

impl Tableau {
    /// Starts with this many natural variables at zero. The objective is the variable after them.
    pub(super) fn new(n_variables: usize) -> Tableau {
        let natural = Variable { value: Rat::ZERO, range: Range::at_least(0), row: None };
        let mut tableau = Tableau { rows: Vec::new(), variables: vec![natural; n_variables] };
        tableau.add_variable(Linear::default(), Int::ONE, Rat::ZERO, Range::default());
        tableau
    }

    /// `terms` may name only variables outside the basis.
    pub(super) fn add_variable(
        &mut self,
        mut terms: Linear,
        denominator: Int,
        value: Rat,
        range: Range,
    ) -> usize {
        let (basic, denominator) = (self.variables.len(), terms.reduce_with(&denominator));
        self.variables.push(Variable { value, range, row: Some(self.rows.len()) });
        self.rows.push(Row { basic, denominator, terms: Rc::new(terms) });
        basic
    }

    pub(super) fn objective(&self) -> &Rat {
        &self.variables[self.rows[0].basic].value
    }

    pub(super) fn set_objective(&mut self, costs: &Linear, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let row_of = |variable: usize| self.variables[variable].row.map(|row| &self.rows[row]);
        let rows = costs.indices().filter_map(row_of);
        budget.spend(4 + rows.clone().map(|row| 3 * row.terms.work()).sum::<u64>())?;
        let common = rows.fold(Int::ONE, |common, row| least_common_multiple(&common, &row.denominator));
        let (mut entries, mut value) = (Vec::new(), Rat::ZERO);
        for (variable, cost) in costs.entries() {
            value += &self.variables[*variable].value * Rat::from(cost);
            if let Some(row) = row_of(*variable) {
                let factor = cost * &common / &row.denominator;
                entries.extend(row.terms.entries().iter().map(|(other, entry)| (*other, entry * &factor)));
            } else if self.variables[*variable].range.only().is_none() {
                entries.push((*variable, cost * &common));
            }
        }
        let (mut terms, basic) = (Linear::from_iter(entries), self.rows[0].basic);
        self.rows[0] = Row { basic, denominator: terms.reduce_with(&common), terms: Rc::new(terms) };
        self.variables[basic].value = value;
        Ok(())
    }

    /// Narrows a range, and returns whether anything is left of it. Call [`Tableau::repair`] next.
    pub(super) fn restrict(
        &mut self,
        index: usize,
        range: &Range,
        budget: &mut Budget<'_>,
    ) -> Result<bool, Limit> {
        let variable = &mut self.variables[index];
        let range = variable.range.meet(range);
        let is_left = !range.is_empty();
        if std::mem::replace(&mut variable.range, range.clone()) == range
            || !is_left
            || variable.row.is_some()
        {
            return Ok(is_left);
        }
        let shift = range.end(-range.way_in(&variable.value)).map(|end| Rat::from(end) - &variable.value);
        let column = self.column(index, budget)?;
        if let Some(shift) = shift {
            self.shift(index, &column, &shift);
        }
        if range.only().is_some() {
            column.iter().for_each(|&(row, _)| Rc::make_mut(&mut self.rows[row].terms).remove(index));
        }
        Ok(true)
    }

    /// Brings each variable into its range in turn, and keeps it there. Returns whether that can be done.
    pub(super) fn repair(&mut self, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        budget.spend(1 + self.rows.len() as u64 / 4)?;
        for row in 1..self.rows.len() {
            let sign = self.way_in(row);
            if sign != 0 {
                self.push(row, sign, budget)?;
                if self.way_in(row) != 0 {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Lowers the objective to its least value, or returns an integer direction, over all variables,
    /// in which it falls for ever. All variables must be in their ranges.
    pub(super) fn minimise(&mut self, budget: &mut Budget<'_>) -> Result<Option<Vec<Int>>, Limit> {
        let Some((entering, sign)) = self.push(0, -1, budget)? else { return Ok(None) };
        let column = self.column(entering, budget)?;
        let common = column
            .iter()
            .fold(Int::ONE, |common, (_, rate)| least_common_multiple(&common, rate.denominator()));
        let mut ray = vec![Int::ZERO; self.variables.len()];
        ray[entering] = common * Int::from(sign);
        for (row, rate) in column {
            ray[self.rows[row].basic] = &ray[entering] / rate.denominator() * rate.numerator();
        }
        Ok(Some(ray))
    }

    fn way_in(&self, row: usize) -> i32 {
        let variable = &self.variables[self.rows[row].basic];
        variable.range.way_in(&variable.value)
    }

    /// Moves a row's variable with this sign until it is in its range, or as far as it will go if it is
    /// the objective. Returns the variable, with its sign, that moves it without end.
    fn push(
        &mut self,
        row: usize,
        sign: i32,
        budget: &mut Budget<'_>,
    ) -> Result<Option<(usize, i32)>, Limit> {
        let mut n_stalls = 0;
        while row == 0 || self.way_in(row) != 0 {
            // Bland's rule, the lowest index first, cannot cycle, but it is slow.
            let is_careful = n_stalls > 2 * self.rows.len() + 32;
            budget.spend(self.rows[row].terms.work())?;
            let mut movable = self.rows[row].terms.entries().iter().filter(|(index, entry)| {
                let Variable { value, range, .. } = &self.variables[*index];
                range.end(sign * entry.signum()) != Some(value.numerator())
            });
            let chosen =
                if is_careful { movable.next() } else { movable.max_by_key(|(_, entry)| entry.abs()) };
            let Some((entering, way)) = chosen.map(|(index, entry)| (*index, sign * entry.signum())) else {
                break;
            };
            let column = self.column(entering, budget)?;
            let Some(stop) = self.stop(entering, way, &column, is_careful) else {
                return Ok(Some((entering, way)));
            };
            n_stalls = if stop.distance.is_zero() { n_stalls + 1 } else { 0 };
            let shift = stop.distance * Rat::from(way);
            match stop.row {
                Some(leaving) => self.pivot(leaving, entering, &column, &shift, budget)?,
                None => self.shift(entering, &column, &shift),
            }
        }
        Ok(None)
    }

    fn column(&self, variable: usize, budget: &mut Budget<'_>) -> Result<Column, Limit> {
        let rates = self.rows.iter().enumerate().filter_map(|(index, row)| {
            let entry = row.terms.get(variable)?.clone();
            Some((
                index,
                if row.denominator.is_one() {
                    entry.into()
                } else {
                    Rat::new(entry, row.denominator.clone())
                },
            ))
        });
        let column: Column = rates.collect();
        let arithmetic = column.iter().map(|(_, rate)| rate.words().pow(3) as u64).sum::<u64>();
        budget.spend(2 + self.rows.len() as u64 / 5 + arithmetic)?;
        Ok(column)
    }

    /// The ratio test. A variable outside its range stops the move only where it comes in.
    fn stop(&self, entering: usize, way: i32, column: &Column, is_careful: bool) -> Option<Stop> {
        let Variable { value, range, .. } = &self.variables[entering];
        let own = range.end(way).map(|end| (Stop { distance: (Rat::from(end) - value).abs(), row: None }, 0));
        let others = column.iter().filter_map(|(index, rate)| {
            let (row, sign) = (&self.rows[*index], way * rate.signum());
            let Variable { value, range, .. } = &self.variables[row.basic];
            let end = match range.way_in(value) {
                0 => range.end(sign),
                way_in => range.end(-sign).filter(|_| way_in == sign),
            };
            let gap = Rat::from(end?) - value;
            let distance = if gap.is_zero() { gap } else { (gap / rate).abs() };
            Some((Stop { distance, row: Some(*index) }, if is_careful { row.basic } else { row.terms.len() }))
        });
        let nearest =
            own.into_iter().chain(others).min_by(|a, b| (&a.0.distance, a.1).cmp(&(&b.0.distance, b.1)));
        nearest.map(|(stop, _)| stop)
    }

    /// How far a variable outside the basis can move alone, or `None` if there is no end.
    pub(super) fn reach(&self, index: usize, budget: &mut Budget<'_>) -> Result<Option<Int>, Limit> {
        let Variable { value, range, .. } = &self.variables[index];
        let way = if range.high.as_ref() == Some(value.numerator()) { -1 } else { 1 };
        Ok(self.stop(index, way, &self.column(index, budget)?, false).map(|stop| stop.distance.ceil()))
    }

    fn shift(&mut self, variable: usize, column: &Column, shift: &Rat) {
        if !shift.is_zero() {
            self.variables[variable].value += shift;
            for (row, rate) in column {
                self.variables[self.rows[*row].basic].value += rate * shift;
            }
        }
    }

    /// Swaps `entering` for the variable of a row, which is left at `value`, whatever that breaks.
    pub(super) fn exchange(
        &mut self,
        row: usize,
        entering: usize,
        value: &Int,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let column = self.column(entering, budget)?;
        let Some((_, rate)) = column.iter().find(|(index, _)| *index == row) else { return Ok(()) };
        let shift = (Rat::from(value) - &self.variables[self.rows[row].basic].value) / rate;
        self.pivot(row, entering, &column, &shift, budget)
    }

    fn pivot(
        &mut self,
        row: usize,
        entering: usize,
        column: &Column,
        shift: &Rat,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        let Row { basic: leaving, denominator, terms } = self.rows[row].clone();
        budget.spend(column.iter().map(|(other, _)| self.rows[*other].terms.work() + terms.work()).sum())?;
        budget.hold(self.held_bytes().saturating_add(column.len().saturating_mul(terms.len() * 24)))?;
        let Some(entry) = terms.get(entering) else { return Ok(()) };
        self.shift(entering, column, shift);

        // `zero` is the row as an equation whose side is zero, with `entering` negative in it.
        let is_fixed = self.variables[leaving].range.only().is_some();
        let own = if is_fixed { Int::ZERO } else { -denominator };
        let sign = Int::from(-entry.signum());
        let mut zero = terms.combined(&sign, &(own * &sign), &Linear::unit(leaving));
        let size = zero.reduce_with(&entry.abs());
        for &(index, _) in column.iter().filter(|(index, _)| *index != row) {
            let other = &mut self.rows[index];
            let Some(factor) = other.terms.get(entering) else { continue };
            let mut terms = other.terms.combined(&size, factor, &zero);
            other.denominator = terms.reduce_with(&(&other.denominator * &size));
            other.terms = Rc::new(terms);
        }
        zero.remove(entering);
        self.rows[row] = Row { basic: entering, denominator: size, terms: Rc::new(zero) };
        self.variables[leaving].row = None;
        self.variables[entering].row = Some(row);
        Ok(())
    }

    pub(super) fn held_bytes(&self) -> usize {
        let rows = self.rows.iter().map(|row| 96 + row.terms.len() * (24 + 16 * row.denominator.words()));
        rows.fold(size_of_val(&self.variables[..]), usize::saturating_add)
    }
}
