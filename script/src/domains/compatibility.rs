//! When a value of one domain may stand where another is wanted. The rules' numbers are the manual's.

use indexmap::IndexMap;

use super::{Domain, Part, View};

/// What must be done to a value on the way. Only tuples of one field ever need anything.
#[derive(Clone, Debug, PartialEq)]
pub enum Coercion {
    Same,
    /// Coerces, then makes a tuple of that.
    Wrap(Box<Coercion>),
    /// Takes the first component, then coerces.
    Unwrap(Box<Coercion>),
    Elements(Box<Coercion>),
    Fields(Vec<(usize, Coercion)>),
    /// Of the argument, and of the result.
    Function(Box<[Coercion; 2]>),
}

use Coercion::Same;

impl View<'_> {
    pub fn coercion(self, from: &Domain, to: &Domain) -> Option<Coercion> {
        Comparison { view: self, pairs: IndexMap::new() }.fit(from, to)
    }

    pub fn fits(self, from: &Domain, to: &Domain) -> bool {
        self.coercion(from, to).is_some()
    }

    pub fn fits_as_it_is(self, from: &Domain, to: &Domain) -> bool {
        self.coercion(from, to) == Some(Same)
    }

    pub fn are_equivalent(self, one: &Domain, other: &Domain) -> bool {
        self.fits(one, other) && self.fits(other, one)
    }

    /// Whether some alternative of one fits the other.
    pub fn overlap(self, one: &Domain, other: &Domain) -> bool {
        let meets =
            |one, other| self.alternatives(one).iter().any(|own| self.fits_as_it_is(own, other));
        meets(one, other) || meets(other, one)
    }

    /// A domain that both fit.
    pub fn join(self, one: &Domain, other: &Domain) -> Domain {
        let (one, other) = (one.bare(), other.bare());
        if one.is_vague()
            || !other.is_vague()
                && self.fits_as_it_is(one, other)
                && !self.fits_as_it_is(other, one)
        {
            return other.clone();
        }
        if self.fits_as_it_is(other, one) {
            return one.clone();
        }
        // A name is kept whole, since it may be recursive.
        let is_named = |domain: &Domain| matches!(domain, Domain::Named(_));
        if !is_named(one) && !is_named(other) {
            if let (Some(first), Some(second)) = (self.elements(one), self.elements(other)) {
                return Domain::list(self.join(&first.0, &second.0), first.1 && second.1);
            }
            if let (Some(first), Some(second)) = (self.fields(one), self.fields(other))
                && first.len() == second.len()
            {
                return Domain::tuple(
                    first.iter().zip(&second).map(|(own, their)| self.join(own, their)),
                );
            }
        }
        let members = |domain: &Domain| {
            if let Domain::Union(all) = domain { all.to_vec() } else { vec![domain.clone()] }
        };
        /// Beyond this, a union of quotations is just `Q`.
        const MOST_CONSTANTS: usize = 32;
        let mut all = [members(one), members(other)].concat();
        if all.len() > MOST_CONSTANTS {
            all.iter_mut()
                .filter(|own| matches!(own, Domain::Constant(_)))
                .for_each(|own| *own = Domain::Quotation);
        }
        Domain::union(all)
    }
}

enum Progress {
    /// Still being compared, and whether that has been relied on.
    Assumed(bool),
    Found(Coercion),
}

struct Comparison<'d> {
    view: View<'d>,
    pairs: IndexMap<(Domain, Domain), Progress>,
}

impl Comparison<'_> {
    fn fit(&mut self, from: &Domain, to: &Domain) -> Option<Coercion> {
        let (from, to) = (from.bare(), to.bare());
        if from == to {
            return Some(Same); // Rule 1.
        }
        if !matches!(from, Domain::Named(_)) && !matches!(to, Domain::Named(_)) {
            return self.fit_unions(from, to);
        }
        // Rule 2: recursive domains fit unless something shows that they do not.
        let pair = (from.clone(), to.clone());
        match self.pairs.get_mut(&pair) {
            Some(Progress::Found(coercion)) => return Some(coercion.clone()),
            Some(Progress::Assumed(is_used)) => {
                *is_used = true;
                return Some(Same);
            }
            None => {}
        }
        let (index, _) = self.pairs.insert_full(pair, Progress::Assumed(false));
        let found = crate::with_room(|| self.fit_unions(from, to));
        let is_used = matches!(self.pairs[index], Progress::Assumed(true));
        let found = found.filter(|coercion| *coercion == Same || !is_used);
        match &found {
            Some(coercion) => self.pairs[index] = Progress::Found(coercion.clone()),
            None => self.pairs.truncate(index),
        }
        found
    }

    /// Rules 3 and 5 unfold the names, and 11 and 12 take unions apart.
    fn fit_unions(&mut self, from: &Domain, to: &Domain) -> Option<Coercion> {
        let (sources, targets) = (self.view.alternatives(from), self.view.alternatives(to));
        if let [Domain::Node { label, is_pattern: true, .. }] = &targets[..]
            && self
                .view
                .domains
                .whole()
                .alternatives(from)
                .iter()
                .any(|own| matches!(own, Domain::Node { label: its, .. } if its == label))
        {
            return Some(Same);
        }
        let mut best = |source: &Domain| {
            let mut costly = None;
            for target in &targets {
                match self.fit_simple(source, target) {
                    Some(Same) => return Some(Same),
                    other => costly = costly.or(other),
                }
            }
            costly
        };
        let direct = match &sources[..] {
            [only] => best(only),
            // Which alternative a value is in is not known, so it cannot be coerced.
            _ => sources.iter().all(|source| best(source) == Some(Same)).then_some(Same),
        };
        // Rule 10, and its converse, which the manual's examples rely on.
        let view = self.view;
        direct
            .or_else(|| Some(Coercion::Unwrap(self.fit(&view.content(from)?, to)?.into())))
            .or_else(|| {
                targets.iter().find_map(|own| {
                    Some(Coercion::Wrap(self.fit(from, &view.content(own)?)?.into()))
                })
            })
    }

    fn fit_simple(&mut self, from: &Domain, to: &Domain) -> Option<Coercion> {
        use Domain::*;
        match (from, to) {
            _ if from == to => Some(Same), // Rules 1 and 4.
            (Undefined | Unknown, _) | (_, Unknown) => Some(Same), // Rule 16.
            (Constant(_), Quotation) => Some(Same), // Rule 15.
            (EmptyList, List { is_filled: false, .. }) => Some(Same), // Rule 8.
            // Rules 6 and 7.
            (List { element: own, is_filled }, List { element, is_filled: must_be_filled }) => {
                let each = self.fit(own, element).filter(|_| *is_filled || !*must_be_filled)?;
                Some(if each == Same { Same } else { Coercion::Elements(each.into()) })
            }
            (Node { label: own, .. }, Node { label, .. }) => (own == label).then_some(Same), // Rule 13.
            // Rule 14.
            (Function(own), Function(wanted)) => {
                let sides = [self.fit(&wanted[0], &own[0])?, self.fit(&own[1], &wanted[1])?];
                Some(if sides == [Same, Same] { Same } else { Coercion::Function(sides.into()) })
            }
            (Named(_) | Tuple(_), Named(_) | Tuple(_)) => self.fit_tuples(from, to),
            _ => None,
        }
    }

    /// Rule 9.
    fn fit_tuples(&mut self, from: &Domain, to: &Domain) -> Option<Coercion> {
        let (own, wanted) = (self.view.parts(from)?, self.view.parts(to)?);
        let domains = self.view.domains;
        if matches!(to, Domain::Named(base) if domains.lineage(from).contains(base)) {
            return Some(Same);
        }
        // Where neither side has a name, a component too many is a slip, and no extension.
        let may_be_longer = matches!(from, Domain::Named(_)) || matches!(to, Domain::Named(_));
        if own.len() < wanted.len() || own.len() > wanted.len() && !may_be_longer {
            return None;
        }
        let mut changes = vec![];
        for (index, pair) in own.iter().zip(&wanted).enumerate() {
            match pair {
                (Part::Field(_, field), Part::Field(_, its)) => match self.fit(field, its)? {
                    Same => {}
                    change => changes.push((domains.width(&own[..index]), change)),
                },
                (Part::Base(base), Part::Base(its)) if base == its => {}
                _ => return None,
            }
        }
        Some(if changes.is_empty() { Same } else { Coercion::Fields(changes) })
    }
}
