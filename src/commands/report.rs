//! Writing the proof page.

use std::thread;

use lingua_verifier::language::check_file;
use lingua_verifier::{Cache, Options};

use super::{Exit, user_cache};
use crate::cli::ReportArguments;
use crate::files::{self, Disk};
use crate::output::{Stream, complain, printable};
use crate::report::page::Page;
use crate::report::{FileReport, FileStatus};

pub fn report(arguments: &ReportArguments) -> Exit {
    let ((paths, empty), output) = (files::expand(&arguments.paths), &arguments.output);
    empty.iter().for_each(|folder| complain(&files::nothing_under(folder)));
    if files::is_source(output) {
        complain(&format!(
            "`{}` is the name of a program; give the page one that ends in .html",
            output.display()
        ));
    }
    if !empty.is_empty() || files::is_source(output) {
        return Exit::Invalid;
    }
    let mut options = Options::default();
    options.jobs = thread::available_parallelism().map_or(1, usize::from);
    (options.timeout, options.partial, options.infers) =
        (arguments.timeout, arguments.partial, !arguments.no_infer);
    options.cache =
        user_cache().filter(|_| !arguments.no_cache).map(|folder| Cache::at(folder).into());
    let (mut page, mut status, mut exit) = (Page::default(), FileStatus::Verified, Exit::Success);
    for path in paths {
        let checked = check_file(&path, &Disk);
        let verified =
            checked.program.as_ref().map(|program| lingua_verifier::verify(program, &options));
        let file = FileReport { checked, verified };
        page.add(&file, &options).expect("a string accepts every write");
        (status, exit) = (status.max(file.status()), exit.max(Exit::from(&file)));
    }
    if let Err(error) = files::replace(output, page.finish(status, arguments.partial).as_bytes()) {
        complain(&format!("cannot write `{}`: {error}", output.display()));
        return exit.max(Exit::Invalid);
    }
    Stream::Error.write(&printable(&format!("wrote {}: {}\n", output.display(), status.name())));
    exit
}
