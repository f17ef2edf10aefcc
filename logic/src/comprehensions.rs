//! Sequences that are given by a formula: each element of a range mapped, and some left out.
//!
//! However many such steps are taken, a sequence can be read back as a few [`Stretch`]es over the
//! sequences that it started from. Quantifiers and sums then range over those, whose indexes never
//! shift.

use dashu_base::Gcd;
use rustc_hash::FxHashMap;

use crate::{Op, Ratio, Sort, Symbol, Term, Terms};

/// The symbols that have a fixed meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BuiltIn {
    /// The sequence whose element at each integer is given by a formula. Its argument binds that
    /// integer as a quantifier does, but is no formula, and must never be read as one.
    Function,
    /// What a function yields.
    Yields,
    /// Of a sequence of pairs, the second parts of those whose first is true.
    Kept,
    /// Such a sequence and an index among what is kept of it: the index that it has there.
    Origin,
    /// An index in such a sequence of a least element that is kept, if any is.
    Least,
    /// The same, of a greatest.
    Greatest,
}

impl BuiltIn {
    const ALL: [BuiltIn; 6] = [
        BuiltIn::Function,
        BuiltIn::Yields,
        BuiltIn::Kept,
        BuiltIn::Origin,
        BuiltIn::Least,
        BuiltIn::Greatest,
    ];

    fn of<'t>(self, args: &[Term<'t>], sort: Sort) -> Term<'t> {
        args[0].terms().apply(Symbol(!(self as u32)), args, sort)
    }
}

impl Symbol {
    /// Its fixed meaning, if it has one.
    pub fn built_in(self) -> Option<BuiltIn> {
        BuiltIn::ALL.get(!self.0 as usize).copied()
    }
}

/// A part of a sequence, in terms of a constant that stands for an index.
#[derive(Clone, Copy, Debug)]
pub struct Stretch<'t> {
    /// The first index and the last. Nothing for a single element.
    pub range: Option<(Term<'t>, Term<'t>)>,
    /// Whether there is an element for the index.
    pub keeps: Term<'t>,
    /// That element.
    pub element: Term<'t>,
}

impl<'t> Stretch<'t> {
    fn provided(self, condition: Term<'t>) -> Stretch<'t> {
        Stretch { keeps: condition & self.keeps, ..self }
    }

    /// Its elements as a sequence.
    pub fn sequence(self, index: Term<'t>) -> Term<'t> {
        let terms = index.terms();
        match self.range {
            None => self.element.repeat(self.keeps.choose(terms.int(1), terms.int(0))),
            Some((from, to)) if self.keeps.as_bool() == Some(true) => {
                self.element.function_of(index).slice(from, to.max_with(from - 1))
            }
            Some(range) => self.pairs(index, range).kept(),
        }
    }

    fn pairs(self, index: Term<'t>, (from, to): (Term<'t>, Term<'t>)) -> Term<'t> {
        index
            .terms()
            .tuple(&[self.keeps, self.element])
            .function_of(index)
            .slice(from, to.max_with(from - 1))
    }

    /// An index for which it keeps a least or a greatest element, if it keeps any.
    pub fn index_of_extreme(self, index: Term<'t>, is_least: bool) -> Term<'t> {
        let Some(range) = self.range else { return index };
        let choice = if is_least { BuiltIn::Least } else { BuiltIn::Greatest };
        choice.of(&[self.pairs(index, range)], Sort::Int) + range.0 - 1
    }
}

impl<'t> Terms<'t> {
    /// The sequence of this sort that the others make, one after another.
    pub fn joined(&'t self, sequences: &[Term<'t>], sort: &Sort) -> Term<'t> {
        match sequences {
            [] => self.sequence(&[]).convert(sort),
            [only] => *only,
            _ => {
                let (front, back) = sequences.split_at(sequences.len() / 2);
                self.joined(front, sort).concat(self.joined(back, sort))
            }
        }
    }
}

impl<'t> Term<'t> {
    /// Its fixed meaning, if it applies such a symbol.
    pub fn built_in(self) -> Option<BuiltIn> {
        if let Op::Symbol(symbol) = self.op() { symbol.built_in() } else { None }
    }

    /// The sequence whose element at each value of the constant `index` is this term.
    pub fn function_of(self, index: Term<'t>) -> Term<'t> {
        let binder = BuiltIn::Yields.of(&[self], Sort::Bool).forall(index);
        BuiltIn::Function.of(&[binder], self.sort().clone().sequence())
    }

    /// Of a sequence of pairs, the second parts of those whose first is true.
    pub fn kept(self) -> Term<'t> {
        let Sort::Tuple(pair) = self.sort().element() else { panic!("only pairs are kept") };
        BuiltIn::Kept.of(&[self], pair[1].clone().sequence())
    }

    /// The index in this sequence of pairs of what is kept at an index.
    pub fn origin(self, index: Term<'t>) -> Term<'t> {
        BuiltIn::Origin.of(&[self, index], Sort::Int)
    }

    /// The greater of two integers. A length is known not to be negative.
    pub(crate) fn max_with(self, other: Term<'t>) -> Term<'t> {
        if *self.op() == Op::Length && other.as_i64() == Some(0) {
            self
        } else {
            other.at_most(self).choose(self, other)
        }
    }

    /// An element, if the sequence is given by a formula that can be applied here.
    pub(crate) fn element_by_formula(self, index: Term<'t>) -> Option<Term<'t>> {
        let first = *self.args().first()?;
        match self.built_in()? {
            BuiltIn::Kept => Some(first.at(first.origin(index)).field(1)),
            BuiltIn::Function if self.is_closed() && index.is_closed() => {
                let yields = if matches!(first.op(), Op::Forall(_)) {
                    first.instantiate(index)
                } else {
                    first
                };
                Some(yields.args()[0])
            }
            _ => None,
        }
    }

    /// The length of what is kept of a sequence.
    pub(crate) fn length_by_formula(self) -> Option<Term<'t>> {
        (self.built_in() == Some(BuiltIn::Kept) && self.is_closed()).then_some(())?;
        let (terms, index) = (self.terms(), self.terms().fresh("index", Sort::Int));
        let count = |stretch: Stretch<'t>| {
            let one = stretch.keeps.choose(terms.int(1), terms.int(0));
            stretch.range.map_or(one, |(from, to)| one.sum_over(index, from, to))
        };
        Some(terms.sum(&self.stretches(index).into_iter().map(count).collect::<Vec<_>>()))
    }

    /// The parts of a closed sequence, in order.
    pub fn stretches(self, index: Term<'t>) -> Vec<Stretch<'t>> {
        self.stretches_with(index, &mut FxHashMap::default())
    }

    fn stretches_with(
        self,
        index: Term<'t>,
        known: &mut FxHashMap<Term<'t>, Vec<Stretch<'t>>>,
    ) -> Vec<Stretch<'t>> {
        if let Some(stretches) = known.get(&self) {
            return stretches.clone();
        }
        let (terms, always) = (self.terms(), self.terms().bool(true));
        let is_flag = |length: Term<'t>| {
            let is_bit = |number: &Term<'t>| matches!(number.as_i64(), Some(0 | 1));
            is_bit(&length) || *length.op() == Op::Ite && length.args()[1..].iter().all(is_bit)
        };
        let mut stretches = match (self.op(), self.args()) {
            _ if self.sort().element() == Sort::Void => vec![],
            (Op::Empty, _) => vec![],
            (Op::Concat, &[front, back]) => {
                [front.stretches_with(index, known), back.stretches_with(index, known)].concat()
            }
            (Op::Repeat, &[length, element]) if is_flag(length) => {
                let keeps = match *length.args() {
                    [condition, then, _] if then.as_i64() == Some(1) => condition,
                    [condition, ..] => !condition,
                    _ => length.equals(terms.int(1)),
                };
                vec![Stretch { range: None, keeps, element }]
            }
            (Op::Slice, &[base, from, to]) => {
                vec![Stretch { range: Some((from, to)), keeps: always, element: base.at(index) }]
            }
            (Op::Ite, &[condition, then, otherwise]) => either(
                condition,
                &then.stretches_with(index, known),
                &otherwise.stretches_with(index, known),
            ),
            (_, &[pairs]) if self.built_in() == Some(BuiltIn::Kept) => {
                let unpair = |own: Stretch<'t>| Stretch {
                    element: own.element.field(1),
                    ..own.provided(own.element.field(0))
                };
                pairs.stretches_with(index, known).into_iter().map(unpair).collect()
            }
            _ => vec![Stretch {
                range: Some((terms.int(1), self.length())),
                keeps: always,
                element: self.at(index),
            }],
        };
        stretches.retain(|stretch| stretch.keeps.as_bool() != Some(false));
        known.insert(self, stretches.clone());
        stretches
    }

    /// [`Term::choose`], but two integers over constants stay one integer over a constant.
    pub fn choose_alike(self, then: Term<'t>, otherwise: Term<'t>) -> Term<'t> {
        let (then, otherwise) = then.unify(otherwise);
        let Some(((_, a), (_, b))) = then.as_fraction().zip(otherwise.as_fraction()) else {
            return self.choose(then, otherwise);
        };
        let (a, b) = (a.denominator(), b.denominator());
        let common = Ratio::from(a * b / a.gcd(b));
        let [then, otherwise] = [then, otherwise].map(|each| each.scale(common.clone()));
        self.choose(then, otherwise).scale(Ratio::ONE / common)
    }
}

/// The stretches of a choice. Those at the start that go through the same indexes are merged, so that
/// a run of conditional changes does not double them each time.
fn either<'t>(
    condition: Term<'t>,
    then: &[Stretch<'t>],
    otherwise: &[Stretch<'t>],
) -> Vec<Stretch<'t>> {
    let alike = then.iter().zip(otherwise).take_while(|(a, b)| a.range == b.range);
    let mut all: Vec<Stretch<'t>> = alike
        .map(|(a, b)| Stretch {
            range: a.range,
            keeps: condition.choose(a.keeps, b.keeps),
            element: condition.choose(a.element, b.element),
        })
        .collect();
    let merged = all.len();
    all.extend(then[merged..].iter().map(|own| own.provided(condition)));
    all.extend(otherwise[merged..].iter().map(|own| own.provided(!condition)));
    all
}
