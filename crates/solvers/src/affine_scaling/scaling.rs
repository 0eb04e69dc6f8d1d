//! The scaling d and the term e/d, point by point.

use super::{Options, Scaling};

/// A point looks active if its distance to the bound is at most this fraction of g/σ, the step
/// that it would take without the bound.
const LOOKS_ACTIVE: f64 = 1e-2;

/// One unknown, strictly between its bounds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Site {
    /// u − a.
    pub below: f64,
    /// b − u.
    pub above: f64,
    pub gradient: f64,
}

/// d and e. `curvature` is σ, which gives the gradient the units of u.
pub(super) fn scaling(site: Site, curvature: f64, options: &Options) -> (f64, f64) {
    let Site { below, above, gradient } = site;
    let (slope, nearer) = (gradient.abs(), below.min(above));
    let ahead = match gradient {
        0.0 => nearer,
        _ if gradient > 0.0 => below,
        _ => above,
    };
    if options.scaling == Scaling::Distance {
        return if ahead.is_finite() { (ahead, slope) } else { (1.0, 0.0) };
    }

    let pull = if options.scaling == Scaling::Active { slope / curvature } else { slope };
    let cap = (options.zeta * (below + above)).min(options.kappa);
    let is_leaving = ahead > nearer && pull > nearer;
    let distance = if is_leaving { pull } else { nearer }.min(cap);
    let looks_active = options.scaling == Scaling::Smooth || distance <= LOOKS_ACTIVE * pull;
    (distance, if distance == ahead && looks_active { slope } else { 0.0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(below: f64, above: f64, gradient: f64, kind: Scaling) -> (f64, f64) {
        scaling(Site { below, above, gradient }, 1.0, &Options { scaling: kind, ..Options::default() })
    }

    #[test]
    fn distance_looks_where_the_descent_points() {
        assert_eq!(at(0.1, 3.0, 2.0, Scaling::Distance), (0.1, 2.0));
        assert_eq!(at(0.1, 3.0, -2.0, Scaling::Distance), (3.0, 2.0));
        assert_eq!(at(3.0, 0.1, 0.0, Scaling::Distance), (0.1, 0.0));
        assert_eq!(at(0.1, f64::INFINITY, -2.0, Scaling::Distance), (1.0, 0.0));
    }

    #[test]
    fn smooth_does_not_jump_where_the_gradient_changes_sign() {
        assert_eq!(at(0.1, 3.9, 1e-9, Scaling::Smooth), (0.1, 1e-9));
        assert_eq!(at(0.1, 3.9, -1e-9, Scaling::Smooth), (0.1, 0.0));
        assert_eq!(at(0.1, 3.9, -0.5, Scaling::Smooth), (0.5, 0.0));
        assert_eq!(at(0.1, 3.9, -7.0, Scaling::Smooth), (1.0, 0.0));
        assert_eq!(at(2.0, 2.0, 7.0, Scaling::Smooth), (1.0, 0.0));
    }

    #[test]
    fn active_keeps_the_term_only_close_to_the_bound() {
        assert_eq!(at(1e-4, 3.9, 0.5, Scaling::Active), (1e-4, 0.5));
        assert_eq!(at(0.9, 3.1, 0.5, Scaling::Active), (0.9, 0.0));
    }
}
