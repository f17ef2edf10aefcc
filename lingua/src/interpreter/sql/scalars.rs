//! The meaning of the expressions inside SQL, where an empty field is Kleene's third truth value.

use std::rc::Rc;

use super::Evaluation;
use crate::interpreter::datum::Datum;
use crate::interpreter::expressions::{holds, natural, whole};
use crate::interpreter::fault::{Fault, Outcome};
use crate::program::{Arithmetic, Comparison};
use crate::sql::{Calendar, Constant, Form, Function, SECONDS_IN_A_DAY, Scalar, Size};
use crate::{ErrorKind, Number, Span};

fn compare(left: &Datum, comparison: Comparison, right: &Datum) -> Datum {
    match (left, right) {
        (Datum::Empty, _) | (_, Datum::Empty) => Datum::Empty,
        _ => holds(comparison, left.cmp(right)).into(),
    }
}

/// Kleene's `AND`, or with `true` his `OR`.
fn junction(deciding: bool, operands: impl Iterator<Item = Outcome<Datum>>) -> Outcome<Datum> {
    let mut result = Datum::from(!deciding);
    for operand in operands {
        match operand? {
            Datum::Empty => result = Datum::Empty,
            truth if truth == deciding.into() => return Ok(truth),
            _ => {}
        }
    }
    Ok(result)
}

fn word(text: String) -> Datum {
    Datum::Word(Rc::new(text))
}

/// `%` stands for any characters, and `_` for one.
fn is_like(text: &[char], pattern: &[char]) -> bool {
    let (mut read, mut matched, mut last_run) = (0, 0, None);
    while read < text.len() {
        match (pattern.get(matched), last_run) {
            (Some('%'), _) => (last_run, matched) = (Some((read, matched)), matched + 1),
            (Some(&own), _) if own == '_' || own == text[read] => {
                (read, matched) = (read + 1, matched + 1)
            }
            (_, Some((start, at))) => {
                (read, matched, last_run) = (start + 1, at + 1, Some((start + 1, at)))
            }
            (_, None) => return false,
        }
    }
    pattern[matched..].iter().all(|own| *own == '%')
}

fn rounded(number: &Number, decimals: u32) -> Number {
    let steps = (number * &Size::power_of_ten(decimals)).to_ratio().round();
    &Number::from(dashu_ratio::RBig::from(steps)) * &Size::step(decimals)
}

fn later(calendar: Calendar, moment: &Number, days: &Number, span: Span) -> Outcome<Datum> {
    let day = if calendar == Calendar::Date { 1 } else { SECONDS_IN_A_DAY };
    let later = (moment + &(whole(days, span)? * &day.into())).to_i64();
    let beyond = || {
        Fault::explained(ErrorKind::Overflow, span, "the date is not in the years 1 to 9999".into())
    };
    later.filter(|own| calendar.range().contains(own)).map(Datum::Small).ok_or_else(beyond)
}

impl<'p> Evaluation<'_, 'p> {
    pub fn scalars(&mut self, all: &'p [Scalar]) -> Outcome<Vec<Datum>> {
        all.iter().map(|each| self.scalar(each)).collect()
    }

    /// It stops at the first that is not true.
    pub fn are_true(&mut self, conjuncts: impl IntoIterator<Item = &'p Scalar>) -> Outcome<bool> {
        for conjunct in conjuncts {
            if !matches!(self.scalar(conjunct)?, Datum::True) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn scalar(&mut self, scalar: &'p Scalar) -> Outcome<Datum> {
        Ok(match &scalar.form {
            Form::Empty => Datum::Empty,
            Form::Constant(Constant::Boolean(truth)) => Datum::from(*truth),
            Form::Constant(Constant::Number(number)) => number.clone().into(),
            Form::Constant(Constant::Word(text)) => word(text.clone()),
            Form::Argument(argument) => self.arguments[*argument].clone(),
            Form::Field(argument, column) => {
                self.arguments[*argument].attributes()[*column].clone()
            }
            Form::Column(register, column) => self.rows[register.0].attributes()[*column].clone(),
            Form::Apply(function, operands) => {
                let operands = self.scalars(operands)?;
                self.apply(function, &operands, scalar.span)?
            }
            Form::Junction(deciding, operands) => {
                junction(*deciding, operands.iter().map(|each| self.scalar(each)))?
            }
            Form::Coalesce(operands) => {
                let mut values = operands.iter().map(|each| self.scalar(each));
                values
                    .find(|value| !matches!(value, Ok(Datum::Empty)))
                    .unwrap_or(Ok(Datum::Empty))?
            }
            Form::Case(subject, arms, otherwise) => {
                let subject = subject.as_ref().map_or(Ok(Datum::True), |own| self.scalar(own))?;
                for (test, result) in arms {
                    if compare(&subject, Comparison::Equal, &self.scalar(test)?) == Datum::True {
                        return self.scalar(result);
                    }
                }
                self.scalar(otherwise)?
            }
            Form::Exists(query) => (self.answer(query)?.len() > 0).into(),
            Form::In(subject, query) => {
                let (subject, answer) = (self.scalar(subject)?, self.answer(query)?);
                match subject {
                    _ if answer.len() == 0 => Datum::False,
                    Datum::Empty => Datum::Empty,
                    _ if answer.has(&[0], &subject) => Datum::True,
                    _ if answer.has_empty_field(0) => Datum::Empty,
                    _ => Datum::False,
                }
            }
            Form::Only(query) => match self.answer(query)? {
                answer if answer.len() > 1 => {
                    return Err(Fault::explained(
                        ErrorKind::TooManyRows,
                        scalar.span,
                        format!("it has {} rows", answer.len()),
                    ));
                }
                answer => answer
                    .rows()
                    .next()
                    .map_or(Datum::Empty, |(_, row)| row.attributes()[0].clone()),
            },
        })
    }

    fn apply(&mut self, function: &Function, operands: &[Datum], span: Span) -> Outcome<Datum> {
        let characters = |text: &str| text.chars().collect::<Vec<char>>();
        Ok(match (function, operands) {
            (Function::Is, [left, right]) => (left == right).into(),
            (Function::Between, [own, low, high]) => junction(
                false,
                [(low, own), (own, high)]
                    .into_iter()
                    .map(|(a, b)| Ok(compare(a, Comparison::AtMost, b))),
            )?,
            (Function::Among, [own, others @ ..]) => junction(
                true,
                others.iter().map(|other| Ok(compare(own, Comparison::Equal, other))),
            )?,
            (Function::NullIf, [own, other]) => {
                if own == other {
                    Datum::Empty
                } else {
                    own.clone()
                }
            }
            _ if operands.iter().any(|operand| matches!(operand, Datum::Empty)) => Datum::Empty,
            (Function::Not, [truth]) => (*truth == Datum::False).into(),
            (Function::Compare(comparison), [left, right]) => compare(left, *comparison, right),
            (Function::Arithmetic(operation), [left, right]) => {
                self.arithmetic(*operation, left, right, span)?
            }
            (Function::Remainder, [left, right]) => {
                let size = self
                    .arithmetic(Arithmetic::Mod, &left.number().abs().into(), right, span)?
                    .number();
                if left.number().is_negative() { -&size } else { size }.into()
            }
            (Function::Negate, [number]) => (-&number.number()).into(),
            (Function::Abs, [number]) => number.number().abs().into(),
            (Function::Round(decimals), [number]) => rounded(&number.number(), *decimals).into(),
            (Function::Natural, [number]) => natural(&number.number(), span)?.clone().into(),
            (Function::Later(calendar), [moment, days]) => {
                later(*calendar, &moment.number(), &days.number(), span)?
            }
            (Function::Concat, [Datum::Word(left), Datum::Word(right)]) => {
                self.machine.allow_size(left.len() + right.len(), span)?;
                word(format!("{left}{right}"))
            }
            (Function::Length, [Datum::Word(text)]) => text.chars().count().into(),
            (Function::Upper, [Datum::Word(text)]) => word(text.to_uppercase()),
            (Function::Lower, [Datum::Word(text)]) => word(text.to_lowercase()),
            (Function::Like, [Datum::Word(text), Datum::Word(pattern)]) => {
                is_like(&characters(text), &characters(pattern)).into()
            }
            (Function::Fits(Size::Length(most)), [Datum::Word(text)]) => {
                (text.chars().count() <= *most).into()
            }
            (Function::Fits(Size::Number { least, greatest, decimals }), [number]) => {
                let number = number.number();
                ((least..=greatest).contains(&&number)
                    && number.decimals().is_some_and(|own| own <= *decimals))
                .into()
            }
            _ => unreachable!("the checker gave {function:?} its operands"),
        })
    }

    /// Lingua's own, but free of the limit.
    pub fn arithmetic(
        &mut self,
        operation: Arithmetic,
        left: &Datum,
        right: &Datum,
        span: Span,
    ) -> Outcome<Datum> {
        let limit = self.machine.frame.limit.take();
        let result = self.machine.arithmetic(operation, left.clone(), right.clone(), span);
        self.machine.frame.limit = limit;
        result
    }
}
