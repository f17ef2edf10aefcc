//! What the form of an expression shows of its value.

use dashu_base::{BitTest, DivRemEuclid, UnsignedAbs};

use super::{Formula, Head, Operator};
use crate::Ratio;

/// The longest constant that is worked out, in bits.
const MAX_BITS: usize = 128;

/// What is known of an expression. Nothing is, by default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Facts {
    /// It always has a value.
    pub is_total: bool,
    /// Any value that it has is a whole number.
    pub is_whole: bool,
    /// Any value that it has is a whole number from 0 up.
    pub is_natural: bool,
}

impl Facts {
    /// Whether these say all that `other` does.
    pub fn include(self, other: Facts) -> bool {
        self.with(other) == self
    }

    pub(super) fn with(self, other: Facts) -> Facts {
        Facts {
            is_total: self.is_total || other.is_total,
            is_whole: self.is_whole || other.is_whole,
            is_natural: self.is_natural || other.is_natural,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Knowledge {
    pub facts: Facts,
    /// The value that it always has.
    pub constant: Option<Head>,
}

impl Knowledge {
    pub fn number(&self) -> Option<&Ratio> {
        if let Some(Head::Number(number)) = &self.constant { Some(number) } else { None }
    }
}

pub(super) fn of_formula(formula: &Formula) -> Knowledge {
    let operands: Vec<Knowledge> = formula.operands.iter().map(of_formula).collect();
    of(&formula.head, &operands.iter().collect::<Vec<_>>())
}

pub(super) fn of(head: &Head, operands: &[&Knowledge]) -> Knowledge {
    let facts = match head {
        Head::Other(_, facts) => return Knowledge { facts: *facts, constant: None },
        Head::Operator(operator) => {
            return match folded(*operator, operands) {
                Some(constant) => of(&constant, &[]),
                None => Knowledge { facts: of_operator(*operator, operands), constant: None },
            };
        }
        Head::Boolean(_) => Facts { is_total: true, ..Facts::default() },
        Head::Number(number) => {
            let is_whole = number.denominator().is_one();
            Facts { is_total: true, is_whole, is_natural: is_whole && *number >= Ratio::ZERO }
        }
    };
    Knowledge { facts, constant: Some(head.clone()) }
}

fn of_operator(operator: Operator, operands: &[&Knowledge]) -> Facts {
    let all = |from: usize, fact: fn(Facts) -> bool| operands[from..].iter().all(|o| fact(o.facts));
    let (whole, natural) = (|from| all(from, |f| f.is_whole), |from| all(from, |f| f.is_natural));
    let divides = || operands[1].number().is_some_and(|divisor| !divisor.is_zero());
    let (cannot_fail, is_whole, is_natural) = match operator {
        Operator::Add | Operator::Multiply => (true, whole(0), natural(0)),
        Operator::Subtract | Operator::Negate => (true, whole(0), false),
        Operator::Divide => (divides(), false, false),
        Operator::Div => (divides() && whole(0), true, natural(0)),
        Operator::Mod => (divides() && whole(0), true, true),
        Operator::Power => {
            let (base, is_square) = (operands[0].facts, operands[1].number() == Some(&2.into()));
            (natural(1), base.is_whole, base.is_natural || base.is_whole && is_square)
        }
        Operator::If => (true, whole(1), natural(1)),
        Operator::Forall | Operator::Exists => {
            (operands[1].facts.is_whole && operands[2].facts.is_whole, false, false)
        }
        _ => (true, false, false),
    };
    Facts { is_total: cannot_fail && all(0, |facts| facts.is_total), is_whole, is_natural }
}

/// The value of an operation on constants, if it has one of a modest size.
fn folded(operator: Operator, operands: &[&Knowledge]) -> Option<Head> {
    let a = operands.first()?.number()?;
    if operator == Operator::Negate {
        return Some(Head::Number(-a));
    }
    let b = operands.get(1)?.number()?;
    let whole = |number: &Ratio| number.denominator().is_one().then(|| number.numerator().clone());
    let number = match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide if !b.is_zero() => a / b,
        Operator::Div if !b.is_zero() => whole(a)?.div_rem_euclid(whole(b)?).0.into(),
        Operator::Mod if !b.is_zero() => whole(a)?.div_rem_euclid(whole(b)?).1.into(),
        Operator::Power => a.pow(u8::try_from(whole(b)?).ok()?.into()),
        Operator::Equal => return Some(Head::Boolean(a == b)),
        Operator::Unequal => return Some(Head::Boolean(a != b)),
        Operator::Less => return Some(Head::Boolean(a < b)),
        Operator::AtMost => return Some(Head::Boolean(a <= b)),
        Operator::Greater => return Some(Head::Boolean(a > b)),
        Operator::AtLeast => return Some(Head::Boolean(a >= b)),
        _ => return None,
    };
    let bits = number.numerator().unsigned_abs().bit_len().max(number.denominator().bit_len());
    (bits <= MAX_BITS).then_some(Head::Number(number))
}
