//! The meaning of expressions: operands from left to right, and the first error is the result.

use std::cmp::Ordering;
use std::rc::Rc;

use super::Machine;
use super::datum::Datum;
use super::fault::{Fault, Outcome};
use crate::program::{Arithmetic, Comparison, Connective, Expr, ExprKind, Slot};
use crate::{ErrorKind, Number, Span};

impl<'p> Machine<'p> {
    #[inline(always)]
    pub(super) fn evaluate(&mut self, expr: &'p Expr) -> Outcome<Datum> {
        match self.small(expr) {
            Some(small) => Ok(Datum::Small(small)),
            None => self.value_of(expr),
        }
    }

    #[inline(always)]
    pub(super) fn truth(&mut self, expr: &'p Expr) -> Outcome<bool> {
        self.small_comparison(expr).map_or_else(|| self.truth_of(expr), Ok)
    }

    pub(super) fn number(&mut self, expr: &'p Expr) -> Outcome<Number> {
        Ok(self.evaluate(expr)?.number())
    }

    fn value_of(&mut self, expr: &'p Expr) -> Outcome<Datum> {
        let span = expr.span;
        Ok(match &expr.kind {
            ExprKind::Variable(slot) => self.read(*slot, span)?.clone(),
            ExprKind::Number(number) => self.sized(number.clone(), span)?,
            ExprKind::Arithmetic(operation, left, right) => {
                let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
                let Some(small) = self.small_arithmetic(*operation, &left, &right) else {
                    return self.arithmetic(*operation, left, right, span);
                };
                left.discard();
                right.discard();
                Datum::Small(small)
            }
            ExprKind::Boolean(truth) => Datum::from(*truth),
            ExprKind::Word(text) => word(text),
            ExprKind::Not(_) | ExprKind::Connective(..) | ExprKind::Compare(..) => {
                Datum::from(self.truth_of(expr)?)
            }
            ExprKind::Index(collection, index) => self.element(collection, index, span)?,
            ExprKind::Attribute(record, position) => {
                self.evaluate(record)?.attributes()[*position].clone()
            }
            ExprKind::Apply(operation, operands) => self.apply(operation, operands, span)?,
            ExprKind::If(parts) => {
                let [guard, then, otherwise] = &**parts;
                let chosen = if self.truth(guard)? { then } else { otherwise };
                self.evaluate(chosen)?
            }
            ExprKind::Call(call) => self.call(call, span)?,
            ExprKind::Quantified(quantified) => Datum::from(self.quantify(quantified, span)?),
            ExprKind::All(collection, slot, yoke) => {
                Datum::from(self.all_elements(collection, *slot, yoke)?)
            }
            ExprKind::Defined(subject) => Datum::from(self.value_or_error(subject)?.is_ok()),
            ExprKind::Is(subject, ty) => Datum::from(self.is_of_type(subject, ty.as_ref())?),
            ExprKind::After(block, condition) => Datum::from(self.after(block, condition)?),
        })
    }

    #[inline(never)]
    fn element(&mut self, collection: &'p Expr, index: &'p Expr, span: Span) -> Outcome<Datum> {
        if let Some(element) = self.element_at_hand(collection, index) {
            return Ok(element.clone());
        }
        let (collection, index) = (self.value_of(collection)?, self.number(index)?);
        let sequence = collection.sequence();
        Ok(sequence.get(position(&index, sequence.len(), span)?).clone())
    }

    #[inline]
    pub(super) fn read(&mut self, slot: Slot, span: Span) -> Outcome<&Datum> {
        match self.cell(slot) {
            Datum::Unset => Err(Fault::at(ErrorKind::VariableNotInitialized, span)),
            Datum::Undecidable => Err(Fault::undecidable(span)),
            datum => Ok(datum),
        }
    }

    /// The value of a boolean expression, by McCarthy's tables.
    #[inline(never)]
    fn truth_of(&mut self, expr: &'p Expr) -> Outcome<bool> {
        Ok(match &expr.kind {
            ExprKind::Not(operand) => !self.truth(operand)?,
            ExprKind::Connective(Connective::And, left, right) => {
                self.truth(left)? && self.truth(right)?
            }
            ExprKind::Connective(Connective::Or, left, right) => {
                self.truth(left)? || self.truth(right)?
            }
            ExprKind::Connective(Connective::Implies, left, right) => {
                !self.truth(left)? || self.truth(right)?
            }
            ExprKind::Connective(Connective::Iff, left, right) => {
                self.truth(left)? == self.truth(right)?
            }
            ExprKind::Compare(first, links) => {
                let mut left = self.evaluate(first)?;
                for (comparison, operand) in links {
                    let right = self.evaluate(operand)?;
                    if !holds(*comparison, left.cmp(&right)) {
                        return Ok(false);
                    }
                    left = right;
                }
                true
            }
            _ => matches!(self.value_of(expr)?, Datum::True),
        })
    }

    #[inline(never)]
    pub(super) fn arithmetic(
        &self,
        operation: Arithmetic,
        left: Datum,
        right: Datum,
        span: Span,
    ) -> Outcome<Datum> {
        let (left, right) = (left.number(), right.number());
        let by_zero = || Fault::at(ErrorKind::DivisionByZero, span);
        let number = match operation {
            Arithmetic::Add => &left + &right,
            Arithmetic::Subtract => &left - &right,
            Arithmetic::Multiply => &left * &right,
            Arithmetic::Divide => left.divide(&right).ok_or_else(by_zero)?,
            Arithmetic::Div => {
                whole(&left, span)?.div_mod(whole(&right, span)?).ok_or_else(by_zero)?.0
            }
            Arithmetic::Mod => {
                whole(&left, span)?.div_mod(whole(&right, span)?).ok_or_else(by_zero)?.1
            }
            Arithmetic::Power => self.power(&left, natural(&right, span)?, span)?,
            Arithmetic::Min => left.min(right),
            Arithmetic::Max => left.max(right),
        };
        self.sized(number, span)
    }

    fn power(&self, base: &Number, exponent: &Number, span: Span) -> Outcome<Number> {
        // A whole power with more bits than the limit overflows, and need not be worked out.
        match self.frame.limit.filter(|_| base.is_whole()) {
            Some(limit) => base
                .power(exponent, limit.bits())
                .ok_or_else(|| Fault::at(ErrorKind::Overflow, span)),
            None => base.power(exponent, self.options.max_bits).ok_or_else(|| self.too_long(span)),
        }
    }

    /// Every number that program code yields must lie within the limit.
    #[inline(never)]
    pub(super) fn sized(&self, number: Number, span: Span) -> Outcome<Datum> {
        if let Some(limit) = self.frame.limit
            && number.abs() > *limit
        {
            return Err(Fault::explained(
                ErrorKind::Overflow,
                span,
                format!("{number} is beyond the limit of {limit}"),
            ));
        }
        if number.to_i64().is_none() && number.bits() > self.options.max_bits {
            return Err(self.too_long(span));
        }
        Ok(number.into())
    }

    fn too_long(&self, span: Span) -> Box<Fault> {
        Fault::exhausted(
            span,
            format!("this number would be more than {} bits long", self.options.max_bits),
        )
    }
}

#[inline]
pub(super) fn holds(comparison: Comparison, order: Ordering) -> bool {
    match comparison {
        Comparison::Equal => order.is_eq(),
        Comparison::Unequal => order.is_ne(),
        Comparison::Less => order.is_lt(),
        Comparison::AtMost => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::AtLeast => order.is_ge(),
    }
}

pub(super) fn whole(number: &Number, span: Span) -> Outcome<&Number> {
    if number.is_whole() {
        return Ok(number);
    }
    Err(Fault::explained(
        ErrorKind::IntegerExpected,
        span,
        format!("{number} is not a whole number"),
    ))
}

pub(super) fn natural(number: &Number, span: Span) -> Outcome<&Number> {
    if number.is_whole() && !number.is_negative() {
        return Ok(number);
    }
    Err(Fault::explained(
        ErrorKind::NaturalExpected,
        span,
        format!("{number} is not a natural number"),
    ))
}

/// Turns an index from 1 into a position from 0.
#[inline]
pub(super) fn position(index: &Number, size: usize, span: Span) -> Outcome<usize> {
    match index.to_i64() {
        Some(index) if index >= 1 && index as u64 <= size as u64 => Ok(index as usize - 1),
        _ => {
            let detail = format!("the index is {}, and the size is {size}", whole(index, span)?);
            Err(Fault::explained(ErrorKind::IndexOutOfRange, span, detail))
        }
    }
}

#[inline(never)]
fn word(text: &str) -> Datum {
    Datum::Word(Rc::new(text.to_owned()))
}
