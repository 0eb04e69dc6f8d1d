//! The claim: discrete iterates stay within O(h) of the continuous ones, for all k.

use super::evidence::Evidence;
use super::trend::{drop_those_near_the_stand_in, order, orders};
use super::{Entry, Study};
use crate::analysis::noise_level;
use crate::analysis::words::figure;
use crate::harness::Solved;
use crate::result::{Nature, Quantity, StudyResult};

pub(super) const ENTRY: Entry =
    Entry { name: "iterate_gap", keys: &[], read: |_, _| Ok(Box::new(IterateGap)) };

/// The theory's order is 1; a fit below this is taken to contradict it.
const LEAST_ORDER: f64 = 0.75;

struct IterateGap;

impl Study for IterateGap {
    fn measure(&self, evidence: &Evidence<'_>) -> Result<StudyResult, String> {
        if evidence.solver.warm_start {
            return Err(
                "with `warm_start` the meshes begin at different points, so their iterates do not correspond"
                    .into(),
            );
        }
        let (stand_in, widths) = (evidence.stand_in()?, evidence.widths());
        let mut gaps = evidence.on_each_mesh(|mesh| largest_gap(mesh, stand_in));
        drop_those_near_the_stand_in(&widths, &mut gaps, stand_in.run.h);

        let mut result = evidence.table([
            Quantity::new("gap", Nature::Error, "distance to the continuous iterates", gaps.clone()),
            Quantity::new("order of the gap", Nature::Order, "", orders(&widths, &gaps)),
        ]);
        let reference = stand_in.run.size;
        let (Some(order), Some(&gap)) = (order(&widths, &gaps), gaps.iter().flatten().last()) else {
            return Err(format!(
                "fewer than two meshes differ from the stand-in, size {reference}, by clearly more than round-off and its own error"
            ));
        };
        result.finding = format!(
            "The largest distance to the continuous iterates (size {reference} stands in) has order {order:.2} in h, and ends at {}.",
            figure(gap)
        );
        result.adverse = order < LEAST_ORDER;
        result.figures.extend([("order".to_owned(), order), ("reference_size".to_owned(), reference as f64)]);
        Ok(result)
    }
}

/// The largest distance over all k, unless it is round-off. A sequence that has reached its limit
/// stays there.
fn largest_gap(mesh: &Solved, stand_in: &Solved) -> Option<f64> {
    let iterate = |solved: &'_ Solved, k: usize| {
        solved.trail.get(k.min(solved.trail.len() - 1)).map(|it| it.into_owned())
    };
    let mut largest = 0.0_f64;
    for k in 0..=mesh.run.iterations.max(stand_in.run.iterations) + 1 {
        let refined = stand_in.space.transfer(&mesh.space, &iterate(mesh, k)?);
        largest = largest.max(stand_in.norm().distance(&refined, &iterate(stand_in, k)?));
    }
    Some(largest).filter(|&gap| gap > noise_level(&mesh.run) + noise_level(&stand_in.run))
}
