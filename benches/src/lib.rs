//! What several benchmarks share.

use meshwise_formula::{Definitions, Expr, Formula, Graph};

/// The expression of `text`, which must be a valid formula in `variables`.
pub fn lower(graph: &mut Graph, text: &str, variables: &[(&str, Expr)]) -> Expr {
    let lowered = Formula::parse(text).and_then(|it| graph.lower(&it, &Definitions::default(), variables));
    lowered.unwrap_or_else(|error| panic!("{text}: {error}"))
}
