//! Formatting files in place.

use std::path::Path;

use lingua_verifier::language::{check_file, encode_like};

use super::Exit;
use crate::cli::FormatArguments;
use crate::files::{self, Remembering};
use crate::output::{Stream, complain, printable};
use crate::report::{FileReport, Remarks, human};

pub fn format(arguments: &FormatArguments) -> Exit {
    let (paths, empty) = files::expand(&arguments.paths);
    empty.iter().for_each(|folder| complain(&files::nothing_under(folder)));
    let exits = paths.iter().map(|path| format_file(path, arguments.check));
    exits.fold(if empty.is_empty() { Exit::Success } else { Exit::Invalid }, Exit::max)
}

fn format_file(path: &Path, only_checks: bool) -> Exit {
    let files = Remembering::default();
    let checked = check_file(path, &files);
    let Some(text) = checked.formatted() else {
        if checked.diagnostics.is_empty() {
            complain(&format!(
                "`{}` is left as it is: formatting would change how it is read",
                path.display()
            ));
            return Exit::ToolFailed;
        }
        let file = FileReport { checked, verified: None };
        Stream::Error.write(&human::file(&file, &Remarks::default(), Stream::Error.wants_colour()));
        return Exit::Invalid;
    };
    let bytes = encode_like(files.first(), &text);
    if bytes == files.first() {
        return Exit::Success;
    }
    if !only_checks && let Err(error) = files::replace(path, &bytes) {
        complain(&format!("cannot write `{}`: {error}", path.display()));
        return Exit::Invalid;
    }
    let (verdict, exit) =
        if only_checks { ("not formatted", Exit::Failure) } else { ("formatted", Exit::Success) };
    Stream::Output.write(&printable(&format!("{}: {verdict}\n", path.display())));
    exit
}
