//! Cuts a presolved program into independent blocks, and finds each block's first basis.

use super::presolve::Reduced;
use super::search::Block;
use super::tableau::Tableau;
use super::{Formula, Linear, RealRow, Relaxation};
use crate::budget::{Budget, Limit};
use crate::num::Int;
use crate::random::Random;

/// Below this many rows the exact solver needs no help. Above, a proposal could not be stopped in time.
const PROPOSAL_ROWS: std::ops::RangeInclusive<usize> = 24..=2_000;
/// Floats cope badly with entries of very different sizes.
const PROPOSAL_BITS: u64 = 8;

/// The indices that belong to one block.
#[derive(Default)]
struct Members {
    columns: Vec<usize>,
    rows: Vec<usize>,
    choices: Vec<usize>,
}

/// `None` if some block has no real solution.
pub(super) fn blocks(
    reduced: &Reduced,
    relaxation: &dyn Relaxation,
    budget: &mut Budget<'_>,
) -> Result<Option<Vec<Block>>, Limit> {
    budget.spend((reduced.rows.len() + reduced.columns.len()) as u64 / 8)?;
    let mut blocks = Vec::new();
    for members in partition(reduced) {
        let mut block = assemble(reduced, members, budget)?;
        let proposal = propose(&block, relaxation, budget)?;
        eliminate_equations(&mut block.tableau, &proposal, budget)?;
        if !block.tableau.repair(budget)? {
            return Ok(None);
        }
        blocks.push(block);
    }
    Ok(Some(blocks))
}

/// Joins columns, rows and choices, numbered in that order, wherever one constrains another.
fn partition(reduced: &Reduced) -> Vec<Members> {
    let first_row = reduced.columns.len();
    let first_choice = first_row + reduced.rows.len();
    let mut neighbours = vec![Vec::new(); first_choice + reduced.choices.len()];
    let mut constrains: Vec<bool> = reduced.rows.iter().map(|row| !row.range.is_everything()).collect();
    let mut join = |node: usize, row: usize| {
        neighbours[node].push(first_row + row);
        neighbours[first_row + row].push(node);
    };
    for (index, choice) in reduced.choices.iter().enumerate() {
        for part in choice {
            part.each_comparison(&mut |row, _| {
                constrains[row] = true;
                join(first_choice + index, row);
            });
        }
    }
    for (index, column) in reduced.columns.iter().enumerate() {
        column.indices().filter(|&row| constrains[row]).for_each(|row| join(index, row));
    }
    let mut is_seen = vec![false; neighbours.len()];
    let mut partition = Vec::new();
    let columns = (0..first_row).filter(|&column| !reduced.columns[column].is_empty());
    for root in columns.chain(first_choice..neighbours.len()) {
        let (mut nodes, mut stack) = (Vec::new(), vec![root]);
        while let Some(node) = stack.pop() {
            if !std::mem::replace(&mut is_seen[node], true) {
                nodes.push(node);
                stack.extend(&neighbours[node]);
            }
        }
        nodes.sort_unstable();
        let mut members = Members::default();
        for &node in &nodes {
            match node {
                _ if node < first_row => members.columns.push(node),
                _ if node < first_choice => members.rows.push(node - first_row),
                _ => members.choices.push(node - first_choice),
            }
        }
        partition.extend((!nodes.is_empty()).then_some(members));
    }
    partition
}

fn assemble(reduced: &Reduced, members: Members, budget: &mut Budget<'_>) -> Result<Block, Limit> {
    let position = |row: usize| members.rows.partition_point(|&other| other < row);
    let mut terms = vec![Linear::default(); members.rows.len()];
    for (variable, &column) in members.columns.iter().enumerate() {
        budget.spend(2 + reduced.columns[column].len() as u64 / 2)?;
        for (row, entry) in reduced.columns[column].entries() {
            if let Ok(position) = members.rows.binary_search(row) {
                terms[position].push(variable, entry.clone());
            }
        }
    }
    let mut tableau = Tableau::new(members.columns.len());
    let first_row = tableau.variables.len();
    for (row, terms) in members.rows.iter().map(|&row| &reduced.rows[row]).zip(terms) {
        tableau.add_variable(terms, Int::ONE, (&row.constant).into(), row.range.clone());
    }
    let renumber =
        |part: &Formula| part.map(&|row, range| Formula::Within(first_row + position(row), range.clone()));
    let choices =
        members.choices.iter().map(|&choice| reduced.choices[choice].iter().map(renumber).collect());
    Ok(Block { choices: choices.collect(), columns: members.columns, tableau, point: None })
}

/// For each variable, whether the relaxation wants it in the basis.
fn propose(block: &Block, relaxation: &dyn Relaxation, budget: &mut Budget<'_>) -> Result<Vec<bool>, Limit> {
    let Tableau { rows, variables } = &block.tableau;
    let entries = rows.iter().flat_map(|row| row.terms.entries());
    let work = rows.len() as u64 * entries.clone().count() as u64 / 16;
    let mut is_wanted = vec![false; variables.len()];
    let is_tame = entries.clone().all(|(_, entry)| entry.bits() <= PROPOSAL_BITS);
    if !PROPOSAL_ROWS.contains(&rows.len()) || !is_tame || work > (budget.left() / 4).min(2_000_000) {
        return Ok(is_wanted);
    }
    budget.spend(work)?;
    let real_rows = rows[1..].iter().map(|row| {
        let variable = &variables[row.basic];
        let room = variable.range.shifted(&-variable.value.numerator());
        RealRow {
            terms: row.terms.entries().iter().map(|(index, entry)| (*index, entry.to_f64())).collect(),
            low: room.low.map_or(f64::NEG_INFINITY, |low| low.to_f64()),
            high: room.high.map_or(f64::INFINITY, |high| high.to_f64()),
        }
    });
    // Without ties among the costs, a solver that has no rule against cycling still ends.
    let mut random = Random::new(0);
    let costs: Vec<f64> = block.columns.iter().map(|_| 1.0 + random.word() as f64 / 1e21).collect();
    let values = relaxation.propose(&costs, &real_rows.collect::<Vec<_>>()).unwrap_or_default();
    is_wanted.iter_mut().zip(values).for_each(|(is_wanted, value)| *is_wanted = value > 1e-7);
    Ok(is_wanted)
}

/// Takes the variable of each equation out of the basis, for good. Short rows and columns fill in least.
fn eliminate_equations(
    tableau: &mut Tableau,
    is_wanted: &[bool],
    budget: &mut Budget<'_>,
) -> Result<(), Limit> {
    let mut heights = vec![0usize; tableau.variables.len()];
    tableau.rows.iter().flat_map(|row| row.terms.indices()).for_each(|variable| heights[variable] += 1);
    let mut order: Vec<usize> = (1..tableau.rows.len()).collect();
    order.sort_by_key(|&row| tableau.rows[row].terms.len());
    for index in order {
        let row = &tableau.rows[index];
        let entries = row.terms.entries().iter();
        let best =
            entries.min_by_key(|(variable, entry)| (!is_wanted[*variable], entry.bits(), heights[*variable]));
        if let (Some(&(entering, _)), Some(value)) =
            (best, tableau.variables[row.basic].range.only().cloned())
        {
            tableau.exchange(index, entering, &value, budget)?;
        }
    }
    Ok(())
}
