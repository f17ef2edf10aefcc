//! Turns a checked program into obligations whose truth makes it cleanly and totally correct.
//!
//! A unit is executed forward on symbolic values, and paths are merged where they join, so the
//! formulas grow with the text and not with the number of paths. This crate shares no evaluation
//! code with the interpreter, so that each can test the other.

mod annotations;
mod calls;
mod conditions;
mod contracts;
mod executor;
mod expressions;
mod induction;
mod instructions;
mod loops;
mod obligations;
mod operations;
mod sql;
mod stores;
mod unit;
mod values;

use lingua_language::program::{Program, Routine, RoutineId, RoutineKind};
use lingua_logic::Terms;

pub use induction::Induction;
pub use obligations::{
    Approximation, Conditions, Cut, CutKind, Limitation, Obligation, Point, Probe, Reading,
};
pub use values::{term_of, term_of_type};

/// How a unit's obligations are formed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Loops are known by their invariants and routines by their contracts.
    Modular,
    /// The same, for a lemma that may assume itself of smaller arguments.
    Inductive(Induction),
    /// Loops and recursion are followed this many times, and longer runs are left out. Nothing is
    /// assumed, so an obligation fails on exactly those inputs whose run ends in that failure.
    /// This finds inputs, and proves nothing.
    Unrolled(usize),
}

/// Forms the obligations of one program's units.
pub struct Generator<'p> {
    program: &'p Program,
    /// For each routine, whether its loops and recursion must be proved to end.
    must_terminate: Vec<bool>,
}

impl<'p> Generator<'p> {
    /// With `partial`, termination is required only where the logic depends on it.
    pub fn new(program: &'p Program, partial: bool) -> Generator<'p> {
        // What is known of these is used outside any particular run, which is sound only if they end.
        let is_logical = |routine: &Routine| match routine.kind {
            RoutineKind::Def | RoutineKind::Lemma | RoutineKind::Claim => true,
            RoutineKind::Fun => {
                routine.cycle.is_some() || routine.has_empty_body() && !routine.is_known_by_body()
            }
            _ => false,
        };
        let calls = program.routines.iter().flat_map(|routine| &routine.calls);
        let called_by_conditions = calls.filter(|call| call.in_condition).map(|call| call.callee);
        let roots =
            program.ids().filter(|&id| is_logical(&program[id])).chain(called_by_conditions);
        let mut must_terminate = vec![!partial; program.routines.len()];
        program.reachable_from(roots).into_iter().for_each(|id| must_terminate[id.0] = true);
        Generator { program, must_terminate }
    }

    /// Whether the routine's termination is among its obligations.
    pub fn must_terminate(&self, routine: RoutineId) -> bool {
        self.must_terminate[routine.0]
    }

    /// The obligations of one unit.
    pub fn generate<'t>(
        &self,
        terms: &'t Terms<'t>,
        unit: RoutineId,
        method: Method,
    ) -> Conditions<'t> {
        /// The parts of terms that a unit may ask for.
        const MAX_PARTS: usize = 6_000_000;
        let executor = || executor::Executor::new(self, terms, unit, method);
        let budget = if matches!(method, Method::Unrolled(_)) { MAX_PARTS / 3 } else { MAX_PARTS };
        lingua_language::with_deep_stack(|| {
            terms
                .within_budget(budget, || executor().run_unit())
                .unwrap_or_else(|| executor().give_up())
        })
    }
}
