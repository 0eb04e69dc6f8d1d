//! Any text is refused with a place inside it, or can be differentiated twice and evaluated.
//!
//! The first line of the input is the formula. The next two define `a` and `b`.

#![no_main]

use meshwise_formula::{Definitions, Error, Formula, Graph, Program, Relation};

/// Values of t, u and v at the edges of the functions' domains.
const POINTS: [[f64; 3]; 3] = [[0.0, -0.0, 1.0], [0.5, -2.0, 1e300], [f64::INFINITY, f64::NAN, 1e-320]];

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut lines = text.lines();
    let formula = lines.next().unwrap_or_default();
    let defined: Vec<(&str, &str)> = ["a", "b"].into_iter().zip(lines).collect();

    for source in defined.iter().map(|&(_, source)| source).chain([formula]) {
        for error in [Formula::parse(source).err(), Relation::parse(source).err()].into_iter().flatten() {
            assert_points_into(&error, source);
        }
    }
    let Ok(parsed) = Formula::parse(formula) else { return };
    if let Err(error) = evaluate(&parsed, &defined) {
        let site = defined.iter().find(|&&(name, _)| error.definition() == Some(name));
        assert_points_into(&error, site.map_or(formula, |&(_, source)| source));
    }
});

fn assert_points_into(error: &Error, source: &str) {
    assert!(source.get(error.span()).is_some(), "{error} ({:?}) lies outside {source:?}", error.help());
    assert!(!error.to_string().is_empty() && error.help().is_none_or(|help| !help.is_empty()));
}

fn evaluate(formula: &Formula, defined: &[(&str, &str)]) -> Result<(), Error> {
    let parsed =
        defined.iter().filter_map(|&(name, text)| Some((name.to_owned(), Formula::parse(text).ok()?)));
    let definitions = Definitions::new(parsed)?;
    let mut graph = Graph::new();
    let variables @ [t, u, v] = [(); 3].map(|()| graph.variable());
    let value = graph.lower(formula, &definitions, &[("t", t), ("u", u), ("v", v)])?;
    let outputs =
        [vec![value], graph.gradient(value, &[u, v]), graph.hessian(value, &[u, v]).concat()].concat();

    let program = Program::compile(&graph, &[], &[&variables], &[&outputs])?;
    let at = |points: &[[f64; 3]]| {
        let mut results = vec![0.0; points.len() * outputs.len()];
        program.bind(points.len(), &[]).run(&[points.as_flattened()], &mut [&mut results]);
        results
    };
    // A node's results do not depend on which other nodes are evaluated with it.
    for (together, alone) in at(&POINTS).into_iter().zip(POINTS.chunks(1).flat_map(at)) {
        assert!(together == alone || (together.is_nan() && alone.is_nan()), "{together} or {alone}");
    }
    Ok(())
}
