//! Verifying and checking files.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::{fs, io, thread};

use lingua_verifier::language::check_file;
use lingua_verifier::{Options, Reason, Verdict};

use super::Exit;
use crate::cli::{CheckArguments, Format, VerifyArguments};
use crate::files::{self, Disk};
use crate::output::{Stream, complain};
use crate::report::{FileReport, FileStatus, human, json};

pub fn check(arguments: &CheckArguments) -> Exit {
    let mut session = Session::new(arguments.format, false);
    for path in session.find(&arguments.paths) {
        session.add(&FileReport { checked: check_file(&path, &Disk), verified: None });
    }
    session.finish()
}

pub fn verify(arguments: &VerifyArguments) -> Exit {
    let mut options = Options::default();
    (options.partial, options.timeout, options.seed) =
        (arguments.partial, arguments.timeout, arguments.seed);
    options.jobs =
        arguments.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    options.keeps_queries = arguments.emit_smt.is_some();

    let mut session = Session::new(arguments.format, arguments.partial);
    let mut unmatched: Vec<&String> = arguments.only.iter().collect();
    let mut written = 0;
    for path in session.find(&arguments.paths) {
        let checked = check_file(&path, &Disk);
        if let Some(program) = checked.program.as_ref().filter(|_| !arguments.only.is_empty()) {
            unmatched.retain(|name| program.find(name).is_none());
            let named: Vec<_> =
                arguments.only.iter().filter_map(|name| program.find(name)).collect();
            if named.is_empty() {
                continue;
            }
            options.only = Some(named);
        }
        let verified =
            checked.program.as_ref().map(|program| lingua_verifier::verify(program, &options));
        let file = FileReport { checked, verified };
        session.add(&file);
        if arguments.deny_warnings && file.diagnostics().next().is_some() {
            session.exit = session.exit.max(Exit::Failure);
        }
        if let Some(folder) = &arguments.emit_smt
            && let Err(error) = write_queries(folder, &file, &mut written)
        {
            session
                .refuse(&format!("cannot write the queries into `{}`: {error}", folder.display()));
        }
    }
    // The unit may be in a file that could not be checked.
    if session.status != FileStatus::Invalid {
        unmatched
            .iter()
            .for_each(|name| session.refuse(&format!("there is no unit named `{name}`")));
    }
    session.finish()
}

/// Reports files one by one, and keeps the worst outcome.
struct Session {
    format: Format,
    is_partial: bool,
    status: FileStatus,
    exit: Exit,
    files: Vec<json::File>,
}

impl Session {
    fn new(format: Format, is_partial: bool) -> Session {
        Session {
            format,
            is_partial,
            status: FileStatus::Checked,
            exit: Exit::Success,
            files: vec![],
        }
    }

    fn find(&mut self, paths: &[PathBuf]) -> Vec<PathBuf> {
        let (files, empty) = files::expand(paths);
        for folder in empty {
            self.refuse(&format!("there is no .mlng or .lng file under `{}`", folder.display()));
        }
        files
    }

    fn refuse(&mut self, message: &str) {
        complain(message);
        (self.status, self.exit) = (FileStatus::Invalid, self.exit.max(Exit::Invalid));
    }

    fn add(&mut self, file: &FileReport) {
        let mut obligations = file.verified.iter().flat_map(|report| report.obligations());
        let exit = match file.status() {
            _ if obligations.any(|obligation| {
                matches!(obligation.verdict, Verdict::Unproved(Reason::InternalError(_)))
            }) =>
            {
                Exit::ToolFailed
            }
            FileStatus::Checked | FileStatus::Verified => Exit::Success,
            FileStatus::Unproved => Exit::Undecided,
            FileStatus::Refuted => Exit::Failure,
            FileStatus::Invalid => Exit::Invalid,
        };
        (self.status, self.exit) = (self.status.max(file.status()), self.exit.max(exit));
        match self.format {
            Format::Human => Stream::Output.write(&human::file(
                file,
                self.is_partial,
                Stream::Output.wants_colour(),
            )),
            Format::Json => self.files.push(json::File::of(file)),
        }
    }

    fn finish(self) -> Exit {
        if self.format == Format::Json {
            Stream::Output.write(&json::document(self.status, self.is_partial, self.files));
        }
        self.exit
    }
}

/// Each query gets a number, which keeps the names unique, then its place and its kind.
fn write_queries(folder: &Path, file: &FileReport, written: &mut usize) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let sources = &file.checked.sources;
    for obligation in file.verified.iter().flat_map(|report| report.obligations()) {
        let Some(query) = &obligation.query else { continue };
        let (span, kind) = (obligation.site.span, obligation.kind);
        let (path, at) = (&sources.file(span.file).path, sources.position(span));
        let stem: String = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .chars()
            .filter(|c| c.is_alphanumeric() || *c == '-')
            .take(40)
            .collect();
        *written += 1;
        let heading = format!(
            "; {}:{}:{}: {kind}\n; The obligation holds if this is unsat.\n",
            path.to_string_lossy().escape_default(),
            at.line,
            at.column
        );
        fs::write(
            folder.join(format!("{written:04}-{stem}-{}-{}-{kind}.smt2", at.line, at.column)),
            heading + query,
        )?;
    }
    Ok(())
}
