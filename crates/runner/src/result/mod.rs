//! What a study found. Analysis and output read these types and nothing else.

mod number;
pub(crate) mod picture;
mod run;
mod snapshot;
mod study;
mod verdict;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use run::{Iterate, Run};
pub(crate) use snapshot::Snapshot;
pub(crate) use study::{Nature, Quantity, StudyResult};
pub(crate) use verdict::Expectation;
pub use verdict::{MeshVerdict, RateVerdict, Verdict};

/// The version of the layout of `result.json`.
pub(crate) const FORMAT: u32 = 1;

/// Everything that one experiment file produced: the content of `result.json`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ExperimentResult {
    pub format: u32,
    /// The version of Meshwise that wrote it.
    pub version: String,
    /// The file's stem.
    pub experiment: String,
    pub title: String,
    /// The text of the experiment file; empty if there is none.
    #[serde(default)]
    pub source: String,
    /// The program and the arguments that give this result again.
    #[serde(default)]
    pub command: Vec<String>,
    pub solvers: Vec<SolverResult>,
}

/// One solver's runs on a family of meshes, and what they show.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SolverResult {
    pub name: String,
    pub method: String,
    /// The values of the swept names, in a sweep.
    pub parameters: BTreeMap<String, f64>,
    pub verdict: Verdict,
    /// What the file expects, if that is enforced.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expect: Option<Expectation>,
    /// From the coarsest mesh to the finest.
    pub runs: Vec<Run>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub studies: BTreeMap<String, StudyResult>,
}

impl SolverResult {
    /// What makes the exit status 1, a clause each: an unmet `expect`, or without one a failed run.
    pub(crate) fn faults(&self) -> Vec<String> {
        match &self.expect {
            Some(expect) => expect.unmet_by(&self.verdict),
            None => self
                .runs
                .iter()
                .filter(|run| !run.converged())
                .map(|run| format!("the run of size {} ended as {}", run.size, run.status))
                .collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    /// Whether `new` holds everything that `old` does.
    fn keeps(old: &Value, new: &Value) -> bool {
        match (old, new) {
            (Value::Object(old), _) => old.iter().all(|(key, old)| keeps(old, &new[key])),
            (Value::Array(old), Value::Array(new)) => {
                old.len() == new.len() && old.iter().zip(new).all(|(old, new)| keeps(old, new))
            }
            _ => old == new,
        }
    }

    /// The file is what an earlier Meshwise wrote, and is never to be regenerated.
    #[test]
    fn a_result_of_format_1_opens_whole_and_its_experiment_is_still_valid() {
        let text = include_str!("../../testdata/result-format-1.json");
        let result: ExperimentResult = serde_json::from_str(text).unwrap();
        assert!(keeps(&serde_json::from_str(text).unwrap(), &serde_json::to_value(&result).unwrap()));
        let source = crate::input::Source::new("fit.toml", &result.source);
        let experiment = crate::experiment::Experiment::parse(&source, "fit", None, f64::INFINITY).unwrap();
        assert_eq!(experiment.solvers.len(), result.solvers.len());
    }
}
