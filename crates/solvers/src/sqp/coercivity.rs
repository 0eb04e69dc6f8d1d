//! The least eigenvalue of the reduced Hessian, by bisection on the signs of the Riccati pivots.

use super::end::Grip;
use super::method::model;
use super::riccati::{Role, Task};
use super::set::{Pins, SetSolver};
use super::{ControlProblem, Options, Sqp};
use crate::{Coercivity, Stopping, solve};

/// The solve that recovers the multipliers of the terminal constraints from a solution's controls.
const RECOVERY: Stopping = Stopping::new(1e-10, 20);
/// The factor on the stiffness of the terminal constraints. It then stands in for their null space to
/// about the reciprocal of `STIFFNESS`, and brings that multiple of round-off into each pivot.
const STIFFENING: f64 = 1e3;
const STIFFNESS: f64 = 1e7;
/// An eigenvalue below this fraction of the problem's natural curvature is round-off.
const ROUND_OFF: f64 = 64.0 * f64::EPSILON;
/// The ratio of the greatest eigenvalue sought to the least.
const SPREAD: f64 = 1e32;
/// The relative accuracy of the bisection.
const ACCURACY: f64 = 1e-8;

/// The least eigenvalue in L² of the Lagrangian's reduced Hessian at the controls `solution`, in O(N).
///
/// Both values keep to the null space of all equalities, the terminal ones included. The free controls
/// are those tangent to the active constraints, whose curvature then counts. An eigenvalue may be
/// negative, and is 0 if it is of the size of round-off.
pub fn coercivity(problem: &dyn ControlProblem, solution: &[f64]) -> Coercivity {
    let mut coercivity = Coercivity::default();
    let Ok(mut sqp) = Sqp::new(problem, solution, Options::default()) else { return coercivity };
    if sqp.setting.ends > 0 {
        solve(&mut sqp, RECOVERY);
    }
    if !sqp.residual.is_finite() {
        return coercivity;
    }
    let horizon = sqp.setting.horizon;
    let curvature = sqp.metric.curvatures.iter().copied().fold(f64::INFINITY, f64::min);
    let stiffness = if sqp.setting.ends > 0 { STIFFNESS / sqp.setting.intervals() as f64 } else { 0.0 };
    let noise = ROUND_OFF * curvature * (1.0 + stiffness);
    sqp.metric.share_one_range();
    sqp.metric.penalty.price = STIFFENING * sqp.metric.energy * horizon;
    sqp.metric.set_grip(Grip::Stiff, horizon);
    let mut sets = sqp.subproblem.sets.take().unwrap_or_else(|| SetSolver::new(model!(sqp), Pins::new()));
    coercivity.on_all = sqp.least_eigenvalue(&mut sets, false, noise);
    coercivity.on_free = sqp.least_eigenvalue(&mut sets, true, noise);
    coercivity
}

impl Sqp<'_> {
    fn least_eigenvalue(&mut self, sets: &mut SetSolver, on_face: bool, noise: f64) -> Option<f64> {
        let riccati = &mut self.subproblem.riccati;
        let model = sets.restrict(model!(self), on_face, &mut riccati.roles);
        if riccati.roles.iter().filter(|role| matches!(role, Role::Free { .. })).count() <= self.setting.ends
        {
            return None;
        }
        let mut exceeds = |value: f64| {
            for (role, control) in riccati.roles.iter_mut().zip(model.controls()) {
                if let Role::Free { curvature, .. } = role {
                    *curvature = -value * control.width * model.metric.ranges[0].powi(2);
                }
            }
            riccati.sweep(model, Task::Factorize, &mut self.step).is_ok()
        };
        let sign = match (exceeds(noise), exceeds(-noise)) {
            (true, _) => 1.0,
            (false, true) => return Some(0.0),
            (false, false) => -1.0,
        };
        let (mut near, mut far) = (noise, SPREAD * noise);
        while far > near * (1.0 + ACCURACY) {
            let middle = near.sqrt() * far.sqrt();
            *if exceeds(sign * middle) == (sign > 0.0) { &mut near } else { &mut far } = middle;
        }
        Some(sign * near)
    }
}
