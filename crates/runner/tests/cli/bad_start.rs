//! A start at which the problem is not finite is traced to a formula and a place.

use crate::support::*;

/// Each kind: its method, and keys that the cases share.
const ODE: [&str; 2] = ["sqp", "kind = 'ode-control'\ntime = [0, 1]\ncontrols.u = { start = 0 }"];
const VARIATIONAL: [&str; 2] = ["newton", "kind = 'variational'\ndomain = [[0, 1], [0, 1]]\nstart = 'x1'"];
const ELLIPTIC: [&str; 2] = ["affine-scaling", "kind = 'elliptic-control'\ndomain = [[0, 1]]\ndirichlet = 0"];
const HEAT: [&str; 2] = ["newton", "kind = 'heat-control'\ndomain = [[0, 1]]\ntime = [0, 1]"];
const COMPOSITE: [&str; 2] = ["composite-trust-region", "kind = 'composite'\nouter = 'max'\nvariables.a = 0"];

/// The kind, keys of which the first is at fault, and the message at size 4.
const CASES: &[([&str; 2], &str, &str)] = &[
    (
        ODE,
        "running_cost = 'u^2 + log(x)'\nstates.x = { initial = 0.6, rate = 'u - 1' }",
        "`running_cost` is NaN at the start, where t = 0.75, x = -0.15, u = 0",
    ),
    (
        ODE,
        "states.x = { initial = 0, rate = 'u + 1/(t - 0.375)' }\nrunning_cost = 'u^2 + x^2'\nscheme = 'rk4'",
        "`rate` is inf at the start, where t = 0.375, u = 0",
    ),
    (
        ODE,
        "terminal_cost = 'sqrt(x)'\nstates.x = { initial = 0, rate = 'u - 1' }",
        "`terminal_cost` is NaN at the start, where t = 1, x = -1",
    ),
    (
        ODE,
        "terminal_constraints = ['log(x) = 0']\nrunning_cost = 'u^2'\nstates.x = { initial = 0, rate = 'u - 1' }",
        "`terminal_constraints` is NaN at the start, where t = 1, x = -1",
    ),
    (
        VARIATIONAL,
        "energy = 'u_x1^2 + sqrt(u_x2) + u^2'",
        "a derivative of `energy` is not finite at the start, where x1 = 0, x2 = 0, u = 0, u_x1 = 1, u_x2 = 0",
    ),
    (
        VARIATIONAL,
        "flux = ['u_x1', 'u_x2/(x1 - 0.5)']\nsource = '-u'",
        "`flux` is NaN at the start, where x1 = 0.5, x2 = 0, u_x2 = 0",
    ),
    (
        ELLIPTIC,
        "cost = 'u^2 + sqrt(0.1 - y)'\nsource = '1 + u'",
        "`cost` is NaN at the start, where x1 = 0.5, y = 0.125, u = 0",
    ),
    (
        ELLIPTIC,
        "source = 'u/x1 + 1/(x1 - 0.75)'\ncost = 'u^2 + y^2'",
        "`source` is inf at the start, where x1 = 0.75, u = 0",
    ),
    (
        HEAT,
        "right_inflow = 'u + sqrt(0.6 - t)'\ncost = 'u^2 + y^2'",
        "`right_inflow` is NaN at the start, where x1 = 1, t = 0.75, u = 0",
    ),
    (
        HEAT,
        "final_cost = 'log(0.5 - y)'\nsource = '1 + u'",
        "`final_cost` is NaN at the start, where x1 = 0, t = 1, y = 1",
    ),
    (
        COMPOSITE,
        "residuals = ['a', 'log(0.6 - t + a)']\ninterval = [0, 1]",
        "`residuals` is NaN at the start, where t = 0.75, a = 0",
    ),
    (
        COMPOSITE,
        "smooth = 'sqrt(a)'\nresiduals = ['a*t']\ninterval = [0, 1]",
        "a derivative of `smooth` is not finite at the start",
    ),
];

fn folder([method, shared]: [&str; 2], keys: &str) -> Folder {
    Folder::with(&format!(
        "[problem]\n{keys}\n{shared}\n[meshes]\nsizes = [4]\n[solvers.it]\nmethod = '{method}'"
    ))
}

/// What `check` and `run` say, both of which must fail.
fn messages(folder: &Folder) -> [String; 2] {
    folder.meshwise("run problem.toml --no-plots").exits(1);
    let run = runs(&folder.result("problem"), "it")[0].clone();
    assert_eq!(run["status"], "non-finite");
    [folder.meshwise("check problem.toml").exits(2).stderr, run["reason"].to_string()]
}

#[test]
fn check_and_run_name_the_formula_its_line_and_the_place() {
    for &(kind, keys, expected) in CASES {
        for message in messages(&folder(kind, keys)) {
            assert!(message.contains("problem.toml:2:") && message.contains(expected), "{keys}\n{message}");
        }
    }
}

#[test]
fn a_state_equation_without_a_solution_is_named_as_such() {
    let cases = [
        (ELLIPTIC, "source = '10 + 10*y^2 + u'", "no solution of the state equation"),
        (HEAT, "source = '100*max(t - 0.3, 0)*(1 + y^2) + u'", "in the step to t = 0.5"),
    ];
    for (kind, source, expected) in cases {
        for message in messages(&folder(kind, &format!("{source}\ncost = 'u^2 + y^2'"))) {
            assert!(message.contains(expected), "{message}");
        }
    }
}

#[test]
fn a_start_that_the_method_moves_off_its_bound_is_accepted() {
    let folder = folder(ELLIPTIC, "cost = 'y^2 + u - log(u)'\nsource = 'u'\nlower = 0");
    folder.meshwise("check problem.toml").exits(0);
    folder.meshwise("run problem.toml --no-plots").exits(0);
}
