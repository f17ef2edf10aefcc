//! The symbolic state, and the three ways in which a check is accounted for.
//!
//! - In code, a check that no handler can catch is an obligation, and is assumed from then on.
//! - One that a later `if-error` might catch splits off an *escape*, a path that carries the error.
//! - Inside a condition every error escapes, and the paths that are left are where it has a value.

use std::rc::Rc;

use indexmap::IndexMap;
use lingua_language::program::{Program, Role, RoutineId, Variable};
use lingua_language::{ErrorKind, Site, Span};
use lingua_logic::{Symbol, Term, Terms};

use crate::annotations::Measure;
use crate::stores::sort_of;
use crate::{Approximation, Cut, Generator, Limitation, Method, Obligation, Point, Probe, Reading};

pub(crate) struct Executor<'t, 'p> {
    pub terms: &'t Terms<'t>,
    pub generator: &'p Generator<'p>,
    pub program: &'p Program,
    pub unit: RoutineId,
    pub method: Method,

    /// The condition under which this point is reached, from the start of the innermost condition.
    pub reach: Term<'t>,
    pub frame: Frame<'t, 'p>,
    pub context: Context<'t>,
    pub escapes: Vec<Escape<'t>>,
    /// The calls whose bodies are being followed, outermost first.
    pub via: Vec<(Span, RoutineId)>,
    /// How many more steps may be taken inside such bodies and unrolled loops.
    pub fuel: usize,
    /// The unit's variant at entry.
    pub entry_measure: Option<Measure<'t>>,

    pub facts: Vec<(Term<'t>, Option<usize>)>,
    pub last_fact: Option<usize>,
    pub obligations: Vec<Obligation<'t>>,
    pub probes: Vec<Probe<'t>>,
    pub cuts: Vec<Cut<'t>>,
    /// The routines that formulas apply as functions.
    pub functions: IndexMap<RoutineId, Symbol>,
    /// The functions of SQL that formulas apply without knowing them.
    pub sql_functions: IndexMap<&'static str, Symbol>,
    pub approximations: Vec<Approximation>,
}

/// The variables of the routine or yoke being executed.
#[derive(Clone)]
pub(crate) struct Frame<'t, 'p> {
    pub routine: RoutineId,
    pub variables: &'p [Variable],
    pub readings: Rc<Vec<Reading<'t>>>,
    /// Whether this is program code, to which `limit` applies.
    pub is_code: bool,
    /// The routine's variant at entry, if it is recursive and has one.
    pub measure: Option<Measure<'t>>,
}

/// What surrounds the text being executed.
#[derive(Clone, Copy)]
pub(crate) struct Context<'t> {
    /// The condition under which the innermost condition is evaluated at all.
    pub guard: Term<'t>,
    pub in_condition: bool,
    /// The errors that a handler ahead might catch.
    pub caught: ErrorSet,
    /// Whether the name of an error that leaves the innermost condition matters.
    pub names_errors: bool,
    /// Whether this text's own obligations are formed elsewhere.
    pub is_quiet: bool,
}

/// A set of the errors that can be handled.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ErrorSet(u32);

impl ErrorSet {
    pub fn of(errors: impl IntoIterator<Item = ErrorKind>) -> ErrorSet {
        ErrorSet(errors.into_iter().fold(0, |set, error| set | 1 << error as u32))
    }

    pub fn union(self, other: ErrorSet) -> ErrorSet {
        ErrorSet(self.0 | other.0)
    }

    pub fn contains(self, error: ErrorKind) -> bool {
        self.0 & 1 << error as u32 != 0
    }
}

/// A path on which the error register holds an error.
#[derive(Clone)]
pub(crate) struct Escape<'t> {
    pub kind: ErrorKind,
    pub site: Site,
    pub via: Vec<Span>,
    pub reach: Term<'t>,
    pub readings: Rc<Vec<Reading<'t>>>,
}

/// The errors of a condition or a store.
pub(crate) struct Faults<'t> {
    /// Where there is none.
    pub none: Term<'t>,
    /// Where each is raised. No two are at once.
    pub by_kind: IndexMap<ErrorKind, Term<'t>>,
}

impl<'t, 'p> Executor<'t, 'p> {
    pub fn new(
        generator: &'p Generator<'p>,
        terms: &'t Terms<'t>,
        unit: RoutineId,
        method: Method,
    ) -> Executor<'t, 'p> {
        let is_unrolled = matches!(method, Method::Unrolled(_));
        Executor {
            terms,
            generator,
            program: generator.program,
            unit,
            method,
            reach: terms.bool(true),
            frame: Frame {
                routine: unit,
                variables: &[],
                readings: Rc::default(),
                is_code: false,
                measure: None,
            },
            context: Context {
                guard: terms.bool(true),
                in_condition: false,
                caught: ErrorSet::default(),
                names_errors: is_unrolled,
                is_quiet: false,
            },
            escapes: vec![],
            via: vec![],
            fuel: if is_unrolled { 20_000 } else { 1_000_000 },
            entry_measure: None,
            facts: vec![],
            last_fact: None,
            obligations: vec![],
            probes: vec![],
            cuts: vec![],
            functions: IndexMap::new(),
            sql_functions: IndexMap::new(),
            approximations: vec![],
        }
    }

    pub fn is_unrolled(&self) -> bool {
        matches!(self.method, Method::Unrolled(_))
    }

    pub fn is_dead(&self) -> bool {
        self.reach.as_bool() == Some(false)
    }

    /// Whether this is the unit's own code, as it is written.
    pub fn is_in_own_code(&self) -> bool {
        self.via.is_empty() && !self.context.in_condition && !self.is_unrolled()
    }

    pub fn errors_need_names(&self) -> bool {
        self.context.names_errors || self.context.caught != ErrorSet::default()
    }

    pub fn point(&self) -> Point<'t> {
        Point { reach: self.context.guard & self.reach, last_fact: self.last_fact }
    }

    /// An initialised variable with its declared yoke.
    pub fn holding(&self, value: Term<'t>) -> Reading<'t> {
        Reading { value, is_initialised: self.terms.bool(true), yoke: self.terms.int(0) }
    }

    /// Variables that start with the readings given, and are otherwise uninitialised.
    pub fn readings(
        &self,
        variables: &[Variable],
        mut first: Vec<Reading<'t>>,
    ) -> Rc<Vec<Reading<'t>>> {
        first.extend(variables[first.len()..].iter().map(|variable| self.unset(variable)));
        Rc::new(first)
    }

    pub fn unset(&self, variable: &Variable) -> Reading<'t> {
        Reading {
            is_initialised: self.terms.bool(false),
            ..self.holding(self.terms.unspecified(sort_of(&variable.ty)))
        }
    }

    /// A routine's frame at entry.
    pub fn frame_for(&self, id: RoutineId, arguments: Vec<Reading<'t>>) -> Frame<'t, 'p> {
        let routine = &self.program[id];
        let mut readings = self.readings(&routine.variables, arguments);
        for &(original, copy) in &routine.entry_copies {
            debug_assert_eq!(routine.variables[copy.0].role, Role::Entry);
            Rc::make_mut(&mut readings)[copy.0] = readings[original.0];
        }
        Frame {
            routine: id,
            variables: &routine.variables,
            readings,
            is_code: routine.kind.is_code(),
            measure: None,
        }
    }

    /// Works in another frame. On a path that escapes from it, this frame is unchanged.
    pub fn within<T>(&mut self, frame: Frame<'t, 'p>, work: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, first_escape) = (std::mem::replace(&mut self.frame, frame), self.escapes.len());
        let result = work(self);
        self.escapes[first_escape..]
            .iter_mut()
            .for_each(|escape| escape.readings = outer.readings.clone());
        self.frame = outer;
        result
    }

    pub fn with_context<T>(
        &mut self,
        context: Context<'t>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let result = work(self);
        self.context = outer;
        result
    }

    pub fn quietly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.with_context(Context { is_quiet: true, ..self.context }, work)
    }

    /// Evaluates a part of a condition that is reached only where `guard` holds.
    pub fn guarded<T>(&mut self, guard: Term<'t>, work: impl FnOnce(&mut Self) -> T) -> T {
        self.with_context(Context { guard: self.context.guard & guard, ..self.context }, work)
    }

    /// Works as inside a condition, and leaves the state as it was.
    pub fn isolate<T>(
        &mut self,
        names_errors: bool,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Faults<'t>) {
        let context = Context {
            guard: self.point().reach,
            in_condition: true,
            caught: ErrorSet::default(),
            names_errors,
            ..self.context
        };
        let reach = std::mem::replace(&mut self.reach, self.terms.bool(true));
        let (readings, first_escape) = (self.frame.readings.clone(), self.escapes.len());
        let result = self.with_context(context, work);
        let mut faults =
            Faults { none: std::mem::replace(&mut self.reach, reach), by_kind: IndexMap::new() };
        for escape in self.escapes.drain(first_escape..).filter(|_| names_errors) {
            faults
                .by_kind
                .entry(escape.kind)
                .and_modify(|raised| *raised = *raised | escape.reach)
                .or_insert(escape.reach);
        }
        self.frame.readings = readings;
        (result, faults)
    }

    /// Takes a formula to hold wherever this point is reached.
    pub fn assume(&mut self, formula: Term<'t>) {
        assert!(!self.context.in_condition, "a fact would outlive the quantifiers around it");
        let fact = self.reach.implies(formula);
        if fact.as_bool() != Some(true) {
            self.facts.push((fact, self.last_fact));
            self.last_fact = Some(self.facts.len() - 1);
        }
    }

    /// Raises an error unless `is_fine`.
    pub fn check(&mut self, is_fine: Term<'t>, kind: ErrorKind, site: Site) {
        if !self.context.in_condition && !self.context.caught.contains(kind) {
            return self.demand(is_fine, kind, site, None);
        }
        let reach = self.reach & !is_fine;
        if reach.as_bool() != Some(false) {
            self.escapes.push(Escape {
                kind,
                site,
                via: self.call_spans(),
                reach,
                readings: self.frame.readings.clone(),
            });
            self.reach = self.reach & is_fine;
        }
    }

    /// Raises the errors of something that was evaluated in isolation.
    pub fn raise(&mut self, faults: &Faults<'t>, site: Site) {
        faults.by_kind.iter().for_each(|(&kind, &raised)| self.check(!raised, kind, site));
        // This follows already, but only by an induction that the solver cannot do.
        if self.context.in_condition || self.is_unrolled() {
            self.reach = self.reach & faults.none;
        } else {
            self.assume(faults.none);
        }
    }

    /// Makes an obligation, even inside a condition. A quantifier's variable is free in it, so it
    /// is demanded of every instance.
    pub fn demand(
        &mut self,
        goal: Term<'t>,
        kind: ErrorKind,
        site: Site,
        limitation: Option<Limitation>,
    ) {
        if self.context.is_quiet
            && !matches!(limitation, Some(Limitation::TooLarge | Limitation::RivalErrors))
        {
            return;
        }
        let (via, point, cuts_before) = (self.call_spans(), self.point(), self.cuts.len());
        self.obligations.push(Obligation { kind, site, via, point, goal, cuts_before, limitation });
        match (self.context.in_condition || limitation.is_some(), self.is_unrolled()) {
            (true, _) => {}
            (false, true) => self.reach = self.reach & goal,
            (false, false) => self.assume(goal),
        }
    }

    fn call_spans(&self) -> Vec<Span> {
        self.via.iter().map(|(span, _)| *span).collect()
    }

    /// Follows both outcomes of a condition, and joins them. A branch that is ruled out yields nothing.
    pub fn branch<T>(
        &mut self,
        condition: Term<'t>,
        then: impl FnOnce(&mut Self) -> T,
        otherwise: impl FnOnce(&mut Self) -> T,
    ) -> (Option<T>, Option<T>) {
        match condition.as_bool().filter(|_| !self.is_in_own_code()) {
            Some(true) => return (Some(then(self)), None),
            Some(false) => return (None, Some(otherwise(self))),
            None => {}
        }
        let (reach, readings) = (self.reach, self.frame.readings.clone());
        self.reach = reach & condition;
        let then_result = then(self);
        let then_reach = std::mem::replace(&mut self.reach, reach & !condition);
        let then_readings = std::mem::replace(&mut self.frame.readings, readings);
        let otherwise_result = otherwise(self);
        let has_lost_no_path = then_reach == reach & condition && self.reach == reach & !condition;
        self.join(condition, then_reach, &then_readings);
        if has_lost_no_path {
            self.reach = reach;
        }
        (Some(then_result), Some(otherwise_result))
    }

    /// Merges in another path, which is the one taken where `selector` holds.
    pub fn join(&mut self, selector: Term<'t>, reach: Term<'t>, readings: &Rc<Vec<Reading<'t>>>) {
        if self.is_dead() {
            self.frame.readings = readings.clone();
        } else if reach.as_bool() != Some(false) && !Rc::ptr_eq(readings, &self.frame.readings) {
            for (own, other) in
                Rc::make_mut(&mut self.frame.readings).iter_mut().zip(readings.iter())
            {
                *own = other.or_else(selector, *own);
            }
        }
        self.reach = self.reach | reach;
    }
}

impl<'t> Reading<'t> {
    /// This reading where `selector` holds, else the other.
    pub(crate) fn or_else(self, selector: Term<'t>, other: Reading<'t>) -> Reading<'t> {
        if self == other {
            return self;
        }
        let value = match (self.is_initialised.as_bool(), other.is_initialised.as_bool()) {
            (Some(false), _) => other.value,
            (_, Some(false)) => self.value,
            _ => selector.choose(self.value, other.value),
        };
        Reading {
            value,
            is_initialised: selector.choose(self.is_initialised, other.is_initialised),
            yoke: selector.choose(self.yoke, other.yoke),
        }
    }
}
