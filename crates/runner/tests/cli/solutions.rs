//! `--solutions`: the exported numbers are the solution.

use crate::support::*;

/// The header and the rows of the CSV file that `solver` writes at `size`.
fn exported(name: &str, solver: &str, size: usize) -> (String, Vec<Vec<f64>>) {
    let folder = Folder::with(&experiment(name));
    folder
        .meshwise(&format!("run problem.toml --no-plots --solutions --solver {solver} --sizes {size}"))
        .exits(0);
    let path = folder.path(&format!("results/problem/{solver}_solution_{size}.csv"));
    let text = std::fs::read_to_string(&path).unwrap();
    let rows: Vec<Vec<f64>> =
        text.lines().skip(1).map(|line| line.split(',').map(|it| it.parse().unwrap()).collect()).collect();
    let grid = std::fs::read_to_string(path.with_extension("vtu")).unwrap();
    assert!(grid.contains(&format!("NumberOfPoints=\"{}\"", rows.len())));

    folder.meshwise(&format!("run problem.toml --no-plots --solver {solver} --sizes {size}")).exits(0);
    assert!(!path.exists(), "an export must not outlive its result");
    (text.lines().next().unwrap().to_owned(), rows)
}

#[test]
fn an_ode_solution_obeys_its_scheme() {
    let (header, rows) = exported("linear-quadratic", "sqp", 10);
    assert_eq!((&*header, rows.len()), ("t,z,u", 11));
    assert!(rows.windows(2).all(|pair| (pair[1][1] - pair[0][1] - 0.1 * pair[0][2]).abs() < 1e-14));
}

#[test]
fn torsion_touches_its_obstacle_and_no_more() {
    let (header, rows) = exported("torsion", "newton", 8);
    assert_eq!((&*header, rows.len()), ("x1,x2,u", 81));
    let gaps: Vec<f64> =
        rows.iter().map(|row| row[0].min(row[1]).min(1.0 - row[0]).min(1.0 - row[1]) - row[2]).collect();
    assert!(gaps.iter().all(|&gap| gap > -1e-14) && gaps[9 + 4] < 1e-14 && gaps[40] > 0.1);
}

#[test]
fn heat_begins_with_its_initial_state() {
    let (header, rows) = exported("heat-boundary-control", "affine-scaling", 6);
    assert_eq!((&*header, rows.len()), ("x1,t,y,u", 49));
    assert!(
        rows[..7]
            .iter()
            .all(|row| row[1] == 0.0 && (row[2] - 2.0 - (std::f64::consts::PI * row[0]).cos()).abs() < 1e-14)
    );
}

#[test]
fn the_other_kinds_name_their_columns() {
    assert_eq!(exported("semilinear-control", "newton", 4).0, "x1,x2,y,u");
    assert_eq!(exported("rational-minimax", "trust-region", 20).0, "a0,a1,b1,b2,b3");
}
