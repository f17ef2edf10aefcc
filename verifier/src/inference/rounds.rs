//! The order in which the sources of guesses are drawn on.

use lingua_language::Span;
use lingua_language::program::{Expr, Loop};
use lingua_language::types::Shape;
use lingua_prover::Effort;

use super::{Inference, forms, horn};

/// Where a round's guesses come from. Each round also tries again those of `Text`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The goals, the guards, and linear equalities. Also polynomials, if the unit multiplies.
    Text,
    /// Bounds and congruences that relate a few quantities.
    Relations,
    Cases,
    /// That a variable is a power, and equalities and bounds again in the light of that.
    Powers,
    /// The order of elements.
    Order,
    Horn(Effort),
    /// Polynomials of a higher degree, and more inequalities, also within cases.
    Wider,
}

/// What is done before a round, which is skipped if that brings nothing new.
#[derive(Clone, Copy)]
pub enum Preparation {
    Nothing,
    LongerRuns,
    /// Runs that break the guesses that were dropped.
    Refinement,
    /// Guesses get Z3's non-linear arithmetic from now on.
    Patience,
}

/// The cheapest first.
pub const ROUNDS: [(Preparation, Source); 12] = [
    (Preparation::Nothing, Source::Text),
    (Preparation::Nothing, Source::Relations),
    (Preparation::Nothing, Source::Order),
    (Preparation::Nothing, Source::Powers),
    (Preparation::Nothing, Source::Cases),
    (Preparation::Nothing, Source::Horn(Effort::Quick)),
    (Preparation::LongerRuns, Source::Cases),
    (Preparation::Nothing, Source::Wider),
    (Preparation::Refinement, Source::Cases),
    (Preparation::Nothing, Source::Horn(Effort::Moderate)),
    (Preparation::Refinement, Source::Wider),
    (Preparation::Patience, Source::Relations),
];

/// How many of the rounds guess only what is short and has no cases.
pub const PLAIN_ROUNDS: usize = 4;

impl<'i> Inference<'i> {
    pub fn guesses(&self, source: Source, looping: &'i Loop) -> Vec<Expr> {
        let (subject, states) = (self.subject(looping), self.states(looping));
        let has_no_powers = || {
            self.loops.iter().all(|each| self.subject(each).powers(&self.states(each)).is_empty())
        };
        if source == Source::Order && !subject.needs_elements()
            || source == Source::Powers && has_no_powers()
        {
            return vec![];
        }
        let holding = |kinds: Vec<Vec<Expr>>| {
            kinds.into_iter().flatten().filter(|guess| states.all_satisfy(guess)).collect()
        };
        if source == Source::Powers {
            return holding(vec![
                subject.powers(&states),
                subject.equalities(&states, 2),
                subject.likely_bounds(&states),
            ]);
        }
        let degree =
            if source == Source::Wider { subject.degree().max(5) + 1 } else { subject.degree() };
        let mut kinds = vec![
            subject.equalities(&states, degree),
            subject.likely_bounds(&states),
            subject.flags(),
            subject.wholeness(),
            subject.generalised_goals(&states),
            subject.equalities_with_terms(&states),
        ];
        if subject.needs_elements() {
            kinds.extend([subject.untouched_parts(&states), subject.visited_parts(&states)]);
        }
        if subject.has_remainders() || source != Source::Text {
            kinds.push(subject.congruences(&states));
        }
        if matches!(source, Source::Relations | Source::Cases | Source::Wider) {
            let turns = self.traces.turns(self.original, self.unit, looping.keyword);
            kinds.extend([
                subject.piecewise_equalities(&states),
                subject.all_bounds(&states),
                subject.drifts(&states, &turns),
                subject.slopes(&states),
                subject.lattices(&states),
            ]);
        }
        match source {
            Source::Order => kinds.push(subject.ordered_parts(&states)),
            Source::Cases => kinds.extend([subject.goals_at_exit(), subject.cases(&states, false)]),
            Source::Wider => kinds.extend([subject.faces(&states), subject.cases(&states, true)]),
            _ => {}
        }
        holding(kinds)
    }

    pub fn horn_guesses(&self, effort: Effort) -> Vec<(Span, Expr)> {
        let arguments = self.loops.iter().map(|looping| {
            let (subject, states) = (self.subject(looping), self.states(looping));
            let whole = subject
                .quantities(&states)
                .into_iter()
                .filter(|each| each.values.iter().all(|value| value.is_whole()));
            let flags = subject
                .variables(|shape| matches!(shape, Shape::Boolean))
                .into_iter()
                .map(forms::variable);
            let flags = flags.filter(|flag| states.all_satisfy(&forms::defined(flag.clone())));
            (
                looping.keyword,
                whole
                    .map(|each| (each.expr, false))
                    .chain(flags.map(|flag| (flag, true)))
                    .collect(),
            )
        });
        let arguments: Vec<_> = arguments.collect();
        horn::invariants(
            self.original,
            self.unit,
            &self.known,
            &arguments,
            &self.judge.prover,
            effort,
        )
    }
}
