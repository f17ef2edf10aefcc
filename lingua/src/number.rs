//! Exact rational numbers of any size, with a fast path for those that fit a machine word.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use dashu_base::{BitTest, DivRemEuclid, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// A value of Lingua's type `number`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Number(Repr);

/// `Big` never holds what `Small` can, so equal numbers have equal representations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Arc<RBig>),
}

impl Number {
    /// Zero.
    pub const ZERO: Number = Number(Repr::Small(0));

    /// The largest power of ten that a written exponent may ask for.
    const MAX_WRITTEN_EXPONENT: usize = 1_000_000;

    /// Reads `12`, `-3.25`, `1e3` or `1/3` exactly.
    pub fn parse(text: &str) -> Option<Number> {
        let Some((above, below)) = text.split_once('/') else { return Number::decimal(text) };
        Number::decimal(above.trim())?.divide(&Number::decimal(below.trim())?)
    }

    fn decimal(text: &str) -> Option<Number> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let exponent = exponent.parse::<isize>().ok()?;
        let magnitude = mantissa.strip_prefix('-').unwrap_or(mantissa);
        let (whole, fraction) = magnitude.split_once('.').unwrap_or((magnitude, ""));
        let digits = format!("{whole}{fraction}");
        if !digits.bytes().all(|digit| digit.is_ascii_digit())
            || exponent.unsigned_abs() > Number::MAX_WRITTEN_EXPONENT
        {
            return None;
        }
        let digits = RBig::from(digits.parse::<UBig>().ok()?);
        let shift = exponent - fraction.len() as isize;
        let scale = RBig::from(UBig::from(10u8).pow(shift.unsigned_abs()));
        let value = if shift < 0 { digits / scale } else { digits * scale };
        Some(Number::from(if mantissa.starts_with('-') { -value } else { value }))
    }

    /// The number as a fraction in lowest terms.
    pub fn to_ratio(&self) -> RBig {
        match &self.0 {
            Repr::Small(small) => RBig::from(*small),
            Repr::Big(big) => RBig::clone(big),
        }
    }

    /// The number, if it is whole and fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(small) => Some(small),
            Repr::Big(_) => None,
        }
    }

    /// Whether it is an integer.
    #[inline]
    pub fn is_whole(&self) -> bool {
        match &self.0 {
            Repr::Small(_) => true,
            Repr::Big(big) => big.denominator().is_one(),
        }
    }

    /// Whether it is less than zero.
    #[inline]
    pub fn is_negative(&self) -> bool {
        *self < Number::ZERO
    }

    /// Its distance from zero.
    pub fn abs(&self) -> Number {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The length in bits of the longer of its numerator and denominator.
    pub(crate) fn bits(&self) -> usize {
        match &self.0 {
            Repr::Small(small) => (u64::BITS - small.unsigned_abs().leading_zeros()) as usize,
            Repr::Big(big) => {
                big.numerator().unsigned_abs().bit_len().max(big.denominator().bit_len())
            }
        }
    }

    /// The exact quotient, unless `divisor` is zero.
    pub fn divide(&self, divisor: &Number) -> Option<Number> {
        (*divisor != Number::ZERO).then(|| Number::from(self.to_ratio() / divisor.to_ratio()))
    }

    /// The Euclidean quotient and remainder of two whole numbers, unless `divisor` is zero.
    #[inline]
    pub(crate) fn div_mod(&self, divisor: &Number) -> Option<(Number, Number)> {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &divisor.0)
            && let Some(quotient) = a.checked_div_euclid(*b)
        {
            return Some((quotient.into(), i64::rem_euclid(*a, *b).into()));
        }
        (*divisor != Number::ZERO).then(|| {
            let whole = |number: &Number| -> IBig { number.to_ratio().into_parts().0 };
            let (quotient, remainder) = whole(self).div_rem_euclid(whole(divisor));
            (RBig::from(quotient).into(), RBig::from(remainder).into())
        })
    }

    /// The power with a natural exponent, unless it would be well over `max_bits` long.
    pub(crate) fn power(&self, exponent: &Number, max_bits: usize) -> Option<Number> {
        if *exponent == Number::ZERO {
            return Some(1.into());
        }
        if self.bits() <= 1 {
            let (_, parity) = exponent.div_mod(&2.into())?;
            return Some(if parity == Number::ZERO { self.abs() } else { self.clone() });
        }
        let exponent = u32::try_from(exponent.to_i64()?).ok()?;
        if let Some(small) = self.to_i64().and_then(|base| base.checked_pow(exponent)) {
            return Some(small.into());
        }
        let at_least = (self.bits() - 1).checked_mul(exponent as usize)?;
        (at_least <= max_bits).then(|| self.to_ratio().pow(exponent as _).into())
    }

    #[cold]
    fn slowly(&self, other: &Number, operation: fn(RBig, RBig) -> RBig) -> Number {
        operation(self.to_ratio(), other.to_ratio()).into()
    }
}

impl From<i64> for Number {
    #[inline]
    fn from(small: i64) -> Number {
        Number(Repr::Small(small))
    }
}

impl From<RBig> for Number {
    fn from(ratio: RBig) -> Number {
        match i64::try_from(ratio.numerator()) {
            Ok(small) if ratio.denominator().is_one() => small.into(),
            _ => Number(Repr::Big(Arc::new(ratio))),
        }
    }
}

macro_rules! exact_operator {
    ($operator:ident, $method:ident, $checked:ident) => {
        impl $operator for &Number {
            type Output = Number;

            #[inline]
            fn $method(self, other: &Number) -> Number {
                if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
                    && let Some(small) = a.$checked(*b)
                {
                    return small.into();
                }
                self.slowly(other, RBig::$method)
            }
        }
    };
}

exact_operator!(Add, add, checked_add);
exact_operator!(Sub, sub, checked_sub);
exact_operator!(Mul, mul, checked_mul);

impl Neg for &Number {
    type Output = Number;

    fn neg(self) -> Number {
        &Number::ZERO - self
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        #[cold]
        fn compare_ratios(a: &Number, b: &Number) -> Ordering {
            a.to_ratio().cmp(&b.to_ratio())
        }
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            _ => compare_ratios(self, other),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(small) => small.fmt(f),
            Repr::Big(big) => big.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Number {
        Number::parse(text).unwrap()
    }

    #[test]
    fn written_forms_are_read_exactly() {
        for (text, value) in [("0.1", "1/10"), ("-2.50", "-5/2"), ("1e3", "1000"), ("6/4", "3/2")] {
            assert_eq!(number(text).to_string(), value);
        }
        for text in ["", "-", "1/0", "1,5", "1_000", "0x10", "1e999999999999"] {
            assert_eq!(Number::parse(text), None, "{text}");
        }
    }

    #[test]
    fn arithmetic_crosses_the_machine_word_both_ways() {
        let (least, one) = (Number::from(i64::MIN), Number::from(1));
        assert_eq!((-&least).to_string(), "9223372036854775808");
        assert_eq!(&(&least - &one) + &one, least);
        assert_eq!(least.div_mod(&-&one), Some((-&least, Number::ZERO)));
        assert_eq!(number("-1e30").div_mod(&number("-7")).unwrap().1, number("6"));
    }

    #[test]
    fn huge_powers_are_refused_unless_the_base_is_trivial() {
        assert_eq!(number("2").power(&number("1e12"), 1 << 20), None);
        assert_eq!(number("-1").power(&number("1e30"), 64), Some(number("1")));
        assert_eq!(number("1/2").power(&number("3"), 64), Some(number("1/8")));
    }
}
