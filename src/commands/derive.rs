//! Printing what a derivation constructs.

use lingua_verifier::language::program::RoutineKind;
use lingua_verifier::language::{check_file, check_text};
use lingua_verifier::rules::derivation::Seams;
use lingua_verifier::{Derived, Options, Status};

use super::{Exit, choose_unit};
use crate::cli::DeriveArguments;
use crate::files::Disk;
use crate::output::{Stream, complain, printable};
use crate::report::{FileReport, Remarks, human, tree};

pub fn derive(arguments: &DeriveArguments) -> Exit {
    let file = FileReport { checked: check_file(&arguments.file, &Disk), verified: None };
    let colour = Stream::Error.wants_colour();
    let Some(program) = &file.checked.program else {
        Stream::Error.write(&human::file(&file, &Remarks::default(), colour));
        return Exit::Invalid;
    };
    let mut options = Options::default();
    (options.timeout, options.infers) = (arguments.timeout, false);
    let derived = choose_unit(program, arguments.name.as_deref(), &[RoutineKind::Derivation])
        .and_then(|id| {
            lingua_verifier::derive(program, id, &options, Seams::Hidden)
                .ok_or_else(|| format!("`{}` is not a derivation", program[id].name))
        });
    let Ok(Derived { report, outcome, .. }) = derived.inspect_err(|message| complain(message))
    else {
        return Exit::Invalid;
    };
    Stream::Error.write(&human::unit(&report, &file, program, colour));
    if arguments.tree {
        Stream::Output.write(&printable(&tree::draw(&outcome, &file.checked.sources)));
    }
    let Some(correct) = outcome.correct.filter(|_| !arguments.tree) else {
        return report.status().into();
    };
    let Ok(plain) = correct.text().inspect_err(|refusal| complain(&refusal.cause.to_string()))
    else {
        return Exit::Invalid;
    };
    // It is correct in any case, but the solver may need the steps' conditions to see that again.
    let verifies = |text: &String| {
        check_text(text).program.is_some_and(|program| {
            lingua_verifier::verify(&program, &options).status() == Status::Verified
        })
    };
    let with_seams = || {
        lingua_verifier::derive(program, report.id, &options, Seams::Asserted)?
            .outcome
            .correct?
            .text()
            .ok()
    };
    let text = Some(plain.clone()).filter(verifies).or_else(|| with_seams().filter(verifies));
    if text.is_none() {
        Stream::Error.write("warning: the program is correct, but the solver does not prove it again from its text; an `asr` between the steps may help\n");
    }
    Stream::Output.write(&text.unwrap_or(plain));
    Exit::Success
}
