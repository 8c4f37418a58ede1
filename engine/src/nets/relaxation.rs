//! minilp, as the floating-point solver that proposes where the core's exact one should start.

use minilp::{ComparisonOp, OptimizationDirection, Problem};
use servlens_core::ilp::{RealRow, Relaxation};

pub(super) struct Minilp;

impl Relaxation for Minilp {
    fn propose(&self, costs: &[f64], rows: &[RealRow]) -> Option<Vec<f64>> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let variables: Vec<_> =
            costs.iter().map(|&cost| problem.add_var(cost, (0.0, f64::INFINITY))).collect();
        for RealRow { terms, low, high } in rows {
            let sides: &[_] = if low == high {
                &[(ComparisonOp::Eq, *low)]
            } else {
                &[(ComparisonOp::Ge, *low), (ComparisonOp::Le, *high)]
            };
            for &(operator, end) in sides.iter().filter(|(_, end)| end.is_finite()) {
                problem.add_constraint(
                    terms.iter().map(|&(index, factor)| (variables[index], factor)),
                    operator,
                    end,
                );
            }
        }
        // minilp panics on a basis that rounding has made singular. The core then does without.
        let solution = std::panic::catch_unwind(|| problem.solve()).ok()?.ok()?;
        Some(variables.iter().map(|&variable| solution[variable]).collect())
    }
}
