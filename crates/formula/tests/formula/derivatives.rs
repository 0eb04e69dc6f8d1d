use meshwise_formula::Expr;

use crate::{Space, close, random};

/// The first derivative by `u` in both modes, then the second in all four combinations of them.
fn by_all_modes(text: &str, point: [f64; 3]) -> (f64, Vec<f64>, Vec<f64>) {
    let mut space = Space::new();
    let (e, u, one) = (space.lower(text), space.variables[1], space.graph.constant(1.0));
    let mut both = |e| [space.graph.gradient(e, &[u])[0], space.graph.directional(&[e], &[(u, one)])[0]];
    let first = both(e);
    let second = first.map(both).concat();
    let at = |expressions: &[Expr]| expressions.iter().map(|&e| space.at(e, point)).collect();
    (space.at(e, point), at(&first), at(&second))
}

#[test]
fn no_nan_where_the_mathematics_has_none() {
    // At t = 0 and v = 0.
    for (text, u, expected) in [
        ("u^2", 0.0, [0.0, 0.0, 2.0]),
        ("u^3", 0.0, [0.0, 0.0, 0.0]),
        ("u^3", -2.0, [-8.0, 12.0, -12.0]),
        ("u^-2", -1.0, [1.0, 2.0, 6.0]),
        ("u^(6/2 + 18)", -1.0, [-1.0, 21.0, -420.0]),
        ("u^(t + 1)", 0.0, [0.0, 1.0, 0.0]),
        ("u^2.5", 0.0, [0.0, 0.0, 0.0]),
        ("abs(u)^2", 0.0, [0.0, 0.0, 2.0]),
        ("abs(u)*abs(-u)", 0.0, [0.0, 0.0, 2.0]),
        ("abs(u)^3", 0.0, [0.0, 0.0, 0.0]),
        ("abs(u)^1.5", -4.0, [8.0, -3.0, 0.375]),
        ("max(0, u)^2", -1.0, [0.0, 0.0, 0.0]),
        ("max(0, u)^1.5", -1.0, [0.0, 0.0, 0.0]),
        ("sqrt(max(u, 0))", -1.0, [0.0, 0.0, 0.0]),
        ("max(log(u), -5)", 0.0, [-5.0, 0.0, 0.0]),
        ("min(1/u, u^2)", 0.0, [0.0, 0.0, 2.0]),
        ("if(u > 0, sqrt(u), 0)", 0.0, [0.0, 0.0, 0.0]),
        ("if(u > 0, sqrt(u), u^2)", -1.0, [1.0, -2.0, 2.0]),
        ("if(u > 0, u*log(u), 0)", 0.0, [0.0, 0.0, 0.0]),
        ("u*if(u > 0, u*log(u), u)", -1.0, [1.0, -2.0, 2.0]),
        ("if(u == 0, 1, sin(u)/u)^2", 0.0, [1.0, 0.0, 0.0]),
        ("if(u > 0, if(log(u) > 1, asin(u), 1/u), 3*u)", -2.0, [-6.0, 3.0, 0.0]),
        ("if(u > 0, max(sqrt(u), 1)^2, 3*u)", -2.0, [-6.0, 3.0, 0.0]),
        ("if(u > 0, if(log(u) > 1, u, 2*u), 3*u)", -2.0, [-6.0, 3.0, 0.0]),
        ("if(u < 1, u, u*u^16*u^16)", -1e30, [-1e30, 1.0, 0.0]),
        ("t^u", 1.5, [0.0, 0.0, 0.0]),
        ("0^u", 1.5, [0.0, 0.0, 0.0]),
        ("sqrt(t*u)", 2.0, [0.0, 0.0, 0.0]),
        ("t*sqrt(u)", 0.0, [0.0, 0.0, 0.0]),
        ("exp(-u/t)", 1.0, [0.0, 0.0, 0.0]),
        ("1/(1 + exp(-1000*u))", -1.0, [0.0, 0.0, 0.0]),
        ("(u^2 + v^2)^1.5", 0.0, [0.0, 0.0, 0.0]),
        ("sqrt(u^2 + v^2)^2", 0.0, [0.0, 0.0, 2.0]),
        ("sqrt(u^2 + v^2)^3", 0.0, [0.0, 0.0, 0.0]),
    ] {
        let (value, first, second) = by_all_modes(text, [0.0, u, 0.0]);
        assert_eq!(
            (value, first, second),
            (expected[0], vec![expected[1]; 2], vec![expected[2]; 4]),
            "{text} at {u}"
        );
    }
    let (value, first, _) = by_all_modes("abs(u)^1.5", [0.0; 3]);
    assert_eq!((value, first), (0.0, vec![0.0; 2]));
}

#[test]
fn a_real_singularity_shows() {
    assert_eq!(by_all_modes("sqrt(u)", [0.0; 3]).1, [f64::INFINITY; 2]);
    for text in ["if(u < 0, sqrt(u), 0)", "if(log(u) > 0, u, 2*u)", "max(sqrt(u), u)"] {
        let (value, first, _) = by_all_modes(text, [0.0, -1.0, 0.0]);
        assert!(value.is_nan() && first.iter().all(|slope| slope.is_nan()), "{text}");
    }
}

#[test]
fn equal_expressions_are_one_node() {
    let mut space = Space::new();
    for (a, b) in [
        ("u*v + t", "t + v*u"),
        ("u*0 + v*1 + (t - t)", "v"),
        ("(-u)*(-v)", "u*v"),
        ("-u + v", "v - u"),
        ("u - (-v)", "u + v"),
        ("4*(u/2) - u", "u"),
        ("cos(-u)", "cos(u)"),
        ("if(1 < 2, u, v)", "u"),
    ] {
        assert_eq!(space.lower(a), space.lower(b), "{a}");
    }
}

#[test]
fn derivatives_are_short_and_zeros_are_structural() {
    let mut space = Space::new();
    let e = space.lower("(u^2 + v^4)/2 + sin(t)*u + if(t > 1, 2, 3)");
    let [t, u, v] = space.variables;
    let hessian = space.graph.hessian(e, &[u, v]);
    assert_eq!(hessian, [["1", "0"], ["0", "6*v^2"]].map(|row| row.map(|text| space.lower(text))));
    assert!(space.graph.is_zero(hessian[0][1]));
    assert!(
        space.graph.depends_on(hessian[1][1], &[t, v]) && !space.graph.depends_on(hessian[1][1], &[t, u])
    );
}

#[test]
fn substitution_is_simultaneous_and_simplifies() {
    let mut space = Space::new();
    let [t, u, v] = space.variables;
    let (before, zero) = ([space.lower("u/v + t*exp(u)"), u], space.lower("0"));
    let after = space.graph.substitute(&before, &[(u, v), (v, u), (t, zero)]);
    assert_eq!(after, [space.lower("v/u"), v]);
}

/// The central difference of `e`, unless halving the step changes it: a kink or a pole is then near.
fn difference(space: &Space, e: Expr, point: [f64; 3], variable: usize) -> Option<f64> {
    let [coarse, fine] = [2e-5, 1e-5].map(|step| {
        let [ahead, behind] = [step, -step].map(|shift| {
            let mut shifted = point;
            shifted[variable] += shift;
            space.at(e, shifted)
        });
        (ahead - behind) / (2.0 * step)
    });
    (space.at(e, point).abs() < 1e3 && fine.is_finite() && close(coarse, fine, 1e-7)).then_some(fine)
}

#[test]
fn random_derivatives_match_finite_differences() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut nonzero = 0;
    for _ in 0..1500 {
        let (text, point) = (random::formula(&mut rng, 4).text, random::point(&mut rng));
        let mut space = Space::new();
        let (e, variables) = (space.lower(&text), space.variables);
        if !space.at(e, point).is_finite() {
            continue;
        }
        let gradient = space.graph.gradient(e, &variables);
        let hessian = space.graph.hessian(e, &variables);
        for (function, derivatives) in
            [(e, &gradient)].into_iter().chain(gradient.iter().copied().zip(&hessian))
        {
            for (variable, &derivative) in derivatives.iter().enumerate() {
                let Some(expected) = difference(&space, function, point, variable) else { continue };
                let found = space.at(derivative, point);
                assert!(close(found, expected, 1e-6), "{text} at {point:?}: {found}, not {expected}");
                nonzero += usize::from(found != 0.0);
            }
        }
    }
    assert!(nonzero > 3000, "only {nonzero} derivatives were compared");
}

#[test]
fn random_jacobians_agree_between_the_modes() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..300 {
        let mut space = Space::new();
        let texts = [(); 3].map(|()| random::formula(&mut rng, 4).text);
        let (functions, variables) = (texts.each_ref().map(|text| space.lower(text)), space.variables);
        let forward = space.graph.jacobian(&functions, &variables);
        let reverse = space.graph.jacobian(&functions[..2], &variables);
        let point = random::point(&mut rng);
        for row in (0..2).filter(|&row| space.at(functions[row], point).is_finite()) {
            for (&a, &b) in forward[row].iter().zip(&reverse[row]) {
                let (a, b) = (space.at(a, point), space.at(b, point));
                assert!(close(a, b, 1e-9), "{} at {point:?}: {a} and {b}", texts[row]);
            }
        }
    }
}
