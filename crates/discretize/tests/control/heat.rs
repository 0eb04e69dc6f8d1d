use meshwise_discretize::heat::{Family, Model, Problem};
use meshwise_discretize::{Error, Mesh, Partition};
use meshwise_solvers::bounded::BoundedProblem;

use crate::support::*;

const EVERYTHING: &[(&str, &str)] = &[
    ("capacity", "2 + sin(y + x*t)"),
    ("conductivity", "(1 + x + t)*(1 + y^2)/4"),
    ("source", "sin(u + x)*y - y^3 + t*u^2"),
    ("initial", "cos(3*x)"),
    ("left_inflow", "exp(u) - y^3 + t*u*y"),
    ("right_inflow", "u^2*cos(y) - x*y"),
    ("left_cost", "(y - t)^4 + u^2*y"),
    ("right_cost", "exp(u*y) + x*y"),
    ("cost", "(y - x*u)^2 + t*cos(u*y)"),
    ("final_cost", "t*(y - x)^4"),
];

fn family(formulas: &[(&str, &str)]) -> Result<Family, Error> {
    let mut model = Model::default();
    let variables = [("x", model.position), ("t", model.time), ("y", model.state), ("u", model.control)];
    for &(key, text) in formulas {
        let formula = lower(&mut model.graph, text, &variables);
        *match key {
            "capacity" => &mut model.capacity,
            "conductivity" => &mut model.conductivity,
            "source" => &mut model.source,
            "initial" => &mut model.initial,
            "left_inflow" => &mut model.left_inflow,
            "right_inflow" => &mut model.right_inflow,
            "left_cost" => &mut model.left_cost,
            "right_cost" => &mut model.right_cost,
            "cost" => &mut model.cost,
            "final_cost" => &mut model.final_cost,
            _ => panic!("{key}"),
        } = formula;
    }
    Family::new(model)
}

fn unit(size: usize, grading: f64) -> Partition {
    Partition::new([0.0, 1.0], size, grading).unwrap()
}

fn on(formulas: &[(&str, &str)], space: &Partition, time: &Partition) -> Result<Problem, Error> {
    family(formulas)?.problem(space, time, vec![-9.0; time.size()], vec![9.0; time.size()])
}

fn uniform(formulas: &[(&str, &str)], cells: usize, steps: usize) -> Problem {
    on(formulas, &unit(cells, 1.0), &unit(steps, 1.0)).unwrap()
}

#[test]
fn derivatives_match_finite_differences_with_every_term_nonlinear() {
    for (seed, (cells, steps, grading)) in (0..).zip([(1, 4, 1.0), (2, 5, 1.0), (9, 7, 2.0), (30, 12, 0.7)]) {
        assert_derivatives(&mut on(EVERYTHING, &unit(cells, grading), &unit(steps, grading)).unwrap(), seed);
    }
    let at_the_ends: Vec<_> = EVERYTHING.iter().copied().filter(|(key, _)| key.contains("t_")).collect();
    assert_derivatives(&mut uniform(&at_the_ends, 8, 8), 7);
}

#[test]
fn an_indefinite_step_with_a_zero_pivot_is_solved() {
    // The diagonal is 1/τ + 2/h² − 36 = 0 throughout.
    let formulas = [("source", "36*y + u*x"), ("cost", "y^4 + u^2")];
    assert_derivatives(&mut uniform(&[&formulas[..], &[("left_inflow", "-y")]].concat(), 4, 4), 1);
    assert_derivatives(&mut uniform(&[("source", "30*y + u*x"), formulas[1]], 50, 3), 2);
}

#[test]
fn wide_steps_through_a_phase_change_or_an_instability_are_solved() {
    let unstable = [("source", "8*y - y^3"), ("conductivity", "0.2"), ("initial", "0.1")];
    let melting = [("capacity", "1 + 50*exp(-((y - 0.5)/0.05)^2)"), ("source", "2")];
    let front = [("conductivity", "y^3"), ("right_inflow", "5")];
    for formulas in [&unstable[..], &melting, &front] {
        let formulas = [formulas, &[("left_inflow", "u - y"), ("cost", "y^2")]].concat();
        for size in [5, 20, 80] {
            assert!(
                uniform(&formulas, size, size).value(&vec![0.0; size]).is_finite(),
                "{formulas:?} at {size}"
            );
        }
    }
}

#[test]
fn gauss_newton_curvature_is_that_of_the_cost_along_the_tangent() {
    let formulas = [&EVERYTHING[..6], &[("cost", "(y^2 + u^2)/2")]].concat();
    let row = Mesh::interval(&unit(6, 1.0)).weights().to_vec();
    let weights: Vec<f64> = (0..=5).flat_map(|_| row.iter().map(|weight| weight / 5.0)).collect();
    assert_gauss_newton(&mut uniform(&formulas, 6, 5), &weights);
}

#[test]
fn local_curvature_and_accuracy_are_what_they_claim() {
    assert_local_curvature(&mut uniform(EVERYTHING, 10, 2000), 0.03);
    assert_honest_accuracy(&mut uniform(EVERYTHING, 300, 300));
}

#[test]
fn a_manufactured_state_has_order_two_in_space_and_one_in_time() {
    // y = (1 + t)·sin x, whose difference quotients in time are exact.
    let in_space = [
        ("capacity", "1 + y"),
        ("conductivity", "2 + y"),
        ("source", "(1 + y)*sin(x) - ((1 + t)*cos(x))^2 + (2 + y)*y"),
        ("initial", "sin(x)"),
        ("left_inflow", "-(2 + y)*(1 + t)"),
        ("right_inflow", "(2 + y)*(1 + t)*cos(x) + (1 + t)*sin(x) - y"),
    ];
    // y = exp(−t)·(1 + x), which linear elements hold.
    let in_time = [("source", "-y"), ("initial", "1 + x"), ("left_inflow", "-y"), ("right_inflow", "y/2")];
    let error = |formulas: &[(&str, &str)], space: Partition, steps: usize, exact: fn(f64) -> f64| {
        let mut problem = on(formulas, &space, &unit(steps, 1.0)).unwrap();
        derivative(&mut problem, &vec![0.0; steps]);
        let exact: Vec<f64> = space.nodes().iter().map(|&x| exact(x)).collect();
        distance(&problem.state().unwrap()[steps * exact.len()..], &exact)
    };
    assert_order(&[16, 32, 64].map(|size| error(&in_space, unit(size, 1.5), 40, |x| 2.0 * x.sin())), 2.0);
    let decayed = |x: f64| (1.0 + x) / 1f64.exp();
    assert_order(&[20, 40, 80].map(|steps| error(&in_time, unit(50, 1.0), steps, decayed)), 1.0);
}

#[test]
fn a_manufactured_optimal_control_has_order_one() {
    // The state is t·cos πx, the adjoint (t − 1)·cos πx, and the control min(1 − t, ½).
    let formulas = [
        ("source", "(1 + pi^2*t)*cos(pi*x)"),
        ("left_inflow", "u - min(1 - t, 0.5)"),
        ("left_cost", "u^2/2"),
        ("cost", "(y - (t + 1 + pi^2*(1 - t))*cos(pi*x))^2/2"),
    ];
    let errors = [32, 64, 128].map(|size| {
        let mesh = unit(size, 1.0);
        let mut problem =
            family(&formulas).unwrap().problem(&mesh, &mesh, vec![-9.0; size], vec![0.5; size]).unwrap();
        let exact: Vec<f64> = mesh.nodes()[1..].iter().map(|t| (1.0 - t).min(0.5)).collect();
        let error = along(&minimize(&mut problem), -1.0, &exact);
        (dot(&error, &error) / size as f64).sqrt()
    });
    assert_order(&errors, 1.0);
}

#[test]
fn blow_up_gives_nan_promptly_and_spoils_nothing() {
    let mut problem = uniform(&[("source", "u*exp(y)"), ("final_cost", "y")], 20, 20);
    let before = derivative(&mut problem, &[0.5; 20]);
    let solves = problem.pde_solves();
    assert!(problem.value(&[3.0; 20]).is_nan() && problem.value(&[f64::NAN; 20]).is_nan());
    assert!(problem.pde_solves() <= solves + 6, "{}", problem.pde_solves());
    assert_close(&derivative(&mut problem, &[0.5; 20]), &before, 1e-13);
}

#[test]
fn a_nearby_state_takes_a_prediction_and_one_correction() {
    let mut problem = uniform(EVERYTHING, 40, 40);
    derivative(&mut problem, &[0.1; 40]);
    let solves = problem.pde_solves();
    problem.value(&[0.1 + 1e-6; 40]);
    assert_eq!(problem.pde_solves() - solves, 2);
}

#[test]
fn unphysical_data_is_refused() {
    for (key, text) in [("initial", "log(x)"), ("capacity", "y - 1"), ("conductivity", "x - 0.5")] {
        let error = on(&[(key, text)], &unit(4, 1.0), &unit(4, 1.0)).unwrap_err();
        assert!(matches!(error, Error::InvalidValue { name, .. } if name == key), "{error}");
    }
    assert!(family(&[("capacity", "1 + u")]).is_err());
}
