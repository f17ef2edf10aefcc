//! Applies a development's transformations, one after another.

use lingua_language::syntax::tree::{Development, Expr, Name, Transformation, TransformationKind};

use super::{Outcome, Place};
use crate::kernel::{Cause, Refusal, Stretch, Triple};

/// Each is written for the program that those before it made, so the first refusal ends them.
/// `result` is a function's `return`, which a renaming reaches too.
pub(super) fn transform(
    development: &Development,
    mut triple: Triple,
    result: &mut Option<Expr>,
    outcome: &mut Outcome,
) -> Triple {
    let mut registers: Vec<(Name, Expr)> = vec![];
    for transformation in &development.transformations {
        if triple.has_holes() {
            break;
        }
        let place = Place { span: transformation.span, step: None };
        let before = triple.clone();
        match apply(transformation, &before, &registers, &mut |each| {
            outcome.transformations.push((place.clone(), each.clone()))
        }) {
            Ok(transformed) => triple = transformed,
            Err(refusal) => {
                outcome.refuse(place, refusal);
                return before.scope().hole(before.pre(), before.code().to_vec(), before.post());
            }
        }
        match &transformation.kind {
            TransformationKind::Register(name, value, _) => {
                registers.push((name.clone(), value.clone()))
            }
            TransformationKind::Ghost(names) | TransformationKind::Remove(names) => {
                registers.retain(|(name, _)| !names.contains(name));
            }
            TransformationKind::Rename(old, new) => {
                let rename = &mut |name: &mut Name| {
                    if name == old {
                        name.text.clone_from(&new.text);
                    }
                };
                result.iter_mut().for_each(|value| value.visit_variables(rename));
                for (name, value) in &mut registers {
                    rename(name);
                    value.visit_variables(rename);
                }
            }
            _ => {}
        }
    }
    triple
}

fn apply(
    transformation: &Transformation,
    triple: &Triple,
    registers: &[(Name, Expr)],
    note: &mut dyn FnMut(&Triple),
) -> Result<Triple, Refusal> {
    let refusal =
        |complaint: String| Refusal { rule: "transformation", cause: Cause::Shape(complaint) };
    let stretches = match &transformation.step {
        Some(step) => Stretch::of_step(triple.code(), &step.text),
        None => vec![Stretch::whole(triple.code())],
    };
    match (&transformation.step, &stretches[..], &transformation.kind) {
        (Some(step), [], _) => {
            return Err(refusal(format!("the program has no code from the step `{step}`")));
        }
        (Some(step), [_, _, ..], TransformationKind::Register(..)) => {
            return Err(refusal(format!("the step `{step}` is used more than once")));
        }
        _ => {}
    }
    // From the last to the first, so that a change moves none that is still to come.
    stretches.iter().rev().try_fold(triple.clone(), |triple, stretch| {
        let transformed = match &transformation.kind {
            TransformationKind::Assert(condition, position) => {
                triple.assert(condition, *position, stretch)
            }
            TransformationKind::Restate(old, new) => {
                let stretch = transformation.step.as_ref().map(|_| stretch);
                triple.restate(std::slice::from_ref(old), std::slice::from_ref(new), stretch)
            }
            TransformationKind::Replace(old, new) => triple.replace(old, new, stretch),
            TransformationKind::Register(name, value, ty) => {
                triple.with_register((name, ty.clone(), value), stretch, registers)
            }
            TransformationKind::Ghost(names) => triple.ghost(names),
            TransformationKind::Remove(names) => triple.remove(names),
            TransformationKind::Rename(old, new) => triple.rename(old, new),
            _ => Err(refusal("no rule stands for it".into())),
        };
        transformed.inspect(|transformed| note(transformed))
    })
}
