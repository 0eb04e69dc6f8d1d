use meshwise_formula::{Evaluator, Expr, Formula, Graph, Program, Scratch};

use crate::{Space, identical, random};

/// All outputs, one vector for each group.
fn run(
    evaluator: &Evaluator,
    first: usize,
    count: usize,
    inputs: &[&[f64]],
    groups: &[&[Expr]],
    scratch: &mut Scratch,
) -> Vec<Vec<f64>> {
    let mut outputs: Vec<Vec<f64>> = groups.iter().map(|group| vec![-7.0; count * group.len()]).collect();
    let mut slices: Vec<&mut [f64]> = outputs.iter_mut().map(Vec::as_mut_slice).collect();
    evaluator.run_range(first, count, inputs, &mut slices, scratch);
    outputs
}

#[test]
fn blocks_single_nodes_tables_and_broadcasts_give_the_same_bits() {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut scratch = Scratch::default();
    for _ in 0..400 {
        let mut space = Space::new();
        let [t, u, v] = space.variables;
        let text = random::formula(&mut rng, 5).text;
        let e = space.lower(&text);
        let gradient = space.graph.gradient(e, &[u, v]);
        let hessian = space.graph.hessian(e, &[u, v]).concat();
        let groups: [&[Expr]; 6] = [&[e], &[], &gradient, &hessian, &[t, v, e], &hessian[3..]];

        let nodes = rng.usize(2..700);
        let first = rng.usize(..nodes);
        let count = rng.usize(1..=nodes - first);
        let [times, us, vs] = [nodes, count, count].map(|length| {
            let length = if rng.u8(..4) == 0 { 1 } else { length };
            (0..length)
                .map(|_| if rng.u8(..20) == 0 { 0.0 } else { random::point(&mut rng)[0] })
                .collect::<Vec<_>>()
        });
        let staged = Program::compile(&space.graph, &[&[t]], &[&[u], &[], &[v]], &groups).unwrap();
        let found =
            run(&staged.bind(nodes, &[&times]), first, count, &[&us, &[], &vs], &groups, &mut scratch);

        let row = |i: usize| [times[(first + i) % times.len()], us[i % us.len()], vs[i % vs.len()]];
        let rows: Vec<f64> = (0..count).flat_map(row).collect();
        let plain = Program::compile(&space.graph, &[], &[&[t, u, v]], &groups).unwrap().bind(count, &[]);
        let together = run(&plain, 0, count, &[&rows], &groups, &mut scratch);
        let apart: Vec<_> =
            (0..count).map(|i| run(&plain, i, 1, &[&row(i)], &groups, &mut scratch)).collect();
        for group in 0..groups.len() {
            let expected = apart.iter().flat_map(|node| &node[group]);
            for ((&expected, &found), &together) in expected.zip(&found[group]).zip(&together[group]) {
                assert!(
                    identical(found, expected) && identical(together, expected),
                    "{text}: {found}, {together}, {expected}"
                );
            }
        }
    }
}

#[test]
fn a_table_may_start_to_vary_late() {
    let mut space = Space::new();
    let [t, u, _] = space.variables;
    let e = space.lower("max(t, 5000)*u");
    let times: Vec<f64> = (0..9000).map(f64::from).collect();
    let evaluator =
        Program::compile(&space.graph, &[&[t]], &[&[u]], &[&[e]]).unwrap().bind(times.len(), &[&times]);
    let mut values = vec![0.0; times.len()];
    evaluator.run(&[&[2.0]], &mut [&mut values]);
    assert!(times.iter().zip(values).all(|(t, value)| value == 2.0 * t.max(5000.0)));
}

#[test]
fn no_nodes_and_no_variables() {
    let mut space = Space::new();
    let (u, number) = (space.variables[1], space.lower("1 + 2"));
    assert_eq!(space.graph.sample(u, &[u], &[]).unwrap(), []);
    assert_eq!(space.graph.sample(number, &[], &[]).unwrap(), [3.0]);
    assert_eq!(space.graph.sample(number, &[u], &[5.0, 6.0]).unwrap(), [3.0, 3.0]);
}

#[test]
#[should_panic(expected = "group 0 has 2 numbers, not 3 rows of 1")]
fn a_slice_of_the_wrong_length_is_refused() {
    let Space { graph, variables: [u, ..] } = Space::new();
    Program::compile(&graph, &[], &[&[u]], &[&[u]])
        .unwrap()
        .bind(3, &[])
        .run(&[&[1.0, 2.0]], &mut [&mut [0.0; 3]]);
}

const _: () = {
    const fn shared_between_threads<T: Clone + Send + Sync>() {}
    shared_between_threads::<(Formula, Graph, Program, Evaluator)>();
};
