//! Guesses variants: for a loop from its turns, and for a recursion from its parameters.

use lingua_language::Number;
use lingua_language::program::{Arithmetic, Comparison, Expr, ExprKind, Operation, Routine, Slot};
use lingua_language::types::Shape;

use super::forms::{self, apply, arithmetic, comparisons, int, minus, shifted, size, variable};
use super::subject::{Subject, constants};
use super::traces::States;

/// The most guesses of each kind that are put to the solver.
const MAX_SINGLE: usize = 7;
const MAX_LEXICOGRAPHIC: usize = 6;

/// A measure, with its values before and after each turn.
struct Measure {
    expr: Expr,
    turns: Vec<(Number, Number)>,
}

impl Subject<'_> {
    /// The measures that may fall, the likeliest first.
    fn measures(&self, invariants: &[Expr], states: &States<'_>) -> Vec<Expr> {
        let mut measures = vec![];
        let conditions =
            [&self.looping.guard].into_iter().chain(self.guards.iter().copied()).chain(invariants);
        for (left, comparison, right) in conditions.flat_map(comparisons) {
            let (up, down) =
                (minus(right.clone(), left.clone()), minus(left.clone(), right.clone()));
            let distance = Some(apply(Operation::Abs, vec![down.clone()]))
                .filter(|own| self.program.is_well_formed(self.routine, own))
                .unwrap_or_else(|| arithmetic(down.clone(), Arithmetic::Max, up.clone()));
            // Where a square is compared, its root serves, and is far easier to prove things of.
            let roots =
                left.variables().into_iter().map(|slot| minus(right.clone(), variable(slot)));
            let others =
                right.variables().into_iter().map(|slot| minus(left.clone(), variable(slot)));
            if forms::is_nonlinear(&up) {
                measures.extend(roots.chain(others));
            }
            match comparison {
                Comparison::Less | Comparison::AtMost => measures.extend([up, down]),
                Comparison::Greater | Comparison::AtLeast => measures.extend([down, up]),
                _ => measures.extend([down, up, distance]),
            }
            // A remainder may have to go round before it meets its mark.
            for side in [left, right] {
                if let ExprKind::Arithmetic(Arithmetic::Mod, _, modulus) = &side.kind {
                    let gaps =
                        [minus(right.clone(), left.clone()), minus(left.clone(), right.clone())];
                    measures.extend(
                        gaps.map(|gap| arithmetic(gap, Arithmetic::Mod, (**modulus).clone())),
                    );
                }
            }
        }
        let quantities: Vec<Expr> =
            self.quantities(states).into_iter().map(|each| each.expr).collect();
        measures
            .extend(quantities.iter().flat_map(|each| [each.clone(), minus(int(0), each.clone())]));
        for (position, left) in quantities.iter().enumerate() {
            for right in &quantities[..position] {
                let sum = |operation| arithmetic(left.clone(), operation, right.clone());
                measures.extend([
                    sum(Arithmetic::Add),
                    minus(left.clone(), right.clone()),
                    minus(right.clone(), left.clone()),
                    sum(Arithmetic::Max),
                ]);
            }
        }
        measures.extend(self.flags().into_iter().map(|flag| forms::choice(flag, int(1), int(0))));
        let (first, mut sums): (Vec<Expr>, _) =
            (measures.iter().take(8).cloned().collect(), vec![]);
        for (position, left) in first.iter().enumerate() {
            for right in &first[..position] {
                sums.push(arithmetic(right.clone(), Arithmetic::Add, left.clone()));
            }
        }
        measures.extend(sums);
        let varying: Vec<&Expr> =
            quantities.iter().filter(|each| self.varies(each)).take(4).collect();
        for (left, right) in
            varying.iter().flat_map(|left| varying.iter().map(move |right| (left, right)))
        {
            for (factor, sign) in [2, 3]
                .into_iter()
                .flat_map(|by| [(by, Arithmetic::Add), (by, Arithmetic::Subtract)])
            {
                measures.push(arithmetic(
                    forms::multiple(factor, (*left).clone()),
                    sign,
                    (*right).clone(),
                ));
            }
        }
        // A phase that lasts until something is positive, and after which another measure falls.
        let phases = varying.iter().flat_map(|&own| {
            [1, 0].map(|mark| [minus(int(mark), own.clone()), shifted(own.clone(), &mark.into())])
        });
        let gaps = first.iter().map(|own| shifted(own.clone(), &1.into()));
        let pairs = varying.iter().flat_map(|&a| {
            quantities
                .iter()
                .flat_map(move |b| [minus(a.clone(), b.clone()), minus(b.clone(), a.clone())])
        });
        let clamped = phases.flatten().chain(gaps).chain(pairs.map(|own| shifted(own, &1.into())));
        measures.extend(clamped.map(|own| arithmetic(own, Arithmetic::Max, int(0))));
        // A state that is no number, such as a word, is left once and for all.
        for (left, how, right) in self.guards.iter().copied().flat_map(comparisons) {
            if !self.program.is_well_formed(self.routine, &minus(left.clone(), right.clone())) {
                let test = forms::compare(left.clone(), how, right.clone());
                measures.extend(
                    [forms::negation(test.clone()), test]
                        .map(|own| forms::choice(own, int(1), int(0))),
                );
            }
        }
        let mut seen = std::collections::BTreeSet::new();
        measures.retain(|each| {
            self.varies(each)
                && self.program.is_well_formed(self.routine, each)
                && self.text(each).is_some_and(|text| seen.insert(text))
        });
        measures
    }

    /// The variants that the turns seen allow.
    pub fn variants(&self, invariants: &[Expr], turns: &[States<'_>; 2]) -> Vec<Vec<Expr>> {
        let [before, after] = turns;
        let measured = |expr: Expr| {
            let turns: Vec<_> =
                before.numbers(&expr)?.into_iter().zip(after.numbers(&expr)?).collect();
            let falling = turns.iter().filter(|(old, new)| new < old).map(|(old, _)| old);
            // One that falls below 0 may still do so only as far as a constant of the program.
            let depth = -falling.min().unwrap_or(&Number::ZERO).min(&Number::ZERO);
            let mut lifts = [0, 1, 2]
                .map(Number::from)
                .into_iter()
                .chain(self.constants.iter().map(|each| &each.abs() + &1.into()));
            let lift = lifts.find(|lift| *lift >= depth)?;
            turns
                .iter()
                .all(|(old, new)| old.is_whole() && new.is_whole())
                .then(|| Measure { expr: shifted(expr, &lift), turns })
        };
        let measures: Vec<Measure> = self
            .measures(invariants, before)
            .into_iter()
            .chain(self.falling_sums(turns))
            .filter_map(measured)
            .collect();
        let every_turn: Vec<usize> = (0..before.all.len()).collect();
        let mut variants: Vec<Vec<Expr>> = vec![];
        for (length, most) in [(1, MAX_SINGLE), (2, MAX_LEXICOGRAPHIC), (3, MAX_LEXICOGRAPHIC)] {
            let mut found = vec![];
            rank(&measures, &every_turn, length, &mut vec![], &mut found);
            variants.extend(found.into_iter().take(most));
        }
        variants
    }
}

/// Finds sequences of exactly `length` more measures that make each of the `turns` fall.
fn rank(
    measures: &[Measure],
    turns: &[usize],
    length: usize,
    chosen: &mut Vec<Expr>,
    found: &mut Vec<Vec<Expr>>,
) {
    const MAX_BRANCHES: usize = 8;
    let (already, mut branches) = (found.len(), 0);
    for measure in measures
        .iter()
        .filter(|measure| turns.iter().all(|&turn| measure.turns[turn].1 <= measure.turns[turn].0))
    {
        let left: Vec<usize> = turns
            .iter()
            .copied()
            .filter(|&turn| measure.turns[turn].1 == measure.turns[turn].0)
            .collect();
        chosen.push(measure.expr.clone());
        if length == 1 && left.is_empty() && (chosen.len() == 1 || found.len() < already + 2) {
            found.push(chosen.clone());
        } else if length > 1
            && !left.is_empty()
            && left.len() < turns.len()
            && branches < MAX_BRANCHES
        {
            branches += 1;
            rank(measures, &left, length - 1, chosen, found);
        }
        chosen.pop();
    }
}

/// The variants that a recursive routine might have, the likeliest first.
pub fn of_recursion(routine: &Routine) -> Vec<Vec<Expr>> {
    let mut plain = vec![];
    for (position, formal) in routine.parameters().iter().enumerate() {
        match formal.ty.shape() {
            _ if formal.role == lingua_language::program::Role::Output => {}
            Shape::Integer => plain.push(variable(Slot(position))),
            Shape::Collection(..) | Shape::Word => plain.push(size(variable(Slot(position)))),
            _ => {}
        }
    }
    plain.truncate(5);
    let pairs = || {
        plain.iter().enumerate().flat_map(|(i, a)| {
            plain
                .iter()
                .enumerate()
                .filter(move |(j, _)| i != *j)
                .map(move |(_, b)| (a.clone(), b.clone()))
        })
    };
    let greatest = constants(routine).pop_last().unwrap_or(Number::ZERO);
    let mut single = plain.clone();
    single.extend(pairs().map(|(low, high)| minus(high, low)));
    single.extend(plain.iter().map(|each| minus(forms::number(&greatest), each.clone())));
    single.extend(pairs().map(|(a, b)| arithmetic(a, Arithmetic::Add, b)));
    single.extend(plain.iter().map(|each| apply(Operation::Abs, vec![each.clone()])));
    single.extend(pairs().map(|(low, high)| shifted(minus(high, low), &1.into())));
    single
        .into_iter()
        .map(|only| vec![only])
        .chain(pairs().map(|(first, second)| vec![first, second]))
        .collect()
}
