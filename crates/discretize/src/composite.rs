//! Problems smooth(x) + h(f(x)) given as formulas, with the residuals sampled on an interval or not.

use meshwise_formula::{Evaluator, Expr, Graph, Program, Scratch};
use meshwise_solvers::composite::{CompositeProblem, Max, Outer, Sum};

use crate::{Error, Partition};

/// Second derivatives are summed up in blocks of about this many numbers, which stay in the cache.
const HESSIAN_BLOCK: usize = 16 << 10;

/// The convex function h of the residuals. On an interval, sums have the weights of the trapezoidal rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum OuterKind {
    /// The largest residual.
    Max,
    /// The largest magnitude.
    MaxAbs,
    /// The sum of the magnitudes.
    SumAbs,
    /// The sum of the positive parts.
    SumPositive,
}

/// One residual's formula, compiled or bound to its samples.
#[derive(Debug, Clone)]
struct Curve<T> {
    value: T,
    gradient: T,
    /// Gives the second derivatives that are not 0, each times a multiplier.
    hessian: T,
    /// The row and the column of each of those, in the lower triangle.
    places: Vec<(usize, usize)>,
}

/// A problem with its derivatives compiled, ready for any set of samples.
#[derive(Debug, Clone)]
pub struct Family {
    variables: usize,
    curves: Vec<Curve<Program>>,
    smooth: Evaluator,
    outer: OuterKind,
    weight: f64,
}

impl Family {
    /// Minimize `smooth` + `weight` · `outer`(`residuals`) over `variables`. Only the residuals may use
    /// `sample`, the variable t of `graph`.
    ///
    /// # Errors
    /// If the formulas or their derivatives cannot be compiled.
    pub fn new(
        mut graph: Graph,
        sample: Expr,
        variables: &[Expr],
        smooth: Expr,
        residuals: &[Expr],
        (outer, weight): (OuterKind, f64),
    ) -> Result<Self, Error> {
        let multiplier = graph.variable();
        let mut curves = Vec::new();
        for &residual in residuals {
            let (gradient, second) =
                (graph.gradient(residual, variables), graph.hessian(residual, variables));
            let triangle = (0..variables.len()).flat_map(|row| (0..=row).map(move |column| (row, column)));
            let places: Vec<_> =
                triangle.filter(|&(row, column)| !graph.is_zero(second[row][column])).collect();
            let terms: Vec<_> =
                places.iter().map(|&(row, column)| graph.mul(multiplier, second[row][column])).collect();
            // A group for each result makes it a contiguous column.
            let compile = |inputs: &[&[Expr]], results: &[Expr]| {
                Program::compile(&graph, &[&[sample]], inputs, &results.chunks(1).collect::<Vec<_>>())
            };
            curves.push(Curve {
                value: compile(&[variables], &[residual])?,
                gradient: compile(&[variables], &gradient)?,
                hessian: compile(&[variables, &[multiplier]], &terms)?,
                places,
            });
        }
        let (gradient, hessian) =
            (graph.gradient(smooth, variables), graph.hessian(smooth, variables).concat());
        let smooth =
            Program::compile(&graph, &[], &[variables], &[&[smooth], &gradient, &hessian])?.bind(1, &[]);
        Ok(Self { variables: variables.len(), curves, smooth, outer, weight })
    }

    /// The problem with each residual sampled at the nodes of `partition`, or taken once without one. The
    /// samples of one residual follow each other.
    pub fn problem(&self, partition: Option<&Partition>) -> Problem {
        let nodes = partition.map_or(&[0.0][..], Partition::nodes);
        let weights = || {
            let mut weights = vec![if partition.is_some() { 0.0 } else { self.weight }; nodes.len()];
            for (cell, width) in partition.into_iter().flat_map(Partition::widths).enumerate() {
                weights[cell..cell + 2].iter_mut().for_each(|weight| *weight += 0.5 * self.weight * width);
            }
            weights.repeat(self.curves.len())
        };
        let bind = |program: &Program| program.bind(nodes.len(), &[nodes]);
        let curves = self.curves.iter().map(|curve| Curve {
            value: bind(&curve.value),
            gradient: bind(&curve.gradient),
            hessian: bind(&curve.hessian),
            places: curve.places.clone(),
        });
        Problem {
            variables: self.variables,
            samples: nodes.len(),
            curves: curves.collect(),
            smooth: self.smooth.clone(),
            outer: match self.outer {
                OuterKind::Max => Box::new(Max::signed(self.weight)),
                OuterKind::MaxAbs => Box::new(Max::abs(self.weight)),
                OuterKind::SumAbs => Box::new(Sum::abs(weights())),
                OuterKind::SumPositive => Box::new(Sum::positive(weights())),
            },
        }
    }
}

/// The discrete problem of a [`Family`] on one set of samples.
pub struct Problem {
    variables: usize,
    samples: usize,
    curves: Vec<Curve<Evaluator>>,
    smooth: Evaluator,
    outer: Box<dyn Outer + Send + Sync>,
}

impl CompositeProblem for Problem {
    fn variables(&self) -> usize {
        self.variables
    }

    fn residuals(&self) -> usize {
        self.samples * self.curves.len()
    }

    fn outer(&self) -> &dyn Outer {
        &*self.outer
    }

    fn values(&self, x: &[f64], values: &mut [f64]) {
        for (curve, values) in self.curves.iter().zip(values.chunks_mut(self.samples)) {
            curve.value.run(&[x], &mut [values]);
        }
    }

    fn jacobian(&self, x: &[f64], jacobian: &mut [f64]) {
        for (number, curve) in self.curves.iter().enumerate() {
            let columns = jacobian.chunks_mut(self.residuals());
            let parts = columns.map(|column| &mut column[number * self.samples..][..self.samples]);
            curve.gradient.run(&[x], &mut parts.collect::<Vec<_>>());
        }
    }

    fn add_hessians(&self, x: &[f64], mut first: usize, mut multipliers: &[f64], sum: &mut [f64]) {
        let (mut scratch, mut terms) = (Scratch::default(), Vec::new());
        while !multipliers.is_empty() {
            let (Curve { hessian, places, .. }, node) =
                (&self.curves[first / self.samples], first % self.samples);
            let count =
                multipliers.len().min(self.samples - node).min(HESSIAN_BLOCK / (places.len() + 1) + 1);
            terms.resize(count * places.len(), 0.0);
            let mut columns: Vec<&mut [f64]> = terms.chunks_mut(count).collect();
            hessian.run_range(node, count, &[x, &multipliers[..count]], &mut columns, &mut scratch);
            for (&(row, column), terms) in places.iter().zip(columns) {
                sum[row * self.variables + column] += terms.iter().sum::<f64>();
                sum[column * self.variables + row] = sum[row * self.variables + column];
            }
            (first, multipliers) = (first + count, &multipliers[count..]);
        }
    }

    fn smooth(&self, x: &[f64], gradient: &mut [f64], hessian: &mut [f64]) -> f64 {
        let mut value = [0.0];
        self.smooth.run(&[x], &mut [&mut value, gradient, hessian]);
        value[0]
    }
}
