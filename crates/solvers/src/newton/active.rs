//! Predicts which bounds are active.

use super::form::Form;
use crate::vector::add_scaled;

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
            for (i, offset) in outlook.offset.iter_mut().enumerate() {
                let moved = *offset - RELAXATION * outlook.force[i] / stiffness[i];
                *offset = moved.max(lower[i] - point[i]).min(upper[i] - point[i]);
            }
            outlook = Self::new(form, force, outlook.offset, 0.0);
        }
        outlook
    }

    /// Holds each unknown that its force alone would carry past a bound.
    pub(super) fn active_set(&self, form: &Form<'_>, point: &[f64], damping: f64) -> ActiveSet {
        let (stiffness, (lower, upper)) = (form.stiffness(damping), form.problem().bounds());
        let judge = |i: usize| {
            let motion = self.offset[i] - self.force[i] / stiffness[i];
            let (down, up) = (lower[i] - point[i], upper[i] - point[i]);
            // From one bound to the other is too far to tell by one entry of the Jacobian.
            if down == up || (motion < down && up > 0.0) {
                (f64::INFINITY, down)
            } else if motion > up && down < 0.0 {
                (f64::INFINITY, up)
            } else {
                (0.0, 0.0)
            }
        };
        let (shift, displacement) = (0..point.len()).map(judge).unzip();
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
