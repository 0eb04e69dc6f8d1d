//! The quantities of the convergence theorem, which bounds the growth of B instead of B.

/// The constant of the bounds is the largest norm of B among this many first iterates.
const CALIBRATION: usize = 3;

#[derive(Default)]
pub(super) struct Growth {
    iterates: usize,
    norm: f64,
    largest_norm: f64,
    /// Both c and c′ of ‖Bₖ‖ ≤ c + c′ΣΔᵢ and of ‖Bₖ‖ ≤ c + c′k.
    constant: f64,
    radius_sum: f64,
    reciprocal_sum: f64,
}

impl Growth {
    /// Notes an iterate with this norm of B, reached by a step within `last_radius`.
    pub(super) fn record(&mut self, norm: f64, last_radius: f64) {
        self.iterates += 1;
        self.norm = norm;
        self.largest_norm = self.largest_norm.max(norm);
        if self.iterates <= CALIBRATION || self.constant == 0.0 {
            self.constant = self.largest_norm;
        }
        self.radius_sum += last_radius;
        self.reciprocal_sum += (1.0 + self.largest_norm).recip();
    }

    pub(super) fn diagnostics(&self) -> [(&'static str, f64); 5] {
        [
            ("hessian_norm", self.norm),
            ("radius_sum", self.radius_sum),
            ("reciprocal_sum", self.reciprocal_sum),
            ("bound_by_radii", self.constant * (1.0 + self.radius_sum)),
            ("bound_by_steps", self.constant * self.iterates as f64),
        ]
    }
}
