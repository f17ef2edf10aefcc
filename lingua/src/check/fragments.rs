//! Checks a piece of a routine's body as a unit of its own.

use super::Checker;
use super::scope::{EntryView, Frame, Meaning, Mode};
use crate::Span;
use crate::program::{Role, RoutineId, RoutineKind, Slot};
use crate::syntax::tree::{Expr, Instruction, Name, Routine, Type};

/// Instructions between two conditions, which may start anywhere in a routine. As a unit, its
/// inputs are the whole state there.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Fragment {
    pub variables: Vec<StateVariable>,
    pub pre: Vec<Expr>,
    /// The `decreases` of the routine, which is read as at the routine's entry.
    pub decreases: Vec<Expr>,
    pub body: Vec<Instruction>,
    pub post: Vec<Expr>,
}

/// A variable at the start of a [`Fragment`].
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct StateVariable {
    pub name: Name,
    pub ty: Type,
    pub is_ghost: bool,
    pub presence: Presence,
    pub old: Old,
}

/// Whether a variable has a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Presence {
    Always,
    Perhaps,
    Never,
}

/// What `old` yields for a variable.
#[derive(Clone, Debug, PartialEq)]
pub enum Old {
    /// Its value at the start of the fragment.
    Same,
    /// Any value of this type, which is then one more input.
    Any(Type),
    /// An error.
    Uninitialised,
}

impl Checker<'_> {
    /// Declares the fragment as a metaprogram.
    pub(crate) fn fragment(&mut self, fragment: &Fragment) {
        let name = Name::new("side condition", Span::START);
        let id = self.signature(&Routine::new(RoutineKind::Metaprogram, name));
        // Inputs come first among the variables, so a first pass finds which `old` values are read.
        let reported = self.diagnostics.len();
        let read = self.fragment_pass(fragment, id, &[]);
        if !read.is_empty() {
            self.diagnostics.truncate(reported);
            self.fragment_pass(fragment, id, &read);
        }
    }

    /// `earlier` names the variables whose `old` values become inputs. Yields those that need to.
    fn fragment_pass(&mut self, fragment: &Fragment, id: RoutineId, earlier: &[Name]) -> Vec<Name> {
        let (never, inputs): (Vec<_>, Vec<_>) =
            fragment.variables.iter().partition(|each| each.presence == Presence::Never);
        let ((), frame) = self.framed(Frame { routine: Some(id), ..Frame::default() }, |checker| {
            inputs.iter().for_each(|variable| checker.state_variable(variable));
            for (position, variable) in inputs.iter().enumerate() {
                if let (Old::Any(ty), true) = (&variable.old, earlier.contains(&variable.name)) {
                    let name = Name::new(format!("old({})", variable.name), variable.name.span);
                    let ty = checker.resolve_type(ty);
                    let copy = checker.new_variable(&name, Role::Input, ty);
                    checker.frame.entry_copies.insert(Slot(position), copy);
                }
            }
            checker.routines[id.0].arity = checker.frame.variables.len();
            never.iter().for_each(|variable| checker.state_variable(variable));

            checker.routines[id.0].pre = checker.conjuncts(&fragment.pre, Mode::Condition);
            checker.frame.entry_view = EntryView::All;
            checker.routines[id.0].variant = checker.variant(&fragment.decreases);
            checker.frame.entry_view = EntryView::None;
            checker.routines[id.0].body = checker.block(&fragment.body);
            checker.routines[id.0].post = checker.conjuncts(&fragment.post, Mode::Condition);
        });
        let read = frame
            .entry_copies
            .iter()
            .filter_map(|(&original, &copy)| Some((*inputs.get(original.0)?, (original, copy))));
        let routine = &mut self.routines[id.0];
        let same = read.clone().filter(|(variable, _)| variable.old == Old::Same);
        routine.entry_copies = same.map(|(_, pair)| pair).collect();
        let independent = read.filter(|(variable, _)| matches!(variable.old, Old::Any(_)));
        let independent = independent.map(|(variable, _)| variable.name.clone()).collect();
        (routine.variables, routine.calls) = (frame.variables, frame.calls);
        routine.has_loop = frame.has_loop;
        independent
    }

    fn state_variable(&mut self, variable: &StateVariable) {
        let role = match (variable.is_ghost, variable.presence) {
            (true, _) => Role::Ghost,
            (false, Presence::Always) => Role::Input,
            (false, _) => Role::Local,
        };
        let ty = self.resolve_type(&variable.ty);
        let slot = self.new_variable(&variable.name, role, ty);
        self.declare(&variable.name, Meaning::Variable(slot));
    }
}
