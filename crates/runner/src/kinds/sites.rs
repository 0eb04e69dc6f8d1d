//! Where the keys of a problem stand in the file, for faults that show only on a mesh.

use meshwise_discretize::Error;

use super::domain::place;
use crate::input::{Fault, Span, Table};

pub(super) struct Sites(Vec<(String, Span)>);

impl Sites {
    pub(super) fn of(problem: &Table<'_>) -> Self {
        Self(problem.values().map(|value| (value.key().to_owned(), value.span())).collect())
    }

    /// Points at the formula that `error` names.
    pub(super) fn blame(&self, error: Error) -> Fault {
        let Error::InvalidValue { name, requirement, value, point } = error else { return Fault::new(error) };
        let message = format!("`{name}` must be {requirement}, but is {} at {}", value as f32, place(&point));
        match self.0.iter().find(|(key, _)| key == name) {
            Some((_, span)) => Fault::at(span.clone(), message),
            None => Fault::new(message),
        }
    }
}
