//! Lemmas that make polynomial reasoning linear, with each monomial as an unknown of its own.
//!
//! Products are multiplied out, and each equation is multiplied by the monomials that let it rewrite
//! another monomial of the problem. Unlike Z3's search for non-linear models, this ends at once when
//! the goal does not follow.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use lingua_logic::{Op, Ratio, Sort, Term, Terms};

const MAX_SUMMANDS: usize = 120;
const MAX_DEGREE: usize = 10;
const MAX_LEMMAS: usize = 400;

/// Its factors, in order.
type Monomial<'t> = Vec<Term<'t>>;

#[derive(Clone, Default)]
struct Polynomial<'t>(BTreeMap<Monomial<'t>, Ratio>);

impl<'t> Polynomial<'t> {
    /// Nothing if it would be too large.
    fn of(term: Term<'t>) -> Option<Polynomial<'t>> {
        let parts = || term.args().iter().map(|&part| Polynomial::of(part));
        match term.op() {
            Op::Number(number) => Some(Polynomial::single(vec![], number.clone())),
            Op::Scale(factor) => {
                parts().next()??.times(&Polynomial::single(vec![], factor.clone()))
            }
            Op::Add => parts().try_fold(Polynomial::default(), |sum, part| sum.plus(part?.0)),
            Op::Multiply => parts()
                .try_fold(Polynomial::single(vec![], Ratio::ONE), |all, part| all.times(&part?)),
            _ => Some(Polynomial::single(vec![term], Ratio::ONE)),
        }
    }

    fn single(monomial: Monomial<'t>, factor: Ratio) -> Polynomial<'t> {
        Polynomial([(monomial, factor)].into())
    }

    fn plus(mut self, more: impl IntoIterator<Item = (Monomial<'t>, Ratio)>) -> Option<Self> {
        for (monomial, factor) in more {
            (monomial.len() <= MAX_DEGREE).then_some(())?;
            *self.0.entry(monomial).or_insert(Ratio::ZERO) += factor;
        }
        self.0.retain(|_, factor| !factor.is_zero());
        (self.0.len() <= MAX_SUMMANDS).then_some(self)
    }

    fn times(&self, other: &Polynomial<'t>) -> Option<Polynomial<'t>> {
        Polynomial::default().plus(self.0.iter().flat_map(|(left, a)| {
            other.0.iter().map(move |(right, b)| {
                let mut factors = [&left[..], right].concat();
                factors.sort();
                (factors, a * b)
            })
        }))
    }

    fn to_term(&self, terms: &'t Terms<'t>) -> Term<'t> {
        let summands =
            self.0.iter().map(|(all, by)| terms.number(by.clone()) * product(terms, all));
        terms.sum(&summands.collect::<Vec<_>>())
    }
}

fn product<'t>(terms: &'t Terms<'t>, factors: &[Term<'t>]) -> Term<'t> {
    factors.iter().fold(terms.int(1), |product, &factor| product * factor)
}

/// What is left of the monomial, if the other divides it.
fn cofactor<'t>(monomial: &Monomial<'t>, divisor: &Monomial<'t>) -> Option<Monomial<'t>> {
    let mut rest = monomial.clone();
    for factor in divisor {
        rest.remove(rest.iter().position(|each| each == factor)?);
    }
    Some(rest)
}

/// That the polynomial is zero where the guard is true.
struct Equation<'t> {
    guard: Term<'t>,
    zero: Polynomial<'t>,
    /// The monomial that it is best used to rewrite.
    head: Monomial<'t>,
}

impl<'t> Equation<'t> {
    /// Without a term that it defines, its head is its highest and newest monomial.
    fn new(guard: Term<'t>, zero: Term<'t>, defined: Option<Term<'t>>) -> Option<Equation<'t>> {
        let zero = Polynomial::of(zero)?;
        let rank = |monomial: &&Monomial<'t>| {
            (monomial.len(), monomial.iter().rev().copied().collect::<Vec<_>>())
        };
        let head = defined.map(|term| vec![term]).or(zero.0.keys().max_by_key(rank).cloned())?;
        Some(Equation { guard, zero, head })
    }
}

/// The equations that a term states, or that hold of it.
fn equations_of<'t>(term: Term<'t>, all: &BTreeSet<Term<'t>>) -> Vec<Option<Equation<'t>>> {
    let is_numeric = |term: Term<'t>| matches!(term.sort(), Sort::Int | Sort::Real);
    let nought = term.terms().int(0);
    let when_zero = |zero: Term<'t>| Equation::new(zero.equals(nought), zero, None);
    match (term.op(), term.args()) {
        (Op::Equal, &[left, right]) if is_numeric(left) => {
            vec![Equation::new(term, left - right, None)]
        }
        (Op::Ite, &[condition, then, otherwise]) if is_numeric(term) => vec![
            Equation::new(condition, term - then, Some(term)),
            Equation::new(!condition, term - otherwise, Some(term)),
        ],
        (Op::Div, &[dividend, divisor]) => {
            let rest = dividend.remainder(divisor);
            let (exact, defined) = (dividend - divisor * term - rest, divisor.as_number());
            let mut own =
                vec![Equation::new(!divisor.equals(nought), exact, defined.map(|_| term))];
            if divisor.as_i64() == Some(2) {
                own.extend([when_zero(rest), when_zero(rest - 1)]);
            }
            own
        }
        // An invariant `i <= n` and a guard `i < n` leave `i = n`.
        (Op::NonPositive, &[bound]) if all.contains(&(bound + 1).at_most(nought)) => {
            vec![when_zero(bound)]
        }
        _ => vec![],
    }
}

fn signs<'t>(terms: &'t Terms<'t>, monomial: &Monomial<'t>) -> Term<'t> {
    let (zero, one, whole) = (terms.int(0), terms.int(1), product(terms, monomial));
    let mut facts = vec![];
    for (position, &factor) in monomial.iter().enumerate() {
        let rest = product(terms, &[&monomial[..position], &monomial[position + 1..]].concat());
        facts.extend([
            factor.equals(zero).implies(whole.equals(zero)),
            factor.equals(one).implies(whole.equals(rest)),
            (zero.at_most(factor) & zero.at_most(rest)).implies(zero.at_most(whole)),
            (one.at_most(factor) & zero.at_most(rest)).implies(rest.at_most(whole)),
        ]);
    }
    if monomial.chunks(2).all(|pair| pair.len() == 2 && pair[0] == pair[1]) {
        facts.push(zero.at_most(whole));
    }
    terms.all(facts)
}

/// Whether it has products, and only in equations. Their signs would then only slow the solver down.
fn is_equational(goal: Term<'_>) -> bool {
    let mut has_equation = false;
    let mut has_other = false;
    goal.walk(|part| {
        let multiplies = || {
            let mut is_found = false;
            part.walk(|inner| {
                is_found |= *inner.op() == Op::Multiply;
                !is_found
            });
            is_found
        };
        has_equation |= *part.op() == Op::Equal && multiplies();
        has_other |= *part.op() == Op::NonPositive && multiplies();
        matches!(part.op(), Op::And | Op::Or | Op::Not | Op::Ite)
    });
    has_equation && !has_other
}

/// True statements about the products in the formulas, outside their quantifiers.
pub(crate) fn about_polynomials<'t>(goal: Term<'t>, formulas: &[Term<'t>]) -> Vec<Term<'t>> {
    let (terms, needs_signs) = (goal.terms(), !is_equational(goal));
    let (mut all, mut in_order) = (BTreeSet::new(), vec![]);
    for formula in formulas {
        formula.walk(|part| {
            let is_new = !matches!(part.op(), Op::Forall(_)) && all.insert(part);
            in_order.extend(is_new.then_some(part));
            is_new
        });
    }
    // Each monomial waits with whether it came of rewriting by another monomial than a head.
    let (mut lemmas, mut seen, mut waiting) = (vec![], BTreeSet::new(), VecDeque::new());
    for &term in in_order.iter().filter(|term| *term.op() == Op::Multiply).take(MAX_LEMMAS) {
        let Some(expanded) = Polynomial::of(term) else { continue };
        lemmas.push(term.equals(expanded.to_term(terms)));
        for monomial in expanded.0.into_keys().filter(|each| each.len() > 1) {
            if seen.len() < MAX_LEMMAS && seen.insert(monomial.clone()) {
                lemmas.extend(needs_signs.then(|| signs(terms, &monomial)));
                waiting.push_back((monomial, false));
            }
        }
    }
    for &remainder in in_order.iter().filter(|term| *term.op() == Op::Mod) {
        let (zero, divisor) = (terms.int(0), remainder.args()[1]);
        lemmas.push(zero.less_than(divisor).implies(remainder.within(zero, divisor - 1)));
    }
    let equations = in_order.iter().flat_map(|&term| equations_of(term, &all)).flatten();
    let equations: Vec<Equation<'t>> = equations.take(MAX_LEMMAS).collect();
    let (mut used, mut multiples) = (BTreeSet::new(), [vec![], vec![]]);
    while let Some((monomial, has_strayed)) = waiting.pop_front() {
        for (position, Equation { guard, zero, head }) in equations.iter().enumerate() {
            for own in zero.0.keys().filter(|own| !own.is_empty()) {
                let strays = own != head;
                let rank = usize::from(strays || has_strayed);
                let multiple = cofactor(&monomial, own)
                    .filter(|by| !(by.is_empty() || strays && has_strayed))
                    .filter(|by| {
                        multiples[rank].len() < MAX_LEMMAS / 2
                            && used.insert((position, by.clone()))
                    })
                    .and_then(|by| zero.times(&Polynomial::single(by, Ratio::ONE)));
                let Some(multiple) = multiple else { continue };
                multiples[rank].push(guard.implies(multiple.to_term(terms).equals(terms.int(0))));
                let new = multiple
                    .0
                    .into_keys()
                    .filter(|each| each.len() > 1 && seen.insert(each.clone()));
                new.for_each(|each| waiting.push_back((each, rank > 0)));
            }
        }
    }
    [lemmas, multiples.concat()].concat()
}
