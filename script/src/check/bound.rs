//! Fields, and functions that are bound to domains.

use super::scope::Entity;
use super::{Checker, Typed};
use crate::code::{Code, Form, Primitive};
use crate::diagnostic::{Fault, Span};
use crate::domains::{Domain, DomainId, Part, View};
use crate::syntax::tree::{Expr, Item, Name};

impl<'t> Checker<'t> {
    pub fn find_classes(&mut self) {
        let owners =
            self.module().tree.owners.iter().filter_map(|name| self.domain_named(&name.text));
        let owners: Vec<DomainId> = owners
            .filter_map(|own| {
                if let Domain::Named(id) = own { Some(self.domains.original(id)) } else { None }
            })
            .collect();
        for id in
            (0..self.domains.entries.len() as u32).map(DomainId).filter(|_| !owners.is_empty())
        {
            let is_tuple = self.domains.original(id) == id && self.domains.own_parts(id).is_some();
            if is_tuple
                && !self.classes.contains(&id)
                && self.domains.lineage(&Domain::Named(id)).iter().any(|own| owners.contains(own))
            {
                self.classes.push(id);
            }
        }
    }

    /// A bound function comes along with its domain, if its module exports it.
    fn is_visible(&self, binding: usize, name: &str) -> bool {
        let binding = &self.bindings[binding];
        let module = &self.modules[binding.module];
        let names_it = |item: &Item| match item {
            Item::Bound { owner, name: own } if own.text == name => {
                match module.domains.get(&owner.text) {
                    Some(id) => binding.owner == Some(Domain::Named(*id)),
                    None => !matches!(binding.owner, Some(Domain::Named(_))),
                }
            }
            _ => false,
        };
        binding.module == self.here || module.tree.exports.iter().any(names_it)
    }

    fn owner(&self, binding: usize) -> &Domain {
        self.bindings[binding].owner.as_ref().unwrap_or(&Domain::Unknown)
    }

    fn have_same_parameters(&self, one: usize, other: usize) -> bool {
        let [one, other] = [one, other].map(|own| &self.bindings[own].parameters);
        one.len() == other.len()
            && one.iter().zip(other).all(|(own, its)| self.domains.whole().are_equivalent(own, its))
    }

    fn all_bound(&self, name: &str, must_be_visible: bool) -> Vec<usize> {
        let key = format!(".{name}");
        let local = self.scope.levels().filter_map(|names| names.get(&key)).flatten();
        let local = local.filter_map(|entity| {
            if let Entity::Defined { binding, .. } = entity { Some(*binding) } else { None }
        });
        let global = self.bound.get(name).into_iter().flatten().copied();
        local.chain(global.filter(|own| !must_be_visible || self.is_visible(*own, name))).collect()
    }

    /// The functions of this name that a domain has, each in its lowest redefinition.
    pub fn bound_to(&self, domain: &Domain, name: &str, must_be_visible: bool) -> Vec<usize> {
        self.nearest(
            domain,
            self.all_bound(name, must_be_visible),
            if must_be_visible { self.view() } else { self.domains.whole() },
        )
    }

    /// What a domain is declared to extend comes first. Then any domain will do that it is compatible with.
    fn nearest(&self, domain: &Domain, mut all: Vec<usize>, view: View<'_>) -> Vec<usize> {
        let lineage = self.domains.lineage(domain);
        let distance = |binding: &usize| match self.owner(*binding) {
            Domain::Named(id) => lineage.get_index_of(id),
            other => (other == domain.bare()).then_some(0),
        };
        if all.iter().any(|own| distance(own).is_some()) {
            all.retain(|own| distance(own).is_some());
            all.sort_by_key(distance);
            let is_redefined = |position: usize| {
                all[..position].iter().any(|&lower| {
                    self.owner(lower) != self.owner(all[position])
                        && self.have_same_parameters(lower, all[position])
                })
            };
            return (0..all.len()).filter(|&own| !is_redefined(own)).map(|own| all[own]).collect();
        }
        all.retain(|own| view.fits(domain, self.owner(*own)));
        let width = |binding: &usize| {
            self.domains.whole().parts(self.owner(*binding)).map(|parts| parts.len())
        };
        let widest = all.iter().map(width).max().flatten();
        all.retain(|own| width(own) == widest);
        all
    }

    /// The functions that a binding redefines, or that `f^` in it stands for.
    fn above(&self, owner: &Domain, name: &str) -> Vec<usize> {
        let (view, lineage) = (self.domains.whole(), self.domains.lineage(owner));
        let width = |domain: &Domain| view.parts(domain).map(|parts| parts.len());
        let is_base = |binding: &usize| match self.owner(*binding) {
            own if own == owner => false,
            Domain::Named(id) if lineage.contains(id) => true,
            own => {
                lineage.len() == 1
                    && width(own).is_some_and(|own| own > 0)
                    && width(own) < width(owner)
            }
        };
        self.nearest(owner, self.all_bound(name, true).into_iter().filter(is_base).collect(), view)
    }

    /// The domain of the result of the function that a binding redefines.
    pub fn inherited_result(&mut self, index: usize) -> Option<Domain> {
        let binding = &self.bindings[index];
        let (name, count) = (binding.slots.first()?.name, binding.parameters.len());
        let base = self
            .above(binding.owner.as_ref()?, &name.text)
            .into_iter()
            .find(|&own| self.have_same_parameters(own, index))?;
        let signature = self.reference(base, 0, name.span).domain;
        Some(self.domains.whole().arrows(&signature, count)?.1).filter(|result| !result.is_vague())
    }

    pub fn check_redefinition(&mut self, index: usize) {
        let Some(owner) = self.bindings[index].owner.clone() else { return };
        self.here = self.bindings[index].module;
        let (name, lineage) = (self.bindings[index].slots[0].name, self.domains.lineage(&owner));
        let mut bases = self.above(&owner, &name.text);
        bases.retain(|own| matches!(self.owner(*own), Domain::Named(id) if lineage.contains(id)));
        let own = self.reference(index, 0, name.span).domain;
        let theirs: Vec<Domain> =
            bases.iter().map(|&base| self.reference(base, 0, name.span).domain).collect();
        if !bases.is_empty()
            && !theirs.iter().any(|its| self.domains.whole().are_equivalent(&own, its))
        {
            let message = format!(
                "this redefines `{}` in {}, which is not equivalent to its first domain",
                name.text,
                self.show(&own)
            );
            let first = (
                self.bindings[bases[0]].slots[0].name.span,
                format!("this is in {}", self.show(&theirs[0])),
            );
            self.report(
                Fault::new("incompatible-domains", name.span, message).label(first.0, first.1),
            );
        }
    }

    /// `object.name`: a field, or the bound functions of that name.
    pub fn selection(&mut self, object: &'t Expr, name: &Name) -> Vec<Typed> {
        let mut value = self.expression(object, None);
        let mut seen = vec![];
        loop {
            if value.domain.is_vague() {
                return vec![value];
            } else if let Some((position, domain)) = self.view().field(&value.domain, &name.text) {
                return vec![
                    Primitive::Component(position)
                        .of([value.code], object.span.to(name.span))
                        .typed(domain),
                ];
            }
            let functions = self.bound_to(&value.domain, &name.text, true);
            if !functions.is_empty() {
                return functions
                    .into_iter()
                    .map(|binding| self.dispatch(binding, value.clone(), name, object.span))
                    .collect();
            }
            seen.push(value.domain.clone());
            value = self.unwrapped(value, object.span);
            if seen.contains(&value.domain) {
                return vec![self.report(self.no_such_field(&seen[0], name))];
            }
        }
    }

    /// Applies to the object the redefinition that its tag chooses.
    fn dispatch(&mut self, binding: usize, object: Typed, name: &Name, span: Span) -> Typed {
        let (owner, variable) = (self.owner(binding).clone(), self.fresh());
        let (object, this) = (self.coerce(object, &owner, span).code, Code::Local(variable, span));
        let Typed { code: mut function, domain } = self.reference(binding, 0, name.span);
        let mut is_dynamic = false;
        for class in self.classes.clone() {
            let own = Domain::Named(class);
            let redefinitions = if self.domains.whole().fits_as_it_is(&own, &owner) {
                self.bound_to(&own, &name.text, false)
            } else {
                vec![]
            };
            let Some(other) = redefinitions
                .into_iter()
                .find(|&other| self.have_same_parameters(other, binding))
                .filter(|other| *other != binding)
            else {
                continue;
            };
            let redefinition = self.reference(other, 0, name.span);
            if let Some(coercion) = self.domains.whole().coercion(&redefinition.domain, &domain) {
                let (argument, takes_object) = (self.fresh(), redefinition.code);
                let call = self.coerced(
                    takes_object.apply(Code::Local(argument, span), span),
                    &coercion,
                    span,
                );
                function = this.has(Form::Tagged(class), span).choose(
                    Code::Lambda(argument, call.into()),
                    function,
                    span,
                );
                is_dynamic = true;
            }
        }
        match is_dynamic {
            true => object.force(variable, function.apply(this, span)).typed(domain),
            false => function.apply(object, span).typed(domain),
        }
    }

    pub fn inherited(&mut self, name: &Name) -> Vec<Typed> {
        let this = self.candidates(&Name { text: "THIS".into(), span: name.span }).remove(0);
        let bases = self.above(&this.domain, &name.text);
        if bases.is_empty() && !this.domain.is_vague() {
            let message =
                format!("no base of {} has a function `{}`", self.show(&this.domain), name.text);
            self.report(Fault::new("identifier-not-declared", name.span, message));
        }
        let call = |base| {
            let Typed { code, domain } = self.reference(base, 0, name.span);
            code.apply(this.code.clone(), name.span).typed(domain)
        };
        Some(bases.into_iter().map(call).collect::<Vec<_>>())
            .filter(|all| !all.is_empty())
            .unwrap_or_else(|| vec![Self::broken()])
    }

    pub fn no_such_field(&self, domain: &Domain, name: &Name) -> Fault {
        let message =
            format!("{} has no field or bound function `{}`", self.show(domain), name.text);
        let fault = Fault::new("identifier-not-declared", name.span, message);
        if let Some(&private) = self
            .bound_to(domain, &name.text, false)
            .iter()
            .find(|own| !self.is_visible(**own, &name.text))
        {
            return fault
                .label(self.bindings[private].slots[0].name.span, "this one is not exported");
        }
        let parts = self.view().parts(domain).unwrap_or_default();
        let fields = parts.iter().filter_map(|part| {
            if let Part::Field(name, _) = part { name.as_deref() } else { None }
        });
        self.explained(
            fault.suggest(&name.text, fields.chain(self.bound.keys().copied())),
            &[domain],
        )
    }
}
