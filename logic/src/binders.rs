//! Quantifiers and substitution.
//!
//! A bound variable has no name, only its distance from its quantifier. So nothing is ever
//! captured, and two readings of one quantified condition give the same term.

use rustc_hash::FxHashMap;

use crate::{Op, Sort, Term, Terms};

impl<'t> Terms<'t> {
    /// For every integer from `low` to `high`.
    pub fn forall_in(
        &'t self,
        low: Term<'t>,
        high: Term<'t>,
        body: impl FnOnce(Term<'t>) -> Term<'t>,
    ) -> Term<'t> {
        let index = self.fresh("index", Sort::Int);
        index.within(low, high).implies(body(index)).forall(index)
    }
}

impl<'t> Term<'t> {
    /// This formula for every value of the constant `variable`.
    pub fn forall(self, variable: Term<'t>) -> Term<'t> {
        debug_assert!(self.is_closed(), "a quantifier cannot be built inside another's body");
        let terms = self.terms();
        let body = self.rewrite(0, &mut FxHashMap::default(), &|term, depth| {
            if term == variable {
                Some(terms.node(Op::Bound(depth), &[], variable.sort().clone()))
            } else {
                (term < variable).then_some(term)
            }
        });
        if body.is_closed() {
            body
        } else {
            terms.node(Op::Forall(variable.sort().clone()), &[body], Sort::Bool)
        }
    }

    /// This formula for some value of the constant `variable`.
    pub fn exists(self, variable: Term<'t>) -> Term<'t> {
        !(!self).forall(variable)
    }

    /// The body of a closed `Forall`, with a closed term for its variable.
    pub fn instantiate(self, value: Term<'t>) -> Term<'t> {
        self.args()[0].rewrite(0, &mut FxHashMap::default(), &|term, depth| match term.op() {
            Op::Bound(index) if *index == depth => Some(value),
            _ => (term.loose() <= depth).then_some(term),
        })
    }

    /// Replaces constants by closed terms of the same sorts.
    pub fn substitute(self, constants: &[Term<'t>], values: &[Term<'t>]) -> Term<'t> {
        let Some(&oldest) = constants.iter().min() else { return self };
        self.rewrite(0, &mut FxHashMap::default(), &|term, _| match constants
            .iter()
            .position(|&constant| constant == term)
        {
            Some(position) => Some(values[position]),
            None => (term < oldest).then_some(term),
        })
    }

    /// Rebuilds the term from the bottom up, stopping wherever `replace` gives an answer.
    fn rewrite(
        self,
        depth: u32,
        done: &mut FxHashMap<(Term<'t>, u32), Term<'t>>,
        replace: &impl Fn(Term<'t>, u32) -> Option<Term<'t>>,
    ) -> Term<'t> {
        if let Some(replacement) =
            replace(self, depth).or_else(|| done.get(&(self, depth)).copied())
        {
            return replacement;
        }
        let inner_depth = depth + u32::from(matches!(self.op(), Op::Forall(_)));
        let args: Vec<Term<'t>> =
            self.args().iter().map(|arg| arg.rewrite(inner_depth, done, replace)).collect();
        let rebuilt = if args == self.args() { self } else { self.with_args(&args) };
        done.insert((self, depth), rebuilt);
        rebuilt
    }

    /// The same operation on other arguments, simplified.
    fn with_args(self, args: &[Term<'t>]) -> Term<'t> {
        let terms = self.terms();
        match (self.op(), args) {
            (Op::Forall(_), &[body]) if body.is_closed() => body,
            (Op::Not, &[formula]) => !formula,
            (Op::And, _) => terms.all(args.iter().copied()),
            (Op::Or, _) => terms.any(args.iter().copied()),
            (Op::Ite, &[condition, then, otherwise]) => condition.choose(then, otherwise),
            (Op::Equal, &[left, right]) => left.equals(right),
            (Op::Add, _) => terms.sum(args),
            (Op::Scale(factor), &[number]) => number.scale(factor.clone()),
            (Op::Multiply, &[first, ref rest @ ..]) => {
                rest.iter().fold(first, |product, &factor| product * factor)
            }
            (Op::Divide, &[dividend, divisor]) => dividend.divide(divisor),
            (Op::Div, &[dividend, divisor]) => dividend.quotient(divisor),
            (Op::Mod, &[dividend, divisor]) => dividend.remainder(divisor),
            (Op::Power, &[base, exponent]) => base.power(exponent),
            (Op::NonPositive, &[number]) => number.is_non_positive(),
            (Op::ToReal | Op::Floor | Op::Convert, &[value]) => value.convert(self.sort()),
            (Op::IsWhole, &[number]) => number.is_whole(),
            (Op::TextLess, &[left, right]) => left.less_than(right),
            (Op::Length, &[sized]) => sized.length(),
            (Op::Concat, &[front, back]) => front.concat(back),
            (Op::At, &[sequence, index]) => sequence.at(index),
            (Op::Slice, &[sequence, from, to]) => sequence.slice(from, to),
            (Op::Total, &[sequence, from, to, ..]) => {
                sequence.total(from, to, args.get(3).copied())
            }
            (Op::Permutation, &[left, right]) => left.is_permutation_of(right),
            (Op::Field(position), &[tuple]) => tuple.field(*position),
            (op, _) => terms.node(op.clone(), args, self.sort().clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_name_of_a_bound_variable_leaves_no_trace() {
        let terms = Terms::default();
        let (a, n) = (terms.fresh("a", Sort::Int.sequence()), terms.fresh("n", Sort::Int));
        let sorted = || {
            terms
                .forall_in(terms.int(1), n, |i| terms.forall_in(i, n, |j| a.at(i).at_most(a.at(j))))
        };
        let (first, second) = (sorted(), sorted());
        assert_eq!(first, second);
    }

    #[test]
    fn substitution_captures_nothing() {
        let terms = Terms::default();
        let (x, y) = (terms.fresh("x", Sort::Int), terms.fresh("y", Sort::Int));
        let some_other = (!x.equals(y)).exists(y);
        let instance = (!some_other.substitute(&[x], &[y])).instantiate(y + 1);
        assert_eq!(instance, terms.bool(false));
    }
}
