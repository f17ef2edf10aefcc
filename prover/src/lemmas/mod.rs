//! Adds to a problem the true statements about its terms that a proof is likely to need.
//!
//! Z3 is given ground instances rather than axioms, so that a query is decided rather than
//! searched: a wrong program gets a model at once instead of a timeout, and nobody writes a trigger.
//! Which lemmas are chosen affects only what can be proved. That each is *true* is trusted.
//!
//! Lemmas bring new terms, which call for more lemmas. Each term has a *generation*, the number of
//! such steps that led to it, and [`Depth`] bounds the generations that are followed up.

mod arithmetic;
mod comprehensions;
mod functions;
mod links;
mod permutations;
mod polynomials;
mod products;
mod quantifiers;
mod totals;
mod wholeness;

use std::collections::VecDeque;

use lingua_logic::{BuiltIn, Definition, Op, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Problem;
pub(crate) use polynomials::about_polynomials;

/// The parts of terms that one round of lemmas may ask for, beyond a share for the problem's size.
const MAX_PARTS: usize = 2_000_000;

/// How many lemmas to add.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Depth {
    /// None but that lengths are not negative.
    None,
    /// Witnesses and the theory of the built-ins, with the instances of quantifiers left to Z3.
    Theory,
    /// Only the instances that the goal's own terms call for.
    Focused,
    Shallow,
    /// The same as `Focused`, but followed further, and through permutations.
    Traced,
    /// For finding a model: sequences are at most this long, and every index is spelt out.
    Exhaustive(usize),
    Medium,
    Deep,
}

impl Depth {
    /// The first generation that is not followed up.
    fn generations(self) -> u32 {
        match self {
            Depth::None => 0,
            Depth::Theory | Depth::Focused | Depth::Shallow | Depth::Exhaustive(_) => 2,
            Depth::Medium => 3,
            Depth::Traced => 4,
            Depth::Deep => 5,
        }
    }

    /// How many lemmas are enough.
    fn capacity(self) -> usize {
        match self {
            Depth::None => 0,
            Depth::Theory | Depth::Focused => 400,
            Depth::Shallow | Depth::Traced => 1_000,
            Depth::Medium => 2_500,
            Depth::Deep | Depth::Exhaustive(_) => 8_000,
        }
    }
}

/// A problem as formulas that have no model if its goal follows.
pub(crate) struct Saturated<'t> {
    pub formulas: Vec<Term<'t>>,
    /// The quantified formulas in them, of which the solver knows only what the lemmas say.
    pub propositions: FxHashSet<Term<'t>>,
    /// Those that may be true, other than the parts of instances.
    pub universals: Vec<Term<'t>>,
    /// Whether a model of the formulas shows that the goal does not follow.
    pub is_exact: bool,
    pub is_nonlinear: bool,
    /// Whether it adds up a formula over the elements of a sequence.
    pub sums_rows: bool,
}

/// Nothing if the lemmas would be too large to be of use.
pub(crate) fn saturate<'t>(problem: &Problem<'t, '_>, depth: Depth) -> Option<Saturated<'t>> {
    let terms = problem.goal.terms();
    terms.within_budget(MAX_PARTS + 100 * problem.assumptions.len(), || with_lemmas(problem, depth))
}

fn with_lemmas<'t>(problem: &Problem<'t, '_>, depth: Depth) -> Saturated<'t> {
    let mut saturation = Saturation {
        terms: problem.goal.terms(),
        definitions: problem.definitions,
        depth,
        capacity: problem.assumptions.len() + 1 + depth.capacity(),
        result: Saturated {
            formulas: vec![],
            propositions: FxHashSet::default(),
            universals: vec![],
            is_exact: true,
            is_nonlinear: false,
            sums_rows: false,
        },
        attempts: 0,
        indexes_terms: true,
        added: FxHashSet::default(),
        unvisited: VecDeque::new(),
        visited: FxHashSet::default(),
        generations: FxHashMap::default(),
        quantifiers: Default::default(),
        totals: Default::default(),
        comprehensions: Default::default(),
        permutations: Default::default(),
        links: Default::default(),
        products: Default::default(),
        wholeness: Default::default(),
        powers: vec![],
        remainders: vec![],
        applications: vec![],
    };
    // The goal comes first, so that its terms are served first when the capacity runs out.
    saturation.add(!problem.goal, 0);
    saturation.visit_new_formulas();
    saturation.indexes_terms = !matches!(depth, Depth::Focused | Depth::Traced);
    for &formula in problem.assumptions.iter().rev() {
        saturation.add(formula, 0);
    }
    saturation.visit_new_formulas();
    saturation.indexes_terms = true;
    saturation.run();
    saturation.result
}

struct Saturation<'t, 'd> {
    terms: &'t Terms<'t>,
    definitions: &'d [Definition<'t>],
    depth: Depth,
    capacity: usize,
    attempts: usize,
    result: Saturated<'t>,
    /// Whether the terms being met call for instances.
    indexes_terms: bool,
    added: FxHashSet<Term<'t>>,
    unvisited: VecDeque<(Term<'t>, u32)>,
    /// Each term, with whether its truth (or else its falsity) is what could matter.
    visited: FxHashSet<(Term<'t>, bool)>,
    generations: FxHashMap<Term<'t>, u32>,
    quantifiers: quantifiers::Quantifiers<'t>,
    totals: totals::Totals<'t>,
    comprehensions: comprehensions::Comprehensions<'t>,
    permutations: permutations::Permutations<'t>,
    links: links::Links<'t>,
    products: products::Products<'t>,
    wholeness: wholeness::Wholeness<'t>,
    powers: Vec<Term<'t>>,
    remainders: Vec<Term<'t>>,
    applications: Vec<Term<'t>>,
}

impl<'t> Saturation<'t, '_> {
    fn run(&mut self) {
        // Cheaper lemmas come first, and each kind is tried again after any other has added some.
        let rounds: [fn(&mut Self); 5] = [
            Self::instantiate,
            Self::relate_products,
            Self::relate_permutations,
            Self::relate_links,
            Self::relate_cuts,
        ];
        loop {
            self.visit_new_formulas();
            for round in rounds {
                if self.unvisited.is_empty() && !self.is_full() {
                    round(self);
                }
            }
            if self.unvisited.is_empty() {
                return;
            }
        }
    }

    fn visit_new_formulas(&mut self) {
        while let Some((formula, generation)) = self.unvisited.pop_front() {
            self.comprehensions.begin(formula);
            self.visit(formula, true, generation);
        }
    }

    fn is_full(&self) -> bool {
        // A lemma that turns out to be trivial or known takes time too.
        self.result.formulas.len() >= self.capacity || self.attempts >= 4 * self.capacity
    }

    /// Whether terms of this generation get lemmas that bring new terms.
    fn follows_up(&self, generation: u32) -> bool {
        generation < self.depth.generations() && !self.is_full()
    }

    fn is_thorough(&self) -> bool {
        self.depth >= Depth::Medium
    }

    fn generation(&self, term: Term<'t>) -> u32 {
        self.generations.get(&term).copied().unwrap_or(0)
    }

    /// Adds a formula whose new terms are of this generation.
    fn add(&mut self, formula: Term<'t>, generation: u32) {
        self.add_under(self.terms.bool(true), formula, generation);
    }

    /// Adds what follows from a premise that has been met. The premise is not visited again, which
    /// would take it for something that has to be proved.
    fn add_under(&mut self, premise: Term<'t>, consequence: Term<'t>, generation: u32) {
        let formula = premise.implies(consequence);
        self.attempts += 1;
        if formula.as_bool() != Some(true) && self.added.insert(formula) {
            self.result.formulas.push(formula);
            self.unvisited.push_back((consequence, generation));
        }
    }

    /// Adds a formula whose new terms call for nothing more.
    fn add_last(&mut self, formula: Term<'t>) {
        self.add(formula, self.depth.generations());
    }

    fn visit(&mut self, term: Term<'t>, polarity: bool, generation: u32) {
        if term.built_in() == Some(BuiltIn::Function) {
            self.result.is_exact = false;
            return;
        }
        let polarity = polarity || *term.sort() != Sort::Bool;
        let last = self.depth.generations();
        let is_indexed = self.indexes_terms && generation < last;
        let is_newly_indexed = is_indexed && self.index_term(term);
        let is_unvisited = self.visited.insert((term, polarity));
        // A term that a last lemma brought in may turn out to be wanted for its own sake.
        let is_promoted = generation < last && self.generation(term) >= last;
        if !(is_unvisited || is_newly_indexed || is_promoted) {
            return;
        }
        let earlier = self.generations.get(&term).copied();
        let own_generation = earlier.map_or(generation, |earlier| earlier.min(generation));
        self.generations.insert(term, own_generation);
        match (term.op(), term.args()) {
            (Op::Forall(_), _) if is_unvisited => {
                return self.meet_quantifier(term, polarity, own_generation);
            }
            (Op::Forall(_), _) => return,
            (Op::Not, &[formula]) => self.visit(formula, !polarity, generation),
            (Op::And | Op::Or, formulas) => {
                formulas.iter().for_each(|&formula| self.visit(formula, polarity, generation))
            }
            (_, args) => {
                for &arg in args {
                    self.visit(arg, true, generation);
                    self.visit(arg, false, generation);
                }
            }
        }
        if is_unvisited && *term.op() == Op::Permutation {
            self.meet_permutation(term, polarity);
        }
        if earlier.is_none() || is_promoted {
            self.meet(term, generation);
        }
    }

    /// Adds what is known of one term by itself.
    fn meet(&mut self, term: Term<'t>, generation: u32) {
        self.combine_sums(term, generation);
        match (term.op(), term.args()) {
            (Op::Length, &[sequence]) if *sequence.sort() != Sort::Text => {
                self.add(self.terms.int(0).at_most(term), generation);
                if let Depth::Exhaustive(most) = self.depth {
                    self.add(term.at_most(self.terms.int(most as i64)), generation);
                }
            }
            (Op::Ite, &[_, then, otherwise])
                if then.as_number().is_some() && otherwise.as_number().is_some() =>
            {
                // A sum of many such choices is then bounded without trying each way.
                let (low, high) = if then.as_number() < otherwise.as_number() {
                    (then, otherwise)
                } else {
                    (otherwise, then)
                };
                self.add(term.within(low, high), generation);
            }
            (Op::Equal, &[left, right]) => self.meet_equation(left, right),
            (Op::IsWhole | Op::Floor, &[number]) => self.meet_rounding(number),
            (Op::NonPositive, &[number]) if *number.sort() == Sort::Real => {
                self.meet_comparison_of_reals(number)
            }
            (Op::Divide, _) => self.result.is_nonlinear = true,
            (Op::Multiply, _) => {
                self.result.is_nonlinear = true;
                if self.depth >= Depth::Focused {
                    self.meet_product(term);
                }
            }
            (Op::Div | Op::Mod, &[dividend, divisor]) if divisor.as_number().is_none() => {
                self.result.is_nonlinear = true;
                self.meet_division(dividend, divisor, generation);
            }
            (
                Op::Power | Op::Total | Op::Permutation | Op::IndexOfLeast | Op::IndexOfGreatest,
                _,
            ) => {
                self.result.is_exact = false;
                match term.op() {
                    _ if self.depth == Depth::None => {}
                    Op::Power => self.meet_power(term, generation),
                    Op::Total if comprehensions::is_sum(term) => self.meet_sum(term, generation),
                    Op::Total => self.meet_total(term, generation),
                    Op::Permutation => {}
                    _ => self.meet_extreme(term, generation),
                }
            }
            (Op::Symbol(_), _) if term.built_in().is_some() => self.meet_choice(term, generation),
            (Op::Symbol(symbol), _) => self.meet_application(*symbol, term, generation),
            _ => {}
        }
    }

    fn meet_extreme(&mut self, index: Term<'t>, generation: u32) {
        let (one, sequence) = (self.terms.int(1), index.args()[0]);
        let bounds_all = self.terms.forall_in(one, sequence.length(), |other| match index.op() {
            Op::IndexOfLeast => sequence.at(index).at_most(sequence.at(other)),
            _ => sequence.at(other).at_most(sequence.at(index)),
        });
        self.add(
            one.at_most(sequence.length())
                .implies(index.within(one, sequence.length()) & bounds_all),
            generation,
        );
    }
}
