//! `newton` and `affine-scaling` on the PDE control problems of experiments/.

use criterion::Criterion;
use meshwise_benches::lower;
use meshwise_discretize::{elliptic, heat};
use meshwise_solvers::affine_scaling::{AffineScaling, Options};
use meshwise_solvers::bounded::{BoundedProblem, Curvature};
use meshwise_solvers::newton;

use crate::{minimum, square, uniform};

const SIZE: usize = 100;
/// About what CG asks of a Hessian product.
const PRODUCT_ACCURACY: f64 = 1e-6;

pub(crate) fn semilinear(criterion: &mut Criterion) {
    let mut model = elliptic::Model::default();
    let [x1, x2] = model.coordinates;
    let variables = [("x1", x1), ("x2", x2), ("y", model.state), ("u", model.control)];
    [model.source, model.cost] =
        ["u - y - 10*y^3", "(y - 2/3*sin(2*pi*x1)*sin(2*pi*x2)*exp(2*x1))^2/2 + 1e-3*u^2/2"]
            .map(|text| lower(&mut model.graph, text, &variables));
    let (family, mesh) = (elliptic::Family::new(model).unwrap(), square(SIZE));
    measure(criterion, "semilinear control", || {
        let fixed = (0..mesh.nodes()).filter(|&node| mesh.boundary()[node]).map(|node| (node, 0.0));
        let [lower, upper] = [-16.0, 16.0].map(|bound| vec![bound; mesh.nodes()]);
        family.problem(&mesh, fixed.collect(), lower, upper).unwrap()
    });
}

pub(crate) fn heat(criterion: &mut Criterion) {
    let mut model = heat::Model::default();
    let variables = [("x", model.position), ("t", model.time), ("y", model.state), ("u", model.control)];
    let mut formula = |text| lower(&mut model.graph, text, &variables);
    (model.capacity, model.conductivity) = (formula("4 + y"), formula("4 - y"));
    model.source =
        formula("(2*pi^2 - 6)*exp(-t)*cos(pi*x) + pi^2*exp(-2*t) - (1 + 2*pi^2)*(exp(-t)*cos(pi*x))^2");
    (model.initial, model.left_inflow) = (formula("2 + cos(pi*x)"), formula("u - y"));
    (model.left_cost, model.right_cost) = (formula("1e-3*u^2/2"), formula("(y - 2 + exp(-t))^2/2"));
    let family = heat::Family::new(model).unwrap();
    let [space, time] = [1.0, 0.5].map(|end| uniform([0.0, end], SIZE));
    measure(criterion, "heat control", || {
        family.problem(&space, &time, vec![f64::NEG_INFINITY; SIZE], vec![0.1; SIZE]).unwrap()
    });
}

/// Both methods from the start 0, and what they ask most often of a problem.
fn measure<P: BoundedProblem>(criterion: &mut Criterion, name: &str, build: impl Fn() -> P) {
    let mut problem = build();
    let [start, ones, mut result] = [0.0, 1.0, 0.0].map(|value| vec![value; problem.weights().len()]);
    let mut group = criterion.benchmark_group(name);
    group.bench_function("newton", |b| {
        b.iter(|| minimum(newton::on_bounded_problem(&mut build(), &start).unwrap()))
    });
    group.bench_function("affine-scaling", |b| {
        b.iter(|| minimum(AffineScaling::new(&mut build(), &start, Options::default()).unwrap()))
    });

    problem.value(&start);
    problem.linearize(&start, &mut result);
    group.bench_function("state solve", |b| b.iter(|| problem.value(&ones)));
    group.bench_function("hessian product", |b| {
        b.iter(|| problem.hessian_product(Curvature::Exact, PRODUCT_ACCURACY, &ones, &mut result))
    });
}
