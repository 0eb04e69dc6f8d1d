//! A Taylor test of the derivatives that a problem supplies.

use fastrand::Rng;

use super::dense::{jet_len, jets};
use super::iterate::{Iterate, Setting, Variables};
use super::linearization::Linearization;
use super::{ControlProblem, start};
use crate::TaylorTest;
use crate::shape::{Shape, add_dot, add_scaled, add_symmetric, raise, record};

const SEED: u64 = 0x5eed;
/// How far along a seeded direction the test is made. At the start itself many terms tend to vanish,
/// and a kink such as that of |u| tends to sit exactly there.
const OFFSET: f64 = 1.0 / 64.0;

/// Tests the first and second derivatives of `problem` near the control `start` and its states.
///
/// The function tested is Σ (cₖ + λₖ₊₁·dₖ) + φ plus all constraints, with seeded multipliers, along a
/// seeded direction in states and controls, so every derivative has a part in it. The orders are NaN if
/// [`Sqp`](super::Sqp) could not start from there.
pub fn taylor_test(problem: &dyn ControlProblem, start: &[f64]) -> TaylorTest {
    let undefined = TaylorTest { first_order: f64::NAN, second_order: f64::NAN };
    let Ok(setting) = Setting::new(problem, start) else { return undefined };
    let (mut iterate, mut linearization) = (Iterate::zero(&setting), Linearization::zero(&setting));
    if start::begin(&setting, start, &mut iterate, &mut linearization, &mut Vec::new()).is_err() {
        return undefined;
    }
    let mut rng = Rng::with_seed(SEED);
    let mut first = iterate.variables.clone();
    first.adjoints = scatter(&mut rng, &first.adjoints, setting.dimensions.states);
    iterate.variables.place(&setting, &first, OFFSET, &direction(&mut rng, &setting, &first));
    if !(iterate.evaluate(&setting) && linearization.update(&setting, &iterate)) {
        iterate.variables = first;
        linearization.differentiate(&setting, &iterate.variables);
    }

    let base = iterate.variables.clone();
    let direction = direction(&mut rng, &setting, &base);
    let (slope, curvature) = expansion(&setting, &linearization, &base.adjoints, &direction);
    let seed = rng.u64(..);
    let [_, constraint_slope, constraint_curvature] = constraint_terms(&setting, &base, &direction, seed);
    let (slope, curvature) = (slope + constraint_slope, curvature + constraint_curvature);
    let mut lagrangian = |length: f64| {
        let n = setting.dimensions.states;
        iterate.variables.place(&setting, &base, length, &direction);
        let (intervals, last) = iterate.variables.arguments(&setting);
        problem.values(intervals, &mut iterate.values);
        let terms = iterate.values.chunks_exact(n + 1).enumerate();
        let running = terms.map(|(k, values)| add_dot(values[n], values, record(&base.adjoints, k + 1, n)));
        running.sum::<f64>()
            + problem.terminal_cost(last)
            + constraint_terms(&setting, &iterate.variables, &direction, seed)[0]
    };
    TaylorTest::along(lagrangian(0.0), slope, curvature, &mut lagrangian)
}

/// A seeded combination of all constraints, with its first and second derivative along `direction`.
fn constraint_terms(setting: &Setting, at: &Variables, direction: &Variables, seed: u64) -> [f64; 3] {
    let (mut rng, mut terms) = (Rng::with_seed(seed), [0.0; 3]);
    let mut add = |records: &[f64], change: &[f64], weight: f64| {
        for jet in jets(records, change.len()) {
            let along = [jet.value, add_dot(0.0, jet.gradient, change), quadratic_form(jet.hessian, change)];
            add_scaled(&mut terms, weight * (1.0 + rng.f64()), &along);
        }
    };
    let (n, m) = (setting.dimensions.states, setting.dimensions.controls);
    let mut records = vec![0.0; setting.constraints.len() * jet_len(m)];
    for (k, &width) in setting.widths.iter().enumerate() {
        setting.problem.evaluate_control_constraints(k, record(&at.controls, k, m), &mut records);
        add(&records, record(&direction.controls, k, m), width);
    }
    records = vec![0.0; setting.ends * jet_len(n)];
    setting.problem.evaluate_terminal_constraints(at.arguments(setting).1, &mut records);
    add(&records, direction.arguments(setting).1, 1.0);
    terms
}

fn quadratic_form(hessian: &[f64], vector: &[f64]) -> f64 {
    let mut product = vec![0.0; vector.len()];
    add_symmetric(&mut product, hessian, vector, |entry| entry);
    add_dot(0.0, &product, vector)
}

/// Seeded numbers like `vector`: each of its `components` has its own size, or 1 if that is zero.
fn scatter(rng: &mut Rng, vector: &[f64], components: usize) -> Vec<f64> {
    let mut sizes = vec![0.0; components];
    for (index, entry) in vector.iter().enumerate() {
        raise(&mut sizes[index % components], entry.abs());
    }
    let sizes = sizes.iter().map(|&size| if size > 0.0 { size } else { 1.0 });
    sizes.cycle().take(vector.len()).map(|size| size * (2.0 * rng.f64() - 1.0)).collect()
}

/// A seeded direction from `at` that keeps x₀, the adjoints and the bounds.
fn direction(rng: &mut Rng, setting: &Setting, at: &Variables) -> Variables {
    let mut states = scatter(rng, &at.states, setting.dimensions.states);
    states[..setting.dimensions.states].fill(0.0);
    let mut controls = scatter(rng, &at.controls, setting.dimensions.controls);
    for (index, change) in controls.iter_mut().enumerate() {
        let (below, above) =
            (at.controls[index] - setting.lower[index], setting.upper[index] - at.controls[index]);
        if !(-below..=above).contains(change) {
            *change = if above > below { change.abs().min(above) } else { -change.abs().min(below) };
        }
    }
    Variables { states, controls, ..Variables::zero(setting) }
}

/// The first and second derivative along `direction`, as the problem states them.
fn expansion(
    setting: &Setting,
    linearization: &Linearization,
    adjoints: &[f64],
    direction: &Variables,
) -> (f64, f64) {
    let (shape, n) = (setting.dimensions, setting.dimensions.states);
    let mut slope = linearization.objective_slope(shape, setting.intervals(), direction);
    let mut curvature = quadratic_form(&linearization.terminal_hessian, direction.arguments(setting).1);
    for k in 0..setting.intervals() {
        let change =
            [record(&direction.states, k, n), record(&direction.controls, k, shape.controls)].concat();
        let rows = record(&linearization.jacobians, k, shape.jacobian_len()).chunks_exact(change.len());
        for (adjoint, row) in record(adjoints, k + 1, n).iter().zip(rows) {
            slope += adjoint * add_dot(0.0, row, &change);
        }
        curvature += quadratic_form(record(&linearization.hessians, k, shape.hessian_len()), &change);
    }
    (slope, curvature)
}
