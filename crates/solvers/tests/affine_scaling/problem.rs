//! A family of test functionals on (0, 1), with a local part and a compact one.

use meshwise_solvers::bounded::{BoundedProblem, Curvature};

/// The value, slope and curvature of a local cost at (x, u).
pub(crate) type Local = Box<dyn Fn(f64, f64) -> [f64; 3]>;

/// f(u) = ∫ local(x, u) + ½·coupling·(∫₀ˣ u − target(x))² dx, by the midpoint rule.
pub(crate) struct Integral {
    pub positions: Vec<f64>,
    pub weights: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub local: Local,
    pub coupling: f64,
    pub target: fn(f64) -> f64,
    curvature: Vec<f64>,
}

impl Integral {
    pub(crate) fn new(size: usize, grading: f64, bounds: [f64; 2], local: Local) -> Self {
        let node = |index: usize| (index as f64 / size as f64).powf(grading);
        Self {
            positions: (0..size).map(|i| 0.5 * (node(i) + node(i + 1))).collect(),
            weights: (0..size).map(|i| node(i + 1) - node(i)).collect(),
            lower: vec![bounds[0]; size],
            upper: vec![bounds[1]; size],
            local,
            coupling: 0.0,
            target: |x| (7.0 * x).sin() / 4.0,
            curvature: vec![0.0; size],
        }
    }

    /// Tracking with the regularization `alpha`, all multiplied by `scale`. Up to 1e-3 both bounds are active.
    pub(crate) fn tracking(size: usize, grading: f64, alpha: f64, scale: f64) -> Self {
        let local = move |_, u: f64| {
            [u * u / 2.0 + u.powi(4) / 4.0, u + u.powi(3), 1.0 + 3.0 * u * u].map(|it| scale * alpha * it)
        };
        Self { coupling: scale, ..Self::new(size, grading, [-1.0, 1.0], Box::new(local)) }
    }

    fn primitive(&self, values: &[f64], target: fn(f64) -> f64) -> Vec<f64> {
        let mut sum = 0.0;
        (0..values.len())
            .map(|i| {
                sum += self.weights[i] * values[i];
                sum - target(self.positions[i])
            })
            .collect()
    }

    fn adjoint(&self, misfit: &[f64], result: &mut [f64]) {
        let mut sum = 0.0;
        for i in (0..misfit.len()).rev() {
            sum += self.coupling * self.weights[i] * misfit[i];
            result[i] = self.weights[i] * sum;
        }
    }

    /// The largest violation of the first-order conditions, from the formulas alone.
    pub(crate) fn violation(&mut self, point: &[f64]) -> f64 {
        let mut derivative = vec![0.0; point.len()];
        self.linearize(point, &mut derivative);
        let projected =
            |i: usize| (point[i] - derivative[i] / self.weights[i]).clamp(self.lower[i], self.upper[i]);
        (0..point.len()).map(|i| (point[i] - projected(i)).abs()).fold(0.0, f64::max)
    }
}

impl BoundedProblem for Integral {
    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn bounds(&self) -> (&[f64], &[f64]) {
        (&self.lower, &self.upper)
    }

    fn value(&mut self, point: &[f64]) -> f64 {
        let misfit = self.primitive(point, self.target);
        let integrand =
            |i: usize| (self.local)(self.positions[i], point[i])[0] + 0.5 * self.coupling * misfit[i].powi(2);
        (0..point.len()).map(|i| self.weights[i] * integrand(i)).sum()
    }

    fn linearize(&mut self, point: &[f64], derivative: &mut [f64]) {
        self.adjoint(&self.primitive(point, self.target), derivative);
        for i in 0..point.len() {
            let [_, slope, curvature] = (self.local)(self.positions[i], point[i]);
            derivative[i] += self.weights[i] * slope;
            self.curvature[i] = self.weights[i] * curvature;
        }
    }

    fn hessian_product(&mut self, _: Curvature, _: f64, direction: &[f64], product: &mut [f64]) {
        self.adjoint(&self.primitive(direction, |_| 0.0), product);
        (0..product.len()).for_each(|i| product[i] += self.curvature[i] * direction[i]);
    }

    fn local_curvature(&self) -> Option<&[f64]> {
        Some(&self.curvature)
    }
}
