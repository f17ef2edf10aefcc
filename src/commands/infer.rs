//! Printing a file with the inferred annotations written in.

use lingua_verifier::language::syntax::annotated;
use lingua_verifier::language::{FileId, check_file, encode_like};
use lingua_verifier::{Inferred, Options, Status};

use super::Exit;
use crate::cli::InferArguments;
use crate::files::Remembering;
use crate::output::{Stream, printable};
use crate::report::{FileReport, Remarks, human};

pub fn infer(arguments: &InferArguments) -> Exit {
    let mut options = Options::default();
    (options.timeout, options.minimises) = (arguments.timeout, true);
    let files = Remembering::default();
    let mut file = FileReport { checked: check_file(&arguments.file, &files), verified: None };
    file.verify(&options);
    let status = file.verified.as_ref().map(|report| report.status());
    if status != Some(Status::Verified) {
        Stream::Error.write(&human::file(&file, &Remarks::default(), Stream::Error.wants_colour()));
    }
    let Some(program) = &file.checked.program else {
        return Exit::Invalid;
    };
    let (sources, inferred) =
        (&file.checked.sources, file.units().flat_map(|(unit, _)| unit.inferred.clone()));
    let (own, imported): (Vec<Inferred>, Vec<Inferred>) =
        inferred.partition(|each| each.span.file == FileId::ROOT);
    for same in imported.chunk_by(|a, b| a.span.file == b.span.file) {
        let path = sources.file(same[0].span.file).path.display();
        Stream::Error.write(&printable(&format!("note: the import `{path}` needs `infer` too\n")));
    }
    let text = annotated(&sources.file(FileId::ROOT).text, program, &own);
    Stream::Output.write_bytes(&encode_like(files.first(), &text));
    Exit::from(&file)
}
