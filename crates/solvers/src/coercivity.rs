//! The constant in the second-order sufficient condition.

/// The least eigenvalue, in L², of a problem's reduced Hessian. Each is `None` if there is no such
/// control, or the problem is not finite.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Coercivity {
    /// On all controls that equal bounds do not fix.
    pub on_all: Option<f64>,
    /// On the controls that are not at the boundary of their set.
    pub on_free: Option<f64>,
}
