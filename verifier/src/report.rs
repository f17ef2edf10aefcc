//! What verification finds.

use std::any::Any;
use std::sync::Arc;

use lingua_language::interpreter::{Cause, Failure};
use lingua_language::program::{Program, RoutineId};
use lingua_language::{Diagnostic, ErrorKind, Site, Span, Value};

use lingua_prover::Cost;

/// Variables by name. An uninitialised one has no value.
pub type State = Vec<(String, Option<Value>)>;

/// How an obligation, a unit or a file stands. A whole takes the worst of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// It holds on every input.
    Verified,
    /// It was neither proved nor refuted.
    Unproved,
    /// A run fails it.
    Refuted,
}

/// The findings for a file and its imports.
#[derive(Debug)]
#[non_exhaustive]
pub struct Report {
    /// The units, in the order of the text, imports first.
    pub units: Vec<UnitReport>,
    /// The warnings, in the order of the text.
    pub warnings: Vec<Diagnostic>,
}

impl Report {
    /// The worst status of its units.
    pub fn status(&self) -> Status {
        self.units.iter().map(UnitReport::status).max().unwrap_or(Status::Verified)
    }

    /// Every obligation of every unit.
    pub fn obligations(&self) -> impl Iterator<Item = &ObligationReport> {
        self.units.iter().flat_map(|unit| &unit.obligations)
    }
}

/// The findings for a metaprogram, a routine or a claim.
#[derive(Debug)]
#[non_exhaustive]
pub struct UnitReport {
    /// The unit.
    pub id: RoutineId,
    /// Its obligations, in the order in which a run meets them.
    pub obligations: Vec<ObligationReport>,
    /// The routines that it relies on and that are not verified.
    pub assumes: Vec<RoutineId>,
    /// The annotations that were inferred. Their obligations are among the others.
    pub inferred: Vec<crate::Inferred>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl UnitReport {
    /// The worst status of its obligations.
    pub fn status(&self) -> Status {
        self.obligations
            .iter()
            .map(|obligation| obligation.verdict.status())
            .max()
            .unwrap_or(Status::Verified)
    }

    /// A bug in the tool leaves the unit unproved.
    pub(crate) fn of_panic(
        program: &Program,
        id: RoutineId,
        panic: &(dyn Any + Send),
    ) -> UnitReport {
        let message = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        let verdict =
            Verdict::Unproved(Reason::InternalError(message.unwrap_or("a panic").to_owned()));
        let site = Site::operation(program[id].span);
        let obligation = ObligationReport::new(ErrorKind::OutOfResources, site, verdict);
        UnitReport {
            id,
            obligations: vec![obligation],
            assumes: vec![],
            inferred: vec![],
            warnings: vec![],
        }
    }
}

/// The finding for one conjunct, operation or variant.
#[derive(Debug)]
#[non_exhaustive]
pub struct ObligationReport {
    /// The error that it rules out.
    pub kind: ErrorKind,
    /// The check.
    pub site: Site,
    /// The calls through which the check is reached, outermost first.
    pub via: Vec<Span>,
    /// The finding.
    pub verdict: Verdict,
    /// The last SMT-LIB query made for it, if [`crate::Options::keeps_queries`] is set.
    pub query: Option<String>,
    /// What the attempts to prove it took.
    pub cost: Cost,
    /// In a derivation, the use of a rule that it belongs to.
    pub step: Option<Step>,
}

impl ObligationReport {
    pub(crate) fn new(kind: ErrorKind, site: Site, verdict: Verdict) -> ObligationReport {
        ObligationReport {
            kind,
            site,
            via: vec![],
            verdict,
            query: None,
            cost: Cost::default(),
            step: None,
        }
    }

    /// The name of the error that it rules out, or else `hole` or `rule-does-not-apply`.
    pub fn code(&self) -> &'static str {
        match &self.verdict {
            Verdict::Refuted(example) if example.is_endless() => example.failure.kind.name(),
            Verdict::Unproved(Reason::Hole(_)) => "hole",
            Verdict::Unproved(Reason::Inapplicable(_)) => "rule-does-not-apply",
            _ => self.kind.name(),
        }
    }

    /// Where it is reported.
    pub fn span(&self) -> Span {
        self.step.as_ref().map_or(self.site.span, |step| step.span)
    }
}

/// The use of a rule in a derivation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The text that asks for it.
    pub span: Span,
    /// The innermost step around that text.
    pub name: Option<String>,
    /// The rule.
    pub rule: &'static str,
    /// What the side condition is for, and the side condition.
    pub side_condition: Option<(&'static str, String)>,
    /// For a side condition that failed, the program whose last unit it is. The verdict speaks of
    /// that program's routines.
    pub program: Option<Arc<Program>>,
}

/// What became of an obligation.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// It holds, given the obligations before it.
    Proved,
    /// The interpreter failed there, on an input that satisfies the precondition.
    Refuted(Box<Counterexample>),
    /// Neither.
    Unproved(Reason),
}

impl Verdict {
    /// The verdict without its particulars.
    pub fn status(&self) -> Status {
        match self {
            Verdict::Proved => Status::Verified,
            Verdict::Refuted(_) => Status::Refuted,
            Verdict::Unproved(_) => Status::Unproved,
        }
    }
}

/// A run that fails.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The unit's inputs or parameters.
    pub inputs: State,
    /// How the run ends.
    pub failure: Failure,
}

impl Counterexample {
    /// Whether the run never ends, since a state repeats.
    pub fn is_endless(&self) -> bool {
        self.failure.cause == Cause::Repetition
    }
}

/// Why an obligation is unproved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Reason {
    /// An annotation lets through a state from which the obligation fails.
    TooWeak {
        /// The annotation.
        annotation: Annotation,
        /// The `while`, or the call.
        span: Span,
        /// The state.
        state: State,
    },
    /// The solver finds that it fails on these inputs, but only an unbounded quantifier could tell.
    NotRunnable(State),
    /// No proof was found, and no run fails.
    NoProof,
    /// The solver reached no verdict, for this reason.
    GaveUp(String),
    /// The full budget was not spent on it, since its unit is refuted.
    UnitRefuted,
    /// A loop or a recursive routine has no `decreases`.
    NoVariant,
    /// Following the bodies of the routines called would make the formulas too large.
    TooLarge,
    /// No proof was found, and the formulas say less than all about a piece of SQL.
    BeyondEncoding {
        /// That piece.
        span: Span,
        /// What is not encoded, in words.
        what: &'static str,
    },
    /// A part of a derivation is still to be written.
    Hole(lingua_rules::derivation::Hole),
    /// A rule does not apply, for this reason, whatever the values of the variables.
    Inapplicable(String),
    /// The tool itself failed, with this message.
    InternalError(String),
}

/// An annotation that stands in for code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Annotation {
    /// A loop's invariant.
    Invariant,
    /// The invariant of a loop that has none.
    MissingInvariant,
    /// This routine's `post`.
    Postcondition(RoutineId),
}
