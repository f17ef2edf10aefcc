//! Guesses about variables that are doubled and halved, as in division by shifting.

use lingua_language::Number;
use lingua_language::program::{Arithmetic, Comparison, Expr, ExprKind};

use super::equalities::Quantity;
use super::forms::{self, arithmetic, compare, int, variable};
use super::subject::Subject;
use super::traces::States;

/// The exponent, if the number is a power of the base.
fn logarithm(number: &Number, base: i64) -> Option<u32> {
    let number = number.to_i64()?;
    number.checked_ilog(base).filter(|&exponent| base.pow(exponent) == number)
}

impl Subject<'_> {
    /// That a variable is a power of a constant which the unit divides by, alone or times a fixed
    /// quantity.
    pub fn powers(&self, states: &States<'_>) -> Vec<Expr> {
        let is_divisor = |base: &i64| {
            self.anywhere(|expr| forms::has(expr, |kind| {
                matches!(kind, ExprKind::Arithmetic(Arithmetic::Div | Arithmetic::Divide, _, by) if forms::constant(by) == Some((*base).into()))
            }))
        };
        let bases: Vec<i64> = self
            .constants
            .iter()
            .rev()
            .filter_map(Number::to_i64)
            .filter(|own| *own > 1)
            .filter(is_divisor)
            .collect();
        let (varying, fixed): (Vec<Quantity>, Vec<Quantity>) =
            self.quantities(states).into_iter().partition(|each| self.varies(&each.expr));
        let units = || std::iter::once(None).chain(fixed.iter().map(Some));
        let found = units().find_map(|unit| {
            let mut pairs =
                varying.iter().flat_map(|own| bases.iter().map(move |&base| (own, base)));
            pairs
                .find(|(own, base)| is_scaled(own, unit, *base))
                .map(|(own, base)| (own, unit, base))
        });
        let Some((own, unit, base)) = found else { return vec![] };
        let power = arithmetic(int(base), Arithmetic::Power, variable(self.counter));
        let scaled = unit
            .iter()
            .fold(power, |power, unit| arithmetic(unit.expr.clone(), Arithmetic::Multiply, power));
        let body = compare(own.expr.clone(), Comparison::Equal, scaled);
        vec![forms::exists(self.counter, (int(0), own.expr.clone()), body)]
    }
}

/// Whether it is the unit times a power of the base in each state, and at times a high power.
fn is_scaled(own: &Quantity, unit: Option<&Quantity>, base: i64) -> bool {
    let exponent = |(row, value): (usize, &Number)| match unit {
        Some(unit) => logarithm(&value.divide(&unit.values[row])?, base),
        None => logarithm(value, base),
    };
    let moderate = own.values.iter().enumerate().filter(|(_, value)| value.to_i64().is_some());
    moderate
        .map(exponent)
        .collect::<Option<Vec<u32>>>()
        .is_some_and(|all| all.iter().any(|each| *each > 1))
}
