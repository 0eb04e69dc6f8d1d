//! Geometry and interpolation.

use meshwise_discretize::{Error, Mesh};

use crate::support::*;

#[test]
fn weights_sum_to_the_measure_and_the_boundary_is_found() {
    for (mesh, measure, boundary) in
        [(interval(7), 1.0, 2), (graded_square(7, 3.0), 1.0, 28), (l_shape(3), 0.75, 64)]
    {
        assert!((mesh.weights().iter().sum::<f64>() - measure).abs() < 1e-14);
        assert_eq!(mesh.boundary().iter().filter(|&&is_outer| is_outer).count(), boundary);
    }
    assert_eq!(interval(4).refined(), *interval(8));
}

#[test]
fn cells_are_cut_from_lower_right_to_upper_left() {
    assert_eq!(square(1).interpolate(&[0.0, 1.0, 1.0, 0.0], &[0.5, 0.5]), [1.0]);
}

#[test]
fn linear_functions_pass_exactly_between_meshes_that_are_not_nested() {
    let pairs =
        [(graded_square(13, 4.0), graded_square(50, 4.0)), (square(9), l_shape(3)), (l_shape(2), l_shape(4))];
    for (from, to) in pairs {
        let moved = from.interpolate(&sample(&from, "1 + 2*x1 - 3*x2"), to.coordinates());
        assert!(
            moved
                .iter()
                .zip(sample(&to, "1 + 2*x1 - 3*x2"))
                .all(|(found, exact)| (found - exact).abs() < 1e-12)
        );
    }
    assert_eq!(interval(2).interpolate(&[0.0, 4.0, 2.0], &[0.0, 0.25, 0.75, 1.0]), [0.0, 2.0, 3.0, 2.0]);
}

#[test]
fn interpolation_at_the_nodes_returns_the_values_and_nan_outside() {
    let mesh = l_shape(3);
    let values = sample(&mesh, "sin(40*x1*x2)");
    let found = mesh.interpolate(&values, mesh.coordinates());
    assert!(found.iter().zip(&values).all(|(found, value)| (found - value).abs() < 1e-13));
    assert!(mesh.interpolate(&values, &[0.75, 0.75, -0.1, 0.2]).iter().all(|value| value.is_nan()));
}

#[test]
fn flawed_triangulations_are_refused() {
    let points = [[0., 0.], [1., 0.], [0., 1.], [2., 0.]];
    let flaw = |triangles: &[[u32; 3]]| Mesh::triangulation(&points, triangles.to_vec()).unwrap_err();
    assert_eq!(flaw(&[[0, 1, 2], [0, 1, 3]]), Error::DegenerateTriangle { index: 1 });
    assert_eq!(flaw(&[[0, 1, 4]]), Error::DegenerateTriangle { index: 0 });
    assert_eq!(flaw(&[[0, 1, 2]]), Error::UnusedPoint { index: 3 });
}
