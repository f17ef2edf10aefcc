//! Pushes a sum back through the joins that its summands came from.
//!
//! After many conditionals in a row, `x + y` is a sum of two deep choices, and a solver tries every
//! path. If each pair of branches changes the sum by a constant, it is a flat sum of those changes.

use rustc_hash::FxHashMap;

use crate::{Op, Sort, Term};

impl<'t> Term<'t> {
    /// An equivalent formula, in which each comparison outside quantifiers has been pushed back.
    pub fn through_joins(self) -> Term<'t> {
        self.push_comparisons(&mut FxHashMap::default())
    }

    fn push_comparisons(self, done: &mut FxHashMap<Term<'t>, Term<'t>>) -> Term<'t> {
        if let Some(&pushed) = done.get(&self) {
            return pushed;
        }
        let terms = self.terms();
        let pushed = match (self.op(), self.args()) {
            (Op::Not, &[formula]) => !formula.push_comparisons(done),
            (Op::And, formulas) => {
                terms.all(formulas.iter().map(|formula| formula.push_comparisons(done)))
            }
            (Op::Or, formulas) => {
                terms.any(formulas.iter().map(|formula| formula.push_comparisons(done)))
            }
            (Op::NonPositive, &[sum]) => sum.pushed_back().map_or(self, Term::is_non_positive),
            (Op::Equal, &[left, right]) if matches!(left.sort(), Sort::Int | Sort::Real) => (left
                - right)
                .pushed_back()
                .map_or(self, |difference| difference.equals(terms.int(0))),
            _ => self,
        };
        done.insert(self, pushed);
        pushed
    }

    /// Nothing unless it goes back through several joins, which is when the solver needs the help.
    fn pushed_back(self) -> Option<Term<'t>> {
        const WORTHWHILE: usize = 4;
        let (mut rest, mut changes) = (self, vec![]);
        while let Some((condition, then, otherwise)) = rest.split_at_last_join() {
            let change = then - otherwise;
            if change.as_number().is_none() {
                break;
            }
            changes.push(condition.choose(change, self.terms().int(0)));
            rest = otherwise;
        }
        (changes.len() >= WORTHWHILE).then(|| self.terms().sum(&[changes, vec![rest]].concat()))
    }

    /// The condition of the sum's latest choice, and the sum on each side of it.
    fn split_at_last_join(self) -> Option<(Term<'t>, Term<'t>, Term<'t>)> {
        let summands =
            if *self.op() == Op::Add { self.args() } else { std::slice::from_ref(&self) };
        let unscaled = |summand: Term<'t>| {
            if let Op::Scale(_) = summand.op() { summand.args()[0] } else { summand }
        };
        let condition = summands
            .iter()
            .copied()
            .map(unscaled)
            .filter(|term| *term.op() == Op::Ite)
            .max()?
            .args()[0];
        let [then, otherwise] = [1, 2].map(|branch| {
            let chosen = summands.iter().map(|&summand| match (summand.op(), unscaled(summand)) {
                (_, choice) if *choice.op() != Op::Ite || choice.args()[0] != condition => summand,
                (Op::Scale(factor), choice) => choice.args()[branch].scale(factor.clone()),
                (_, choice) => choice.args()[branch],
            });
            self.terms().sum(&chosen.collect::<Vec<_>>())
        });
        Some((condition, then, otherwise))
    }
}
