//! Solves Horn clauses for unknown predicates, with Z3's Spacer. A solution is only a suggestion.
//!
//! Whatever is not linear integer arithmetic is replaced by a variable, so the clauses say less.

use std::fmt::Write;

use lingua_logic::{Op, Sort, Symbol, Term};
use rustc_hash::FxHashMap;

use crate::context::Scope;
use crate::solver::{Session, Verdict};
use crate::{Effort, Problem, Prover};

/// Spacer would otherwise merge predicates away, and describe them with quantifiers.
const OPTIONS: &str = "(set-option :fp.xform.inline_linear false)(set-option :fp.xform.inline_eager false)\
    (set-option :fp.xform.slice false)(set-logic HORN)\n";

/// A formula about a predicate's arguments, with SMT-LIB's names for its operations.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Formula {
    Argument(usize),
    /// A numeral, `true` or `false`.
    Word(String),
    Apply(String, Vec<Formula>),
}

impl Prover {
    /// For each unknown, the conjuncts of a meaning under which all the problems' goals follow.
    /// There are none if no solution is found.
    pub fn solve_horn(
        &self,
        clauses: &[Problem<'_, '_>],
        unknowns: &[Symbol],
        effort: Effort,
    ) -> Vec<Vec<Formula>> {
        // Global guidance usually helps, but now and then only the plain search succeeds.
        let (share, is_guided) = if effort == Effort::Quick { (100, true) } else { (400, false) };
        let mut writer =
            Writer { unknowns, declarations: vec![None; unknowns.len()], ..Writer::default() };
        let assertions: String = clauses.iter().flat_map(|clause| writer.clauses(clause)).collect();
        let declarations: String = writer.declarations.into_iter().flatten().collect();
        let query = format!(
            "(set-option :fp.spacer.global {is_guided}){OPTIONS}{declarations}{assertions}(set-option :rlimit {})(check-sat)",
            self.budget(share)
        );
        let mut session = Session::open(self.time(share));
        // Spacer keeps no clock, so it runs only where it can be killed.
        let is_solved =
            !session.is_here() && session.check(Scope::Fresh, &query).0 == Verdict::Satisfiable;
        let model = is_solved
            .then(|| session.send(Scope::Same, "(get-model)").ok())
            .flatten()
            .unwrap_or_default();
        let spaced = model.replace('(', " ( ").replace(')', " ) ");
        let definitions = match read(&mut spaced.split_whitespace()) {
            Some(Expression::List(definitions)) => definitions,
            _ => vec![],
        };
        (0..unknowns.len())
            .map(|position| {
                definitions.iter().find_map(|each| solution(each, position)).unwrap_or_default()
            })
            .collect()
    }
}

#[derive(Default)]
struct Writer<'t, 'u> {
    unknowns: &'u [Symbol],
    declarations: Vec<Option<String>>,
    /// For the clause being written: each term's name, the variables, and the `let`s.
    names: FxHashMap<Term<'t>, String>,
    variables: String,
    lets: Vec<String>,
}

impl<'t> Writer<'t, '_> {
    fn is_unknown(&self, term: Term<'t>) -> bool {
        matches!(term.op(), Op::Symbol(symbol) if self.unknowns.contains(symbol))
    }

    /// One clause for each conjunct of the goal. One that cannot be stated is left out.
    fn clauses(&mut self, problem: &Problem<'t, '_>) -> Vec<String> {
        let goals = if *problem.goal.op() == Op::And {
            problem.goal.args()
        } else {
            std::slice::from_ref(&problem.goal)
        };
        let mut clauses = vec![];
        for &goal in goals.iter().filter(|goal| goal.as_bool() != Some(true)) {
            (self.names, self.variables, self.lets) = Default::default();
            let (head, mut is_exact) = (self.term(goal), true);
            goal.walk(|part| {
                is_exact &= operator(part).is_some()
                    || matches!(part.op(), Op::Symbol(_) | Op::Length | Op::At | Op::Field(_));
                operator(part).is_some()
            });
            let mut body: Vec<String> =
                problem.assumptions.iter().map(|&fact| self.term(fact)).collect();
            let head = match self.is_unknown(goal) {
                true => head,
                false if is_exact => {
                    body.push(format!("(not {head})"));
                    "false".into()
                }
                false => continue,
            };
            let (lets, closing) = (self.lets.concat(), ")".repeat(self.lets.len()));
            clauses.push(format!(
                "(assert (forall ((unused Int){}) {lets}(=> (and true {}) {head}){closing}))\n",
                self.variables,
                body.join(" ")
            ));
        }
        clauses
    }

    fn term(&mut self, term: Term<'t>) -> String {
        if let Some(name) = self.names.get(&term) {
            return name.clone();
        }
        let sort = |term: &Term<'t>| if *term.sort() == Sort::Bool { "Bool" } else { "Int" };
        let unknown = self.unknowns.iter().position(|each| *term.op() == Op::Symbol(*each));
        if let Some(position) = unknown {
            let domain: Vec<&str> = term.args().iter().map(sort).collect();
            self.declarations[position] =
                Some(format!("(declare-fun p{position} ({}) Bool)\n", domain.join(" ")));
        }
        let name = match unknown.map(|position| format!("p{position}")).or_else(|| operator(term)) {
            Some(leaf) if term.args().is_empty() => leaf,
            Some(operator) => {
                let args: Vec<String> = term.args().iter().map(|&arg| self.term(arg)).collect();
                let name = format!("t{}", self.lets.len());
                self.lets.push(format!("(let (({name} ({operator} {}))) ", args.join(" ")));
                name
            }
            None => {
                let name = format!("v{}", self.names.len());
                write!(self.variables, "({name} {})", sort(&term))
                    .expect("a string accepts every write");
                if *term.op() == Op::Length { format!("(abs {name})") } else { name }
            }
        };
        self.names.insert(term, name.clone());
        name
    }
}

/// How the term's operation is written, if it belongs to linear integer arithmetic.
fn operator(term: Term<'_>) -> Option<String> {
    let numeral = |number: &lingua_logic::Ratio| match number.to_string().strip_prefix('-') {
        Some(magnitude) => format!("(- {magnitude})"),
        None => number.to_string(),
    };
    if !term.args().iter().chain([&term]).all(|each| matches!(each.sort(), Sort::Int | Sort::Bool))
    {
        return None;
    }
    let plain = match term.op() {
        Op::Bool(truth) => return Some(truth.to_string()),
        Op::Number(number) => return Some(numeral(number)),
        Op::Scale(factor) => return Some(format!("* {}", numeral(factor))),
        Op::Not => "not",
        Op::And => "and",
        Op::Or => "or",
        Op::Ite => "ite",
        Op::Equal => "=",
        Op::Add => "+",
        Op::NonPositive => ">= 0",
        Op::Div if term.args()[1].as_number().is_some() => "div",
        Op::Mod if term.args()[1].as_number().is_some() => "mod",
        _ => return None,
    };
    Some(plain.to_owned())
}

enum Expression<'s> {
    Word(&'s str),
    List(Vec<Expression<'s>>),
}

/// Nothing at a closing parenthesis.
fn read<'s>(words: &mut dyn Iterator<Item = &'s str>) -> Option<Expression<'s>> {
    match words.next()? {
        ")" => None,
        "(" => Some(Expression::List(std::iter::from_fn(|| read(words)).collect())),
        word => Some(Expression::Word(word)),
    }
}

/// The conjuncts of `(define-fun pN ((x Int) …) Bool body)`.
fn solution(definition: &Expression<'_>, position: usize) -> Option<Vec<Formula>> {
    let Expression::List(parts) = definition else { return None };
    let [_, Expression::Word(name), Expression::List(parameters), _, body] = &parts[..] else {
        return None;
    };
    let parameters = parameters
        .iter()
        .enumerate()
        .map(|(at, each)| Some((binding(each)?.0, Formula::Argument(at))));
    let body = formula(body, &mut parameters.collect::<Option<_>>()?)
        .filter(|_| *name == format!("p{position}"))?;
    Some(match body {
        Formula::Apply(operator, conjuncts) if operator == "and" => conjuncts,
        only => vec![only],
    })
}

fn binding<'e, 's>(pair: &'e Expression<'s>) -> Option<(&'s str, &'e Expression<'s>)> {
    let Expression::List(parts) = pair else { return None };
    let [Expression::Word(name), value] = &parts[..] else { return None };
    Some((name, value))
}

fn formula<'s>(
    expression: &Expression<'s>,
    bound: &mut Vec<(&'s str, Formula)>,
) -> Option<Formula> {
    match expression {
        Expression::Word(word) => Some(
            bound
                .iter()
                .rfind(|(name, _)| name == word)
                .map_or(Formula::Word((*word).into()), |(_, value)| value.clone()),
        ),
        Expression::List(parts) => match &parts[..] {
            [Expression::Word("let"), Expression::List(bindings), body] => {
                for (name, value) in bindings.iter().filter_map(binding) {
                    let value = formula(value, bound)?;
                    bound.push((name, value));
                }
                formula(body, bound)
            }
            [Expression::Word(operator), operands @ ..] => Some(Formula::Apply(
                (*operator).into(),
                operands.iter().map(|each| formula(each, bound)).collect::<Option<_>>()?,
            )),
            _ => Some(Formula::Word(String::new())),
        },
    }
}
