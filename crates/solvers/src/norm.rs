//! Discrete norms that converge to function-space norms.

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
        self.measure(vector.iter().copied())
    }

    /// ‖a − b‖. It is NaN if an entry is.
    pub fn distance(self, a: &[f64], b: &[f64]) -> f64 {
        self.measure(a.iter().zip(b).map(|(a, b)| a - b))
    }

    fn measure(self, entries: impl Iterator<Item = f64>) -> f64 {
        match self {
            // Magnitudes are ordered like their bit patterns, with NaN on top; `f64::max` would drop it.
            Self::Sup => f64::from_bits(entries.map(|entry| entry.abs().to_bits()).max().unwrap_or(0)),
            Self::L2(weights) => {
                entries.zip(weights).map(|(entry, weight)| weight * entry * entry).sum::<f64>().sqrt()
            }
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
