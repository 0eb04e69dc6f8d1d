//! The method `affine-scaling`: its options, and what the experiments show them to be for.

use crate::support::*;

#[test]
fn every_scaling_finds_the_reference_solution_and_the_default_is_the_quickest() {
    let result = run(&experiment("scalings"), "--sizes 16,32", 0);
    assert_reference_objectives(&result, "semilinear-control", 1e-8);
    let [active, smooth, distance] =
        ["active", "smooth", "distance"].map(|name| column(runs(&result, name), "iterations")[1]);
    assert!(active <= smooth && smooth < distance, "{active}, {smooth}, {distance}");
}

#[test]
fn every_other_option_finds_it_too() {
    let options = [
        "hessian = \"gauss-newton\"",
        "hessian = \"l-bfgs\"\nmemory = 5",
        "trust_region = \"scaled\"\nexponent = 1",
        "norm = inf\nradius = 0.5",
        "norm = 4\ncauchy_fraction = 0.9",
        "scaling = \"smooth\"\nzeta = 0.5\nkappa = 8",
        "warm_start = \"coarser\"",
    ];
    let solver = |(index, option)| format!("\n[solvers.s{index}]\nmethod = \"affine-scaling\"\n{option}\n");
    let text = experiment("scalings") + &options.iter().enumerate().map(solver).collect::<String>();
    assert_reference_objectives(&run(&text, "--sizes 16,32", 0), "semilinear-control", 1e-8);
}

#[test]
fn truncation_is_mesh_dependent_and_projection_is_not() {
    let text = edit(&experiment("projection"), "[8, 16, 32, 64]", "[8, 16, 32]");
    assert_eq!(solver(&run(&text, "", 0), "truncated")["verdict"]["mesh"], "dependent");
}

#[test]
fn the_euclidean_product_multiplies_the_work_on_a_graded_mesh() {
    let result = run(&experiment("inner-product"), "--sizes 16", 0);
    let [l2, euclidean] = ["l2", "euclidean"].map(|name| column(runs(&result, name), "inner_iterations")[0]);
    assert!(euclidean > 4.0 * l2, "{euclidean} against {l2}");
}

#[test]
fn only_the_second_order_method_leaves_the_saddle() {
    let result = run(&experiment("saddle"), "--sizes 16", 0);
    let [second, first] =
        ["second-order", "first-order"].map(|name| column(runs(&result, name), "objective")[0]);
    assert!((first - 0.25).abs() < 1e-12 && second < 0.2, "{first}, {second}");
}

#[test]
fn ode_control_in_reduced_form_has_the_same_solutions() {
    for (name, sizes) in
        [("van-der-pol", "50,200"), ("rayleigh", "100,400"), ("sqp-nonlinear-control", "10,250")]
    {
        let text = experiment(name) + "[solvers.reduced]\nmethod = \"affine-scaling\"\n";
        assert_reference_objectives(&run(&text, &format!("--solver reduced --sizes {sizes}"), 0), name, 1e-8);
    }
}

#[test]
fn an_option_out_of_range_is_pointed_at() {
    let folder = Folder::with(&edit(&experiment("saddle"), "second_order = false", "zeta = 0.6"));
    folder
        .meshwise("run problem.toml")
        .exits(2)
        .complains("`zeta` must be above 0 and at most 1/2")
        .complains("zeta = 0.6");
}

#[test]
fn an_unstable_mode_does_not_hide_the_error_in_the_others() {
    let text = "[problem]\nkind = 'ode-control'\ntime = [0, 20]\nrunning_cost = 'x^2 + u^2'\n\
        states.x = { initial = 1, rate = 'x + u' }\ncontrols.u = {}\n[meshes]\nsizes = [800]\n\
        [solvers.it]\nmethod = 'affine-scaling'";
    let step = 20.0 / 800.0_f64;
    let riccati = (0..800).fold(0.0, |p, _| step + (1.0 + step).powi(2) * p / (1.0 + step * p));
    let result = run(text, "", 1);
    let run = &runs(&result, "it")[0];
    assert_eq!(run["status"], "round-off");
    assert!((run["objective"].as_f64().unwrap() / riccati - 1.0).abs() < 1e-4, "{run}");
}

#[test]
fn a_penalty_that_is_active_at_some_points_does_not_hide_the_error_at_the_others() {
    let text = "[problem]\nkind = 'ode-control'\ntime = [0, 4]\ncontrols.u = {}\n\
        running_cost = '(x - sin(7*t + 1)/4)^2 + 1e-3*(u^2 + 1e4*max(0, u - 0.5)^3)'\n\
        states.x = { initial = 0.58, rate = '1.5*x + v' }\nstates.v = { initial = 0, rate = '0.4*x + u' }\n\
        [meshes]\nsizes = [60]\n[solvers.it]\nmethod = 'affine-scaling'\n[solvers.sqp]\nmethod = 'sqp'";
    let result = run(text, "", 0);
    let at_the_stop =
        *column(runs(&result, "it")[0]["history"].as_array().unwrap(), "objective").last().unwrap();
    assert!((at_the_stop / column(runs(&result, "sqp"), "objective")[0] - 1.0).abs() < 1e-7, "{at_the_stop}");
}
