//! Takes expressions through the simplifier and back.

use lingua_language::program::{Arithmetic, Comparison, Connective, Operation};
use lingua_language::syntax::tree::{Domain, Expr, ExprKind, Name};
use lingua_language::types::{Shape, Type, Yoke};
use lingua_language::{Number, Span};
use lingua_logic::simplifier::{Facts, Formula, Head, Measure, Operator};

use super::Calculator;
use crate::kernel::Variable;

const ARITHMETIC: [(Arithmetic, Operator); 7] = [
    (Arithmetic::Add, Operator::Add),
    (Arithmetic::Subtract, Operator::Subtract),
    (Arithmetic::Multiply, Operator::Multiply),
    (Arithmetic::Divide, Operator::Divide),
    (Arithmetic::Div, Operator::Div),
    (Arithmetic::Mod, Operator::Mod),
    (Arithmetic::Power, Operator::Power),
];

const COMPARISONS: [(Comparison, Operator); 6] = [
    (Comparison::Equal, Operator::Equal),
    (Comparison::Unequal, Operator::Unequal),
    (Comparison::Less, Operator::Less),
    (Comparison::AtMost, Operator::AtMost),
    (Comparison::Greater, Operator::Greater),
    (Comparison::AtLeast, Operator::AtLeast),
];

const CONNECTIVES: [(Connective, Operator); 3] = [
    (Connective::And, Operator::And),
    (Connective::Or, Operator::Or),
    (Connective::Implies, Operator::Implies),
];

fn operator<T: Copy + PartialEq>(table: &[(T, Operator)], written: T) -> Option<Operator> {
    table.iter().find(|(each, _)| *each == written).map(|(_, operator)| *operator)
}

fn written<T: Copy>(table: &[(T, Operator)], operator: Operator) -> Option<T> {
    table.iter().find(|(_, each)| *each == operator).map(|(written, _)| *written)
}

/// Which variables are taken to have values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Initialised {
    Inputs,
    All,
}

impl Calculator {
    /// The smallest strongly equivalent form that is found.
    pub fn simplified(&self, expr: &Expr) -> Expr {
        self.smallest(expr, Initialised::Inputs, &[], Measure::Length)
    }

    /// The form that takes least work to evaluate, where all variables have values and each of those
    /// listed equals its expression. The first is put first in a sum.
    pub(super) fn cheapest(&self, expr: &Expr, equal: &[(Name, Expr)]) -> Expr {
        self.smallest(expr, Initialised::All, equal, Measure::Work)
    }

    fn smallest(
        &self,
        expr: &Expr,
        initialised: Initialised,
        equal: &[(Name, Expr)],
        measure: Measure,
    ) -> Expr {
        let mut translation = Translation::new(self, initialised);
        let names: Vec<Formula> =
            equal.iter().map(|(name, _)| translation.formula(&Expr::variable(name))).collect();
        let equal: Vec<_> = names
            .into_iter()
            .zip(equal)
            .map(|(name, (_, e))| (name, translation.formula(e)))
            .collect();
        let formula = translation.formula(expr);
        let simplified = formula.simplified(&equal, measure);
        if simplified == formula { expr.clone() } else { translation.expr(&simplified, expr.span) }
    }

    pub(super) fn facts(&self, expr: &Expr, initialised: Initialised) -> Facts {
        Translation::new(self, initialised).formula(expr).facts()
    }

    /// The type of a variable, of a part of one, or of a function's result.
    pub(super) fn type_of(&self, expr: &Expr) -> Option<Type> {
        match &expr.kind {
            ExprKind::Name(name) => self.resolved(&self.scope.variable(&name.text)?.present_type()),
            ExprKind::Index(whole, _) => match self.type_of(whole)?.shape() {
                Shape::Collection(_, element) => Some(element.clone()),
                _ => None,
            },
            ExprKind::Attribute(whole, name) => match self.type_of(whole)?.shape() {
                Shape::Record(all) => {
                    all.iter().find(|(each, _)| *each == name.text).map(|(_, ty)| ty.clone())
                }
                _ => None,
            },
            ExprKind::Call(name, _) => {
                self.resolved(self.routine(name)?.result.as_ref()?.1.as_ref()?)
            }
            _ => None,
        }
    }
}

struct Translation<'c> {
    calculator: &'c Calculator,
    initialised: Initialised,
    /// The forms that the simplifier does not know, with `true` for each operand.
    others: Vec<Expr>,
    /// The variables of the quantifiers around this place.
    bound: Vec<(Name, Facts)>,
}

impl<'c> Translation<'c> {
    fn new(calculator: &'c Calculator, initialised: Initialised) -> Translation<'c> {
        Translation { calculator, initialised, others: vec![], bound: vec![] }
    }

    fn formula(&mut self, expr: &Expr) -> Formula {
        let apply = |operator, operands| Formula { head: Head::Operator(operator), operands };
        let leaf = |head| Formula { head, operands: vec![] };
        let known = match &expr.kind {
            ExprKind::Boolean(truth) => return leaf(Head::Boolean(*truth)),
            ExprKind::Number(number) => return leaf(Head::Number(number.to_ratio())),
            ExprKind::Compare(_, links) => {
                let operands = self.operands(expr);
                let links = links.iter().zip(operands.windows(2));
                let links = links.filter_map(|((link, _), pair)| {
                    Some(apply(operator(&COMPARISONS, *link)?, pair.to_vec()))
                });
                let chain = links.reduce(|chain, link| apply(Operator::And, vec![chain, link]));
                return chain.unwrap_or(leaf(Head::Boolean(true)));
            }
            ExprKind::Quantified { universal, names, domain, .. } => {
                if let ([name], Domain::Range(..)) = (&names[..], &**domain) {
                    let mut operands = vec![self.other(Expr::variable(name), vec![], COUNTER)];
                    operands.extend(self.operands(expr));
                    return apply(
                        if *universal { Operator::Forall } else { Operator::Exists },
                        operands,
                    );
                }
                None
            }
            ExprKind::Arithmetic(operation, ..) => operator(&ARITHMETIC, *operation),
            ExprKind::Connective(connective, ..) => operator(&CONNECTIVES, *connective),
            ExprKind::Apply(Operation::Negate, _) => Some(Operator::Negate),
            ExprKind::Not(_) => Some(Operator::Not),
            ExprKind::If(_) => Some(Operator::If),
            _ => None,
        };
        // Under `old` and `{ … } @` the variables have other values.
        if expr.argument_of("old").is_some() || matches!(expr.kind, ExprKind::After(..)) {
            let input = expr.argument_of("old").and_then(Expr::as_variable);
            let input = input
                .and_then(|name| self.calculator.scope.variable(&name.text))
                .filter(|v| v.is_input());
            let facts = input.map(|input| of_type(self.calculator.resolved(&input.ty), true));
            return self.other(expr.clone(), vec![], facts.unwrap_or_default());
        }
        let operands = self.operands(expr);
        if let Some(operator) = known {
            return apply(operator, operands);
        }
        let facts: Vec<Facts> = operands.iter().map(Formula::facts).collect();
        if expr.argument_of("defined").is_some() && facts[0].is_total {
            return leaf(Head::Boolean(true));
        }
        let mut form = expr.clone();
        form.operands_mut().into_iter().for_each(|operand| operand.kind = ExprKind::Boolean(true));
        self.other(form, operands, self.facts_of_other(expr, &facts))
    }

    fn operands(&mut self, expr: &Expr) -> Vec<Formula> {
        let (mut operands, outer) = (expr.operands(), self.bound.len());
        let ExprKind::Quantified { names, domain, body, .. } = &expr.kind else {
            return operands.into_iter().map(|operand| self.formula(operand)).collect();
        };
        operands.pop();
        let mut formulas: Vec<Formula> =
            operands.into_iter().map(|bound| self.formula(bound)).collect();
        let facts = Facts { is_whole: matches!(**domain, Domain::Range(..)), ..COUNTER };
        self.bound.extend(names.iter().map(|name| (name.clone(), facts)));
        formulas.push(self.formula(body));
        self.bound.truncate(outer);
        formulas
    }

    fn facts_of_other(&self, expr: &Expr, operands: &[Facts]) -> Facts {
        let all = |fact: fn(&Facts) -> bool| operands.iter().all(fact);
        let (is_total, is_whole) = (all(|facts| facts.is_total), all(|facts| facts.is_whole));
        let is_hidden = |name: &str| self.bound.iter().any(|(bound, _)| bound.text == name);
        let ty = self.calculator.type_of(expr).filter(|_| {
            let mut root = expr;
            while let ExprKind::Index(whole, _) | ExprKind::Attribute(whole, _) = &root.kind {
                root = whole;
            }
            !root.as_variable().is_some_and(|name| is_hidden(&name.text))
        });
        match &expr.kind {
            ExprKind::Name(name) => match self.bound.iter().rfind(|(bound, _)| bound == name) {
                Some((_, facts)) => *facts,
                None => {
                    let is_input =
                        self.calculator.scope.variable(&name.text).is_some_and(Variable::is_input);
                    of_type(ty, is_input || self.initialised == Initialised::All)
                }
            },
            ExprKind::Attribute(..) => of_type(ty, is_total),
            ExprKind::Arithmetic(..) => {
                Facts { is_total, is_whole, is_natural: all(|facts| facts.is_natural) }
            }
            ExprKind::Call(name, _) if self.calculator.routine(name).is_none() => match &*name.text
            {
                "size" | "count" => Facts { is_total, is_whole: true, is_natural: true },
                "abs" => Facts { is_total, is_whole, is_natural: is_whole },
                "min" | "max" if operands.len() == 2 => {
                    Facts { is_total, is_whole, is_natural: all(|facts| facts.is_natural) }
                }
                _ => Facts::default(),
            },
            ExprKind::Word(_)
            | ExprKind::Record(_)
            | ExprKind::Apply(
                Operation::Collect(_) | Operation::Push | Operation::Append | Operation::Glue,
                _,
            ) => Facts { is_total, ..Facts::default() },
            _ => of_type(ty, false),
        }
    }

    fn other(&mut self, form: Expr, operands: Vec<Formula>, facts: Facts) -> Formula {
        let number = self.others.iter().position(|other| *other == form).unwrap_or_else(|| {
            self.others.push(form);
            self.others.len() - 1
        });
        Formula { head: Head::Other(number, facts), operands }
    }

    fn expr(&self, formula: &Formula, span: Span) -> Expr {
        let operands: Vec<Expr> =
            formula.operands.iter().map(|operand| self.expr(operand, span)).collect();
        match &formula.head {
            Head::Boolean(truth) => ExprKind::Boolean(*truth).at(span),
            Head::Number(number) => literal(&number.clone().into(), span),
            Head::Other(number, _) => {
                let mut expr = self.others[*number].kind.clone().at(span);
                expr.operands_mut()
                    .into_iter()
                    .zip(operands)
                    .for_each(|(place, operand)| *place = operand);
                expr
            }
            Head::Operator(operator) => application(*operator, operands).at(span),
        }
    }
}

/// What is known of a quantifier's variable over a range.
const COUNTER: Facts = Facts { is_total: true, is_whole: true, is_natural: false };

fn of_type(ty: Option<Type>, is_total: bool) -> Facts {
    let whole = ty.filter(|ty| matches!(ty.shape(), Shape::Integer));
    let is_natural =
        whole.iter().flat_map(Type::yokes).any(|yoke| matches!(yoke, Yoke::NonNegative));
    Facts { is_total, is_whole: whole.is_some(), is_natural }
}

pub(super) fn literal(number: &Number, span: Span) -> Expr {
    let (above, below) = number.to_ratio().into_parts();
    let whole = |whole: lingua_logic::Ratio| Box::new(literal(&whole.into(), span));
    let kind = match number {
        _ if !number.is_whole() => {
            ExprKind::Arithmetic(Arithmetic::Divide, whole(above.into()), whole(below.into()))
        }
        _ if number.is_negative() => {
            ExprKind::Apply(Operation::Negate, vec![literal(&number.abs(), span)])
        }
        _ => ExprKind::Number(number.clone()),
    };
    kind.at(span)
}

fn application(operator: Operator, operands: Vec<Expr>) -> ExprKind {
    let mut operands = operands.into_iter();
    let mut next = || operands.next().expect("a rewrite keeps each operator's operands");
    if let Some(operation) = written(&ARITHMETIC, operator) {
        return ExprKind::Arithmetic(operation, next().into(), next().into());
    }
    if let Some(comparison) = written(&COMPARISONS, operator) {
        return next().compared(comparison, next()).kind;
    }
    if let Some(connective) = written(&CONNECTIVES, operator) {
        let (left, right) = (next(), next());
        let chain = chained(&left, &right).filter(|_| connective == Connective::And);
        return chain.unwrap_or_else(|| left.joined(connective, right).kind);
    }
    match operator {
        Operator::Negate => ExprKind::Apply(Operation::Negate, vec![next()]),
        Operator::Not => ExprKind::Not(next().into()),
        Operator::If => ExprKind::If([next(), next(), next()].into()),
        _ => ExprKind::Quantified {
            universal: operator == Operator::Forall,
            names: next().as_variable().into_iter().cloned().collect(),
            domain: Domain::Range(next(), next()).into(),
            body: next().into(),
        },
    }
}

/// `a <= b and b < c` as `a <= b < c`.
fn chained(left: &Expr, right: &Expr) -> Option<ExprKind> {
    let (ExprKind::Compare(first, links), ExprKind::Compare(middle, more)) =
        (&left.kind, &right.kind)
    else {
        return None;
    };
    let links: Vec<(Comparison, Expr)> =
        (links.last()?.1 == **middle).then(|| [&links[..], more].concat())?;
    let rises = links.iter().all(|(link, _)| matches!(link, Comparison::Less | Comparison::AtMost));
    rises.then(|| ExprKind::Compare(first.clone(), links))
}
