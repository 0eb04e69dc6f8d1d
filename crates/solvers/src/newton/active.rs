//! Predicts which bounds are active.

use super::form::Form;
use crate::vector::{add_scaled, combine, update};

/// So many Jacobi sweeps remove the roughness that interpolation leaves in a start.
const SWEEPS: usize = 8;
/// With this relaxation they damp the roughest half of the modes best.
const RELAXATION: f64 = 0.8;

/// The point near the iterate by which the active set is judged, with the force expected there.
///
/// Iterates are kept within the bounds, but the active set strategy reads the signs at the point
/// before it was projected. The linearization gives the force there without leaving the bounds.
pub(super) struct Outlook {
    pub offset: Vec<f64>,
    pub force: Vec<f64>,
}

impl Outlook {
    pub(super) fn new(form: &mut Form<'_>, force: &[f64], offset: Vec<f64>, accuracy: f64) -> Self {
        Self { force: form.force_after(force, &offset, accuracy), offset }
    }

    /// The iterate itself.
    pub(super) fn plain(force: &[f64]) -> Self {
        Self { offset: vec![0.0; force.len()], force: force.to_vec() }
    }

    /// The outlook after a few projected sweeps. The force on an interpolated function alternates from
    /// node to node, and its signs say little until that is gone.
    pub(super) fn smoothed(form: &mut Form<'_>, point: &[f64], force: &[f64]) -> Self {
        let stiffness = form.stiffness(0.0);
        let mut outlook = Self::plain(force);
        for _ in 0..SWEEPS {
            let (lower, upper) = form.problem().bounds();
            let sources = [&outlook.force[..], &stiffness, point, lower, upper];
            update(&mut outlook.offset, sources, |offset, [force, stiffness, u, lower, upper]| {
                (offset - RELAXATION * force / stiffness).max(lower - u).min(upper - u)
            });
            outlook = Self::new(form, force, outlook.offset, 0.0);
        }
        outlook
    }

    /// Holds each unknown that its force alone would carry past a bound.
    pub(super) fn active_set(&self, form: &Form<'_>, point: &[f64], damping: f64) -> ActiveSet {
        let (stiffness, (lower, upper)) = (form.stiffness(damping), form.problem().bounds());
        // NaN stands for a free unknown.
        let sources = [&self.offset[..], &self.force, &stiffness, point, lower, upper];
        let mut displacement = combine(sources, |[offset, force, stiffness, u, lower, upper]| {
            let (motion, down, up) = (offset - force / stiffness, lower - u, upper - u);
            // From one bound to the other is too far to tell by one entry of the Jacobian.
            let otherwise = if (motion > up) & (down < 0.0) { up } else { f64::NAN };
            if (down == up) | ((motion < down) & (up > 0.0)) { down } else { otherwise }
        });
        let shift = combine([&displacement], |[change]| if change.is_nan() { 0.0 } else { f64::INFINITY });
        update(&mut displacement, [], |change, []| if change.is_nan() { 0.0 } else { change });
        ActiveSet { shift, displacement }
    }
}

pub(super) struct ActiveSet {
    /// ∞ for the held unknowns; 0 for the others.
    pub shift: Vec<f64>,
    /// What puts the held unknowns on their bounds; 0 for the others.
    pub displacement: Vec<f64>,
}

impl ActiveSet {
    /// Whether the linearization confirms this set after the step of the `free` unknowns.
    pub(super) fn is_confirmed(
        &self,
        form: &mut Form<'_>,
        point: &[f64],
        force: &[f64],
        free: &[f64],
    ) -> bool {
        let mut step = free.to_vec();
        add_scaled(&mut step, 1.0, &self.displacement);
        Outlook::new(form, force, step, 0.0).active_set(form, point, 0.0).shift == self.shift
    }
}
