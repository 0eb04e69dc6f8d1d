//! The first iterate: the start control, the states that it produces, and their adjoints.

use super::iterate::{Iterate, Setting, first_non_finite};
use super::linearization::Linearization;
use super::set::{self, Pins};
use crate::shape::{Shape, with_shape};
use crate::{Halt, Status};

/// The fraction of its range by which a start is moved off a bound on which the problem is singular.
const INWARD: f64 = 0.01;

/// Sets up `iterate` and its `linearization`, and adds to `notes` how the start had to be changed.
/// Returns the controls that their sets leave no choice.
pub(super) fn begin(
    setting: &Setting,
    start: &[f64],
    iterate: &mut Iterate,
    linearization: &mut Linearization,
    notes: &mut Vec<String>,
) -> Result<Pins, Halt> {
    let bounds = || setting.lower.iter().zip(setting.upper);
    for ((control, start), (&lower, &upper)) in iterate.variables.controls.iter_mut().zip(start).zip(bounds())
    {
        *control = start.clamp(lower, upper);
    }
    if let Some(interval) = first_non_finite(&iterate.variables.controls, setting.dimensions.controls) {
        return Err(not_finite(setting, "the control is", Some(interval)));
    }
    let constrained = !setting.constraints.is_empty();
    let pins = if constrained { set::enter(setting, &mut iterate.variables.controls)? } else { Pins::new() };
    if iterate.variables.controls != start {
        let place = if constrained {
            "control set, and was projected on it"
        } else {
            "bounds, and was moved onto them"
        };
        notes.push(format!("the start lay outside the {place}"));
    }
    let Err(halt) = complete(setting, iterate, linearization) else { return Ok(pins) };

    // A cost like u·log u or √u is singular on the bound 0, which is also the default start.
    let on_bounds = iterate.variables.controls.clone();
    for (control, (&lower, &upper)) in iterate.variables.controls.iter_mut().zip(bounds()) {
        let range = if (upper - lower).is_finite() { upper - lower } else { control.abs().max(1.0) };
        if *control == lower {
            *control += INWARD * range;
        } else if *control == upper {
            *control -= INWARD * range;
        }
    }
    let outside = constrained && set::enter(setting, &mut iterate.variables.controls).is_err();
    if outside
        || iterate.variables.controls == on_bounds
        || complete(setting, iterate, linearization).is_err()
    {
        iterate.variables.controls = on_bounds;
        return Err(halt);
    }
    notes
        .push("the problem is not finite with the start on its bounds, so the start was moved inside".into());
    Ok(pins)
}

/// Finds the states and adjoints of the controls in `iterate`.
pub(super) fn complete(
    setting: &Setting,
    iterate: &mut Iterate,
    linearization: &mut Linearization,
) -> Result<(), Halt> {
    let shape = setting.dimensions;
    setting.problem.simulate(&iterate.variables.controls, &mut iterate.variables.states);
    if !iterate.evaluate(setting) {
        let interval = first_non_finite(&iterate.values, shape.states + 1);
        let subject = match interval {
            Some(_)
                if first_non_finite(&iterate.values, 1)
                    .is_some_and(|at| at % (shape.states + 1) < shape.states) =>
            {
                "the state is"
            }
            Some(_) => "the running cost is",
            None if iterate.objective.is_finite() => "a terminal constraint or its derivative is",
            None => "the terminal cost is",
        };
        return Err(not_finite(setting, subject, interval));
    }
    iterate.variables.adjoints.fill(0.0);
    linearization.differentiate(setting, &iterate.variables);
    let adjoints = &mut iterate.variables.adjoints;
    with_shape!(shape, |shape| linearization.solve_adjoints(shape, setting.intervals(), adjoints));
    if linearization.update(setting, iterate) {
        return Ok(());
    }
    Err(if let Some(interval) = first_non_finite(&linearization.jacobians, shape.jacobian_len()) {
        not_finite(setting, "a derivative is", Some(interval))
    } else if let Some(node) = iterate.variables.adjoints.iter().rposition(|adjoint| !adjoint.is_finite()) {
        not_finite(setting, "the adjoint is", Some(node / shape.states).filter(|&k| k < setting.intervals()))
    } else {
        not_finite(
            setting,
            "a second derivative is",
            first_non_finite(&linearization.hessians, shape.hessian_len()),
        )
    })
}

/// The halt for a start at which `subject` is not finite on `interval`, or else at the final time.
fn not_finite(setting: &Setting, subject: &str, interval: Option<usize>) -> Halt {
    let place = match interval {
        Some(interval) => setting.place(interval),
        None => "at the final time".into(),
    };
    Halt::new(Status::NonFinite, format!("with the start control, {subject} not finite {place}"))
}
