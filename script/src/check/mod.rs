//! Checks modules by the rules of domains, and translates them to [`Code`] on the way.

mod bindings;
mod bound;
mod calls;
mod coercions;
mod declarations;
mod expressions;
mod grammar;
mod interfaces;
mod lists;
mod operators;
mod patterns;
mod project;
mod scope;
mod structures;
mod tokens;
mod values;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

pub use project::{Input, Main, data};

use crate::code::{Code, Variable};
use crate::diagnostic::{Fault, Severity, Span};
use crate::domains::{Domain, DomainId, Domains, View};
use crate::parsing::Language;
use crate::syntax::tree::{Module, ModuleKind};
use bindings::Binding;
use scope::{Entity, Scope};

/// A definition that is ready to run.
pub struct Program {
    pub domains: Domains,
    pub globals: Vec<(Variable, Code)>,
    pub language: Option<Language>,
    pub main: Main,
}

/// The program, unless there is an error among the faults. Exactly one module is a project.
pub fn check(modules: &[Module]) -> (Option<Program>, Vec<Fault>) {
    let mut checker =
        Checker { modules: modules.iter().map(Namespace::new).collect(), ..Checker::default() };
    checker.declare_domains();
    checker.in_each_module(Checker::import_domains);
    checker.in_each_module(Checker::define_domains);
    checker.settle_tuples();
    let grammar = checker.enter(ModuleKind::Syntax).and_then(|module| checker.grammar(module));
    checker.in_each_module(Checker::declare_definitions);
    let global_bindings = 0..checker.bindings.len();
    checker.in_each_module(Checker::import_variables);
    checker.in_each_module(Checker::check_exports);
    let globals = checker.finish(global_bindings.clone());
    global_bindings.for_each(|binding| checker.check_redefinition(binding));
    let (language, start) = grammar.unzip();
    let main = checker.enter(ModuleKind::Project).and_then(|module| checker.project(module, start));
    let Checker { domains, mut faults, .. } = checker;
    faults.sort_by_key(|fault| fault.labels[0].0);
    faults.dedup();
    let is_sound = faults.iter().all(|fault| fault.severity != Severity::Error);
    (main.filter(|_| is_sound).map(|main| Program { domains, globals, language, main }), faults)
}

/// The names of one module.
struct Namespace<'t> {
    tree: &'t Module,
    /// Its own domains and the imported ones.
    domains: IndexMap<String, DomainId>,
    /// The names of domains that it mentions, and that are defined nowhere in it.
    undefined: IndexMap<String, DomainId>,
    /// The domains whose definitions it may know.
    open: FxHashSet<DomainId>,
    /// The variables of its `DOMAINS`.
    declared: FxHashMap<String, Domain>,
    /// The domains of the named fields in its `DOMAINS`.
    fields: FxHashMap<String, Domain>,
    defined: IndexMap<String, Vec<Entity>>,
    imported: IndexMap<String, Vec<Entity>>,
}

impl<'t> Namespace<'t> {
    fn new(tree: &'t Module) -> Namespace<'t> {
        Namespace {
            tree,
            domains: IndexMap::new(),
            undefined: IndexMap::new(),
            open: FxHashSet::default(),
            declared: FxHashMap::default(),
            fields: FxHashMap::default(),
            defined: IndexMap::new(),
            imported: IndexMap::new(),
        }
    }
}

#[derive(Default)]
struct Checker<'t> {
    domains: Domains,
    modules: Vec<Namespace<'t>>,
    /// The module being checked.
    here: usize,
    scope: Scope,
    bindings: Vec<Binding<'t>>,
    /// The bindings in the order in which their checks ended.
    checked: Vec<usize>,
    /// The bindings of the `DEF`s that bind a function of this name to a domain.
    bound: FxHashMap<&'t str, Vec<usize>>,
    /// The domains of tuples that have bound functions. Their values carry a tag.
    classes: Vec<DomainId>,
    /// In a production's value, the symbol that each mention stands for.
    operands: FxHashMap<Span, Typed>,
    variables: u32,
    faults: Vec<Fault>,
}

/// A translated expression.
#[derive(Clone)]
struct Typed {
    code: Code,
    domain: Domain,
}

impl Code {
    fn typed(self, domain: Domain) -> Typed {
        Typed { code: self, domain }
    }
}

impl<'t> Checker<'t> {
    fn module(&self) -> &Namespace<'t> {
        &self.modules[self.here]
    }

    fn view(&self) -> View<'_> {
        View { domains: &self.domains, open: Some(&self.module().open) }
    }

    fn show(&self, domain: &Domain) -> String {
        self.domains.show(domain)
    }

    fn in_each_module(&mut self, work: fn(&mut Self)) {
        for index in 0..self.modules.len() {
            self.here = index;
            work(self);
        }
    }

    fn enter(&mut self, kind: ModuleKind) -> Option<&'t Module> {
        self.here = self.modules.iter().position(|own| own.tree.kind == kind)?;
        Some(self.module().tree)
    }

    fn fresh(&mut self) -> Variable {
        self.variables += 1;
        Variable(self.variables)
    }

    /// Yields what stands for an expression that is in error.
    fn report(&mut self, fault: Fault) -> Typed {
        self.faults.push(fault);
        Self::broken()
    }

    fn broken() -> Typed {
        Code::Undefined(Span::default()).typed(Domain::Unknown)
    }
}
