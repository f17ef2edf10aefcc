//! Keeps the first and the last states of a run, to show to people.

use std::collections::VecDeque;

use super::Machine;
use super::datum::Datum;
use crate::{Span, Value};

/// How many states are kept at each end.
const KEPT: usize = 30;
/// A variable with more elements than this is left out.
const MAX_WEIGHT: usize = 10_000;

/// The unit's variables before one of its instructions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Moment {
    /// How many instructions of the unit were begun before it.
    pub number: usize,
    /// The instruction.
    pub span: Span,
    /// The variables.
    pub variables: Vec<(String, Option<Value>)>,
}

#[derive(Default)]
pub(super) struct Trace(VecDeque<(usize, Span, Vec<Datum>)>);

impl Machine<'_> {
    pub(super) fn note_moment(&mut self, span: Span) {
        let moments = &mut self.trace.0;
        let number = moments.back().map_or(0, |(last, ..)| last + 1);
        if moments.len() == 2 * KEPT {
            moments.remove(KEPT);
        }
        moments.push_back((number, span, self.stack.clone()));
    }

    pub(super) fn moments(&self) -> Vec<Moment> {
        let moment = |(number, span, data): &(usize, Span, Vec<Datum>)| {
            let variables = self.values_in(data, |datum| datum.weight(MAX_WEIGHT).is_some());
            Moment { number: *number, span: *span, variables }
        };
        self.trace.0.iter().map(moment).collect()
    }
}
