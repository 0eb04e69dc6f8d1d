//! The correction of a step to all orders: the true dynamics, run under the subproblem's feedback law.
//!
//! On the straight line, the curvature of the dynamics opens defects that make the merit function
//! reject good steps, even near a solution (the Maratos effect). This path has the same tangent and
//! opens none, and the feedback keeps it near the line where the dynamics are unstable.

use super::Intervals;
use super::iterate::{Iterate, Variables, moved};
use super::subproblem::{Model, Subproblem};
use crate::shape::{Shape, add_scaled, record, record_mut, with_shape};

/// The corrections of a path for the terminal constraints.
const CORRECTIONS: usize = 4;
/// A path is on target if it misses by less than this fraction of the violation that it is to remove.
const ON_TARGET: f64 = 1e-2;

/// Makes `trial` the point at `length` on that path, and tells whether its values are finite. Its
/// defects are the iterate's times 1 − `length`, or zero beyond the full step.
///
/// The terminal constraints change as the subproblem predicts, if a few corrections can bring that about.
pub(super) fn roll_out(
    model: Model,
    subproblem: &mut Subproblem,
    step: &Variables,
    length: f64,
    trial: &mut Iterate,
) -> bool {
    subproblem.riccati.schur.pull.fill(0.0);
    let finite = follow(model, subproblem, step, length, trial);
    if !finite || model.setting.ends == 0 {
        return finite;
    }
    let (penalty, part) = (&model.metric.penalty, length.min(1.0));
    let ends = model.iterate.misses().zip(&subproblem.riccati.schur.left_over);
    let goals: Vec<_> = ends.map(|(now, &left)| (left == 0.0).then_some((1.0 - part) * now)).collect();
    let errors_of = |trial: &Iterate| -> Vec<f64> {
        trial.misses().zip(&goals).map(|(miss, goal)| goal.map_or(0.0, |goal| miss - goal)).collect()
    };
    for _ in 0..CORRECTIONS {
        let mut errors = errors_of(trial);
        let error = penalty.measure(errors.iter().copied());
        if error <= ON_TARGET * part * penalty.violation {
            break;
        }
        let pull = subproblem.riccati.schur.pull.clone();
        subproblem.riccati.schur.pull_against(model, &mut errors);
        if !(follow(model, subproblem, step, length, trial)
            && penalty.measure(errors_of(trial).into_iter()) < error)
        {
            subproblem.riccati.schur.pull = pull;
            return follow(model, subproblem, step, length, trial);
        }
    }
    true
}

fn follow(
    model: Model,
    subproblem: &mut Subproblem,
    step: &Variables,
    length: f64,
    trial: &mut Iterate,
) -> bool {
    trial.variables.take_adjoints(&model.iterate.variables, step);
    with_shape!(model.setting.dimensions, |shape| integrate(shape, model, subproblem, step, length, trial));
    trial.complete(model.setting)
}

fn integrate<S: Shape>(
    shape: S,
    model: Model,
    subproblem: &mut Subproblem,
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
        subproblem.riccati.feed_back(shape, k, deviation);
        let controls = record_mut(&mut trial.variables.controls, k, m);
        if let Some(sets) = &mut subproblem.sets {
            controls.copy_from_slice(record(&from.controls, k, m));
            add_scaled(controls, length, record(&step.controls, k, m));
            sets.respond(model, k, &deviation[n..], controls);
        } else {
            for ((index, control), response) in (k * m..).zip(controls.iter_mut()).zip(&deviation[n..]) {
                let change = length * step.controls[index] + response;
                *control = moved(from.controls[index], change, setting.lower[index], setting.upper[index]);
            }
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
