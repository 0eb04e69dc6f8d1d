//! Preconditioned conjugate gradients, truncated in the manner of Steihaug and Toint.

use crate::vector::{add_scaled, dot, update};

/// A symmetric matrix A with a positive semidefinite preconditioner. Unknowns that the
/// preconditioner maps to 0 stay 0.
pub(crate) trait System {
    fn multiply(&mut self, direction: &[f64], product: &mut [f64]);

    fn precondition(&mut self, residual: &[f64], correction: &mut [f64]);

    /// The size of a preconditioned residual, which has the units of the solution.
    fn size(&self, correction: &[f64]) -> f64;

    /// Whether `solution` + `length` · `direction` lies in the trust region, if there is one.
    fn contains(&self, solution: &[f64], length: f64, direction: &[f64]) -> bool {
        let _ = (solution, length, direction);
        true
    }
}

/// Why the iteration ended. The solution is always the last iterate that lowered ½xᵀAx − bᵀx.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Ending {
    /// The residual has fallen by the factor asked for.
    Converged,
    /// The iterations are used up, or a product was not finite.
    Unfinished,
    /// The quadratic goes on falling along this direction, up to the edge of the trust region.
    Boundary(Vec<f64>),
    /// The quadratic falls along this direction, in which A is not positive.
    NegativeCurvature(Vec<f64>),
}

/// Solves A x = `right_side` from x = 0, and returns the number of products with the ending.
pub(crate) fn conjugate_gradients(
    system: &mut dyn System,
    right_side: &[f64],
    reduction: f64,
    max_iterations: usize,
    solution: &mut [f64],
) -> (usize, Ending) {
    solution.fill(0.0);
    let mut residual = right_side.to_vec();
    let (mut correction, mut product) = (vec![0.0; residual.len()], vec![0.0; residual.len()]);
    system.precondition(&residual, &mut correction);
    let mut direction = correction.clone();
    let mut energy = dot(&residual, &correction);
    let target = reduction * system.size(&correction);

    for iteration in 0..max_iterations {
        if energy <= 0.0 || system.size(&correction) <= target {
            return (iteration, Ending::Converged);
        }
        system.multiply(&direction, &mut product);
        let curvature = dot(&direction, &product);
        if !curvature.is_finite() {
            return (iteration + 1, Ending::Unfinished);
        }
        if curvature <= 0.0 {
            return (iteration + 1, Ending::NegativeCurvature(direction));
        }
        let length = energy / curvature;
        if !system.contains(solution, length, &direction) {
            return (iteration + 1, Ending::Boundary(direction));
        }
        add_scaled(solution, length, &direction);
        add_scaled(&mut residual, -length, &product);

        system.precondition(&residual, &mut correction);
        let previous = std::mem::replace(&mut energy, dot(&residual, &correction));
        let memory = energy / previous;
        update(&mut direction, [&correction], |old, [new]| new + memory * old);
    }
    (max_iterations, Ending::Unfinished)
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Diagonal(Vec<f64>);

    impl System for Diagonal {
        fn multiply(&mut self, direction: &[f64], product: &mut [f64]) {
            (0..self.0.len()).for_each(|i| product[i] = self.0[i] * direction[i]);
        }
        fn precondition(&mut self, residual: &[f64], correction: &mut [f64]) {
            correction.copy_from_slice(residual);
        }
        fn size(&self, correction: &[f64]) -> f64 {
            dot(correction, correction).sqrt()
        }
    }

    #[test]
    fn takes_one_step_for_each_distinct_eigenvalue() {
        let mut solution = [0.0; 4];
        let mut system = Diagonal(vec![1.0, 2.0, 2.0, 8.0]);
        let outcome = conjugate_gradients(&mut system, &[8.0; 4], 1e-12, 10, &mut solution);
        assert_eq!(outcome, (3, Ending::Converged));
        assert!(
            solution.iter().zip([8.0, 4.0, 4.0, 1.0]).all(|(found, exact)| (found - exact).abs() < 1e-12)
        );
    }

    #[test]
    fn cannot_converge_past_a_negative_eigenvalue() {
        let mut system = Diagonal(vec![1.0, 2.0, 3.0, -1e-3]);
        let (_, ending) = conjugate_gradients(&mut system, &[1.0, 1.0, 1.0, 1e-4], 1e-6, 10, &mut [0.0; 4]);
        let Ending::NegativeCurvature(direction) = ending else { panic!("{ending:?}") };
        assert!((0..4).map(|i| system.0[i] * direction[i].powi(2)).sum::<f64>() < 0.0);
    }
}
