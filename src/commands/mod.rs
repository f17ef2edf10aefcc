//! The commands, and how each ends.

mod database;
mod derive;
mod explain;
mod format;
mod infer;
mod inputs;
mod libraries;
mod report;
mod run;
mod script;
mod verify;
mod watch;

use lingua_verifier::Status;
use lingua_verifier::language::FileId;
use lingua_verifier::language::program::{Program, RoutineId, RoutineKind};

use crate::report::{FileReport, FileStatus};
pub use derive::derive;
pub use explain::explain;
pub use format::format;
pub use infer::infer;
pub use report::report;
pub use run::run;
pub use script::script;
pub use verify::{check, options, verify};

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

impl From<Status> for Exit {
    fn from(status: Status) -> Exit {
        match status {
            Status::Verified => Exit::Success,
            Status::Unproved => Exit::Undecided,
            Status::Refuted => Exit::Failure,
        }
    }
}

impl From<&FileReport> for Exit {
    fn from(file: &FileReport) -> Exit {
        match file.status() {
            _ if file.has_crashed() => Exit::ToolFailed,
            FileStatus::Invalid => Exit::Invalid,
            FileStatus::Refuted => Exit::Failure,
            FileStatus::Unproved => Exit::Undecided,
            FileStatus::Checked | FileStatus::Verified => Exit::Success,
        }
    }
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

/// The unit named, or else the root file's last of these kinds.
fn choose_unit(
    program: &Program,
    name: Option<&str>,
    kinds: &[RoutineKind],
) -> Result<RoutineId, String> {
    let own = || program.ids().filter(|&id| program[id].span.file == FileId::ROOT);
    let unit = match name {
        Some(name) => program.find(name),
        None => own().rfind(|&id| kinds.contains(&program[id].kind)),
    };
    unit.ok_or_else(|| {
        let problem = name.map_or(format!("the file has no {}", kinds[0].keyword()), |name| {
            format!("there is no unit named `{name}`")
        });
        let names: Vec<&str> = own().take(20).map(|id| program[id].name.as_str()).collect();
        if names.is_empty() || kinds == [RoutineKind::Derivation] {
            problem
        } else {
            format!("{problem}; `--name` can be {}", names.join(", "))
        }
    })
}
