//! The static checks, which restore the syntax tree to the checked core.
//!
//! After an error the checker carries on with a value of unknown body, which agrees with
//! everything, so that one run reports each mistake once.

mod calls;
mod conditions;
mod derivations;
mod expressions;
mod fragments;
mod instructions;
mod operations;
mod outputs;
mod recursion;
mod routines;
mod scope;
mod sql;
mod types;
mod unit_names;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::library::Shelves;
use crate::load::Module;
use crate::program::{Program, Routine, RoutineId, RoutineKind};
use crate::syntax::tree::{Declaration, Development, Name};
use crate::{Diagnostic, FileId, Number, Sources, Span};
pub use fragments::{Fragment, Old, Presence, StateVariable};
use scope::{Frame, Scope};

/// More errors than anyone reads. Each takes time to find advice for.
const MAX_ERRORS: usize = 200;

pub(crate) fn check(
    modules: &[Module],
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    let length: usize = modules.iter().map(|module| sources.file(module.id).text.len()).sum();
    let mut checker = Checker::of(modules, 200_000 + 2 * length, diagnostics);
    let limit = checker.limit(modules);
    let (derivations, owners) = (checker.derivations.clone(), checker.owners.clone());
    let mut program = checker.finish(limit);
    if diagnostics.is_empty() {
        unit_names::make_unique(&mut program, &owners, sources);
        let mut shelves = Shelves::new(modules, program.limit.clone());
        for (id, development) in derivations {
            let library = shelves.before(development.goal.name.span);
            program.routines[id.0].derivation = Some((development, library));
        }
    }
    program
}

pub(crate) struct Checker<'a> {
    diagnostics: &'a mut Vec<Diagnostic>,
    routines: Vec<Routine>,
    /// For each routine, the one that it is declared in.
    owners: Vec<Option<RoutineId>>,
    /// The open scopes, outermost first.
    scopes: Vec<Scope>,
    /// The routine or yoke being checked.
    frame: Frame,
    derivations: Vec<(RoutineId, Arc<Development>)>,
    /// How many more expressions may be checked. `forall i, j in …` and `x, y is …` repeat their
    /// text for each name, which nesting would make exponential.
    fuel: usize,
    sql: sql::State,
}

impl<'a> Checker<'a> {
    /// Checks the modules, and stays in the scope of the last.
    pub fn of(
        modules: &[Module],
        fuel: usize,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Checker<'a> {
        let mut checker = Checker {
            diagnostics,
            routines: vec![],
            owners: vec![],
            scopes: vec![Scope::default()],
            frame: Frame::default(),
            derivations: vec![],
            fuel,
            sql: sql::State::default(),
        };
        let mut exports: FxHashMap<FileId, Scope> = FxHashMap::default();
        for (position, module) in modules.iter().enumerate() {
            checker.scopes =
                vec![checker.imported_scope(module, modules, &exports), Scope::default()];
            checker.check_unit_names(&module.tree.items);
            checker.declarations(&module.tree.items);
            if position + 1 < modules.len() {
                exports.extend(checker.scopes.pop().map(|own| (module.id, own)));
            }
        }
        checker
    }

    /// How many routines have been declared.
    pub fn count(&self) -> usize {
        self.routines.len()
    }

    pub fn finish(self, limit: Option<Number>) -> Program {
        let is_taken = |name: &&str| {
            self.routines.iter().any(|own| own.name.split('.').any(|part| part == *name))
        };
        let hidden = crate::syntax::BUILT_IN_FUNCTIONS.iter().copied().filter(is_taken).collect();
        let mut program =
            Program { routines: self.routines, limit, hidden, operations: self.sql.operations };
        recursion::find_cycles(&mut program, self.diagnostics);
        if self.diagnostics.is_empty() {
            outputs::classify(&mut program);
        }
        program
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        if !self.has_given_up() {
            self.diagnostics.push(diagnostic);
        }
    }

    fn has_given_up(&self) -> bool {
        self.diagnostics.len() >= MAX_ERRORS || self.fuel == 0
    }

    fn error(&mut self, code: &'static str, span: Span, message: impl Into<String>) {
        self.report(Diagnostic::error(code, span, message));
    }

    /// The declarations of the files that `module` imports, directly or not.
    fn imported_scope(
        &mut self,
        module: &Module,
        modules: &[Module],
        exports: &FxHashMap<FileId, Scope>,
    ) -> Scope {
        let mut scope = Scope::default();
        let mut seen = FxHashSet::default();
        let mut pending: Vec<(FileId, Span)> = module.imports.iter().rev().copied().collect();
        while let Some((file, import)) = pending.pop() {
            let Some(declared) = exports.get(&file).filter(|_| seen.insert(file)) else { continue };
            for (name, entry) in declared {
                if let Some(earlier) = scope.insert(name.clone(), entry.clone()) {
                    let message = format!("two imported files declare `{name}`");
                    let error = Diagnostic::error("identifier-not-free", import, message);
                    self.report(
                        error.label(earlier.span, "one declaration").label(entry.span, "the other"),
                    );
                }
            }
            let imported = modules.iter().filter(|other| other.id == file);
            pending
                .extend(imported.flat_map(|other| &other.imports).map(|&(file, _)| (file, import)));
        }
        scope
    }

    /// Metaprograms and claims cannot be referred to, but reports and `--name` must tell them apart.
    fn check_unit_names(&mut self, items: &[Declaration]) {
        let routines = items.iter().flat_map(|item| match item {
            Declaration::Routines(routines) => routines.as_slice(),
            Declaration::Derivation(development) => std::slice::from_ref(&development.goal),
            _ => &[],
        });
        let units: Vec<_> = routines.filter(|routine| !routine.kind.is_callable()).collect();
        let metaprograms = items.iter().filter_map(|item| match item {
            Declaration::Routines(group) => {
                group.first().filter(|r| r.kind == RoutineKind::Metaprogram)
            }
            _ => None,
        });
        let metaprograms: Vec<_> = metaprograms.collect();
        if let [_, _, ..] = metaprograms[..]
            && let Some(unnamed) = metaprograms.iter().rfind(|metaprogram| metaprogram.is_unnamed)
        {
            let message = "a file with several metaprograms must name each of them";
            let hint = "start each with `metaprogram NAME`; if this is one program, put its \
                        declarations before all its instructions, and its `post` last";
            return self.report(Diagnostic::syntax(unnamed.name.span, message).hint(hint));
        }
        let mut seen: FxHashMap<&str, &Name> = FxHashMap::default();
        for unit in units {
            if let Some(earlier) = seen.insert(&unit.name.text, &unit.name) {
                self.report(scope::not_free(&unit.name, earlier.span));
            }
        }
    }

    fn limit(&mut self, modules: &[Module]) -> Option<Number> {
        let mut limits = modules.iter().flat_map(|module| &module.tree.limits);
        let (limit, first) = limits.next()?;
        for (other, span) in limits.filter(|(other, _)| other != limit) {
            let message =
                format!("the limit is {other} here, but it has already been set to {limit}");
            let error =
                Diagnostic::error("conflicting-limits", *span, message).label(*first, "set here");
            self.report(error.hint("one limit governs a file and all its imports"));
        }
        Some(limit.clone())
    }
}
