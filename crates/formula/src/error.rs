//! What can be wrong with a formula, and where.

use std::ops::Range;

use crate::limits::{MAX_LENGTH, MAX_NESTING, MAX_NODES};

/// A fault in a formula. It displays as a lower-case clause that names the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", .0.cause)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    cause: Cause,
    span: Range<usize>,
    definition: Option<String>,
    help: Option<String>,
}

impl Error {
    /// The bytes at fault in the formula's text; `0..0` if the fault has no place in it.
    pub fn span(&self) -> Range<usize> {
        self.0.span.clone()
    }

    /// The definition at fault, if any. [`span`](Self::span) then refers to that definition's text.
    pub fn definition(&self) -> Option<&str> {
        self.0.definition.as_deref()
    }

    /// Advice on what to write instead.
    pub fn help(&self) -> Option<String> {
        self.0.help.clone()
    }

    /// The name that is neither a variable, a definition nor a constant, if that is the fault.
    pub fn unknown_name(&self) -> Option<&str> {
        match &self.0.cause {
            Cause::UnknownName(name) => Some(name),
            _ => None,
        }
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    pub(crate) fn in_definition(mut self, name: &str) -> Self {
        self.0.definition = Some(name.to_owned());
        self
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Cause {
    #[error("the formula is empty")]
    Empty,
    #[error("the formula is longer than the limit of {MAX_LENGTH} bytes")]
    TooLong,
    #[error("the formula is nested deeper than the limit of {MAX_NESTING} levels")]
    TooDeep,
    #[error("the formulas and their derivatives grow past the limit of {MAX_NODES} operations")]
    TooLarge,
    #[error("unexpected character `{0}`")]
    Character(String),
    #[error("`{0}` is not a number")]
    MalformedNumber(String),
    #[error("the number `{0}` is too large")]
    NumberTooLarge(String),
    #[error("`{0}` has a decimal comma")]
    DecimalComma(String),
    #[error("an operator is missing between `{0}` and `{1}`")]
    MissingOperator(String, String),
    #[error("a value is missing before `{0}`")]
    MissingValueBefore(String),
    #[error("a value is missing after `{0}`")]
    MissingValueAfter(String),
    #[error("this `(` is never closed")]
    Unclosed,
    #[error("this `)` closes nothing")]
    Unopened,
    #[error("a comma stands outside the arguments of a function")]
    StrayComma,
    #[error("unknown function `{0}`")]
    UnknownFunction(String),
    #[error("`{function}` takes {expected}, not {found}")]
    ArgumentCount { function: String, expected: &'static str, found: usize },
    #[error("a comparison stands where a number is needed")]
    MisplacedComparison,
    #[error("the first argument of `if` is not a comparison")]
    MissingCondition,
    #[error("the constraint has no `<=`, `>=` or `=`")]
    MissingRelation,
    #[error("a constraint cannot use `!=`")]
    UnequalRelation,
    #[error("a constraint is one comparison, or two inequalities in the same direction")]
    RelationChain,
    #[error("unknown name `{0}`")]
    UnknownName(String),
    #[error("`{0}` cannot be used as a name")]
    InvalidName(String),
    #[error("`{0}` is defined twice")]
    DefinedTwice(String),
    #[error("`{0}` is both a variable and a definition")]
    VariableAndDefinition(String),
    #[error("this power of `e` is ambiguous, because the problem has its own `e`")]
    AmbiguousExponential,
    #[error("the definitions go in a circle: {0}")]
    Circle(String),
    #[error("an output depends on a variable that is neither fixed nor an input")]
    UnboundVariable,
    #[error("the inputs of a program must be distinct variables")]
    InvalidInput,
    #[error("{numbers} numbers do not make whole rows of {width}")]
    RaggedRows { numbers: usize, width: usize },
}

impl Cause {
    pub(crate) fn at(self, span: Range<usize>) -> Error {
        Error(Box::new(Details { cause: self, span, definition: None, help: None }))
    }

    pub(crate) fn without_place(self) -> Error {
        self.at(0..0)
    }
}
