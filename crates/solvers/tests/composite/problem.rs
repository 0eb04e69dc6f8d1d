//! Problems with derivatives written by hand.

use meshwise_solvers::composite::{CompositeProblem, Outer};

/// The value, gradient and Hessian of one residual.
type Jet = (f64, Vec<f64>, Vec<f64>);
type Residual = Box<dyn Fn(usize, &[f64]) -> Jet>;

pub(crate) struct Problem {
    variables: usize,
    residuals: usize,
    outer: Box<dyn Outer>,
    residual: Residual,
}

impl Problem {
    pub(crate) fn new(
        (variables, residuals): (usize, usize),
        outer: impl Outer + 'static,
        residual: impl Fn(usize, &[f64]) -> Jet + 'static,
    ) -> Self {
        Self { variables, residuals, outer: Box::new(outer), residual: Box::new(residual) }
    }

    /// The polynomial with `variables` coefficients, less `target`, at `size` + 1 points of [−1, 1].
    pub(crate) fn fit(
        variables: usize,
        size: usize,
        outer: impl Outer + 'static,
        target: fn(f64) -> f64,
    ) -> Self {
        Self::new((variables, size + 1), outer, move |row, x| {
            let t = 2.0 * row as f64 / size as f64 - 1.0;
            let powers: Vec<f64> = (0..variables).map(|power| t.powi(power as i32)).collect();
            let value = powers.iter().zip(x).map(|(power, x)| power * x).sum::<f64>() - target(t);
            (value, powers, Vec::new())
        })
    }
}

impl CompositeProblem for Problem {
    fn variables(&self) -> usize {
        self.variables
    }

    fn residuals(&self) -> usize {
        self.residuals
    }

    fn outer(&self) -> &dyn Outer {
        &*self.outer
    }

    fn values(&self, x: &[f64], values: &mut [f64]) {
        values.iter_mut().enumerate().for_each(|(row, value)| *value = (self.residual)(row, x).0);
    }

    fn jacobian(&self, x: &[f64], jacobian: &mut [f64]) {
        for row in 0..self.residuals {
            for (column, slope) in (self.residual)(row, x).1.into_iter().enumerate() {
                jacobian[column * self.residuals + row] = slope;
            }
        }
    }

    fn add_hessians(&self, x: &[f64], first: usize, multipliers: &[f64], sum: &mut [f64]) {
        for (row, multiplier) in (first..).zip(multipliers) {
            sum.iter_mut().zip((self.residual)(row, x).2).for_each(|(sum, entry)| *sum += multiplier * entry);
        }
    }
}

/// The three functions of CB2 (`powers` 2 and 4) and CB3 (4 and 2), from Lukšan and Vlček.
pub(crate) fn charalambous_bandler(powers: [i32; 2], outer: impl Outer + 'static) -> Problem {
    Problem::new((2, 3), outer, move |row, x| {
        let power = |j: usize| {
            let (p, factor) = (powers[j], f64::from(powers[j]));
            [x[j].powi(p), factor * x[j].powi(p - 1), factor * (factor - 1.0) * x[j].powi(p - 2)]
        };
        let ([a, b], [u, v], e) = ([power(0), power(1)], [x[0] - 2.0, x[1] - 2.0], 2.0 * (x[1] - x[0]).exp());
        match row {
            0 => (a[0] + b[0], vec![a[1], b[1]], vec![a[2], 0.0, 0.0, b[2]]),
            1 => (u * u + v * v, vec![2.0 * u, 2.0 * v], vec![2.0, 0.0, 0.0, 2.0]),
            _ => (e, vec![-e, e], vec![e, -e, -e, e]),
        }
    })
}
