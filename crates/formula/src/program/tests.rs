//! What the public interface does not show: the size of programs, and the choice of instruction set.

use pulp::Arch;

use super::tape::{Action, Sources};
use super::{Program, Scratch};
use crate::{Definitions, Formula, Graph};

/// The program for a formula in the fixed `t` and `h` and the input `u`, and for its derivatives by `u`.
fn compile(text: &str, derivatives: usize) -> Program {
    let mut graph = Graph::new();
    let [t, h, u] = [(); 3].map(|()| graph.variable());
    let formula = Formula::parse(text).unwrap();
    let mut outputs =
        vec![graph.lower(&formula, &Definitions::default(), &[("t", t), ("h", h), ("u", u)]).unwrap()];
    for order in 0..derivatives {
        outputs.extend(graph.gradient(outputs[order], &[u]));
    }
    Program::compile(&graph, &[&[t], &[h]], &[&[u]], &[&outputs]).unwrap()
}

#[test]
fn only_what_varies_and_is_costly_takes_memory() {
    let times: Vec<f64> = (0..5000).map(f64::from).collect();
    let steps = vec![0.1; times.len()];
    for (text, expected) in [
        ("u*exp(sin(10*t) + t^2)", &[5000][..]),
        ("sin(u*(t/2)) + cos(u + 3*t) + exp(u*(1 - t))", &[5000]),
        ("u*t + u^2*(t*t)", &[5000]),
        ("u*exp(h) + u^2*sin(t)", &[1, 5000]),
        ("u*exp(2)", &[]),
    ] {
        let evaluator = compile(text, 0).bind(times.len(), &[&times, &steps]);
        assert_eq!(evaluator.tables.iter().map(Vec::len).collect::<Vec<_>>(), expected, "{text}");
    }
}

#[test]
fn programs_are_short() {
    for (text, derivatives, expected) in [
        ("1 + u*(2 + u*(3 + u*5))", 0, 3),
        ("u^8", 0, 3),
        ("u^2/2", 2, 1),
        ("1/u", 2, 5),
        ("sin(u)", 2, 3),
        ("sin(10*t)*exp(h)*u", 2, 1),
    ] {
        let program = compile(text, derivatives);
        let computing = program.stages.call.instructions.iter().filter(|i| i.action != Action::Store);
        assert_eq!(computing.count(), expected, "{text}");
    }
}

#[test]
fn registers_are_reused() {
    let terms: Vec<String> = (1..500).map(|k| format!("exp({k}*u)")).collect();
    let program = compile(&terms.join(" + "), 0);
    assert!(program.stages.call.slots - program.stages.call.first_register <= 5);
}

#[test]
fn instruction_sets_give_the_same_bits() {
    let program = compile(
        "sin(9*u)*exp(u) + log(1 + u^2)/u - if(u > 0, sqrt(u), max(u, -2)^3) + sign(u)*abs(u)^0.3",
        2,
    );
    let mut rng = fastrand::Rng::with_seed(7);
    let points: Vec<f64> = (0..1001).map(|_| 8.0 * rng.f64() - 4.0).collect();
    let sources = Sources { inputs: &[&points], tables: &[], first_node: 0 };
    let [portable, best] = [Arch::Scalar, Arch::new()].map(|arch| {
        let mut values = vec![f64::NAN; 3 * points.len()];
        program.stages.call.run_blocks(
            arch,
            sources,
            points.len(),
            &mut [&mut values],
            &mut Scratch::default(),
        );
        values
    });
    assert_eq!(portable, best);
}
