//! Quick answers for the commonest cases, in which numbers fit a machine word and nothing fails.
//!
//! None of this is part of the definition. Each shortcut changes nothing when it has no answer, and
//! the clause that asked then does the work. The differential tests cover both ways.

use super::Machine;
use super::datum::Datum;
use super::expressions::holds;
use crate::program::{Arithmetic, Assignment, Expr, ExprKind, Selector, Slot};
use crate::types::{Plain, Shape, Type};

impl Machine<'_> {
    #[inline(always)]
    fn small_leaf(&self, expr: &Expr) -> Option<i64> {
        match &expr.kind {
            ExprKind::Variable(slot) => match &self.stack[self.frame.base + slot.0] {
                Datum::Small(small) => Some(*small),
                _ => None,
            },
            ExprKind::Number(number) if self.frame.limit.is_none() => number.to_i64(),
            _ => None,
        }
    }

    /// The value of a variable, a literal, or a sum or difference of two such.
    #[inline(always)]
    pub(super) fn small(&self, expr: &Expr) -> Option<i64> {
        match &expr.kind {
            ExprKind::Arithmetic(Arithmetic::Add, left, right) if self.frame.limit.is_none() => {
                self.small_leaf(left)?.checked_add(self.small_leaf(right)?)
            }
            ExprKind::Arithmetic(Arithmetic::Subtract, left, right)
                if self.frame.limit.is_none() =>
            {
                self.small_leaf(left)?.checked_sub(self.small_leaf(right)?)
            }
            _ => self.small_leaf(expr),
        }
    }

    /// The result of an operation on two values that are small.
    #[inline(always)]
    pub(super) fn small_arithmetic(
        &self,
        operation: Arithmetic,
        left: &Datum,
        right: &Datum,
    ) -> Option<i64> {
        let (&Datum::Small(left), &Datum::Small(right), None) = (left, right, self.frame.limit)
        else {
            return None;
        };
        match operation {
            Arithmetic::Add => left.checked_add(right),
            Arithmetic::Subtract => left.checked_sub(right),
            Arithmetic::Multiply => left.checked_mul(right),
            Arithmetic::Div => left.checked_div_euclid(right),
            Arithmetic::Mod => left.checked_rem_euclid(right),
            _ => None,
        }
    }

    /// The value of one comparison of two such numbers.
    #[inline(always)]
    pub(super) fn small_comparison(&self, expr: &Expr) -> Option<bool> {
        let ExprKind::Compare(left, links) = &expr.kind else { return None };
        let [(comparison, right)] = &links[..] else { return None };
        Some(holds(*comparison, self.small(left)?.cmp(&self.small(right)?)))
    }

    /// The value of `a[i]`, for a variable and such an index.
    #[inline(always)]
    pub(super) fn element_at_hand(&self, collection: &Expr, index: &Expr) -> Option<&Datum> {
        let ExprKind::Variable(slot) = &collection.kind else { return None };
        let Datum::Sequence(sequence) = &self.stack[self.frame.base + slot.0] else { return None };
        let position = usize::try_from(self.small(index)?).ok()?.checked_sub(1)?;
        (position < sequence.len()).then(|| sequence.get(position))
    }

    /// Carries out `x := e`, for such a number in a variable that holds one already.
    #[inline(always)]
    pub(super) fn set_small(&mut self, target: Slot, value: &Expr) -> Option<()> {
        let small = self.small(value)?;
        let fits =
            matches!(self.current_type(target).plain()?, Plain::From(least) if small >= least);
        let (Datum::Small(old), true) = (self.cell(target), fits) else { return None };
        *old = small;
        Some(())
    }

    /// Carries out `a[i] := e`, for such an index and a value that is at hand and plainly fits.
    #[inline(never)]
    pub(super) fn set_element(&mut self, assignment: &Assignment) -> Option<()> {
        let [Selector::Index(index, _)] = &assignment.path[..] else { return None };
        let ty = self.current_type(assignment.target);
        let (Shape::Collection(_, element), []) = (ty.shape(), ty.yokes()) else { return None };
        let value = match &assignment.value.kind {
            ExprKind::Boolean(truth) => Datum::from(*truth),
            _ => Datum::Small(self.small(&assignment.value)?),
        };
        let position = usize::try_from(self.small(index)?).ok()?.checked_sub(1)?;
        let whole = self.cell(assignment.target);
        let is_in_range = matches!(whole, Datum::Sequence(sequence) if position < sequence.len());
        (is_in_range && plainly_fits(&value, element))
            .then(|| whole.sequence_mut().set_checked(position, value, element.identity()))
    }
}

/// Whether a store is sure to succeed.
#[inline(always)]
pub(super) fn plainly_fits(datum: &Datum, ty: &Type) -> bool {
    match (ty.plain(), datum) {
        (Some(Plain::Any), _) => true,
        (Some(Plain::From(least)), Datum::Small(small)) => *small >= least,
        _ => false,
    }
}
