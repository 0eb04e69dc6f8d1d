//! Reading users' files, with errors that point at the place in them.

mod canonical;
mod error;
mod scope;
mod source;
mod table;
mod value;

pub(crate) use error::{Fault, InputError, Span};
pub(crate) use scope::{Scope, Variables};
pub(crate) use source::Source;
pub(crate) use table::{Table, list, suggest};
pub(crate) use value::Value;
