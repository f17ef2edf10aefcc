//! The `DOMAINS` sections, and the domain that a variable's name gives it.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::Checker;
use crate::diagnostic::{Fault, Span};
use crate::domains::{Domain, DomainId, Part, Piece};
use crate::syntax::tree::{DomainExpr, DomainKind, Field, ModuleKind, Name};

/// How many fields a domain of tuples may have, with those that it inherits.
const MAX_FIELDS: usize = 10_000;

fn standard(name: &str) -> Option<Domain> {
    match name {
        "N" => Some(Domain::Number),
        "Q" => Some(Domain::Quotation),
        "T" => Some(Domain::Truth),
        _ => None,
    }
}

impl Checker<'_> {
    /// Gives every module's own domains their identities, so that definitions may come in any order.
    pub fn declare_domains(&mut self) {
        self.in_each_module(|checker| {
            let tree = checker.module().tree;
            for name in tree.declarations.iter().filter_map(|own| own.name.as_ref()) {
                if standard(&name.text).is_some() {
                    let message =
                        format!("`{}` is a standard domain, and cannot be defined", name.text);
                    checker.report(Fault::new("identifier-not-free", name.span, message));
                }
                checker.declare_domain(&name.text, name.span);
            }
            if tree.kind == ModuleKind::Syntax {
                checker.declare_syntactic_domains(tree);
            }
        });
    }

    pub fn declare_domain(&mut self, name: &str, span: Span) {
        let module = &mut self.modules[self.here];
        if standard(name).is_none() {
            module.open.insert(
                *module.domains.entry(name.into()).or_insert_with(|| self.domains.add(name, span)),
            );
        }
    }

    pub fn define_domains(&mut self) {
        // The grammar's domains serve each module that has none of their names.
        let syntax = self.modules.iter().find(|own| own.tree.kind == ModuleKind::Syntax);
        for (name, id) in syntax.map(|own| own.domains.clone()).unwrap_or_default() {
            let module = &mut self.modules[self.here];
            if !module.domains.contains_key(&name) {
                module.domains.insert(name, id);
                module.open.insert(id);
            }
        }
        let declarations = &self.module().tree.declarations;
        // A field may take its domain from a declared variable, so those with a plain domain come first.
        let (plain, others): (Vec<_>, Vec<_>) = declarations
            .iter()
            .partition(|own| own.name.is_some() || matches!(own.domain.kind, DomainKind::Name(_)));
        for declaration in plain.into_iter().chain(others).filter(|own| !own.variables.is_empty()) {
            let domain = match &declaration.name {
                Some(name) => self.mention(name),
                None => self.domain(&declaration.domain),
            };
            declaration
                .variables
                .iter()
                .for_each(|name| self.declare_variable(name, domain.clone()));
        }
        let mut definitions: IndexMap<DomainId, Vec<Domain>> = IndexMap::new();
        for declaration in declarations {
            if let Some(Domain::Named(id)) =
                declaration.name.as_ref().map(|name| self.mention(name))
            {
                definitions.entry(id).or_default().push(self.domain(&declaration.domain));
            }
        }
        definitions
            .into_iter()
            .for_each(|(id, members)| self.domains.define(id, Domain::union(members)));
    }

    fn declare_variable(&mut self, name: &Name, domain: Domain) {
        let Name { text, span } = name;
        if name.stem() != text {
            let hint = format!("declare `{}`, whose domain it then has", name.stem());
            self.report(
                Fault::new(
                    "invalid-domain",
                    *span,
                    format!("`{text}` is decorated, so it cannot be declared"),
                )
                .hint(hint),
            );
        } else if self.modules[self.here]
            .declared
            .insert(text.clone(), domain.clone())
            .is_some_and(|earlier| earlier != domain)
        {
            self.report(Fault::new(
                "identifier-not-free",
                *span,
                format!("`{text}` is declared twice"),
            ));
        }
    }

    /// Checks each `EXT`, once all domains are defined.
    pub fn settle_tuples(&mut self) {
        let ids = || (0..self.domains.entries.len() as u32).map(DomainId);
        let (all, mut bases): (Vec<_>, Vec<DomainId>) =
            (ids().collect(), ids().flat_map(|id| self.bases(id)).collect());
        // Parentheses round one domain only group, unless it is extended.
        for id in bases.drain(..).map(|id| self.domains.original(id)).collect::<Vec<_>>() {
            if let Some(Domain::Group(inner)) = self.domains[id].definition.clone()
                && !matches!(*inner, Domain::Tuple(_))
            {
                self.domains.define(id, Domain::tuple([(*inner).clone()]));
            }
        }
        for id in all {
            let faulty = self.bases(id).into_iter().find_map(|base| self.fault_of_base(base));
            if let Some(message) = faulty {
                self.report(Fault::new("invalid-domain", self.domains[id].span, message));
                self.domains.define(id, Domain::Unknown);
            }
        }
        self.in_each_module(Self::require_distinct_fields);
        self.in_each_module(Self::find_classes);
    }

    /// The fields of a closed base do not count.
    fn require_distinct_fields(&mut self) {
        for name in self.module().tree.declarations.iter().filter_map(|own| own.name.as_ref()) {
            let Domain::Named(id) = self.mention(name) else { continue };
            let parts =
                self.view().parts(&Domain::Named(id)).filter(|_| self.domains.original(id) == id);
            let mut seen = FxHashSet::default();
            let names = parts.iter().flatten().filter_map(|part| {
                if let Part::Field(name, _) = part { name.as_ref() } else { None }
            });
            if let Some(name) = names.into_iter().find(|name| !seen.insert(*name)) {
                self.report(Fault::new(
                    "identifier-not-free",
                    self.domains[id].span,
                    format!("this has two fields named `{name}`"),
                ));
            }
        }
    }

    /// The domains that an `EXT` anywhere in this one's definition names.
    fn bases(&self, id: DomainId) -> Vec<DomainId> {
        let (mut bases, mut pending) = (vec![], Vec::from_iter(&self.domains[id].definition));
        while let Some(domain) = pending.pop() {
            match domain {
                Domain::Group(inner) | Domain::List { element: inner, .. } => pending.push(inner),
                Domain::Function(sides) => pending.extend(sides.iter()),
                Domain::Union(members) => pending.extend(members.iter()),
                Domain::Tuple(parts) => parts.iter().for_each(|part| match part {
                    Part::Field(_, field) => pending.push(field),
                    Part::Base(base) => bases.push(*base),
                }),
                _ => {}
            }
        }
        bases
    }

    fn fault_of_base(&self, base: DomainId) -> Option<String> {
        let (name, mut pending, mut fields) = (&self.domains[base].name, vec![base], 0);
        if self.domains[self.domains.original(base)].definition == Some(Domain::Unknown) {
            return None;
        } else if self.domains.own_parts(base).is_none() {
            return Some(format!("`{name}` is no domain of tuples here, so it cannot be extended"));
        }
        while let Some(next) = pending.pop() {
            let parts = self.domains.own_parts(next).map_or(&[][..], |parts| parts);
            pending.extend(
                parts
                    .iter()
                    .filter_map(|part| if let Part::Base(id) = part { Some(*id) } else { None }),
            );
            fields += parts.len();
            if fields > MAX_FIELDS {
                return Some(format!(
                    "`{name}` extends itself, or has more than {MAX_FIELDS} fields"
                ));
            }
        }
        None
    }

    /// The domain of this name, if it is defined in the module.
    pub fn domain_named(&self, name: &str) -> Option<Domain> {
        standard(name).or_else(|| self.module().domains.get(name).copied().map(Domain::Named))
    }

    /// A name that is not defined is no error until an expression depends on it.
    pub fn mention(&mut self, name: &Name) -> Domain {
        self.domain_named(&name.text).unwrap_or_else(|| {
            let undefined = self.modules[self.here].undefined.entry(name.text.clone());
            Domain::Named(*undefined.or_insert_with(|| self.domains.add(&name.text, name.span)))
        })
    }

    /// The domain of a variable, as it is declared or as its name says.
    pub fn own_domain(&mut self, name: &Name) -> Option<Domain> {
        let declared = self.module().declared.get(name.stem()).cloned();
        let domain = declared.or_else(|| self.domain_named(&name.default_domain()))?;
        Some(self.defined(domain, name.span).repeated(name.repetitions()))
    }

    /// A domain that is written in a definition.
    pub fn annotation(&mut self, written: &DomainExpr) -> Domain {
        let domain = self.domain(written);
        self.defined(domain, written.span)
    }

    fn defined(&mut self, domain: Domain, span: Span) -> Domain {
        let mut inner = domain.bare();
        while let Domain::List { element, .. } = inner {
            inner = element.bare();
        }
        let module = self.module();
        match inner {
            Domain::Named(id) if module.undefined.get(&self.domains[*id].name) == Some(id) => {
                let name = &self.domains[*id].name;
                let fault = Fault::new(
                    "identifier-not-declared",
                    span,
                    format!("the domain `{name}` is not defined here"),
                );
                let fault = match self.modules.iter().find(|other| other.domains.contains_key(name))
                {
                    Some(other) => fault.hint(format!(
                        "write `IMPORTS {}({name})`, and export it there",
                        other.tree.name
                    )),
                    None => fault.suggest(name, module.domains.keys().map(String::as_str)),
                };
                self.report(fault).domain
            }
            _ => domain,
        }
    }

    fn domain(&mut self, written: &DomainExpr) -> Domain {
        match &written.kind {
            DomainKind::Name(name) => self.mention(name),
            DomainKind::Constant(text) => Domain::Constant(text.clone()),
            DomainKind::Undefined => Domain::Undefined,
            DomainKind::List { element, is_filled } => {
                Domain::list(self.domain(element), *is_filled)
            }
            DomainKind::Function(sides) => {
                Domain::Function(sides.each_ref().map(|side| self.domain(side)).into())
            }
            DomainKind::Union(members) => {
                Domain::union(members.iter().map(|own| self.domain(own)).collect::<Vec<_>>())
            }
            DomainKind::Tuple(fields) => match &fields[..] {
                [Field::Unnamed(only)] => Domain::Group(self.domain(only).into()),
                _ => Domain::Tuple(fields.iter().map(|field| self.field(field)).collect()),
            },
            DomainKind::Extension(operands) => {
                Domain::Tuple(operands.iter().flat_map(|own| self.extended(own)).collect())
            }
            DomainKind::Node(parts) => {
                let (mut pieces, mut branches) = (vec![], vec![]);
                for part in parts {
                    if let DomainKind::Constant(text) = &part.kind {
                        pieces.push(Piece::Constant(text.clone()));
                    } else {
                        let branch = self.domain(part);
                        pieces.push(self.piece(&branch, part.span));
                        branches.push(branch);
                    }
                }
                Domain::Node {
                    label: self.domains.label(pieces),
                    branches: branches.into(),
                    is_pattern: false,
                }
            }
        }
    }

    /// What a branch of this domain adds to a node's label.
    pub fn piece(&mut self, branch: &Domain, span: Span) -> Piece {
        Piece::Branch(self.domains.name_of(branch).unwrap_or_else(|| {
            if *branch != Domain::Unknown {
                let message = format!(
                    "a node's label is made of names, and the domain {} has none",
                    self.show(branch)
                );
                self.report(
                    Fault::new("invalid-domain", span, message)
                        .hint("name the domain, and use a variable of it"),
                );
            }
            "?".into()
        }))
    }

    fn extended(&mut self, operand: &DomainExpr) -> Vec<Part> {
        if let DomainKind::Tuple(fields) = &operand.kind {
            return fields.iter().map(|field| self.field(field)).collect();
        }
        match self.domain(operand) {
            Domain::Named(id) if self.is_settled_base(id) => vec![Part::Base(id)],
            other => {
                let message = format!(
                    "{} is no domain of tuples, so it cannot be extended",
                    self.show(&other)
                );
                self.report(Fault::new("invalid-domain", operand.span, message));
                vec![]
            }
        }
    }

    /// While `DOMAINS` are read, `settle_tuples` is still to come. Later it is too late for that.
    fn is_settled_base(&self, id: DomainId) -> bool {
        self.bindings.is_empty() || self.domains.own_parts(id).is_some()
    }

    fn field(&mut self, field: &Field) -> Part {
        let (name, domain) = match field {
            Field::Unnamed(written) => return Part::Field(None, self.domain(written)),
            Field::Named(name, Some(written)) => (name, self.domain(written)),
            Field::Named(name, None) => {
                let declared = self.module().declared.get(name.stem()).cloned();
                let domain = declared.unwrap_or_else(|| {
                    self.mention(&Name { text: name.default_domain(), span: name.span })
                });
                (name, domain.repeated(name.repetitions()))
            }
        };
        self.modules[self.here].fields.entry(name.text.clone()).or_insert(domain.clone());
        Part::Field(Some(name.text.clone()), domain)
    }
}
