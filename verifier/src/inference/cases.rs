//! Guesses invariants of the form `P implies Q`, where `P` tells one phase or case of a loop from
//! another, and `Q` is fitted to the states of that case.

use std::collections::BTreeSet;

use lingua_language::Number;
use lingua_language::program::{
    Arithmetic, Comparison, Connective, Expr, ExprKind, InstructionKind, walk_block,
};

use super::forms::{self, compare, comparisons, join, negation, variable};
use super::subject::Subject;
use super::traces::States;

const MAX_SPLITS: usize = 80;
const MAX_FACTS_OF_A_CASE: usize = 8;

impl Subject<'_> {
    /// The guesses, with the equalities of all the cases before any other. If `is_wide`, the
    /// facts of a case include all the kinds of inequality.
    pub fn cases(&self, states: &States<'_>, is_wide: bool) -> Vec<Expr> {
        let unset = self.changed.iter().map(|&slot| forms::defined(variable(slot)));
        let written: Vec<Expr> =
            self.flags().into_iter().chain(unset).chain(self.goals.iter().cloned()).collect();
        let (mut seen, mut ranked) = (BTreeSet::new(), vec![]);
        for split in self.splits(states) {
            let case = states.satisfying(&split);
            let members: Vec<*const _> =
                case.all.iter().map(|state| std::ptr::from_ref(*state)).collect();
            if case.all.is_empty() || case.all.len() == states.all.len() || !seen.insert(members) {
                continue;
            }
            // What holds of a wider case is said of that.
            let wider = match &split.kind {
                ExprKind::Connective(Connective::And, left, right) => {
                    vec![states.satisfying(left), states.satisfying(right)]
                }
                _ => vec![states.only(|_| true)],
            };
            let holding = written.iter().filter(|fact| case.all_satisfy(fact)).cloned().collect();
            let mut kinds = vec![
                self.equalities(&case, self.degree().min(2)),
                holding,
                self.likely_bounds(&case),
                self.congruences(&case),
            ];
            if is_wide && wider.len() == 1 {
                kinds.extend([self.slopes(&case), self.all_bounds(&case), self.lattices(&case)]);
                kinds.extend((seen.len() <= 8).then(|| self.faces(&case)));
            }
            for (rank, facts) in kinds.into_iter().enumerate() {
                let is_news = |fact: &Expr| {
                    !wider.iter().any(|all| all.all_satisfy(fact))
                        && !self.restates(fact, &split, states)
                };
                let facts = facts.into_iter().filter(is_news).take(MAX_FACTS_OF_A_CASE);
                ranked.extend(
                    facts.map(|fact| (rank, join(split.clone(), Connective::Implies, fact))),
                );
            }
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        ranked.into_iter().map(|(_, guess)| guess).collect()
    }

    fn splits(&self, states: &States<'_>) -> Vec<Expr> {
        use Comparison::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
        let mut splits: Vec<Expr> = self.flags();
        let both = |(left, how, right): (&Expr, Comparison, &Expr)| {
            let own = compare(left.clone(), how, right.clone());
            [own.clone(), negation(own)]
        };
        let mut branches = vec![];
        walk_block(&self.looping.body, &mut |instruction| {
            if let InstructionKind::If(guard, ..) = &instruction.kind {
                branches.extend(comparisons(guard).into_iter().flat_map(both));
            }
        });
        branches.retain(|split| states.all_satisfy(&forms::defined(split.clone())));
        branches.extend(self.flags());
        branches.extend(
            comparisons(&self.looping.guard)
                .into_iter()
                .flat_map(both)
                .filter(|split| states.all_satisfy(&forms::defined(split.clone()))),
        );
        let of_inputs = self.goals.iter().flat_map(comparisons).flat_map(both);
        branches.extend(of_inputs.filter(|split| {
            !self.varies(split) && states.all_satisfy(&forms::defined(split.clone()))
        }));
        splits.extend(branches.clone());
        // The first turn is often the exception, where an input may be negative.
        let at_entry = states.only(|state| state.turn == 0);
        for counter in self.quantities(&at_entry).into_iter().filter(|each| self.varies(&each.expr))
        {
            let start = counter
                .values
                .first()
                .filter(|first| counter.values.iter().all(|value| value == *first));
            splits.extend(
                start
                    .into_iter()
                    .flat_map(|start| both((&counter.expr, Unequal, &forms::number(start)))),
            );
        }
        for (left, how, right) in
            self.guards.iter().copied().chain(&self.goals).flat_map(comparisons)
        {
            splits.extend(both((left, how, right)));
            if self.varies(left) || self.varies(right) {
                splits.extend(
                    [AtMost, Greater, AtLeast, Less]
                        .map(|order| compare(left.clone(), order, right.clone())),
                );
            }
        }
        // A variable of a few values is the state of a machine.
        for own in self.quantities(states).into_iter().filter(|each| self.varies(&each.expr)) {
            let values: BTreeSet<&Number> = own.values.iter().collect();
            let few = values.iter().filter(|_| values.len() <= 5 && own.values.len() > 20);
            splits.extend(few.map(|value| compare(own.expr.clone(), Equal, forms::number(value))));
        }
        // A counter may tell the phase of a short cycle.
        let periods =
            self.constants.iter().filter_map(Number::to_i64).filter(|own| (2..=6).contains(own));
        let counters = self.quantities(states).into_iter().filter(|each| {
            self.varies(&each.expr)
                && !self.looping.guard.variables().is_disjoint(&each.expr.variables())
        });
        for counter in counters.take(1) {
            for period in periods.clone().take(2) {
                let phase =
                    forms::arithmetic(counter.expr.clone(), Arithmetic::Mod, forms::int(period));
                splits.extend(
                    (0..period).map(|rest| compare(phase.clone(), Equal, forms::int(rest))),
                );
            }
        }
        let mut seen = BTreeSet::new();
        splits.retain(|split| {
            !forms::has(split, |kind| matches!(kind, ExprKind::Call(_)))
                && self.text(split).is_some_and(|text| seen.insert(text))
                && states.all_satisfy(&forms::defined(split.clone()))
        });
        splits.truncate(MAX_SPLITS);
        branches.truncate(14);
        for (position, second) in branches.iter().enumerate() {
            splits.extend(
                branches[..position]
                    .iter()
                    .map(|first| join(first.clone(), Connective::And, second.clone())),
            );
        }
        splits
    }

    /// Whether the fact compares what the split does, so that it adds little or nothing to it.
    fn restates(&self, fact: &Expr, split: &Expr, states: &States<'_>) -> bool {
        let gaps = |(left, _, right): (&Expr, Comparison, &Expr)| {
            let values = states.numbers(&forms::minus(left.clone(), right.clone()))?;
            let from_first: Vec<Number> =
                values.iter().map(|value| (value - &values[0]).abs()).collect();
            Some(from_first)
        };
        let own = matches!(fact.kind, ExprKind::Compare(..))
            .then(|| gaps(comparisons(fact)[0]))
            .flatten();
        self.text(fact) == self.text(split)
            || self.text(fact).is_none()
            || own.is_some() && comparisons(split).into_iter().any(|each| gaps(each) == own)
    }
}
