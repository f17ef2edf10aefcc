//! McCarthy's three-valued predicates, read as pairs of classical ones.

use std::ops::Not;

use crate::Term;

/// A three-valued condition. It never both holds and fails, and it is an error where it does neither.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Truth<'t> {
    /// Where it is true.
    pub holds: Term<'t>,
    /// Where it is false.
    pub fails: Term<'t>,
}

impl<'t> Truth<'t> {
    /// A condition that is never an error.
    pub fn total(formula: Term<'t>) -> Truth<'t> {
        Truth { holds: formula, fails: !formula }
    }

    /// This condition where `defined` holds, and an error elsewhere.
    pub fn provided(self, defined: Term<'t>) -> Truth<'t> {
        Truth { holds: defined & self.holds, fails: defined & self.fails }
    }

    fn is_total(self) -> bool {
        self.fails == !self.holds
    }

    /// Where it is not an error.
    pub fn defined(self) -> Term<'t> {
        if self.is_total() { self.holds.terms().bool(true) } else { self.holds | self.fails }
    }

    /// `false and e` is false, and an error on the left is the result.
    pub fn and(self, right: Truth<'t>) -> Truth<'t> {
        if self.is_total() && right.is_total() {
            return Truth::total(self.holds & right.holds);
        }
        let right_decides = if self.is_total() { right.fails } else { self.holds & right.fails };
        Truth { holds: self.holds & right.holds, fails: self.fails | right_decides }
    }

    /// The dual of [`Truth::and`].
    pub fn or(self, right: Truth<'t>) -> Truth<'t> {
        if self.is_total() && right.is_total() {
            return Truth::total(self.holds | right.holds);
        }
        !(!self).and(!right)
    }

    /// An error if either side is.
    pub fn iff(self, right: Truth<'t>) -> Truth<'t> {
        self.choose(right, !right)
    }

    /// Only the branch that is taken need have a value.
    pub fn choose(self, then: Truth<'t>, otherwise: Truth<'t>) -> Truth<'t> {
        let either =
            |then: Term<'t>, otherwise: Term<'t>| (self.holds & then) | (self.fails & otherwise);
        if self.is_total() && then.is_total() && otherwise.is_total() {
            return Truth::total(either(then.holds, otherwise.holds));
        }
        Truth {
            holds: either(then.holds, otherwise.holds),
            fails: either(then.fails, otherwise.fails),
        }
    }

    /// Kleene's `forall` over the values of `variable` in `domain`: one false instance decides it.
    pub fn forall(self, variable: Term<'t>, domain: Term<'t>) -> Truth<'t> {
        Truth {
            holds: domain.implies(self.holds).forall(variable),
            fails: !domain.implies(!self.fails).forall(variable),
        }
    }

    /// The dual of [`Truth::forall`].
    pub fn exists(self, variable: Term<'t>, domain: Term<'t>) -> Truth<'t> {
        !(!self).forall(variable, domain)
    }
}

impl<'t> Not for Truth<'t> {
    type Output = Truth<'t>;

    fn not(self) -> Truth<'t> {
        Truth { holds: self.fails, fails: self.holds }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Terms;

    #[test]
    fn the_connectives_follow_mccarthys_tables() {
        let terms = Terms::default();
        let t = Truth::total(terms.bool(true));
        let (f, e) = (!t, t.provided(terms.bool(false)));
        let operands = [t, f, e];
        let table = |connective: fn(_, _) -> _| {
            operands.map(|left| operands.map(|right| connective(left, right)))
        };
        assert_eq!(table(Truth::and), [[t, f, e], [f, f, f], [e, e, e]]);
        assert_eq!(table(Truth::or), [[t, t, t], [t, f, e], [e, e, e]]);
        assert_eq!(table(Truth::iff), [[t, f, e], [f, t, e], [e, e, e]]);
    }
}
