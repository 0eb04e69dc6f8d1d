//! `meshwise check`: validates files and tests their derivatives.

use std::path::PathBuf;

use meshwise_solvers::TaylorTest;

use super::{Outcome, console, files};
use crate::experiment::{Experiment, QUICK_TO_BUILD, Solver};
use crate::input::Fault;

pub(super) fn check(paths: &[PathBuf]) -> Outcome {
    let (experiments, loading) = files::load(paths, None, f64::INFINITY);
    let outcomes = experiments.iter().map(|experiment| {
        check_one(experiment).unwrap_or_else(|fault| console::refuse(fault.within(&experiment.source)))
    });
    outcomes.fold(loading, Outcome::max)
}

fn check_one(experiment: &Experiment) -> Result<Outcome, Fault> {
    let Experiment { solvers, sizes, source, .. } = experiment;
    let (mut lines, mut passed) = (String::new(), true);
    // The first solver meets each problem of a sweep once.
    for Solver { family, parameters, .. } in solvers.iter().filter(|solver| solver.name == solvers[0].name) {
        for &size in sizes[1..].iter().filter(|&&size| family.unknowns(size) <= QUICK_TO_BUILD) {
            family.instance(size)?;
        }
        let swept: String = parameters.iter().map(|(name, value)| format!(", {name} = {value:?}")).collect();
        for (subject, test) in family.instance(sizes[0])?.taylor_tests() {
            if test.first_order.is_nan() {
                return Err(Fault::new(format!("the problem is NaN or infinite at its start{swept}")).help(
                    "choose a `start` at which every formula and its derivatives are finite".to_owned(),
                ));
            }
            lines +=
                &format!("  Taylor test of the {subject} at size {}{swept}: {}\n", sizes[0], describe(&test));
            passed &= test.passed();
        }
    }
    let text = format!("{}: {}\n{lines}", source.name().escape_debug(), if passed { "ok" } else { "FAILED" });
    Ok(console::print(&text).max(if passed { Outcome::Success } else { Outcome::Unmet }))
}

fn describe(test: &TaylorTest) -> String {
    let remainder = |order: f64, wanted: u8| match order {
        f64::INFINITY => "no remainder".to_owned(),
        order => format!("a remainder of order {order:.2} ({wanted} is right)"),
    };
    let advice = if test.passed() { "" } else { "; is there a kink or a jump near the start?" };
    format!(
        "first derivatives leave {}, second derivatives {}{advice}",
        remainder(test.first_order, 2),
        remainder(test.second_order, 3)
    )
}
