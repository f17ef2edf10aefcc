//! Numbers. Sums are kept in a normal form, so that `i + 1 - 1` is the same term as `i`.
//!
//! A real that is an integer over a constant, such as `n * (n + 1) / 2`, stays in that form, and
//! comparing two of them compares integers. Solvers are far better at one kind of number than two.

use std::ops::{Add, Mul, Neg, Sub};

use dashu_base::{BitTest, DivRemEuclid, Gcd, UnsignedAbs};
use dashu_int::IBig;

use crate::boolean::MAX_SPLICED;
use crate::{Op, Ratio, Sort, Term, Terms};

/// The longest constant that is worked out. Repeated squaring would otherwise exhaust the memory.
const MAX_FOLDED_BITS: usize = 1 << 16;

/// The greatest exponent that is written out as a product.
const MAX_EXPANDED_EXPONENT: usize = 8;

fn bits(number: &Ratio) -> usize {
    number.numerator().unsigned_abs().bit_len() + number.denominator().bit_len()
}

/// A constant plus multiples of terms.
struct Linear<'t> {
    constant: Ratio,
    summands: Vec<(Term<'t>, Ratio)>,
}

impl<'t> Linear<'t> {
    fn of(parts: impl IntoIterator<Item = (Term<'t>, Ratio)>) -> Linear<'t> {
        let mut linear = Linear { constant: Ratio::ZERO, summands: vec![] };
        parts.into_iter().for_each(|(term, factor)| linear.include(term, factor));
        linear.summands.sort_by_key(|(term, _)| *term);
        linear.summands.dedup_by(|(term, factor), (earlier, total)| {
            if term == earlier {
                *total += &*factor;
            }
            term == earlier
        });
        linear.summands.retain(|(_, factor)| !factor.is_zero());
        linear
    }

    fn include(&mut self, term: Term<'t>, factor: Ratio) {
        match term.op() {
            Op::Number(number) => self.constant += factor * number,
            Op::Scale(inner) => self.summands.push((term.args()[0], factor * inner)),
            Op::Add if term.args().len() <= MAX_SPLICED => {
                for &arg in term.args() {
                    // A long sum inside stays whole, however it is reached.
                    match arg.op() {
                        Op::Add => self.summands.push((arg, factor.clone())),
                        _ => self.include(arg, factor.clone()),
                    }
                }
            }
            _ => self.summands.push((term, factor)),
        }
    }

    fn into_term(self, terms: &'t Terms<'t>, sort: &Sort) -> Term<'t> {
        let scaled = self.summands.into_iter().map(|(term, factor)| {
            if factor.is_one() {
                term
            } else {
                terms.node(Op::Scale(factor), &[term], sort.clone())
            }
        });
        let mut args: Vec<Term<'t>> = scaled.collect();
        if args.is_empty() || !self.constant.is_zero() {
            args.push(terms.node(Op::Number(self.constant), &[], sort.clone()));
        }
        if let [only] = args[..] { only } else { terms.node(Op::Add, &args, sort.clone()) }
    }
}

impl<'t> Terms<'t> {
    /// An integer.
    pub fn int(&'t self, value: i64) -> Term<'t> {
        self.number(value.into())
    }

    /// A number: an `Int` if it is whole, else a `Real`.
    pub fn number(&'t self, value: Ratio) -> Term<'t> {
        let sort = if value.denominator().is_one() { Sort::Int } else { Sort::Real };
        self.node(Op::Number(value), &[], sort)
    }

    /// The sum.
    pub fn sum(&'t self, summands: &[Term<'t>]) -> Term<'t> {
        self.combination(summands.iter().map(|&term| (term, Ratio::ONE)).collect(), Sort::Int)
    }

    /// The sum of multiples, in a sort that is `at_least` or wider.
    fn combination(&'t self, parts: Vec<(Term<'t>, Ratio)>, at_least: Sort) -> Term<'t> {
        let sort = parts.iter().fold(at_least, |sort, (term, _)| sort.join(term.sort()));
        let parts: Vec<_> =
            parts.into_iter().map(|(term, factor)| (term.convert(&sort), factor)).collect();
        let over_constants = parts
            .iter()
            .map(|(term, factor)| term.as_fraction().map(|(above, by)| (above, by * factor)));
        let Some(fractions) = over_constants.collect::<Option<Vec<_>>>() else {
            return Linear::of(parts).into_term(self, &sort);
        };
        let denominator = fractions.iter().map(|(_, factor)| factor.denominator().clone());
        let denominator =
            Ratio::from(denominator.reduce(|a, b| &a * &b / (&a).gcd(&b)).unwrap_or(1u8.into()));
        let numerator =
            Linear::of(fractions.into_iter().map(|(above, factor)| (above, factor * &denominator)));
        let numerator = numerator.into_term(self, &Sort::Int).convert(&sort);
        Linear::of([(numerator, Ratio::ONE / denominator)]).into_term(self, &sort)
    }
}

impl<'t> Term<'t> {
    /// Its value, if it is a numeral.
    pub fn as_number(self) -> Option<&'t Ratio> {
        match self.op() {
            Op::Number(number) => Some(number),
            _ => None,
        }
    }

    /// Its value, if it is a whole numeral that fits.
    pub fn as_i64(self) -> Option<i64> {
        let number = self.as_number().filter(|number| number.denominator().is_one())?;
        number.numerator().try_into().ok()
    }

    /// A real as an integer term times a positive constant.
    pub(crate) fn as_fraction(self) -> Option<(Term<'t>, Ratio)> {
        match (self.sort(), self.op()) {
            (Sort::Real, Op::ToReal) => Some((self.args()[0], Ratio::ONE)),
            (Sort::Real, Op::Number(number)) => {
                let numerator = self.terms().number(number.numerator().clone().into());
                Some((numerator, Ratio::ONE / Ratio::from(number.denominator().clone())))
            }
            (Sort::Real, Op::Scale(factor))
                if *self.args()[0].op() == Op::ToReal && *factor > Ratio::ZERO =>
            {
                Some((self.args()[0].args()[0], factor.clone()))
            }
            _ => None,
        }
    }

    /// The integer that this real plainly is.
    pub(crate) fn as_converted_integer(self) -> Option<Term<'t>> {
        self.as_fraction().filter(|(_, factor)| factor.is_one()).map(|(integer, _)| integer)
    }

    /// Writes an integer term as `factor * variable + rest`, where `rest` lacks the variable.
    pub fn linear_in(self, variable: Term<'t>) -> Option<(i64, Term<'t>)> {
        let mut linear = Linear::of([(self, Ratio::ONE)]);
        let position = linear.summands.iter().position(|(term, _)| *term == variable)?;
        let (_, factor) = linear.summands.remove(position);
        let rest = linear.into_term(self.terms(), self.sort());
        (!rest.contains(variable)).then_some((self.terms().number(factor).as_i64()?, rest))
    }

    fn as_numeric(self) -> Term<'t> {
        self.convert(&self.sort().join(&Sort::Int))
    }

    pub(crate) fn scale(self, factor: Ratio) -> Term<'t> {
        let at_least = if factor.denominator().is_one() { Sort::Int } else { Sort::Real };
        self.terms().combination(vec![(self, factor)], at_least)
    }

    /// Its constant factor and its other factors.
    fn factors(self) -> (Ratio, Vec<Term<'t>>) {
        match self.op() {
            Op::Number(number) if bits(number) <= MAX_FOLDED_BITS => (number.clone(), vec![]),
            Op::Scale(factor) if bits(factor) <= MAX_FOLDED_BITS => {
                let (inner, factors) = self.args()[0].factors();
                (inner * factor, factors)
            }
            Op::Multiply if self.args().len() <= MAX_SPLICED => (Ratio::ONE, self.args().to_vec()),
            _ => (Ratio::ONE, vec![self]),
        }
    }

    /// Exact division, as a real.
    pub fn divide(self, divisor: Term<'t>) -> Term<'t> {
        let (dividend, divisor) = (self.convert(&Sort::Real), divisor.convert(&Sort::Real));
        match divisor.as_number() {
            Some(constant) if !constant.is_zero() => dividend.scale(Ratio::ONE / constant),
            _ => self.terms().node(Op::Divide, &[dividend, divisor], Sort::Real),
        }
    }

    /// The Euclidean quotient of integers.
    pub fn quotient(self, divisor: Term<'t>) -> Term<'t> {
        match self.div_mod(divisor) {
            Some((quotient, _)) => quotient,
            None => self.terms().node(Op::Div, &[self, divisor], Sort::Int),
        }
    }

    /// The Euclidean remainder of integers.
    pub fn remainder(self, divisor: Term<'t>) -> Term<'t> {
        match self.div_mod(divisor) {
            Some((_, remainder)) => remainder,
            None => self.terms().node(Op::Mod, &[self, divisor], Sort::Int),
        }
    }

    /// Divides by a constant that goes into every factor of the dividend but the constant one.
    fn div_mod(self, divisor: Term<'t>) -> Option<(Term<'t>, Term<'t>)> {
        let divisor = divisor.as_number().filter(|divisor| !divisor.is_zero())?;
        let mut linear = Linear::of([(self, Ratio::ONE)]);
        for (_, factor) in &mut linear.summands {
            *factor =
                Some(&*factor / divisor).filter(|quotient| quotient.denominator().is_one())?;
        }
        let (quotient, remainder): (IBig, _) =
            linear.constant.numerator().div_rem_euclid(divisor.numerator());
        linear.constant = quotient.into();
        Some((linear.into_term(self.terms(), &Sort::Int), self.terms().number(remainder.into())))
    }

    /// The power with an integer exponent, which means something only if that is not negative.
    pub fn power(self, exponent: Term<'t>) -> Term<'t> {
        let (terms, base) = (self.terms(), self.as_numeric());
        match (
            base.as_number(),
            exponent.as_i64().and_then(|exponent| usize::try_from(exponent).ok()),
        ) {
            (Some(number), Some(exponent))
                if bits(number).saturating_mul(exponent) <= MAX_FOLDED_BITS =>
            {
                terms.number(number.pow(exponent as _)).convert(base.sort())
            }
            (_, Some(exponent @ ..=MAX_EXPANDED_EXPONENT)) => {
                (0..exponent).fold(terms.int(1).convert(base.sort()), |product, _| product * base)
            }
            _ => terms.node(Op::Power, &[base, exponent], base.sort().clone()),
        }
    }

    /// `self <= other`, of numbers or texts.
    pub fn at_most(self, other: Term<'t>) -> Term<'t> {
        let (terms, (left, right)) = (self.terms(), self.unify(other));
        match (left.sort(), left.op(), right.op()) {
            (_, Op::Text(left), Op::Text(right)) => terms.bool(left <= right),
            (Sort::Text, ..) => !terms.node(Op::TextLess, &[right, left], Sort::Bool),
            _ => (left - right).is_non_positive(),
        }
    }

    /// `self < other`, of numbers or texts.
    pub fn less_than(self, other: Term<'t>) -> Term<'t> {
        !other.at_most(self)
    }

    /// `low <= self <= high`.
    pub fn within(self, low: Term<'t>, high: Term<'t>) -> Term<'t> {
        low.at_most(self) & self.at_most(high)
    }

    pub(crate) fn is_non_positive(self) -> Term<'t> {
        if let Some(number) = self.as_number() {
            return self.terms().bool(*number <= Ratio::ZERO);
        }
        if let Some((numerator, _)) = self.as_fraction() {
            return numerator.is_non_positive();
        }
        // Of an integer comparison and its negation, one is chosen to stand for both.
        let leading = if *self.op() == Op::Add { self.args()[0] } else { self };
        match (self.sort(), leading.op()) {
            (Sort::Int, Op::Scale(factor)) if *factor < Ratio::ZERO => {
                !self.terms().node(Op::NonPositive, &[-self + 1], Sort::Bool)
            }
            _ => self.terms().node(Op::NonPositive, &[self], Sort::Bool),
        }
    }

    /// A real as the quotient of two integer terms.
    fn as_quotient(self) -> Option<(Term<'t>, Term<'t>)> {
        if let Some((above, factor)) = self.as_fraction() {
            let (times, below) = factor.into_parts();
            return Some((above.scale(times.into()), self.terms().number(below.into())));
        }
        let (Op::Divide, [above, below]) = (self.op(), self.args()) else { return None };
        above.as_converted_integer().zip(below.as_converted_integer())
    }

    /// Whether a number is an integer.
    pub fn is_whole(self) -> Term<'t> {
        let terms = self.terms();
        match self.as_quotient() {
            _ if *self.sort() != Sort::Real => terms.bool(true),
            Some((above, below)) => above.remainder(below).equals(terms.int(0)),
            None => terms.node(Op::IsWhole, &[self], Sort::Bool),
        }
    }

    pub(crate) fn floor(self) -> Term<'t> {
        match self.as_quotient() {
            Some((above, below)) => below
                .at_most(self.terms().int(0))
                .choose((-above).quotient(-below), above.quotient(below)),
            None => self.terms().node(Op::Floor, &[self], Sort::Int),
        }
    }

    pub(crate) fn to_real(self) -> Term<'t> {
        match self.op() {
            Op::Number(_) => self.terms().node(self.op().clone(), &[], Sort::Real),
            _ => self.terms().node(Op::ToReal, &[self], Sort::Real),
        }
    }
}

impl<'t> Add for Term<'t> {
    type Output = Term<'t>;

    fn add(self, other: Term<'t>) -> Term<'t> {
        self.terms().sum(&[self, other])
    }
}

impl<'t> Add<i64> for Term<'t> {
    type Output = Term<'t>;

    fn add(self, constant: i64) -> Term<'t> {
        self + self.terms().int(constant)
    }
}

impl<'t> Sub for Term<'t> {
    type Output = Term<'t>;

    fn sub(self, other: Term<'t>) -> Term<'t> {
        self.terms().combination(vec![(self, Ratio::ONE), (other, Ratio::NEG_ONE)], Sort::Int)
    }
}

impl<'t> Sub<i64> for Term<'t> {
    type Output = Term<'t>;

    fn sub(self, constant: i64) -> Term<'t> {
        self - self.terms().int(constant)
    }
}

impl<'t> Neg for Term<'t> {
    type Output = Term<'t>;

    fn neg(self) -> Term<'t> {
        self.scale(Ratio::NEG_ONE)
    }
}

impl<'t> Mul for Term<'t> {
    type Output = Term<'t>;

    fn mul(self, other: Term<'t>) -> Term<'t> {
        let (terms, (left, right)) = (self.terms(), self.as_numeric().unify(other));
        if let (Some((left, by)), Some((right, and_by))) = (left.as_fraction(), right.as_fraction())
        {
            return (left * right).to_real().scale(by * and_by);
        }
        let ((constant, mut factors), (other_constant, others)) = (left.factors(), right.factors());
        factors.extend(others);
        factors.sort();
        let product = match factors[..] {
            [] => terms.int(1).convert(left.sort()),
            [only] => only,
            _ => terms.node(Op::Multiply, &factors, left.sort().clone()),
        };
        product.scale(constant * other_constant)
    }
}
