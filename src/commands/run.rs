//! Running a unit in the interpreter.

use lingua_verifier::language::interpreter::{self, Options, Run};
use lingua_verifier::language::program::{Program, RoutineId, RoutineKind};
use lingua_verifier::language::{Sources, Value, check_file};
use lingua_verifier::rules::derivation::Seams;
use lingua_verifier::{Derived, Verdict};

use super::{Exit, choose_unit, database, inputs};
use crate::cli::{RunArguments, RunFormat};
use crate::files::Disk;
use crate::output::{Stream, complain};
use crate::report::{FileReport, Remarks, human, json};

pub fn run(arguments: &RunArguments) -> Exit {
    crate::memory::report_exhaustion_as_run(arguments.format == RunFormat::Json);
    let file = FileReport { checked: check_file(&arguments.file, &Disk), verified: None };
    let (sources, colour) = (&file.checked.sources, Stream::Error.wants_colour());
    let Some(program) = &file.checked.program else {
        match arguments.format {
            RunFormat::Human => {
                Stream::Error.write(&human::file(&file, &Remarks::default(), colour))
            }
            RunFormat::Json => Stream::Output.write(&json::static_errors(&file)),
        }
        return Exit::Invalid;
    };
    let kinds = [RoutineKind::Metaprogram, RoutineKind::Derivation];
    let outcome = choose_unit(program, arguments.name.as_deref(), &kinds).and_then(|unit| {
        let given = inputs::Given::read(arguments)?;
        match lingua_verifier::derive(program, unit, &Default::default(), Seams::Hidden) {
            Some(_) if arguments.database.is_some() => {
                Err("a derivation has no tables to keep in a database".into())
            }
            Some(derived) => run_derived(&derived, &given, arguments, sources),
            None => {
                let inputs = given.for_unit(&program[unit])?;
                let run = match &arguments.database {
                    Some(path) => database::run(path, &program[unit], inputs, |inputs| {
                        execute(program, unit, inputs, arguments)
                    })?,
                    None => execute(program, unit, &inputs, arguments)?,
                };
                Ok(report(&run, unit, program, arguments, sources))
            }
        }
    });
    outcome.unwrap_or_else(|message| {
        complain(&message);
        if arguments.format == RunFormat::Json {
            Stream::Output.write(&json::bad_input(&message));
        }
        Exit::Invalid
    })
}

/// Runs the constructed program. If there is none, it replays a counterexample to a side condition.
fn run_derived(
    derived: &Derived,
    given: &inputs::Given,
    arguments: &RunArguments,
    sources: &Sources,
) -> Result<Exit, String> {
    let last = |program: &Program| RoutineId(program.routines.len() - 1);
    if let Some(correct) = &derived.outcome.correct {
        let program = correct.program();
        return Ok(report(
            &execute(program, last(program), &given.for_unit(&program[last(program)])?, arguments)?,
            last(program),
            program,
            arguments,
            sources,
        ));
    }
    let refuted =
        derived.report.obligations.iter().filter_map(|obligation| match &obligation.verdict {
            Verdict::Refuted(example) => {
                Some((obligation.step.as_ref()?.program.as_ref()?, example))
            }
            _ => None,
        });
    let mut replays: Vec<_> = refuted
        .filter_map(|(program, example)| {
            let inputs = given.for_unit(&program[last(program)]).ok()?;
            let run = execute(program, last(program), &inputs, arguments)
                .ok()
                .filter(|run| run.is_admitted)?;
            let is_its_own = inputs.iter().eq(example.inputs.iter().map(|(_, value)| value));
            run.failure.is_some().then_some((!is_its_own, run, program))
        })
        .collect();
    replays.sort_by_key(|(is_other, ..)| *is_other);
    let (_, run, program) = replays.first().ok_or(
        "the derivation is not finished, so it has no program to run; verify it to see why",
    )?;
    Ok(report(run, last(program), program, arguments, sources))
}

fn execute(
    program: &Program,
    unit: RoutineId,
    inputs: &[Option<Value>],
    arguments: &RunArguments,
) -> Result<Run, String> {
    let mut options = Options::default();
    (options.checks, options.max_steps) = (!arguments.no_checks, arguments.max_steps);
    options.shows = true;
    interpreter::run(program, unit, inputs, &options).map_err(|error| match &error {
        interpreter::InputError::Missing { name } => {
            format!("{error}; give it with `--set {name}=…`")
        }
        _ => error.to_string(),
    })
}

fn report(
    run: &Run,
    unit: RoutineId,
    program: &Program,
    arguments: &RunArguments,
    sources: &Sources,
) -> Exit {
    let unit = &program[unit];
    match arguments.format {
        RunFormat::Human => {
            Stream::Error.write(&human::run_problems(
                run,
                unit,
                program,
                sources,
                Stream::Error.wants_colour(),
            ));
            Stream::Output.write(&human::outcome(run, unit, arguments.database.is_some()));
        }
        RunFormat::Json => Stream::Output.write(&json::run(run, unit, program, sources)),
    }
    match &run.failure {
        None => Exit::Success,
        Some(failure) if failure.kind.is_exhaustion() => Exit::Undecided,
        Some(_) => Exit::Failure,
    }
}
