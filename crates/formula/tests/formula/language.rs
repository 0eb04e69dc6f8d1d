use std::f64::consts::{E, PI};

use meshwise_formula::{Definitions, Formula, Relation, Sense, check_name, nearest};

use crate::{Space, close, define, identical, value};

const POINT: [f64; 3] = [0.5, 3.0, -2.0];

#[test]
fn precedence_and_numbers() {
    for (text, expected) in [
        ("1 + 2*u", 7.0),
        ("10 - u - 2", 5.0),
        ("12/u/2", 2.0),
        ("12/u*2", 8.0),
        ("-u^2", -9.0),
        ("(-u)^2", 9.0),
        ("2^3^2", 512.0),
        ("2**u**2", 512.0),
        ("2^-u*4", 0.5),
        ("u*-v", 6.0),
        ("u - -v + +1", 2.0),
        (".5 + 2. + 1e1 + 25E-2", 12.75),
        ("pi", PI),
        ("e", E),
        ("-inf", f64::NEG_INFINITY),
        ("min(u, 7, v, t)", -2.0),
        ("max(v,0,t)", 0.5),
        ("if(u < 3, 1, 0) + if(u <= 3, 2, 0) + if(u > 3, 4, 0) + if(u >= 3, 8, 0)", 10.0),
        ("if(u == 3, 1, 0) + if(u != 3, 2, 0) + if((u = 3), 4, 0)", 5.0),
        ("if(0 < t < 1, 1, 0) + if(0 < u < 1, 2, 0) + if(u > t > v, 4, 0)", 5.0),
        ("sign(v) + 2*sign(u - 3) + 4*sign(t)", 3.0),
        ("atan2(-(u - 3), v)", PI),
    ] {
        assert_eq!(value(text, POINT), expected, "{text}");
    }
}

#[test]
fn pasted_text_means_the_same() {
    let mut space = Space::new();
    for (pasted, plain) in [
        ("\u{feff}2 × u − v÷t", "2*u - v/t"),
        ("u·v\u{a0}–\r\n1e−3\u{200b}", "u*v - 1e-3"),
        ("-u² + v⁻¹² + uˆ3", "-u^2 + v^-12 + u^3"),
        ("if(u ≤ π, ∞, if(u ≠ v, 1, 2))", "if(u <= pi, inf, if(u != v, 1, 2))"),
    ] {
        assert_eq!(space.lower(pasted), space.lower(plain), "{pasted}");
    }
}

#[test]
fn functions_agree_with_the_standard_library() {
    type Function = fn(f64) -> f64;
    let functions: [(&str, Function); 17] = [
        ("sin(u)", f64::sin),
        ("cos(u)", f64::cos),
        ("tan(u)", f64::tan),
        ("asin(u)", f64::asin),
        ("acos(u)", f64::acos),
        ("atan(u)", f64::atan),
        ("atan2(u, -2)", |u| (u + 0.0).atan2(-2.0)),
        ("sinh(u)", f64::sinh),
        ("cosh(u)", f64::cosh),
        ("tanh(u)", f64::tanh),
        ("exp(u)", f64::exp),
        ("e^u", f64::exp),
        ("log(u)", f64::ln),
        ("ln(u)", f64::ln),
        ("log10(u)", f64::log10),
        ("sqrt(u)", f64::sqrt),
        ("abs(u)", f64::abs),
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    let mut points =
        vec![0.0, 5e-324, 1e-310, 1.0, 708.0, 709.7, 745.0, 1e6, 1e22, f64::MAX, f64::INFINITY, f64::NAN];
    for scale in [1e-9, 1.0, 4.0, 750.0, 2e6] {
        points.extend((0..10_000).map(|_| scale * rng.f64()));
    }
    points.extend((0..10_000).map(|_| f64::from_bits(rng.u64(..))));
    points.extend((0..10_000).map(|_| 1.0 + (rng.f64() - 0.5) * 0.5f64.powi(rng.i32(0..50))));
    // The hardest arguments to reduce.
    points.extend((1..640_000).step_by(29).map(|k| f64::from(k) * PI / 2.0));
    points.extend(points.clone().iter().map(|u| -u));

    let mut space = Space::new();
    for (text, function) in functions {
        let e = space.lower(text);
        let values = space.graph.sample(e, &[space.variables[1]], &points).unwrap();
        for (&u, found) in points.iter().zip(values) {
            let expected = function(u);
            let within_an_ulp = found == expected || found.to_bits().abs_diff(expected.to_bits()) <= 1;
            assert!(
                within_an_ulp || identical(found, expected),
                "{text} at {u:e}: {found:e}, not {expected:e}"
            );
        }
    }
}

#[test]
fn powers_agree_with_the_standard_library() {
    for quarters in -80..=80 {
        let p = f64::from(quarters) / 4.0;
        for u in [-1.3f64, 0.0, 0.7, 1.9] {
            let (found, expected) = (value(&format!("u^{p}"), [0.0, u, 0.0]), u.powf(p));
            assert!(close(found, expected, 1e-14) || identical(found, expected), "{u}^{p}: {found}");
        }
    }
}

#[test]
fn nan_is_not_hidden() {
    for text in [
        "min(log(v), 1)",
        "min(1, log(v))",
        "max(log(v), 1)",
        "max(1, 2, log(v))",
        "if(log(v) < 0, 1, 1)",
        "if(log(v) != 0, 1, 2)",
        "if(1 < 0 < log(v), 1, 2)",
        "if(log(-1) < 0, u, v)",
        "sign(log(v))",
        "1^log(v)",
        "sqrt(v)^2",
        "sqrt(v)^3",
        "(u - 3)*log(v)",
    ] {
        assert!(value(text, POINT).is_nan(), "{text}");
    }
}

#[test]
fn definitions_come_in_any_order_and_see_the_variables() {
    let definitions =
        define([("α", "β₁*u"), ("β₁", "sin + t"), ("sin", "sin(0) + 1"), ("unused", "y")]).unwrap();
    let mut space = Space::new();
    let e = space.lower_with(&Formula::parse("α + β₁").unwrap(), &definitions).unwrap();
    assert_eq!(space.at(e, POINT), 6.0);

    let number = space.lower_with(&Formula::number(-2.5), &definitions).unwrap();
    assert_eq!(space.graph.as_constant(number), Some(-2.5));
}

#[test]
fn a_users_e_replaces_the_constant_unless_it_reads_as_an_exponential() {
    let definitions = define([("e", "0.5"), ("pi", "3")]).unwrap();
    let mut space = Space::new();
    let e = space.lower_with(&Formula::parse("pi*e^2").unwrap(), &definitions).unwrap();
    assert_eq!(space.graph.as_constant(e), Some(0.75));
    let error = space.lower_with(&Formula::parse("1 + e^(-t)").unwrap(), &definitions).unwrap_err();
    assert_eq!(error.span(), 4..10);
    assert!(error.help().unwrap().contains("exp("));
}

#[test]
fn relations_compare_with_zero() {
    use Sense::{AtMostZero, Zero};
    for (text, expected) in [
        ("u^2 + v^2 <= 1", &[(12.0, AtMostZero)][..]),
        ("u >= 1", &[(-2.0, AtMostZero)]),
        ("u = 1", &[(2.0, Zero)]),
        ("u == v", &[(5.0, Zero)]),
        ("0 <= u + v < 4", &[(-1.0, AtMostZero), (-3.0, AtMostZero)]),
        ("4 ≥ u ≥ t", &[(-1.0, AtMostZero), (-2.5, AtMostZero)]),
    ] {
        let mut space = Space::new();
        let relation = Relation::parse(text).unwrap();
        let parts = relation.parts().iter().map(|(formula, sense)| {
            let e = space.lower_with(formula, &Definitions::default()).unwrap();
            (space.at(e, POINT), *sense)
        });
        assert_eq!(parts.collect::<Vec<_>>(), expected, "{text}");
    }
}

#[test]
fn usable_names() {
    for name in ["x", "u_x1", "_a", "θ", "x₁", "x\u{307}", "速度", "e", "sin"] {
        assert!(check_name(name).is_ok(), "{name}");
    }
    for name in ["", "2x", "a b", "a-b", "x'", "x²", "inf"] {
        assert!(check_name(name).is_err(), "{name}");
    }
}

#[test]
fn nearest_finds_slips_only() {
    let keys = ["tolerance", "max_iterations", "rate", "x", "rk4"];
    for (word, expected) in [
        ("tolerence", Some("tolerance")),
        ("max-iteration", Some("max_iterations")),
        ("rtae", Some("rate")),
        ("RK4", Some("rk4")),
        ("X", Some("x")),
        ("x1", Some("x")),
        ("y", None),
        ("colour", None),
        ("", None),
    ] {
        assert_eq!(nearest(word, keys), expected, "{word}");
    }
}
