//! SQP on problems written by hand. Problems given as formulas are tested with their discretization.

mod quadratic;
mod scalar;
