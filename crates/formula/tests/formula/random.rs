//! Random formulas in `t`, `u` and `v`, each with a plain closure that computes it.

use fastrand::Rng;

use crate::{close, value};

pub(crate) struct Sample {
    pub(crate) text: String,
    evaluate: Box<dyn Fn([f64; 3]) -> f64>,
}

/// A template in which `A`, `B` and `C` stand for operands, and its value.
type Rule = (&'static str, fn(f64, f64, f64) -> f64);

const ARITHMETIC: &[Rule] = &[
    ("A + B", |a, b, _| a + b),
    ("A - B", |a, b, _| a - b),
    ("A * B", |a, b, _| a * b),
    ("A / B", |a, b, _| a / b),
    ("-A", |a, _, _| -a),
];

const FUNCTIONS: &[Rule] = &[
    ("A^2", |a, _, _| a * a),
    ("A^3", |a, _, _| a.powi(3)),
    ("A^-2", |a, _, _| a.powi(-2)),
    ("A^1.5", |a, _, _| a.powf(1.5)),
    ("A^-0.3", |a, _, _| a.powf(-0.3)),
    ("(1 + A^2)^B", |a, b, _| if (a + b).is_nan() { f64::NAN } else { (1.0 + a * a).powf(b) }),
    ("sqrt(A)", |a, _, _| a.sqrt()),
    ("abs(A)", |a, _, _| a.abs()),
    ("exp(A)", |a, _, _| a.exp()),
    ("log(A)", |a, _, _| a.ln()),
    ("log10(A)", |a, _, _| a.log10()),
    ("sin(A)", |a, _, _| a.sin()),
    ("cos(A)", |a, _, _| a.cos()),
    ("tan(A)", |a, _, _| a.tan()),
    ("asin(A/3.1)", |a, _, _| (a / 3.1).asin()),
    ("acos(A/3.1)", |a, _, _| (a / 3.1).acos()),
    ("atan(A)", |a, _, _| a.atan()),
    ("atan2(A, B + 0.1)", |a, b, _| (a + 0.0).atan2(b + 0.1)),
    ("sinh(A)", |a, _, _| a.sinh()),
    ("cosh(A)", |a, _, _| a.cosh()),
    ("tanh(A)", |a, _, _| a.tanh()),
    ("min(A, B)", |a, b, _| if (a + b).is_nan() { f64::NAN } else { a.min(b) }),
    ("max(A, B)", |a, b, _| if (a + b).is_nan() { f64::NAN } else { a.max(b) }),
    ("if(A < 0.3, B, C)", |a, b, c| if a.is_nan() { a } else { [c, b][usize::from(a < 0.3)] }),
];

pub(crate) fn formula(rng: &mut Rng, depth: usize) -> Sample {
    if depth == 0 || rng.u8(..10) == 0 {
        let (variable, number) = (rng.usize(..4), [0.5, 1.0, 2.0, -0.7, 3.0][rng.usize(..5)]);
        let text = ["t", "u", "v"].get(variable).map_or(number.to_string(), |name| name.to_string());
        return Sample {
            text,
            evaluate: Box::new(move |point| point.get(variable).copied().unwrap_or(number)),
        };
    }
    let rules = if rng.bool() { ARITHMETIC } else { FUNCTIONS };
    let (template, rule) = rules[rng.usize(..rules.len())];
    let [a, b, c] = [(); 3].map(|()| formula(rng, depth - 1));
    let operands = [("A", &a), ("B", &b), ("C", &c)];
    let text = operands.iter().fold(template.to_owned(), |text, (name, operand)| {
        text.replace(name, &format!("({})", operand.text))
    });
    Sample { text, evaluate: Box::new(move |x| rule((a.evaluate)(x), (b.evaluate)(x), (c.evaluate)(x))) }
}

pub(crate) fn point(rng: &mut Rng) -> [f64; 3] {
    [(); 3].map(|()| 3.0 * rng.f64() - 1.0)
}

#[test]
fn simplification_keeps_values() {
    let mut rng = Rng::with_seed(4);
    let mut compared = 0;
    for _ in 0..4000 {
        let (sample, point) = (formula(&mut rng, 4), point(&mut rng));
        let expected = (sample.evaluate)(point);
        // Where rounding decides the value, there is nothing to compare.
        if expected.is_finite() && close((sample.evaluate)(point.map(|x| x + 1e-12)), expected, 1e-8) {
            let found = value(&sample.text, point);
            assert!(close(found, expected, 1e-9), "{} at {point:?}: {found}, not {expected}", sample.text);
            compared += 1;
        }
    }
    assert!(compared > 2000, "only {compared} values were compared");
}
