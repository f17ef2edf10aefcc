//! Lemmas about sequences that are given by a formula, and about sums over them.
//!
//! A sum gets a few *witnesses*: indexes that are taken out of it one after another, each with a weight
//! of the same sign as what is left. That tells the sum's sign from those of its weights, and its value
//! where few weights are not zero, as when a row is found by its key. Sums that one comparison speaks
//! of are also added up into one, whose weights often cancel.

use indexmap::IndexMap;
use lingua_logic::{BuiltIn, Op, Sort, Term};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Depth, Saturation};

#[derive(Default)]
pub(super) struct Comprehensions<'t> {
    /// The sums over each formula.
    sums: IndexMap<Term<'t>, Vec<Term<'t>>, FxBuildHasher>,
    /// The sums that the problem itself speaks of.
    compared: Vec<Term<'t>>,
    /// The sums inside the formulas of those, which are first met in lemmas.
    nested: FxHashSet<Term<'t>>,

    /// The origins in each sequence of pairs.
    origins: FxHashMap<Term<'t>, Vec<Term<'t>>>,
    /// The lemmas made here, whose comparisons call for no more.
    lemmas: FxHashSet<Term<'t>>,
    is_in_lemma: bool,
}

impl<'t> Comprehensions<'t> {
    /// Notes the formula whose terms are met next.
    pub fn begin(&mut self, formula: Term<'t>) {
        self.is_in_lemma = self.lemmas.contains(&formula);
    }
}

pub(super) fn is_sum(term: Term<'_>) -> bool {
    matches!((term.op(), term.args()), (Op::Total, [sequence, _, _]) if sequence.built_in() == Some(BuiltIn::Function))
}

/// Writes numbers as a sum over one range, plus a rest.
struct Splitter<'t> {
    index: Term<'t>,
    range: &'t [Term<'t>],
    /// The sums that have gone into it.
    parts: usize,
    done: FxHashMap<Term<'t>, (Term<'t>, Term<'t>)>,
}

impl<'t> Splitter<'t> {
    /// The weight at the index, and the rest.
    fn split(&mut self, number: Term<'t>) -> (Term<'t>, Term<'t>) {
        if let Some(&known) = self.done.get(&number) {
            return known;
        }
        let (terms, zero) = (number.terms(), number.terms().int(0));
        let is_size = *number.op() == Op::Length && self.range == [terms.int(1), number];
        let is_part = is_size || is_sum(number) && number.args()[1..] == *self.range;
        self.parts += usize::from(is_part);
        let split = match (number.op(), number.args()) {
            _ if is_size => (terms.int(1), zero),
            _ if is_part => (number.args()[0].at(self.index), zero),
            (Op::Add, summands) => {
                let (weights, rests): (Vec<_>, Vec<_>) =
                    summands.iter().map(|&each| self.split(each)).unzip();
                (terms.sum(&weights), terms.sum(&rests))
            }
            (Op::Scale(factor), &[scaled]) => {
                let ((weight, rest), factor) = (self.split(scaled), terms.number(factor.clone()));
                (factor * weight, factor * rest)
            }
            (Op::ToReal, &[integer]) => self.split(integer),
            (Op::Ite, &[condition, then, otherwise]) => {
                let (then, otherwise) = (self.split(then), self.split(otherwise));
                (
                    condition.choose_alike(then.0, otherwise.0),
                    condition.choose_alike(then.1, otherwise.1),
                )
            }
            _ => (zero, number),
        };
        self.done.insert(number, split);
        split
    }
}

impl<'t> Saturation<'t, '_> {
    fn add_own(&mut self, lemma: Term<'t>, generation: u32) {
        self.comprehensions.lemmas.insert(lemma);
        self.add(lemma, generation);
    }

    pub(super) fn meet_sum(&mut self, sum: Term<'t>, generation: u32) {
        let &[sequence, from, to] = sum.args() else { return };
        let (terms, zero) = (self.terms, self.terms.int(0));
        self.add_own(to.less_than(from).implies(sum.equals(zero)), generation);
        self.result.sums_rows = true;
        let is_whole = from.as_i64() == Some(1) && *to.op() == Op::Length;
        if let (Depth::Exhaustive(most), true) = (self.depth, is_whole) {
            let indices = (1..=most as i64).map(|index| terms.int(index));
            let weights = indices.map(|index| index.at_most(to).choose(sequence.at(index), zero));
            return self.add_own(sum.equals(terms.sum(&weights.collect::<Vec<_>>())), generation);
        }
        // Running totals relate the sums over different ranges, and spell a short one out.
        let is_exhaustive = matches!(self.depth, Depth::Exhaustive(_));
        let alike = self.comprehensions.sums.entry(sequence).or_default();
        alike.push(sum);
        for other in
            if is_exhaustive || !is_whole || alike.len() > 1 { alike.clone() } else { vec![] }
        {
            self.totals.measures.insert((sequence.sort().element(), None));
            let meaning = self.meaning(other, sequence, other.args()[1], other.args()[2], None);
            self.add_own(meaning, generation);
        }
        if is_exhaustive || !self.follows_up(generation) {
            return;
        }
        let rest = self.take_out_witnesses(sum, generation);
        let index = terms.fresh("index", Sort::Int);
        let weight = sequence.at(index);
        if let (Op::Ite, &[condition, then, otherwise]) = (weight.op(), weight.args())
            && !then.contains(index)
            && !otherwise.contains(index)
        {
            let size = from.at_most(to).choose(to - from + 1, zero);
            if matches!(
                (then.as_i64(), otherwise.as_i64()),
                (Some(0), Some(1)) | (Some(1), Some(0))
            ) {
                self.add_own(zero.at_most(rest) & sum.at_most(size), generation);
            } else if self.is_thorough() {
                let count = condition.choose(terms.int(1), zero).sum_over(index, from, to);
                self.add_own(sum.equals(otherwise * size + (then - otherwise) * count), generation);
            }
        }
        if !self.comprehensions.is_in_lemma || self.comprehensions.nested.contains(&sum) {
            sequence.walk(|part| {
                self.comprehensions.nested.extend(Some(part).filter(|part| is_sum(*part)));
                true
            });
            self.compare_sums(sum);
            if self.is_thorough() {
                self.compare_totals(sum);
            }
        }
    }

    /// Of two sums over one range, the greater has a greater weight somewhere.
    fn compare_sums(&mut self, sum: Term<'t>) {
        const MAX_COMPARED: usize = 8;
        let (own, range) = (sum.args()[0], &sum.args()[1..]);
        let others = self
            .comprehensions
            .compared
            .iter()
            .copied()
            .filter(|other| other.args()[1..] == *range);
        for other in others.take(MAX_COMPARED).collect::<Vec<_>>() {
            let index = self.terms.fresh("difference", Sort::Int);
            let [weight, others] = [own, other.args()[0]].map(|sequence| sequence.at(index));
            let is_less = |sums: [Term<'t>; 2], weights: [Term<'t>; 2]| {
                sums[0]
                    .less_than(sums[1])
                    .implies(index.within(range[0], range[1]) & weights[0].less_than(weights[1]))
            };
            self.add_own(
                is_less([sum, other], [weight, others]) & is_less([other, sum], [others, weight]),
                self.depth.generations(),
            );
        }
        self.comprehensions.compared.push(sum);
    }

    /// Yields what is left of the sum.
    ///
    /// Such an index exists: one of a greatest weight if what is left is not negative, else of a least.
    fn take_out_witnesses(&mut self, sum: Term<'t>, generation: u32) -> Term<'t> {
        let &[sequence, from, to] = sum.args() else { return sum };
        let (terms, zero) = (self.terms, self.terms.int(0));
        let (mut rest, mut taken) = (sum, vec![]);
        for _ in 0..if self.depth >= Depth::Deep { 3 } else { 2 } {
            let weight_at = |index: Term<'t>| {
                let is_left = terms.all(taken.iter().map(|&other| !index.equals(other)))
                    & index.within(from, to);
                is_left.choose_alike(sequence.at(index), zero)
            };
            let [witness, any] = ["witness", "index"].map(|name| terms.fresh(name, Sort::Int));
            let (own, other) = (weight_at(witness), weight_at(any));
            let has_its_sign = zero.less_than(rest).implies(zero.less_than(own))
                & rest.less_than(zero).implies(own.less_than(zero));
            let is_extreme = rest.less_than(zero).choose(own.at_most(other), other.at_most(own));
            let leads = (other.equals(zero) | !own.equals(zero)) & is_extreme;
            self.add_own(has_its_sign & leads.forall(any), generation);
            rest = rest - own;
            taken.push(witness);
        }
        rest
    }

    /// For a comparison of several sums over one range.
    pub(super) fn combine_sums(&mut self, comparison: Term<'t>, generation: u32) {
        let is_wanted = !self.comprehensions.sums.is_empty()
            && !self.comprehensions.is_in_lemma
            && !matches!(self.depth, Depth::Theory | Depth::Focused | Depth::Exhaustive(_))
            && self.follows_up(generation);
        let difference = match (comparison.op(), comparison.args()) {
            (Op::NonPositive, &[number]) if is_wanted => number,
            (Op::Equal, &[left, right])
                if is_wanted && matches!(left.sort(), Sort::Int | Sort::Real) =>
            {
                left - right
            }
            _ => return,
        };
        let mut ranges: Vec<&'t [Term<'t>]> = vec![];
        difference.walk(|part| {
            if is_sum(part) && !ranges.contains(&&part.args()[1..]) {
                ranges.push(&part.args()[1..]);
            }
            matches!(part.op(), Op::Add | Op::Scale(_) | Op::ToReal | Op::Ite)
        });
        for range in ranges {
            let index = self.terms.fresh("index", Sort::Int);
            let mut splitter = Splitter { index, range, parts: 0, done: FxHashMap::default() };
            let (weight, rest) = splitter.split(difference);
            if splitter.parts > 1 {
                let sum = weight.function_of(index).total(range[0], range[1], None);
                self.add_own(difference.equals(sum + rest), generation);
            }
        }
    }

    /// An index that is chosen in a sequence of pairs.
    pub(super) fn meet_choice(&mut self, chosen: Term<'t>, generation: u32) {
        self.result.is_exact = false;
        let (terms, pairs) = (self.terms, chosen.args()[0]);
        let (one, size) = (terms.int(1), pairs.length());
        let is_kept = |index: Term<'t>| index.within(one, size) & pairs.at(index).field(0);
        match (chosen.built_in(), chosen.args()) {
            _ if self.depth == Depth::None || self.is_full() => {}
            (Some(BuiltIn::Origin), &[_, index]) => {
                let count = pairs.kept().length();
                let is_placed = is_kept(chosen) & chosen.within(index, index + size - count);
                self.add_own(index.within(one, count).implies(is_placed), generation);
                let earlier = self.comprehensions.origins.entry(pairs).or_default();
                let others = earlier.clone();
                earlier.push(chosen);
                if others.is_empty() && self.is_thorough() {
                    let has_place = |own| {
                        !terms.forall_in(one, count, |place| !pairs.origin(place).equals(own))
                    };
                    self.add_own(
                        terms.forall_in(one, size, |own| is_kept(own).implies(has_place(own))),
                        generation,
                    );
                }
                for other in others {
                    let place = other.args()[1];
                    let are_in_order = index.less_than(place).equals(chosen.less_than(other))
                        & place.less_than(index).equals(other.less_than(chosen));
                    self.add_last(
                        (index.within(one, count) & place.within(one, count)).implies(are_in_order),
                    );
                }
            }
            (Some(choice @ (BuiltIn::Least | BuiltIn::Greatest)), _) => {
                let is_best = terms.forall_in(one, size, |other| {
                    let [own, others] = [chosen, other].map(|index| pairs.at(index).field(1));
                    let is_ahead = if choice == BuiltIn::Least {
                        own.at_most(others)
                    } else {
                        others.at_most(own)
                    };
                    is_kept(other).implies(is_kept(chosen) & is_ahead)
                });
                self.add_own(is_best, generation);
            }
            _ => {}
        }
    }
}
