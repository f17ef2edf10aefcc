//! Guesses what is true of each element in a part of a collection.

use lingua_language::program::{
    Comparison, Connective, Domain, Expr, ExprKind, InstructionKind, Role, Selector, Slot,
    changed_variables, walk_block,
};
use lingua_language::types::Shape;

use super::forms::{
    self, compare, comparisons, forall, index, int, join, rewritten, shifted, size, variable,
};
use super::subject::Subject;
use super::traces::States;

impl Subject<'_> {
    fn element(&self, collection: Slot) -> Expr {
        index(variable(collection), variable(self.counter))
    }

    /// The collections that may hold what this one held at first: its `old`, or any that it is set to.
    fn originals(&self, own: Slot) -> Vec<Slot> {
        let copies = self.routine.entry_copies.iter().filter(|(slot, _)| *slot == own);
        let mut originals: Vec<Slot> = copies.map(|(_, copy)| *copy).collect();
        walk_block(&self.routine.body, &mut |instruction| {
            if let InstructionKind::Assign(store) = &instruction.kind
                && let ExprKind::Variable(source) = store.value.kind
                && store.target == own
                && store.path.is_empty()
            {
                originals.push(source);
            }
        });
        originals
    }

    /// That a collection is as it was, wherever the loop has not yet been.
    pub fn untouched_parts(&self, states: &States<'_>) -> Vec<Expr> {
        let changing = self.collections().into_iter().filter(|own| self.changed.contains(own));
        let pairs =
            changing.flat_map(|own| self.originals(own).into_iter().map(move |copy| (own, copy)));
        let same = |(own, copy)| compare(self.element(own), Comparison::Equal, self.element(copy));
        pairs.flat_map(|pair| self.widest(pair.0, &same(pair), states)).collect()
    }

    /// Whether a goal or an index depends on what a collection holds, or the unit both writes and reads one.
    pub fn needs_elements(&self) -> bool {
        let reads = |expr: &Expr| {
            forms::needs_lemmas(expr)
                || forms::has(expr, |kind| matches!(kind, ExprKind::Index(..)))
        };
        let written = changed_variables(&self.routine.body);
        let reads_written = |expr: &Expr| {
            forms::has(
                expr,
                |kind| matches!(kind, ExprKind::Index(whole, _) if !whole.variables().is_disjoint(&written)),
            )
        };
        !self.collections().is_empty()
            && (self.anywhere(reads_written)
                || self.goals.iter().chain([&self.looping.guard]).any(reads)
                || self.anywhere(|expr| {
                    forms::has(expr, |kind| matches!(kind, ExprKind::Index(_, at) if reads(at)))
                }))
    }

    /// What the code stores at a counter, asserts of it or tests there, said of a whole part.
    pub fn visited_parts(&self, states: &States<'_>) -> Vec<Expr> {
        let mut facts: Vec<Expr> = vec![];
        walk_block(&self.routine.body, &mut |instruction| match &instruction.kind {
            InstructionKind::Assign(store) => {
                let [Selector::Index(at, _)] = &store.path[..] else { return };
                let before = |part: &Expr| {
                    let is_own =
                        matches!(part.kind, ExprKind::Variable(read) if read == store.target);
                    self.originals(store.target)
                        .first()
                        .filter(|_| is_own)
                        .map(|copy| variable(*copy))
                };
                let value = rewritten(&store.value, &mut |part| before(part));
                facts.push(compare(
                    index(variable(store.target), at.clone()),
                    Comparison::Equal,
                    value,
                ));
            }
            InstructionKind::Assert(conjuncts, _) => facts.extend_from_slice(conjuncts),
            _ => {}
        });
        for (left, how, right) in self.guards.iter().copied().flat_map(comparisons) {
            let own = compare(left.clone(), how, right.clone());
            facts.extend([forms::negation(own.clone()), own]);
        }
        let mut guesses = vec![];
        for fact in &facts {
            let mut reads = vec![];
            fact.walk(&mut |part| {
                if let ExprKind::Index(whole, at) = &part.kind
                    && let ExprKind::Variable(collection) = whole.kind
                {
                    reads.extend(at.variables().into_iter().map(|at| (at, collection)));
                }
            });
            reads.sort();
            reads.dedup_by_key(|(at, _)| *at);
            for (at, collection) in reads.into_iter().filter(|(at, _)| self.counters().contains(at))
            {
                let is_at =
                    |part: &Expr| matches!(part.kind, ExprKind::Variable(read) if read == at);
                let body = rewritten(fact, &mut |part| is_at(part).then(|| variable(self.counter)));
                guesses.extend(self.widest(collection, &body, states));
            }
        }
        guesses
    }

    /// That a part of a collection is ordered, or lies on one side of a value or of another element.
    pub fn ordered_parts(&self, states: &States<'_>) -> Vec<Expr> {
        use Comparison::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
        let mut guesses = vec![];
        for own in self
            .collections()
            .into_iter()
            .filter(|slot| self.routine.variables[slot.0].role != Role::Entry)
        {
            let scalars = self.variables(|shape| matches!(shape, Shape::Integer | Shape::Number));
            let next = index(variable(own), shifted(variable(self.counter), &1.into()));
            let scalars = scalars.into_iter().filter(|slot| !self.is_index(*slot)).map(variable);
            let mut others: Vec<(Option<Expr>, Expr)> =
                scalars.chain([int(0), next]).map(|other| (None, other)).collect();
            for at in self.positions() {
                let other = index(variable(own), at.clone());
                let guards = [
                    None,
                    Some(compare(at.clone(), AtLeast, int(1))),
                    Some(compare(at, AtMost, size(variable(own)))),
                ];
                let protects = |guard: &Option<Expr>| {
                    under(guard, states).all_satisfy(&forms::defined(other.clone()))
                };
                others.extend(guards.into_iter().find(protects).map(|guard| (guard, other)));
            }
            for (guard, other) in others {
                let states = under(&guard, states);
                let parts = |how| {
                    self.widest(own, &compare(self.element(own), how, other.clone()), &states)
                };
                let mut found: Vec<Expr> = vec![];
                for [strict, weak] in [[Less, AtMost], [Greater, AtLeast]] {
                    let (strict, weak) = (parts(strict), parts(weak));
                    let reach = |all: &[Expr]| all.first().and_then(|first| extent(first, &states));
                    found.extend(if reach(&strict) >= reach(&weak) { strict } else { weak });
                }
                if found.is_empty() {
                    found = [parts(Equal), parts(Unequal)].concat();
                }
                let guarded = |fact| {
                    guard
                        .iter()
                        .cloned()
                        .fold(fact, |fact, guard| join(guard, Connective::Implies, fact))
                };
                guesses.extend(found.into_iter().map(guarded));
            }
        }
        guesses
    }

    fn is_index(&self, slot: Slot) -> bool {
        self.anywhere(|expr| {
            forms::has(
                expr,
                |kind| matches!(kind, ExprKind::Index(_, at) if at.variables().contains(&slot)),
            )
        })
    }

    /// The quantifier of the body over the most elements that holds, and the widest one beside that.
    fn widest(&self, collection: Slot, body: &Expr, states: &States<'_>) -> Vec<Expr> {
        let over = |range: &(Expr, Expr)| forall(self.counter, range.clone(), body.clone());
        let (positions, whole) = (self.positions(), (int(1), size(variable(collection))));
        if !self.program.is_well_formed(self.routine, &over(&whole)) {
            return vec![];
        }
        let before = |at: &Expr| (at.clone(), shifted(whole.1.clone(), &(-1).into()));
        let between = positions
            .iter()
            .flat_map(|low| positions.iter().map(move |high| (low.clone(), high.clone())));
        let between = between.filter(|(low, high)| low.variables() != high.variables());
        let ranges = [whole.clone()]
            .into_iter()
            .chain(self.parts(&variable(collection)))
            .chain(positions.iter().map(before))
            .chain(between);
        let holding =
            ranges.filter(|range| self.varies(&over(range)) && states.all_satisfy(&over(range)));
        let mut sized: Vec<(i64, (Expr, Expr))> =
            holding.filter_map(|range| Some((extent(&over(&range), states)?, range))).collect();
        // A range of one element at most says nothing that a quantifier is needed for.
        sized.retain(|(extent, (low, high))| {
            let spans =
                states.numbers(&forms::minus(high.clone(), low.clone())).unwrap_or_default();
            *extent > states.all.len() as i64 / 8 && spans.iter().any(|span| *span > 0.into())
        });
        sized.sort_by_key(|(extent, _)| -extent);
        let Some((_, first)) = sized.first() else { return vec![] };
        let is_beside = |(_, other): &&(i64, (Expr, Expr))| {
            let precedes = |a: &(Expr, Expr), b: &(Expr, Expr)| {
                compare(a.1.clone(), Comparison::AtMost, b.0.clone())
            };
            states.all_satisfy(&precedes(first, other))
                || states.all_satisfy(&precedes(other, first))
        };
        [Some(first), sized[1..].iter().find(is_beside).map(|(_, range)| range)]
            .into_iter()
            .flatten()
            .map(over)
            .collect()
    }
}

fn under<'t>(guard: &Option<Expr>, states: &States<'t>) -> States<'t> {
    states.satisfying(guard.as_ref().unwrap_or(&forms::truth(true)))
}

/// How many elements a quantifier ranges over, in all the states together.
pub fn extent(quantifier: &Expr, states: &States<'_>) -> Option<i64> {
    let ExprKind::Quantified(quantified) = &quantifier.kind else { return None };
    let lengths = match &quantified.domain {
        Domain::Range(low, high) => shifted(forms::minus(high.clone(), low.clone()), &1.into()),
        Domain::Elements(all) => size(all.clone()),
        Domain::Type(_) => return None,
    };
    let lengths = states.numbers(&lengths)?;
    Some(lengths.iter().map(|length| length.to_i64().unwrap_or(0).clamp(0, 1_000)).sum())
}
