//! Detects a stopping test that asks for less on finer meshes, and so flatters the counts.

use crate::analysis::fit::Line;
use crate::analysis::words::figure;
use crate::analysis::{noise_level, width};
use crate::result::Run;

/// The least power of h that counts as a trend. A Euclidean norm in one dimension is off by 1/2.
const LEAST_POWER: f64 = 0.35;
const SIGNIFICANT: f64 = 3.0;
/// The standard deviation of a figure's logarithm that is usual between meshes.
const SCATTER: f64 = 0.2;

/// Signs that the stopping test loosens with h.
pub(super) struct Loosening {
    /// Whether they are strong enough to discredit bounded counts.
    pub is_clear: bool,
    pub warning: String,
}

/// Examines the converged runs that decide the mesh verdict, from coarse to fine.
pub(super) fn loosening(runs: &[&Run]) -> Option<Loosening> {
    let (coarse, fine) = (*runs.first()?, *runs.last()?);
    let first_residual = |run: &Run| Some(run.history.first()?.residual);
    let first_error = |run: &Run| run.history.first()?.error;
    let final_error = |run: &Run| Some(run.history.last()?.error?.max(noise_level(run)));
    let error_per_residual = |run: &Run| {
        let iterate = run.history.iter().rfind(|iterate| iterate.error > Some(noise_level(run)))?;
        Some(iterate.error? / iterate.residual)
    };
    let grows = |figure: &dyn Fn(&Run) -> Option<f64>| trend(runs, figure).filter(|&power| power > 0.0);
    let shrinks = |figure: &dyn Fn(&Run) -> Option<f64>| trend(runs, figure).filter(|&power| power < 0.0);

    // A start from the coarser mesh's solution shrinks the first error along with the first residual.
    let starts_closer = shrinks(&first_error).is_some();
    let residual_shrinks = shrinks(&first_residual).filter(|_| !starts_closer);
    let counts_fall = fine.iterations < coarse.iterations;
    let stops_short = final_error(fine).is_none_or(|error| error > noise_level(fine));
    let has_residuals = first_residual(fine).is_some_and(f64::is_finite);
    let test_is_to_blame = match has_residuals {
        true => grows(&error_per_residual).is_some() || (counts_fall && grows(&final_residual).is_some()),
        false => counts_fall && !starts_closer,
    };

    if stops_short && test_is_to_blame && grows(&final_error).is_some() {
        let warning = format!(
            "The stopping test loosens with refinement: the error at which the method stops grows from {} at \
             size {} to {} at size {}. Measure the residual in a norm that has a limit as h → 0.",
            figure(final_error(coarse)?),
            coarse.size,
            figure(final_error(fine)?),
            fine.size
        );
        return Some(Loosening { is_clear: counts_fall || residual_shrinks.is_some(), warning });
    }
    let warning = format!(
        "The stopping test may loosen with refinement: the first residual shrinks like h^{:.2}, from {} at size \
         {} to {} at size {}. Unless the finer meshes start closer to the solution, measure the residual in a \
         norm that has a limit as h → 0.",
        -residual_shrinks?,
        figure(first_residual(coarse)?),
        coarse.size,
        figure(first_residual(fine)?),
        fine.size
    );
    Some(Loosening { is_clear: counts_fall && stops_short, warning })
}

fn final_residual(run: &Run) -> Option<f64> {
    Some(run.history.last()?.residual)
}

/// The power of 1/h that a figure follows, if it clearly follows one.
fn trend(runs: &[&Run], figure: &dyn Fn(&Run) -> Option<f64>) -> Option<f64> {
    let pairs: Option<Vec<_>> = runs.iter().map(|run| Some((width(run), figure(run)?))).collect();
    let law = Line::power_law(pairs?)?;
    (law.slope.abs() >= LEAST_POWER && law.significance(SCATTER).abs() >= SIGNIFICANT).then_some(law.slope)
}
