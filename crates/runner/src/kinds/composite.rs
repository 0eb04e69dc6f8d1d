//! The kind `composite`.

use super::Kind;

pub(super) const KIND: Kind = Kind {
    name: "composite",
    keys: &[],
    read: |problem, _, _| Err(problem.fault("this kind is not available yet")),
    template: "",
};
