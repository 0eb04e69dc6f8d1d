//! The kind `variational` and the method `newton`, from file to verdict.

use crate::support::*;

#[test]
fn the_obstacle_problems_have_the_reference_objectives() {
    for (name, sizes) in [("torsion", "16,32,51,64"), ("journal-bearing", "16,32,64")] {
        assert_reference_objectives(&run(&experiment(name), &format!("--sizes {sizes}"), 0), name, 1e-8);
    }
}

#[test]
fn torsion_is_mesh_dependent_from_a_cold_start_and_not_from_the_coarser_mesh() {
    let result = run(&edit(&experiment("torsion"), ", 256]", "]"), "", 0);
    assert_eq!(column(runs(&result, "newton"), "iterations"), [5.0, 8.0, 13.0, 24.0]);
    for run in &runs(&result, "nested")[1..] {
        assert!(
            run["iterations"].as_u64() <= Some(3) && run["inner_iterations"].as_u64() <= Some(16),
            "{run}"
        );
    }
}

#[test]
fn the_other_experiments_meet_their_expectations() {
    for name in ["bratu", "minimal-surface", "convection-obstacle"] {
        run(&experiment(name), "", 0);
    }
}

#[test]
fn affine_scaling_reaches_the_same_minimum() {
    let text = edit(&experiment("torsion"), "method = \"newton\"", "method = \"affine-scaling\"");
    assert_reference_objectives(&run(&text, "--sizes 16,32", 0), "torsion", 1e-8);
}

#[test]
fn newton_takes_three_steps_on_every_mesh_of_semilinear_control() {
    let text = experiment("semilinear-control") + "[solvers.semismooth]\nmethod = \"newton\"";
    let result = run(&text, "--sizes 16,32,64 --solver semismooth", 0);
    assert_reference_objectives(&result, "semilinear-control", 1e-8);
    assert_eq!(column(runs(&result, "semismooth"), "iterations"), [3.0; 3]);
    assert!(column(runs(&result, "semismooth"), "pde_solves").iter().all(|&solves| solves <= 65.0));
}

#[test]
fn both_forms_pass_the_check() {
    for (name, subject) in [("minimal-surface", "energy"), ("convection-obstacle", "flux and source")] {
        let printed = Folder::with(&experiment(name)).meshwise("check problem.toml").exits(0).stdout;
        assert!(printed.contains(&format!("Taylor test of the {subject}")), "{printed}");
    }
}

#[test]
fn bounds_do_not_apply_at_dirichlet_nodes() {
    // A string from 0 to 0 over a table of height 1 rises within one cell at each end.
    let text = r#"
        problem = { kind = "variational", domain = [[0, 1]], energy = "u_x1^2", dirichlet = 0, lower = 1 }
        meshes.sizes = [1, 2, 10]
        solvers.newton.method = "newton"
    "#;
    let objectives = column(runs(&run(text, "", 0), "newton"), "objective");
    assert!(objectives.iter().zip([0.0, 4.0, 20.0]).all(|(found, exact)| (found - exact).abs() < 1e-12));
}

#[test]
fn mistakes_are_named() {
    let (energy, flux) = (experiment("bratu"), experiment("convection-obstacle"));
    let cases = [
        (edit(&energy, "[[0, 1], [0, 1]]", "[0, 1]"), "[[a, b]] for an interval"),
        (edit(&energy, "[[0, 1], [0, 1]]", "[[0, 1]]"), "u_x2"),
        (edit(&energy, "dirichlet = 0", "dirichlet = \"1/x2\""), "`dirichlet` is inf at x1 = 0, x2 = 0"),
        (edit(&energy, "start = 0", "source = 1"), "`source` cannot be used with `energy`"),
        (edit(&energy, "energy =", "source ="), "needs an `energy`, or a `flux`"),
        (edit(&flux, ", \"diffusion*u_x2\"", ""), "a formula for each axis"),
        (edit(&flux, "method = \"newton\"", "method = \"sqp\""), "`newton`"),
    ];
    for (text, phrase) in cases {
        Folder::with(&text).meshwise("run problem.toml").exits(2).complains(phrase);
    }
}

#[test]
fn a_stiff_majority_does_not_hide_the_error_in_a_soft_part() {
    // The left part is as good as rigid, so u = 5 (x − 0.6)(1 − x) on the right.
    let text = "[problem]\nkind = 'variational'\ndomain = [[0, 1]]\ndirichlet = 0\n\
        energy = 'if(x1 < 0.601, 1e9, 1)*u_x1^2/2 - 10*u'\n[meshes]\nsizes = [400]\n\
        [solvers.newton]\nmethod = 'newton'\n[solvers.affine]\nmethod = 'affine-scaling'";
    let result = run(text, "", 0);
    for solver in ["newton", "affine"] {
        let history = runs(&result, solver)[0]["history"].as_array().unwrap();
        let at_the_stop = *column(history, "objective").last().unwrap();
        assert!((at_the_stop / (-100.0 * 0.4_f64.powi(3) / 24.0) - 1.0).abs() < 0.03, "{at_the_stop}");
    }
}

#[test]
fn a_warm_start_keeps_the_constant_of_quadratic_convergence() {
    let text =
        edit(&experiment("bratu"), "method = \"newton\"", "method = \"newton\"\nwarm_start = \"coarser\"");
    for run in &runs(&run(&text, "--sizes 16,32,64,128", 0), "newton")[1..] {
        assert!(run["history"][1]["ratio"].as_f64().unwrap() < 4.0, "{run}");
    }
}
