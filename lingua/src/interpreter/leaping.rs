//! Skips the turns in which a loop only counts, to reach the states beyond a large constant.
//!
//! It extrapolates, so a run that leaps shows likely states and proves nothing.

use super::Machine;
use super::datum::Datum;
use crate::Number;
use crate::program::{Expr, ExprKind, InstructionKind, Loop, walk_block};

/// The turns between two looks. Loops that repeat every 2, 3, 4 or 6 turns are steady over it.
pub(super) const PERIOD: u64 = 12;

/// The frame's variables, followed by the gap between the sides of each comparison in the guards.
pub(super) type Look = Vec<Datum>;

impl<'p> Machine<'p> {
    /// Takes a look, and says whether the last three allowed a leap to just before a guard changes.
    pub(super) fn leap(&mut self, looping: &'p Loop, looks: &mut Vec<Look>) -> bool {
        let (base, count) = (self.frame.base, self.frame.variables.len());
        let mut look = self.stack[base..base + count].to_vec();
        for (left, right) in compared(looping) {
            let mut side = |expr| self.evaluate(expr).ok()?.as_number();
            let gap = side(left).zip(side(right)).map(|(left, right)| &left - &right);
            look.push(gap.map_or(Datum::Unset, Datum::from));
        }
        looks.push(look);
        let [.., first, second, last] = &looks[..] else { return false };
        let Some(pace) =
            change(second, last).filter(|own| change(first, second).as_ref() == Some(own))
        else {
            return false;
        };
        let until_closed = last.iter().zip(&pace).skip(count).filter_map(|(gap, pace)| {
            let (periods, _) = gap.as_number()?.divide(&-pace)?.to_ratio().split_at_point();
            Some(Number::from(dashu_ratio::RBig::from(periods))).filter(|each| !each.is_negative())
        });
        let Some(periods) = until_closed.min().filter(|each| *each > 1.into()) else {
            return false;
        };
        for (cell, pace) in self.stack[base..base + count].iter_mut().zip(&pace) {
            if let Some(number) = cell.as_number() {
                *cell = Datum::from(&number + &(pace * &(&periods - &1.into())));
            }
        }
        looks.clear();
        true
    }
}

/// How much each number has grown. Nothing if anything else has changed.
fn change(before: &Look, after: &Look) -> Option<Vec<Number>> {
    let growth = |(old, new): (&Datum, &Datum)| match old.as_number().zip(new.as_number()) {
        Some((old, new)) => Some(&new - &old),
        None => (old == new).then_some(Number::ZERO),
    };
    before.iter().zip(after).map(growth).collect()
}

fn compared(looping: &Loop) -> Vec<(&Expr, &Expr)> {
    fn gather<'e>(condition: &'e Expr, pairs: &mut Vec<(&'e Expr, &'e Expr)>) {
        match &condition.kind {
            ExprKind::Not(inner) => gather(inner, pairs),
            ExprKind::Connective(_, left, right) => {
                [left, right].into_iter().for_each(|side| gather(side, pairs));
            }
            ExprKind::Compare(first, links) => {
                let rights = || links.iter().map(|(_, operand)| operand);
                pairs.extend(std::iter::once(&**first).chain(rights()).zip(rights()));
            }
            _ => {}
        }
    }
    let mut pairs = vec![];
    gather(&looping.guard, &mut pairs);
    walk_block(&looping.body, &mut |instruction| {
        if let InstructionKind::If(guard, ..) = &instruction.kind {
            gather(guard, &mut pairs);
        }
    });
    pairs
}
