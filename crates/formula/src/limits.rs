//! Limits, far above real use, that keep time, memory and stack bounded on any input.

/// Bytes in the text of a formula.
pub(crate) const MAX_LENGTH: usize = 100_000;
/// Brackets, calls, signs and exponents inside one another; the parser recurses on these.
pub(crate) const MAX_NESTING: usize = 200;
/// Distinct subexpressions in a graph, those of derivatives included.
pub(crate) const MAX_NODES: usize = 1_000_000;
