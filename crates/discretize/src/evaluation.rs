//! Runs compiled formulas over the nodes of a mesh, with idle threads if there are many.

use std::cell::RefCell;
use std::ops::Range;

use meshwise_formula::{Evaluator, Scratch};

use crate::cores::{fill_with_cost, pieces};

/// A result of a formula costs about as much as so many entries of a vector operation.
const COST_OF_RESULT: usize = 4;

thread_local! {
    /// Kept for each thread rather than in a problem, so that threads can share the problem.
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// The slices hold a row for each of the `nodes`. An input that is shorter than that holds for all.
#[inline]
pub(crate) fn evaluate(
    evaluator: &Evaluator,
    nodes: Range<usize>,
    inputs: &[&[f64]],
    outputs: &mut [&mut [f64]],
) {
    let cost = if nodes.len() > 1 {
        COST_OF_RESULT * outputs.iter().map(|rows| rows.len()).sum::<usize>()
    } else {
        0
    };
    match pieces(cost).min(nodes.len()) {
        0 | 1 => run(evaluator, &nodes, inputs, outputs),
        pieces => share_out(evaluator, nodes, inputs, outputs, [pieces, cost]),
    }
}

#[inline]
fn run(evaluator: &Evaluator, nodes: &Range<usize>, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) {
    SCRATCH
        .with_borrow_mut(|scratch| evaluator.run_range(nodes.start, nodes.len(), inputs, outputs, scratch));
}

fn share_out(
    evaluator: &Evaluator,
    nodes: Range<usize>,
    inputs: &[&[f64]],
    outputs: &mut [&mut [f64]],
    [pieces, cost]: [usize; 2],
) {
    let count = nodes.len();
    let mut rests: Vec<(usize, &mut [f64])> =
        outputs.iter_mut().map(|rows| (rows.len() / count, &mut **rows)).collect();
    let mut jobs = Vec::new();
    for piece in 0..pieces {
        let (first, end) = (piece * count / pieces, (piece + 1) * count / pieces);
        let own = inputs.iter().map(|&rows| match rows.len() / count {
            0 => rows,
            width => &rows[first * width..end * width],
        });
        let written =
            rests.iter_mut().filter_map(|(width, rest)| rest.split_off_mut(..(end - first) * *width));
        jobs.push((
            nodes.start + first..nodes.start + end,
            own.collect::<Vec<_>>(),
            written.collect::<Vec<_>>(),
        ));
    }
    fill_with_cost(&mut jobs, cost, &|_, jobs: &mut [_]| {
        jobs.iter_mut().for_each(|(nodes, inputs, outputs): &mut (_, Vec<_>, Vec<_>)| {
            run(evaluator, nodes, inputs, outputs)
        });
    });
}
