//! Finds an integer-valued form to branch on at a fractional vertex, or shows that no branch can help.
//!
//! Every variable is an integer, so every integer combination of rows and of variables outside the
//! basis is one too. These forms make a lattice. If one of them is constant and fractional, there is
//! no solution: that is the parity argument, in general. Otherwise the lattice is reduced (Lenstra,
//! Lenstra and Lovász, in its integral form), with each variable weighed by how far it can move. A
//! short form varies little over the polyhedron, so few branches exhaust it, however large the weights.

use std::collections::BTreeMap;

use super::Linear;
use super::linear::least_common_multiple;
use super::tableau::Tableau;
use crate::budget::{Budget, Limit};
use crate::num::{Int, Rat};

/// Reduction takes the fourth power of the dimension.
const MOST_REDUCED: usize = 24;

/// Divided by the lattice's denominator, it has `value` at the vertex and moves by `terms`.
#[derive(Clone)]
pub(super) struct Form {
    pub(super) terms: Linear,
    pub(super) value: Int,
}

impl Form {
    fn minus(&self, factor: &Int, other: &Form) -> Form {
        Form { terms: self.terms.plus(&-factor, &other.terms), value: &self.value - factor * &other.value }
    }

    fn modulo(&self, modulus: &Int) -> Form {
        let terms = self.terms.entries().iter().map(|(index, entry)| (*index, entry % modulus));
        Form { terms: terms.collect(), value: &self.value % modulus }
    }
}

pub(super) struct Lattice {
    pub(super) denominator: Int,
    /// By first variable. A variable that has none has its unit form.
    echelon: BTreeMap<usize, Form>,
}

impl Lattice {
    /// `None` if the rows have no integer solution, whatever the ranges.
    pub(super) fn of(tableau: &Tableau, budget: &mut Budget<'_>) -> Result<Option<Lattice>, Limit> {
        let rows = tableau.rows.iter().map(|row| (row, &tableau.variables[row.basic].value));
        let rows = rows.filter(|(row, value)| !row.denominator.is_one() || !value.is_integer());
        let denominator = rows.clone().fold(Int::ONE, |common, (row, value)| {
            least_common_multiple(&least_common_multiple(&common, &row.denominator), value.denominator())
        });
        let mut lattice = Lattice { denominator, echelon: BTreeMap::new() };
        for (row, value) in rows {
            let terms = row.terms.times(&(&lattice.denominator / &row.denominator));
            let value = (value * Rat::from(&lattice.denominator)).truncate();
            if !lattice.insert(Form { terms, value }.modulo(&lattice.denominator), budget)? {
                return Ok(None);
            }
        }
        Ok(Some(lattice))
    }

    fn leader(&self, variable: usize) -> Form {
        let unit = || Form { terms: Linear::unit(variable).times(&self.denominator), value: Int::ZERO };
        self.echelon.get(&variable).cloned().unwrap_or_else(unit)
    }

    /// Euclid's algorithm on each first entry in turn. Returns whether the constant left is whole.
    fn insert(&mut self, mut form: Form, budget: &mut Budget<'_>) -> Result<bool, Limit> {
        while let Some(&(variable, _)) = form.terms.entries().first() {
            let mut leader = self.leader(variable);
            while let (Some(own), Some(other)) = (leader.terms.get(variable), form.terms.get(variable)) {
                budget.spend(4 + 4 * (leader.terms.work() + form.terms.work()))?;
                (form, leader) = (leader.minus(&(own / other), &form).modulo(&self.denominator), form);
            }
            self.echelon.insert(variable, leader);
        }
        Ok(form.value.is_zero())
    }

    /// A short form whose value is fractional, unless the lattice is too large to reduce.
    pub(super) fn thin_form(
        &self,
        tableau: &Tableau,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Form>, Limit> {
        let variables = Linear::sum_of(self.echelon.values().flat_map(|form| form.terms.indices()));
        if variables.len() > MOST_REDUCED {
            return Ok(None);
        }
        let reaches = variables.indices().map(|variable| tableau.reach(variable, budget));
        let reaches = reaches.collect::<Result<Vec<_>, _>>()?;
        // Far enough that a form which ignores the endless edges is the shortest.
        let endless = reaches.iter().flatten().fold(Int::ONE, |most, reach| most.max(reach.clone()))
            * &self.denominator
            * Int::new(16);
        let weights = reaches.into_iter().map(|reach| (reach.unwrap_or(endless.clone()) + Int::ONE).pow(2));
        let weights: Linear = variables.indices().zip(weights).collect();
        let product = |left: &Form, right: &Form| -> Int {
            let entries = left.terms.entries().iter();
            entries
                .filter_map(|(index, entry)| Some(entry * right.terms.get(*index)? * weights.get(*index)?))
                .sum()
        };
        let mut basis: Vec<Form> = variables.indices().map(|variable| self.leader(variable)).collect();
        reduce(&mut basis, product, budget)?;
        let fractional = basis.into_iter().filter(|form| !(&form.value % &self.denominator).is_zero());
        Ok(fractional.min_by_key(|form| product(form, form)))
    }
}

/// `volumes[i]` is the Gram determinant of the first `i` forms, and `shares[k][j]` is the Gram-Schmidt
/// coefficient of form `k` on form `j` times `volumes[j + 1]`. Both are integers.
fn reduce(
    basis: &mut [Form],
    product: impl Fn(&Form, &Form) -> Int,
    budget: &mut Budget<'_>,
) -> Result<(), Limit> {
    let size = basis.len();
    let mut volumes = vec![Int::ONE; size + 1];
    let mut shares = vec![vec![Int::ZERO; size]; size];
    let work = |volume: &Int| (size * (2 + volume.words().pow(2) / 4 + 2 * volume.words())) as u64;
    for k in 0..size {
        for j in 0..=k {
            budget.spend(work(&volumes[j]))?;
            shares[k][j] = (0..j).fold(product(&basis[k], &basis[j]), |share, i| {
                (share * &volumes[i + 1] - &shares[k][i] * &shares[j][i]) / &volumes[i]
            });
        }
        volumes[k + 1] = shares[k][k].clone();
    }
    let mut k = 1;
    while k < size {
        budget.spend(3 * work(&volumes[k + 1]))?;
        for j in (0..k).rev() {
            let nearest = (&shares[k][j] + &volumes[j + 1] / Int::new(2)).div_floor(&volumes[j + 1]);
            if !nearest.is_zero() {
                budget.spend(work(&volumes[j + 1]) / 4)?;
                basis[k] = basis[k].minus(&nearest, &basis[j]);
                let (earlier, later) = shares.split_at_mut(k);
                let subtracted = earlier[j][..j].iter().chain([&volumes[j + 1]]);
                later[0].iter_mut().zip(subtracted).for_each(|(share, other)| *share -= &nearest * other);
            }
        }
        let share = shares[k][k - 1].clone();
        let swapped = (&volumes[k - 1] * &volumes[k + 1] + &share * &share) / &volumes[k];
        if &swapped * Int::new(4) >= &volumes[k] * Int::new(3) {
            k += 1;
            continue;
        }
        basis.swap(k - 1, k);
        shares.swap(k - 1, k);
        shares[k][k - 1] = share.clone();
        for later in &mut shares[k + 1..] {
            let old = later[k].clone();
            later[k] = (&volumes[k + 1] * &later[k - 1] - &share * &old) / &volumes[k];
            later[k - 1] = (&swapped * old + &share * &later[k]) / &volumes[k + 1];
        }
        volumes[k] = swapped;
        k = (k - 1).max(1);
    }
    Ok(())
}
