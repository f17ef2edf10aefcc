//! Sums of a formula over a range of integers, in a normal form.
//!
//! A sum is taken apart as far as it is linear. So the sum after `x := x + 1` on some rows is the
//! very term for the sum before, plus the number of those rows.

use crate::{BuiltIn, Op, Sort, Term};

/// How many sums and choices one formula is taken apart at. Each choice may double the pieces.
const MAX_SPLITS: usize = 48;

struct Summation<'t> {
    index: Term<'t>,
    from: Term<'t>,
    to: Term<'t>,
    splits_left: usize,
}

impl<'t> Term<'t> {
    /// The sum of this number over the values of the constant `index` in a range.
    pub fn sum_over(self, index: Term<'t>, from: Term<'t>, to: Term<'t>) -> Term<'t> {
        let weight = self.convert(&self.sort().join(&Sort::Int));
        Summation { index, from, to, splits_left: MAX_SPLITS }.of(self.terms().bool(true), weight)
    }
}

impl<'t> Summation<'t> {
    fn may_split(&mut self, weight: Term<'t>) -> bool {
        let may = self.splits_left > 0 && weight.contains(self.index);
        self.splits_left -= usize::from(may);
        may
    }

    /// The sum over the indexes at which the guard holds.
    fn of(&mut self, guard: Term<'t>, weight: Term<'t>) -> Term<'t> {
        let terms = weight.terms();
        if guard.as_bool() == Some(false) || weight.as_i64() == Some(0) {
            return terms.int(0).convert(weight.sort());
        }
        match (weight.op(), weight.args()) {
            (Op::Number(number), _) if weight != terms.int(1) => {
                self.of(guard, terms.int(1)).convert(weight.sort()).scale(number.clone())
            }
            (Op::Scale(factor), &[number]) => self.of(guard, number).scale(factor.clone()),
            (Op::ToReal, &[integer]) => self.of(guard, integer).to_real(),
            (Op::Add, summands) if self.may_split(weight) => {
                terms.sum(&summands.iter().map(|&each| self.of(guard, each)).collect::<Vec<_>>())
            }
            (Op::Ite, &[condition, then, otherwise]) if self.may_split(weight) => {
                self.of(guard, otherwise) + self.of(guard & condition, then - otherwise)
            }
            _ => self.whole(guard, weight),
        }
    }

    fn whole(&self, guard: Term<'t>, weight: Term<'t>) -> Term<'t> {
        let (terms, zero) = (weight.terms(), weight.terms().int(0));
        let conjuncts =
            if *guard.op() == Op::And { guard.args() } else { std::slice::from_ref(&guard) };
        let (varying, fixed): (Vec<_>, Vec<_>) =
            conjuncts.iter().partition(|each| each.contains(self.index));
        let sum = if varying.is_empty() && !weight.contains(self.index) {
            weight * (self.to - self.from + 1).max_with(zero)
        } else {
            terms
                .all(varying)
                .choose(weight, zero)
                .function_of(self.index)
                .total(self.from, self.to, None)
        };
        terms.all(fixed).choose(sum, zero)
    }
}

/// The most weights that are written out.
const MAX_WRITTEN_OUT: i64 = 8;

impl<'t> Term<'t> {
    /// The sum of a sequence that is given by a formula, if the range is short and known.
    pub(crate) fn short_sum(self, from: Term<'t>, to: Term<'t>) -> Option<Term<'t>> {
        (self.built_in() == Some(BuiltIn::Function) && self.is_closed()).then_some(())?;
        let (terms, from, to) = (self.terms(), from.as_i64()?, to.as_i64()?);
        let weights = (to.checked_sub(from)? < MAX_WRITTEN_OUT)
            .then(|| (from..=to).map(|index| self.at(terms.int(index))))?;
        Some(terms.sum(&weights.collect::<Vec<_>>()).convert(&self.sort().element()))
    }
}
