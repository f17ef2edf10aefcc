//! The values of expressions, with a check for each operation that can fail.

use lingua_language::program::{Arithmetic, Comparison, Connective, Expr, ExprKind, Slot};
use lingua_language::{ErrorKind, Site, Span};
use lingua_logic::{Sort, Term};

use crate::executor::Executor;

pub(crate) fn compare<'t>(comparison: Comparison, left: Term<'t>, right: Term<'t>) -> Term<'t> {
    match comparison {
        Comparison::Equal => left.equals(right),
        Comparison::Unequal => !left.equals(right),
        Comparison::Less => left.less_than(right),
        Comparison::AtMost => left.at_most(right),
        Comparison::Greater => right.less_than(left),
        Comparison::AtLeast => right.at_most(left),
    }
}

impl<'t, 'p> Executor<'t, 'p> {
    pub fn evaluate(&mut self, expr: &'p Expr) -> Term<'t> {
        let (terms, span) = (self.terms, expr.span);
        self.spend_fuel();
        match &expr.kind {
            ExprKind::Boolean(truth) => terms.bool(*truth),
            ExprKind::Number(number) => {
                let value = terms.number(number.to_ratio());
                if self.program.limit.as_ref().is_some_and(|limit| number > limit) {
                    self.check_limit(value, span);
                }
                value
            }
            ExprKind::Word(text) => terms.text(text),
            ExprKind::Variable(slot) => self.read(*slot, span),
            ExprKind::Not(operand) => !self.evaluate(operand),
            ExprKind::Connective(connective, left, right) => {
                let left = self.boolean(left);
                let right = |this: &mut Self| this.boolean(right);
                match connective {
                    Connective::And => self.choose(left, right, |_| terms.bool(false)),
                    Connective::Or => self.choose(left, |_| terms.bool(true), right),
                    Connective::Implies => self.choose(left, right, |_| terms.bool(true)),
                    Connective::Iff => left.equals(right(self)),
                }
            }
            ExprKind::Compare(first, links) => {
                let first = self.evaluate(first);
                self.chain(first, links)
            }
            ExprKind::Arithmetic(operation, left, right) => {
                self.arithmetic(*operation, left, right, span)
            }
            ExprKind::Index(collection, index) => {
                let (collection, index) = (self.evaluate(collection), self.evaluate(index));
                collection.at(self.index(collection, index, span))
            }
            ExprKind::Attribute(record, position) => self.evaluate(record).field(*position),
            ExprKind::Apply(operation, operands) => {
                let operands: Vec<Term<'t>> =
                    operands.iter().map(|operand| self.evaluate(operand)).collect();
                self.apply(operation, &operands, span)
            }
            ExprKind::If(parts) => {
                let [guard, then, otherwise] = &**parts;
                let guard = self.boolean(guard);
                self.choose(guard, |this| this.evaluate(then), |this| this.evaluate(otherwise))
            }
            ExprKind::Call(call) => self.call(call, span),
            ExprKind::Quantified(quantified) => self.quantifier_value(quantified, expr),
            ExprKind::All(collection, slot, yoke) => {
                self.all_elements(collection, *slot, yoke, span)
            }
            ExprKind::Defined(_) | ExprKind::Is(..) => self.truth(expr).holds,
            ExprKind::After(block, condition) => {
                let (before, first_escape) = (self.frame.readings.clone(), self.escapes.len());
                self.block(block);
                let value = self.boolean(condition);
                self.escapes[first_escape..]
                    .iter_mut()
                    .for_each(|escape| escape.readings = before.clone());
                self.frame.readings = before;
                value
            }
        }
    }

    pub fn boolean(&mut self, expr: &'p Expr) -> Term<'t> {
        self.evaluate(expr).convert(&Sort::Bool)
    }

    pub fn read(&mut self, slot: Slot, span: Span) -> Term<'t> {
        let reading = self.frame.readings[slot.0];
        if reading.is_initialised.as_bool() != Some(true) {
            self.check(
                reading.is_initialised,
                ErrorKind::VariableNotInitialized,
                Site::operation(span),
            );
        }
        reading.value
    }

    /// Only the branch that is taken is evaluated.
    fn choose(
        &mut self,
        condition: Term<'t>,
        then: impl FnOnce(&mut Self) -> Term<'t>,
        otherwise: impl FnOnce(&mut Self) -> Term<'t>,
    ) -> Term<'t> {
        match self.branch(condition, then, otherwise) {
            (Some(then), Some(otherwise)) => condition.choose(then, otherwise),
            (then, otherwise) => then.or(otherwise).expect("one branch is always followed"),
        }
    }

    /// `left <= b < c` stops at the first comparison that is false.
    fn chain(&mut self, left: Term<'t>, links: &'p [(Comparison, Expr)]) -> Term<'t> {
        let [(comparison, operand), rest @ ..] = links else { return self.terms.bool(true) };
        let right = self.evaluate(operand);
        let holds = compare(*comparison, left, right);
        if rest.is_empty() {
            holds
        } else {
            self.choose(holds, |this| this.chain(right, rest), |this| this.terms.bool(false))
        }
    }

    fn arithmetic(
        &mut self,
        operation: Arithmetic,
        left: &'p Expr,
        right_expr: &'p Expr,
        span: Span,
    ) -> Term<'t> {
        let (left, right) = (self.evaluate(left), self.evaluate(right_expr));
        let zero = self.terms.int(0);
        // A literal that is plainly fine needs no obligation.
        let check_right = |this: &mut Self, is_fine: Term<'t>, kind: ErrorKind| {
            if !matches!(right_expr.kind, ExprKind::Number(_)) || is_fine.as_bool() != Some(true) {
                this.check(is_fine, kind, Site::operation(span));
            }
        };
        let value = match operation {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply => left * right,
            Arithmetic::Divide => {
                check_right(self, !right.equals(zero), ErrorKind::DivisionByZero);
                left.divide(right)
            }
            Arithmetic::Div | Arithmetic::Mod => {
                let [left, right] = self.whole([left, right], span);
                check_right(self, !right.equals(zero), ErrorKind::DivisionByZero);
                if operation == Arithmetic::Div {
                    left.quotient(right)
                } else {
                    left.remainder(right)
                }
            }
            Arithmetic::Power => {
                check_right(
                    self,
                    right.is_whole() & zero.at_most(right),
                    ErrorKind::NaturalExpected,
                );
                left.power(right.convert(&Sort::Int))
            }
            Arithmetic::Min => return left.at_most(right).choose(left, right),
            Arithmetic::Max => return left.at_most(right).choose(right, left),
        };
        self.check_limit(value, span);
        value
    }

    /// Checks that numbers are whole, and yields them as integers.
    pub fn whole<const N: usize>(&mut self, numbers: [Term<'t>; N], span: Span) -> [Term<'t>; N] {
        if numbers.iter().any(|number| *number.sort() == Sort::Real) {
            self.check(
                self.terms.all(numbers.map(Term::is_whole)),
                ErrorKind::IntegerExpected,
                Site::operation(span),
            );
        }
        numbers.map(|number| number.convert(&Sort::Int))
    }

    /// Checks an index, and yields it as an integer.
    pub fn index(&mut self, collection: Term<'t>, index: Term<'t>, span: Span) -> Term<'t> {
        let [index] = self.whole([index], span);
        self.check(
            index.within(self.terms.int(1), collection.length()),
            ErrorKind::IndexOutOfRange,
            Site::operation(span),
        );
        index
    }

    /// For a number that program code has just made. Variables and their parts are within the limit
    /// already, and so are their negations, least and greatest.
    pub fn check_limit(&mut self, number: Term<'t>, span: Span) {
        if self.frame.is_code && self.program.limit.is_some() {
            self.check(self.is_within_limit(number), ErrorKind::Overflow, Site::operation(span));
        }
    }
}
