//! A problem written in Rust, solved on a family of meshes and judged.
//!
//! Minimize ∫ (exp u − 4t·u) dt + (∫ u dt)²/2 over 0 ≤ u ≤ 1, for t in (0, 1). The solution is
//! u = ln(4t − ∫ u dt), cut off at the bounds.

use meshwise::solvers::affine_scaling::{AffineScaling, Options};
use meshwise::solvers::bounded::{BoundedProblem, Curvature};
use meshwise::solvers::{Error, Stopping};
use meshwise::{Run, judge, measure};

const SIZES: [usize; 4] = [16, 64, 256, 1024];

/// The problem for a u that is constant on each of equal cells.
struct Problem {
    h: f64,
    weights: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// 4t at the middle of each cell.
    load: Vec<f64>,
    /// exp u at the point of linearization.
    exponential: Vec<f64>,
}

impl Problem {
    fn new(size: usize) -> Self {
        let h = 1.0 / size as f64;
        Self {
            h,
            weights: vec![h; size],
            lower: vec![0.0; size],
            upper: vec![1.0; size],
            load: (0..size).map(|cell| 4.0 * (cell as f64 + 0.5) * h).collect(),
            exponential: vec![0.0; size],
        }
    }

    fn integral(&self, values: &[f64]) -> f64 {
        self.h * values.iter().sum::<f64>()
    }
}

impl BoundedProblem for Problem {
    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn bounds(&self) -> (&[f64], &[f64]) {
        (&self.lower, &self.upper)
    }

    fn value(&mut self, point: &[f64]) -> f64 {
        let local: f64 = point.iter().zip(&self.load).map(|(u, load)| u.exp() - load * u).sum();
        self.h * local + self.integral(point).powi(2) / 2.0
    }

    fn linearize(&mut self, point: &[f64], derivative: &mut [f64]) {
        let integral = self.integral(point);
        for (cell, u) in point.iter().enumerate() {
            self.exponential[cell] = u.exp();
            derivative[cell] = self.h * (self.exponential[cell] - self.load[cell] + integral);
        }
    }

    fn hessian_product(&mut self, _: Curvature, _: f64, direction: &[f64], product: &mut [f64]) {
        let integral = self.integral(direction);
        for (cell, step) in direction.iter().enumerate() {
            product[cell] = self.h * (self.exponential[cell] * step + integral);
        }
    }
}

fn solve(size: usize) -> Result<Run, Error> {
    let mut problem = Problem::new(size);
    let h = problem.h;
    let mut method = AffineScaling::new(&mut problem, &vec![0.5; size], Options::default())?;
    Ok(measure(size, h, &mut method, Stopping::new(1e-10, 100)))
}

fn main() -> Result<(), Error> {
    let runs = SIZES.into_iter().map(solve).collect::<Result<Vec<_>, _>>()?;
    let verdict = judge(&runs);
    println!("mesh {}, rate {}", verdict.mesh, verdict.rate);
    verdict.reasons.iter().for_each(|reason| println!("  {reason}"));
    Ok(())
}

#[cfg(test)]
mod tests {
    use meshwise::MeshVerdict;
    use meshwise::solvers::bounded::taylor_test;

    use super::*;

    #[test]
    fn the_derivatives_are_right() {
        assert!(taylor_test(&mut Problem::new(16), &[0.5; 16]).passed());
    }

    #[test]
    fn the_method_is_mesh_independent() {
        let verdict = judge(&SIZES.map(|size| solve(size).unwrap()));
        assert_eq!(verdict.mesh, MeshVerdict::Independent, "{:?}", verdict.reasons);
    }
}
