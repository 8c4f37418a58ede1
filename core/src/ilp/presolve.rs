//! Shrinks a program without changing the values that its observed quantities can take together.
//!
//! A row with one open end gets a slack column, which makes it an equation. Then, until none applies:
//! - a row that is at its limit while all its columns push the same way forces them to zero;
//! - an equation that gives one column as a natural combination of the others replaces that column,
//!   which merges transitions in series;
//! - of equal columns one is kept, which merges transitions in parallel.

use std::hash::BuildHasher;

use super::{Formula, Linear, Program, Quantity, Range};
use crate::budget::{Budget, Limit};
use crate::hash::Map;
use crate::num::Int;

pub(super) struct Reduced {
    pub(super) rows: Vec<Row>,
    /// Indexed by row. The program's variables come first. A column that was taken out is empty.
    pub(super) columns: Vec<Linear>,
    /// Of each, one alternative must hold.
    pub(super) choices: Vec<Vec<Formula>>,
    /// Each column that was replaced, in order, with its value in the columns of that time.
    pub(super) replaced: Vec<(usize, Quantity)>,
}

#[derive(Default)]
pub(super) struct Row {
    pub(super) constant: Int,
    pub(super) range: Range,
    /// An objective or a choice reads it.
    is_read: bool,
    is_queued: bool,
    /// How many entries are negative, and how many positive.
    n_signed: [usize; 2],
    /// Holds every column with an entry here, among stale and repeated ones.
    columns: Vec<usize>,
}

/// `None` if the program has no solution.
pub(super) fn presolve(program: Program, budget: &mut Budget<'_>) -> Result<Option<Reduced>, Limit> {
    let Program { n_variables, mut quantities, condition, n_observed } = program;
    budget.spend(2 * condition.n_comparisons() as u64)?;
    let Some(envelope) = condition.envelope() else { return Ok(None) };
    let mut rows: Vec<Row> =
        (0..quantities.len()).map(|row| Row { is_read: row < n_observed, ..Row::default() }).collect();
    envelope.into_iter().for_each(|(row, range)| rows[row].range = range);
    let mut choices = Vec::new();
    condition.split(&mut Vec::new(), &mut choices);
    // A choice that the ranges already settle would only keep rows from being merged.
    choices.retain(|choice| {
        !choice.iter().any(|part| part.holds(&|row, range| range.includes(&rows[row].range)))
    });
    for choice in &choices {
        let mut read = Vec::new();
        choice.iter().for_each(|part| part.each_comparison(&mut |row, _| read.push(row)));
        read.sort_unstable();
        read.dedup();
        read.iter().for_each(|&row| rows[row].is_read = true);
        if let Some(range) = range_of_sum(choice, &read, &rows) {
            let summands = read.iter().map(|&row| &quantities[row]);
            let terms: Linear =
                summands.clone().flat_map(|summand| summand.terms.entries()).cloned().collect();
            budget.spend(summands.clone().map(|summand| summand.terms.work()).sum())?;
            quantities
                .push(Quantity { constant: summands.map(|summand| summand.constant.clone()).sum(), terms });
            rows.push(Row { range, ..Row::default() });
        }
    }
    let choices = choices.into_iter().map(<[Formula]>::to_vec).collect();
    let reduced =
        Reduced { rows, columns: vec![Linear::default(); n_variables], choices, replaced: Vec::new() };
    let mut presolver = Presolver::new(reduced, quantities, budget)?;
    Ok(presolver.run(budget)?.then_some(presolver.reduced))
}

/// What a choice says of the sum of the rows that it reads, if their own ranges do not say it already.
/// For `a = 1 or b = 1` it gives `a + b >= 1`, which spares the search most of its branches.
fn range_of_sum(choice: &[Formula], read: &[usize], rows: &[Row]) -> Option<Range> {
    let envelopes: Vec<_> = choice.iter().filter_map(Formula::envelope).collect();
    let end = |sign: i32| {
        let n_open = read.iter().filter(|&&row| rows[row].range.end(sign).is_none()).count();
        let total: Int = read.iter().filter_map(|&row| rows[row].range.end(sign).cloned()).sum();
        let ends = envelopes.iter().map(|envelope| {
            let (mut n_open, mut total) = (n_open, total.clone());
            for (&row, range) in envelope {
                match (rows[row].range.end(sign), range.meet(&rows[row].range).end(sign)) {
                    (Some(old), Some(new)) => total += new - old,
                    (None, Some(new)) => (n_open, total) = (n_open - 1, total + new),
                    (_, None) => {}
                }
            }
            (n_open == 0).then_some(total)
        });
        let ends = ends.collect::<Option<Vec<Int>>>()?.into_iter();
        if sign < 0 { ends.min() } else { ends.max() }.filter(|end| n_open > 0 || *end != total)
    };
    Some(Range { low: end(-1), high: end(1) }).filter(|range| !range.is_everything())
}

struct Presolver {
    reduced: Reduced,
    queue: Vec<usize>,
    /// The columns that changed in this round.
    changed: Vec<usize>,
    is_changed: Vec<bool>,
    /// A column that had this hash when it was last looked at.
    by_hash: Map<u64, usize>,
    n_entries: usize,
}

impl Presolver {
    fn new(mut reduced: Reduced, quantities: Vec<Quantity>, budget: &mut Budget<'_>) -> Result<Self, Limit> {
        let Reduced { rows, columns, .. } = &mut reduced;
        let mut n_entries = 0;
        for (index, (row, Quantity { constant, mut terms })) in rows.iter_mut().zip(quantities).enumerate() {
            budget.spend(2 + terms.len() as u64 / 2)?;
            row.constant = constant;
            row.is_queued = true;
            match (&row.range.low, &row.range.high) {
                _ if row.is_read => {}
                (None, None) => continue,
                (Some(end), None) | (None, Some(end)) => {
                    terms.push(columns.len(), Int::new(if row.range.low.is_some() { -1 } else { 1 }));
                    columns.push(Linear::default());
                    row.range = Range::exactly(end.clone());
                }
                (Some(_), Some(_)) => {}
            }
            row.columns = terms.indices().collect();
            n_entries += terms.len();
            for (column, value) in terms.entries() {
                row.n_signed[usize::from(value.is_positive())] += 1;
                columns[*column].push(index, value.clone());
            }
        }
        let (queue, changed) = ((0..rows.len()).collect(), (0..columns.len()).collect());
        let is_changed = vec![true; columns.len()];
        Ok(Presolver { reduced, queue, changed, is_changed, by_hash: Map::default(), n_entries })
    }

    /// Returns whether the program may still have a solution.
    fn run(&mut self, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        while !self.queue.is_empty() || !self.changed.is_empty() {
            self.drop_repeated_columns(budget)?;
            for row in std::mem::take(&mut self.queue) {
                self.reduced.rows[row].is_queued = false;
                if !self.simplify(row, budget)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn drop_repeated_columns(&mut self, budget: &mut Budget<'_>) -> Result<(), Limit> {
        for column in std::mem::take(&mut self.changed) {
            let columns = &self.reduced.columns;
            if !columns[column].is_empty() {
                budget.spend(columns[column].work())?;
                let hash = self.by_hash.hasher().hash_one(&columns[column]);
                let twin = self.by_hash.entry(hash).or_insert(column);
                if *twin != column && columns[*twin] == columns[column] {
                    self.set_column(column, Linear::default(), budget)?;
                } else {
                    *twin = column;
                }
            }
            self.is_changed[column] = false;
        }
        Ok(())
    }

    /// Returns whether the row can still be met.
    fn simplify(&mut self, index: usize, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        let row = &self.reduced.rows[index];
        let room = row.range.shifted(&-&row.constant);
        for (sign, n_against) in [(1, row.n_signed[0]), (-1, row.n_signed[1])] {
            match room.end(sign).filter(|_| n_against == 0).map(|end| end.signum() * sign) {
                Some(-1) => return Ok(false),
                Some(0) if row.n_signed != [0, 0] => {
                    for (column, _) in self.entries(index, budget)? {
                        self.set_column(column, Linear::default(), budget)?;
                    }
                    return Ok(true);
                }
                _ => {}
            }
        }
        if let Some(target) = room.only().filter(|_| row.n_signed.contains(&1)) {
            self.substitute(index, target, budget)?;
        }
        Ok(true)
    }

    /// Takes a column out by the equation that the row's entries add up to `target`, if one can go.
    fn substitute(&mut self, row: usize, target: &Int, budget: &mut Budget<'_>) -> Result<(), Limit> {
        let entries = self.entries(row, budget)?;
        if entries.len() == 2 && entries.iter().any(|&(column, _)| self.is_changed[column]) {
            // Waiting a round merges a chain in pairs. One growing column would take quadratic time.
            self.enqueue(row);
            return Ok(());
        }
        let Reduced { rows, columns, .. } = &self.reduced;
        let is_natural = |(column, divisor): &&(usize, Int)| {
            let (height, width) = (columns[*column].len(), entries.len());
            rows[row].n_signed[usize::from(divisor.is_positive())] == 1
                && target.signum() != -divisor.signum()
                && height.saturating_mul(width) <= 4 * (height + width) + 64
                && entries
                    .iter()
                    .map(|entry| &entry.1)
                    .chain([target])
                    .all(|value| (value % divisor).is_zero())
        };
        let shortest = entries.iter().filter(is_natural).min_by_key(|(column, _)| columns[*column].len());
        let Some((column, divisor)) = shortest else { return Ok(()) };
        let others = entries.iter().filter(|(other, _)| other != column);
        let terms = others.map(|(other, value)| (*other, -(value / divisor))).collect();
        let value = Quantity { constant: target / divisor, terms };

        let removed = self.set_column(*column, Linear::default(), budget)?;
        for (index, entry) in removed.entries() {
            self.reduced.rows[*index].constant += entry * &value.constant;
        }
        budget.spend((value.constant.words() * removed.len()) as u64 / 4)?;
        for (other, factor) in value.terms.entries() {
            self.set_column(*other, self.reduced.columns[*other].plus(factor, &removed), budget)?;
        }
        self.n_entries += value.terms.len() + value.constant.words();
        self.reduced.replaced.push((*column, value));
        budget.hold(self.n_entries.saturating_mul(48))
    }

    fn entries(&mut self, row: usize, budget: &mut Budget<'_>) -> Result<Vec<(usize, Int)>, Limit> {
        let Reduced { rows, columns, .. } = &mut self.reduced;
        let members = &mut rows[row].columns;
        budget.spend(2 + members.len() as u64 / 4)?;
        members.sort_unstable();
        members.dedup();
        let mut entries = Vec::new();
        members.retain(|&column| {
            columns[column].get(row).map(|value| entries.push((column, value.clone()))).is_some()
        });
        Ok(entries)
    }

    /// Returns the old column.
    fn set_column(&mut self, column: usize, new: Linear, budget: &mut Budget<'_>) -> Result<Linear, Limit> {
        let old = std::mem::take(&mut self.reduced.columns[column]);
        budget.spend(old.work() + 3 * new.work())?;
        for (row, value) in old.entries() {
            self.reduced.rows[*row].n_signed[usize::from(value.is_positive())] -= 1;
            self.enqueue(*row);
        }
        for (row, value) in new.entries() {
            self.reduced.rows[*row].n_signed[usize::from(value.is_positive())] += 1;
            if old.get(*row).is_none() {
                self.reduced.rows[*row].columns.push(column);
            }
        }
        self.n_entries = self.n_entries + new.len() - old.len();
        if !new.is_empty() && !std::mem::replace(&mut self.is_changed[column], true) {
            self.changed.push(column);
        }
        self.reduced.columns[column] = new;
        Ok(old)
    }

    fn enqueue(&mut self, row: usize) {
        if !std::mem::replace(&mut self.reduced.rows[row].is_queued, true) {
            self.queue.push(row);
        }
    }
}
