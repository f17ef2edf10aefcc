//! Lemmas about permutations.

use lingua_logic::{Op, Sort, Symbol, Term};
use rustc_hash::FxHashSet;

use super::totals::Measure;
use super::{Depth, Saturation};

#[derive(Default)]
pub(super) struct Permutations<'t> {
    /// Those that may be true.
    assumed: Vec<Term<'t>>,
    matchings: Vec<Matching<'t>>,
    related: FxHashSet<(Term<'t>, Measure<'t>)>,
    /// Those whose elements have been matched.
    matched: FxHashSet<Term<'t>>,
}

/// The formula that says where each element of `source` stands in `target`.
struct Matching<'t> {
    formula: Term<'t>,
    /// The map between their indexes, and its inverse.
    maps: [Symbol; 2],
    source: Term<'t>,
    target: Term<'t>,
}

impl<'t> Saturation<'t, '_> {
    /// Whether an instance would follow an element back to where it has already been.
    pub(super) fn goes_back(&self, formula: Term<'t>, index: Term<'t>) -> bool {
        let matchings = &self.permutations.matchings;
        let Some(next) = matchings.iter().find(|matching| matching.formula == formula) else {
            return false;
        };
        let mut goes_back = false;
        index.walk(|part| {
            let taken = matchings.iter().find(|taken| *part.op() == Op::Symbol(taken.maps[0]));
            goes_back |= taken.is_some_and(|taken| {
                next.maps.contains(&taken.maps[0])
                    || self.depth == Depth::Traced && taken.target < next.source
            });
            !goes_back
        });
        goes_back
    }

    pub(super) fn meet_permutation(&mut self, permutation: Term<'t>, may_be_true: bool) {
        let &[left, right] = permutation.args() else { return };
        let (generation, same_length) =
            (self.generation(permutation), left.length().equals(right.length()));
        if may_be_true {
            self.add_under(permutation, same_length, generation);
            self.permutations.assumed.push(permutation);
        } else if self.depth > Depth::None {
            // A constant that is a sequence is taken to have a length that is not negative. An
            // element built by a slice that fails may not, so it is named by its index instead.
            let element = match left.sort().element() {
                sort if sort.is_scalar() => self.terms.fresh("miscounted", sort),
                _ => left.concat(right).at(self.terms.fresh("miscounted", Sort::Int)),
            };
            let same_count = self.same_total(left, right, Some(element));
            self.add_under(!permutation, !(same_length & same_count), generation);
        }
    }

    fn same_total(&mut self, left: Term<'t>, right: Term<'t>, measure: Measure<'t>) -> Term<'t> {
        let [left, right] = [left, right]
            .map(|side| self.derived_total(side, self.terms.int(1), side.length(), measure));
        left.equals(right)
    }

    /// There is a one-to-one map between the indexes that takes each element to an equal one.
    fn match_elements(&mut self, permutation: Term<'t>, left: Term<'t>, right: Term<'t>) {
        let (terms, one) = (self.terms, self.terms.int(1));
        let (forth, back) = (terms.symbol("position"), terms.symbol("inverse position"));
        // A goal speaks of the latest state, so tracing its terms goes from the newer to the older.
        let base = |side: Term<'t>| if *side.op() == Op::Slice { side.args()[0] } else { side };
        let (newer, older) = if base(left) > base(right) { (left, right) } else { (right, left) };
        let directions = [(newer, older, forth, back), (older, newer, back, forth)];
        for (source, target, map, inverse) in
            directions.into_iter().take(if self.depth == Depth::Traced { 1 } else { 2 })
        {
            let matched = terms.forall_in(one, source.length(), |index| {
                let image = terms.apply(map, &[index], Sort::Int);
                let returns = terms.apply(inverse, &[image], Sort::Int).equals(index);
                image.within(one, target.length())
                    & source.at(index).equals(target.at(image))
                    & returns
            });
            self.permutations.matchings.push(Matching {
                formula: matched,
                maps: [map, inverse],
                source: base(source),
                target: base(target),
            });
            self.add_under(permutation, matched, 1);
        }
    }

    /// Permutations of each other have the same totals, by every measure in use.
    pub(super) fn relate_permutations(&mut self) {
        for permutation in self.permutations.assumed.clone() {
            let &[left, right] = permutation.args() else { continue };
            for measure in self.totals.measures_of(left) {
                if self.permutations.related.insert((permutation, measure)) {
                    let same_total = self.same_total(left, right, measure);
                    self.add_under(permutation, same_total, self.generation(permutation));
                }
            }
            if self.depth >= Depth::Traced && self.permutations.matched.insert(permutation) {
                let is_narrowed = !matches!(self.depth, Depth::Exhaustive(_))
                    && self.narrow(permutation, left, right);
                if !(is_narrowed && self.depth == Depth::Traced) {
                    self.match_elements(permutation, left, right);
                }
            }
        }
    }

    /// A permutation that leaves everything outside a range alone permutes that range.
    /// Says whether there is such a range to try.
    fn narrow(&mut self, permutation: Term<'t>, left: Term<'t>, right: Term<'t>) -> bool {
        let Some((start, end)) = self.links.gap(left, right) else { return false };
        let (terms, length) = (self.terms, left.length());
        let agree = |index| left.at(index).equals(right.at(index));
        let alike_outside = terms
            .forall_in(terms.int(1), length, |index| index.within(start + 1, end) | agree(index));
        let is_range = start.within(terms.int(0), end) & end.at_most(length);
        let inside = left.slice(start + 1, end).is_permutation_of(right.slice(start + 1, end));
        self.add_under(
            permutation,
            (is_range & alike_outside).implies(inside),
            self.depth.generations() - 1,
        );
        true
    }
}
