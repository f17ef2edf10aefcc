//! What a caller knows of a routine without following its body.
//!
//! In code, the callee's `post` is assumed where the call returns. A condition has no such place,
//! so there the callee is a function, with a [`Definition`] that holds for all arguments. That is
//! guarded by the types and the `pre` under which the callee was proved. While a cycle of routines
//! is itself being proved, it is also guarded by the variant, and so is an induction hypothesis.

use std::rc::Rc;

use lingua_language::Span;
use lingua_language::program::{Role, RoutineId, RoutineKind, Slot, Variable};
use lingua_logic::{Definition, Sort, Term};

use crate::executor::Executor;
use crate::stores::sort_of;
use crate::{Cut, CutKind, Reading};

impl<'t> Executor<'t, '_> {
    /// Turns the callee's frame at entry into its frame at the return.
    pub fn apply_contract(&mut self, span: Span) {
        let (id, kind) = (self.frame.routine, self.program[self.frame.routine].kind);
        let at_entry = self.frame.readings.clone();
        let unknowns = self.set_outcome(self.context.in_condition || kind != RoutineKind::Proc);
        if self.context.in_condition {
            return;
        }
        if !self.is_unrolled() {
            let promise = self.quietly(Self::promise);
            self.assume(promise);
        }
        if kind == RoutineKind::Proc
            || kind == RoutineKind::Fun && !self.program[id].has_empty_body()
        {
            let variables = self.frame.readings.clone();
            self.cuts.push(Cut {
                kind: CutKind::Postcondition { at_entry },
                span,
                reach: self.reach,
                routine: id,
                variables,
                unknowns,
            });
        }
    }

    /// The variables through which the current routine hands something back.
    fn outcome_slots(&self) -> Vec<Slot> {
        let is_handed_back = |slot: &Slot| {
            matches!(
                self.frame.variables[slot.0].role,
                Role::Reference | Role::Output | Role::Result
            )
        };
        (0..self.frame.variables.len()).map(Slot).filter(is_handed_back).collect()
    }

    /// The parameters that the outcome depends on.
    fn inputs(&self) -> Vec<Term<'t>> {
        let parameters =
            self.program[self.frame.routine].parameters().iter().zip(self.frame.readings.iter());
        parameters
            .filter(|(formal, _)| formal.role != Role::Output)
            .map(|(_, reading)| reading.value)
            .collect()
    }

    /// Gives the outcome new values: functions of the inputs, or else constants.
    fn set_outcome(&mut self, as_function: bool) -> Vec<Term<'t>> {
        let (terms, id, slots) = (self.terms, self.frame.routine, self.outcome_slots());
        let variables = self.frame.variables;
        // A formal whose yoke the body replaces comes back with a yoke that the caller cannot tell.
        let parts = slots.iter().map(|slot| &variables[slot.0]).flat_map(|variable| {
            let yoke = (!variable.replacements.is_empty()).then_some(Sort::Int);
            std::iter::once(sort_of(&variable.ty)).chain(yoke).map(|sort| (&variable.name, sort))
        });
        let (names, sorts): (Vec<&String>, Vec<Sort>) = parts.unzip();
        let values: Vec<Term<'t>> = if as_function && !sorts.is_empty() {
            let function =
                *self.functions.entry(id).or_insert_with(|| terms.symbol(&self.program[id].name));
            match &sorts[..] {
                [only] => vec![terms.apply(function, &self.inputs(), only.clone())],
                _ => terms.apply(function, &self.inputs(), Sort::Tuple(sorts.into())).fields(),
            }
        } else {
            names.into_iter().zip(sorts).map(|(name, sort)| terms.fresh(name, sort)).collect()
        };
        let mut next = values.iter().copied();
        for slot in slots {
            let mut reading = self.holding(next.next().expect("a value for each part"));
            if !variables[slot.0].replacements.is_empty() {
                reading.yoke = next.next().expect("a value for each part");
            }
            Rc::make_mut(&mut self.frame.readings)[slot.0] = reading;
        }
        values
    }

    /// What holds of the current frame at the return.
    pub fn promise(&mut self) -> Term<'t> {
        let mut facts: Vec<Term<'t>> = vec![];
        for slot in self.outcome_slots() {
            facts.push(self.type_fact(&self.frame.variables[slot.0], self.frame.readings[slot.0]));
        }
        facts.push(self.links_hold(|_| true));
        facts.extend(
            self.program[self.frame.routine]
                .post
                .iter()
                .map(|conjunct| self.condition(conjunct).holds),
        );
        self.terms.all(facts)
    }

    /// Whether the current frame's arguments are of their types and satisfy `pre`.
    pub fn admission(&mut self) -> Term<'t> {
        let routine = &self.program[self.frame.routine];
        let mut facts: Vec<Term<'t>> = vec![];
        for (position, formal) in routine.parameters().iter().enumerate() {
            facts.push(self.type_fact(formal, self.frame.readings[position]));
        }
        facts.push(self.links_hold(|_| true));
        facts.extend(routine.pre.iter().map(|conjunct| self.condition(conjunct).holds));
        self.terms.all(facts)
    }

    /// The definitions of the functions applied so far, and of those that these apply.
    pub fn definitions(&mut self) -> Vec<Definition<'t>> {
        self.reach = self.terms.bool(true);
        let (mut definitions, mut position) = (vec![], 0);
        while let Some((&id, &symbol)) = self.functions.get_index(position) {
            position += 1;
            // The `post` of a function that might not end is known only where a call has returned.
            if self.generator.must_terminate(id) {
                let (parameters, fact) = self.quietly(|this| this.define(id));
                definitions.push(Definition {
                    symbol,
                    parameters,
                    fact,
                    is_recursive: self.program[id].cycle.is_some(),
                });
            }
        }
        definitions
    }

    /// An output starts uninitialised, which makes its routine prove that it is one.
    pub fn arbitrary_arguments(&self, id: RoutineId) -> Vec<Reading<'t>> {
        let argument = |formal: &Variable| match formal.role {
            Role::Output => self.unset(formal),
            // A fragment starts in the middle of a body, where these may or may not have values.
            Role::Local | Role::Ghost => Reading {
                is_initialised: self.terms.fresh(&format!("defined({})", formal.name), Sort::Bool),
                ..self.holding(self.terms.fresh(&formal.name, sort_of(&formal.ty)))
            },
            _ => self.holding(self.terms.fresh(&formal.name, sort_of(&formal.ty))),
        };
        self.program[id].parameters().iter().map(argument).collect()
    }

    fn define(&mut self, id: RoutineId) -> (Vec<Term<'t>>, Term<'t>) {
        let routine = &self.program[id];
        self.within(self.frame_for(id, self.arbitrary_arguments(id)), |this| {
            let (parameters, mut guard) = (this.inputs(), this.admission());
            if this.program.is_recursive_call(this.unit, id) && !this.is_unrolled() {
                this.enter_variant();
                let measures = this.frame.measure.as_ref().zip(this.entry_measure.as_ref());
                guard =
                    guard & measures.map_or(this.terms.bool(false), |(new, old)| new.is_below(old));
            }
            this.set_outcome(true);
            let mut known = this.promise();
            if let Some((slot, expr)) = routine.result.as_ref().filter(|_| routine.has_empty_body())
            {
                let result = this.frame.readings[slot.0].value;
                known = known
                    & if *result.sort() == Sort::Bool {
                        let truth = this.truth(expr);
                        result.implies(truth.holds) & (!result).implies(truth.fails)
                    } else {
                        let (value, is_defined) = this.partial(expr);
                        // This follows from the equality, and spares the prover a long way round to totals.
                        let is_collection = matches!(result.sort(), Sort::Sequence(_));
                        is_defined
                            & result.equals(value)
                            & if is_collection {
                                result.is_permutation_of(value)
                            } else {
                                this.terms.bool(true)
                            }
                    };
            }
            (parameters, guard.implies(known))
        })
    }
}
