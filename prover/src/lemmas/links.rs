//! Carries totals from one sequence to another that agrees with it somewhere.
//!
//! A *link* is a pair of opaque sequences that some universal formula equates element by element,
//! as `forall k in 1..lo - 1 : a[k] = old(a)[k]` does. Between any two cuts, either the two differ
//! at some index or their totals are the same.

use indexmap::IndexMap;
use lingua_logic::{Op, Sort, Term};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Saturation;
use super::quantifiers::boundaries;
use super::totals::Measure;

/// `left[k]` is compared with `right[k + shift]`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Link<'t> {
    pub left: Term<'t>,
    pub right: Term<'t>,
    pub shift: Term<'t>,
}

#[derive(Clone, Default)]
struct Evidence<'t> {
    /// The formulas that compare them, each with its variable's distance below the index of `left`.
    formulas: Vec<(Term<'t>, Term<'t>)>,
    /// The cuts of `left` at which what those formulas say changes.
    boundaries: Vec<Term<'t>>,
    /// Those of them below which the formulas claim something.
    upper_limits: Vec<Term<'t>>,
}

#[derive(Default)]
pub(super) struct Links<'t> {
    links: IndexMap<Link<'t>, Evidence<'t>, FxBuildHasher>,
    /// For a link and two cuts, the formula that the sequences differ between them.
    differences: FxHashMap<(Link<'t>, Term<'t>, Term<'t>), Term<'t>>,
    related: FxHashSet<(Term<'t>, Measure<'t>)>,
}

impl<'t> Links<'t> {
    /// The two cuts outside which the sequences seem to be said to agree.
    pub fn gap(&self, a: Term<'t>, b: Term<'t>) -> Option<(Term<'t>, Term<'t>)> {
        let zero = a.terms().int(0);
        let evidence = self.links.get(&Link { left: a.min(b), right: a.max(b), shift: zero })?;
        let (starts, ends): (Vec<_>, Vec<_>) = evidence
            .boundaries
            .iter()
            .copied()
            .partition(|cut| evidence.upper_limits.contains(cut));
        (!evidence.boundaries.is_empty()).then(|| {
            (starts.first().copied().unwrap_or(zero), ends.first().copied().unwrap_or(a.length()))
        })
    }
}

/// The `c` of each `variable <= c` among the formula's premises.
fn upper_limits<'t>(formula: Term<'t>, variable: Term<'t>) -> Vec<Term<'t>> {
    let (mut limits, mut seen, mut pending) =
        (vec![], FxHashSet::default(), vec![(formula, false)]);
    while let Some((formula, is_premise)) = pending.pop() {
        match (formula.op(), formula.args()) {
            _ if formula < variable || !seen.insert((formula, is_premise)) => {}
            (Op::Not, &[inner]) => pending.push((inner, !is_premise)),
            (Op::And | Op::Or, parts) => {
                pending.extend(parts.iter().map(|&part| (part, is_premise)))
            }
            (Op::NonPositive, &[number]) => match (number.linear_in(variable), is_premise) {
                (Some((1, rest)), true) => limits.push(-rest),
                (Some((-1, rest)), false) => limits.push(rest - 1),
                _ => {}
            },
            _ => {}
        }
    }
    limits
}

/// The opaque sequences whose element at `variable + offset` this term may be, or be a part of.
fn reads<'t>(term: Term<'t>, variable: Term<'t>) -> Vec<(Term<'t>, Term<'t>)> {
    let mut reads = vec![];
    term.walk(|part| {
        if let (Op::At, &[sequence, index]) = (part.op(), part.args())
            && let Some((1, offset)) = index.linear_in(variable)
            && sequence.is_opaque()
            && sequence.is_closed()
            && offset.is_closed()
            && !sequence.contains(variable)
        {
            reads.push((sequence, offset));
        }
        part > variable && *part.op() != Op::NonPositive
    });
    reads
}

impl<'t> Saturation<'t, '_> {
    pub(super) fn find_links(&mut self, formula: Term<'t>, body: Term<'t>, variable: Term<'t>) {
        let mut pairs = vec![];
        body.walk(|term| {
            if let (Op::Equal, &[left, right]) = (term.op(), term.args()) {
                let others = reads(right, variable);
                for one in reads(left, variable) {
                    pairs.extend(others.iter().map(|&other| (one.min(other), one.max(other))));
                }
            }
            term > variable
        });
        for ((left, offset), (right, other_offset)) in pairs {
            let link = Link { left, right, shift: other_offset - offset };
            if left.sort() == right.sort() && (left, offset) != (right, other_offset) {
                let evidence = self.links.links.entry(link).or_default();
                if !evidence.formulas.contains(&(formula, offset)) {
                    evidence.formulas.push((formula, offset));
                    // A total that reaches an end of its sequence has a cut there already.
                    let is_inner =
                        |cut: &Term<'t>| cut.as_i64() != Some(0) && *cut.op() != Op::Length;
                    evidence.boundaries.extend(
                        boundaries(body, variable)
                            .into_iter()
                            .map(|cut| cut + offset)
                            .filter(is_inner),
                    );
                    evidence
                        .upper_limits
                        .extend(upper_limits(body, variable).into_iter().map(|cut| cut + offset));
                }
            }
        }
    }

    pub(super) fn relate_links(&mut self) {
        let links: Vec<_> =
            self.links.links.iter().map(|(link, evidence)| (*link, evidence.clone())).collect();
        let links: Vec<_> = links
            .into_iter()
            .filter(|(link, _)| !self.totals.measures_of(link.left).is_empty())
            .collect();
        let most = if self.is_thorough() { 9 } else { 6 };
        // Cuts spread along chains of links. Twice over reaches both ends of a short chain.
        for (link, evidence) in links.iter().chain(links.iter().rev()) {
            let from_right =
                self.totals.cuts_of(link.right).into_iter().map(|cut| cut - link.shift);
            let cuts: Vec<_> = evidence
                .boundaries
                .iter()
                .copied()
                .chain(self.totals.cuts_of(link.left))
                .chain(from_right)
                .collect();
            for cut in cuts
                .into_iter()
                .filter(|cut| link.left != link.right || evidence.boundaries.contains(cut))
            {
                if self.totals.cut(link.left, cut, most) {
                    self.totals.cut(link.right, cut + link.shift, most);
                }
            }
        }
        for (link, evidence) in links {
            let cuts = self.totals.cuts_of(link.left);
            for (position, &second) in cuts.iter().enumerate() {
                for &first in &cuts[..position] {
                    if !self.is_full() {
                        self.carry_totals(link, &evidence, first, second);
                    }
                }
            }
        }
    }

    fn carry_totals(
        &mut self,
        link: Link<'t>,
        evidence: &Evidence<'t>,
        first: Term<'t>,
        second: Term<'t>,
    ) {
        let Link { left, right, shift } = link;
        let differ = match self.links.differences.get(&(link, first, second)) {
            Some(&differ) => differ,
            None => {
                let index = self.terms.fresh("difference", Sort::Int);
                for &(formula, offset) in &evidence.formulas {
                    self.add_instance(formula, index - offset, self.depth.generations());
                }
                let between = index.within(first + 1, second) | index.within(second + 1, first);
                between & !left.at(index).equals(right.at(index + shift))
            }
        };
        self.links.differences.insert((link, first, second), differ);
        for measure in self.totals.measures_of(left) {
            if self.links.related.insert((differ, measure)) {
                let [before, after] = [first, second].map(|cut| {
                    self.totals.running(left, measure, cut)
                        - self.totals.running(right, measure, cut + shift)
                });
                self.add_last(differ | before.equals(after));
            }
        }
    }
}
