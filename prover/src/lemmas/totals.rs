//! Lemmas about sums and counts.
//!
//! A total over a built sequence is a sum of totals over its opaque parts. A total over an opaque
//! sequence is the difference of a running total at two *cuts*, so that splitting and joining
//! ranges is linear arithmetic. A cut `k` lies between the elements `k` and `k + 1`.

use indexmap::{IndexMap, IndexSet};
use lingua_logic::{Op, Sort, Symbol, Term};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Depth, Saturation};

/// The most cuts in one sequence that are related to each other.
const MAX_CUTS: usize = 14;

/// What is added up: the elements, or ones for those that equal a term.
pub(super) type Measure<'t> = Option<Term<'t>>;

#[derive(Default)]
pub(super) struct Totals<'t> {
    running: Option<Symbol>,
    /// The measures in use, each with the sort of the elements that it applies to.
    pub measures: IndexSet<(Sort, Measure<'t>), FxBuildHasher>,
    cuts: IndexMap<Term<'t>, IndexSet<Term<'t>, FxBuildHasher>, FxBuildHasher>,
    /// The totals that only lemmas brought in.
    derived: FxHashSet<Term<'t>>,
    /// The running totals that have their lemmas.
    related: FxHashSet<Term<'t>>,
    /// The totals that the problem itself speaks of.
    written: Vec<Term<'t>>,
    written_measures: FxHashSet<Measure<'t>>,
}

fn weight<'t>(measure: Measure<'t>, element: Term<'t>) -> Term<'t> {
    let terms = element.terms();
    measure.map_or(element, |counted| element.equals(counted).choose(terms.int(1), terms.int(0)))
}

impl<'t> Totals<'t> {
    pub fn measures_of(&self, sequence: Term<'t>) -> Vec<Measure<'t>> {
        let element = sequence.sort().element();
        self.measures
            .iter()
            .filter(|(sort, _)| *sort == element)
            .map(|(_, measure)| *measure)
            .collect()
    }

    pub fn cuts_of(&self, sequence: Term<'t>) -> Vec<Term<'t>> {
        self.cuts.get(&sequence).into_iter().flatten().copied().collect()
    }

    /// Adds a cut unless the sequence has `most` already, and says whether it now has this one.
    pub fn cut(&mut self, sequence: Term<'t>, cut: Term<'t>, most: usize) -> bool {
        let cuts = self.cuts.entry(sequence).or_default();
        if cuts.len() < most {
            cuts.insert(cut);
        }
        cuts.contains(&cut)
    }

    /// The total up to a cut, counted from an origin that is never needed.
    pub fn running(&mut self, sequence: Term<'t>, measure: Measure<'t>, cut: Term<'t>) -> Term<'t> {
        let terms = sequence.terms();
        let symbol = *self.running.get_or_insert_with(|| terms.symbol("running total"));
        match measure {
            None => terms.apply(symbol, &[sequence, cut], sequence.sort().element()),
            Some(counted) => terms.apply(symbol, &[sequence, cut, counted], Sort::Int),
        }
    }
}

impl<'t> Saturation<'t, '_> {
    /// A total that a lemma needs for its value alone.
    pub(super) fn derived_total(
        &mut self,
        sequence: Term<'t>,
        from: Term<'t>,
        to: Term<'t>,
        measure: Measure<'t>,
    ) -> Term<'t> {
        let total = sequence.total(from, to, measure);
        self.totals.derived.insert(total);
        total
    }

    pub(super) fn meet_total(&mut self, total: Term<'t>, generation: u32) {
        let &[sequence, from, to, ..] = total.args() else { return };
        let (measure, zero) = (total.args().get(3).copied(), self.terms.int(0));
        self.totals.measures.insert((sequence.sort().element(), measure));
        let meaning = self.meaning(total, sequence, from, to, measure);
        self.add(to.less_than(from).implies(total.equals(zero)) & meaning, generation);
        if measure.is_some() {
            self.add((from - 1).at_most(to).implies(total.within(zero, to - from + 1)), generation);
        }
        if !self.totals.derived.contains(&total) && self.follows_up(generation) {
            self.totals.written_measures.insert(measure);
            self.bound_total(total, generation);
            if self.is_thorough() {
                self.compare_totals(total);
            }
        }
    }

    pub(super) fn meaning(
        &mut self,
        total: Term<'t>,
        sequence: Term<'t>,
        from: Term<'t>,
        to: Term<'t>,
        measure: Measure<'t>,
    ) -> Term<'t> {
        let (zero, one) = (self.terms.int(0), self.terms.int(1));
        let is_range = (from - 1).at_most(to);
        let mut part = |sequence, from, to| self.derived_total(sequence, from, to, measure);
        match (sequence.op(), sequence.args()) {
            (Op::Update, &[base, index, value]) => {
                let change = weight(measure, value) - weight(measure, base.at(index));
                total.equals(part(base, from, to) + index.within(from, to).choose(change, zero))
            }
            (Op::Ite, &[condition, then, otherwise]) => {
                total.equals(condition.choose(part(then, from, to), part(otherwise, from, to)))
            }
            (Op::Empty | Op::Repeat, _) => {
                let size = to - from + 1;
                let value = match measure {
                    None => size * sequence.at(from),
                    Some(counted) => sequence.at(from).equals(counted).choose(size, zero),
                };
                is_range.implies(total.equals(value))
            }
            (Op::Concat, &[front, back]) => {
                let seam = front.length();
                let straddles = seam
                    .within(from - 1, to)
                    .implies(total.equals(part(front, from, seam) + part(back, one, to - seam)));
                if from == one && to == sequence.length() {
                    return straddles;
                }
                let in_front = to.at_most(seam).implies(total.equals(part(front, from, to)));
                straddles
                    & in_front
                    & seam.less_than(from).implies(total.equals(part(back, from - seam, to - seam)))
            }
            _ => {
                let [start, end] = [from - 1, to].map(|cut| {
                    self.totals.cut(sequence, cut, MAX_CUTS);
                    self.totals.running(sequence, measure, cut)
                });
                is_range.implies(total.equals(end - start))
            }
        }
    }

    /// What a total says about single elements, and they about it.
    fn bound_total(&mut self, total: Term<'t>, generation: u32) {
        let &[sequence, from, to, ..] = total.args() else { return };
        let (terms, zero, size) = (self.terms, self.terms.int(0), to - from + 1);
        let every = |property: &dyn Fn(Term<'t>) -> Term<'t>| {
            terms.forall_in(from, to, |index| property(sequence.at(index)))
        };
        let Some(&counted) = total.args().get(3) else {
            let bounded_above = zero.at_most(total) & every(&|element| element.at_most(total));
            self.add(
                every(&|element| zero.at_most(element)).implies(bounded_above),
                generation + 1,
            );
            self.add(
                every(&|element| element.at_most(zero)).implies(total.at_most(zero)),
                generation + 1,
            );
            if self.is_thorough() {
                let range = sequence.slice(from, to);
                let [least, greatest] =
                    [true, false].map(|is_least| range.at(range.index_of_extreme(is_least)));
                self.add(
                    from.at_most(to).implies(total.within(size * least, size * greatest)),
                    generation + 1,
                );
            }
            return;
        };
        self.add(total.equals(zero).equals(every(&|element| !element.equals(counted))), generation);
        if self.is_thorough() {
            let all_equal = every(&|element| element.equals(counted));
            self.add(
                from.at_most(to).implies(total.equals(size).equals(all_equal)),
                generation + 1,
            );
            let is_counted = |index| sequence.at(index).equals(counted);
            let at_most_once = terms.forall_in(from, to, |i| {
                terms.forall_in(i + 1, to, |j| !(is_counted(i) & is_counted(j)))
            });
            self.add(total.at_most(terms.int(1)).equals(at_most_once), generation + 1);
        }
    }

    /// Of two equally long ranges, the one with the smaller weights has the smaller total.
    pub(super) fn compare_totals(&mut self, total: Term<'t>) {
        let &[sequence, from, to, ..] = total.args() else { return };
        for other in self.totals.written.clone().into_iter().take(6) {
            let &[other_sequence, start, end, ..] = other.args() else { continue };
            let (measure, other_measure) =
                (total.args().get(3).copied(), other.args().get(3).copied());
            if (sequence, measure) == (other_sequence, other_measure)
                || measure.is_some() != other_measure.is_some()
            {
                continue;
            }
            if let (true, Some(counted), Some(other_counted)) =
                (sequence == other_sequence, measure, other_measure)
            {
                let are_rivals = from.equals(start)
                    & to.equals(end)
                    & (from - 1).at_most(to)
                    & !counted.equals(other_counted);
                self.add_last(are_rivals.implies((total + other).at_most(to - from + 1)));
            }
            let own = |index| weight(measure, sequence.at(index));
            let theirs = |index| weight(other_measure, other_sequence.at(index - from + start));
            let below = self.terms.forall_in(from, to, |index| own(index).at_most(theirs(index)));
            let above = self.terms.forall_in(from, to, |index| theirs(index).at_most(own(index)));
            let ordered = below.implies(total.at_most(other)) & above.implies(other.at_most(total));
            self.add((to - from).equals(end - start).implies(ordered), 1);
        }
        self.totals.written.push(total);
    }

    /// Relates the running total at each new cut to its neighbours and to the earlier cuts.
    pub(super) fn relate_cuts(&mut self) {
        for sequence in self.totals.cuts.keys().copied().collect::<Vec<_>>() {
            if let Depth::Exhaustive(most) = self.depth {
                self.totals.cuts[&sequence]
                    .extend((0..=most as i64).map(|cut| self.terms.int(cut)));
            }
            let cuts = self.totals.cuts_of(sequence);
            for measure in self.totals.measures_of(sequence) {
                let is_written = self.totals.written_measures.contains(&measure);
                for (position, &cut) in cuts.iter().enumerate() {
                    let running = self.totals.running(sequence, measure, cut);
                    if self.is_full() || !self.totals.related.insert(running) {
                        continue;
                    }
                    self.step(sequence, measure, cut);
                    self.step(sequence, measure, cut + 1);
                    if self.is_thorough() {
                        // Enough to add up a short range element by element.
                        (2..=if cut.as_number().is_some() { 10 } else { 2 })
                            .for_each(|ahead| self.step(sequence, measure, cut + ahead));
                        self.step(sequence, measure, cut - 1);
                    }
                    // A count that only tests a permutation is compared for equality alone.
                    for &other in cuts[..position].iter().filter(|_| is_written) {
                        self.order(sequence, measure, other, cut);
                        self.order(sequence, measure, cut, other);
                    }
                }
            }
        }
    }

    fn step(&mut self, sequence: Term<'t>, measure: Measure<'t>, index: Term<'t>) {
        let [before, after] =
            [index - 1, index].map(|cut| self.totals.running(sequence, measure, cut));
        let generation = self.depth.generations() - u32::from(measure.is_none());
        self.add(after.equals(before + weight(measure, sequence.at(index))), generation);
    }

    /// A running total grows across elements that weigh nothing negative.
    fn order(
        &mut self,
        sequence: Term<'t>,
        measure: Measure<'t>,
        first: Term<'t>,
        second: Term<'t>,
    ) {
        let [start, end] = [first, second].map(|cut| self.totals.running(sequence, measure, cut));
        let zero = self.terms.int(0);
        if measure.is_some() {
            self.add_last(
                first.at_most(second).implies((end - start).within(zero, second - first)),
            );
        } else if self.is_thorough() && first.at_most(second).as_bool() != Some(false) {
            let never_falls =
                self.terms.forall_in(first + 1, second, |index| zero.at_most(sequence.at(index)));
            self.add(
                (first.at_most(second) & never_falls).implies(start.at_most(end)),
                self.depth.generations() - 1,
            );
        }
    }
}
