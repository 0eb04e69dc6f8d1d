//! The kind `heat-control`.

use super::Kind;

pub(super) const KIND: Kind = Kind {
    name: "heat-control",
    keys: &[],
    read: |problem, _, _| Err(problem.fault("this kind is not available yet")),
    template: "",
};
