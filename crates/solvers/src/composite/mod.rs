//! A trust-region method for h(f(x)), with h convex and nonsmooth.

/// Minimize smooth(x) + h(f(x)).
pub trait CompositeProblem {}
