//! That sums and products of whole numbers are whole. Z3 searches for ever for a whole `x` with
//! `x + 1` not whole.

use lingua_logic::{Op, Sort, Term};

use super::Saturation;

/// How many parts of a number are looked into.
const MAX_PARTS: usize = 200;

#[derive(Default)]
pub(super) struct Wholeness<'t> {
    /// Whether the problem speaks of it. One about fractions alone is better off without these lemmas.
    matters: bool,
    /// The reals that are compared with zero, and have no lemma yet.
    compared: Vec<Term<'t>>,
}

impl<'t> Saturation<'t, '_> {
    /// `number` is a real that is tested for being whole, or rounded.
    pub(super) fn meet_rounding(&mut self, number: Term<'t>) {
        let (are_whole, integer) = as_integer(number, &mut { MAX_PARTS });
        let facts =
            number.is_whole() & number.convert(&Sort::Int).equals(integer) & number.equals(integer);
        self.add_last(are_whole.implies(facts));
        self.wholeness.matters = true;
        self.compare_as_integers();
    }

    pub(super) fn meet_comparison_of_reals(&mut self, difference: Term<'t>) {
        self.wholeness.compared.push(difference);
        if self.wholeness.matters {
            self.compare_as_integers();
        }
    }

    /// Only of integers does Z3 see that `i < n` is `i + 1 <= n`.
    fn compare_as_integers(&mut self) {
        let zero = self.terms.int(0);
        for difference in std::mem::take(&mut self.wholeness.compared) {
            let (are_whole, integer) = as_integer(difference, &mut { MAX_PARTS });
            self.add_last(
                are_whole.implies(difference.at_most(zero).equals(integer.at_most(zero))),
            );
        }
    }
}

/// A condition, and an integer term that equals the number where it holds.
fn as_integer<'t>(number: Term<'t>, parts_left: &mut usize) -> (Term<'t>, Term<'t>) {
    let terms = number.terms();
    *parts_left = parts_left.saturating_sub(1);
    match (number.op(), number.args()) {
        (Op::Add | Op::Multiply, operands) if *parts_left > 0 => {
            let (conditions, integers): (Vec<_>, Vec<_>) =
                operands.iter().map(|&each| as_integer(each, parts_left)).unzip();
            let combined = match number.op() {
                Op::Add => terms.sum(&integers),
                _ => integers.into_iter().fold(terms.int(1), |product, factor| product * factor),
            };
            (terms.all(conditions), combined)
        }
        (Op::Scale(factor), &[scaled]) if factor.denominator().is_one() => {
            let (condition, integer) = as_integer(scaled, parts_left);
            (condition, terms.number(factor.clone()) * integer)
        }
        (Op::Ite, &[test, then, otherwise]) if *parts_left > 0 => {
            let (then, otherwise) =
                (as_integer(then, parts_left), as_integer(otherwise, parts_left));
            (test.choose(then.0, otherwise.0), test.choose(then.1, otherwise.1))
        }
        _ => (number.is_whole(), number.convert(&Sort::Int)),
    }
}
