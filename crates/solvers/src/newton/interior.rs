//! Solves a linearized inequality outright, by following the central path.
//!
//! The active set strategy can cycle on a Jacobian that is far from an M-matrix, as with strong
//! convection or a control that costs next to nothing. A primal-dual interior method cannot, as long as
//! the Jacobian is monotone.

use super::form::Form;
use crate::Norm;
use crate::vector::add_scaled;

const MOST_ITERATIONS: usize = 80;
/// The path is followed until the duality gap has fallen by this factor.
const REDUCTION: f64 = 1e-13;
/// The start lies inside the bounds by this fraction of their distance, or of the iterate's size.
const INSET: f64 = 0.1;
/// A step goes this fraction of the way to the boundary.
const TO_BOUNDARY: f64 = 0.99;
/// The range of the fraction of the duality gap that a step aims at.
const CENTERING: [f64; 2] = [0.03, 0.5];
/// Each iteration corrects the error of the one before.
const SOLVE_ACCURACY: f64 = 1e-4;

/// One finite bound on one unknown.
struct Constraint {
    index: usize,
    /// 1 for a lower bound, −1 for an upper one.
    sign: f64,
    weight: f64,
    slack: f64,
    multiplier: f64,
}

/// The step from `point` that solves the linearization with the given `force`, if it is found.
pub(super) fn solve(form: &mut Form<'_>, point: &[f64], force: &[f64]) -> Option<Vec<f64>> {
    let (mut step, mut constraints) = start(form, point, force);
    let (first_gap, mut centering) = (duality_gap(&constraints), CENTERING[1]);
    for _ in 0..MOST_ITERATIONS {
        let gap = duality_gap(&constraints);
        if gap <= REDUCTION * first_gap {
            return Some(step);
        }
        let target = centering * gap;
        let direction = direction(form, force, &step, &constraints, target)?;
        let changes = |c: &Constraint| {
            let slack = c.sign * direction[c.index];
            (slack, (target * c.weight - c.multiplier * slack) / c.slack - c.multiplier)
        };
        let steepest = constraints.iter().fold(0.0, |steepest: f64, c| {
            let (slack, multiplier) = changes(c);
            steepest.max(-slack / c.slack).max(-multiplier / c.multiplier)
        });
        let length = (TO_BOUNDARY / steepest).min(1.0);
        for constraint in &mut constraints {
            let (slack, multiplier) = changes(constraint);
            constraint.slack += length * slack;
            constraint.multiplier += length * multiplier;
        }
        add_scaled(&mut step, length, &direction);
        centering = (1.0 - length).powi(2).clamp(CENTERING[0], CENTERING[1]);
    }
    None
}

/// A step to well inside the bounds, with equal products of slack and multiplier.
fn start(form: &Form<'_>, point: &[f64], force: &[f64]) -> (Vec<f64>, Vec<Constraint>) {
    let (weights, (lower, upper)) = (form.problem().weights(), form.problem().bounds());
    let size = Some(Norm::Sup.of(point)).filter(|size| size.is_normal()).unwrap_or(1.0);
    let pressure = force.iter().map(|force| force.abs()).sum::<f64>() / weights.iter().sum::<f64>();
    let (mut step, mut constraints) = (vec![0.0; point.len()], Vec::new());
    for index in (0..point.len()).filter(|&i| lower[i] < upper[i]) {
        let margin = INSET * (upper[index] - lower[index]).min(size);
        let inside = point[index].max(lower[index] + margin).min(upper[index] - margin);
        step[index] = inside - point[index];
        for (sign, slack) in [(1.0, inside - lower[index]), (-1.0, upper[index] - inside)] {
            if slack.is_normal() {
                let (weight, multiplier) = (weights[index], weights[index] * pressure * size / slack);
                constraints.push(Constraint { index, sign, weight, slack, multiplier });
            }
        }
    }
    (step, constraints)
}

/// The mean product of slack and multiplier.
fn duality_gap(constraints: &[Constraint]) -> f64 {
    let products: f64 = constraints.iter().map(|c| c.slack * c.multiplier).sum();
    products / constraints.iter().map(|c| c.weight).sum::<f64>()
}

/// The Newton direction towards the point of the path at which the duality gap is `target`.
fn direction(
    form: &mut Form<'_>,
    force: &[f64],
    step: &[f64],
    constraints: &[Constraint],
    target: f64,
) -> Option<Vec<f64>> {
    let mut right_side: Vec<f64> =
        form.force_after(force, step, 0.0).into_iter().map(|force| -force).collect();
    let (lower, upper) = form.problem().bounds();
    let mut shift: Vec<f64> =
        lower.iter().zip(upper).map(|(a, b)| if a < b { 0.0 } else { f64::INFINITY }).collect();
    for c in constraints {
        shift[c.index] += c.multiplier / c.slack;
        right_side[c.index] += c.sign * target * c.weight / c.slack;
    }
    let mut direction = vec![0.0; step.len()];
    form.prepare(&shift, 0.0);
    form.solve(&right_side, SOLVE_ACCURACY, &mut direction).then_some(direction)
}
