//! Errors on their way up, and the report of one that nothing handled.

use std::collections::BTreeSet;

use super::Machine;
use super::datum::Datum;
use crate::program::{Role, RoutineId, Slot};
use crate::{ErrorKind, Site, Span, Value};

/// The error that a run ended in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// Its name.
    pub kind: ErrorKind,
    /// The check that failed.
    pub site: Site,
    /// Why it failed.
    pub cause: Cause,
    /// The calls that were open, innermost first.
    pub calls: Vec<CallFrame>,
    /// The variables of the innermost of them, with the instances that decided a quantifier.
    pub state: Vec<(String, Option<Value>)>,
}

/// An open call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CallFrame {
    /// What was called.
    pub callee: RoutineId,
    /// The call.
    pub span: Span,
}

/// Why a check failed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The error's name says it all.
    Plain,
    /// The condition was false.
    False,
    /// The condition was neither true nor false but this error, raised at this place.
    Error(ErrorKind, Span),
    /// The loop is in a state that it has been in before, and so never ends.
    Repetition,
    /// The particulars, in words.
    Detail(String),
}

pub(super) type Outcome<T> = Result<T, Box<Fault>>;

#[derive(Clone)]
pub(super) struct Fault {
    pub kind: ErrorKind,
    pub site: Site,
    pub cause: Cause,
    /// This is no error: the value depends on an unbounded quantifier, and cannot be found.
    pub is_undecidable: bool,
    calls: Vec<CallFrame>,
    /// The variables of the call that raised it, once that call has been left.
    variables: Option<(RoutineId, Vec<Datum>)>,
    /// The quantified variables that are worth showing.
    pub witnesses: BTreeSet<Slot>,
}

impl Fault {
    #[cold]
    pub fn new(kind: ErrorKind, site: Site, cause: Cause) -> Box<Fault> {
        Box::new(Fault {
            kind,
            site,
            cause,
            is_undecidable: false,
            calls: vec![],
            variables: None,
            witnesses: BTreeSet::new(),
        })
    }

    /// The failure of an operation.
    #[cold]
    pub fn at(kind: ErrorKind, span: Span) -> Box<Fault> {
        Fault::new(kind, Site::operation(span), Cause::Plain)
    }

    #[cold]
    pub fn explained(kind: ErrorKind, span: Span, detail: String) -> Box<Fault> {
        Fault::new(kind, Site::operation(span), Cause::Detail(detail))
    }

    pub fn exhausted(span: Span, detail: String) -> Box<Fault> {
        Fault::explained(ErrorKind::OutOfResources, span, detail)
    }

    pub fn undecidable(span: Span) -> Box<Fault> {
        let mut fault = Fault::exhausted(
            span,
            "this depends on an unbounded quantifier, which cannot be run".into(),
        );
        fault.is_undecidable = true;
        fault
    }

    /// Whether it is a condition's third truth value, as opposed to the end of the run.
    ///
    /// A variant's failure is not, or a recursive `def` would have a value that depends on its caller.
    pub fn is_value(&self) -> bool {
        !self.kind.is_exhaustion() && self.kind != ErrorKind::VariantNotDecreasing
    }
}

impl Machine<'_> {
    /// Notes that the fault leaves the current call, which was made at `span`.
    #[cold]
    pub(super) fn unwind(&self, fault: &mut Fault, span: Span) {
        self.keep_state(fault);
        fault.calls.push(CallFrame { callee: self.frame.routine, span });
    }

    /// Notes the variables for the report, before they are lost.
    pub(super) fn keep_state(&self, fault: &mut Fault) {
        fault
            .variables
            .get_or_insert_with(|| (self.frame.routine, self.stack[self.frame.base..].to_vec()));
    }

    pub(super) fn failure(&self, fault: Fault) -> Failure {
        let Fault { kind, site, cause, calls, variables, witnesses, .. } = fault;
        let (routine, data) = variables.unwrap_or_else(|| (self.frame.routine, self.stack.clone()));
        let variables = self.program[routine].variables.iter().zip(data).enumerate();
        let state = variables.filter_map(|(index, (variable, datum))| {
            datum.weight(self.options.max_size.min(super::MAX_REPORTED))?;
            let value = datum.to_value(&variable.ty);
            let is_shown = match variable.role {
                Role::Bound | Role::Entry => witnesses.contains(&Slot(index)) && value.is_some(),
                Role::Result => value.is_some(),
                _ => !variable.is_hidden,
            };
            is_shown.then(|| (variable.name.clone(), value))
        });
        Failure { kind, site, cause, calls, state: state.collect() }
    }
}
