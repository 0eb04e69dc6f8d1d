//! The trust region ‖w s‖ₚ ≤ Δ.

use crate::vector::{largest_of, sum_of};

/// Halvings that locate the edge of the region along a line; far finer than a radius needs.
const BISECTIONS: usize = 20;

pub(super) struct Region<'a> {
    pub quadrature: &'a [f64],
    /// w, unless it is 1.
    pub weight: Option<&'a [f64]>,
    /// p.
    pub power: f64,
    pub radius: f64,
}

impl Region<'_> {
    pub(super) fn norm(&self, step: &[f64]) -> f64 {
        self.norm_along(step, 0.0, step)
    }

    pub(super) fn contains(&self, origin: &[f64], length: f64, direction: &[f64]) -> bool {
        self.norm_along(origin, length, direction) <= self.radius
    }

    /// How far one can go along `direction` from `origin`, which is inside.
    pub(super) fn reach(&self, origin: &[f64], direction: &[f64]) -> f64 {
        // The triangle inequality brackets it.
        let (used, unit) = (self.norm(origin), self.norm(direction));
        let (mut inside, mut outside) = ((self.radius - used).max(0.0) / unit, (self.radius + used) / unit);
        for _ in 0..if used == 0.0 { 0 } else { BISECTIONS } {
            let middle = 0.5 * (inside + outside);
            *if self.contains(origin, middle, direction) { &mut inside } else { &mut outside } = middle;
        }
        if inside.is_finite() { inside } else { 0.0 }
    }

    fn norm_along(&self, origin: &[f64], length: f64, direction: &[f64]) -> f64 {
        let (power, is_weighted) = (self.power, self.weight.is_some());
        let nodes = [self.quadrature, self.weight.unwrap_or(self.quadrature), origin, direction];
        let size = move |[_, weight, origin, along]: [f64; 4]| {
            let entry = if length == 0.0 { origin } else { origin + length * along };
            if is_weighted { weight * entry } else { entry }.abs()
        };
        if power == 2.0 {
            return sum_of(nodes, |node @ [quadrature, ..]| quadrature * size(node) * size(node)).sqrt();
        }
        let largest = largest_of(nodes, size);
        if power.is_infinite() || largest == 0.0 {
            return largest;
        }
        // Dividing by the largest entry keeps high powers from overflowing.
        let sum = sum_of(nodes, |node @ [quadrature, ..]| quadrature * (size(node) / largest).powf(power));
        largest * sum.powf(1.0 / power)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_edge_is_found_in_every_norm() {
        for (power, exact) in [(2.0, 4.0), (3.0, 98.0_f64.cbrt()), (1e3, 5.0), (f64::INFINITY, 5.0)] {
            let region = Region { quadrature: &[1.0, 1.0], weight: Some(&[1.0, 0.5]), power, radius: 5.0 };
            let reach = region.reach(&[3.0, 0.0], &[0.0, 2.0]);
            assert!(reach <= exact && reach > exact - 1e-4, "p = {power}: {reach}");
        }
    }
}
