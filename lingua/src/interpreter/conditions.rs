//! The meaning of the forms that only conditions and yokes may use.

use super::Machine;
use super::datum::Datum;
use super::expressions::whole;
use super::fault::{Fault, Outcome};
use crate::program::{Domain, Expr, Instruction, Quantified, Slot, changed_variables};
use crate::types::{Shape, Type};
use crate::{Number, Site, Span};

/// Separates an error that is a condition's third value from one that ends the evaluation.
pub(super) fn catch<T>(outcome: Outcome<T>) -> Outcome<Outcome<T>> {
    match outcome {
        Err(fault) if !fault.is_value() => Err(fault),
        outcome => Ok(outcome),
    }
}

impl<'p> Machine<'p> {
    pub(super) fn value_or_error(&mut self, expr: &'p Expr) -> Outcome<Outcome<Datum>> {
        catch(self.evaluate(expr))
    }

    #[inline(never)]
    pub(super) fn is_of_type(&mut self, subject: &'p Expr, ty: Option<&'p Type>) -> Outcome<bool> {
        match (self.value_or_error(subject)?, ty) {
            (Ok(datum), Some(ty)) => self.belongs(&datum, ty, subject.span),
            _ => Ok(false),
        }
    }

    fn belongs(&mut self, datum: &Datum, ty: &'p Type, span: Span) -> Outcome<bool> {
        Ok(catch(self.check_store(datum, ty, Site::operation(span)))?.is_ok())
    }

    #[inline(never)]
    pub(super) fn quantify(&mut self, quantified: &'p Quantified, span: Span) -> Outcome<bool> {
        *self.cell(quantified.variable) = Datum::Unset;
        match &quantified.domain {
            Domain::Range(low, high) => {
                let (low, high) = (self.number(low)?, self.number(high)?);
                let (low, high) = (whole(&low, span)?.clone(), whole(&high, span)?);
                let numbers =
                    std::iter::successors(Some(low), |number| Some(number + &Number::from(1)));
                self.kleene(
                    quantified,
                    numbers.take_while(|number| number <= high).map(Datum::from),
                )
            }
            Domain::Elements(collection) => {
                let collection = self.evaluate(collection)?;
                self.kleene(quantified, collection.sequence().iter().cloned())
            }
            Domain::Type(ty) if matches!(ty.shape(), Shape::Boolean) => {
                let mut members = vec![];
                for truth in [Datum::False, Datum::True] {
                    members.extend(self.belongs(&truth, ty, span)?.then_some(truth));
                }
                self.kleene(quantified, members.into_iter())
            }
            Domain::Type(_) => Err(Fault::undecidable(span)),
        }
    }

    /// One deciding instance outweighs every error; failing that, the first error is the result.
    ///
    /// The variable is left at the instance that settled it, for the report.
    fn kleene(
        &mut self,
        quantified: &'p Quantified,
        instances: impl Iterator<Item = Datum>,
    ) -> Outcome<bool> {
        let mut open: Option<(Datum, Box<Fault>)> = None;
        for instance in instances {
            self.work(1, quantified.body.span)?;
            *self.cell(quantified.variable) = instance.clone();
            match self.truth(&quantified.body) {
                Ok(truth) if truth == quantified.universal => {}
                Ok(deciding) => return Ok(deciding),
                // An instance that cannot be evaluated might have been the deciding one.
                Err(fault) if fault.is_undecidable => open = Some((instance, fault)),
                Err(fault) if fault.is_value() => open = open.or(Some((instance, fault))),
                Err(fault) => return Err(fault),
            }
        }
        let (instance, outcome) = open
            .map_or((Datum::Unset, Ok(quantified.universal)), |(instance, fault)| {
                (instance, Err(fault))
            });
        *self.cell(quantified.variable) = instance;
        outcome
    }

    /// The first error, else whether all are true.
    #[inline(never)]
    pub(super) fn all_elements(
        &mut self,
        collection: &'p Expr,
        value: Slot,
        yoke: &'p Expr,
    ) -> Outcome<bool> {
        let (collection, mut all) = (self.evaluate(collection)?, true);
        self.work(collection.sequence().len(), yoke.span)?;
        for element in collection.sequence().iter() {
            *self.cell(value) = element.clone();
            all &= self.truth(yoke)?;
        }
        Ok(all)
    }

    /// `{ block } @ condition` leaves the state as it found it.
    #[inline(never)]
    pub(super) fn after(&mut self, block: &'p [Instruction], condition: &'p Expr) -> Outcome<bool> {
        let saved: Vec<(Slot, Datum)> = changed_variables(block)
            .into_iter()
            .map(|slot| (slot, self.cell(slot).clone()))
            .collect();
        let outcome = self.block(block).and_then(|()| self.truth(condition));
        saved.into_iter().for_each(|(slot, datum)| *self.cell(slot) = datum);
        outcome
    }
}
