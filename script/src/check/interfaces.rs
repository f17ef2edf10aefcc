//! Exports and imports.

use super::Checker;
use super::scope::Entity;
use crate::diagnostic::Fault;
use crate::domains::{Domain, DomainId};
use crate::syntax::tree::{Import, Item, ModuleKind, Name};

/// The imports that a search has followed, since modules may import from each other.
type Trail<'t> = Vec<&'t Import>;

impl Item {
    fn name(&self) -> &Name {
        let (Item::Domain { name, .. } | Item::Variable(name) | Item::Bound { name, .. }) = self;
        name
    }
}

impl Import {
    pub(super) fn local_name(&self) -> &Name {
        self.renamed.as_ref().unwrap_or(self.item.name())
    }

    fn is_open(&self) -> bool {
        matches!(self.item, Item::Domain { is_open: true, .. })
    }
}

impl<'t> Checker<'t> {
    /// A `SYNTAX` module may share its name with a `MODULE`, which then comes first.
    fn module_named(&self, name: &str) -> Option<usize> {
        let of_kind = |kind| {
            self.modules.iter().position(|own| own.tree.kind == kind && own.tree.name == name)
        };
        of_kind(ModuleKind::Plain).or_else(|| of_kind(ModuleKind::Syntax))
    }

    /// The module that an import is from, and whether that exports the item open.
    fn exporter(&self, import: &Import) -> Result<(usize, bool), Fault> {
        let (Name { text: module, span }, name) = (&import.module, import.item.name());
        let index = self.module_named(module).ok_or_else(|| {
            Fault::new("identifier-not-declared", *span, format!("there is no module `{module}`"))
                .hint("list its file in the project's `COMPONENTS`")
                .suggest(module, self.modules.iter().map(|own| &*own.tree.name))
        })?;
        let tree = self.modules[index].tree;
        let is_same = |item: &&Item| {
            item.name().text == name.text
                && std::mem::discriminant(*item) == std::mem::discriminant(&import.item)
        };
        match tree.exports.iter().find(is_same) {
            Some(item) => Ok((index, matches!(item, Item::Domain { is_open: true, .. }))),
            None if tree.kind == ModuleKind::Syntax
                && self.modules[index].domains.contains_key(&name.text) =>
            {
                Ok((index, true))
            }
            None => Err(Fault::new(
                "not-exported",
                name.span,
                format!("`{module}` does not export `{}`", name.text),
            )
            .label(tree.span, "this module")
            .suggest(&name.text, tree.exports.iter().map(|item| &*item.name().text))),
        }
    }

    /// The imports that give a module this name, and that the trail has not followed yet.
    fn imports_as(&self, module: usize, name: &str, trail: &mut Trail<'t>) -> Vec<&'t Import> {
        let is_new = |import: &&Import| !trail.iter().any(|seen| std::ptr::eq(*seen, *import));
        let all = self.modules[module].tree.imports.iter();
        let found: Vec<_> =
            all.filter(|import| import.local_name().text == name).filter(is_new).collect();
        trail.extend(&found);
        found
    }

    fn imported_domain(&self, import: &Import, trail: &mut Trail<'t>) -> Option<DomainId> {
        let (module, name) = (self.exporter(import).ok()?.0, &import.item.name().text);
        let own = self.modules[module].domains.get(name).copied();
        own.or_else(|| {
            self.imports_as(module, name, trail)
                .iter()
                .find_map(|next| self.imported_domain(next, trail))
        })
    }

    fn imported_variable(&self, import: &Import, trail: &mut Trail<'t>) -> Vec<Entity> {
        let Ok((module, _)) = self.exporter(import) else { return vec![] };
        let name = &import.item.name().text;
        let mut entities = self.modules[module].defined.get(name).cloned().unwrap_or_default();
        for next in self.imports_as(module, name, trail) {
            entities.extend(self.imported_variable(next, trail));
        }
        entities
    }

    pub fn import_domains(&mut self) {
        for import in &self.module().tree.imports {
            let exported = self.exporter(import).map_err(|fault| self.faults.push(fault));
            let Item::Domain { name, .. } = &import.item else { continue };
            if import.is_open() && matches!(exported, Ok((_, false))) {
                let message = format!(
                    "`{}` exports `{}` closed, so it cannot be imported open",
                    import.module.text, name.text
                );
                self.report(
                    Fault::new("not-exported", name.span, message)
                        .hint(format!("export it as `*{}`", name.text)),
                );
            }
            let (local, found) = (import.local_name(), self.imported_domain(import, &mut vec![]));
            if found.is_none() && exported.is_ok() {
                self.report_missing(import);
            }
            let id = found.unwrap_or_else(|| {
                let stand_in = self.domains.add(&name.text, name.span);
                self.domains.define(stand_in, Domain::Unknown);
                stand_in
            });
            let module = &mut self.modules[self.here];
            module.open.extend(Some(id).filter(|_| import.is_open() || found.is_none()));
            let earlier = *module.domains.entry(local.text.clone()).or_insert(id);
            if earlier != id {
                self.report(clash(local).label(self.domains[earlier].span, "the other one"));
            }
        }
    }

    pub fn import_variables(&mut self) {
        for import in
            self.module().tree.imports.iter().filter(|own| matches!(own.item, Item::Variable(_)))
        {
            let (local, mut entities) =
                (import.local_name(), self.imported_variable(import, &mut vec![]));
            if entities.is_empty() {
                if self.exporter(import).is_ok() {
                    self.report_missing(import);
                }
                entities.push(Entity::Local(self.fresh(), Domain::Unknown));
            }
            for entity in entities {
                let module = self.module();
                let others: Vec<_> = [&module.defined, &module.imported]
                    .into_iter()
                    .filter_map(|names| names.get(&local.text))
                    .flatten()
                    .collect();
                if others.contains(&&entity) {
                    continue;
                }
                if let Some(rival) = others.into_iter().find_map(|other| self.rival(other, &entity))
                {
                    self.report(clash(local).label(rival, "the other one"));
                    continue;
                }
                self.modules[self.here]
                    .imported
                    .entry(local.text.clone())
                    .or_default()
                    .push(entity);
            }
        }
    }

    fn report_missing(&mut self, import: &Import) {
        let Name { text, span } = import.item.name();
        let message =
            format!("`{}` exports `{text}`, but no module defines it", import.module.text);
        self.report(Fault::new("identifier-not-declared", *span, message));
    }

    pub fn check_exports(&mut self) {
        for item in &self.module().tree.exports {
            let (module, Name { text, span }) = (self.module(), item.name());
            let is_there = match item {
                Item::Domain { .. } => module.domains.contains_key(text),
                Item::Variable(_) => {
                    module.defined.contains_key(text) || module.imported.contains_key(text)
                }
                Item::Bound { owner, name } => self
                    .domain_named(&owner.text)
                    .is_some_and(|owner| !self.bound_to(&owner, &name.text, true).is_empty()),
            };
            let is_hidden = matches!(item, Item::Domain { is_open: true, .. })
                && module.domains.get(text).is_some_and(|id| !module.open.contains(id));
            if !is_there {
                let known = module.defined.keys().chain(module.domains.keys()).map(String::as_str);
                let message = format!("`{text}` is exported, but neither defined nor imported");
                self.report(
                    Fault::new("identifier-not-declared", *span, message).suggest(text, known),
                );
            } else if is_hidden {
                self.report(Fault::new(
                    "not-exported",
                    *span,
                    format!("`{text}` is imported closed, so it cannot be exported open"),
                ));
            }
        }
    }
}

fn clash(name: &Name) -> Fault {
    let new = if name.text.starts_with(char::is_uppercase) { "New" } else { "new" };
    Fault::new("identifier-not-free", name.span, format!("this module has another `{}`", name.text))
        .hint(format!("import it under a new name, as in `{new} RENAMES {}`", name.text))
}
