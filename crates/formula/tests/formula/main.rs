//! Tests of the public interface.

mod derivatives;
mod errors;
mod evaluation;
mod language;
mod limits;
mod random;

use meshwise_formula::{Definitions, Error, Expr, Formula, Graph};

/// A graph with the variables `t`, `u` and `v`.
struct Space {
    graph: Graph,
    variables: [Expr; 3],
}

impl Space {
    fn new() -> Space {
        let mut graph = Graph::new();
        let variables = [(); 3].map(|()| graph.variable());
        Space { graph, variables }
    }

    fn lower_with(&mut self, formula: &Formula, definitions: &Definitions) -> Result<Expr, Error> {
        let [t, u, v] = self.variables;
        self.graph.lower(formula, definitions, &[("t", t), ("u", u), ("v", v)])
    }

    fn try_lower(&mut self, text: &str) -> Result<Expr, Error> {
        self.lower_with(&Formula::parse(text)?, &Definitions::default())
    }

    fn lower(&mut self, text: &str) -> Expr {
        self.try_lower(text).unwrap_or_else(|error| panic!("{text}: {error}"))
    }

    fn at(&self, e: Expr, point: [f64; 3]) -> f64 {
        self.graph.sample(e, &self.variables, &point).unwrap()[0]
    }
}

fn value(text: &str, point: [f64; 3]) -> f64 {
    let mut space = Space::new();
    let e = space.lower(text);
    space.at(e, point)
}

fn define<S: AsRef<str>>(pairs: impl IntoIterator<Item = (S, S)>) -> Result<Definitions, Error> {
    Definitions::new(
        pairs
            .into_iter()
            .map(|(name, text)| (name.as_ref().to_owned(), Formula::parse(text.as_ref()).unwrap())),
    )
}

/// Equal up to `tolerance`, which is relative for numbers above 1.
fn close(a: f64, b: f64, tolerance: f64) -> bool {
    a == b || (b.is_finite() && (a - b).abs() <= tolerance * b.abs().max(1.0))
}

/// Equal bit for bit, or both NaN.
fn identical(a: f64, b: f64) -> bool {
    a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan())
}
