//! The classical connectives, choice and equality.

use std::ops::{BitAnd, BitOr, Not};

use crate::{Op, Sort, Term, Terms};

/// The longest argument list that is spliced into another. Without a bound, a chain of terms that
/// each extend the last would take quadratic space.
pub(crate) const MAX_SPLICED: usize = 12;

impl<'t> Terms<'t> {
    /// `true` or `false`.
    pub fn bool(&'t self, truth: bool) -> Term<'t> {
        self.node(Op::Bool(truth), &[], Sort::Bool)
    }

    /// The conjunction.
    pub fn all(&'t self, formulas: impl IntoIterator<Item = Term<'t>>) -> Term<'t> {
        self.junction(Op::And, true, formulas)
    }

    /// The disjunction.
    pub fn any(&'t self, formulas: impl IntoIterator<Item = Term<'t>>) -> Term<'t> {
        self.junction(Op::Or, false, formulas)
    }

    fn junction(
        &'t self,
        op: Op,
        neutral: bool,
        formulas: impl IntoIterator<Item = Term<'t>>,
    ) -> Term<'t> {
        let mut args = vec![];
        for formula in formulas {
            match formula.as_bool() {
                Some(truth) if truth == neutral => {}
                Some(_) => return formula,
                None if *formula.op() == op && formula.args().len() <= MAX_SPLICED => {
                    args.extend(formula.args())
                }
                None => args.push(formula.convert(&Sort::Bool)),
            }
        }
        args.sort();
        args.dedup();
        if args.iter().any(|arg| *arg.op() == Op::Not && args.binary_search(&arg.args()[0]).is_ok())
        {
            return self.bool(!neutral);
        }
        match args[..] {
            [] => self.bool(neutral),
            [only] => only,
            _ => self.node(op, &args, Sort::Bool),
        }
    }
}

impl<'t> Term<'t> {
    /// Its value, if it is `true` or `false`.
    pub fn as_bool(self) -> Option<bool> {
        match self.op() {
            Op::Bool(truth) => Some(*truth),
            _ => None,
        }
    }

    /// Classical implication.
    pub fn implies(self, conclusion: Term<'t>) -> Term<'t> {
        !self | conclusion
    }

    /// `if self then … else …`, in the sort that both branches convert to.
    pub fn choose(self, then: Term<'t>, otherwise: Term<'t>) -> Term<'t> {
        let (condition, (then, otherwise)) = (self.convert(&Sort::Bool), then.unify(otherwise));
        match (condition.op(), then.op(), otherwise.op()) {
            (Op::Bool(true), ..) => then,
            (Op::Bool(false), ..) => otherwise,
            _ if then == otherwise => then,
            (Op::Not, ..) => condition.args()[0].choose(otherwise, then),
            (_, Op::Bool(true), _) => condition | otherwise,
            (_, Op::Bool(false), _) => !condition & otherwise,
            (_, _, Op::Bool(true)) => !condition | then,
            (_, _, Op::Bool(false)) => condition & then,
            (_, Op::Ite, _) if then.args()[0] == condition => {
                condition.choose(then.args()[1], otherwise)
            }
            (_, _, Op::Ite) if otherwise.args()[0] == condition => {
                condition.choose(then, otherwise.args()[2])
            }
            _ => match (then.as_converted_integer(), otherwise.as_converted_integer()) {
                (Some(then), Some(otherwise)) => {
                    condition.choose(then, otherwise).convert(&Sort::Real)
                }
                _ => self.terms().node(Op::Ite, &[condition, then, otherwise], then.sort().clone()),
            },
        }
    }

    /// Structural equality. Sequences are equal when their lengths and contents are.
    pub fn equals(self, other: Term<'t>) -> Term<'t> {
        let (terms, (left, right)) = (self.terms(), self.unify(other));
        let (left, right) = (left.min(right), left.max(right));
        if left == right {
            return terms.bool(true);
        }
        match (left.sort(), left.op(), right.op()) {
            (Sort::Sequence(_), ..) => {
                let same_content = terms.forall_in(terms.int(1), left.length(), |index| {
                    left.at(index).equals(right.at(index))
                });
                left.length().equals(right.length()) & same_content
            }
            (Sort::Tuple(fields), ..) => terms
                .all((0..fields.len()).map(|field| left.field(field).equals(right.field(field)))),
            (Sort::Void, ..) => terms.bool(true),
            (_, Op::Bool(truth), _) => {
                if *truth {
                    right
                } else {
                    !right
                }
            }
            (_, _, Op::Bool(truth)) => {
                if *truth {
                    left
                } else {
                    !left
                }
            }
            (_, Op::Text(_), Op::Text(_)) => terms.bool(false),
            (sort, ..) => {
                if matches!(sort, Sort::Int | Sort::Real) {
                    let difference = left - right;
                    if let Some(constant) = difference.as_number() {
                        return terms.bool(constant.is_zero());
                    }
                    if let (Sort::Real, Some((numerator, _))) = (sort, difference.as_fraction()) {
                        return numerator.equals(terms.int(0));
                    }
                }
                terms.node(Op::Equal, &[left, right], Sort::Bool)
            }
        }
    }

    /// Both terms, converted to their common sort.
    pub fn unify(self, other: Term<'t>) -> (Term<'t>, Term<'t>) {
        let sort = self.sort().join(other.sort());
        (self.convert(&sort), other.convert(&sort))
    }
}

impl<'t> Not for Term<'t> {
    type Output = Term<'t>;

    fn not(self) -> Term<'t> {
        match self.op() {
            Op::Bool(truth) => self.terms().bool(!truth),
            Op::Not => self.args()[0],
            _ => self.terms().node(Op::Not, &[self.convert(&Sort::Bool)], Sort::Bool),
        }
    }
}

impl<'t> BitAnd for Term<'t> {
    type Output = Term<'t>;

    fn bitand(self, other: Term<'t>) -> Term<'t> {
        self.terms().all([self, other])
    }
}

impl<'t> BitOr for Term<'t> {
    type Output = Term<'t>;

    fn bitor(self, other: Term<'t>) -> Term<'t> {
        self.terms().any([self, other])
    }
}
