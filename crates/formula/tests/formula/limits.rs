use meshwise_formula::{Definitions, Formula, Program, Relation};

use crate::{Space, define, value};

#[test]
fn nesting_is_limited() {
    for (open, close) in [("(", ")"), ("abs(", ")"), ("--", ""), ("1^", ""), ("if(0 < ", " < 2, 1, 0)")] {
        let nested = |depth| format!("{}u{}", open.repeat(depth), close.repeat(depth));
        assert_eq!(value(&nested(100), [1.0; 3]), 1.0);
        assert!(Formula::parse(&nested(201)).unwrap_err().to_string().contains("limit of 200 levels"));
    }
}

#[test]
fn length_is_limited_but_a_long_sum_is_not_nesting() {
    let sum = |terms| "u+v+".repeat(terms) + "t";
    assert_eq!(value(&sum(24_999), [1.0; 3]), 49_999.0);
    assert!(Formula::parse(&sum(25_000)).unwrap_err().to_string().contains("limit of 100000 bytes"));
}

#[test]
fn long_chains_of_definitions_neither_recurse_nor_double() {
    let links = (1..=20_000).map(|i| (format!("a{i}"), format!("max(a{0}, a{0} + v)", i - 1)));
    let definitions = define(links.chain([("a0".to_owned(), "u".to_owned())])).unwrap();
    let mut space = Space::new();
    let e = space.lower_with(&Formula::parse("a20000").unwrap(), &definitions).unwrap();
    let slope = space.graph.gradient(e, &[space.variables[2]])[0];
    assert_eq!([e, slope].map(|e| space.at(e, [1.0; 3])), [20_001.0, 20_000.0]);
}

#[test]
fn growth_through_derivatives_ends_in_an_error() {
    let mut space = Space::new();
    let variables = space.variables;
    let mut e = space.lower("tan(exp(u*v)/(t + sin(u)))");
    for round in 0..100 {
        e = space.graph.gradient(e, &variables)[round % 3];
    }
    let error = Program::compile(&space.graph, &[], &[&variables], &[&[e]]).unwrap_err();
    assert!(error.to_string().contains("limit of 1000000 operations"));
    assert_eq!(space.try_lower("u").unwrap_err(), error);
}

#[test]
fn random_text_never_panics_and_errors_point_into_it() {
    let pieces: Vec<&str> =
        "u|v|e|w|1|0|2.5|1e|.|,|,|(|(|)|)|+|-|−|*|/|^|²|⁻|<|>=|=|!|sin|max(|if(|atan2(| |α|\u{307}|∞|\0|🙂"
            .split('|')
            .collect();
    let mut rng = fastrand::Rng::with_seed(6);
    let mut accepted = 0;
    for _ in 0..100_000 {
        let text: String = (0..rng.usize(..10)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
        let lowered = Formula::parse(&text)
            .and_then(|formula| Space::new().lower_with(&formula, &Definitions::default()));
        accepted += usize::from(lowered.is_ok());
        for error in [lowered.err(), Relation::parse(&text).err()].into_iter().flatten() {
            assert!(text.get(error.span()).is_some(), "{text:?}: {error}");
        }
    }
    assert!(accepted > 1000, "only {accepted} texts were formulas");
}
