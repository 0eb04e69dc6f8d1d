//! Discrete norms that converge to function-space norms.

use crate::vector::{largest, largest_of, sum_of};

/// The norm in which a method measures its unknowns.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Norm<'a> {
    /// max |vᵢ|.
    Sup,
    /// (Σ wᵢvᵢ²)^½, with the quadrature weights w.
    L2(&'a [f64]),
}

impl Norm<'_> {
    /// ‖v‖. It is NaN if an entry is.
    pub fn of(self, vector: &[f64]) -> f64 {
        match self {
            Self::Sup => largest(vector),
            Self::L2(weights) => sum_of([vector, weights], |[entry, weight]| weight * entry * entry).sqrt(),
        }
    }

    /// ‖a − b‖. It is NaN if an entry is.
    pub fn distance(self, a: &[f64], b: &[f64]) -> f64 {
        match self {
            Self::Sup => largest_of([a, b], |[a, b]| a - b),
            Self::L2(weights) => sum_of([a, b, weights], |[a, b, weight]| weight * (a - b) * (a - b)).sqrt(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn norms_match_their_definitions() {
        assert_eq!(Norm::Sup.distance(&[1.0, -4.0], &[3.0, 1.0]), 5.0);
        assert_eq!(Norm::L2(&[0.25, 4.0]).of(&[6.0, -2.0]), 5.0);
    }

    #[test]
    fn nan_is_never_hidden() {
        assert!(Norm::Sup.of(&[1.0, f64::NAN, f64::INFINITY]).is_nan());
    }
}
