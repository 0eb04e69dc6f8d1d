//! How well the steps on a fine mesh satisfy the step equations of coarser ones.

use super::dense::{jets, largest};
use super::iterate::{Iterate, Setting, Variables};
use super::linearization::Linearization;
use super::{ControlProblem, Sqp, set};
use crate::Iteration;
use crate::shape::{Shape, add_dot, add_scaled, add_symmetric, raise, record, record_mut};

/// Nodes of two meshes coincide if they are closer than this fraction of an interval.
const SAME_NODE: f64 = 1e-3;

/// Takes up to `steps` steps of `fine`, and returns for each of `problems` the largest residual that
/// two successive iterates, restricted to its mesh, leave in its linearized optimality system.
///
/// The problems are that of `fine` on other meshes. Difference equations are divided by h, and all are
/// measured in the sup norm, without scaling. Only full, unshifted steps count, each ending at its
/// subproblem's solution. An entry is `None` if there is no such step at which its problem is finite.
pub fn step_residuals(fine: &mut Sqp, steps: usize, problems: &[&dyn ControlProblem]) -> Vec<Option<f64>> {
    let mut residuals = vec![None::<f64>; problems.len()];
    for _ in 0..steps {
        let from = fine.iterate.variables.clone();
        if fine.step().is_err() {
            break;
        }
        let newton = fine.last_move.is_some_and(|last| last.length == 1.0 && last.shift == 0.0);
        if !newton || fine.subproblem.riccati.schur.fell_short() {
            continue;
        }
        for (largest, &problem) in residuals.iter_mut().zip(problems) {
            let fits = |coarse: &Setting| {
                coarse.dimensions == fine.setting.dimensions && coarse.ends == fine.setting.ends
            };
            let Some(coarse) = Setting::new(problem, problem.bounds().0).ok().filter(fits) else { continue };
            let [from, step] =
                [&from, &fine.step].map(|variables| restrict(variables, &fine.setting, &coarse));
            *largest = residual(&coarse, from, &step).into_iter().chain(*largest).reduce(f64::max);
        }
    }
    residuals
}

/// Interpolates states and adjoints at the `coarse` nodes, and samples controls at the left ends.
fn restrict(variables: &Variables, fine: &Setting, coarse: &Setting) -> Variables {
    let (n, m) = (fine.dimensions.states, fine.dimensions.controls);
    let mut restricted = Variables { multipliers: variables.multipliers.clone(), ..Variables::zero(coarse) };
    // The node's distance from the left end of the fine `interval`.
    let (mut interval, mut offset) = (0, 0.0);
    for k in 0..=coarse.intervals() {
        while interval + 1 < fine.intervals() && offset > (1.0 - SAME_NODE) * fine.widths[interval] {
            offset -= fine.widths[interval];
            interval += 1;
        }
        let share = offset / fine.widths[interval];
        for (to, from) in
            [(&mut restricted.states, &variables.states), (&mut restricted.adjoints, &variables.adjoints)]
        {
            add_scaled(record_mut(to, k, n), 1.0 - share, record(from, interval, n));
            add_scaled(record_mut(to, k, n), share, record(from, interval + 1, n));
        }
        if let Some(width) = coarse.widths.get(k) {
            record_mut(&mut restricted.controls, k, m).copy_from_slice(record(
                &variables.controls,
                interval,
                m,
            ));
            offset += width;
        }
    }
    restricted
}

/// What `step` leaves in the optimality system, linearized at `from`.
fn residual(setting: &Setting, from: Variables, step: &Variables) -> Option<f64> {
    let (shape, n, m) = (setting.dimensions, setting.dimensions.states, setting.dimensions.controls);
    let (mut at, mut linearization) =
        (Iterate { variables: from, ..Iterate::zero(setting) }, Linearization::zero(setting));
    if !(at.evaluate(setting) && linearization.update(setting, &at)) {
        return None;
    }
    let mut controls = at.variables.controls.clone();
    add_scaled(&mut controls, 1.0, &step.controls);
    let (mut targets, mut residual) = (controls.clone(), 0.0);
    for (k, width) in setting.widths.iter().enumerate() {
        let change = [record(&step.states, k, n), record(&step.controls, k, m)].concat();
        let mut gradient = record(&linearization.gradients, k, n + m).to_vec();
        add_symmetric(
            &mut gradient,
            record(&linearization.hessians, k, shape.hessian_len()),
            &change,
            |entry| entry,
        );
        for i in 0..n {
            let (row, next) = (record(&linearization.jacobians, k * (n + 1) + i, n + m), (k + 1) * n + i);
            let defect = add_dot(at.values[k * (n + 1) + i], row, &change) + (change[i] - step.states[next]);
            raise(&mut residual, defect.abs() / width);
            add_scaled(&mut gradient, step.adjoints[next], row);
            gradient[i] += step.adjoints[next] - step.adjoints[k * n + i];
        }
        // x₀ is given, so it has no adjoint equation.
        raise(&mut residual, if k > 0 { largest(&gradient[..n]) / width } else { 0.0 });
        add_scaled(record_mut(&mut targets, k, m), -1.0 / width, &gradient[n..]);
    }

    let (last, change) = (setting.intervals(), step.arguments(setting).1);
    let mut gradient = linearization.gradients[last * (n + m)..].to_vec();
    add_symmetric(&mut gradient, &linearization.terminal_hessian, change, |entry| entry);
    add_scaled(&mut gradient, -1.0, record(&step.adjoints, last, n));
    for (jet, &multiplier) in jets(&at.ends, n).zip(&step.multipliers) {
        add_scaled(&mut gradient, multiplier, jet.gradient);
        raise(&mut residual, add_dot(jet.value, jet.gradient, change).abs());
    }
    set::project(setting, &mut targets).ok()?;
    add_scaled(&mut targets, -1.0, &controls);
    Some(residual.max(largest(&gradient)).max(largest(&targets)))
}
