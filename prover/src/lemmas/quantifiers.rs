//! Chooses the instances of quantified formulas.
//!
//! One that may be false gets a witness. One that may be true is instantiated wherever its
//! variable would meet a term of the problem: `forall k : … a[k + 1] …` and `a[j]` give `k = j - 1`.
//! Any choice is sound, since a universal formula implies each of its instances.

use std::hash::BuildHasher;

use indexmap::IndexSet;
use lingua_logic::{Op, Sort, Term};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Depth, Saturation};

/// The widest literal range that is spelt out.
const MAX_EXPANDED_RANGE: i64 = 32;

/// A place where a term can stand, such as "index of the array `a`". A collision costs only time.
type Place = u64;

#[derive(Default)]
pub(super) struct Quantifiers<'t> {
    universals: Vec<Universal<'t>>,
    /// The ground terms that stand in each place.
    occupants: FxHashMap<Place, IndexSet<Term<'t>, FxBuildHasher>>,
    instantiated: FxHashSet<(Term<'t>, Term<'t>)>,
    indexed: FxHashSet<Term<'t>>,
    has_instantiated: bool,
    roots: FxHashMap<Term<'t>, Vec<Place>>,
}

struct Universal<'t> {
    formula: Term<'t>,
    generation: u32,
    patterns: Vec<Pattern<'t>>,
    /// Values to try whatever the problem's terms are.
    seeds: Vec<Term<'t>>,
}

/// The variable stands in `place` as `factor * variable + offset`.
struct Pattern<'t> {
    place: Place,
    is_index: bool,
    factor: i64,
    offset: Option<Term<'t>>,
    /// How many of the place's occupants have been tried.
    tried: usize,
}

fn place(description: impl std::hash::Hash) -> Place {
    FxBuildHasher.hash_one(description)
}

fn witnesses(sort: &Sort) -> Place {
    place(("witness", sort))
}

fn any_place(sort: &Sort) -> Place {
    place(("any", sort))
}

impl<'t> Quantifiers<'t> {
    /// Names for the opaque sequences that this one is read from, with nested indexes left out.
    fn roots(&mut self, sequence: Term<'t>) -> Vec<Place> {
        if let Some(roots) = self.roots.get(&sequence) {
            return roots.clone();
        }
        let mut roots: Vec<Place> = match (sequence.op(), sequence.args()) {
            (Op::Update | Op::Convert | Op::Slice, &[base, ..]) => self.roots(base),
            (Op::Ite, &[_, left, right]) | (Op::Concat, &[left, right]) => {
                [self.roots(left), self.roots(right)].concat()
            }
            (op @ (Op::At | Op::Field(_)), &[whole, ..]) => {
                self.roots(whole).into_iter().map(|root| place((op, root))).collect()
            }
            (op, _) => vec![place(op)],
        };
        roots.sort_unstable();
        roots.dedup();
        self.roots.insert(sequence, roots.clone());
        roots
    }

    /// The arguments of a term that instances are matched on, each with its place.
    fn places(&mut self, term: Term<'t>) -> Vec<(Place, Term<'t>)> {
        let by_position = |args: &'t [Term<'t>]| {
            args.iter()
                .enumerate()
                .map(move |(position, &arg)| (place((term.op(), position, arg.sort())), arg))
        };
        match (term.op(), term.args()) {
            (Op::At, &[sequence, index]) => {
                self.roots(sequence).into_iter().map(|root| (root, index)).collect()
            }
            (Op::Symbol(_), args) => by_position(args).collect(),
            (Op::Total | Op::Power, args) => by_position(args).skip(1).collect(),
            (Op::Div | Op::Mod, &[dividend, divisor]) if divisor.as_number().is_none() => {
                vec![(place("dividend"), dividend), (place("factor"), divisor)]
            }
            (Op::Multiply, factors) if *term.sort() == Sort::Int => {
                factors.iter().map(|&factor| (place("factor"), factor)).collect()
            }
            _ => vec![],
        }
    }

    fn occupy(&mut self, place: Place, term: Term<'t>) {
        self.occupants.entry(place).or_default().insert(term);
    }
}

/// The values next to which a comparison in `body` of the integer `variable` changes its answer.
/// Each is the last value before a change.
pub(super) fn boundaries<'t>(body: Term<'t>, variable: Term<'t>) -> Vec<Term<'t>> {
    let mut boundaries = vec![];
    body.walk(|term| {
        let linear =
            |number: Term<'t>| number.linear_in(variable).filter(|(_, rest)| rest.is_closed());
        match (term.op(), term.args()) {
            (Op::NonPositive, &[number]) => match linear(number) {
                Some((1, rest)) => boundaries.push(-rest),
                Some((-1, rest)) => boundaries.push(rest - 1),
                _ => {}
            },
            (Op::Equal, &[left, right]) if *left.sort() == Sort::Int && term > variable => {
                if let Some((factor @ (1 | -1), rest)) = linear(left - right) {
                    let value = if factor == 1 { -rest } else { rest };
                    boundaries.extend([value - 1, value]);
                }
            }
            _ => {}
        }
        term > variable
    });
    boundaries
}

impl<'t> Saturation<'t, '_> {
    /// Offers the term's arguments as instances, and says whether that is new.
    pub(super) fn index_term(&mut self, term: Term<'t>) -> bool {
        if self.depth == Depth::Theory || !self.quantifiers.indexed.insert(term) {
            return false;
        }
        for (place, occupant) in self.quantifiers.places(term) {
            self.quantifiers.occupy(place, occupant);
            self.quantifiers.occupy(any_place(occupant.sort()), occupant);
        }
        // What is some power of 2 stays so when it is doubled, by the next exponent.
        if let (Op::Power, &[base, exponent]) = (term.op(), term.args())
            && base.as_number().is_some()
            && self
                .quantifiers
                .occupants
                .get(&witnesses(&Sort::Int))
                .is_some_and(|all| all.contains(&exponent))
        {
            for (place, _) in self.quantifiers.places(term) {
                self.quantifiers.occupy(place, exponent + 1);
            }
        }
        if *term.sort() == Sort::Text {
            self.quantifiers.occupy(any_place(&Sort::Text), term);
        }
        true
    }

    pub(super) fn meet_quantifier(
        &mut self,
        formula: Term<'t>,
        may_be_true: bool,
        generation: u32,
    ) {
        let Op::Forall(sort) = formula.op() else { return };
        self.result.propositions.insert(formula);
        self.result.is_exact &= !may_be_true && self.depth != Depth::None;
        if self.depth == Depth::None {
            return;
        }
        let variable = self.terms.fresh("witness", sort.clone());
        let body = formula.instantiate(variable);
        if !may_be_true {
            self.generations.insert(variable, generation);
            self.quantifiers.occupy(witnesses(sort), variable);
            return self.add_under(!formula, !body, generation);
        }
        if !self.quantifiers.has_instantiated {
            self.result.universals.push(formula);
        }
        let mut patterns = self.patterns(body, variable);
        let whole = |place| Pattern { place, is_index: false, factor: 1, offset: None, tried: 0 };
        let is_unguided = patterns.is_empty();
        if matches!(self.depth, Depth::Exhaustive(_)) && *sort == Sort::Int {
            // The seeds are every index there is.
            patterns.retain(|pattern| !pattern.is_index);
        }
        if is_unguided {
            patterns.push(whole(any_place(sort)));
        }
        if is_unguided || self.depth == Depth::Deep {
            patterns.push(whole(witnesses(sort)));
        }
        let seeds = self.seeds(body, variable, is_unguided);
        self.quantifiers.universals.push(Universal { formula, generation, patterns, seeds });
        if self.depth != Depth::Theory {
            self.find_links(formula, body, variable);
        }
    }

    fn patterns(&mut self, body: Term<'t>, variable: Term<'t>) -> Vec<Pattern<'t>> {
        let mut found = IndexSet::<_, FxBuildHasher>::default();
        body.walk(|term| {
            let is_index = *term.op() == Op::At;
            for (place, occupant) in self.quantifiers.places(term) {
                if occupant == variable {
                    found.insert((place, is_index, 1, None));
                } else if *occupant.sort() == Sort::Int {
                    let linear =
                        occupant.linear_in(variable).filter(|(_, offset)| offset.is_closed());
                    found.extend(
                        linear.map(|(factor, offset)| (place, is_index, factor, Some(offset))),
                    );
                }
            }
            term > variable
        });
        found
            .into_iter()
            .map(|(place, is_index, factor, offset)| Pattern {
                place,
                is_index,
                factor,
                offset,
                tried: 0,
            })
            .collect()
    }

    fn seeds(&self, body: Term<'t>, variable: Term<'t>, is_unguided: bool) -> Vec<Term<'t>> {
        let terms = self.terms;
        match variable.sort() {
            Sort::Bool => return vec![terms.bool(false), terms.bool(true)],
            Sort::Int => {}
            _ => return vec![],
        }
        let boundaries = boundaries(body, variable);
        let literals = || boundaries.iter().filter_map(|boundary| boundary.as_i64());
        let mut seeds = vec![];
        if let (Some(low), Some(high)) = (literals().min(), literals().max())
            && high.saturating_sub(low) <= MAX_EXPANDED_RANGE
        {
            seeds.extend((low..high).map(|below| terms.int(below + 1)));
        }
        match self.depth {
            Depth::Exhaustive(most) => {
                seeds.extend((0..=most as i64 + 1).map(|index| terms.int(index)))
            }
            _ if is_unguided || self.is_thorough() => {}
            _ => return seeds,
        }
        // The body is a disjunction that holds outright beyond its range, so those instances drop out.
        seeds.extend(boundaries.iter().flat_map(|&boundary| [boundary, boundary + 1]));
        seeds
    }

    /// Adds the instances for the terms met so far, the earliest generations first.
    pub(super) fn instantiate(&mut self) {
        if self.depth == Depth::Theory {
            return;
        }
        self.quantifiers.has_instantiated = true;
        let last = self.depth.generations();
        let mut instances: Vec<(u32, Term<'t>, Term<'t>)> = vec![];
        for universal in &mut self.quantifiers.universals {
            if instances.len() >= 4 * self.capacity {
                break;
            }
            let (formula, own) = (universal.formula, universal.generation);
            instances.extend(
                universal.seeds.drain(..).map(|seed| (own.max(last - 1).max(1), formula, seed)),
            );
            for pattern in &mut universal.patterns {
                let Some(occupants) = self.quantifiers.occupants.get(&pattern.place) else {
                    continue;
                };
                for &occupant in
                    occupants.iter().skip(std::mem::replace(&mut pattern.tried, occupants.len()))
                {
                    let generation = self.generations.get(&occupant).copied().unwrap_or(0);
                    // The variables of nested quantifiers share one allowance.
                    if own.saturating_sub(1) + generation < last
                        && instances.len() < 4 * self.capacity
                    {
                        let shifted = pattern.offset.map_or(occupant, |offset| occupant - offset);
                        let value = if pattern.factor == 1 {
                            shifted
                        } else {
                            shifted.quotient(self.terms.int(pattern.factor))
                        };
                        instances.push((own.max(generation + 1), formula, value));
                    }
                }
            }
        }
        instances.sort_by_key(|(generation, ..)| *generation);
        for (generation, formula, value) in instances {
            if !self.is_full() && !self.goes_back(formula, value) {
                self.add_instance(formula, value, generation);
            }
        }
    }

    pub(super) fn add_instance(&mut self, formula: Term<'t>, value: Term<'t>, generation: u32) {
        if self.quantifiers.instantiated.insert((formula, value)) {
            self.add_under(formula, formula.instantiate(value), generation);
        }
    }
}
