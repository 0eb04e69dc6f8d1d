//! Semismooth Newton methods for problems with pointwise bounds.

/// A variational inequality with pointwise bounds.
pub trait Inequality {}
