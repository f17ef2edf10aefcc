//! Watches loops for a tool: takes snapshots of their states, and notices a state that repeats.

use super::datum::Datum;
use super::fault::{Cause, Fault, Outcome};
use super::leaping::{Look, PERIOD};
use super::{Machine, Options};
use crate::program::{Expr, Loop, Program, Role, RoutineId};
use crate::types::{Shape, Type};
use crate::{Check, ErrorKind, Site, Span, Value};

/// The most snapshots of one run, and the most elements in a variable of one.
const MAX_SNAPSHOTS: usize = 400;
const MAX_WEIGHT: usize = 2_000;

/// The unit's variables when a loop's guard is tested.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// The loop's `while`.
    pub keyword: Span,
    /// How many turns the loop has made since it was reached.
    pub turn: u64,
    /// The value in each slot.
    pub values: Vec<Option<Value>>,
    data: Vec<Datum>,
}

/// What an expression comes to in a snapshot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Evaluation {
    /// It has this value.
    Value(Value),
    /// It is an error.
    Error,
    /// It passes a bound of the options, or cannot be run.
    Unknown,
}

/// Evaluates a condition or an expression in snapshots of the unit, one after another.
pub fn evaluate<'e>(
    program: &'e Program,
    unit: RoutineId,
    states: &'e [&Snapshot],
    expr: &'e Expr,
    options: &'e Options,
) -> impl Iterator<Item = Evaluation> + 'e {
    let any: Type = Shape::Unknown.into();
    states.iter().map(move |state| {
        let mut machine = Machine::new(program, unit, options);
        machine.stack.clone_from(&state.data);
        machine.frame.limit = None;
        match machine.evaluate(expr) {
            Ok(datum) => datum.to_value(&any).map_or(Evaluation::Error, Evaluation::Value),
            Err(fault) if fault.is_value() => Evaluation::Error,
            Err(_) => Evaluation::Unknown,
        }
    })
}

/// What is remembered of a loop since it was reached.
#[derive(Default)]
pub(super) struct History<'p> {
    turn: u64,
    /// Its state at the last turn whose number was a power of two, which is Brent's method.
    landmark: Option<Landmark<'p>>,
    looks: Vec<Look>,
    /// The turn of the last leap.
    leapt: Option<u64>,
}

/// The variables, and the yokes that have been replaced.
type Landmark<'p> = (Vec<Datum>, Vec<(usize, &'p Type)>);

impl<'p> Machine<'p> {
    /// Called after each test of the guard.
    #[cold]
    pub(super) fn watch(
        &mut self,
        looping: &'p Loop,
        goes_on: bool,
        history: &mut History<'p>,
    ) -> Outcome<()> {
        let turn = history.turn;
        history.turn += 1;
        if self.options.leaps
            && goes_on
            && turn.is_multiple_of(PERIOD)
            && self.leap(looping, &mut history.looks)
        {
            history.leapt = Some(turn);
        }
        // The early turns, then pairs of them ever further apart, those after a leap, and the last.
        let is_round =
            |turn: u64| turn < 24 || turn.leading_zeros() + turn.trailing_zeros() >= u64::BITS - 2;
        let is_after_leap =
            history.leapt.is_some_and(|leapt| (1..3 * PERIOD).contains(&(turn - leapt)));
        let is_wanted = match goes_on {
            true => {
                (is_round(turn) || is_round(turn - 1) || is_after_leap)
                    && history.leapt != Some(turn)
                    && self.snapshots.len() < MAX_SNAPSHOTS * 3 / 4
            }
            false => self.snapshots.len() < MAX_SNAPSHOTS,
        };
        let state = self.frame.variables.iter().zip(&self.stack[self.frame.base..]);
        let state = state.map(|(variable, datum)| {
            (variable, if variable.role == Role::Bound { const { &Datum::Unset } } else { datum })
        });
        if self.options.snapshots
            && self.depth == 0
            && is_wanted
            && state.clone().all(|(_, datum)| datum.weight(MAX_WEIGHT).is_some())
        {
            let values =
                state.clone().map(|(variable, datum)| datum.to_value(&variable.ty)).collect();
            let data = state.clone().map(|(_, datum)| datum.clone()).collect();
            self.snapshots.push(Snapshot { keyword: looping.keyword, turn, values, data });
        }
        if !self.options.finds_cycles || !goes_on {
            return Ok(());
        }
        let data = state.map(|(_, datum)| datum);
        if let Some((earlier, yokes)) = &history.landmark
            && data
                .clone()
                .zip(earlier)
                .all(|(now, then)| now.weight(MAX_WEIGHT).is_some() && now == then)
            && yokes
                .iter()
                .map(|(at, ty)| (at, ty.identity()))
                .eq(self.replaced_yokes.iter().map(|(at, ty)| (at, ty.identity())))
        {
            return Err(Fault::new(
                ErrorKind::OutOfSteps,
                Site::new(Check::LoopVariant, looping.keyword),
                Cause::Repetition,
            ));
        }
        if turn == 0 || turn.is_power_of_two() {
            history.landmark = Some((data.cloned().collect(), self.replaced_yokes.clone()));
        }
        Ok(())
    }
}
