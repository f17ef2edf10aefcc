//! The `PROJECT` module: the main function, and where its arguments come from.

use rustc_hash::FxHashSet;

use super::{Checker, Namespace, Typed};
use crate::code::{Code, Primitive, Variable};
use crate::diagnostic::{Fault, Severity, Span};
use crate::domains::{Domain, DomainId, Domains, Part};
use crate::syntax::tree::{Expr, ExprKind, Item, Module, Name};

pub struct Main {
    /// The main function, applied to the inputs' variables.
    pub code: Code,
    pub span: Span,
    /// In the order of `INFILES`.
    pub inputs: Vec<Input>,
}

pub struct Input {
    pub variable: Variable,
    pub domain: Domain,
    /// Whether the grammar reads it. Any other input is a value in SCRIPT's notation.
    pub is_program: bool,
}

impl<'t> Checker<'t> {
    /// `start` is the domain of the grammar's programs.
    pub fn project(&mut self, tree: &'t Module, start: Option<Domain>) -> Option<Main> {
        let (name, function) = self.main_function(tree)?;
        // Files are read and written whole, whatever the project imports.
        self.open_everything();
        let function = self.redeclared(name, function);
        let (parameters, is_tuple, mut result) =
            self.main_parameters(tree, name, &function.domain, start.as_ref())?;
        let order = self.order_of_files(tree, &parameters)?;
        let holds_program =
            |own: &Domain| start.as_ref().is_some_and(|start| self.is_program(own, start));
        let mut are_programs: Vec<bool> = parameters.iter().map(holds_program).collect();
        if start.is_some() && !are_programs.contains(&true) {
            order.first().into_iter().for_each(|&first| are_programs[first] = true);
        }
        let variables: Vec<Variable> = parameters.iter().map(|_| self.fresh()).collect();
        let mut arguments: Vec<Code> =
            variables.iter().map(|own| Code::Local(*own, name.span)).collect();
        for index in (0..parameters.len()).filter(|&own| are_programs[own]) {
            arguments[index] =
                self.link(arguments[index].clone(), start.as_ref()?, &parameters[index], name);
        }
        let arguments = if is_tuple { vec![Code::Tuple(arguments)] } else { arguments };
        let mut code = arguments
            .into_iter()
            .fold(function.code, |function, argument| function.apply(argument, name.span));
        if let Some((written, _)) = &tree.outfile {
            let wanted = self.file_domain(written);
            code = self.coerce(code.typed(result), &wanted, written.span).code;
            result = wanted;
        }
        if matches!(self.view().parts(&result).as_deref(), Some([Part::Field(None, _)])) {
            code = Primitive::Component(0).of([code], name.span);
        }
        let input = |own: usize| Input {
            variable: variables[own],
            domain: parameters[own].clone(),
            is_program: are_programs[own],
        };
        Some(Main { code, span: name.span, inputs: order.into_iter().map(input).collect() })
    }

    fn open_everything(&mut self) {
        self.modules[self.here].open.extend((0..self.domains.entries.len() as u32).map(DomainId));
    }

    fn invalid<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.report(Fault::new("invalid-project", span, message));
        None
    }

    fn main_function(&mut self, tree: &'t Module) -> Option<(&'t Name, Typed)> {
        let functions = tree
            .imports
            .iter()
            .filter(|own| matches!(own.item, Item::Variable(_)))
            .map(|own| own.local_name());
        let name = match functions.collect::<Vec<_>>()[..] {
            [only] => only,
            [] => {
                return self.invalid(
                    tree.span,
                    "a project imports its main function, as in `IMPORTS Program(run)`",
                );
            }
            [_, second, ..] => {
                return self
                    .invalid(second.span, "a project imports only one function, the main one");
            }
        };
        match <[Typed; 1]>::try_from(self.candidates(name)) {
            Ok([function]) => {
                Some((name, function)).filter(|(_, own)| own.domain != Domain::Unknown)
            }
            Err(_) => self.invalid(name.span, "the main function cannot be overloaded"),
        }
    }

    fn redeclared(&mut self, name: &Name, function: Typed) -> Typed {
        let Some(declared) = self.module().declared.get(&name.text).cloned() else {
            return function;
        };
        if !self.view().are_equivalent(&function.domain, &declared) {
            let message = format!(
                "`{}` is in {}, and is declared here in {}",
                name.text,
                self.show(&function.domain),
                self.show(&declared)
            );
            let fault = self
                .explained(Fault::new("incompatible-domains", name.span, message), &[&declared]);
            self.report(fault);
            return function;
        }
        self.coerce(function, &declared, name.span)
    }

    /// The domains of the inputs, whether they are passed as one tuple, and the domain of the result.
    fn main_parameters(
        &mut self,
        tree: &Module,
        name: &Name,
        domain: &Domain,
        start: Option<&Domain>,
    ) -> Option<(Vec<Domain>, bool, Domain)> {
        let mut count = tree.infiles.len();
        if count == 0 {
            // An arrow behind a name belongs to the result.
            let mut rest = self.view().only(domain).unwrap_or(Domain::Unknown);
            while let Domain::Function(sides) = rest.bare() {
                (rest, count) = (sides[1].clone(), count + 1);
            }
        }
        let view = self.view();
        let tuple = view.arrow(domain).and_then(|[from, to]| {
            Some((view.fields(&from).filter(|_| matches!(from.bare(), Domain::Tuple(_)))?, to))
        });
        let is_spread = |fields: &[Domain]| {
            if tree.infiles.is_empty() {
                count == 1
                    && start.is_some_and(|start| !view.fits(start, &Domain::tuple(fields.to_vec())))
            } else {
                fields.len() == count && count > 1
            }
        };
        match (tuple.filter(|(fields, _)| is_spread(fields)), view.arrows(domain, count)) {
            (Some((fields, result)), curried) if curried.is_none() || tree.infiles.is_empty() => {
                Some((fields, true, result))
            }
            (_, Some((parameters, result))) => Some((parameters, false, result)),
            _ => self.invalid(
                tree.infiles[count - 1].0.span,
                format!(
                    "`{}` is in {}, so it cannot take {count} files",
                    name.text,
                    self.show(domain)
                ),
            ),
        }
    }

    fn file_domain(&mut self, name: &Name) -> Domain {
        self.domain_named(&name.text).unwrap_or_else(|| {
            let fault = Fault::new(
                "identifier-not-declared",
                name.span,
                format!("the domain `{}` is not defined here", name.text),
            );
            self.report(fault.hint("import it, or define it under `DOMAINS`")).domain
        })
    }

    /// The parameter that each file is for: one of its very domain, or else the first that it fits.
    fn order_of_files(&mut self, tree: &Module, parameters: &[Domain]) -> Option<Vec<usize>> {
        if tree.infiles.is_empty() {
            return Some((0..parameters.len()).collect());
        }
        let domains: Vec<Domain> =
            tree.infiles.iter().map(|(name, _)| self.file_domain(name)).collect();
        let mut order: Vec<Option<usize>> = vec![None; domains.len()];
        for is_by_name in [true, false] {
            for (file, own) in domains.iter().enumerate() {
                let suits = |its: &Domain| match is_by_name {
                    true => self.domains.name_of(own) == self.domains.name_of(its),
                    false => self.view().fits(own, its),
                };
                order[file] = order[file].or_else(|| {
                    (0..parameters.len())
                        .find(|&index| !order.contains(&Some(index)) && suits(&parameters[index]))
                });
            }
        }
        match order.iter().position(Option::is_none) {
            Some(file) => self.invalid(
                tree.infiles[file].0.span,
                format!(
                    "the main function has no parameter for a file of {}",
                    self.show(&domains[file])
                ),
            ),
            None => order.into_iter().collect(),
        }
    }

    fn is_program(&self, parameter: &Domain, start: &Domain) -> bool {
        let name = self.domains.name_of(start).filter(|_| matches!(start, Domain::Named(_)));
        let inside =
            self.unwrapped(Self::broken().code.typed(parameter.clone()), Span::default()).domain;
        let element = self.view().elements(&inside).map_or(inside, |(element, _)| element);
        self.domains
            .lineage(parameter)
            .iter()
            .any(|id| Some(&self.domains[*id].name) == name.as_ref())
            || self
                .view()
                .alternatives(&element)
                .iter()
                .any(|own| matches!(own, Domain::Node { .. }))
    }

    /// Passes a program from the grammar to the main function.
    fn link(&mut self, program: Code, start: &Domain, parameter: &Domain, name: &Name) -> Code {
        let inside = self.unwrapped(Self::broken().code.typed(parameter.clone()), name.span).domain;
        let fits = self.view().fits(start, parameter);
        if !fits && !self.view().overlap(start, &inside) {
            let made = Domain::union(self.view().alternatives(start));
            let message = format!(
                "the grammar makes a program of {}, and `{}` takes {}",
                self.show(&made),
                name.text,
                self.show(&Domain::union(self.view().alternatives(parameter)))
            );
            return self.report(Fault::new("incompatible-domains", name.span, message)).code;
        }
        self.compare_phrases(start, &inside);
        self.coerce(program.typed(if fits { start.clone() } else { inside }), parameter, name.span)
            .code
    }

    /// Nodes are compatible by their labels alone. This looks below them, for phrases that the grammar
    /// can make and that the semantics has no domain for.
    fn compare_phrases(&mut self, start: &Domain, parameter: &Domain) {
        let (mut pending, mut seen) =
            (vec![(start.clone(), parameter.clone())], FxHashSet::default());
        while let Some((made, known)) = pending.pop() {
            let (view, mut faults) = (self.view(), vec![]);
            let is_undefined = matches!(view.only(&known), Some(Domain::Named(id)) if view.definition(id).is_none());
            if is_undefined || !seen.insert((made.clone(), known.clone())) {
                continue;
            }
            for own in view.alternatives(&made) {
                let inner = |other: Domain| match (&own, other) {
                    (
                        Domain::Node { label, branches, .. },
                        Domain::Node { label: its, branches: theirs, .. },
                    ) if *label == its => {
                        Some(branches.iter().cloned().zip(theirs.iter().cloned()).collect())
                    }
                    (Domain::List { element, .. }, Domain::List { element: its, .. }) => {
                        Some(vec![((**element).clone(), (*its).clone())])
                    }
                    _ => None,
                };
                match (view.alternatives(&known).into_iter().find_map(inner), known.bare()) {
                    (Some(pairs), _) => pending.extend::<Vec<_>>(pairs),
                    (None, Domain::Named(id)) if !view.fits_as_it_is(&own, &known) => {
                        let message = format!(
                            "the grammar can make {}, which {} lacks",
                            self.show(&own),
                            self.show(&known)
                        );
                        faults.push(
                            Fault::warning("unknown-phrase", self.domains[*id].span, message)
                                .hint("a program that has such a phrase may come to `?`"),
                        );
                    }
                    _ => {}
                }
            }
            self.faults.extend(faults);
        }
    }
}

/// Checks the list of values in a file of data. They may be one value, or the parts of a list or a tuple.
pub fn data(domains: &mut Domains, values: Expr, wanted: &Domain) -> Result<Code, Fault> {
    let (tree, span) = (Module::default(), values.span);
    let ExprKind::List(mut values) = values.kind else {
        return Err(Fault::syntax(span, "expected a value"));
    };
    let whole = domains.whole();
    let is_list = whole.elements(&whole.content(wanted).unwrap_or(wanted.clone())).is_some();
    let is_bracketed =
        matches!(&values[..], [Expr { kind: ExprKind::List(_) | ExprKind::Range(_), .. }]);
    let expr = match values.len() {
        _ if is_list && !is_bracketed => Expr { kind: ExprKind::List(values), span },
        0 => {
            return Err(Fault::new(
                "bad-input",
                span,
                format!("this file is empty, and should hold a value of {}", domains.show(wanted)),
            ));
        }
        1 => values.remove(0),
        _ => Expr { kind: ExprKind::Tuple(values), span },
    };
    let mut checker = Checker {
        domains: std::mem::take(domains),
        modules: vec![Namespace::new(&tree)],
        ..Checker::default()
    };
    checker.open_everything();
    let code = checker.operand(&expr, wanted.clone());
    *domains = checker.domains;
    match checker.faults.into_iter().find(|fault| fault.severity == Severity::Error) {
        Some(fault) => Err(Fault {
            code: "bad-input",
            ..fault.hint(format!("the file should hold a value of {}", domains.show(wanted)))
        }),
        None => Ok(code),
    }
}
