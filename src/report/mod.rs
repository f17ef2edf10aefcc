//! Reports, for people and for programs.

pub mod excerpts;
pub mod findings;
mod github;
pub mod human;
pub mod json;
mod junit;
pub mod page;
mod sarif;
pub mod stats;
mod tables;
pub mod tree;
pub mod wording;

use std::path::{Component, Path, PathBuf};

use lingua_verifier::language::program::Program;
use lingua_verifier::language::{Checked, Diagnostic, FileId};
use lingua_verifier::{Options, Reason, Report, Status, UnitReport, Verdict};
use serde::Serialize;

use crate::cli::Format;

/// Writes a report to standard output, in one format.
pub trait Writer {
    fn file(&mut self, file: &FileReport);

    /// An error that belongs to no file. It has been written to standard error already.
    fn problem(&mut self, _message: &str) {}

    fn finish(self: Box<Self>, status: FileStatus);
}

/// What a report has to say about how the run was made.
#[derive(Default)]
pub struct Remarks {
    pub is_partial: bool,
    pub denies_warnings: bool,
    pub shows_costs: bool,
    pub shard: Option<String>,
}

pub fn writer(format: Format, remarks: Remarks) -> Box<dyn Writer> {
    match format {
        Format::Human => Box::new(human::Human::new(remarks)),
        Format::Json => Box::new(json::Document::new(remarks)),
        Format::Sarif => Box::new(sarif::Sarif::new(remarks)),
        Format::Junit => Box::new(junit::Junit::new(remarks)),
        Format::Github => Box::new(github::Github::new(remarks)),
    }
}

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

impl FileStatus {
    pub fn name(self) -> &'static str {
        match self {
            FileStatus::Checked => "checked",
            FileStatus::Verified => "verified",
            FileStatus::Unproved => "unproved",
            FileStatus::Refuted => "refuted",
            FileStatus::Invalid => "invalid",
        }
    }
}

/// The path without `.` and `..`, since CI systems match it against the repository's own paths.
pub fn tidy_path(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() => drop(tidy.pop()),
            other => tidy.push(other),
        }
    }
    tidy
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
    /// Verifies it, unless it has a static error.
    pub fn verify(&mut self, options: &Options) {
        self.verified =
            self.checked.program.as_ref().map(|program| lingua_verifier::verify(program, options));
    }

    pub fn has_crashed(&self) -> bool {
        let mut obligations = self.verified.iter().flat_map(|report| report.obligations());
        obligations.any(|each| matches!(each.verdict, Verdict::Unproved(Reason::InternalError(_))))
    }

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

    /// The findings for its units, each with the program that it is a unit of.
    pub fn units(&self) -> impl Iterator<Item = (&UnitReport, &Program)> {
        let verified = self.verified.iter().zip(&self.checked.program);
        verified.flat_map(|(report, program)| report.units.iter().map(move |unit| (unit, program)))
    }

    /// Its static errors, or else its warnings.
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.checked
            .diagnostics
            .iter()
            .chain(self.verified.iter().flat_map(|report| &report.warnings))
    }
}
