//! The values of the expressions inside SQL.

use lingua_language::program::{Arithmetic, Comparison};
use lingua_language::sql::{Calendar, Constant, Form, Function, SECONDS_IN_A_DAY, Scalar, Size};
use lingua_language::{ErrorKind, Span};
use lingua_logic::{Op, Sort, Term};

use super::Encoder;
use super::field::{Field, power_of_ten, unpack};
use super::relation::{exists, extreme, has_pair};
use crate::expressions::compare;

fn compared<'t>(left: Field<'t>, comparison: Comparison, right: Field<'t>) -> Field<'t> {
    if left.is_always_empty() || right.is_always_empty() {
        return Field::empty(left.value.terms());
    }
    let holds = match comparison {
        Comparison::Equal | Comparison::Unequal => compare(comparison, left.value, right.value),
        _ => compare(comparison, left.rank(), right.rank()),
    };
    Field::unless(left.is_empty | right.is_empty, holds)
}

/// Kleene's `AND`, or with `true` his `OR`.
fn junction<'t>(deciding: bool, operands: &[Field<'t>]) -> Field<'t> {
    let terms = operands[0].value.terms();
    let (holding, failing) =
        (operands.iter().map(|own| own.holds()), operands.iter().map(|own| own.fails()));
    let (holds, fails) = if deciding {
        (terms.any(holding), terms.all(failing))
    } else {
        (terms.all(holding), terms.any(failing))
    };
    if operands.iter().all(|own| own.is_empty.as_bool() == Some(false)) {
        Field::filled(holds)
    } else {
        Field::truth(holds, fails)
    }
}

fn magnitude(number: Term<'_>) -> Term<'_> {
    number.terms().int(0).at_most(number).choose_alike(number, -number)
}

/// A magnitude with the sign of a number.
fn signed<'t>(magnitude: Term<'t>, number: Term<'t>) -> Term<'t> {
    number.terms().int(0).at_most(number).choose_alike(magnitude, -magnitude)
}

/// Whether the text matches, by which of the pattern's beginnings match the text so far.
fn is_like(text: &str, pattern: &str) -> bool {
    let pattern: Vec<char> = pattern.chars().collect();
    let mut matches: Vec<bool> =
        (0..=pattern.len()).map(|length| pattern[..length].iter().all(|own| *own == '%')).collect();
    for character in text.chars() {
        let mut next = vec![false];
        for (length, &own) in pattern.iter().enumerate() {
            next.push(if own == '%' {
                next[length] || matches[length + 1]
            } else {
                matches[length] && (own == '_' || own == character)
            });
        }
        matches = next;
    }
    matches[pattern.len()]
}

impl<'t, 'p> Encoder<'_, 't, 'p> {
    pub fn scalars(&mut self, all: &'p [Scalar]) -> Vec<Field<'t>> {
        all.iter().map(|each| self.scalar(each)).collect()
    }

    /// Each is evaluated only where those before it are true.
    pub fn are_true(&mut self, conjuncts: &'p [Scalar]) -> Term<'t> {
        conjuncts.iter().fold(self.terms.bool(true), |so_far, next| {
            so_far & self.when(so_far, |this| this.scalar(next)).holds()
        })
    }

    /// Each is evaluated only where none before it stops the evaluation.
    fn until(
        &mut self,
        operands: &'p [Scalar],
        stops: impl Fn(Field<'t>) -> Term<'t>,
    ) -> Vec<Field<'t>> {
        let mut goes_on = self.terms.bool(true);
        let evaluate = |operand: &'p Scalar| {
            let value = self.when(goes_on, |this| this.scalar(operand));
            goes_on = goes_on & !stops(value);
            value
        };
        operands.iter().map(evaluate).collect()
    }

    pub fn scalar(&mut self, scalar: &'p Scalar) -> Field<'t> {
        let terms = self.terms;
        match &scalar.form {
            Form::Empty => Field::empty(terms),
            Form::Constant(Constant::Boolean(truth)) => Field::filled(terms.bool(*truth)),
            Form::Constant(Constant::Number(number)) => {
                Field::filled(terms.number(number.to_ratio()))
            }
            Form::Constant(Constant::Word(text)) => Field::filled(terms.text(text)),
            Form::Argument(argument) => Field::filled(self.arguments[*argument]),
            Form::Field(argument, column) => unpack(
                self.arguments[*argument],
                self.formals[*argument].ty.row().expect("it is a row"),
            )[*column],
            Form::Column(register, column) => self.rows[register][*column],
            Form::Apply(function, operands) => {
                let operands = self.scalars(operands);
                self.apply(function, &operands, scalar.span)
            }
            Form::Junction(deciding, operands) if operands.is_empty() => {
                Field::filled(terms.bool(!deciding))
            }
            Form::Junction(deciding, operands) => junction(
                *deciding,
                &self.until(operands, |own| if *deciding { own.holds() } else { own.fails() }),
            ),
            Form::Coalesce(operands) => {
                let values = self.until(operands, |own| !own.is_empty).into_iter().rev();
                let first_filled = |later: Field<'t>, own: Field<'t>| match later.value.as_i64() {
                    // A tidy value is that zero already.
                    Some(0) if own.is_tidy => {
                        Field { is_empty: own.is_empty & later.is_empty, ..own }
                    }
                    _ => Field {
                        is_empty: own.is_empty & later.is_empty,
                        ..own.or_else(!own.is_empty, later)
                    },
                };
                values.reduce(first_filled).unwrap_or(Field::empty(terms))
            }
            Form::Case(subject, arms, otherwise) => {
                let subject = subject.as_ref().map(|own| self.scalar(own));
                let (mut is_open, mut taken) = (terms.bool(true), vec![]);
                for (test, result) in arms {
                    let test = self.when(is_open, |this| this.scalar(test));
                    let holds =
                        subject.map_or(test, |own| compared(own, Comparison::Equal, test)).holds();
                    taken.push((holds, self.when(is_open & holds, |this| this.scalar(result))));
                    is_open = is_open & !holds;
                }
                let last = self.when(is_open, |this| this.scalar(otherwise));
                taken
                    .into_iter()
                    .rev()
                    .fold(last, |later, (holds, result)| result.or_else(holds, later))
            }
            Form::Exists(query) => {
                Field::filled(exists(terms, &self.query(query).parts, |_| terms.bool(true)))
            }
            Form::In(subject, query) => {
                let (subject, parts) = (self.scalar(subject), self.query(query).parts);
                let each = |row: &[Field<'t>]| compared(subject, Comparison::Equal, row[0]);
                Field::truth(
                    exists(terms, &parts, |row| each(row).holds()),
                    !exists(terms, &parts, |row| !each(row).fails()),
                )
            }
            Form::Only(query) => {
                let parts = self.query(query).parts;
                if !query.has_one_group() {
                    self.fail(
                        has_pair(terms, &parts, 0, |_, _| terms.bool(true)),
                        ErrorKind::TooManyRows,
                        scalar.span,
                    );
                }
                match extreme(&parts, true, |_| terms.int(0)) {
                    Some(only) if only.keeps.as_bool() == Some(true) => only.fields[0],
                    Some(only) => {
                        Field::unless(!only.keeps | only.fields[0].is_empty, only.fields[0].value)
                    }
                    None => Field::empty(terms),
                }
            }
        }
    }

    fn apply(&mut self, function: &Function, operands: &[Field<'t>], span: Span) -> Field<'t> {
        match (function, operands) {
            (Function::Is, &[left, right]) => Field::filled(left.is(right)),
            (Function::Between, &[own, low, high]) => junction(
                false,
                &[compared(low, Comparison::AtMost, own), compared(own, Comparison::AtMost, high)],
            ),
            (Function::Among, &[own, ref others @ ..]) => junction(
                true,
                &others
                    .iter()
                    .map(|&other| compared(own, Comparison::Equal, other))
                    .collect::<Vec<_>>(),
            ),
            (Function::NullIf, &[own, other]) => {
                Field::unless(own.is_empty | own.equals(other), own.value)
            }
            _ if operands.iter().any(|operand| operand.is_always_empty()) => {
                Field::empty(self.terms)
            }
            (Function::Not, &[truth]) => Field { value: truth.fails(), ..truth },
            (Function::Compare(comparison), &[left, right]) => compared(left, *comparison, right),
            _ => {
                let is_empty = self.terms.any(operands.iter().map(|operand| operand.is_empty));
                let values: Vec<Term<'t>> = operands.iter().map(|operand| operand.value).collect();
                Field::unless(
                    is_empty,
                    self.when(!is_empty, |this| this.of_values(function, &values, span)),
                )
            }
        }
    }

    /// Raises an error unless the numbers are whole, and yields them as integers.
    fn whole<const N: usize>(&mut self, numbers: [Term<'t>; N], span: Span) -> [Term<'t>; N] {
        self.fail(!self.terms.all(numbers.map(Term::is_whole)), ErrorKind::IntegerExpected, span);
        numbers.map(|number| number.convert(&Sort::Int))
    }

    fn of_values(&mut self, function: &Function, values: &[Term<'t>], span: Span) -> Term<'t> {
        let (terms, zero) = (self.terms, self.terms.int(0));
        let text =
            |term: Term<'t>| if let Op::Text(text) = term.op() { Some(&**text) } else { None };
        match (function, values) {
            (Function::Arithmetic(Arithmetic::Add), &[left, right]) => left + right,
            (Function::Arithmetic(Arithmetic::Subtract), &[left, right]) => left - right,
            (Function::Arithmetic(Arithmetic::Multiply), &[left, right]) => left * right,
            (Function::Arithmetic(Arithmetic::Divide), &[left, right]) => {
                self.fail(right.equals(zero), ErrorKind::DivisionByZero, span);
                left.divide(right)
            }
            (Function::Remainder, &[left, right]) => {
                let [left, right] = self.whole([left, right], span);
                self.fail(right.equals(zero), ErrorKind::DivisionByZero, span);
                signed(magnitude(left).remainder(right), left)
            }
            (Function::Negate, &[number]) => -number,
            (Function::Abs, &[number]) => magnitude(number),
            (Function::Round(decimals), &[number]) => {
                let steps = magnitude(number) * power_of_ten(terms, *decimals)
                    + terms.int(1).divide(terms.int(2));
                let steps = signed(steps.convert(&Sort::Int), number);
                if *decimals == 0 { steps } else { steps.divide(power_of_ten(terms, *decimals)) }
            }
            (Function::Natural, &[number]) => {
                self.fail(
                    !(number.is_whole() & zero.at_most(number)),
                    ErrorKind::NaturalExpected,
                    span,
                );
                number.convert(&Sort::Int)
            }
            (Function::Later(calendar), &[moment, days]) => {
                let [days] = self.whole([days], span);
                let later = moment
                    + days
                        * terms.int(if *calendar == Calendar::Date { 1 } else { SECONDS_IN_A_DAY });
                self.fail(!super::is_moment(later, *calendar), ErrorKind::Overflow, span);
                later
            }
            (Function::Concat, &[front, back]) => front.concat(back),
            (Function::Length, &[word]) => word.length(),
            (Function::Upper, &[word]) => text(word).map_or_else(
                || self.unknown("`upper`", values, Sort::Text, span),
                |own| terms.text(&own.to_uppercase()),
            ),
            (Function::Lower, &[word]) => text(word).map_or_else(
                || self.unknown("`lower`", values, Sort::Text, span),
                |own| terms.text(&own.to_lowercase()),
            ),
            (Function::Like, &[word, pattern]) => match text(word).zip(text(pattern)) {
                Some((word, pattern)) => terms.bool(is_like(word, pattern)),
                None => self.unknown("`like`", values, Sort::Bool, span),
            },
            (Function::Fits(Size::Length(most)), &[word]) => {
                word.length().at_most(terms.int(*most as i64))
            }
            (Function::Fits(Size::Number { least, greatest, decimals }), &[number]) => {
                number.within(terms.number(least.to_ratio()), terms.number(greatest.to_ratio()))
                    & (number * power_of_ten(terms, *decimals)).is_whole()
            }
            _ => unreachable!("the checker gave {function:?} its operands"),
        }
    }

    /// A function of which nothing is known but that it is one.
    fn unknown(
        &mut self,
        name: &'static str,
        values: &[Term<'t>],
        sort: Sort,
        span: Span,
    ) -> Term<'t> {
        self.approximate(span, name);
        let symbol =
            *self.executor.sql_functions.entry(name).or_insert_with(|| self.terms.symbol(name));
        self.terms.apply(symbol, values, sort)
    }
}
