//! Finds the polynomial equalities that some quantities satisfy in all the states seen.
//!
//! It is Buchberger and Möller's method. Monomials are taken in order, and one whose values are a
//! linear combination of earlier ones gives an equality. The arithmetic is modulo a large prime.

use lingua_language::Number;
use lingua_language::program::{Arithmetic, Comparison, Expr};
use lingua_logic::Ratio;

use super::forms::{arithmetic, compare, int};
use super::geometry::gcd;

const PRIME: u64 = (1 << 61) - 1;
/// The largest numerator or denominator of a coefficient.
const MAX_COEFFICIENT: i128 = 1 << 29;
const MAX_MONOMIALS: usize = 170;

/// An expression and its value in each state.
#[derive(Clone)]
pub struct Quantity {
    pub expr: Expr,
    pub values: Vec<Number>,
}

/// The positions of its factors among the quantities, in order.
pub type Monomial = Vec<usize>;

fn times(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    reduced((product >> 61) as u64 + (product as u64 & PRIME))
}

fn reduced(sum: u64) -> u64 {
    if sum >= PRIME { sum - PRIME } else { sum }
}

fn inverse(a: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| {
        times(times(power, power), if (PRIME - 2) >> bit & 1 == 1 { a } else { 1 })
    })
}

fn residue(number: &Number) -> u64 {
    if let Some(small) = number.to_i64() {
        return small.rem_euclid(PRIME as i64) as u64;
    }
    let (above, below) = number.to_ratio().into_parts();
    let of = |whole: Ratio| {
        i64::try_from(whole.numerator() % i128::from(PRIME)).map_or(0, |rest| residue(&rest.into()))
    };
    times(of(above.into()), inverse(of(below.into())))
}

/// The small fraction that a residue stands for.
fn fraction(residue: u64) -> Option<(i128, i128)> {
    let (mut remainders, mut factors) = ((i128::from(PRIME), i128::from(residue)), (0, 1));
    while remainders.1 > MAX_COEFFICIENT {
        let quotient = remainders.0 / remainders.1;
        remainders = (remainders.1, remainders.0 - quotient * remainders.1);
        factors = (factors.1, factors.0 - quotient * factors.1);
    }
    (i128::abs(factors.1) <= MAX_COEFFICIENT)
        .then(|| (remainders.1 * factors.1.signum(), factors.1.abs()))
}

/// The equalities among the monomials that are `wanted`, up to a degree, each with its last monomial.
pub fn fit(
    quantities: &[Quantity],
    degree: usize,
    wanted: impl Fn(&Monomial) -> bool,
) -> Vec<(Monomial, Expr)> {
    let rows = quantities.first().map_or(0, |first| first.values.len());
    let columns: Vec<Vec<u64>> =
        quantities.iter().map(|each| each.values.iter().map(residue).collect()).collect();
    // Each holds its pivot's row, then its values followed by its coefficients over `independent`.
    let mut basis: Vec<(usize, Vec<u64>)> = vec![];
    let (mut independent, mut dependent, mut equalities): (Vec<Monomial>, Vec<Monomial>, _) =
        (vec![], vec![], vec![]);
    let mut layer: Vec<Monomial> = vec![vec![]];
    for present in 0..=degree {
        for monomial in layer.iter().filter(|monomial| wanted(monomial)) {
            // With as many monomials as states, anything would fit.
            if rows == 0 || present > 1 && independent.len() + 12 > rows.min(MAX_MONOMIALS) {
                return equalities;
            }
            if dependent.iter().any(|earlier| divides(earlier, monomial)) {
                continue;
            }
            let value = |row: usize| {
                monomial.iter().fold(1, |product, &factor| times(product, columns[factor][row]))
            };
            let mut vector: Vec<u64> =
                (0..rows).map(value).chain(independent.iter().map(|_| 0)).chain([1]).collect();
            for (pivot, other) in &basis {
                let factor = reduced(PRIME - vector[*pivot]);
                vector
                    .iter_mut()
                    .zip(other)
                    .for_each(|(own, &other)| *own = reduced(*own + times(factor, other)));
            }
            if let Some(pivot) = vector[..rows].iter().position(|&value| value != 0) {
                let scale = inverse(vector[pivot]);
                basis.push((pivot, vector.into_iter().map(|value| times(value, scale)).collect()));
                independent.push(monomial.clone());
            } else {
                let terms = independent.iter().chain([monomial]).zip(&vector[rows..]);
                equalities.extend(
                    equality(terms, quantities).map(|equality| (monomial.clone(), equality)),
                );
                dependent.push(monomial.clone());
            }
        }
        let longer = (0..quantities.len()).flat_map(|last| {
            let shorter =
                layer.iter().filter(move |monomial| monomial.last().is_none_or(|own| *own <= last));
            shorter.map(move |monomial| [&monomial[..], &[last]].concat())
        });
        layer = longer
            .filter(|monomial| !dependent.iter().any(|earlier| divides(earlier, monomial)))
            .take(4 * MAX_MONOMIALS)
            .collect();
    }
    equalities
}

fn divides(factor: &Monomial, multiple: &Monomial) -> bool {
    let mut rest = multiple.iter();
    factor.iter().all(|wanted| rest.any(|each| each == wanted))
}

/// That the sum is zero, with whole coefficients and the positive terms on the left.
fn equality<'m>(
    terms: impl Iterator<Item = (&'m Monomial, &'m u64)>,
    quantities: &[Quantity],
) -> Option<Expr> {
    let terms = terms.filter(|(_, coefficient)| **coefficient != 0);
    let terms: Vec<_> = terms
        .map(|(monomial, &residue)| Some((monomial, fraction(residue)?)))
        .collect::<Option<_>>()?;
    let multiple = |so_far: i128, below: i128| {
        Some(so_far / gcd(so_far, below) * below).filter(|m| *m <= MAX_COEFFICIENT)
    };
    let scale = terms.iter().map(|(_, (_, below))| *below).try_fold(1, multiple)?;
    let side = |sign: i128| {
        let own = terms.iter().rev().filter(|(_, (above, _))| above.signum() == sign);
        let products = own.map(|(monomial, (above, below))| {
            let powers = monomial.chunk_by(|a, b| a == b).map(|same| match same.len() {
                1 => quantities[same[0]].expr.clone(),
                exponent => arithmetic(
                    quantities[same[0]].expr.clone(),
                    Arithmetic::Power,
                    int(exponent as i64),
                ),
            });
            let coefficient =
                Some((above.abs() * scale / below) as i64).filter(|each| *each != 1).map(int);
            coefficient
                .into_iter()
                .chain(powers)
                .reduce(|a, b| arithmetic(a, Arithmetic::Multiply, b))
                .unwrap_or(int(1))
        });
        products.reduce(|a, b| arithmetic(a, Arithmetic::Add, b)).unwrap_or(int(0))
    };
    Some(compare(side(1), Comparison::Equal, side(-1)))
}
