//! `script`.

use std::io;
use std::path::{Path, PathBuf};

use lingua_script::{Definition, Diagnostic, Severity, Source};
use lingua_verifier::language::{Files, decode_data};

use super::Exit;
use crate::cli::ScriptArguments;
use crate::files::{self, Disk};
use crate::memory;
use crate::output::{Stream, complain};
use crate::report::excerpts::{Excerpt, draw};
use crate::report::findings::Kind;

/// Files in any of the encodings that Lingua's may have.
struct Texts;

fn decoded(bytes: Vec<u8>) -> io::Result<String> {
    decode_data(&bytes).map_err(io::Error::other)
}

impl lingua_script::Files for Texts {
    fn read(&self, path: &Path) -> io::Result<String> {
        decoded(Disk.read(path)?)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }
}

pub fn script(arguments: &ScriptArguments) -> Exit {
    let definition = match Definition::load(&arguments.project, &Texts) {
        Ok(definition) => definition,
        Err(diagnostics) => {
            diagnostics.iter().for_each(show);
            return Exit::Invalid;
        }
    };
    definition.warnings().iter().for_each(show);
    execute(&definition, arguments).unwrap_or_else(|message| {
        complain(&message);
        Exit::Invalid
    })
}

fn execute(definition: &Definition, arguments: &ScriptArguments) -> Result<Exit, String> {
    if arguments.check {
        return Ok(Exit::Success);
    }
    let paths: Vec<&PathBuf> = arguments
        .inputs
        .iter()
        .chain(definition.infiles().iter().skip(arguments.inputs.len()))
        .collect();
    let outfile = definition.outfile().filter(|_| arguments.inputs.is_empty());
    let mut read = definition.paths().chain(paths.iter().map(|own| own.as_path()));
    if let Some(path) =
        outfile.filter(|path| read.any(|own| Disk.identity(own) == Disk.identity(path)))
    {
        return Err(format!(
            "the `OUTFILE` `{}` is one of the files that are read",
            path.display()
        ));
    }
    let inputs = paths.into_iter().map(|path| input(path)).collect::<Result<_, _>>()?;
    memory::report_exhaustion_as_run(false);
    let answer = match definition.run(inputs, arguments.max_steps) {
        Ok(answer) => answer,
        Err(diagnostic) => {
            show(&diagnostic);
            return Ok(match diagnostic.code {
                "out-of-steps" | "out-of-resources" => Exit::Undecided,
                "circular-value" => Exit::Failure,
                _ => Exit::Invalid,
            });
        }
    };
    answer.undefined.iter().for_each(show);
    let text = answer.quotation.filter(|_| arguments.raw).unwrap_or(answer.text + "\n");
    match outfile {
        Some(path) => files::replace(path, text.as_bytes())
            .map_err(|error| format!("cannot write `{}`: {error}", path.display()))?,
        None => Stream::Output.write(&text),
    }
    Ok(Exit::Success)
}

fn input(path: &Path) -> Result<Source, String> {
    let bytes =
        if path == Path::new("-") { files::read_bounded(io::stdin()) } else { Disk.read(path) };
    let text = bytes
        .and_then(decoded)
        .map_err(|error| format!("cannot read `{}`: {error}", path.display()))?;
    Ok(Source { path: path.to_owned(), text })
}

fn show(diagnostic: &Diagnostic) {
    let kind = match diagnostic.severity {
        Severity::Warning => Kind::Warning,
        Severity::Note => Kind::Note,
        _ => Kind::Error,
    };
    let excerpts = diagnostic.labels.iter().map(|label| Excerpt {
        path: &label.source.path,
        text: &label.source.text,
        line: 1 + label.source.text[..label.range.start].matches('\n').count(),
        range: label.range.clone(),
        label: label.text.as_deref(),
    });
    let notes: Vec<_> = diagnostic.hint.iter().map(|hint| ("help", hint.clone())).collect();
    let (code, colour) = (diagnostic.code, Stream::Error.wants_colour());
    Stream::Error.write(&draw(
        kind,
        code,
        &diagnostic.message,
        &excerpts.collect::<Vec<_>>(),
        &notes,
        colour,
    ));
}
