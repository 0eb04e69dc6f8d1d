//! Models and meshes that cannot be discretized.

/// A model or mesh that cannot be discretized.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The nodes of a mesh do not strictly increase.
    #[error(
        "[{start}, {end}] cannot be cut into {size} cells with grading {grading}: \
         the nodes must be finite and distinct in floating point"
    )]
    DegenerateCells {
        /// The interval's left end.
        start: f64,
        /// The interval's right end.
        end: f64,
        /// The number of cells asked for.
        size: usize,
        /// The grading exponent.
        grading: f64,
    },
}
