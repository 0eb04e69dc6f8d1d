//! The model of any convex function: its tangent planes at the steps tried so far (Kelley's method).

use super::{Check, Model, Pieces};
use crate::composite::Outer;
use crate::composite::linearization::{Linearization, Multipliers};
use crate::vector::{add_scaled, dot};

pub(super) struct Cuts<'a> {
    outer: &'a dyn Outer,
    linear: Linearization<'a>,
    /// Where each plane touches. A step is far shorter than the subgradient that it gives.
    steps: Vec<Vec<f64>>,
    pieces: Pieces,
}

impl<'a> Cuts<'a> {
    pub(super) fn new(outer: &'a dyn Outer, linear: Linearization<'a>) -> Self {
        let mut model = Self { outer, linear, steps: Vec::new(), pieces: Pieces::default() };
        model.refine(&vec![0.0; linear.gradient.len()], &[], f64::NEG_INFINITY);
        model
    }

    /// The value of h at f + Jd, and a subgradient.
    fn tangent(&self, step: &[f64]) -> (f64, Vec<f64>) {
        let mut residuals = Vec::with_capacity(self.linear.values.len());
        self.linear.for_blocks(step, |_, block| residuals.extend_from_slice(block));
        let mut subgradient = vec![0.0; residuals.len()];
        self.outer.subgradient(&residuals, &mut subgradient);
        (self.outer.value(&residuals), subgradient)
    }
}

impl Model for Cuts<'_> {
    fn pieces(&self) -> &Pieces {
        &self.pieces
    }

    fn relative_gap(&self) -> f64 {
        1e-3
    }

    fn refine(&mut self, step: &[f64], _: &[f64], ceiling: f64) -> Check {
        let (value, subgradient) = self.tangent(step);
        let change = value - self.linear.level;
        if change <= ceiling || self.steps.iter().any(|known| known == step) {
            return Check::Settled(change);
        }
        let slopes: Vec<f64> = self.linear.columns().map(|column| dot(column, &subgradient)).collect();
        // Convexity keeps the plane below the function at 0, whatever rounding says.
        self.pieces.push((change - dot(&slopes, step)).min(0.0), slopes);
        self.steps.push(step.to_vec());
        Check::Refined
    }

    fn multipliers(&self, shares: &[f64]) -> Multipliers {
        let mut multipliers = vec![0.0; self.linear.values.len()];
        for (step, &share) in self.steps.iter().zip(shares).filter(|&(_, &share)| share > 0.0) {
            add_scaled(&mut multipliers, share, &self.tangent(step).1);
        }
        vec![(0, multipliers)]
    }
}
