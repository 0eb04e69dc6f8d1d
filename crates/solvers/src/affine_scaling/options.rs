//! The choices that the method leaves open.

use crate::Error;

/// The options of [`AffineScaling`](super::AffineScaling).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The scaling d, and where the model has the term e/d.
    pub scaling: Scaling,
    /// ζ in the cap c = min(ζ(b − a), κ) of the smooth scalings; in (0, 1/2].
    pub zeta: f64,
    /// κ in that cap; at least 1.
    pub kappa: f64,
    /// r in the Cauchy direction −d²ʳg and in the scaled region; at least 1/2.
    pub exponent: f64,
    /// The weight w in the region ‖w s‖ₚ ≤ Δ.
    pub trust_region: TrustRegion,
    /// p in that region; from 2 to infinity.
    pub norm: f64,
    /// The first Δ. By default it is taken from the gradient and the bounds.
    pub radius: Option<f64>,
    /// The fraction of the Cauchy decrease that every step must reach; in (0, 1].
    pub cauchy_fraction: f64,
    /// How a step that leaves the box is brought back.
    pub step: StepRule,
    /// The model's B.
    pub hessian: Hessian,
    /// The number of steps that L-BFGS remembers; at least 1.
    pub memory: usize,
    /// Whether to look for negative curvature before stopping. It needs the exact Hessian.
    pub second_order: bool,
    /// The inner product that defines gradients, norms and preconditioner.
    pub inner_product: InnerProduct,
}

/// The function d for which first-order optimality reads d·g = 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scaling {
    /// The smooth scaling, with e kept only at points that look active. It ignores the scale of f.
    Active,
    /// Continuous where g changes sign.
    Smooth,
    /// Coleman and Li's: the distance to the bound that −g points at.
    Distance,
}

/// The weight w of the trust region.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TrustRegion {
    /// w = 1.
    Unscaled,
    /// w = d⁻ʳ.
    Scaled,
}

/// How a step that leaves the box is brought back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepRule {
    /// Point by point.
    Projected,
    /// As a whole, at the first bound that it meets. One point can hold up all others.
    Truncated,
}

/// The second-order term B of the model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hessian {
    /// The Hessian of f.
    Exact,
    /// The Hessian without the second derivatives of the state equation.
    GaussNewton,
    /// Limited-memory BFGS.
    Lbfgs,
}

/// The inner product that the method works in. Residuals and errors are measured in L² either way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum InnerProduct {
    /// Σ wᵢuᵢvᵢ, with the problem's weights.
    L2,
    /// Σ uᵢvᵢ, which has no limit under refinement: a mistake, offered to show its cost.
    Euclidean,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            scaling: Scaling::Active,
            zeta: 0.25,
            kappa: 1.0,
            exponent: 0.5,
            trust_region: TrustRegion::Unscaled,
            norm: 2.0,
            radius: None,
            cauchy_fraction: 0.1,
            step: StepRule::Projected,
            hessian: Hessian::Exact,
            memory: 10,
            second_order: true,
            inner_product: InnerProduct::L2,
        }
    }
}

impl Options {
    /// Checks that each option lies in its range.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] for the first one that does not.
    pub fn validate(&self) -> Result<(), Error> {
        let radius = self.radius.unwrap_or(1.0);
        let fraction = self.cauchy_fraction;
        let checks = [
            ("zeta", self.zeta, self.zeta > 0.0 && self.zeta <= 0.5, "above 0 and at most 1/2"),
            ("kappa", self.kappa, self.kappa >= 1.0 && self.kappa.is_finite(), "at least 1, and finite"),
            (
                "exponent",
                self.exponent,
                self.exponent >= 0.5 && self.exponent.is_finite(),
                "at least 1/2, and finite",
            ),
            ("norm", self.norm, self.norm >= 2.0, "from 2 to inf"),
            ("radius", radius, radius > 0.0 && radius.is_finite(), "positive and finite"),
            ("cauchy_fraction", fraction, fraction > 0.0 && fraction <= 1.0, "above 0 and at most 1"),
            ("memory", self.memory as f64, self.memory >= 1, "at least 1"),
        ];
        match checks.into_iter().find(|check| !check.2) {
            Some((name, value, _, requirement)) => Err(Error::InvalidOption { name, requirement, value }),
            None => Ok(()),
        }
    }
}
