//! Writing the proof page.

use lingua_verifier::language::check_file;

use super::{Exit, options};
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
    let mut options = options(None, None, !arguments.no_cache);
    (options.timeout, options.partial, options.infers) =
        (arguments.timeout, arguments.partial, !arguments.no_infer);
    let (mut page, mut status, mut exit) = (Page::default(), FileStatus::Verified, Exit::Success);
    for path in paths {
        let mut file = FileReport { checked: check_file(&path, &Disk), verified: None };
        file.verify(&options);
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
