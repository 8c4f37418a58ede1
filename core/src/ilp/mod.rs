//! Exact integer programming, for many objectives over one set of solutions.
//!
//! A [`Program`] is shrunk by `presolve` and cut into independent blocks. Each block keeps one exact
//! simplex `tableau`, from which every objective starts warm. `search` branches on the alternatives of
//! the condition that a vertex breaks, and on thin `lattice` directions where it is fractional.
//!
//! Floats only ever choose a first basis (see [`Relaxation`]). Every result rests on integers of any
//! size, so none can overflow or round.

mod equalities;
mod formula;
mod lattice;
mod linear;
mod presolve;
mod search;
mod solver;
mod start;
mod tableau;
#[cfg(test)]
mod tests;

pub use equalities::{Equality, Probe, equalities};
pub use formula::{Formula, Range};
pub use linear::Linear;
pub use solver::{Least, Solution, Solver};

use crate::num::Int;

/// Its solutions give each variable a natural number, such that the quantities meet the condition.
#[derive(Clone, Debug)]
pub struct Program {
    pub n_variables: usize,
    pub quantities: Vec<Quantity>,
    pub condition: Formula,
    /// Objectives are sums of multiples of the quantities below this index.
    pub n_observed: usize,
}

/// A constant plus multiples of variables.
#[derive(Clone, Debug, Default)]
pub struct Quantity {
    pub constant: Int,
    pub terms: Linear,
}

impl From<Linear> for Quantity {
    fn from(terms: Linear) -> Self {
        Quantity { constant: Int::ZERO, terms }
    }
}

/// A floating-point solver. Its answer picks the basis that exact pivoting starts from, so a wrong
/// answer costs time and nothing else.
pub trait Relaxation {
    /// Non-negative values that meet the rows at the least cost. The costs are positive and all differ.
    fn propose(&self, costs: &[f64], rows: &[RealRow]) -> Option<Vec<f64>>;
}

/// `low <= terms <= high`, where either end may be infinite.
#[derive(Clone, Debug)]
pub struct RealRow {
    pub terms: Vec<(usize, f64)>,
    pub low: f64,
    pub high: f64,
}

/// Leaves all the work to the exact solver.
pub struct NoProposals;

impl Relaxation for NoProposals {
    fn propose(&self, _: &[f64], _: &[RealRow]) -> Option<Vec<f64>> {
        None
    }
}
