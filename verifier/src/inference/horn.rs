//! Asks Z3's Horn-clause engine for invariants. It finds disjunctive ones that no template fits.
//!
//! Each loop is given a call of an unknown predicate as its invariant. The unit's obligations are
//! then Horn clauses about those predicates.

use lingua_language::program::{
    Arithmetic, Call, Comparison, Connective, Expr, ExprKind, Operation, Program, RoutineId,
};
use lingua_language::{Check, Number, Span};
use lingua_logic::{Symbol, Terms};
use lingua_prover::{Effort, Formula, Prover};
use lingua_vcgen::{Generator, Method};

use super::forms::{self, apply, arithmetic, compare, join, negation};
use super::{Annotations, subject};
use crate::unit::problem;

/// For each loop, guesses about the numbers and flags given for it. `known` is assumed.
pub fn invariants(
    program: &Program,
    unit: RoutineId,
    known: &Annotations,
    arguments: &[(Span, Vec<(Expr, bool)>)],
    prover: &Prover,
    effort: Effort,
) -> Vec<(Span, Expr)> {
    let (mut program, mut annotations) = (program.clone(), known.clone());
    let name = |position: usize| format!("invariant {position}");
    for (position, (keyword, arguments)) in arguments.iter().enumerate() {
        let callee = program
            .add_unknown_predicate(&name(position), arguments.iter().map(|(_, is_flag)| *is_flag));
        let call = Call {
            callee,
            values: arguments.iter().map(|(each, _)| each.clone()).collect(),
            references: vec![],
        };
        annotations
            .of_loop(*keyword)
            .invariants
            .push(Expr { kind: ExprKind::Call(call.into()), span: *keyword });
    }
    annotations.write(&mut program.routines[unit.0]);
    debug_assert_eq!(subject::loops(&program[unit].body).len(), arguments.len());
    let terms = Terms::default();
    let conditions = Generator::new(&program, true).generate(&terms, unit, Method::Modular);
    let symbol = |position: usize| {
        conditions
            .definitions
            .iter()
            .map(|each| each.symbol)
            .find(|each| *terms.name(*each) == name(position))
    };
    let Some(unknowns) = (0..arguments.len()).map(symbol).collect::<Option<Vec<Symbol>>>() else {
        return vec![];
    };

    // An obligation is a fact for those after it, which would put two predicates into one clause.
    let shown: Vec<_> =
        conditions.obligations.iter().map(|each| each.point.reach.implies(each.goal)).collect();
    let clauses = conditions
        .obligations
        .iter()
        .filter(|each| !matches!(each.site.check, Check::LoopVariant | Check::CallVariant))
        .map(|each| {
            let mut clause = problem(&conditions, each.point, each.goal);
            clause.assumptions.retain(|fact| {
                !shown.contains(fact) || unknowns.iter().all(|unknown| !applies(*fact, *unknown))
            });
            clause
        });
    let solutions = prover
        .solve_horn(&clauses.collect::<Vec<_>>(), &unknowns, effort)
        .into_iter()
        .zip(arguments);
    let conjuncts = solutions.flat_map(|(conjuncts, (keyword, arguments))| {
        conjuncts.into_iter().filter_map(move |each| Some((*keyword, condition(&each, arguments)?)))
    });
    conjuncts.collect()
}

fn applies(formula: lingua_logic::Term<'_>, function: Symbol) -> bool {
    let mut is_found = false;
    formula.walk(|part| {
        is_found |= *part.op() == lingua_logic::Op::Symbol(function);
        !is_found
    });
    is_found
}

fn condition(formula: &Formula, arguments: &[(Expr, bool)]) -> Option<Expr> {
    let (operator, operands) = match formula {
        Formula::Argument(position) => return Some(arguments.get(*position)?.0.clone()),
        Formula::Word(word) => {
            return word
                .parse()
                .map(forms::truth)
                .ok()
                .or_else(|| Some(forms::number(&Number::parse(word)?)));
        }
        Formula::Apply(operator, operands) => (operator.as_str(), operands),
    };
    let operands: Vec<Expr> =
        operands.iter().map(|each| condition(each, arguments)).collect::<Option<_>>()?;
    let folded = |combine: &dyn Fn(Expr, Expr) -> Expr| operands.iter().cloned().reduce(combine);
    let compared = |comparison| folded(&|left, right| balanced(left, comparison, right));
    match (operator, &operands[..]) {
        ("not", [only]) => Some(negation(only.clone())),
        ("-", [only]) => Some(apply(Operation::Negate, vec![only.clone()])),
        ("ite", [guard, then, otherwise]) => {
            Some(forms::choice(guard.clone(), then.clone(), otherwise.clone()))
        }
        ("and", _) => folded(&|left, right| join(left, Connective::And, right)),
        ("or", _) => folded(&|left, right| join(left, Connective::Or, right)),
        ("=", _) => compared(Comparison::Equal),
        ("<=", _) => compared(Comparison::AtMost),
        (">=", _) => compared(Comparison::AtLeast),
        ("<", _) => compared(Comparison::Less),
        (">", _) => compared(Comparison::Greater),
        ("+", _) => folded(&|left, right| arithmetic(left, Arithmetic::Add, right)),
        ("-", _) => folded(&forms::minus),
        ("*", _) => folded(&|left, right| arithmetic(left, Arithmetic::Multiply, right)),
        ("mod", _) => folded(&|left, right| arithmetic(left, Arithmetic::Mod, right)),
        ("div", _) => folded(&|left, right| arithmetic(left, Arithmetic::Div, right)),
        _ => None,
    }
}

/// Z3 writes `x + -1*y <= 0` for `x <= y`.
fn balanced(left: Expr, comparison: Comparison, right: Expr) -> Expr {
    fn split(sum: Expr, sides: &mut [Vec<Expr>; 2]) {
        match sum.kind {
            ExprKind::Arithmetic(Arithmetic::Add, left, right) => {
                [*left, *right].into_iter().for_each(|each| split(each, sides))
            }
            ExprKind::Arithmetic(Arithmetic::Multiply, factor, term)
                if forms::constant(&factor).is_some_and(|k| k.is_negative()) =>
            {
                let magnitude =
                    forms::constant(&factor).map(|k| k.abs()).filter(|k| *k != 1.into());
                sides[1].push(magnitude.map_or((*term).clone(), |k| {
                    arithmetic(forms::number(&k), Arithmetic::Multiply, *term)
                }));
            }
            _ => sides[0].push(sum),
        }
    }
    let Some(offset) = forms::constant(&right) else { return compare(left, comparison, right) };
    let mut sides = [vec![], vec![]];
    split(left, &mut sides);
    let [left, right] = sides.map(|terms| {
        terms.into_iter().reduce(|a, b| arithmetic(a, Arithmetic::Add, b)).unwrap_or(forms::int(0))
    });
    compare(left, comparison, forms::shifted(right, &offset))
}
