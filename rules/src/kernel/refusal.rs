//! Why a rule does not apply.

use std::fmt;

use lingua_language::Diagnostic;

use super::{Attempt, Metacondition};

/// A rule that does not apply.
#[derive(Debug)]
#[non_exhaustive]
pub struct Refusal {
    /// The rule.
    pub rule: &'static str,
    /// Why it does not.
    pub cause: Cause,
}

/// Why a rule does not apply.
#[derive(Debug)]
#[non_exhaustive]
pub enum Cause {
    /// Its premises do not have the form that it needs.
    Shape(String),
    /// Its conclusion, or a text that was given, has a static error.
    IllFormed(Box<Diagnostic>),
    /// A side condition was not proved.
    Unproved(Box<Metacondition>, Box<Attempt>),
    /// It relies on this routine, which was not proved.
    Unfounded(String),
}

impl From<Vec<Diagnostic>> for Cause {
    fn from(mut diagnostics: Vec<Diagnostic>) -> Cause {
        Cause::IllFormed(diagnostics.swap_remove(0).into())
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cause::Shape(complaint) => f.write_str(complaint),
            Cause::IllFormed(error) => write!(f, "{} ({})", error.message, error.code),
            Cause::Unproved(side, _) => {
                write!(f, "it is not proved that {}: {side}", side.purpose())
            }
            Cause::Unfounded(name) => {
                write!(f, "it relies on `{name}`, which its written annotations do not prove")
            }
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the rule of {} does not apply: {}", self.rule, self.cause)
    }
}

impl std::error::Error for Refusal {}
