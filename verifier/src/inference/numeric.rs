//! Guesses numeric invariants by fitting them to the states seen.

use lingua_language::Number;
use lingua_language::program::{Arithmetic, Comparison, Expr, ExprKind, Operation};
use lingua_language::types::Shape;

use super::equalities::{self, Quantity};
use super::forms::{self, arithmetic, compare, comparisons, int, negation, shifted, variable};
use super::geometry::gcd;
use super::subject::Subject;
use super::traces::States;

impl Subject<'_> {
    pub fn equalities(&self, states: &States<'_>, degree: usize) -> Vec<Expr> {
        equalities::fit(&self.quantities(states), degree, |_| true)
            .into_iter()
            .map(|(_, equality)| equality)
            .collect()
    }

    /// The bounds on `left - right`. A bound that the states merely happen to have is seldom a small
    /// number or one of the program's own, so others are moved out to the next that is.
    pub fn bounds(&self, left: &Quantity, right: &Quantity) -> Vec<Expr> {
        let differences =
            || left.values.iter().zip(&right.values).map(|(left, right)| left - right);
        let (Some(least), Some(greatest)) = (differences().min(), differences().max()) else {
            return vec![];
        };
        let is_single = forms::constant(&right.expr).is_some();
        let own = self.constants.iter().flat_map(|constant| [constant.clone(), -constant]);
        let natural =
            own.chain([Number::ZERO]).flat_map(|c| [-1, 0, 1].map(|step| &c + &step.into()));
        let natural: Vec<Number> = natural.collect();
        let is_loose = is_single && right.values.first() == Some(&Number::ZERO);
        let pick = |bound: &Number, is_upper: bool| {
            let outside = natural
                .iter()
                .filter(|each| if is_upper { *each >= bound } else { *each <= bound });
            let nearest = if is_upper { outside.min() } else { outside.max() }?;
            (nearest == bound
                || is_loose && !is_upper
                || is_single && (nearest - bound).abs() < 9.into() && nearest.abs() > 9.into())
            .then_some(nearest)
        };
        let mut bounds = vec![];
        for (bound, is_upper, comparison) in
            [(&least, false, Comparison::AtLeast), (&greatest, true, Comparison::AtMost)]
        {
            let limit = pick(bound, is_upper).filter(|_| least != greatest);
            bounds.extend(limit.map(|limit| {
                compare(left.expr.clone(), comparison, shifted(right.expr.clone(), limit))
            }));
        }
        bounds
    }

    /// Bounds between the operands of the unit's own comparisons, and on each quantity.
    pub fn likely_bounds(&self, states: &States<'_>) -> Vec<Expr> {
        let quantity =
            |expr: &Expr| Some(Quantity { values: states.numbers(expr)?, expr: expr.clone() });
        let mut bounds = vec![];
        for (left, _, right) in self.guards.iter().copied().chain(&self.goals).flat_map(comparisons)
        {
            let is_plain = |side: &Expr| {
                !forms::has(side, |kind| {
                    matches!(kind, ExprKind::Call(_) | ExprKind::Arithmetic(Arithmetic::Mod, ..))
                })
            };
            if !((self.varies(left) || self.varies(right)) && is_plain(left) && is_plain(right)) {
                continue;
            }
            let Some((own, other)) = quantity(left).zip(quantity(right)) else { continue };
            bounds.extend(self.bounds(&own, &other));
            // No run may have come as far as the mark that the program compares with.
            let gaps = || own.values.iter().zip(&other.values).map(|(own, other)| own - other);
            if gaps().min() != gaps().max() || states.all.len() < 8 {
                let order = |how| compare(left.clone(), how, right.clone());
                bounds.extend(
                    gaps()
                        .all(|gap| gap < Number::ZERO)
                        .then(|| [Comparison::AtMost, Comparison::Less].map(order))
                        .into_iter()
                        .flatten(),
                );
                bounds.extend(
                    gaps()
                        .all(|gap| gap > Number::ZERO)
                        .then(|| [Comparison::AtLeast, Comparison::Greater].map(order))
                        .into_iter()
                        .flatten(),
                );
            }
        }
        let Some(zero) = quantity(&int(0)) else { return bounds };
        for own in self.quantities(states).into_iter().filter(|each| self.varies(&each.expr)) {
            bounds.extend(self.bounds(&own, &zero));
            // A weaker sign is often inductive where the least value seen is not.
            let least = own.values.iter().min().filter(|least| **least > 1.into());
            bounds.extend(least.map(|_| compare(own.expr.clone(), Comparison::AtLeast, int(0))));
        }
        bounds
    }

    /// Bounds on the difference of any two quantities.
    pub fn all_bounds(&self, states: &States<'_>) -> Vec<Expr> {
        let (quantities, mut bounds) = (self.quantities(states), vec![]);
        for (position, left) in
            quantities.iter().enumerate().filter(|(_, each)| self.varies(&each.expr))
        {
            bounds.extend(quantities[..position].iter().flat_map(|right| self.bounds(left, right)));
        }
        bounds
    }

    /// Equalities that also speak of magnitudes, and of the goals' own `abs`, `min` and `max`.
    pub fn piecewise_equalities(&self, states: &States<'_>) -> Vec<Expr> {
        let (mut all, mut pieces) = (self.quantities(states), vec![]);
        for goal in &self.goals {
            goal.walk(&mut |part| {
                if matches!(
                    part.kind,
                    ExprKind::Apply(Operation::Abs, _)
                        | ExprKind::Arithmetic(Arithmetic::Min | Arithmetic::Max, ..)
                ) {
                    pieces.push(part.clone());
                }
            });
        }
        let has_both_signs = |own: &&Quantity| {
            own.values.iter().any(Number::is_negative)
                && own.values.iter().any(|each| *each > Number::ZERO)
        };
        pieces.extend(
            all.iter()
                .filter(has_both_signs)
                .map(|own| forms::apply(Operation::Abs, vec![own.expr.clone()])),
        );
        let mut seen = std::collections::BTreeSet::new();
        pieces.retain(|each| seen.insert(self.text(each)));
        let plain = all.len();
        all.extend(
            pieces
                .into_iter()
                .filter_map(|expr| Some(Quantity { values: states.numbers(&expr)?, expr })),
        );
        let fitted = equalities::fit(&all, 1, |_| true).into_iter();
        fitted
            .filter(|(own, _)| own.iter().any(|each| *each >= plain))
            .map(|(_, each)| each)
            .collect()
    }

    /// `e mod m = r`, of each quantity and of the difference of two.
    pub fn congruences(&self, states: &States<'_>) -> Vec<Expr> {
        let congruence = |expr: Expr| {
            let values: Vec<i64> =
                states.numbers(&expr)?.iter().map(Number::to_i64).collect::<Option<_>>()?;
            let first = *values.first()?;
            let modulus = values
                .iter()
                .fold(0, |all, &value| gcd(all, i128::from(value) - i128::from(first)));
            let modulus = i64::try_from(modulus).ok().filter(|modulus| *modulus > 1)?;
            Some(compare(
                arithmetic(expr, Arithmetic::Mod, int(modulus)),
                Comparison::Equal,
                int(first.rem_euclid(modulus)),
            ))
        };
        let quantities = self.quantities(states);
        let mut congruences = vec![];
        for (position, left) in
            quantities.iter().enumerate().filter(|(_, each)| self.varies(&each.expr))
        {
            let differences = quantities[..position].iter().filter_map(|right| {
                congruence(forms::minus(left.expr.clone(), right.expr.clone()))
            });
            match congruence(left.expr.clone()) {
                Some(own) => congruences.push(own),
                None => congruences.extend(differences),
            }
        }
        congruences
    }

    /// That a `number` is whole, as a variant must be.
    pub fn wholeness(&self) -> Vec<Expr> {
        self.variables(|shape| matches!(shape, Shape::Number))
            .into_iter()
            .map(|slot| forms::is_integer(variable(slot)))
            .collect()
    }

    /// That a flag has one value.
    pub fn flags(&self) -> Vec<Expr> {
        let flags =
            self.variables(|shape| matches!(shape, Shape::Boolean)).into_iter().map(variable);
        flags.flat_map(|flag| [negation(flag.clone()), flag]).collect()
    }
}
