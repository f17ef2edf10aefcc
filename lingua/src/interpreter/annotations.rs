//! Checks annotations as the program runs. Only true satisfies one.

use super::Machine;
use super::conditions::catch;
use super::datum::Datum;
use super::fault::{Cause, Fault, Outcome};
use crate::program::{Assignment, Claim, Expr, Relation, Variant};
use crate::{Check, ErrorKind, Number, Site, Span};

/// The value of a `decreases` clause.
#[derive(Clone)]
pub(super) enum Measure {
    Components(Vec<Number>),
    Error(ErrorKind, Span),
    /// It was not written, or cannot be evaluated.
    Unchecked,
}

impl<'p> Machine<'p> {
    /// Evaluates a part of an annotation, free of the limit. Nothing if it had to be skipped.
    pub(super) fn annotation<T>(
        &mut self,
        span: Span,
        evaluate: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<Option<Outcome<T>>> {
        let limit = self.frame.limit.take();
        let outcome = catch(evaluate(self));
        self.frame.limit = limit;
        match outcome {
            Err(fault) if fault.is_undecidable => {
                self.skipped.insert(span);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    #[inline(never)]
    pub(super) fn require(
        &mut self,
        conjunct: &'p Expr,
        error: ErrorKind,
        site: Site,
    ) -> Outcome<()> {
        let cause = match self.annotation(conjunct.span, |machine| machine.truth(conjunct))? {
            None | Some(Ok(true)) => return Ok(()),
            Some(Ok(false)) => Cause::False,
            Some(Err(fault)) => Cause::Error(fault.kind, fault.site.span),
        };
        let mut fault = Fault::new(error, site, cause);
        fault.witnesses = conjunct.variables();
        Err(fault)
    }

    #[inline(never)]
    pub(super) fn assign_ghost(&mut self, assignment: &'p Assignment, span: Span) -> Outcome<()> {
        match self.annotation(span, |machine| machine.assign(assignment, span))? {
            None => *self.cell(assignment.target) = Datum::Undecidable,
            Some(Ok(())) => {}
            Some(Err(fault)) => {
                let cause = Cause::Error(fault.kind, fault.site.span);
                return Err(Fault::new(
                    ErrorKind::AssertionNotSatisfied,
                    Site::new(Check::Ghost, span),
                    cause,
                ));
            }
        }
        Ok(())
    }

    #[inline(never)]
    pub(super) fn measure(&mut self, variant: &'p Variant) -> Outcome<Measure> {
        let components = |machine: &mut Self| {
            variant.components.iter().map(|component| machine.number(component)).collect()
        };
        Ok(match self.annotation(variant.span, components)? {
            None => Measure::Unchecked,
            Some(Ok(components)) => Measure::Components(components),
            Some(Err(fault)) => Measure::Error(fault.kind, fault.site.span),
        })
    }

    /// All components whole, and at the first that differs the new is less and the old is `>= 0`.
    #[inline(never)]
    pub(super) fn require_decrease(&self, old: &Measure, new: &Measure, site: Site) -> Outcome<()> {
        let cause = match (old, new) {
            (Measure::Error(kind, span), _) | (_, Measure::Error(kind, span)) => {
                Cause::Error(*kind, *span)
            }
            (Measure::Unchecked, _) | (_, Measure::Unchecked) => return Ok(()),
            (Measure::Components(old), Measure::Components(new)) => {
                let complaint = match old.iter().zip(new).find(|(old, new)| old != new) {
                    _ if !old.iter().chain(new).all(Number::is_whole) => "must be whole",
                    Some((old, new)) if new < old && !old.is_negative() => return Ok(()),
                    Some((old, new)) if new < old => "must not start below 0",
                    _ => "must get smaller",
                };
                let listed = |numbers: &[Number]| {
                    numbers.iter().map(Number::to_string).collect::<Vec<_>>().join(", ")
                };
                Cause::Detail(format!(
                    "it goes from {} to {}, but {complaint}",
                    listed(old),
                    listed(new)
                ))
            }
        };
        Err(Fault::new(ErrorKind::VariantNotDecreasing, site, cause))
    }

    pub(super) fn check_claim(&mut self, claim: &'p Claim, span: Span) -> Outcome<()> {
        let mut side = |side: &'p Expr| self.annotation(side.span, |machine| machine.truth(side));
        let (Some(left), Some(right)) = (side(&claim.left)?, side(&claim.right)?) else {
            return Ok(());
        };
        let [left_value, right_value] = [&left, &right].map(|side| side.as_ref().ok().copied());
        let holds = match claim.relation {
            Relation::Stronger => left_value != Some(true) || right_value == Some(true),
            Relation::WeaklyEquivalent => (left_value == Some(true)) == (right_value == Some(true)),
            Relation::LessDefined => left_value.is_none() || left_value == right_value,
            Relation::StronglyEquivalent => left_value == right_value,
        };
        if holds {
            return Ok(());
        }
        let [left, right] = [left, right].map(|side| match side {
            Ok(truth) => truth.to_string(),
            Err(fault) => format!("the error {}", fault.kind),
        });
        let cause = Cause::Detail(format!("the left is {left} and the right is {right}"));
        Err(Fault::new(ErrorKind::ClaimNotSatisfied, Site::new(Check::Claim, span), cause))
    }
}
