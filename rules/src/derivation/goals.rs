//! Derives a metaprogram and its routines: sets up each scope, builds the body, and declares it.

use std::collections::BTreeSet;

use lingua_language::program::{Comparison, RoutineKind};
use lingua_language::syntax::changed_by;
use lingua_language::syntax::tree::{
    Declaration, Development, Expr, InstructionKind, Name, Routine,
};

use super::construction::Builder;
use super::sketch::Sketcher;
use super::transformations::transform;
use super::{Outcome, Place, Seams};
use crate::calculus::{Calculator, substituted};
use crate::kernel::{Kind, Scope, Theory, Triple, Variable, all_of};

fn place(name: &Name) -> Place {
    Place { span: name.span, step: None }
}

fn mentions_old(expr: &Expr) -> bool {
    expr.has(&|part| part.argument_of("old").is_some())
}

pub(super) fn metaprogram(
    development: &Development,
    theory: &Theory,
    seams: Seams,
    outcome: &mut Outcome,
) {
    let mut theory = theory.clone();
    for group in &development.routines {
        let Some(extended) = routines(group, &theory, seams, outcome) else { return };
        theory = extended;
    }
    let (goal, sketcher) = (&development.goal, Sketcher::new(development));
    let ((inputs, pre), all_code) = (goal.inputs(), sketcher.all_code());
    let changed = changed_by(&all_code);
    let scope = inputs.into_iter().fold(theory.scope(), |scope, (name, ty)| {
        let kind = if changed.contains(&*name.text) { Kind::Input } else { Kind::Constant };
        scope.with_variable(Variable::new(name, kind, ty))
    });
    let body = body(&sketcher, &scope, &pre, Some(&goal.post), seams, outcome);
    let body = transform(development, body, &mut None, outcome);
    outcome.proof = Some(body.clone());
    if !body.has_holes() {
        let pre = body.pre().iter().filter(|conjunct| !mentions_old(conjunct)).cloned().collect();
        match body.metaprogram(&goal.name.text, pre) {
            Ok(correct) => {
                outcome.proof = outcome.note(place(&goal.name), Ok(correct.proof().clone()));
                outcome.correct = Some(correct);
            }
            Err(refusal) => outcome.refuse(place(&goal.name), refusal),
        }
    }
}

/// The theory with the routines, or with their sketches if they could not be derived.
fn routines(
    group: &[Development],
    theory: &Theory,
    seams: Seams,
    outcome: &mut Outcome,
) -> Option<Theory> {
    let sketchers: Vec<Sketcher<'_>> = group.iter().map(Sketcher::new).collect();
    let sketch = |sketcher: &Sketcher<'_>| {
        let mut routine = sketcher.development.goal.clone();
        routine.body = sketcher.code(&sketcher.development.construction);
        routine
    };
    let first = place(&group.first()?.goal.name);
    let scopes = theory.begin(sketchers.iter().map(sketch).collect());
    let scopes = scopes.map_err(|refusal| outcome.refuse(first.clone(), refusal)).ok()?;
    let mut bodies: Vec<(Triple, Option<Expr>)> = vec![];
    for (sketcher, scope) in sketchers.iter().zip(&scopes) {
        let goal = &sketcher.development.goal;
        let post = before_return(goal, &with_locals(scope, goal));
        let body = body(sketcher, scope, &goal.pre, post.as_deref(), seams, outcome);
        let mut result = goal.result.as_ref().map(|(value, _)| value.clone());
        bodies.push((transform(sketcher.development, body, &mut result, outcome), result));
    }
    match theory.declare(&bodies) {
        Ok(extended) => {
            let declared = group.iter().zip(&extended.derived()[theory.derived().len()..]);
            outcome
                .applied
                .extend(declared.map(|(member, proof)| (place(&member.goal.name), proof.clone())));
            Some(extended)
        }
        Err(refusal) => {
            outcome.refuse(first, refusal);
            // From a postcondition that is false, a hole meets any contract.
            let hole = |(body, result): (Triple, Option<Expr>)| {
                let never = Expr::all([]).negated();
                (body.scope().hole(&[], vec![], &[never]), result)
            };
            theory.declare(&bodies.into_iter().map(hole).collect::<Vec<_>>()).ok()
        }
    }
}

fn with_locals(scope: &Scope, goal: &Routine) -> Scope {
    let mut scope = scope.clone();
    for declaration in &goal.declarations {
        if let Declaration::Variables { names, ty, is_ghost } = declaration {
            let kind = if *is_ghost { Kind::Ghost } else { Kind::Local };
            for name in names {
                scope = scope.with_variable(Variable::new(name.clone(), kind, ty.clone()));
            }
        }
    }
    scope
}

/// What a routine's instructions must make true, if that can be calculated from its contract.
fn before_return(goal: &Routine, scope: &Scope) -> Option<Vec<Expr>> {
    let is_changed =
        |name: &&Name| scope.variable(&name.text).is_some_and(|each| each.kind == Kind::Input);
    let changed: Vec<&Name> =
        goal.values.iter().flat_map(|(names, _)| names).filter(is_changed).collect();
    let (result, returned) =
        (Name::new("result", goal.name.span), Name::new("the result", goal.name.span));
    let mut values: Vec<Expr> =
        changed.iter().map(|name| Expr::variable(name).within("old")).collect();
    values.extend((goal.kind == RoutineKind::Fun).then(|| Expr::variable(&returned)));
    let pairs: Vec<(&Name, &Expr)> = changed.into_iter().chain([&result]).zip(&values).collect();
    let mut post: Vec<Expr> =
        goal.post.iter().map(|each| substituted(each, &pairs)).collect::<Option<_>>()?;
    let outputs = scope.variables().iter().filter(|each| each.kind == Kind::Output);
    post.extend(outputs.map(|output| Expr::variable(&output.name).within("defined")));
    if let Some((value, Some(ty))) = &goal.result {
        let scope = scope.with_variable(Variable::new(returned.clone(), Kind::Local, ty.clone()));
        let store = InstructionKind::Assign(returned.clone(), vec![], value.clone()).at(value.span);
        post = Calculator::new(&scope).precondition(&store, &post);
        let is_beyond =
            |each: &Expr| scope.is_recursive(each) || each.variables().contains(&*returned.text);
        if post.iter().any(is_beyond) {
            return None;
        }
    }
    Some(crate::calculus::tidied(all_of([&post[..]])))
}

/// The triple of a development's construction, from the precondition as it is written.
fn body(
    sketcher: &Sketcher<'_>,
    inputs: &Scope,
    pre: &[Expr],
    post: Option<&[Expr]>,
    seams: Seams,
    outcome: &mut Outcome,
) -> Triple {
    let (development, pre) = (sketcher.development, all_of([pre]));
    let of_kind = |kind: Kind| {
        inputs.variables().iter().filter(move |each| each.kind == kind).map(|each| &each.name)
    };
    let constants: BTreeSet<&str> = of_kind(Kind::Constant).map(|name| &*name.text).collect();
    let (mut given, mut known): (Vec<Expr>, Vec<Expr>) =
        pre.iter().cloned().partition(|conjunct| conjunct.variables().is_subset(&constants));

    // Where `old` or the variant looks back at the entry, what was known there is still of use.
    let looks_back = |name: &&Name| {
        let is_read = |expr: &Expr| expr.variables().contains(&*name.text);
        let is_under_old =
            |expr: &Expr| expr.has(&|part| part.argument_of("old").is_some_and(is_read));
        development.goal.decreases.iter().any(is_read)
            || development.goal.post.iter().any(|each| {
                development.goal.kind != RoutineKind::Metaprogram
                    && is_read(each)
                    && development.goal.values.iter().any(|(names, _)| names.contains(name))
            })
            || sketcher.all_conditions().iter().any(is_under_old)
    };
    let remembered: Vec<&Name> = of_kind(Kind::Input).filter(looks_back).collect();
    let is_remembered =
        |name: &&str| constants.contains(name) || remembered.iter().any(|each| each.text == *name);
    let at_entry = known.iter().filter(|conjunct| conjunct.variables().iter().all(is_remembered));
    given.extend(at_entry.map(|conjunct| conjunct.clone().within("old")));
    let unchanged = remembered.iter().map(|name| {
        Expr::variable(name).compared(Comparison::Equal, Expr::variable(name).within("old"))
    });
    known.extend(unchanged);

    let scope = with_locals(inputs, &development.goal).given(&given);
    Builder::new(sketcher, seams, outcome).whole(&scope, &all_of([&pre[..], &known]), &known, post)
}
