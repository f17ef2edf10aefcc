//! The kinds that SQL's operators and functions take and yield.

use super::Compiler;
use super::scalars::{constant, empty};
use crate::program::Arithmetic::{self, Add, Divide, Multiply, Subtract};
use crate::sql::{Calendar, Constant, Form, Function, Kind, SECONDS_IN_A_DAY, Scalar, Size};
use crate::{Diagnostic, Span};

const NUMBER: Kind = Kind::Number(None);
const WHOLE: Kind = Kind::Number(Some(0));

/// Products of products would otherwise have ever more decimals.
const MAX_DECIMALS: u32 = 1_000;

fn applied(function: Function, operands: Vec<Scalar>, kind: Option<Kind>, span: Span) -> Scalar {
    let may_be_empty = match function {
        Function::Is => false,
        Function::NullIf => true,
        _ => operands.iter().any(|operand| operand.may_be_empty),
    };
    Scalar { form: Form::Apply(function, operands), kind, may_be_empty, span }
}

fn by_a_day(operation: Arithmetic, operand: Scalar, kind: Kind) -> Scalar {
    let span = operand.span;
    let day = constant(Constant::Number(SECONDS_IN_A_DAY.into()), span);
    applied(Function::Arithmetic(operation), vec![operand, day], Some(kind), span)
}

impl Compiler<'_, '_> {
    pub fn expect(&mut self, found: &Scalar, wanted: Kind) {
        let Some(kind) = found.kind.filter(|kind| kind.join(wanted).is_none()) else { return };
        let code = match wanted {
            Kind::Boolean => "boolean-expected",
            Kind::Word => "word-expected",
            _ => "number-expected",
        };
        self.checker.error(
            code,
            found.span,
            format!("a {wanted} is expected here, but this is a {kind}"),
        );
    }

    /// The value as one of a kind, which is that of `other`. A literal may stand for a moment, and a
    /// date for its midnight.
    pub fn fit(&mut self, value: Scalar, wanted: Kind, other: &str) -> Scalar {
        match (&value.form, value.kind, wanted) {
            (Form::Constant(Constant::Word(text)), _, Kind::Moment(calendar)) => {
                self.moment(calendar, text, value.span)
            }
            (_, Some(Kind::Moment(Calendar::Date)), Kind::Moment(Calendar::Timestamp)) => {
                by_a_day(Multiply, value, wanted)
            }
            (_, Some(kind), _) if kind.join(wanted).is_none() => {
                let message = format!("this is a {kind}, but {other} is a {wanted}");
                self.refuse(Diagnostic::error("inconsistent-bodies", value.span, message))
            }
            _ => value,
        }
    }

    /// Brings values to one kind.
    pub fn unify(&mut self, mut all: Vec<&mut Scalar>) -> Option<Kind> {
        let has = |kind: &Kind| all.iter().any(|each| each.kind == Some(*kind));
        let moment = [Calendar::Timestamp, Calendar::Date, Calendar::Time]
            .map(Kind::Moment)
            .into_iter()
            .find(has);
        let leading = moment.or(all.iter().find_map(|each| each.kind))?;
        for each in &mut all {
            let own = std::mem::replace(*each, empty(each.span));
            **each = self.fit(own, leading, "another value here");
        }
        all.iter().filter_map(|each| each.kind).try_fold(leading, Kind::join)
    }

    pub fn apply(&mut self, function: Function, mut operands: Vec<Scalar>, span: Span) -> Scalar {
        let mut taking = |wanted: Kind, result: Option<Kind>| {
            operands.iter().for_each(|operand| self.expect(operand, wanted));
            result
        };
        let kind = match &function {
            Function::Arithmetic(operation) => return self.arithmetic(*operation, operands, span),
            Function::Negate => match &operands[0].form {
                Form::Constant(Constant::Number(number))
                    if matches!(operands[0].kind, Some(Kind::Number(_))) =>
                {
                    return constant(Constant::Number(-number), span);
                }
                _ => taking(NUMBER, operands[0].kind),
            },
            Function::Abs => taking(NUMBER, operands[0].kind),
            Function::Not => taking(Kind::Boolean, Some(Kind::Boolean)),
            Function::Remainder | Function::Natural | Function::Later(_) => {
                taking(NUMBER, Some(WHOLE))
            }
            Function::Round(decimals) => taking(NUMBER, Some(Kind::Number(Some(*decimals)))),
            Function::Concat | Function::Upper | Function::Lower => {
                taking(Kind::Word, Some(Kind::Word))
            }
            Function::Length => taking(Kind::Word, Some(WHOLE)),
            Function::Like | Function::Fits(Size::Length(_)) => {
                taking(Kind::Word, Some(Kind::Boolean))
            }
            Function::Fits(_) => taking(NUMBER, Some(Kind::Boolean)),
            Function::NullIf => self.unify(operands.iter_mut().collect()),
            Function::Compare(_) | Function::Is | Function::Between | Function::Among => {
                self.unify(operands.iter_mut().collect());
                Some(Kind::Boolean)
            }
        };
        applied(function, operands, kind, span)
    }

    fn arithmetic(
        &mut self,
        operation: Arithmetic,
        mut operands: Vec<Scalar>,
        span: Span,
    ) -> Scalar {
        let day_of = |operand: &Scalar| match operand.kind {
            Some(Kind::Moment(calendar)) if calendar != Calendar::Time => Some(calendar),
            _ => None,
        };
        let is_word = |operand: &Scalar| operand.kind == Some(Kind::Word);
        let (left, right) = (day_of(&operands[0]), day_of(&operands[1]));
        match (operation, left, right) {
            (Subtract, Some(_), _) | (Subtract, _, Some(_))
                if left.and(right).is_some() || operands.iter().any(is_word) =>
            {
                let kind = self.unify(operands.iter_mut().collect());
                let difference =
                    applied(Function::Arithmetic(Subtract), operands, Some(WHOLE), span);
                return if kind == Some(Kind::Moment(Calendar::Date)) {
                    difference
                } else {
                    by_a_day(Divide, difference, NUMBER)
                };
            }
            (Add | Subtract, Some(calendar), None) | (Add, None, Some(calendar)) => {
                operands.rotate_left(usize::from(left.is_none()));
                self.expect(&operands[1], NUMBER);
                if operation == Subtract {
                    let days = operands.split_off(1);
                    operands.push(applied(Function::Negate, days, Some(NUMBER), span));
                }
                return applied(
                    Function::Later(calendar),
                    operands,
                    Some(Kind::Moment(calendar)),
                    span,
                );
            }
            _ => operands.iter().for_each(|operand| self.expect(operand, NUMBER)),
        }
        let decimals = |operand: &Scalar| {
            if let Some(Kind::Number(decimals)) = operand.kind { decimals } else { None }
        };
        let decimals =
            decimals(&operands[0]).zip(decimals(&operands[1])).and_then(|(left, right)| {
                match operation {
                    Add | Subtract => Some(left.max(right)),
                    Multiply => Some(left + right).filter(|sum| *sum <= MAX_DECIMALS),
                    _ => None,
                }
            });
        applied(Function::Arithmetic(operation), operands, Some(Kind::Number(decimals)), span)
    }
}
