//! The content of a table as text that comments, spacing and quoting do not change.

use std::fmt::Write;

use super::{Table, Value};

impl Table<'_> {
    /// All entries but those named in `except`, in the order of the file.
    pub(crate) fn canonical(&self, except: &[&str]) -> String {
        let mut text = String::new();
        for value in self.values().filter(|value| !except.contains(&value.key())) {
            // Writing to a string cannot fail.
            let _ = write!(text, "{:?}={},", value.key(), value.canonical());
        }
        format!("{{{text}}}")
    }
}

impl Value<'_> {
    pub(crate) fn canonical(&self) -> String {
        if let Ok(table) = self.table() {
            table.canonical(&[])
        } else if let Ok(items) = self.items() {
            format!("[{}]", items.iter().map(Self::canonical).collect::<Vec<_>>().join(","))
        } else if let Some(number) = self.literal() {
            format!("{number:?}")
        } else {
            format!("{:?}", self.text().unwrap_or(&self.source.text()[self.span()]))
        }
    }
}
