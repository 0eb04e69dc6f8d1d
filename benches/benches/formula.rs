//! Compiled formulas beside the same computations written by hand.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use meshwise_benches::lower;
use meshwise_formula::{Expr, Graph, Program, Scratch};

const NODES: usize = 10_000;
const STEP: f64 = 1.0 / NODES as f64;

/// Numbers between 1 and 2.
fn samples(count: usize) -> Vec<f64> {
    (0..count).map(|i| 1.0 + i as f64 / count as f64).collect()
}

/// The value, gradient and Hessian of a Hamiltonian with one state and one control.
fn derivatives(criterion: &mut Criterion) {
    let mut graph = Graph::new();
    let [t, y, u, p] = [(); 4].map(|()| graph.variable());
    let text = "(y^4 + u^2 + u*y)/2 + sin(10*t)*u/4 + 1/u - p*u/(2*y)";
    let value = lower(&mut graph, text, &[("t", t), ("y", y), ("u", u), ("p", p)]);
    let (gradient, hessian) = (graph.gradient(value, &[y, u]), graph.hessian(value, &[y, u]));
    let outputs = [value, gradient[0], gradient[1], hessian[0][0], hessian[0][1], hessian[1][1]].map(|e| [e]);
    let program =
        Program::compile(&graph, &[&[t]], &[&[y], &[u], &[p]], &outputs.each_ref().map(|e| &e[..])).unwrap();

    let mut group = criterion.benchmark_group("formula/derivatives");
    for nodes in [25, 400, NODES] {
        let [times, ys, us, ps] = [(); 4].map(|()| samples(nodes));
        let evaluator = program.bind(nodes, &[&times]);
        let forcing: Vec<f64> = times.iter().map(|t| (10.0 * t).sin() / 4.0).collect();
        let mut results = [(); 6].map(|()| vec![0.0; nodes]);
        let mut results = results.each_mut().map(Vec::as_mut_slice);
        group.throughput(Throughput::Elements(nodes as u64));
        group.bench_function(format!("compiled/{nodes}"), |b| {
            b.iter(|| evaluator.run(&[&ys, &us, &ps], &mut results))
        });
        group.bench_function(format!("by hand/{nodes}"), |b| {
            b.iter(|| derivatives_by_hand(black_box([&forcing, &ys, &us, &ps]), black_box(&mut results)));
        });
    }
}

fn derivatives_by_hand(inputs: [&[f64]; 4], results: &mut [&mut [f64]; 6]) {
    let nodes = inputs[0].len();
    let inputs = inputs.map(|column| &column[..nodes]);
    let [value, by_y, by_u, by_yy, by_yu, by_uu] = results.each_mut().map(|column| &mut column[..nodes]);
    for i in 0..nodes {
        let [forcing, y, u, p] = inputs.map(|column| column[i]);
        let (over_y, over_u) = (1.0 / y, 1.0 / u);
        let weight = 0.5 * p * over_y;
        value[i] = 0.5 * (y * y * y * y + u * u + u * y) + forcing * u + over_u - weight * u;
        by_y[i] = 2.0 * y * y * y + 0.5 * u + weight * u * over_y;
        by_u[i] = u + 0.5 * y + forcing - over_u * over_u - weight;
        by_yy[i] = 6.0 * y * y - 2.0 * weight * u * over_y * over_y;
        by_yu[i] = 0.5 + weight * over_y;
        by_uu[i] = 1.0 + 2.0 * over_u * over_u * over_u;
    }
}

/// Euler steps of an oscillator, each of which waits for the one before.
fn stepping(criterion: &mut Criterion) {
    let mut graph = Graph::new();
    let [h, x, v, u] = [(); 4].map(|()| graph.variable());
    let next = ["x + h*v", "v + h*((1 - x^2)*v - x + u)"]
        .map(|text| lower(&mut graph, text, &[("h", h), ("x", x), ("v", v), ("u", u)]));
    let evaluator =
        Program::compile(&graph, &[&[h]], &[&[x, v], &[u]], &[&next]).unwrap().bind(NODES, &[&[STEP]]);
    let (controls, mut scratch) = (samples(NODES), Scratch::default());
    let mut states = vec![1.0; 2 * (NODES + 1)];

    let mut group = criterion.benchmark_group("formula/stepping");
    group.throughput(Throughput::Elements(NODES as u64));
    group.bench_function("compiled", |b| {
        b.iter(|| {
            for i in 0..NODES {
                let (state, next) = states[2 * i..][..4].split_at_mut(2);
                evaluator.run_range(i, 1, &[state, &controls[i..=i]], &mut [next], &mut scratch);
            }
        });
    });
    group.bench_function("by hand", |b| {
        b.iter(|| {
            let (mut x, mut v) = (states[0], states[1]);
            for (next, u) in black_box(&mut states)[2..].chunks_exact_mut(2).zip(&controls) {
                (x, v) = (x + STEP * v, v + STEP * ((1.0 - x * x) * v - x + u));
                next.copy_from_slice(&[x, v]);
            }
        });
    });
}

fn functions(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("formula/functions");
    group.throughput(Throughput::Elements(NODES as u64));
    let (arguments, mut results) = (samples(NODES), vec![0.0; NODES]);
    let mut compare = |text: &str, by_hand: fn(f64) -> f64| {
        let mut graph = Graph::new();
        let u = graph.variable();
        let value = lower(&mut graph, text, &[("u", u)]);
        let evaluator = Program::compile(&graph, &[], &[&[u]], &[&[value]]).unwrap().bind(NODES, &[]);
        group.bench_function(format!("compiled/{text}"), |b| {
            b.iter(|| evaluator.run(&[&arguments], &mut [&mut results]))
        });
        group.bench_function(format!("by hand/{text}"), |b| {
            b.iter(|| {
                black_box(&mut results)
                    .iter_mut()
                    .zip(&arguments)
                    .for_each(|(result, &u)| *result = by_hand(u))
            });
        });
    };
    compare("exp(u)", f64::exp);
    compare("log(u)", f64::ln);
    compare("sin(u) + cos(u)", |u| u.sin() + u.cos());
}

const QUADROTOR_VARIABLES: [&str; 16] =
    ["x", "y", "z", "vx", "vy", "vz", "a", "b", "c", "p", "q", "r", "f", "mp", "mq", "mr"];
const QUADROTOR_RATES: [&str; 12] = [
    "vx",
    "vy",
    "vz",
    "f*(cos(a)*sin(b)*cos(c) + sin(a)*sin(c))",
    "f*(cos(a)*sin(b)*sin(c) - sin(a)*cos(c))",
    "f*cos(a)*cos(b) - 9.81",
    "p + (q*sin(a) + r*cos(a))*sin(b)/cos(b)",
    "q*cos(a) - r*sin(a)",
    "(q*sin(a) + r*cos(a))/cos(b)",
    "mp - 0.7*q*r",
    "mq + 0.8*p*r",
    "mr - 0.1*p*q",
];

/// The Hessian of multipliers times a Runge-Kutta step with 12 states and 4 controls.
fn quadrotor_hessian() -> Program {
    let mut graph = Graph::new();
    let named = QUADROTOR_VARIABLES.map(|name| (name, graph.variable()));
    let variables = named.map(|(_, variable)| variable);
    let rates = QUADROTOR_RATES.map(|text| lower(&mut graph, text, &named));
    let multipliers = rates.map(|_| graph.variable());
    let advance = |graph: &mut Graph, from: &[Expr], fraction: f64, slopes: &[Expr]| -> Vec<Expr> {
        let length = graph.constant(fraction * STEP);
        let changes: Vec<Expr> = slopes.iter().map(|&slope| graph.mul(length, slope)).collect();
        from.iter().zip(changes).map(|(&state, change)| graph.add(state, change)).collect()
    };
    let (mut slopes, mut next) = (rates.to_vec(), advance(&mut graph, &variables, 1.0 / 6.0, &rates));
    for (fraction, weight) in [(0.5, 1.0 / 3.0), (0.5, 1.0 / 3.0), (1.0, 1.0 / 6.0)] {
        let stage: Vec<_> =
            variables.into_iter().zip(advance(&mut graph, &variables, fraction, &slopes)).collect();
        slopes = graph.substitute(&rates, &stage);
        next = advance(&mut graph, &next, weight, &slopes);
    }
    let terms: Vec<Expr> =
        multipliers.iter().zip(next).map(|(&multiplier, state)| graph.mul(multiplier, state)).collect();
    let lagrangian = graph.sum(terms);
    let hessian = graph.hessian(lagrangian, &variables).concat();
    Program::compile(&graph, &[], &[&variables, &multipliers], &[&hessian]).unwrap()
}

fn large_program(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("formula/quadrotor hessian");
    group.bench_function("differentiate and compile", |b| b.iter(quadrotor_hessian));
    let (nodes, width) = (1000, QUADROTOR_VARIABLES.len());
    let evaluator = quadrotor_hessian().bind(nodes, &[]);
    let (variables, multipliers) = (samples(nodes * width), samples(nodes * QUADROTOR_RATES.len()));
    let mut hessians = vec![0.0; nodes * width * width];
    group.throughput(Throughput::Elements(nodes as u64));
    group.bench_function("evaluate", |b| {
        b.iter(|| evaluator.run(&[&variables, &multipliers], &mut [&mut hessians]))
    });
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for benchmark in [derivatives, stepping, functions, large_program] {
        benchmark(&mut criterion);
    }
    criterion.final_summary();
}
