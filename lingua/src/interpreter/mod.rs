//! The reference interpreter, which is the definition of the language.
//!
//! Each function is one of the papers' semantic clauses. Their error register is the `Err` of a
//! `Result`: a block carries it past its instructions until an `if-error` clears it.
//!
//! A Lingua call is a Rust call. Clauses are marked `inline(never)` to keep their locals out of the
//! frames that a deep recursion piles up.

mod annotations;
mod calls;
mod conditions;
mod datum;
mod expressions;
mod fault;
mod instructions;
mod leaping;
mod operations;
mod sequence;
mod shortcuts;
mod sql;
mod stores;
mod tracing;
mod watching;

use std::collections::BTreeSet;

use crate::program::{Program, Role, RoutineId, Slot, Variable};
use crate::sql::Shown;
use crate::{ErrorKind, Number, Span, Value};
use datum::Datum;
pub use fault::{CallFrame, Cause, Failure};
use fault::{Fault, Outcome};
pub use tracing::Moment;
pub use watching::{Evaluation, Snapshot, evaluate};

/// The most elements, at all depths, in a value that is handed back.
const MAX_REPORTED: usize = 20_000_000;

/// How to run, and where to stop.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether annotations are checked or erased.
    pub checks: bool,
    /// The most turns of loops and calls.
    pub max_steps: Option<u64>,
    /// The most elements that quantifiers and built-ins may go through, in all.
    pub max_work: Option<u64>,
    /// The most calls that may be open at once.
    pub max_depth: usize,
    /// The longest numerator or denominator, in bits.
    pub max_bits: usize,
    /// The most elements in a collection, or bytes in a word.
    pub max_size: usize,
    /// Whether to fill in [`Run::reached`].
    pub coverage: bool,
    /// Whether, together with that, to fill in [`Run::moments`].
    pub traces: bool,
    /// Whether to fill in [`Run::snapshots`].
    pub snapshots: bool,
    /// Whether, while taking them, to skip turns that only count. The run may then be no real one.
    pub leaps: bool,
    /// Whether a loop whose state repeats ends the run, with [`Cause::Repetition`].
    pub finds_cycles: bool,
    /// Whether to keep what `select` instructions print.
    pub shows: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            checks: true,
            max_steps: None,
            max_work: None,
            max_depth: 2_000_000,
            max_bits: 1 << 22,
            max_size: 100_000_000,
            coverage: false,
            traces: false,
            snapshots: false,
            leaps: false,
            finds_cycles: false,
            shows: false,
        }
    }
}

/// How a run ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The unit's variables with their final values, also after an error.
    pub variables: Vec<(String, Option<Value>)>,
    /// The error that it ended in.
    pub failure: Option<Failure>,
    /// Whether the inputs are known to satisfy the precondition.
    pub is_admitted: bool,
    /// The annotations that could not be evaluated, because of an unbounded quantifier.
    pub skipped: BTreeSet<Span>,
    /// The instructions that were executed, if [`Options::coverage`] asks for them.
    pub reached: BTreeSet<Span>,
    /// Some states of the unit's own loops, if [`Options::snapshots`] asks for them.
    pub snapshots: Vec<Snapshot>,
    /// Its first and last states, if [`Options::traces`] asks for them.
    pub moments: Vec<Moment>,
    /// What it printed, if [`Options::shows`] asks for that.
    #[doc(hidden)]
    pub shown: Vec<Shown>,
}

/// Why a unit cannot be run on the inputs given.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum InputError {
    #[error("the input `{name}` is missing")]
    Missing { name: String },
    #[error("the input `{name}` is not of its type, {ty}")]
    WrongBody { name: String, ty: String },
    #[error("the input `{name}` is not of its type: storing it raises {error}")]
    Refused { name: String, error: ErrorKind },
    #[error("the tables do not fit their declarations: {detail}")]
    Broken { detail: String },
    #[error("`{name}` is a derivation: run the program that it constructs")]
    Derivation { name: String },
}

/// Runs a unit on one input for each of its parameters. That of a `ref` parameter may be `None`.
pub fn run(
    program: &Program,
    unit: RoutineId,
    inputs: &[Option<Value>],
    options: &Options,
) -> Result<Run, InputError> {
    crate::with_deep_stack(|| {
        let routine = &program[unit];
        if routine.derivation.is_some() {
            return Err(InputError::Derivation { name: routine.name.clone() });
        }
        let mut machine = Machine::new(program, unit, options);
        for (index, formal) in routine.parameters().iter().enumerate() {
            let datum = machine.accept_input(formal, inputs.get(index).and_then(Option::as_ref))?;
            machine.stack.push(datum);
        }
        machine.stack.resize(routine.variables.len(), Datum::Unset);
        machine.check_links().map_err(|fault| refusal(String::new(), *fault, true))?;
        let (is_admitted, outcome) = machine.run_unit(routine);
        let outcome = machine.forget_the_unprintable(routine.span).and(outcome);
        let failure = outcome.err().map(|fault| machine.failure(*fault));
        let variables = machine.values_in(&machine.stack, |_| true);
        Ok(Run {
            moments: machine.moments(),
            variables,
            failure,
            is_admitted,
            skipped: machine.skipped,
            reached: machine.reached,
            snapshots: machine.snapshots,
            shown: machine.shown,
        })
    })
}

fn refusal(name: String, fault: Fault, is_of_tables: bool) -> InputError {
    match fault.cause {
        Cause::Detail(detail) if is_of_tables => InputError::Broken { detail },
        _ => InputError::Refused { name, error: fault.kind },
    }
}

/// The state of a run.
struct Machine<'p> {
    program: &'p Program,
    options: &'p Options,
    /// The variables of every open call and yoke.
    stack: Vec<Datum>,
    /// The stack positions whose yoke has been replaced, each with the type that it has now.
    replaced_yokes: Vec<(usize, &'p crate::types::Type)>,
    frame: Frame<'p>,
    /// The variants at entry of the recursive routines that are open.
    variants: Vec<annotations::Measure>,
    depth: usize,
    /// The address below which a call needs a new stack.
    stack_floor: usize,
    /// How many times the stack has been grown.
    segments: usize,
    steps_left: u64,
    work_left: u64,
    skipped: BTreeSet<Span>,
    reached: BTreeSet<Span>,
    snapshots: Vec<Snapshot>,
    trace: tracing::Trace,
    kept_references: sql::KeptReferences,
    shown: Vec<Shown>,
}

/// The call or yoke being evaluated.
#[derive(Clone, Copy)]
struct Frame<'p> {
    routine: RoutineId,
    /// The routine's variables.
    variables: &'p [Variable],
    /// Where its variables start on the stack.
    base: usize,
    /// The limit, while program code is evaluated.
    limit: Option<&'p Number>,
}

impl<'p> Machine<'p> {
    fn new(program: &'p Program, unit: RoutineId, options: &'p Options) -> Machine<'p> {
        let limit = program.limit.as_ref().filter(|_| program[unit].kind.is_code());
        Machine {
            program,
            options,
            stack: vec![],
            replaced_yokes: vec![],
            kept_references: Default::default(),
            frame: Frame { routine: unit, variables: &program[unit].variables, base: 0, limit },
            variants: vec![],
            depth: 0,
            stack_floor: calls::stack_floor(),
            segments: 0,
            steps_left: options.max_steps.unwrap_or(u64::MAX),
            work_left: options.max_work.unwrap_or(u64::MAX),
            skipped: BTreeSet::new(),
            reached: BTreeSet::new(),
            snapshots: vec![],
            trace: Default::default(),
            shown: vec![],
        }
    }

    fn accept_input(
        &mut self,
        formal: &'p Variable,
        input: Option<&Value>,
    ) -> Result<Datum, InputError> {
        let name = formal.name.clone();
        let no_rows = Value::Array(vec![]);
        let Some(value) = input
            .or(formal.ty.table().map(|_| &no_rows))
            .filter(|_| input.is_some() || formal.role != Role::Output)
        else {
            return if formal.role != Role::Input {
                Ok(Datum::Unset)
            } else {
                Err(InputError::Missing { name })
            };
        };
        let Some(datum) = Datum::from_value(value, &formal.ty) else {
            return Err(InputError::WrongBody { name, ty: formal.ty.to_string() });
        };
        match self.check_argument(&datum, formal, formal.span, self.frame.limit) {
            Ok(()) => Ok(datum),
            Err(fault) => Err(refusal(name, *fault, formal.ty.table().is_some())),
        }
    }

    /// Shared parts let a variable hold far more than could ever be written out.
    fn forget_the_unprintable(&mut self, span: Span) -> Outcome<()> {
        let most = self.options.max_size.min(MAX_REPORTED);
        let mut outcome = Ok(());
        for datum in self.stack.iter_mut().filter(|datum| datum.weight(most).is_none()) {
            *datum = Datum::Unset;
            outcome = Err(Fault::exhausted(
                span,
                format!(
                    "a variable ends with more than {most} elements, which are too many to report"
                ),
            ));
        }
        outcome
    }

    /// A function's result takes the place of a variable of its own that is named `result`.
    fn values_in(
        &self,
        data: &[Datum],
        is_wanted: impl Fn(&Datum) -> bool,
    ) -> Vec<(String, Option<Value>)> {
        let routine = &self.program[self.frame.routine];
        let is_reported = |variable: &Variable| match variable.role {
            Role::Entry | Role::Bound => false,
            _ if variable.is_hidden => false,
            Role::Result => true,
            Role::Ghost if !self.options.checks => false,
            _ => routine.result.is_none() || variable.name != "result",
        };
        let reported = routine
            .variables
            .iter()
            .zip(data)
            .filter(|(variable, datum)| is_reported(variable) && is_wanted(datum));
        reported
            .map(|(variable, datum)| (variable.name.clone(), datum.to_value(&variable.ty)))
            .collect()
    }

    #[inline]
    fn cell(&mut self, slot: Slot) -> &mut Datum {
        &mut self.stack[self.frame.base + slot.0]
    }

    #[inline]
    fn variable(&self, slot: Slot) -> &'p Variable {
        &self.frame.variables[slot.0]
    }

    /// Counts a turn of a loop or a call.
    #[inline]
    fn step(&mut self, span: Span) -> Outcome<()> {
        self.steps_left =
            self.steps_left.checked_sub(1).ok_or_else(|| Fault::at(ErrorKind::OutOfSteps, span))?;
        Ok(())
    }

    /// Counts elements gone through.
    fn work(&mut self, elements: usize, span: Span) -> Outcome<()> {
        let exhausted = || Fault::exhausted(span, "the run goes through too many elements".into());
        self.work_left = self.work_left.checked_sub(elements as u64).ok_or_else(exhausted)?;
        Ok(())
    }
}
