//! The commands, and how each ends.

mod inputs;
mod run;
mod verify;

pub use run::run;
pub use verify::{check, verify};

/// How a command ended. Over several files, the last in this order that applies is the result.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Success,
    /// Something is unproved, or a run was cut short.
    Undecided,
    /// Something is refuted, or a run ended in an error.
    Failure,
    Invalid,
    ToolFailed,
}

impl Exit {
    pub fn code(self) -> u8 {
        match self {
            Exit::Success => 0,
            Exit::Failure => 1,
            Exit::Invalid => 2,
            Exit::Undecided => 3,
            Exit::ToolFailed => 4,
        }
    }
}
