//! The static checks of a derivation: the names of its steps, and every piece of its text.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Checker;
use super::scope::not_free;
use crate::Diagnostic;
use crate::program::{Comparison, RoutineId, RoutineKind};
use crate::syntax::instructions;
use crate::syntax::tree::{
    Construction, ConstructionKind, Declaration, Development, Expr, ExprKind, Instruction,
    InstructionKind, Name, Routine, Step, TransformationKind, Type,
};

/// The most instructions that the steps may come to, once each use is written out.
const MAX_SIZE: usize = 10_000;
/// The longest chain of steps that use each other.
const MAX_DEPTH: usize = 200;

impl Checker<'_> {
    pub(super) fn derivation(&mut self, development: &Arc<Development>) {
        let id = RoutineId(self.routines.len());
        self.check_captures(development);
        let all_text = self.all_text(development);
        self.without_sql(|checker| checker.declarations(&[Declaration::Routines(vec![all_text])]));
        // Only the rules make a program of this text. What is kept is what it relies on.
        let calls = self.routines[id.0..].iter().flat_map(|routine| &routine.calls);
        let calls = calls.filter(|call| call.callee < id).copied().collect();
        self.routines.truncate(id.0 + 1);
        self.owners.truncate(id.0 + 1);
        self.sql.users.retain(|user| *user < id);
        let routine = &mut self.routines[id.0];
        (routine.kind, routine.calls, routine.body) = (RoutineKind::Derivation, calls, vec![]);
        self.derivations.push((id, development.clone()));
    }

    /// The derived routines come to stand above the metaprogram, where they must not change what
    /// its precondition means.
    fn check_captures(&mut self, development: &Development) {
        for derived in development.routines.iter().flatten().map(|member| &member.goal.name) {
            let calls_it =
                |part: &Expr| matches!(&part.kind, ExprKind::Call(name, _) if name == derived);
            if development.goal.pre.iter().any(|conjunct| conjunct.has(&calls_it)) {
                let message = format!("`{derived}` has another meaning in the precondition above");
                let error = Diagnostic::error("identifier-not-free", derived.span, message);
                self.report(error.hint("give this routine another name"));
            }
        }
    }

    /// A routine that holds each piece of the development once, in the scope that it has there.
    fn all_text(&mut self, development: &Development) -> Routine {
        self.check_steps(development);
        let mut routine = development.goal.clone();
        let groups = development.routines.iter().map(|group| {
            Declaration::Routines(group.iter().map(|member| self.all_text(member)).collect())
        });
        routine.declarations.splice(0..0, groups.collect::<Vec<_>>());
        routine.body = text_of(&development.construction);
        for step in &development.steps {
            routine.body.extend(step.pre.iter().chain(&step.post).cloned().map(assertion));
            routine.body.extend(text_of(&step.construction));
        }
        for transformation in &development.transformations {
            if add_text(&transformation.kind, &mut routine).is_none() {
                break;
            }
        }
        routine
    }

    fn check_steps(&mut self, development: &Development) {
        let mut steps: FxHashMap<&str, &Step> = FxHashMap::default();
        for step in &development.steps {
            if let Some(earlier) = steps.insert(&step.name.text, step) {
                self.report(not_free(&step.name, earlier.name.span));
            }
        }
        let mut sizes = Sizes { steps, known: FxHashMap::default(), depth: 0, errors: vec![] };
        let whole = sizes.of(&development.construction).0;
        let parts: Vec<usize> =
            development.steps.iter().map(|s| sizes.of_step(&s.name).0).collect();
        for name in development.transformations.iter().filter_map(|each| each.step.as_ref()) {
            sizes.of_step(name);
        }
        self.diagnostics.append(&mut sizes.errors);
        if parts.into_iter().fold(whole, usize::max) > MAX_SIZE {
            let message = format!("the steps come to more than {MAX_SIZE} instructions");
            self.report(Diagnostic::syntax(development.goal.name.span, message));
        }
    }
}

fn assertion(condition: Expr) -> Instruction {
    let span = condition.span;
    InstructionKind::Assert(condition).at(span)
}

fn mention(name: &Name) -> Instruction {
    assertion(Expr::variable(name).compared(Comparison::Equal, Expr::variable(name)))
}

fn text_of(construction: &Construction) -> Vec<Instruction> {
    construction.sketch(&mut |part| match &part.kind {
        ConstructionKind::Hole(changed) => changed.iter().map(mention).collect(),
        ConstructionKind::Frame(_, condition) => vec![assertion(condition.clone())],
        _ => vec![],
    })
}

/// Nothing if it gives a name a second meaning. The rules then check the rest as they apply it.
fn add_text(transformation: &TransformationKind, routine: &mut Routine) -> Option<()> {
    let declare = |routine: &mut Routine, name: &Name, ty: Type| {
        let declaration = Declaration::Variables { names: vec![name.clone()], ty, is_ghost: false };
        type_of(name, routine).is_none().then(|| routine.declarations.push(declaration))
    };
    let condition = match transformation {
        TransformationKind::Assert(condition, _) => condition.clone(),
        TransformationKind::Restate(old, new) | TransformationKind::Replace(old, new) => {
            // Either may speak of a variable that a quantifier around it binds.
            let is_declared = |name: &str| type_of(&Name::new(name, old.span), routine).is_some();
            if !old.variables().into_iter().all(is_declared) {
                return Some(());
            }
            old.clone().compared(Comparison::Equal, new.clone())
        }
        TransformationKind::Register(name, value, ty) => {
            let number = Type::Named(Name::new("number", name.span));
            declare(routine, name, ty.clone().unwrap_or(number))?;
            Expr::variable(name).compared(Comparison::Equal, value.clone())
        }
        TransformationKind::Ghost(names) | TransformationKind::Remove(names) => {
            routine.body.extend(names.iter().map(mention));
            return Some(());
        }
        TransformationKind::Rename(old, new) => {
            routine.body.push(mention(old));
            let ty = type_of(old, routine)?;
            return declare(routine, new, ty);
        }
    };
    routine.body.push(assertion(condition));
    Some(())
}

fn type_of(name: &Name, routine: &Routine) -> Option<Type> {
    let locals = routine.declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Variables { names, ty, .. } => Some((names, ty)),
        _ => None,
    });
    let formals = routine.values.iter().chain(&routine.references).map(|(names, ty)| (names, ty));
    let declared = formals.chain(locals).find(|(names, _)| names.contains(name));
    let input = || routine.inputs().0.into_iter().find(|(input, _)| input == name);
    declared.map(|(_, ty)| ty.clone()).or_else(|| Some(input()?.1))
}

/// Follows the uses of steps, to count what they come to.
struct Sizes<'d> {
    steps: FxHashMap<&'d str, &'d Step>,
    /// The size and the height of each step, or nothing while it is being counted.
    known: FxHashMap<&'d str, Option<(usize, usize)>>,
    depth: usize,
    errors: Vec<Diagnostic>,
}

impl Sizes<'_> {
    /// Its instructions, and the longest chain of steps under it.
    fn of(&mut self, construction: &Construction) -> (usize, usize) {
        let (mut used, mut height) = (0usize, 0);
        let own = construction.sketch(&mut |part| {
            for (size, below) in part.named_steps().into_iter().map(|name| self.of_step(name)) {
                (used, height) = (used.saturating_add(size), height.max(below));
            }
            vec![InstructionKind::Skip.at(part.span)]
        });
        (used.saturating_add(instructions(&own).len()), height)
    }

    fn of_step(&mut self, name: &Name) -> (usize, usize) {
        let Some((&text, &step)) = self.steps.get_key_value(&*name.text) else {
            let message = format!("there is no step named `{name}`");
            let error = Diagnostic::error("identifier-not-declared", name.span, message)
                .hint(format!("write `step {name} : hole endstep` to leave it for later"));
            self.errors.push(error.suggest(&name.text, self.steps.keys().copied()));
            return (0, 0);
        };
        let (size, height) = match self.known.get(text) {
            Some(Some(known)) => return *known,
            Some(None) => {
                let message = format!("the step `{name}` is built from itself");
                let error = Diagnostic::error("circular-step", name.span, message);
                self.errors.push(error.hint("for recursion, derive a `proc`"));
                return (0, 0);
            }
            None if self.depth > MAX_DEPTH => (0, MAX_DEPTH),
            None => {
                self.known.insert(text, None);
                self.depth += 1;
                let below = self.of(&step.construction);
                self.depth -= 1;
                below
            }
        };
        if height == MAX_DEPTH {
            let message = format!("steps use each other more than {MAX_DEPTH} deep");
            self.errors.push(Diagnostic::syntax(name.span, message));
        }
        self.known.insert(text, Some((size, height + 1)));
        (size, height + 1)
    }
}
