//! Reports, for people and for programs.

pub mod human;
pub mod json;
pub mod tree;
mod wording;

use lingua_verifier::language::{Checked, Diagnostic, FileId};
use lingua_verifier::{Report, Status};
use serde::Serialize;

/// All that is known of one file.
pub struct FileReport {
    pub checked: Checked,
    /// Nothing if it was only checked, or has a static error.
    pub verified: Option<Report>,
}

/// From best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum FileStatus {
    /// It has no static error, and was not verified.
    Checked,
    Verified,
    Unproved,
    Refuted,
    Invalid,
}

impl From<Status> for FileStatus {
    fn from(status: Status) -> FileStatus {
        match status {
            Status::Verified => FileStatus::Verified,
            Status::Unproved => FileStatus::Unproved,
            Status::Refuted => FileStatus::Refuted,
        }
    }
}

impl FileReport {
    pub fn path(&self) -> String {
        self.checked.sources.file(FileId::ROOT).path.to_string_lossy().into_owned()
    }

    pub fn status(&self) -> FileStatus {
        match (&self.checked.program, &self.verified) {
            (None, _) => FileStatus::Invalid,
            (_, None) => FileStatus::Checked,
            (_, Some(report)) => report.status().into(),
        }
    }

    /// Its static errors, or else its warnings.
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.checked
            .diagnostics
            .iter()
            .chain(self.verified.iter().flat_map(|report| &report.warnings))
    }
}
