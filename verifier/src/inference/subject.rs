//! What inference reads off the text of a unit, for one of its loops.

use std::collections::BTreeSet;

use lingua_language::Number;
use lingua_language::program::{
    Expr, ExprKind, Instruction, InstructionKind, Loop, Program, Role, Routine, RoutineId, Slot,
    changed_variables, walk_block,
};
use lingua_language::types::Shape;

use super::equalities::Quantity;
use super::forms::{self, has, size, variable};
use super::traces::States;

pub struct Subject<'s> {
    pub program: &'s Program,
    pub routine: &'s Routine,
    pub looping: &'s Loop,
    pub changed: BTreeSet<Slot>,
    /// The conjuncts of the unit's `post`, assertions and written invariants.
    pub goals: Vec<Expr>,
    /// The guards of the unit's loops and conditionals.
    pub guards: Vec<&'s Expr>,
    pub constants: BTreeSet<Number>,
    /// A variable that is free for a quantifier.
    pub counter: Slot,
}

pub fn loops(block: &[Instruction]) -> Vec<&Loop> {
    let mut loops = vec![];
    walk_block(block, &mut |instruction| {
        if let InstructionKind::While(looping) = &instruction.kind {
            loops.push(&**looping);
        }
    });
    loops
}

/// The collections whose sizes one loop may have to keep for the sake of another.
pub fn reshaped_inputs(routine: &Routine) -> Vec<Slot> {
    let is_wanted = |slot: &Slot| {
        let own = &routine.variables[slot.0];
        matches!((own.role, own.ty.shape()), (Role::Input | Role::Reference, Shape::Collection(..)))
    };
    let has_several_loops = loops(&routine.body).len() > 1;
    changed_variables(&routine.body)
        .into_iter()
        .filter(|slot| has_several_loops && is_wanted(slot))
        .collect()
}

/// The numbers that a routine's text holds.
pub fn constants(routine: &Routine) -> BTreeSet<Number> {
    let mut constants = BTreeSet::new();
    routine.walk(&mut |part| constants.extend(forms::constant(part)));
    constants
}

impl<'s> Subject<'s> {
    pub fn new(
        program: &'s Program,
        unit: RoutineId,
        looping: &'s Loop,
        counter: Slot,
    ) -> Subject<'s> {
        let routine = &program[unit];
        // What `post` says of a function's result is to be said of what it returns.
        let returned = |part: &Expr| {
            let (slot, value) = routine.result.as_ref()?;
            matches!(part.kind, ExprKind::Variable(read) if read == *slot).then(|| value.clone())
        };
        let mut goals: Vec<Expr> = routine
            .post
            .iter()
            .map(|each| forms::rewritten(each, &mut |part| returned(part)))
            .collect();
        let mut guards = vec![];
        walk_block(&routine.body, &mut |instruction| match &instruction.kind {
            InstructionKind::Assert(conjuncts, _) => goals.extend_from_slice(conjuncts),
            InstructionKind::If(guard, ..) => guards.push(guard),
            InstructionKind::While(other) => {
                guards.push(&other.guard);
                goals.extend(other.invariants.iter().map(|(conjunct, _)| conjunct.clone()));
            }
            _ => {}
        });
        let changed = changed_variables(&looping.body);
        Subject {
            program,
            routine,
            looping,
            changed,
            goals,
            guards,
            constants: constants(routine),
            counter,
        }
    }

    /// Nothing for what cannot be written down.
    pub fn text(&self, expr: &Expr) -> Option<String> {
        self.program.text_of(self.routine, expr)
    }

    /// Whether the loop can change its value. Nothing else need be in an invariant.
    pub fn varies(&self, expr: &Expr) -> bool {
        !expr.variables().is_disjoint(&self.changed)
    }

    /// The variables of a shape that an invariant may name, those that the loop changes last.
    pub fn variables(&self, is_wanted: fn(&Shape) -> bool) -> Vec<Slot> {
        let all = self.routine.variables.iter().enumerate();
        let named = all.filter(|(_, each)| {
            let is_simple_sql = each.ty.sql().is_some() && each.ty.table().is_none();
            !matches!(each.role, Role::Bound | Role::Result)
                && !is_simple_sql
                && is_wanted(each.ty.shape())
        });
        let mut slots: Vec<Slot> = named.map(|(position, _)| Slot(position)).collect();
        slots.sort_by_key(|slot| self.changed.contains(slot));
        slots
    }

    pub fn collections(&self) -> Vec<Slot> {
        self.variables(|shape| matches!(shape, Shape::Collection(..)))
    }

    /// The whole variables that any loop of the unit changes.
    pub fn counters(&self) -> Vec<Slot> {
        let moving: BTreeSet<Slot> = loops(&self.routine.body)
            .into_iter()
            .flat_map(|each| changed_variables(&each.body))
            .collect();
        self.variables(|shape| matches!(shape, Shape::Integer))
            .into_iter()
            .filter(|slot| moving.contains(slot))
            .rev()
            .collect()
    }

    /// The numbers, sizes and numeric attributes that have values in all these states.
    pub fn quantities(&self, states: &States<'_>) -> Vec<Quantity> {
        let mut all = vec![];
        for slot in self.variables(|_| true) {
            match self.routine.variables[slot.0].ty.shape() {
                Shape::Integer | Shape::Number => all.push(variable(slot)),
                Shape::Collection(..) | Shape::Word => all.push(size(variable(slot))),
                Shape::Record(attributes) => {
                    all.extend((0..attributes.len()).map(|position| Expr {
                        kind: ExprKind::Attribute(variable(slot).into(), position),
                        ..variable(slot)
                    }))
                }
                _ => {}
            }
        }
        all.into_iter()
            .filter_map(|expr| Some(Quantity { values: states.numbers(&expr)?, expr }))
            .take(16)
            .collect()
    }

    /// Whether any of the unit's goals or code passes the test.
    pub fn anywhere(&self, test: impl Fn(&Expr) -> bool) -> bool {
        let mut is_found = self.goals.iter().any(&test);
        walk_block(&self.routine.body, &mut |instruction| {
            is_found |= instruction.expressions().into_iter().any(&test)
        });
        is_found
    }

    /// The degree of the equalities that the unit's own products suggest.
    pub fn degree(&self) -> usize {
        // A sum of what has some degree has the next.
        let mut highest = self
            .goals
            .iter()
            .chain(self.guards.iter().copied())
            .map(forms::degree)
            .fold(1, usize::max);
        walk_block(&self.routine.body, &mut |instruction| {
            let stored =
                instruction.expressions().into_iter().map(forms::degree).filter(|own| *own > 1);
            highest = stored.map(|own| own + 1).fold(highest, usize::max);
        });
        highest.min(8)
    }

    pub fn has_remainders(&self) -> bool {
        use lingua_language::program::{Arithmetic::*, Comparison};
        let is_exact_guard = forms::comparisons(&self.looping.guard)
            .iter()
            .any(|(_, how, _)| *how == Comparison::Unequal);
        is_exact_guard
            || self.anywhere(|expr| {
                has(expr, |kind| matches!(kind, ExprKind::Arithmetic(Mod | Div | Divide, ..)))
            })
    }
}
