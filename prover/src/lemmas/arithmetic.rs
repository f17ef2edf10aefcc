//! Lemmas about powers, and about division by a term that is not a constant.

use lingua_logic::{Op, Sort, Term};

use super::products::with_factor;
use super::{Depth, Saturation};

/// How many powers or divisions are related pair by pair.
const MAX_PAIRED: usize = 10;

impl<'t> Saturation<'t, '_> {
    pub(super) fn meet_power(&mut self, power: Term<'t>, generation: u32) {
        let &[x, n] = power.args() else { return };
        let [zero, one, two] = [0, 1, 2].map(|number| self.terms.int(number));
        let facts = self.terms.all([
            n.equals(zero).implies(power.equals(one)),
            n.equals(one).implies(power.equals(x)),
            zero.less_than(x).implies(zero.less_than(power)),
            one.at_most(x).implies(one.at_most(power)),
            x.within(zero, one).implies(power.within(zero, one)),
            two.at_most(x).implies(n.less_than(power)),
            (x.equals(zero) & one.at_most(n)).equals(power.equals(zero)),
        ]);
        self.add(zero.at_most(n).implies(facts), generation);
        if let (Op::Multiply, &[root, same]) = (x.op(), x.args())
            && root == same
        {
            return self.add(zero.at_most(n).implies(power.equals(root.power(n + n))), generation);
        }
        if let (Op::Power, &[base, inner], 0) = (x.op(), x.args(), generation) {
            let are_natural = zero.at_most(n) & zero.at_most(inner);
            self.add(are_natural.implies(power.equals(base.power(inner * n))), 1);
        }
        let unfoldings = match self.depth {
            Depth::Theory => 1,
            Depth::Exhaustive(_) => 6,
            depth => depth.generations(),
        };
        if generation < unfoldings && !self.is_full() {
            self.add(one.at_most(n).implies(power.equals(x * x.power(n - 1))), generation + 1);
        }
        if self.is_thorough() && generation == 0 {
            // The exponent may be known only to the solver.
            let most = if x.as_number().is_some() { 64 } else { 4 };
            let cases = (2..=most).map(|exponent| self.terms.int(exponent));
            self.add_last(self.terms.all(
                cases.map(|exponent| n.equals(exponent).implies(power.equals(x.power(exponent)))),
            ));
            self.split_power(power, x, n);
        }
        if self.depth != Depth::Theory
            && self.powers.len() < MAX_PAIRED
            && generation <= u32::from(self.is_thorough())
        {
            for other in self.powers.clone() {
                self.compare_powers(power, other);
                self.compare_powers(other, power);
            }
            self.powers.push(power);
        }
    }

    /// The laws of exponents, where the text of the exponent or the base invites them.
    fn split_power(&mut self, power: Term<'t>, x: Term<'t>, n: Term<'t>) {
        let (zero, two) = (self.terms.int(0), self.terms.int(2));
        let is_even = n.remainder(two).equals(zero);
        let sign = (is_even | zero.at_most(x)).choose(zero.at_most(power), power.less_than(zero));
        let alternates =
            x.equals(self.terms.int(-1)).implies(power.equals(is_even.choose(zero + 1, zero - 1)));
        self.add_last(zero.at_most(n).implies(sign & alternates));
        if let (Op::Add, &[first, ..]) = (n.op(), n.args()) {
            let both_natural = zero.at_most(first) & zero.at_most(n - first);
            self.add(both_natural.implies(power.equals(x.power(first) * x.power(n - first))), 1);
        }
        if let (Op::Multiply, &[first, ref rest @ ..]) = (x.op(), x.args()) {
            let product =
                rest.iter().fold(first.power(n), |product, factor| product * factor.power(n));
            self.add(zero.at_most(n).implies(power.equals(product)), 1);
        }
    }

    fn compare_powers(&mut self, power: Term<'t>, other: Term<'t>) {
        let (&[x, n], &[y, m]) = (power.args(), other.args()) else { return };
        let [zero, one] = [0, 1].map(|number| self.terms.int(number));
        let mut laws = vec![
            (x.equals(y) & one.at_most(x) & n.at_most(m)).implies(power.at_most(other)),
            (x.equals(y) & one.less_than(x) & n.less_than(m)).implies(power.less_than(other)),
        ];
        if x != y && self.is_thorough() {
            laws.push((x.equals(y * y) & m.equals(n + n)).implies(power.equals(other)));
            laws.push((n.equals(m) & x.within(zero, y)).implies(power.at_most(other)));
        }
        if x == y && self.is_thorough() {
            laws.push(m.equals(n + n).implies(other.equals(power * power)));
            for third in self.powers.clone().into_iter().filter(|third| third.args()[0] == x) {
                let k = third.args()[1];
                laws.push((zero.at_most(k) & m.equals(n + k)).implies(other.equals(power * third)));
            }
        }
        self.add_last(zero.at_most(n).implies(self.terms.all(laws)));
    }

    /// The first few quotients are linear cases, such as an index that wraps round a buffer.
    pub(super) fn meet_division(&mut self, a: Term<'t>, b: Term<'t>, generation: u32) {
        let remainder = a.remainder(b);
        if !self.follows_up(generation) || self.remainders.contains(&remainder) {
            return;
        }
        let (terms, zero) = (self.terms, self.terms.int(0));
        let cases = [-1, 0, 1].map(|quotient| {
            let (quotient, rest) = (terms.int(quotient), a - terms.int(quotient) * b);
            rest.within(zero, b - 1)
                .implies(a.quotient(b).equals(quotient) & remainder.equals(rest))
        });
        let shrinks = (zero.at_most(a) & zero.less_than(b))
            .implies(a.quotient(b).within(zero, a) & remainder.at_most(a));
        self.add_last(terms.all(cases) & shrinks);
        if self.depth == Depth::Traced && generation == 0 && *b.op() != Op::Div {
            // Divisors come in pairs.
            let (cofactor, is_exact) =
                (a.quotient(b), !a.equals(zero) & !b.equals(zero) & remainder.equals(zero));
            self.add(
                is_exact.implies(a.equals(b * cofactor) & a.remainder(cofactor).equals(zero)),
                1,
            );
        }
        if self.is_thorough() && self.remainders.len() < MAX_PAIRED {
            self.divide_multiples(a, b);
            for other in self.remainders.clone().into_iter().filter(|other| other.args()[1] == b) {
                self.reduce_under_remainder(remainder, other);
                self.reduce_under_remainder(other, remainder);
                // Remainders differ as their dividends do, give or take one divisor.
                let apart = a - other.args()[0];
                let wraps = [-1, 0, 1]
                    .map(|turns| (remainder - other).equals(apart + terms.int(turns) * b));
                self.add_last((zero.less_than(b) & apart.within(-b, b)).implies(terms.any(wraps)));
            }
        }
        self.remainders.push(remainder);
    }

    /// A factor or a summand may be replaced by anything that leaves the same remainder.
    fn reduce_under_remainder(&mut self, outer: Term<'t>, inner: Term<'t>) {
        let (&[dividend, divisor], unreduced) = (outer.args(), inner.args()[0]) else { return };
        if matches!(dividend.op(), Op::Multiply | Op::Add)
            && self.generation(outer).max(self.generation(inner)) == 0
        {
            for (position, &part) in dividend.args().iter().enumerate() {
                let replaced = if *dividend.op() == Op::Add {
                    dividend - part + unreduced
                } else {
                    with_factor(dividend, position, unreduced)
                };
                let is_reduced = !divisor.equals(self.terms.int(0)) & part.equals(inner);
                self.add_last(is_reduced.implies(outer.equals(replaced.remainder(divisor))));
            }
        }
    }

    /// Summands that are plainly multiples of the divisor leave the remainder alone.
    fn divide_multiples(&mut self, a: Term<'t>, b: Term<'t>) {
        let summands = if *a.op() == Op::Add { a.args() } else { std::slice::from_ref(&a) };
        let cofactor = |summand: Term<'t>| {
            let (scale, product) = match summand.op() {
                Op::Scale(factor) => (self.terms.number(factor.clone()), summand.args()[0]),
                _ => (self.terms.int(1), summand),
            };
            let mut factors =
                if *product.op() == Op::Multiply { product.args().to_vec() } else { vec![product] };
            factors.remove(factors.iter().position(|factor| *factor == b)?);
            Some(factors.into_iter().fold(scale, |cofactor, factor| cofactor * factor))
        };
        let cofactors: Vec<Term<'t>> =
            summands.iter().filter_map(|&summand| cofactor(summand)).collect();
        if !cofactors.is_empty() {
            let times = self.terms.sum(&cofactors).convert(&Sort::Int);
            let rest = cofactors.iter().fold(a, |rest, &cofactor| rest - cofactor * b);
            let same = a.remainder(b).equals(rest.remainder(b))
                & a.quotient(b).equals(rest.quotient(b) + times);
            self.add((!b.equals(self.terms.int(0))).implies(same), 1);
        }
    }
}
