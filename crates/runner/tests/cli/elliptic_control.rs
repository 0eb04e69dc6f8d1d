//! The kind `elliptic-control`, from file to verdict.

use crate::support::*;

const NAME: &str = "semilinear-control";

#[test]
fn the_experiment_meets_its_expectations_and_the_reference_objectives() {
    let result = run(&edit(&experiment(NAME), ", 256]", "]"), "", 0);
    assert_reference_objectives(&result, NAME, 1e-8);
    assert!(column(runs(&result, "affine-scaling"), "iterations").iter().all(|&steps| steps <= 9.0));
}

#[test]
fn the_control_and_its_bounds_include_the_fixed_nodes() {
    // With u = 2 the state is 1 + x1, and the vertex rule is exact for this cost.
    let text = r#"
        [problem]
        kind = "elliptic-control"
        domain = [[0, 1]]
        diffusion = "1 + 2*x1"
        source = "-u"
        dirichlet = "1 + x1"
        cost = "y + 10*u"
        lower = 2
        [meshes]
        sizes = [5]
        grading = 2
        [solvers.interior]
        method = "affine-scaling"
        tolerance = 1e-12
    "#;
    let result = run(text, "", 0);
    assert!((column(runs(&result, "interior"), "objective")[0] - 21.5).abs() < 1e-9);
    assert_eq!(column(runs(&result, "interior"), "unknowns"), [6.0]);
}

#[test]
fn bad_models_are_refused_with_their_cause() {
    for (from, to, complaint) in [
        ("dirichlet = 0", "diffusion = \"1 + y\"", "cannot depend on `y`"),
        ("dirichlet = 0", "diffusion = \"x1 - x2\"", "`diffusion` must be finite and not negative"),
        (" - y - 10*y^3\"\ndirichlet = 0", "\"", "the state is not determined"),
        ("[[0, 1], [0, 1]]", "[[0, 1]]", "x2"),
    ] {
        Folder::with(&edit(&experiment(NAME), from, to))
            .meshwise("check problem.toml")
            .exits(2)
            .complains(complaint);
    }
}
