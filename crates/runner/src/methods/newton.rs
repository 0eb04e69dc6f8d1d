//! The method `newton`.

use meshwise_solvers::Stopping;

use super::Entry;

pub(super) const ENTRY: Entry = Entry {
    name: "newton",
    kinds: &[],
    keys: &[],
    stopping: Stopping::new(1e-8, 200),
    read: |table, _| Err(table.fault("this method is not available yet")),
};
