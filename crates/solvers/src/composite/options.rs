//! The choices that the method leaves open.

use crate::vector::dot;
use crate::{Error, Norm};

/// The options of [`TrustRegion`](super::TrustRegion).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The norm of the trust region, and of the unit ball in ψ₁.
    pub norm: RegionNorm,
    /// The first Δ. By default it is a tenth of the start's largest entry, and at least 0.1.
    pub radius: Option<f64>,
    /// The largest Δ; it may be infinite.
    pub max_radius: f64,
    /// c₁: after a very good step d the radius is at least c₁‖d‖; at least 1.
    pub expansion: f64,
    /// c₂: a step is poor if F falls by less than this fraction of the predicted decrease; in (0, 1).
    pub poor_ratio: f64,
    /// c₃: after a poor step d the radius is at least c₃‖d‖; in (0, c₄].
    pub min_contraction: f64,
    /// c₄: after a poor step d the radius is at most c₄‖d‖; in (0, 1).
    pub max_contraction: f64,
    /// The model's B.
    pub hessian: Hessian,
    /// Whether a poor step d is tried again with f(x + d) − Jd in place of f.
    pub second_order_correction: bool,
    /// A multiple of the identity that is added to B on purpose, to show what growth the method bears.
    pub inflation: Inflation,
    /// The factor c of that multiple; positive.
    pub inflation_size: f64,
    /// A stop is confirmed only if ψ₁ is round-off, or at most this times the slope of the objective's
    /// terms. So an objective is not solved by being small.
    pub relative_tolerance: f64,
    /// Whether a subproblem is first tried by pivots from the rows that were active in the last one.
    /// Otherwise the interior-point solver starts every one.
    pub reuse_active_set: bool,
}

/// The norm of the trust region.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RegionNorm {
    /// Σ |dⱼ|.
    One,
    /// (Σ dⱼ²)^½.
    Two,
    /// max |dⱼ|.
    Infinity,
}

impl RegionNorm {
    pub(super) fn of(self, vector: &[f64]) -> f64 {
        match self {
            Self::One => vector.iter().map(|entry| entry.abs()).sum(),
            Self::Two => dot(vector, vector).sqrt(),
            Self::Infinity => Norm::Sup.of(vector),
        }
    }

    pub(super) fn dual(self) -> Self {
        match self {
            Self::One => Self::Infinity,
            Self::Two => Self::Two,
            Self::Infinity => Self::One,
        }
    }
}

/// The second-order term B of the model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hessian {
    /// The Hessian of the Lagrangian, with the multipliers of the last subproblem.
    Exact,
    /// Damped BFGS updates on the gradient of the Lagrangian.
    QuasiNewton,
    /// None: each subproblem is linear.
    Zero,
}

/// What is added to B after k steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Inflation {
    /// Nothing.
    None,
    /// c·k times the identity, which the convergence theorem allows.
    Linear,
    /// c·(2ᵏ − 1) times the identity, which it does not.
    Geometric,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            norm: RegionNorm::Infinity,
            radius: None,
            max_radius: f64::INFINITY,
            expansion: 2.0,
            poor_ratio: 0.25,
            min_contraction: 0.25,
            max_contraction: 0.5,
            hessian: Hessian::Exact,
            second_order_correction: true,
            inflation: Inflation::None,
            inflation_size: 1.0,
            relative_tolerance: 1e-8,
            reuse_active_set: true,
        }
    }
}

impl Options {
    /// Checks that each option lies in its range.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] for the first one that does not.
    pub fn validate(&self) -> Result<(), Error> {
        let positive =
            |name, value: f64| (name, value, value > 0.0 && value.is_finite(), "positive and finite");
        let fraction = |name, value: f64| (name, value, value > 0.0 && value < 1.0, "above 0 and below 1");
        let Self { max_radius, expansion, min_contraction, max_contraction, .. } = *self;
        let radius = self.radius.unwrap_or(max_radius.min(1.0));
        let checks = [
            ("max_radius", max_radius, max_radius > 0.0, "positive"),
            positive("radius", radius),
            ("radius", radius, radius <= max_radius, "at most `max_radius`"),
            ("expansion", expansion, expansion >= 1.0 && expansion.is_finite(), "at least 1, and finite"),
            fraction("poor_ratio", self.poor_ratio),
            fraction("max_contraction", max_contraction),
            fraction("min_contraction", min_contraction),
            (
                "min_contraction",
                min_contraction,
                min_contraction <= max_contraction,
                "at most `max_contraction`",
            ),
            positive("inflation_size", self.inflation_size),
            positive("relative_tolerance", self.relative_tolerance),
        ];
        let failed = checks.into_iter().find(|&(_, _, holds, _)| !holds);
        failed.map_or(Ok(()), |(name, value, _, requirement)| {
            Err(Error::InvalidOption { name, requirement, value })
        })
    }
}
