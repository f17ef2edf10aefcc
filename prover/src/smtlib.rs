//! Writes terms as SMT-LIB 2. Every name that reaches the solver is made here.
//!
//! Sequences and tuples are uninterpreted sorts, and the operations that Z3 does not know are
//! uninterpreted functions: all that is known of them is what the lemmas say.

use std::fmt::Write;

use lingua_logic::{BuiltIn, Op, Ratio, Sort, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::text::Alphabet;

/// How products and divisions of unknowns are written.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Products {
    #[default]
    Exact,
    /// As uninterpreted functions.
    Functions,
    /// The same, but each product as an unknown of its own, which Z3 can eliminate.
    Unknowns,
}

/// The commands of one query, in the order in which they must be read.
#[derive(Default)]
pub(crate) struct Script<'t> {
    commands: String,
    pub alphabet: Alphabet,
    products: Products,

    compares_texts: bool,
    /// The quantified formulas that are written as propositions, which lemmas describe.
    propositions: FxHashSet<Term<'t>>,
    /// The terms that are used more than once, and are given a name so as to be written once.
    shared: FxHashSet<Term<'t>>,
    names: FxHashMap<Term<'t>, String>,
    /// The names of sequences' elements as arrays.
    arrays: FxHashMap<Term<'t>, String>,
    sorts: FxHashMap<Sort, String>,
    functions: FxHashMap<(Op, Vec<Sort>, Sort), String>,
    name_count: usize,
    /// The sorts of the variables of the open quantifiers.
    bound_sorts: Vec<String>,
    /// The names of the sequences that are given by a formula, under quantifiers of these sorts.
    formulas: FxHashMap<(Term<'t>, Vec<String>), String>,
    /// For each open quantifier, its `let`s: the shared terms that hold a bound variable.
    binders: Vec<Vec<(Term<'t>, String, String)>>,
}

impl<'t> Script<'t> {
    /// Asserts the formulas. Each of `quantified` is a proposition that is also given its meaning.
    pub fn new(
        formulas: &[Term<'t>],
        propositions: FxHashSet<Term<'t>>,
        quantified: &[Term<'t>],
        products: Products,
    ) -> Script<'t> {
        let mut script = Script { propositions, products, ..Script::default() };
        script.find_shared(
            formulas.iter().copied().chain(quantified.iter().map(|forall| forall.args()[0])),
        );
        for &formula in formulas {
            let formula = script.term(formula);
            script.command(format_args!("(assert {formula})"));
        }
        for &forall in quantified {
            let (proposition, meaning) = (script.term(forall), script.quantifier(forall));
            script.command(format_args!("(assert (=> {proposition} {meaning}))"));
        }
        script
    }

    /// The commands written since this was last asked.
    pub fn take_commands(&mut self) -> String {
        std::mem::take(&mut self.commands)
    }

    /// Whether a proof of this query would be a proof of the formulas.
    pub fn is_faithful(&self) -> bool {
        self.alphabet.is_faithful(self.compares_texts)
    }

    pub fn find_shared(&mut self, roots: impl Iterator<Item = Term<'t>>) {
        let (mut seen, mut pending): (FxHashSet<Term<'t>>, Vec<Term<'t>>) =
            (FxHashSet::default(), roots.collect());
        while let Some(term) = pending.pop() {
            if term.args().is_empty() || self.propositions.contains(&term) {
                continue;
            }
            if seen.insert(term) {
                pending.extend(term.args());
            } else {
                self.shared.insert(term);
            }
        }
    }

    fn command(&mut self, command: std::fmt::Arguments<'_>) {
        writeln!(self.commands, "{command}").expect("a string accepts every write");
    }

    fn new_name(&mut self, prefix: &str) -> String {
        self.name_count += 1;
        format!("{prefix}{}", self.name_count)
    }

    fn sort(&mut self, sort: &Sort) -> String {
        let prefix = match sort {
            Sort::Bool | Sort::Void => return "Bool".into(),
            Sort::Int => return "Int".into(),
            Sort::Real => return "Real".into(),
            Sort::Text => return "String".into(),
            Sort::Sequence(_) => "Sequence",
            Sort::Tuple(_) => "Tuple",
        };
        if let Some(name) = self.sorts.get(sort) {
            return name.clone();
        }
        let name = self.new_name(prefix);
        self.command(format_args!("(declare-sort {name} 0)"));
        self.sorts.insert(sort.clone(), name.clone());
        name
    }

    /// The text of a term, after any declarations that it needs have been written.
    pub fn term(&mut self, term: Term<'t>) -> String {
        let bound = self.binders.last().filter(|_| !term.is_closed());
        let bound = bound.and_then(|lets| lets.iter().find(|(bound, ..)| *bound == term));
        if let Some(name) = bound.map(|(_, name, _)| name).or_else(|| self.names.get(&term)) {
            return name.clone();
        }
        if self.propositions.contains(&term) {
            let name = self.new_name("forall");
            self.command(format_args!("(declare-fun {name} () Bool)"));
            self.names.insert(term, name.clone());
            return name;
        }
        if self.products == Products::Unknowns && *term.op() == Op::Multiply && term.is_closed() {
            let (name, sort) = (self.new_name("product"), self.sort(term.sort()));
            self.command(format_args!("(declare-fun {name} () {sort})"));
            self.names.insert(term, name.clone());
            return name;
        }
        let text = self.spell(term);
        if !self.shared.contains(&term) {
            return text;
        }
        let name = self.new_name("t");
        match self.binders.last_mut() {
            Some(lets) if !term.is_closed() => lets.push((term, name.clone(), text)),
            _ => {
                let sort = self.sort(term.sort());
                self.command(format_args!("(define-fun {name} () {sort} {text})"));
                self.names.insert(term, name.clone());
            }
        }
        name
    }

    fn spell(&mut self, term: Term<'t>) -> String {
        let on_text = term.args().first().is_some_and(|arg| *arg.sort() == Sort::Text);

        let operator = match term.op() {
            Op::Bool(truth) => return truth.to_string(),
            Op::Number(number) => return numeral(number, term.sort()),
            Op::Text(text) => return self.alphabet.quote(text),
            Op::Bound(index) => return format!("x{}", self.binders.len() - *index as usize),
            Op::Forall(_) => return self.quantifier(term),
            _ if term.built_in() == Some(BuiltIn::Function) => return self.by_formula(term),
            Op::Scale(factor) => format!("* {}", numeral(factor, term.sort())),
            Op::NonPositive => {
                let number = term.args()[0];
                return format!(
                    "(<= {} {})",
                    self.term(number),
                    numeral(&Ratio::ZERO, number.sort())
                );
            }
            Op::At if term.sort().is_scalar() && term.args()[0].is_closed() => {
                return format!(
                    "(select {} {})",
                    self.array(term.args()[0]),
                    self.term(term.args()[1])
                );
            }
            Op::At if term.sort().is_scalar() => {
                return format!(
                    "(select {} {})",
                    self.opaque_array(term.args()[0]),
                    self.term(term.args()[1])
                );
            }
            Op::Multiply | Op::Divide | Op::Div | Op::Mod
                if self.products != Products::Exact && term.args()[1].as_number().is_none() =>
            {
                self.function(term)
            }
            Op::Not => "not".into(),
            Op::And => "and".into(),
            Op::Or => "or".into(),
            Op::Ite => "ite".into(),
            Op::Equal => "=".into(),
            Op::Add => "+".into(),
            Op::Multiply => "*".into(),
            Op::Divide => "/".into(),
            Op::Div => "div".into(),
            Op::Mod => "mod".into(),
            Op::ToReal => "to_real".into(),
            Op::Floor => "to_int".into(),
            Op::IsWhole => "is_int".into(),
            Op::Length if on_text => "str.len".into(),
            Op::Concat if on_text => "str.++".into(),
            Op::TextLess => {
                self.compares_texts = true;
                "str.<".into()
            }
            _ => self.function(term),
        };
        if term.args().is_empty() {
            return operator;
        }
        let args: Vec<String> = term.args().iter().map(|&arg| self.term(arg)).collect();
        format!("({operator} {})", args.join(" "))
    }

    /// Only lemmas speak of such a sequence. It is a function of the variables that are bound around it.
    fn by_formula(&mut self, sequence: Term<'t>) -> String {
        let key = (sequence, if sequence.is_closed() { vec![] } else { self.bound_sorts.clone() });
        if !self.formulas.contains_key(&key) {
            let (name, sort) = (self.new_name("formula"), self.sort(sequence.sort()));
            self.command(format_args!("(declare-fun {name} ({}) {sort})", key.1.join(" ")));
            self.formulas.insert(key.clone(), name);
        }
        let (name, variables): (_, String) =
            (&self.formulas[&key], (1..=key.1.len()).map(|depth| format!(" x{depth}")).collect());
        if variables.is_empty() { name.clone() } else { format!("({name}{variables})") }
    }

    /// Declares the term's operation as an uninterpreted function.
    fn function(&mut self, term: Term<'t>) -> String {
        let domain: Vec<Sort> = term.args().iter().map(|arg| arg.sort().clone()).collect();
        let key = (term.op().clone(), domain, term.sort().clone());
        if let Some(name) = self.functions.get(&key) {
            return name.clone();
        }
        let (name, meaning) = match term.op() {
            Op::Symbol(symbol) => {
                (self.new_name("c"), term.terms().name(*symbol).escape_default().to_string())
            }
            op => (self.new_name("f"), format!("{op:?}")),
        };
        let domain: Vec<String> = key.1.iter().map(|sort| self.sort(sort)).collect();
        let range = self.sort(term.sort());
        self.command(format_args!(
            "(declare-fun {name} ({}) {range}) ; {meaning}",
            domain.join(" ")
        ));
        self.functions.insert(key, name.clone());
        name
    }

    /// The elements of a closed sequence of scalars, as an array that updates store into.
    fn array(&mut self, sequence: Term<'t>) -> String {
        if let Some(name) = self.arrays.get(&sequence) {
            return name.clone();
        }
        let text = match (sequence.op(), sequence.args()) {
            (Op::Update, &[base, index, value]) => {
                format!("(store {} {} {})", self.array(base), self.term(index), self.term(value))
            }
            (Op::Ite, &[condition, then, otherwise]) => {
                format!(
                    "(ite {} {} {})",
                    self.term(condition),
                    self.array(then),
                    self.array(otherwise)
                )
            }
            _ => self.opaque_array(sequence),
        };
        let (name, element) = (self.new_name("a"), self.sort(&sequence.sort().element()));
        self.command(format_args!("(define-fun {name} () (Array Int {element}) {text})"));
        self.arrays.insert(sequence, name.clone());
        name
    }

    fn opaque_array(&mut self, sequence: Term<'t>) -> String {
        let key = (Op::At, vec![sequence.sort().clone()], Sort::Void);
        if !self.functions.contains_key(&key) {
            let (name, domain) = (self.new_name("elements"), self.sort(sequence.sort()));
            let element = self.sort(&sequence.sort().element());
            self.command(format_args!("(declare-fun {name} ({domain}) (Array Int {element}))"));
            self.functions.insert(key.clone(), name);
        }
        format!("({} {})", self.functions[&key].clone(), self.term(sequence))
    }

    fn quantifier(&mut self, forall: Term<'t>) -> String {
        let Op::Forall(sort) = forall.op() else {
            unreachable!("only quantifiers are given a meaning")
        };
        let sort = self.sort(sort);
        self.binders.push(vec![]);
        self.bound_sorts.push(sort.clone());
        let (variable, body) = (self.binders.len(), self.term(forall.args()[0]));
        let lets = self.binders.pop().unwrap_or_default();
        self.bound_sorts.pop();
        let opened: String =
            lets.iter().map(|(_, name, text)| format!("(let (({name} {text})) ")).collect();
        format!("(forall ((x{variable} {sort})) {opened}{body}{})", ")".repeat(lets.len()))
    }
}

fn numeral(number: &Ratio, sort: &Sort) -> String {
    if *number < Ratio::ZERO {
        return format!("(- {})", numeral(&-number, sort));
    }
    match (sort, number.denominator().is_one()) {
        (Sort::Int, _) => number.numerator().to_string(),
        (_, true) => format!("{}.0", number.numerator()),
        (_, false) => format!("(/ {}.0 {}.0)", number.numerator(), number.denominator()),
    }
}
