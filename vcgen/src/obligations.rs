//! What the generator produces.

use std::rc::Rc;

use lingua_language::program::RoutineId;
use lingua_language::{ErrorKind, Site, Span};
use lingua_logic::{Definition, Term};

/// Everything to be proved of one unit.
#[derive(Debug)]
#[non_exhaustive]
pub struct Conditions<'t> {
    /// The value of each parameter, or nothing for an output.
    pub inputs: Vec<Option<Term<'t>>>,
    /// The obligations, in the order in which a run meets them. Each may assume the earlier ones.
    pub obligations: Vec<Obligation<'t>>,
    /// What is known of the functions that the formulas apply.
    pub definitions: Vec<Definition<'t>>,
    /// The start, with only the types and the precondition assumed.
    pub start: Point<'t>,
    /// The end.
    pub end: Point<'t>,
    /// The unit's variables at the end.
    pub variables: Rc<Vec<Reading<'t>>>,
    /// The blocks that might be unreachable.
    pub probes: Vec<Probe<'t>>,
    /// The places where a value is known only by an annotation.
    pub cuts: Vec<Cut<'t>>,
    /// The parts of SQL of which the formulas say less than all.
    pub approximations: Vec<Approximation>,
    /// Whether some paths were left out because the formulas grew too large.
    pub is_truncated: bool,
    /// Each fact, with the position of the one assumed before it.
    pub(crate) facts: Vec<(Term<'t>, Option<usize>)>,
}

impl<'t> Conditions<'t> {
    /// What holds of every run that comes to the point.
    pub fn assumptions(&self, point: Point<'t>) -> Vec<Term<'t>> {
        let mut assumptions = self.facts(point);
        assumptions.push(point.reach);
        assumptions
    }

    /// What is known at the point, whether or not a run comes to it.
    pub fn facts(&self, point: Point<'t>) -> Vec<Term<'t>> {
        let positions = std::iter::successors(point.last_fact, |&position| self.facts[position].1);
        let mut facts: Vec<Term<'t>> = positions.map(|position| self.facts[position].0).collect();
        facts.reverse();
        facts
    }
}

/// A place in the symbolic run.
#[derive(Clone, Copy, Debug)]
pub struct Point<'t> {
    /// The condition under which a run comes here.
    pub reach: Term<'t>,
    pub(crate) last_fact: Option<usize>,
}

/// One thing that must hold at one place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Obligation<'t> {
    /// The error that it rules out.
    pub kind: ErrorKind,
    /// The check.
    pub site: Site,
    /// The calls through which the check is reached, outermost first.
    pub via: Vec<Span>,
    /// Where it must hold.
    pub point: Point<'t>,
    /// What must hold.
    pub goal: Term<'t>,
    /// How many of [`Conditions::cuts`] come before it.
    pub cuts_before: usize,
    /// Why the goal is `false`, if it could not be stated.
    pub limitation: Option<Limitation>,
}

/// Why an obligation could not be stated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limitation {
    /// A loop or a recursive routine has no `decreases`.
    NoVariant,
    /// Following the bodies of the routines called would make the formulas too large.
    TooLarge,
    /// A statement might raise errors of several kinds, and a handler tells them apart.
    RivalErrors,
}

/// Something in SQL that is beyond the encoding. A proof holds whatever it comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Approximation {
    /// Where it is.
    pub span: Span,
    /// What it is, in words.
    pub what: &'static str,
}

/// A variable in a symbolic state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading<'t> {
    /// Its value, which means something only if it is initialised.
    pub value: Term<'t>,
    /// Whether it has a value.
    pub is_initialised: Term<'t>,
    /// Which yoke it has: 0 for the declared one, else a position from 1 among its replacements.
    pub(crate) yoke: Term<'t>,
}

/// A block of the unit's own code.
#[derive(Clone, Copy, Debug)]
pub struct Probe<'t> {
    /// Its first instruction.
    pub first: Span,
    /// Its last instruction.
    pub last: Span,
    /// Its start.
    pub point: Point<'t>,
}

/// A place where the proof forgets how values came about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cut<'t> {
    /// What stands in for the code.
    pub kind: CutKind<'t>,
    /// The `while`, or the call.
    pub span: Span,
    /// The condition under which a run comes here.
    pub reach: Term<'t>,
    /// The routine that `variables` belong to.
    pub routine: RoutineId,
    /// The state that the annotation lets through.
    pub variables: Rc<Vec<Reading<'t>>>,
    /// The values in it that only the annotation describes.
    pub unknowns: Vec<Term<'t>>,
}

/// What stands in for the code at a [`Cut`].
#[derive(Clone, Debug)]
pub enum CutKind<'t> {
    /// A loop's invariant.
    Invariant {
        /// The head of the loop, before any of it is assumed.
        before: Point<'t>,
        /// Its conjuncts there.
        conjuncts: Vec<Term<'t>>,
    },
    /// Nothing: the loop has no invariant.
    NoInvariant,
    /// The callee's `post`.
    Postcondition {
        /// The callee's variables at entry.
        at_entry: Rc<Vec<Reading<'t>>>,
    },
}
