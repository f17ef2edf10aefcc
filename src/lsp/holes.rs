//! The rules that suggest themselves for a hole. They are only text: the kernel judges the result.

use lingua_verifier::language::Span;
use lingua_verifier::language::program::{Arithmetic, Comparison, Connective};
use lingua_verifier::language::syntax::tree::{Expr, ExprKind, Name};
use lingua_verifier::rules::derivation::Hole;

use super::analysis::Action;
use super::positions::Edit;
use super::view::{Texts, View, passes_checks, path_of};

/// The most suggestions for each rule.
const MAX_OF_A_RULE: usize = 4;

pub fn actions(span: Span, hole: &Hole, view: &View, texts: &Texts) -> Vec<Action> {
    let post: Vec<Expr> = hole.post.iter().flat_map(links).collect();
    let rules = [
        ("skip", vec!["skip".to_owned()]),
        ("assignment", assignments(hole, &post)),
        ("sequence", sequences(&post)),
        ("conditional", conditionals(&post)),
        ("loop", loops(hole, &post)),
    ];
    let (own, range) = (&view.text()[span.range()], view.range(span));
    let is_well_formed = |code: &String| {
        let (mut texts, mut text) = (texts.clone(), view.text().to_owned());
        text.replace_range(span.range(), code);
        texts.insert(path_of(&view.uri), text);
        passes_checks(&view.uri, &texts)
    };
    let mut actions = vec![];
    for (rule, templates) in rules {
        let codes =
            templates.into_iter().take(MAX_OF_A_RULE).map(|template| template.replace(HOLE, own));
        actions.extend(codes.filter(is_well_formed).map(|code| Action {
            title: format!("Apply the rule of {rule}: {code}"),
            range,
            edit: Edit { range, new_text: code },
        }));
    }
    actions
}

/// Stands for the hole's own text, which may list what it changes. No word literal holds it.
const HOLE: &str = "\n";

/// `a <= b < c` as two conjuncts.
fn links(conjunct: &Expr) -> Vec<Expr> {
    let ExprKind::Compare(first, links) = &conjunct.kind else { return vec![conjunct.clone()] };
    let lefts = std::iter::once(&**first).chain(links.iter().map(|(_, operand)| operand));
    lefts
        .zip(links)
        .map(|(left, (how, right))| left.clone().compared(*how, right.clone()))
        .collect()
}

fn comparison(condition: &Expr) -> Option<(&Expr, Comparison, &Expr)> {
    match &condition.kind {
        ExprKind::Compare(left, links) if links.len() == 1 => Some((left, links[0].0, &links[0].1)),
        _ => None,
    }
}

/// An equation is made true by assigning it. Else a variable starts at 0, or in a loop moves by 1.
fn assignments(hole: &Hole, post: &[Expr]) -> Vec<String> {
    let may_change =
        |side: &Expr| side.as_variable().is_some_and(|name| hole.changes.contains(name));
    let equations =
        post.iter().filter_map(comparison).filter(|(_, how, _)| *how == Comparison::Equal);
    let solved = equations
        .flat_map(|(left, _, right)| [(left, right), (right, left)])
        .filter(|(target, _)| may_change(target));
    let before = if post.len() > 1 { format!("{HOLE}; ") } else { String::new() };
    let solved = solved.map(|(target, value)| format!("{before}{target} := {value}"));
    let stepped = hole.changes.iter().map(|name| {
        if hole.decreases.is_empty() {
            return format!("{HOLE}; {} := 0", name.text);
        }
        let falls = hole.decreases.iter().any(|measure| measure.as_variable() == Some(name));
        format!("{HOLE}; {0} := {0} {1} 1", name.text, if falls { '-' } else { '+' })
    });
    solved.chain(stepped).collect()
}

fn sequences(post: &[Expr]) -> Vec<String> {
    let halfway = post.iter().filter(|_| post.len() > 1).map(Expr::to_string);
    halfway
        .chain(["true".into()])
        .take(2)
        .map(|condition| format!("{HOLE}; asr {condition} rsa; {HOLE}"))
        .collect()
}

/// The cases that the postcondition tells apart.
fn conditionals(post: &[Expr]) -> Vec<String> {
    fn guard(expr: &Expr) -> Option<String> {
        match &expr.kind {
            ExprKind::Connective(Connective::Implies | Connective::Or, left, _) => {
                Some(left.to_string())
            }
            ExprKind::If(parts) => Some(parts[0].to_string()),
            ExprKind::Compare(left, links) => guard(left).or_else(|| guard(&links[0].1)),
            ExprKind::Call(name, arguments) => match (name.text.as_str(), &arguments[..]) {
                ("min" | "max", [left, right]) => Some(format!("{left} <= {right}")),
                ("abs", [only]) => Some(format!("{only} >= 0")),
                _ => None,
            },
            _ => None,
        }
    }
    let guards = post.iter().filter_map(guard).chain(["true".into()]);
    guards.map(|guard| format!("if {guard} then {HOLE} else {HOLE} fi")).collect()
}

/// Gries's way: one conjunct is left for the guard, and the others are the invariant.
fn loops(hole: &Hole, post: &[Expr]) -> Vec<String> {
    let deleting = |(position, conjunct): (usize, &Expr)| {
        let (left, how, right) = comparison(conjunct)?;
        let (guard, high, low) = match how {
            Comparison::Less => (">=", left, right),
            Comparison::AtMost => (">", left, right),
            Comparison::Greater => ("<=", right, left),
            Comparison::AtLeast => ("<", right, left),
            Comparison::Equal => ("<>", right, left),
            Comparison::Unequal => return None,
        };
        let gap =
            ExprKind::Arithmetic(Arithmetic::Subtract, high.clone().into(), low.clone().into())
                .at(high.span);
        let kept = Expr::all(post[..position].iter().chain(&post[position + 1..]).cloned());
        let is_loose = |name: &&Name| {
            conjunct.variables().contains(&*name.text) && !kept.variables().contains(&*name.text)
        };
        let defined =
            hole.changes.iter().filter(is_loose).map(|name| Expr::variable(name).within("defined"));
        let invariant = Expr::all(kept.conjuncts().into_iter().cloned().chain(defined));
        Some(format!(
            "{HOLE}; while {left} {guard} {right} invariant {invariant} decreases {gap} do {HOLE} od"
        ))
    };
    post.iter().enumerate().rev().filter_map(deleting).collect()
}
