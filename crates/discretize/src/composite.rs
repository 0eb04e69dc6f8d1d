//! Residuals sampled on a grid.
