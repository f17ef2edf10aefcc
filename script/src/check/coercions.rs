//! Puts a value where another domain is wanted, or says why it cannot go there.

use super::{Checker, Typed};
use crate::code::{Code, Primitive};
use crate::diagnostic::{Fault, Span};
use crate::domains::{Coercion, Domain, DomainId, Part};

impl Checker<'_> {
    pub fn coerce(&mut self, value: Typed, wanted: &Domain, span: Span) -> Typed {
        let Some(coercion) = self.view().coercion(&value.domain, wanted) else {
            let fault = self.mismatch(&value.domain, wanted, span);
            return self.report(fault).code.typed(wanted.clone());
        };
        let domain = if let Coercion::Wrap(_) = coercion {
            Domain::tuple([value.domain])
        } else {
            value.domain
        };
        let code = self.coerced(value.code, &coercion, span);
        self.tagged(code.typed(domain), wanted, span).typed(wanted.clone())
    }

    pub fn coerce_if_wanted(&mut self, value: Typed, wanted: Option<&Domain>, span: Span) -> Typed {
        match wanted {
            Some(wanted) => self.coerce(value, wanted, span),
            None => value,
        }
    }

    pub fn coerced(&mut self, code: Code, coercion: &Coercion, span: Span) -> Code {
        let with = |checker: &mut Self, code: Code, body: &dyn Fn(&mut Self, Code) -> Code| {
            let variable = checker.fresh();
            Code::Bind(vec![(variable, code)], body(checker, Code::Local(variable, span)).into())
        };
        match coercion {
            Coercion::Same => code,
            Coercion::Wrap(inner) => Code::Tuple(vec![self.coerced(code, inner, span)]),
            Coercion::Unwrap(inner) => {
                self.coerced(Primitive::Component(0).of([code], span), inner, span)
            }
            Coercion::Fields(changes) => with(self, code, &|checker, whole| {
                let field = |(index, change): &(usize, Coercion)| {
                    checker.coerced(
                        Primitive::Component(*index).of([whole.clone()], span),
                        change,
                        span,
                    )
                };
                let values = Code::Tuple(changes.iter().map(field).collect());
                Primitive::UpdateTuple(changes.iter().map(|(index, _)| *index).collect())
                    .of([whole, values], span)
            }),
            Coercion::Function(sides) => with(self, code, &|checker, function| {
                let argument = checker.fresh();
                let call = function
                    .apply(checker.coerced(Code::Local(argument, span), &sides[0], span), span);
                Code::Lambda(argument, checker.coerced(call, &sides[1], span).into())
            }),
            Coercion::Elements(each) => {
                self.walk(code, Code::List(vec![]), span, |checker, element, rest| {
                    Code::Pre([checker.coerced(element, each, span), rest].into())
                })
            }
        }
    }

    /// A tuple takes the first domain with bound functions that it is given.
    pub fn tagged(&self, value: Typed, wanted: &Domain, span: Span) -> Code {
        let (view, from) = (self.domains.whole(), value.domain.bare());
        if self.classes.is_empty() || from == wanted.bare() || from.is_vague() {
            return value.code;
        }
        let class = |domain: &Domain| match domain {
            Domain::Named(id) => self.classes.contains(id).then_some(*id),
            _ => None,
        };
        let bases: Vec<DomainId> = view
            .alternatives(wanted)
            .iter()
            .filter(|own| view.fits_as_it_is(from, own))
            .filter_map(|own| if let Domain::Named(id) = own { Some(*id) } else { None })
            .collect();
        let Some(&base) = bases
            .iter()
            .find(|id| view.are_equivalent(from, &Domain::Named(**id)))
            .or(bases.first())
        else {
            return value.code;
        };
        // A tuple that is longer than its domain is in the widest extension that it fits. Of several, it is
        // in the one that it was made from.
        let lineage = self.domains.lineage(from);
        let rank = |id: &DomainId| {
            let own = Domain::Named(*id);
            let extends =
                self.domains.lineage(&own).contains(&base) && view.fits_as_it_is(from, &own);
            extends
                .then(|| ((view.parts(&own).map(|parts| parts.len()), lineage.contains(id)), *id))
        };
        let ranked: Vec<_> = self.classes.iter().filter_map(rank).collect();
        let is_alone =
            |(own, _): &&(_, DomainId)| ranked.iter().filter(|(its, _)| its == own).count() == 1;
        let extension =
            ranked.iter().filter(is_alone).max_by_key(|(own, _)| *own).map(|(_, id)| *id);
        match view
            .only(from)
            .as_ref()
            .and_then(class)
            .or(extension)
            .or_else(|| class(&Domain::Named(base)))
        {
            Some(id) => Primitive::Tag(id).of([value.code], span),
            None => value.code,
        }
    }

    /// What is inside any tuples of one field.
    pub fn unwrapped(&self, mut value: Typed, span: Span) -> Typed {
        let mut seen = vec![];
        while let Some(content) =
            self.view().content(&value.domain).filter(|own| !seen.contains(own))
        {
            seen.push(content.clone());
            value = Primitive::Component(0).of([value.code], span).typed(content);
        }
        value
    }

    /// The one alternative of the wanted domain that has some form, perhaps inside tuples of one field.
    pub fn expected<T>(
        &self,
        wanted: Option<&Domain>,
        form: impl Fn(&Domain) -> Option<T>,
    ) -> Option<T> {
        let of = |domain: &Domain| {
            <[T; 1]>::try_from(
                self.view()
                    .alternatives(domain)
                    .iter()
                    .filter(|own| !own.is_vague())
                    .filter_map(&form)
                    .collect::<Vec<_>>(),
            )
            .ok()
        };
        let inside = || {
            self.unwrapped(
                Self::broken().code.typed(wanted.cloned().unwrap_or(Domain::Unknown)),
                Span::default(),
            )
        };
        of(wanted?).or_else(|| of(&inside().domain)).map(|[only]| only)
    }

    /// `Q` in place of a domain of constants.
    pub fn widened(&self, domain: Domain) -> Domain {
        let is_constant = |own: &Domain| matches!(own, Domain::Constant(_));
        match domain.bare() {
            Domain::Union(members) if members.iter().all(is_constant) => Domain::Quotation,
            Domain::Constant(_) => Domain::Quotation,
            _ => domain,
        }
    }

    pub fn mismatch(&self, found: &Domain, wanted: &Domain, span: Span) -> Fault {
        let (mut own, its) = (self.show(found), self.show(wanted));
        if own == its {
            own = self.show(&Domain::union(self.view().alternatives(found)));
        }
        let fault = Fault::new(
            "incompatible-domains",
            span,
            format!("this is in {own}, where {its} is needed"),
        );
        let fault = match found.bare() {
            Domain::Node { .. } => self.with_nearest_node(fault, found, wanted),
            _ if own == its => {
                fault.hint("they are two domains of one name, from different modules")
            }
            Domain::Function(_) if self.view().arrow(wanted).is_none() => {
                fault.hint("an argument may be missing")
            }
            _ if self.view().overlap(found, wanted) => {
                fault.hint("only some of its values are; tell them apart with `CASE`")
            }
            _ => fault,
        };
        let explained = self.explained(fault.clone(), &[found, wanted]);
        let is_hiding_the_cause = self.domains.whole().fits(found, wanted);
        if is_hiding_the_cause { explained } else { Fault { hint: fault.hint, ..explained } }
    }

    /// That the value is not of the kind that an operation needs, such as "a list".
    pub fn not_a(&mut self, kind: &str, found: &Domain, span: Span) -> Typed {
        let fault = Fault::new(
            "incompatible-domains",
            span,
            format!("this is in {}, where {kind} is needed", self.show(found)),
        );
        let fault = self.explained(fault, &[found]);
        self.report(fault)
    }

    /// Adds that one of the domains is undefined or closed, if that may be the cause.
    pub fn explained(&self, fault: Fault, domains: &[&Domain]) -> Fault {
        let view = self.view();
        let inner = |domain: Domain| match &domain {
            Domain::List { element, .. } => view.alternatives(element),
            Domain::Function(sides) => {
                sides.iter().flat_map(|side| view.alternatives(side)).collect()
            }
            _ => {
                let bases = view.parts(&domain).into_iter().flatten().filter_map(|part| {
                    if let Part::Base(id) = part { Some(Domain::Named(id)) } else { None }
                });
                bases.chain([domain]).collect()
            }
        };
        let mut all = domains.iter().flat_map(|domain| view.alternatives(domain)).flat_map(inner);
        let hidden = all.find_map(|own| match own {
            Domain::Named(id) if view.definition(id).is_none() => Some(&self.domains[id]),
            _ => None,
        });
        match hidden {
            Some(entry) if entry.definition.is_none() => fault.label(entry.span, format!("`{}` is not defined in this module", entry.name)),
            Some(entry) if fault.hint.is_none() => fault.hint(format!("`{0}` is closed here; its definition is known where it is exported and imported as `*{0}`", entry.name)),
            _ => fault,
        }
    }
}
