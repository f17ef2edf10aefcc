//! Domains, and what a module may know of them.

mod compatibility;
mod printing;

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

pub use compatibility::Coercion;

use crate::diagnostic::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DomainId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LabelId(pub u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    Number,
    Quotation,
    Truth,
    Undefined,
    /// It fits everything, both ways: the domain of `?` as a pattern, and of what is in error.
    Unknown,
    /// What names that are defined only by each other stand for.
    Circular,
    Constant(Arc<str>),
    Named(DomainId),
    /// Parentheses round one thing. At run time they are nothing; they matter to `CAT` and overloading.
    Group(Arc<Domain>),
    List {
        element: Arc<Domain>,
        is_filled: bool,
    },
    EmptyList,
    Tuple(Arc<[Part]>),
    /// As a parameter's pattern it also accepts a union, whose other values do not match.
    Node {
        label: LabelId,
        branches: Arc<[Domain]>,
        is_pattern: bool,
    },
    Function(Arc<[Domain; 2]>),
    Union(Arc<[Domain]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Field(Option<String>, Domain),
    /// All the fields of a domain of tuples.
    Base(DomainId),
}

/// A part of a node's label.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    Constant(Arc<str>),
    /// The name of a branch's domain, with its `*` and `+`.
    Branch(String),
}

impl Domain {
    pub fn list(element: Domain, is_filled: bool) -> Domain {
        Domain::List { element: element.into(), is_filled }
    }

    /// The domain of a variable whose name ends in these `*` and `+`.
    pub fn repeated(self, signs: &str) -> Domain {
        signs.chars().fold(self, |element, sign| Domain::list(element, sign == '+'))
    }

    pub fn function(parameters: &[Domain], result: Domain) -> Domain {
        parameters.iter().rfold(result, |to, from| Domain::Function([from.clone(), to].into()))
    }

    pub fn tuple(fields: impl IntoIterator<Item = Domain>) -> Domain {
        Domain::Tuple(fields.into_iter().map(|field| Part::Field(None, field)).collect())
    }

    pub fn union(members: impl IntoIterator<Item = Domain>) -> Domain {
        let mut members: Vec<Domain> = members.into_iter().collect();
        if members.len() > 1 {
            members = members.into_iter().collect::<IndexSet<_>>().into_iter().collect();
        }
        match members.len() {
            0 => Domain::Undefined,
            1 => members[0].clone(),
            _ => Domain::Union(members.into()),
        }
    }

    pub fn bare(&self) -> &Domain {
        if let Domain::Group(inner) = self { inner.bare() } else { self }
    }

    /// Whether anything may be done with its values.
    pub fn is_vague(&self) -> bool {
        matches!(self.bare(), Domain::Undefined | Domain::Unknown)
    }
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    pub span: Span,
    /// A name may be mentioned and never defined.
    pub definition: Option<Domain>,
}

/// The named domains and the labels of all the modules.
#[derive(Clone, Debug, Default)]
pub struct Domains {
    pub entries: Vec<Entry>,
    pub labels: IndexSet<Vec<Piece>>,
}

impl std::ops::Index<DomainId> for Domains {
    type Output = Entry;

    fn index(&self, id: DomainId) -> &Entry {
        &self.entries[id.0 as usize]
    }
}

impl Domains {
    pub fn add(&mut self, name: &str, span: Span) -> DomainId {
        self.entries.push(Entry { name: name.into(), span, definition: None });
        DomainId(self.entries.len() as u32 - 1)
    }

    pub fn define(&mut self, id: DomainId, definition: Domain) {
        self.entries[id.0 as usize].definition = Some(definition);
    }

    pub fn label(&mut self, pieces: Vec<Piece>) -> LabelId {
        LabelId(self.labels.insert_full(pieces).0 as u32)
    }

    pub fn pieces(&self, label: LabelId) -> &[Piece] {
        &self.labels[label.0 as usize]
    }

    /// A view from which nothing is hidden.
    pub fn whole(&self) -> View<'_> {
        View { domains: self, open: None }
    }

    /// The domain and what it is defined as, and so on while that is a name or, if `extends`, an `EXT`.
    fn chain(&self, id: DomainId, extends: bool) -> IndexSet<DomainId> {
        let mut chain = IndexSet::new();
        let mut next = Some(id);
        while let Some(id) = next.filter(|id| chain.insert(*id)) {
            next = match self[id].definition.as_ref().map(Domain::bare) {
                Some(Domain::Named(other)) => Some(*other),
                Some(Domain::Tuple(parts)) if extends => first_base(parts),
                _ => None,
            };
        }
        chain
    }

    /// The name that a chain of names ends in.
    pub fn original(&self, id: DomainId) -> DomainId {
        self.chain(id, false).pop().unwrap_or(id)
    }

    /// The names that the domain is, or is declared to extend, from the nearest.
    pub fn lineage(&self, domain: &Domain) -> IndexSet<DomainId> {
        let first = match domain.bare() {
            Domain::Named(id) => Some(*id),
            Domain::Tuple(parts) => first_base(parts),
            _ => None,
        };
        first.map(|id| self.chain(id, true)).unwrap_or_default()
    }

    pub fn own_parts(&self, id: DomainId) -> Option<&Arc<[Part]>> {
        match self[self.original(id)].definition.as_ref()?.bare() {
            Domain::Tuple(parts) => Some(parts),
            _ => None,
        }
    }

    /// How many components these parts take at run time.
    pub fn width(&self, parts: &[Part]) -> usize {
        self.whole().expanded(parts).len()
    }

    /// The name by which a branch of this domain stands in a label.
    pub fn name_of(&self, domain: &Domain) -> Option<String> {
        Some(match domain.bare() {
            Domain::Number => "N".into(),
            Domain::Quotation | Domain::Constant(_) => "Q".into(),
            Domain::Truth => "T".into(),
            Domain::Named(id) => self[*id].name.clone(),
            Domain::List { element, is_filled } => {
                self.name_of(element)? + if *is_filled { "+" } else { "*" }
            }
            Domain::Union(members) => {
                let first = self.name_of(&members[0])?;
                members
                    .iter()
                    .all(|own| self.name_of(own).as_ref() == Some(&first))
                    .then_some(first)?
            }
            _ => return None,
        })
    }
}

fn first_base(parts: &[Part]) -> Option<DomainId> {
    if let Some(Part::Base(id)) = parts.first() { Some(*id) } else { None }
}

/// The domains as one module sees them.
#[derive(Clone, Copy)]
pub struct View<'d> {
    pub domains: &'d Domains,
    /// The names whose definitions it knows, unless it knows all.
    pub open: Option<&'d FxHashSet<DomainId>>,
}

impl<'d> View<'d> {
    pub fn definition(self, id: DomainId) -> Option<&'d Domain> {
        self.domains[id]
            .definition
            .as_ref()
            .filter(|_| self.open.is_none_or(|open| open.contains(&id)))
    }

    /// The domain as a union of what is neither a union, a group nor an open name. A domain of tuples
    /// keeps its name, which its extensions and bound functions go by.
    pub fn alternatives(self, domain: &Domain) -> Vec<Domain> {
        let (mut found, mut seen, mut pending) = (vec![], FxHashSet::default(), vec![domain]);
        while let Some(domain) = pending.pop().map(Domain::bare) {
            match domain {
                Domain::Union(members) => pending.extend(members.iter().rev()),
                Domain::Named(id) if !seen.insert(*id) => {}
                Domain::Named(id) => match self.definition(*id) {
                    Some(inner) if !matches!(inner.bare(), Domain::Tuple(_)) => pending.push(inner),
                    _ => found.push(domain.clone()),
                },
                _ => found.push(domain.clone()),
            }
        }
        if found.iter().any(|own| *own != Domain::Undefined) {
            found.retain(|own| *own != Domain::Undefined);
        }
        if found.is_empty() { vec![Domain::Circular] } else { found }
    }

    /// The one alternative that a domain has.
    pub fn only(self, domain: &Domain) -> Option<Domain> {
        <[_; 1]>::try_from(self.alternatives(domain)).ok().map(|[only]| only)
    }

    /// The fields of a domain of tuples, with a `Base` for those that are hidden.
    pub fn parts(self, domain: &Domain) -> Option<Vec<Part>> {
        match self.only(domain)? {
            Domain::Tuple(parts) => Some(self.expanded(&parts)),
            Domain::Named(id) => {
                self.domains.own_parts(id).map(|_| self.expanded(&[Part::Base(id)]))
            }
            _ => None,
        }
    }

    pub fn expanded(self, parts: &[Part]) -> Vec<Part> {
        let (mut expanded, mut pending) = (vec![], parts.iter().rev().cloned().collect::<Vec<_>>());
        while let Some(part) = pending.pop() {
            let definition = if let Part::Base(id) = part { self.definition(id) } else { None };
            match definition.map(Domain::bare) {
                Some(Domain::Named(other)) => pending.push(Part::Base(*other)),
                Some(Domain::Tuple(parts)) => pending.extend(parts.iter().rev().cloned()),
                _ => expanded.push(part),
            }
        }
        expanded
    }

    /// The domains of a tuple's fields, if none is hidden.
    pub fn fields(self, domain: &Domain) -> Option<Vec<Domain>> {
        let visible = |part| if let Part::Field(_, domain) = part { Some(domain) } else { None };
        self.parts(domain)?.into_iter().map(visible).collect()
    }

    /// The field of a tuple that has just one.
    pub fn content(self, domain: &Domain) -> Option<Domain> {
        <[_; 1]>::try_from(self.fields(domain)?).ok().map(|[only]| only)
    }

    /// A field's position and domain. In a union, all the alternatives must have it in one position.
    pub fn field(self, domain: &Domain, name: &str) -> Option<(usize, Domain)> {
        let in_one = |tuple: &Domain| {
            let parts = self.parts(tuple)?;
            parts.iter().enumerate().find_map(|(index, part)| match part {
                Part::Field(Some(own), domain) if own == name => {
                    Some((self.domains.width(&parts[..index]), domain.clone()))
                }
                _ => None,
            })
        };
        let (positions, domains): (Vec<_>, Vec<_>) = self
            .alternatives(domain)
            .iter()
            .map(in_one)
            .collect::<Option<Vec<_>>>()?
            .into_iter()
            .unzip();
        positions
            .iter()
            .all(|own| *own == positions[0])
            .then(|| (positions[0], Domain::union(domains)))
    }

    /// The elements' domain, and whether there is at least one, if all the alternatives are lists.
    pub fn elements(self, domain: &Domain) -> Option<(Domain, bool)> {
        let of_one = |own: Domain| match own {
            Domain::List { element, is_filled } => Some(((*element).clone(), is_filled)),
            Domain::EmptyList | Domain::Undefined => Some((Domain::Undefined, false)),
            Domain::Unknown => Some((Domain::Unknown, false)),
            _ => None,
        };
        let all = self.alternatives(domain).into_iter().map(of_one).collect::<Option<Vec<_>>>()?;
        let is_filled = all.iter().all(|(_, is_filled)| *is_filled);
        Some((Domain::union(all.into_iter().map(|(element, _)| element)), is_filled))
    }

    pub fn arrow(self, domain: &Domain) -> Option<[Domain; 2]> {
        match self.only(domain)? {
            Domain::Function(sides) => Some((*sides).clone()),
            _ => None,
        }
    }

    /// The first parameters of a curried function, and what is left.
    pub fn arrows(self, domain: &Domain, count: usize) -> Option<(Vec<Domain>, Domain)> {
        let (mut parameters, mut rest) = (vec![], domain.clone());
        while parameters.len() < count {
            let [from, to] = self.arrow(&rest)?;
            parameters.push(from);
            rest = to;
        }
        Some((parameters, rest))
    }
}
