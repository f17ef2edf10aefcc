//! Lemmas that turn equational reasoning about products into linear reasoning.
//!
//! Z3 can search for a long time before it sees that `p = x * q` makes `r * p` equal to `r * x * q`.

use lingua_logic::{Op, Term};
use rustc_hash::FxHashSet;

use super::Saturation;

/// How many products are related to the others.
const MAX_PRODUCTS: usize = 40;

#[derive(Default)]
pub(super) struct Products<'t> {
    products: Vec<Term<'t>>,
    /// The equations met that give a power or an application a value, with that side first.
    equations: Vec<(Term<'t>, Term<'t>)>,
    related: FxHashSet<(Term<'t>, Term<'t>, Term<'t>)>,
}

fn is_application(term: Term<'_>) -> bool {
    matches!(term.op(), Op::Power | Op::Symbol(_)) && !term.args().is_empty()
}

/// The product with the factor at one position replaced.
pub(super) fn with_factor<'t>(product: Term<'t>, position: usize, factor: Term<'t>) -> Term<'t> {
    let others = product.args().iter().enumerate().filter(|(other, _)| *other != position);
    others.fold(factor, |product, (_, &other)| product * other)
}

impl<'t> Saturation<'t, '_> {
    pub(super) fn meet_equation(&mut self, left: Term<'t>, right: Term<'t>) {
        let sides = [(left, right), (right, left)].into_iter();
        self.products.equations.extend(
            sides.filter(|(side, value)| is_application(*side) && value.as_number().is_none()),
        );
    }

    /// Only a product with a power or an application in it needs help. Z3 expands the others itself.
    pub(super) fn meet_product(&mut self, product: Term<'t>) {
        let mut has_application = false;
        product.walk(|part| {
            has_application |= is_application(part);
            matches!(part.op(), Op::Multiply | Op::Add | Op::Scale(_) | Op::Ite)
        });
        if !has_application
            || self.products.products.len() == MAX_PRODUCTS
            || self.products.products.contains(&product)
        {
            return;
        }
        let compound =
            product.args().iter().position(|factor| matches!(factor.op(), Op::Ite | Op::Add));
        let Some(position) = compound else { return self.products.products.push(product) };
        let (factor, times) =
            (product.args()[position], |part: Term<'t>| with_factor(product, position, part));
        let distributed = match (factor.op(), factor.args()) {
            (Op::Ite, &[condition, then, otherwise]) => {
                condition.choose(times(then), times(otherwise))
            }
            (_, summands) => {
                self.terms.sum(&summands.iter().copied().map(times).collect::<Vec<_>>())
            }
        };
        if !self.is_full() {
            self.add(product.equals(distributed), self.generation(product));
        }
    }

    /// Equal factors make equal products.
    pub(super) fn relate_products(&mut self) {
        for product in self.products.products.clone() {
            for (position, &factor) in
                product.args().iter().enumerate().filter(|(_, factor)| is_application(**factor))
            {
                let equations = self
                    .products
                    .equations
                    .iter()
                    .filter(|(side, _)| *side == factor)
                    .map(|(_, value)| *value);
                let generation = self.generation(product) + 1;
                let mut values: Vec<Term<'t>> =
                    equations.filter(|_| generation < self.depth.generations()).collect();
                let siblings =
                    self.products.products.iter().flat_map(|other| {
                        other.args().iter().map(move |&sibling| (*other, sibling))
                    });
                let siblings = siblings.filter(|&(other, sibling)| {
                    sibling < factor
                        && sibling.op() == factor.op()
                        && sibling.sort() == factor.sort()
                        && with_factor(product, position, sibling) == other
                });
                values.extend(siblings.map(|(_, sibling)| sibling));
                for value in values {
                    if !self.is_full() && self.products.related.insert((product, factor, value)) {
                        self.add(
                            factor
                                .equals(value)
                                .implies(product.equals(with_factor(product, position, value))),
                            generation,
                        );
                    }
                }
            }
        }
    }
}
