//! The correction of a step to all orders: the true dynamics, run under the subproblem's feedback law.
//!
//! On the straight line, the curvature of the dynamics opens defects that make the merit function
//! reject good steps, even near a solution (the Maratos effect). This path has the same tangent and
//! opens none, and the feedback keeps it near the line where the dynamics are unstable.

use super::Intervals;
use super::iterate::{Iterate, Variables, moved};
use super::riccati::Riccati;
use super::shape::{Shape, record, record_mut, with_shape};
use super::subproblem::Model;

/// Makes `trial` the point at `length` on that path, and tells whether its values are finite. Its
/// defects are the iterate's times 1 − `length`, or zero beyond the full step.
pub(super) fn roll_out(
    model: Model,
    riccati: &Riccati,
    step: &Variables,
    length: f64,
    trial: &mut Iterate,
) -> bool {
    trial.variables.take_adjoints(&model.iterate.variables, step);
    with_shape!(model.setting.dimensions, |shape| integrate(shape, model, riccati, step, length, trial));
    trial.complete(model.setting)
}

fn integrate<S: Shape>(
    shape: S,
    model: Model,
    riccati: &Riccati,
    step: &Variables,
    length: f64,
    trial: &mut Iterate,
) {
    let (n, m, setting, from) = (shape.states(), shape.controls(), model.setting, &model.iterate.variables);
    let kept_defect = (1.0 - length).max(0.0);
    let mut deviation = shape.zero_vector();
    let deviation = &mut deviation.as_mut()[..n + m];
    trial.variables.states[..n].copy_from_slice(&from.states[..n]);
    for k in 0..setting.intervals() {
        riccati.feed_back(shape, k, deviation);
        let controls = record_mut(&mut trial.variables.controls, k, m);
        for ((index, control), response) in (k * m..).zip(controls.iter_mut()).zip(&deviation[n..]) {
            let change = length * step.controls[index] + response;
            *control = moved(from.controls[index], change, setting.lower[index], setting.upper[index]);
        }
        let (state, next) = trial.variables.states[k * n..][..2 * n].split_at_mut(n);
        let values = record_mut(&mut trial.values, k, n + 1);
        setting.problem.values(Intervals::new(k..k + 1, state, controls), values);
        let defect = record(&model.iterate.values, k, n + 1);
        let (origin, direction) = (record(&from.states, k + 1, n), record(&step.states, k + 1, n));
        for i in 0..n {
            next[i] = state[i] + (values[i] - kept_defect * defect[i]);
            deviation[i] = next[i] - (origin[i] + length * direction[i]);
        }
    }
}
