//! Verifying and checking files.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;
use std::{env, fs, io, thread};

use lingua_verifier::language::{Files, check_file};
use lingua_verifier::{Cache, Options, Shard};

use super::Exit;
use super::libraries::Libraries;
use super::watch::watch;
use crate::cli::{CheckArguments, Format, VerifyArguments};
use crate::files::{self, Disk};
use crate::output::{Stream, complain};
use crate::progress;
use crate::report::stats::Stats;
use crate::report::{FileReport, FileStatus, Remarks, Writer, writer};

/// How many solvers are started before it is known whether they are needed.
const EAGER_WORKERS: usize = 2;

pub fn check(arguments: &CheckArguments) -> Exit {
    let mut session = Session::new(arguments.format, Remarks::default());
    for path in session.find(&arguments.paths) {
        session.add(&FileReport { checked: check_file(&path, &Disk), verified: None });
    }
    session.finish()
}

pub fn verify(arguments: &VerifyArguments) -> Exit {
    let mut options = options(arguments.jobs, arguments.cache_dir.clone(), !arguments.no_cache);
    lingua_verifier::start_workers(options.jobs.min(EAGER_WORKERS));
    (options.partial, options.timeout, options.seed) =
        (arguments.partial, arguments.timeout, arguments.seed);
    (options.keeps_queries, options.infers) = (arguments.emit_smt.is_some(), !arguments.no_infer);
    let round = |files: &dyn Files| verify_once(arguments, options.clone(), files);
    if arguments.watch { watch(&arguments.paths, round) } else { round(&Disk) }
}

/// By default, all the cores and the user's own cache.
pub fn options(jobs: Option<NonZeroUsize>, cache: Option<PathBuf>, uses_cache: bool) -> Options {
    let mut options = Options::default();
    options.jobs = jobs.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let folder = cache.or_else(user_cache).filter(|_| uses_cache);
    options.cache = folder.map(|folder| Arc::new(Cache::at(folder)));
    options
}

/// A relative path would lead into the source tree, where a checked-in file could vouch for a proof.
fn user_cache() -> Option<PathBuf> {
    let absolute =
        |name: &str| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let home = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")));
    Some(home?.join("lingua-verify"))
}

fn verify_once(arguments: &VerifyArguments, mut options: Options, files: &dyn Files) -> Exit {
    let remarks = Remarks {
        is_partial: arguments.partial,
        denies_warnings: arguments.deny_warnings,
        shows_costs: arguments.stats,
        shard: arguments.shard.map(|(part, parts)| format!("{part}/{parts}")),
    };
    let (mut session, mut stats) = (Session::new(arguments.format, remarks), Stats::default());
    let mut unmatched: Vec<&String> = arguments.only.iter().collect();
    let (paths, start, mut written) = (session.find(&arguments.paths), Instant::now(), 0);
    let libraries = Libraries::among(&paths, files);
    for (position, path) in paths.iter().enumerate() {
        let checked = check_file(path, files);
        if let Some(program) = checked.program.as_ref().filter(|_| !arguments.only.is_empty()) {
            unmatched.retain(|name| program.find(name).is_none());
            let named: Vec<_> =
                arguments.only.iter().filter_map(|name| program.find(name)).collect();
            if named.is_empty() {
                continue;
            }
            options.only = Some(named);
        }
        // Units are dealt round the shards, and each file starts the deal one shard further on.
        options.shard = arguments.shard.map(|(part, count)| {
            let (part, dealer) = (part - 1, position % count);
            Shard {
                first: if part >= dealer { part - dealer } else { count.get() - (dealer - part) },
                count,
            }
        });
        options.progress = Arc::default();
        let verify =
            || checked.program.as_ref().map(|program| lingua_verifier::verify(program, &options));
        let mut verified =
            progress::showing(&options.progress, (position + 1, paths.len()), start, verify);
        verified.iter_mut().for_each(|report| libraries.excuse(&checked, report));
        let has_nothing = verified
            .as_ref()
            .is_none_or(|report| report.units.is_empty() && report.warnings.is_empty());
        if has_nothing && options.shard.is_some_and(|shard| shard.first > 0) {
            continue;
        }
        let file = FileReport { checked, verified };
        session.add(&file);
        if arguments.stats {
            stats.add(&file);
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
    session.status = session.status.max(FileStatus::Verified);
    let exit = session.finish();
    if arguments.stats {
        let stream = if arguments.format == Format::Human { Stream::Output } else { Stream::Error };
        stream.write(&stats.table());
    }
    exit
}

/// Reports files one by one, and keeps the worst outcome.
struct Session {
    writer: Box<dyn Writer>,
    denies_warnings: bool,
    status: FileStatus,
    exit: Exit,
}

impl Session {
    fn new(format: Format, remarks: Remarks) -> Session {
        let denies_warnings = remarks.denies_warnings;
        Session {
            writer: writer(format, remarks),
            denies_warnings,
            status: FileStatus::Checked,
            exit: Exit::Success,
        }
    }

    fn find(&mut self, paths: &[PathBuf]) -> Vec<PathBuf> {
        let (files, empty) = files::expand(paths);
        for folder in empty {
            self.refuse(&files::nothing_under(folder));
        }
        files
    }

    fn refuse(&mut self, message: &str) {
        complain(message);
        self.writer.problem(message);
        (self.status, self.exit) = (FileStatus::Invalid, self.exit.max(Exit::Invalid));
    }

    fn add(&mut self, file: &FileReport) {
        let is_denied = self.denies_warnings && file.diagnostics().next().is_some();
        let exit = Exit::from(file).max(if is_denied { Exit::Failure } else { Exit::Success });
        (self.status, self.exit) = (self.status.max(file.status()), self.exit.max(exit));
        self.writer.file(file);
    }

    fn finish(self) -> Exit {
        self.writer.finish(self.status);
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
