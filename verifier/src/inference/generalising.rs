//! Guesses invariants from the unit's goals, as people do: a constant gives way to a counter, and
//! a collection to the part of it that has been done.

use lingua_language::program::{
    Arithmetic, Connective, Domain, Expr, ExprKind, Operation, Role, Slot,
};
use lingua_language::types::Shape;

use super::elements::extent;
use super::equalities::{self, Quantity};
use super::forms::{self, apply, constant, int, join, rewritten, shifted, size, variable};
use super::subject::Subject;
use super::traces::States;

/// The most terms, such as `fact(i)`, that equalities are fitted with.
const MAX_TERMS: usize = 24;
const MAX_STATES_WITH_TERMS: usize = 160;
/// How many parts of a goal are varied.
const MAX_PARTS: usize = 40;

impl Subject<'_> {
    /// Each counter, and its neighbours.
    pub fn positions(&self) -> Vec<Expr> {
        let near = |step: i64| {
            self.counters()
                .into_iter()
                .take(5)
                .map(move |slot| shifted(variable(slot), &step.into()))
        };
        [0, -1, 1].into_iter().flat_map(near).collect()
    }

    /// The stretches of a collection that lie on one side of a counter.
    pub fn parts(&self, collection: &Expr) -> Vec<(Expr, Expr)> {
        let sides =
            |position: Expr| [(int(1), position.clone()), (position, size(collection.clone()))];
        self.positions().into_iter().flat_map(sides).collect()
    }

    pub fn is_collection(&self, expr: &Expr) -> bool {
        matches!(expr.kind, ExprKind::Variable(slot) if self.collections().contains(&slot))
    }

    /// The expression itself, and each form of it with one thing made to follow the loop.
    fn generalisations(&self, expr: &Expr) -> Vec<Expr> {
        // `old(x)` has become `x`, or `x` has become what it was.
        let present = |part: &Expr| match part.kind {
            ExprKind::Variable(slot) => self
                .routine
                .entry_copies
                .iter()
                .find(|(_, copy)| *copy == slot)
                .map(|(own, _)| variable(*own)),
            _ => None,
        };
        let mut forms = vec![expr.clone(), rewritten(expr, &mut |part| present(part))];
        let mut parts: Vec<&Expr> = vec![];
        expr.walk(&mut |part| parts.push(part));
        let is_bound = |slot: Slot| self.routine.variables[slot.0].role == Role::Bound;
        let mut seen = vec![];
        for (position, part) in parts.iter().enumerate().take(MAX_PARTS) {
            let here = |new: Expr| at_position(expr, position, &new);
            match &part.kind {
                ExprKind::Quantified(quantified) => {
                    let with = |domain: Domain| {
                        let mut copy = quantified.clone();
                        copy.domain = domain;
                        here(Expr { kind: ExprKind::Quantified(copy), span: part.span })
                    };
                    match &quantified.domain {
                        Domain::Range(low, high) => {
                            forms.extend(self.positions().into_iter().flat_map(|at| {
                                [
                                    with(Domain::Range(low.clone(), at.clone())),
                                    with(Domain::Range(at, high.clone())),
                                ]
                            }))
                        }
                        Domain::Elements(all) => forms.extend(
                            self.slices(all).into_iter().map(|slice| with(Domain::Elements(slice))),
                        ),
                        Domain::Type(_) => {}
                    }
                }
                ExprKind::Apply(Operation::Size, _) | ExprKind::Index(..) if self.varies(part) => {}
                ExprKind::Compare(..)
                | ExprKind::Apply(
                    Operation::Sum
                    | Operation::Count
                    | Operation::Least
                    | Operation::Greatest
                    | Operation::NoRepetitions
                    | Operation::Permutation,
                    _,
                ) => {
                    for side in 0..part.operands().len() {
                        let mut changed = (*part).clone();
                        let whole = changed.operands_mut()[side].clone();
                        for slice in
                            self.slices(&whole).into_iter().filter(|_| self.is_collection(&whole))
                        {
                            *changed.operands_mut()[side] = slice;
                            forms.push(here(changed.clone()));
                        }
                    }
                }
                ExprKind::Variable(_)
                | ExprKind::Number(_)
                | ExprKind::Apply(Operation::Size, _) => {
                    let is_number = match part.kind {
                        ExprKind::Variable(slot) => {
                            !is_bound(slot)
                                && matches!(
                                    self.routine.variables[slot.0].ty.shape(),
                                    Shape::Integer
                                )
                        }
                        _ => constant(part).is_none_or(|value| value > 3.into()),
                    };
                    let text = self.text(part);
                    if is_number && !self.varies(part) && !seen.contains(&text) {
                        let counted_down = self
                            .counters()
                            .into_iter()
                            .take(5)
                            .map(|slot| forms::minus((*part).clone(), variable(slot)));
                        let all = self.positions().into_iter().chain(counted_down);
                        forms.extend(all.map(|at| self.everywhere(expr, part, &at)));
                        seen.push(text);
                    }
                }
                _ => {}
            }
        }
        forms
    }

    fn slices(&self, collection: &Expr) -> Vec<Expr> {
        let slice = |(from, to)| apply(Operation::Slice, vec![collection.clone(), from, to]);
        self.parts(collection).into_iter().map(slice).collect()
    }

    /// The goal with a part replaced by a variable that equals it when the loop ends.
    fn by_final_values(&self, goal: &Expr, states: &States<'_>) -> Vec<Expr> {
        let ends = states.satisfying(&forms::negation(self.looping.guard.clone()));
        let ends = ends.only(|state| state.turn > 0).first(24);
        let variables = self.quantities(&ends).into_iter().filter(|each| self.varies(&each.expr));
        let variables: Vec<Quantity> = variables.collect();
        let (mut parts, mut found): (Vec<&Expr>, _) = (vec![], vec![]);
        goal.walk(&mut |part| parts.push(part));
        for (position, part) in parts.into_iter().enumerate().take(MAX_PARTS) {
            let Some(values) = ends.numbers(part).filter(|all| !all.is_empty()) else { continue };
            for other in variables.iter().filter(|other| self.text(&other.expr) != self.text(part))
            {
                let gap = &values[0] - &other.values[0];
                let is_steady =
                    values.iter().zip(&other.values).all(|(own, other)| own - other == gap);
                if is_steady && gap.abs() <= 2.into() {
                    let new = shifted(other.expr.clone(), &gap);
                    found.extend([
                        self.everywhere(goal, part, &new),
                        at_position(goal, position, &new),
                    ]);
                }
            }
        }
        found
    }

    fn everywhere(&self, expr: &Expr, old: &Expr, new: &Expr) -> Expr {
        let (kind, text) = (std::mem::discriminant(&old.kind), self.text(old));
        rewritten(expr, &mut |each| {
            (std::mem::discriminant(&each.kind) == kind && self.text(each) == text)
                .then(|| new.clone())
        })
    }

    /// The goals and their generalisations, but for those that say nothing in any state. What linear
    /// arithmetic can say of the variables is left to fitting.
    pub fn generalised_goals(&self, states: &States<'_>) -> Vec<Expr> {
        let promised =
            self.routine.pre.iter().filter(|each| matches!(each.kind, ExprKind::Quantified(_)));
        let mut guesses = vec![];
        for goal in self.goals.iter().chain(promised) {
            let mut all = vec![goal.clone()];
            if forms::is_hard(goal)
                || forms::has(
                    goal,
                    |kind| matches!(kind, ExprKind::Variable(slot) if self.collections().contains(slot)),
                )
            {
                all = [self.generalisations(goal), self.by_final_values(goal, states)].concat();
            }
            let clamped: Vec<Expr> = all
                .iter()
                .filter(|each| !states.all_satisfy(each))
                .filter_map(|each| clamped(each, goal))
                .collect();
            let holding = all.into_iter().chain(clamped).filter(|each| {
                self.varies(each)
                    && !forms::is_trivial(each)
                    && self.program.is_well_formed(self.routine, each)
                    && states.all_satisfy(each)
            });
            let mut holding: Vec<Expr> = holding.take(MAX_PARTS).collect();
            // Of the quantifiers over one body, the widest says the most, unless it is an `exists`.
            holding.retain(|each| states.all.is_empty() || extent(each, states) != Some(0));
            let is_universal = matches!(&goal.kind, ExprKind::Quantified(own) if own.universal);
            holding.sort_by_cached_key(|each| {
                extent(each, states).map(|own| if is_universal { -own } else { own })
            });
            let mut seen = std::collections::BTreeSet::new();
            guesses.extend(holding.into_iter().filter(|each| seen.insert(self.text(each))).take(6));
        }
        guesses
    }

    /// That each goal holds once the guard is false.
    pub fn goals_at_exit(&self) -> Vec<Expr> {
        self.goals
            .iter()
            .map(|goal| join(self.looping.guard.clone(), Connective::Or, goal.clone()))
            .collect()
    }

    /// Equalities between the variables and the goals' own terms, such as `s = sum(a[1..i])`.
    pub fn equalities_with_terms(&self, states: &States<'_>) -> Vec<Expr> {
        let mut written: Vec<&Expr> = vec![];
        for goal in &self.goals {
            goal.walk(&mut |part| match &part.kind {
                ExprKind::Call(_) | ExprKind::Apply(Operation::Sum | Operation::Count, _) => {
                    written.push(part)
                }
                ExprKind::Arithmetic(Arithmetic::Power, _, exponent)
                    if constant(exponent).is_none() =>
                {
                    written.push(part)
                }
                _ => {}
            });
        }
        let (every_state, mut states) = (states, states.first(MAX_STATES_WITH_TERMS));
        let fixed: Vec<&Expr> = written
            .iter()
            .copied()
            .filter(|term| !self.varies(term) && self.text(term).is_some())
            .collect();
        fixed.iter().for_each(|term| states = states.affording(term));
        let (mut seen, mut found) = (vec![], vec![]);
        let all = written.iter().flat_map(|term| {
            [self.generalisations(term), self.on_variables(term), self.at_counters(term)].concat()
        });
        for form in
            all.filter(|form| self.varies(form) && self.program.is_well_formed(self.routine, form))
        {
            if seen.len() == MAX_TERMS
                || !states.first(8).all_satisfy(&forms::defined(form.clone()))
            {
                continue;
            }
            let states = states.affording(&form);
            let quantity =
                |expr: &Expr| Some(Quantity { values: states.numbers(expr)?, expr: expr.clone() });
            let Some(term) = quantity(&form).filter(|term| !seen.contains(&term.values)) else {
                continue;
            };
            seen.push(term.values.clone());
            let mut all = self.quantities(&states);
            all.extend(self.latest_elements().iter().filter_map(quantity).take(3));
            let plain = all.len();
            all.extend(fixed.iter().filter_map(|term| quantity(term)).chain([term]));
            let last = all.len() - 1;
            // The term alone or times one variable, as in `y * b^k = x^n`.
            let is_wanted = |monomial: &Vec<usize>| {
                monomial.len() < 2 || monomial[0] < plain && monomial[1] == last
            };
            let fitted = equalities::fit(&all, 2, is_wanted).into_iter();
            found.extend(
                fitted
                    .filter(|(monomial, _)| monomial.contains(&last))
                    .map(|(_, equality)| equality)
                    .take(1),
            );
        }
        found.retain(|each| every_state.all_satisfy(each));
        found.sort_by_cached_key(|each| self.text(each).map_or(0, |text| text.len()));
        found.truncate(6);
        found
    }

    /// The elements at the counters, of the collections that the loop changes.
    fn latest_elements(&self) -> Vec<Expr> {
        let changing = self.collections().into_iter().filter(|slot| self.changed.contains(slot));
        changing
            .flat_map(|own| {
                self.positions().into_iter().map(move |at| forms::index(variable(own), at))
            })
            .collect()
    }

    /// A term from inside a quantifier, with a counter for the quantifier's variable.
    fn at_counters(&self, term: &Expr) -> Vec<Expr> {
        let is_bound = |part: &Expr| matches!(part.kind, ExprKind::Variable(slot) if self.routine.variables[slot.0].role == Role::Bound);
        let positions = self.positions().into_iter().filter(|_| self.text(term).is_none());
        positions
            .map(|at| rewritten(term, &mut |part| is_bound(part).then(|| at.clone())))
            .collect()
    }

    /// A term of one or two operands, with changing variables and their remainders in their places.
    fn on_variables(&self, term: &Expr) -> Vec<Expr> {
        let changing = self.variables(|shape| {
            matches!(shape, Shape::Integer | Shape::Number | Shape::Collection(..))
        });
        let changing: Vec<Slot> =
            changing.into_iter().filter(|slot| self.changed.contains(slot)).take(5).collect();
        let mut forms = vec![term.clone()];
        for position in 0..term.operands().len().min(2) {
            for mut form in forms.clone() {
                let is_collection = self.is_collection(form.operands_mut()[position]);
                for &slot in changing
                    .iter()
                    .filter(|slot| self.is_collection(&variable(**slot)) == is_collection)
                {
                    let fits = !is_collection
                        || matches!(form.operands_mut()[position].kind, ExprKind::Variable(own) if self.have_one_body(own, slot));
                    *form.operands_mut()[position] = if fits { variable(slot) } else { continue };
                    forms.push(form.clone());
                }
            }
        }
        forms.retain(|form| self.program.is_well_formed(self.routine, form));
        forms
    }

    fn have_one_body(&self, first: Slot, second: Slot) -> bool {
        self.routine.variables[first.0].ty.to_string()
            == self.routine.variables[second.0].ty.to_string()
    }
}

/// The expression with one part replaced, counted as they are walked.
fn at_position(expr: &Expr, position: usize, new: &Expr) -> Expr {
    let mut positions = 0..;
    rewritten(expr, &mut |_| (positions.next() == Some(position)).then(|| new.clone()))
}

/// The quantifier, kept from going past the end of the goal's range, as a counter that starts at 2
/// would in an empty array.
fn clamped(guess: &Expr, goal: &Expr) -> Option<Expr> {
    let (mut guess, ExprKind::Quantified(wanted)) = (guess.clone(), &goal.kind) else {
        return None;
    };
    let ExprKind::Quantified(own) = &mut guess.kind else { return None };
    let (Domain::Range(_, high), Domain::Range(_, end)) = (&mut own.domain, &wanted.domain) else {
        return None;
    };
    let is_moved = high.variables() != end.variables();
    *high = forms::arithmetic(high.clone(), Arithmetic::Min, end.clone());
    is_moved.then_some(guess)
}
