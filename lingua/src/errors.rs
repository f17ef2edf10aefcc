//! The errors that a run can end in, and the checks that raise them.
//!
//! The interpreter and the verifier name a check by the same [`Site`], which is how a failed run
//! is matched to the obligation that it refutes.

use std::fmt;

use crate::Span;

/// An error that a running program can raise. Each is described by its [name](ErrorKind::name).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum ErrorKind {
    DivisionByZero,
    IntegerExpected,
    NaturalExpected,
    IndexOutOfRange,
    EmptyCollection,
    VariableNotInitialized,
    YokeNotSatisfied,
    Overflow,
    PreconditionNotSatisfied,
    PostconditionNotSatisfied,
    InvariantNotSatisfied,
    AssertionNotSatisfied,
    VariantNotDecreasing,
    ClaimNotSatisfied,
    OutOfSteps,
    OutOfResources,
    SubordinationViolated,
    EmptyField,
    TooManyRows,
}

impl ErrorKind {
    /// The errors that `if-error` can handle, other than those that only SQL raises.
    pub const HANDLEABLE: [ErrorKind; 8] = [
        ErrorKind::DivisionByZero,
        ErrorKind::IntegerExpected,
        ErrorKind::NaturalExpected,
        ErrorKind::IndexOutOfRange,
        ErrorKind::EmptyCollection,
        ErrorKind::VariableNotInitialized,
        ErrorKind::YokeNotSatisfied,
        ErrorKind::Overflow,
    ];

    /// All the errors that `if-error` can handle.
    pub fn handleable() -> impl Iterator<Item = ErrorKind> {
        let of_sql =
            [ErrorKind::SubordinationViolated, ErrorKind::EmptyField, ErrorKind::TooManyRows];
        ErrorKind::HANDLEABLE.into_iter().chain(of_sql)
    }

    /// The word in the error register.
    pub fn name(self) -> &'static str {
        match self {
            ErrorKind::DivisionByZero => "division-by-zero",
            ErrorKind::IntegerExpected => "integer-expected",
            ErrorKind::NaturalExpected => "natural-expected",
            ErrorKind::IndexOutOfRange => "index-out-of-range",
            ErrorKind::EmptyCollection => "empty-collection",
            ErrorKind::VariableNotInitialized => "variable-not-initialized",
            ErrorKind::YokeNotSatisfied => "yoke-not-satisfied",
            ErrorKind::Overflow => "overflow",
            ErrorKind::PreconditionNotSatisfied => "precondition-not-satisfied",
            ErrorKind::PostconditionNotSatisfied => "postcondition-not-satisfied",
            ErrorKind::InvariantNotSatisfied => "invariant-not-satisfied",
            ErrorKind::AssertionNotSatisfied => "assertion-not-satisfied",
            ErrorKind::VariantNotDecreasing => "variant-not-decreasing",
            ErrorKind::ClaimNotSatisfied => "claim-not-satisfied",
            ErrorKind::OutOfSteps => "out-of-steps",
            ErrorKind::OutOfResources => "out-of-resources",
            ErrorKind::SubordinationViolated => "subordination-violated",
            ErrorKind::EmptyField => "empty-field",
            ErrorKind::TooManyRows => "too-many-rows",
        }
    }

    /// Whether `if-error` can handle it.
    pub fn is_handleable(self) -> bool {
        ErrorKind::handleable().any(|error| error == self)
    }

    /// Whether the run was cut short, which says nothing about the program.
    pub fn is_exhaustion(self) -> bool {
        matches!(self, ErrorKind::OutOfSteps | ErrorKind::OutOfResources)
    }
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// What is being checked at a [`Site`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Check {
    /// That an operation has a value.
    Operation,
    /// That a value fits the type it is stored under. Related: the target's declaration.
    Store,
    /// That a `ref` formal fits its variable at the return. Related: the variable's declaration.
    CopyBack,
    /// That a `ref` argument which is not an output has a value. Related: the formal.
    ReferenceInput,
    /// A conjunct of `pre` at a call. Related: the conjunct.
    Precondition,
    /// A conjunct of `pre`, of the inputs that a unit is run on.
    Inputs,
    /// A conjunct of `post`.
    Postcondition,
    /// A conjunct of an invariant when the loop is reached. Related: the `while`.
    InvariantOnEntry,
    /// A conjunct of an invariant after a turn. Related: the `while`.
    InvariantKept,
    /// A conjunct of `asr`. Related, in a zone: the instruction that it follows.
    Assertion,
    /// An assignment to a ghost variable.
    Ghost,
    /// That a loop ends.
    LoopVariant,
    /// That a recursive call is nearer the end. Related: the caller's `decreases`.
    CallVariant,
    /// A claim.
    Claim,
    /// That a statement keeps a constraint or a reference of a table. Related: its declaration.
    Constraint,
}

/// One check at one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site {
    /// Where it is.
    pub span: Span,
    /// What is checked.
    pub check: Check,
    /// A second place, which [`Check`] describes.
    pub related: Option<Span>,
}

impl Site {
    /// A check that involves one place.
    pub fn new(check: Check, span: Span) -> Site {
        Site { span, check, related: None }
    }

    /// A check that involves two places.
    pub fn between(check: Check, span: Span, related: Span) -> Site {
        Site { span, check, related: Some(related) }
    }

    /// The check that the operation at `span` has a value.
    pub fn operation(span: Span) -> Site {
        Site::new(Check::Operation, span)
    }
}
