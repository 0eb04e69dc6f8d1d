//! `composite-trust-region` on the fit of `rational-minimax`, in the largest and in the mean error.

use criterion::Criterion;
use meshwise_benches::lower;
use meshwise_discretize::composite::{Family, OuterKind};
use meshwise_formula::Graph;
use meshwise_solvers::composite::{Options, TrustRegion};

use crate::{minimum, uniform};

const SIZE: usize = 5120;

pub(crate) fn fits(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("composite");
    for (name, outer) in [("max-abs", OuterKind::MaxAbs), ("sum-abs", OuterKind::SumAbs)] {
        let mut graph = Graph::new();
        let named = ["t", "a0", "a1", "b1", "b2", "b3"].map(|name| (name, graph.variable()));
        let [t, variables @ ..] = named.map(|(_, variable)| variable);
        let [smooth, residual] = ["0", "(a0 + a1*t) / (1 + b1*t + b2*t^2 + b3*t^3) - exp(t)"]
            .map(|text| lower(&mut graph, text, &named));
        let family = Family::new(graph, t, &variables, smooth, &[residual], (outer, 1.0)).unwrap();
        group.bench_function(name, |b| {
            b.iter(|| {
                let problem = family.problem(Some(&uniform([-1.0, 1.0], SIZE)));
                minimum(TrustRegion::new(&problem, &[0.5, 0.0, 0.0, 0.0, 0.0], Options::default()).unwrap())
            })
        });
    }
}
