//! Calculates conditions and register updates, and makes them readable.
//!
//! Nothing here is trusted. What it suggests goes into a rule, whose side conditions check it.

mod backward;
mod forward;
mod limits;
mod registers;
mod simplification;
mod substitution;

use std::cell::RefCell;

use lingua_language::syntax::tree::Declaration;
use lingua_language::syntax::tree::{self, Expr, ExprKind, Name, Routine};
use lingua_language::types::Type;
use lingua_language::{Fragment, Old, Presence, Span, StateVariable};

pub(crate) use forward::{kept, tidied};
pub(crate) use limits::within_limit;
pub(crate) use substitution::substituted;

use crate::kernel::Scope;

/// Calculates in one scope.
pub struct Calculator {
    scope: Scope,
    types: RefCell<Vec<(tree::Type, Option<Type>)>>,
}

impl Calculator {
    /// A calculator for the states of this scope.
    pub fn new(scope: &Scope) -> Calculator {
        Calculator { scope: scope.clone(), types: RefCell::default() }
    }

    /// What the written type stands for.
    fn resolved(&self, written: &tree::Type) -> Option<Type> {
        if let Some((_, known)) = self.types.borrow().iter().find(|(each, _)| each == written) {
            return known.clone();
        }
        let variable = StateVariable {
            name: Name::new("a variable", Span::START),
            ty: written.clone(),
            is_ghost: false,
            presence: Presence::Always,
            old: Old::Same,
        };
        let fragment = Fragment { variables: vec![variable], ..Fragment::default() };
        let checked = self.scope.theory().library().check(&[], Some(&fragment)).ok();
        let ty = checked
            .and_then(|mut checked| Some(checked.program.routines.pop()?.variables.pop()?.ty));
        self.types.borrow_mut().push((written.clone(), ty.clone()));
        ty
    }

    fn routine(&self, name: &Name) -> Option<&Routine> {
        let groups = self.scope.theory().library().declarations().filter_map(|each| match each {
            Declaration::Routines(group) => Some(group),
            _ => None,
        });
        groups.flatten().chain(self.scope.assumed()).find(|routine| routine.name == *name)
    }
}

/// How many operations and leaves it has.
fn size(expr: &Expr) -> usize {
    let block = match &expr.kind {
        ExprKind::After(block, _) => lingua_language::syntax::instructions(block).len(),
        _ => 0,
    };
    1 + block + expr.operands().into_iter().map(size).sum::<usize>()
}
