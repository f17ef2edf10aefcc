//! `DEF` and `LET`.
//!
//! The definitions of a group see each other. One whose domain is not given is checked when that domain
//! is first needed. If it needs its own, it starts from `?` and is checked again until the guess holds.

use std::ops::Range;

use super::patterns::Mode;
use super::scope::{Entity, Names, Scope};
use super::{Checker, Typed};
use crate::code::{Code, Variable};
use crate::diagnostic::{Fault, Span};
use crate::domains::Domain;
use crate::syntax::tree::{Definition, Expr, ExprKind, Function, Head, Name, Pattern};

const MAX_GUESSES: usize = 6;

pub struct Binding<'t> {
    definition: &'t Definition,
    pub module: usize,
    scope: Scope,
    pub is_global: bool,
    /// The domain that it is bound to.
    pub owner: Option<Domain>,
    pub parameters: Vec<Domain>,
    /// The domain that its name suggests, if that is an extension and the value may be of a base.
    extension: Option<Domain>,
    /// The domain that its name suggests, if that is a tuple of just such a function.
    wrapper: Option<Domain>,
    pub slots: Vec<Slot<'t>>,
    state: State,
    is_guess_used: bool,
    translation: Translation,
    faults: Vec<Fault>,
}

/// A name that a definition defines.
pub struct Slot<'t> {
    pub name: &'t Name,
    variable: Variable,
    /// What is left of its domain after the parameters.
    result: Domain,
    is_given: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Pending,
    Active,
    Done,
}

#[derive(Default)]
struct Translation {
    values: Vec<(Variable, Code)>,
    /// The test and the subject of a pattern with `VAL`, which is matched before the body of its `LET`.
    strict: Option<(Code, Code)>,
}

impl<'t> Checker<'t> {
    pub fn declare_definitions(&mut self) {
        let first = self.bindings.len();
        self.modules[self.here].defined = self.declare(&self.module().tree.definitions, true);
        for (index, binding) in
            self.bindings.iter().enumerate().skip(first).filter(|(_, own)| own.owner.is_some())
        {
            self.bound.entry(&binding.slots[0].name.text).or_default().push(index);
        }
    }

    fn declare(&mut self, definitions: &'t [Definition], is_global: bool) -> Names {
        let mut names = Names::new();
        for definition in definitions {
            let mut binding = Binding {
                definition,
                module: self.here,
                scope: Scope::default(),
                is_global,
                owner: None,
                parameters: vec![],
                extension: None,
                wrapper: None,
                slots: vec![],
                state: State::Pending,
                is_guess_used: false,
                translation: Translation::default(),
                faults: vec![],
            };
            match &definition.head {
                Head::Function(function) => self.declare_function(function, &mut binding),
                Head::Pattern(pattern) => {
                    for (name, written) in pattern.variables() {
                        let domain = self.variable_domain(name, written);
                        binding.slots.push(self.slot(name, domain));
                    }
                }
            }
            let prefix = if binding.owner.is_some() { "." } else { "" };
            let (index, own): (_, Vec<_>) =
                (self.bindings.len(), binding.slots.iter().map(|slot| slot.name).collect());
            self.bindings.push(binding);
            for (slot, name) in own.into_iter().enumerate() {
                let (entity, others) = (
                    Entity::Defined { binding: index, slot },
                    names.entry(format!("{prefix}{}", name.text)).or_default(),
                );
                match others.iter().find_map(|other| self.rival(other, &entity)) {
                    None => others.push(entity),
                    Some(rival) => {
                        let fault = Fault::new(
                            "identifier-not-free",
                            name.span,
                            format!("`{}` is defined twice", name.text),
                        );
                        let hint = match self.bindings[index].parameters.len() {
                            0 => "definitions side by side share one scope, so give it a new name",
                            _ => "overloading goes by domains; to choose by a value, write `CASE`",
                        };
                        self.report(fault.label(rival, "first here").hint(hint));
                    }
                }
            }
        }
        names
    }

    fn slot(&mut self, name: &'t Name, given: Option<Domain>) -> Slot<'t> {
        Slot {
            name,
            variable: self.fresh(),
            is_given: given.is_some(),
            result: given.unwrap_or(Domain::Undefined),
        }
    }

    fn declare_function(&mut self, function: &'t Function, binding: &mut Binding<'t>) {
        let Function { owner, name, parameters, result } = function;
        binding.owner = owner.as_ref().map(|owner| {
            let undefined = || {
                Fault::new(
                    "identifier-not-declared",
                    owner.span,
                    format!("the domain `{}` is not defined here", owner.text),
                )
            };
            self.domain_named(&owner.text).unwrap_or_else(|| self.report(undefined()).domain)
        });
        let written = result.as_ref().map(|result| self.annotation(result));
        let key = owner
            .as_ref()
            .map_or(name.stem().into(), |owner| format!("{}.{}", owner.text, name.text));
        let declared = self.module().declared.get(&key).cloned();
        if parameters.is_empty() {
            let is_by_name = written.is_none() && declared.is_none() && owner.is_none();
            let mut given =
                written.or_else(|| if owner.is_some() { declared } else { self.own_domain(name) });
            let is_call =
                matches!(binding.definition.body.kind, ExprKind::Apply(..) | ExprKind::Select(..));
            if is_by_name && is_call && !binding.is_global {
                binding.extension = given.take_if(|own| {
                    self.domains.lineage(own).len() > 1 && self.view().parts(own).is_some()
                });
            }
            return binding.slots.push(self.slot(name, given));
        }
        // A function's name gives it a domain only where that agrees with its parameters.
        let named = declared
            .clone()
            .or_else(|| self.domain_named(&name.default_domain()).filter(|_| owner.is_none()));
        let mut signature =
            named.as_ref().and_then(|domain| self.view().arrows(domain, parameters.len()));
        let own: Vec<_> = parameters.iter().map(|pattern| self.pattern_domain(pattern)).collect();
        signature = signature.filter(|(domains, _)| {
            own.iter()
                .zip(domains)
                .all(|(own, its)| own.as_ref().is_none_or(|own| self.view().overlap(its, own)))
        });
        if let (Some(declared), None) = (&declared, &signature) {
            let message = format!(
                "`{}` is declared in {}, which does not take these parameters",
                name.text,
                self.show(declared)
            );
            self.report(Fault::new("incompatible-domains", name.span, message));
        }
        let result = match (signature, written) {
            (Some((domains, result)), written)
                if declared.is_some() || written.is_none() || own.contains(&None) =>
            {
                if let Some(written) = written
                    .as_ref()
                    .filter(|own| declared.is_some() && !self.view().fits(own, &result))
                {
                    let fault = self.mismatch(written, &result, name.span);
                    self.report(fault.label(name.span, "its result is declared otherwise"));
                }
                binding.parameters = domains;
                written.or(Some(result))
            }
            (_, written) => {
                binding.parameters =
                    parameters.iter().map(|pattern| self.parameter_domain(pattern)).collect();
                written
            }
        };
        let whole = result.clone().map(|result| Domain::function(&binding.parameters, result));
        let holds = |tuple: &Domain| {
            whole
                .zip(self.view().content(tuple))
                .is_some_and(|(own, field)| self.view().fits_as_it_is(&own, &field))
        };
        binding.wrapper = named.filter(holds);
        binding.slots.push(self.slot(name, result));
    }

    /// The place of `one`, if no call could tell `other` from it.
    pub fn rival(&self, one: &Entity, other: &Entity) -> Option<Span> {
        let (&Entity::Defined { binding, slot }, &Entity::Defined { binding: second, .. }) =
            (one, other)
        else {
            return None;
        };
        let (one, other) = (&self.bindings[binding], &self.bindings[second]);
        let are_alike = one.parameters.is_empty()
            || other.parameters.is_empty()
            || one.parameters == other.parameters;
        (one.owner == other.owner && are_alike).then_some(one.slots[slot].name.span)
    }

    fn variable(&self, binding: usize, variable: Variable, span: Span) -> Code {
        if self.bindings[binding].is_global {
            Code::Global(variable, span)
        } else {
            Code::Local(variable, span)
        }
    }

    /// A bound function takes its object first, which its domain does not show.
    pub fn reference(&mut self, index: usize, slot: usize, span: Span) -> Typed {
        if !self.bindings[index].slots[slot].is_given {
            self.check_binding(index);
            let binding = &mut self.bindings[index];
            binding.is_guess_used |= binding.state == State::Active;
        }
        let Binding { slots, parameters, wrapper, .. } = &self.bindings[index];
        let code = self.variable(index, slots[slot].variable, span);
        match wrapper {
            Some(tuple) => Code::Tuple(vec![code]).typed(tuple.clone()),
            None => code.typed(Domain::function(parameters, slots[slot].result.clone())),
        }
    }

    fn check_binding(&mut self, index: usize) {
        if self.bindings[index].state != State::Pending {
            return;
        }
        self.bindings[index].state = State::Active;
        let here = std::mem::replace(&mut self.here, self.bindings[index].module);
        let outer_faults = std::mem::take(&mut self.faults);
        self.within(self.bindings[index].scope.clone(), |checker| {
            crate::with_room(|| checker.settle(index))
        });
        self.bindings[index].faults = std::mem::replace(&mut self.faults, outer_faults);
        self.bindings[index].state = State::Done;
        self.checked.push(index);
        self.here = here;
    }

    fn settle(&mut self, index: usize) {
        let (checked_before, definition) = (self.checked.len(), self.bindings[index].definition);
        let inherited =
            self.inherited_result(index).filter(|_| !self.bindings[index].slots[0].is_given);
        if let Some(result) = inherited {
            let slot = &mut self.bindings[index].slots[0];
            (slot.result, slot.is_given) = (result, true);
        }
        for _ in 0..MAX_GUESSES {
            self.faults.clear();
            self.bindings[index].is_guess_used = false;
            let (translation, found) = match &definition.head {
                Head::Function(function) => self.function(index, function, &definition.body),
                Head::Pattern(pattern) => self.pattern_definition(index, pattern, &definition.body),
            };
            self.bindings[index].translation = translation;
            if self.adopt(index, found) {
                return;
            }
            // What was checked meanwhile may have relied on the wrong guess.
            self.checked
                .drain(checked_before..)
                .for_each(|other| self.bindings[other].state = State::Pending);
        }
        self.bindings[index].slots.iter_mut().for_each(|slot| slot.result = Domain::Unknown);
        let name = self.bindings[index].slots[0].name;
        let message =
            format!("the domain of `{}` depends on itself, and cannot be worked out", name.text);
        self.faults = vec![
            Fault::new("unknown-domain", name.span, message)
                .hint("write it before the `=`, as in `f(n) : N = …`"),
        ];
    }

    /// Takes in the domains that a check has found, and says whether the guesses held.
    fn adopt(&mut self, index: usize, found: Vec<Domain>) -> bool {
        let mut has_held = true;
        for (slot, found) in found.into_iter().enumerate() {
            let Binding { slots, is_guess_used, owner, .. } = &self.bindings[index];
            // A redefinition will have other quotations to return.
            let found = if owner.is_some() { self.widened(found) } else { found };
            let guess = &slots[slot].result;
            let is_confirmed = *is_guess_used && self.view().fits_as_it_is(&found, guess);
            if !slots[slot].is_given && !is_confirmed {
                has_held &= !*is_guess_used;
                self.bindings[index].slots[slot].result =
                    if *is_guess_used { self.view().join(guess, &found) } else { found };
            }
        }
        has_held
    }

    fn function(
        &mut self,
        index: usize,
        function: &'t Function,
        body: &'t Expr,
    ) -> (Translation, Vec<Domain>) {
        let Binding { owner, parameters, slots, .. } = &self.bindings[index];
        let (owner, domains, variable) = (owner.clone(), parameters.clone(), slots[0].variable);
        let given = slots[0].is_given.then(|| slots[0].result.clone());
        let this = owner.map(|owner| (self.fresh(), owner));
        let names = this
            .iter()
            .map(|(this, owner)| ("THIS".into(), vec![Entity::Local(*this, owner.clone())]));
        let Typed { code, domain } = self.within(self.scope.with(names.collect()), |checker| {
            checker.abstraction(&function.parameters, &domains, body, given.as_ref())
        });
        let Typed { code, domain } = self.named_as_extension(index, code.typed(domain), body.span);
        let code = this.into_iter().fold(code, |body, (this, _)| Code::Lambda(this, body.into()));
        (Translation { values: vec![(variable, code)], strict: None }, vec![domain])
    }

    /// The manual's examples name the result of a polymorphic call after the extension that was passed in.
    fn named_as_extension(&mut self, index: usize, value: Typed, span: Span) -> Typed {
        let Some(extension) = self.bindings[index].extension.clone() else { return value };
        let view = self.view();
        if view.fits(&value.domain, &extension)
            || view.parts(&value.domain).is_none()
            || !view.fits_as_it_is(&extension, &value.domain)
        {
            return self.coerce(value, &extension, span);
        }
        let (name, found) = (self.bindings[index].slots[0].name, self.show(&value.domain));
        let message = format!(
            "`{}` is taken to be in {found}, since its value may not be in {}",
            name.text,
            self.show(&extension)
        );
        self.report(Fault::warning("base-for-extension", name.span, message));
        value
    }

    fn pattern_definition(
        &mut self,
        index: usize,
        pattern: &'t Pattern,
        body: &'t Expr,
    ) -> (Translation, Vec<Domain>) {
        let (value, whole, matched) = (self.expression(body, None), self.fresh(), self.fresh());
        let (subject, span) = (self.variable(index, whole, pattern.span), pattern.span);
        let matcher =
            self.matcher(pattern, Code::Local(matched, span).typed(value.domain), Mode::BINDING);
        let checked = self.fresh();
        let of = |source: Code, code: Code| Code::Bind(vec![(matched, source)], code.into());
        let guarded = of(subject.clone(), matcher.guard(Code::Local(matched, span)));
        let mut values = vec![(whole, value.code), (checked, guarded)];
        let mut found = vec![];
        for slot in &self.bindings[index].slots {
            let part = matcher.bound.iter().find(|(name, _)| name.span == slot.name.span);
            let Typed { code, domain } = part.map_or_else(Self::broken, |(_, part)| part.clone());
            values.push((slot.variable, of(self.variable(index, checked, span), code)));
            found.push(domain);
        }
        (
            Translation {
                values,
                strict: matcher.is_strict.then(|| (of(subject.clone(), matcher.test()), subject)),
            },
            found,
        )
    }

    /// Checks what is left of a group, and takes its code and its faults.
    pub fn finish(&mut self, group: Range<usize>) -> Vec<(Variable, Code)> {
        group.clone().for_each(|index| self.check_binding(index));
        let mut values = vec![];
        for binding in &mut self.bindings[group] {
            self.faults.append(&mut binding.faults);
            values.append(&mut binding.translation.values);
        }
        values
    }

    pub fn local_definitions(
        &mut self,
        definitions: &'t [Definition],
        body: &'t Expr,
        wanted: Option<&Domain>,
    ) -> Typed {
        let group = self.bindings.len()..self.bindings.len() + definitions.len();
        let names = self.declare(definitions, false);
        let scope = self.scope.with(names);
        self.bindings[group.clone()].iter_mut().for_each(|binding| binding.scope = scope.clone());
        let values = self.finish(group.clone());
        let Typed { code, domain } = self.within(scope, |checker| {
            group.clone().for_each(|index| checker.check_redefinition(index));
            checker.expression(body, wanted)
        });
        let strict: Vec<_> = self.bindings[group]
            .iter_mut()
            .filter_map(|own| own.translation.strict.take())
            .collect();
        let code =
            if strict.is_empty() { code } else { self.after_matches(strict, code, body.span) };
        Code::Recursive(values, code.into()).typed(domain)
    }

    /// Where the function that this code names or applies to an object is defined.
    pub fn place_of(&self, code: &Code) -> Option<Span> {
        match code {
            Code::Apply(parts, _) => self.place_of(&parts[0]),
            Code::Global(variable, _) | Code::Local(variable, _) => {
                let mut slots = self.bindings.iter().flat_map(|binding| &binding.slots);
                slots.find(|slot| slot.variable == *variable).map(|slot| slot.name.span)
            }
            _ => None,
        }
    }
}
