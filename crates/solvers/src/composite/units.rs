//! Units for variables of very different sizes, such as a rate of 10⁷ beside a capacity of 10⁻⁹.
//!
//! A ball in the variables as given would let the one crawl, or the other leap.

use std::borrow::Cow;

use super::{CompositeProblem, Outer};
use crate::vector::largest;

/// Variables whose sizes differ by less than this factor are left as they are.
const WIDEST_SPREAD: f64 = 1e3;

/// A problem in the variables xᵢ/unitᵢ. The units are powers of two, so nothing is rounded.
pub(super) struct InUnits<'a> {
    problem: &'a dyn CompositeProblem,
    units: Option<Vec<f64>>,
}

impl<'a> InUnits<'a> {
    pub(super) fn as_given(problem: &'a dyn CompositeProblem) -> Self {
        Self { problem, units: None }
    }

    /// A variable is as large as its start. A small start counts only as far as the residuals' slope
    /// agrees, since it may just be a way to avoid 0.
    pub(super) fn of_start(problem: &'a dyn CompositeProblem, start: &[f64]) -> Self {
        let sizes = start.iter().map(|x| if *x == 0.0 { 1.0 } else { x.abs() });
        if spread(sizes.flat_map(|size| [size, size.max(1.0)])) <= WIDEST_SPREAD {
            return Self::as_given(problem);
        }
        let count = problem.residuals();
        let (mut values, mut jacobian) = (vec![0.0; count], vec![0.0; count * start.len()]);
        problem.values(start, &mut values);
        problem.jacobian(start, &mut jacobian);
        let slopes: Vec<f64> = jacobian.chunks(count).map(largest).collect();
        let terms =
            start.iter().zip(&slopes).map(|(x, slope)| x.abs() * slope).fold(largest(&values), f64::max);
        let size = |(x, slope): (&f64, &f64)| match x.abs() {
            0.0 => 1.0,
            size => size.max((terms / slope).min(1.0)),
        };
        let units: Vec<f64> = start.iter().zip(&slopes).map(|it| size(it).log2().round().exp2()).collect();
        let is_needed =
            units.iter().all(|unit| unit.is_normal()) && spread(units.iter().copied()) > WIDEST_SPREAD;
        Self { problem, units: is_needed.then_some(units) }
    }

    pub(super) fn has_units(&self) -> bool {
        self.units.is_some()
    }

    /// From the variables as given.
    pub(super) fn inward(&self, x: &[f64]) -> Vec<f64> {
        self.convert(x, |x, unit| x / unit).into_owned()
    }

    /// To the variables as given.
    pub(super) fn outward<'x>(&self, x: &'x [f64]) -> Cow<'x, [f64]> {
        self.convert(x, |x, unit| x * unit)
    }

    fn convert<'x>(&self, x: &'x [f64], by: fn(f64, f64) -> f64) -> Cow<'x, [f64]> {
        let converted = |units: &Vec<f64>| x.iter().zip(units).map(|(&x, &unit)| by(x, unit)).collect();
        self.units.as_ref().map_or(Cow::Borrowed(x), |units| Cow::Owned(converted(units)))
    }

    /// Multiplies each of the equal parts of `entries` by the unit of its variable.
    fn scale_parts(&self, entries: &mut [f64]) {
        let Some(units) = &self.units else { return };
        for (part, unit) in entries.chunks_mut(entries.len() / units.len()).zip(units) {
            part.iter_mut().for_each(|entry| *entry *= unit);
        }
    }

    fn scale_hessian(&self, hessian: &mut [f64]) {
        self.scale_parts(hessian);
        hessian.chunks_mut(self.variables()).for_each(|row| self.scale_parts(row));
    }
}

fn spread(sizes: impl Iterator<Item = f64> + Clone) -> f64 {
    sizes.clone().fold(0.0, f64::max) / sizes.fold(f64::INFINITY, f64::min)
}

impl CompositeProblem for InUnits<'_> {
    fn variables(&self) -> usize {
        self.problem.variables()
    }

    fn residuals(&self) -> usize {
        self.problem.residuals()
    }

    fn outer(&self) -> &dyn Outer {
        self.problem.outer()
    }

    fn values(&self, x: &[f64], values: &mut [f64]) {
        self.problem.values(&self.outward(x), values);
    }

    fn jacobian(&self, x: &[f64], jacobian: &mut [f64]) {
        self.problem.jacobian(&self.outward(x), jacobian);
        self.scale_parts(jacobian);
    }

    fn add_hessians(&self, x: &[f64], first: usize, multipliers: &[f64], sum: &mut [f64]) {
        if !self.has_units() {
            return self.problem.add_hessians(x, first, multipliers, sum);
        }
        let mut added = vec![0.0; sum.len()];
        self.problem.add_hessians(&self.outward(x), first, multipliers, &mut added);
        self.scale_hessian(&mut added);
        crate::vector::add_scaled(sum, 1.0, &added);
    }

    fn smooth(&self, x: &[f64], gradient: &mut [f64], hessian: &mut [f64]) -> f64 {
        let value = self.problem.smooth(&self.outward(x), gradient, hessian);
        self.scale_parts(gradient);
        self.scale_hessian(hessian);
        value
    }
}
