//! Running a unit in the interpreter.

use lingua_verifier::language::interpreter::{self, Options, Run};
use lingua_verifier::language::program::{Program, RoutineId, RoutineKind};
use lingua_verifier::language::{FileId, check_file};

use super::{Exit, inputs};
use crate::cli::{Format, RunArguments};
use crate::files::Disk;
use crate::output::{Stream, complain};
use crate::report::{FileReport, human, json};

pub fn run(arguments: &RunArguments) -> Exit {
    let file = FileReport { checked: check_file(&arguments.file, &Disk), verified: None };
    let (sources, colour) = (&file.checked.sources, Stream::Error.wants_colour());
    let Some(program) = &file.checked.program else {
        match arguments.format {
            Format::Human => Stream::Error.write(&human::file(&file, false, colour)),
            Format::Json => Stream::Output.write(&json::static_errors(&file)),
        }
        return Exit::Invalid;
    };
    let run = match execute(program, arguments) {
        Ok(run) => run,
        Err(message) => {
            complain(&message);
            if arguments.format == Format::Json {
                Stream::Output.write(&json::bad_input(&message));
            }
            return Exit::Invalid;
        }
    };
    match arguments.format {
        Format::Human => {
            Stream::Error.write(&human::run_problems(&run, program, sources, colour));
            Stream::Output.write(&human::variables(&run.variables));
        }
        Format::Json => Stream::Output.write(&json::run(&run, program, sources)),
    }
    match run.failure {
        None => Exit::Success,
        Some(failure) if failure.kind.is_exhaustion() => Exit::Undecided,
        Some(_) => Exit::Failure,
    }
}

fn execute(program: &Program, arguments: &RunArguments) -> Result<Run, String> {
    let unit = choose_unit(program, arguments.name.as_deref())?;
    let inputs = inputs::read(&program[unit], arguments)?;
    let mut options = Options::default();
    (options.checks, options.max_steps) = (!arguments.no_checks, arguments.max_steps);
    interpreter::run(program, unit, &inputs, &options).map_err(|error| match &error {
        interpreter::InputError::Missing { name } => {
            format!("{error}; give it with `--set {name}=…`")
        }
        _ => error.to_string(),
    })
}

fn choose_unit(program: &Program, name: Option<&str>) -> Result<RoutineId, String> {
    let own = || program.ids().filter(|&id| program[id].span.file == FileId::ROOT);
    let unit = match name {
        Some(name) => program.find(name),
        None => own().rfind(|&id| program[id].kind == RoutineKind::Metaprogram),
    };
    unit.ok_or_else(|| {
        let problem = name.map_or("the file has no metaprogram".into(), |name| {
            format!("there is no unit named `{name}`")
        });
        let names: Vec<&str> = own().take(20).map(|id| program[id].name.as_str()).collect();
        if names.is_empty() {
            problem
        } else {
            format!("{problem}; `--name` can be {}", names.join(", "))
        }
    })
}
