//! What the names of variables stand for.

use std::rc::Rc;

use indexmap::IndexMap;

use super::{Checker, Typed};
use crate::code::{Code, Variable};
use crate::diagnostic::Fault;
use crate::domains::Domain;
use crate::syntax::tree::Name;

#[derive(Clone, PartialEq)]
pub enum Entity {
    /// What a `LAM`, a parameter or a clause binds.
    Local(Variable, Domain),
    /// One of the names that a `DEF` or a `LET` defines.
    Defined { binding: usize, slot: usize },
}

/// The local names, from the innermost level. A bound function `f` is there as `.f`.
#[derive(Clone, Default)]
pub struct Scope(Option<Rc<(Names, Scope)>>);

/// An overloaded name has several entities.
pub type Names = IndexMap<String, Vec<Entity>>;

impl Scope {
    pub fn with(&self, names: Names) -> Scope {
        Scope(Some(Rc::new((names, self.clone()))))
    }

    pub fn levels(&self) -> impl Iterator<Item = &Names> {
        std::iter::successors(self.0.as_deref(), |(_, outer)| outer.0.as_deref())
            .map(|(names, _)| names)
    }
}

impl Checker<'_> {
    pub fn within<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = outer;
        result
    }

    pub fn local(&self, name: &str) -> Option<&Vec<Entity>> {
        self.scope.levels().find_map(|names| names.get(name))
    }

    /// Everything that the name may stand for, after reporting if that is nothing.
    pub fn candidates(&mut self, name: &Name) -> Vec<Typed> {
        let module = self.module();
        let global = || {
            [&module.defined, &module.imported]
                .into_iter()
                .filter_map(|names| names.get(&name.text))
                .flatten()
                .cloned()
                .collect()
        };
        let mut entities: Vec<Entity> = self.local(&name.text).cloned().unwrap_or_else(global);
        if entities.is_empty() && name.text == "this" {
            entities = self.local("THIS").cloned().unwrap_or_default();
        }
        if entities.is_empty() {
            if let Some(operand) = self.operands.get(&name.span) {
                return vec![operand.clone()];
            }
            let fault = self.undeclared(name);
            return vec![self.report(fault)];
        }
        entities.iter().map(|entity| self.entity(entity, name)).collect()
    }

    pub fn entity(&mut self, entity: &Entity, name: &Name) -> Typed {
        match *entity {
            Entity::Local(variable, ref domain) => {
                Code::Local(variable, name.span).typed(domain.clone())
            }
            Entity::Defined { binding, slot } => self.reference(binding, slot, name.span),
        }
    }

    fn undeclared(&self, name: &Name) -> Fault {
        let Name { text, span } = name;
        let fault =
            Fault::new("identifier-not-declared", *span, format!("`{text}` is not defined here"));
        let module = self.module();
        let owner = self.modules.iter().find(|other| other.defined.contains_key(text));
        if text == "THIS" {
            fault.hint(
                "only a function that is bound to a domain, as in `DEF D.f = …`, has a `THIS`",
            )
        } else if self.bound.contains_key(text.as_str()) {
            fault.hint(format!(
                "it is bound to a domain, so it needs an object, as in `THIS.{text}`"
            ))
        } else if let Some(owner) = owner {
            fault.hint(format!("write `IMPORTS {}({text})`, and export it there", owner.tree.name))
        } else if text.split_once('-').is_some_and(|(first, _)| self.local(first).is_some()) {
            fault.hint("a hyphen is part of a name; write `MINUS` to subtract")
        } else {
            let known = self
                .scope
                .levels()
                .chain([&module.defined, &module.imported])
                .flat_map(IndexMap::keys);
            fault.suggest(text, known.map(String::as_str))
        }
    }
}
