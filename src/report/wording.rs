//! Findings in words, for every format.

use lingua_verifier::language::interpreter::{Cause, Failure};
use lingua_verifier::language::program::{Program, Routine};
use lingua_verifier::language::syntax::tree::Expr;
use lingua_verifier::language::{Check, ErrorKind, Site, Sources};
use lingua_verifier::rules::derivation::Hole;
use lingua_verifier::{
    Annotation, Counterexample, ObligationReport, Reason, State, Status, Step, UnitReport, Verdict,
};

use crate::values::{sql_type, to_json};

/// More than any counterexample is found within.
pub const STEPS_FOR_A_REPLAY: u64 = 2_000_000;

/// The longest value that is shown whole in a message.
const MAX_SHOWN: usize = 200;

/// What a check requires, as a clause that can follow "cannot prove that".
pub fn requirement(kind: ErrorKind, site: Site) -> &'static str {
    match (site.check, kind) {
        (Check::Precondition | Check::Inputs, _) => "the precondition holds",
        (Check::Postcondition, _) => "the postcondition holds",
        (Check::InvariantOnEntry, _) => "the invariant holds when the loop is reached",
        (Check::InvariantKept, _) => "the invariant holds after each turn",
        (Check::Assertion, _) => "the assertion holds",
        (Check::Ghost, _) => "the ghost assignment succeeds",
        (Check::LoopVariant, _) => "the loop ends",
        (Check::CallVariant, _) => "the recursion ends",
        (Check::Claim, _) => "the claim holds",
        (_, ErrorKind::SubordinationViolated) => "the reference is kept",
        (Check::Constraint, _) => "the constraint is kept",
        (_, ErrorKind::EmptyField) => "the field is not empty",
        (_, ErrorKind::TooManyRows) => "the query has at most one row",
        (_, ErrorKind::VariableNotInitialized) => "the variable has a value",
        (_, ErrorKind::Overflow) => "the number is within the limit",
        (Check::Store | Check::CopyBack, _) => "the value fits its type",
        (_, ErrorKind::DivisionByZero) => "the divisor is not zero",
        (_, ErrorKind::IntegerExpected) => "the number is whole",
        (_, ErrorKind::NaturalExpected) => "the number is natural",
        (_, ErrorKind::IndexOutOfRange) => "the index is in range",
        (_, ErrorKind::EmptyCollection) => "the collection is not empty",
        _ => "this has a value",
    }
}

/// The routine whose variables a failure of the unit shows.
pub fn failed_in<'p>(failure: &Failure, unit: &'p Routine, program: &'p Program) -> &'p Routine {
    failure.calls.first().map_or(unit, |call| &program[call.callee])
}

/// What went wrong in a run.
pub fn complaint(failure: &Failure) -> &'static str {
    match (failure.site.check, failure.kind) {
        _ if failure.cause == Cause::Repetition => "the loop never ends",
        (_, ErrorKind::OutOfSteps) => "the run has used up its steps",
        (_, ErrorKind::OutOfResources) => "the run cannot go on",
        (Check::Inputs, _) => "the inputs do not satisfy the precondition",
        (Check::Precondition, _) => "the precondition does not hold",
        (Check::Postcondition, _) => "the postcondition does not hold",
        (Check::InvariantOnEntry, _) => "the invariant does not hold when the loop is reached",
        (Check::InvariantKept, _) => "the invariant does not hold after a turn",
        (Check::Assertion, _) => "the assertion does not hold",
        (Check::Ghost, _) => "the ghost assignment fails",
        (Check::LoopVariant | Check::CallVariant, _) => "the variant does not decrease",
        (Check::Claim, _) => "the claim does not hold",
        (_, ErrorKind::SubordinationViolated) => "a reference is broken",
        (Check::Constraint, ErrorKind::YokeNotSatisfied) => "a constraint is broken",
        (Check::Constraint, _) => "a constraint raises an error",
        (_, ErrorKind::EmptyField) => "the field is empty",
        (_, ErrorKind::TooManyRows) => "the query has more than one row",
        (_, ErrorKind::Overflow) => "the number is beyond the limit",
        (Check::Store | Check::CopyBack, kind) if kind != ErrorKind::YokeNotSatisfied => {
            "the yoke raises an error"
        }
        (Check::Store, _) => "the value does not fit its type",
        (Check::CopyBack, _) => "the value copied back does not fit the variable's type",
        (_, ErrorKind::VariableNotInitialized) => "the variable has no value",
        (_, ErrorKind::DivisionByZero) => "the divisor is zero",
        (_, ErrorKind::IntegerExpected) => "the number is not whole",
        (_, ErrorKind::NaturalExpected) => "the number is not natural",
        (_, ErrorKind::IndexOutOfRange) => "the index is out of range",
        (_, ErrorKind::EmptyCollection) => "the collection is empty",
        _ => "the run fails",
    }
}

/// Whether a condition was false or an error, and which; or the particulars of another failure.
pub fn cause(failure: &Failure) -> Option<String> {
    let subject = match (failure.site.check, failure.site.related) {
        (Check::Store | Check::CopyBack, _) => "the yoke",
        (Check::Constraint, _) => "the constraint",
        (Check::Precondition, Some(_)) => "the precondition",
        (Check::Precondition, None) => "an argument",
        _ => "this",
    };
    match &failure.cause {
        Cause::False => Some(format!("{subject} is false")),
        Cause::Error(kind, _) => Some(format!("{subject} has no value: it is the error {kind}")),
        Cause::Repetition => Some("it comes back to the same state".into()),
        Cause::Detail(detail) => Some(detail.clone()),
        _ => None,
    }
}

/// What the second place of a check is.
pub fn related(site: Site) -> Option<&'static str> {
    Some(match site.check {
        Check::Store | Check::CopyBack | Check::ReferenceInput | Check::Constraint => {
            "declared here"
        }
        Check::Precondition => "required here",
        Check::Assertion => "after this instruction",
        Check::CallVariant => "this must get smaller",
        _ => return None,
    })
}

/// Why an obligation is unproved, and what to do about it.
pub fn reason(
    reason: &Reason,
    site: Site,
    program: &Program,
    sources: &Sources,
) -> (String, Option<&'static str>) {
    match reason {
        Reason::TooWeak { annotation, span, state: values } => {
            let (line, values) = (sources.position(*span).line, state(values));
            let (subject, hint) = match annotation {
                Annotation::Postcondition(callee) => (
                    format!(
                        "the postcondition of `{}`, called in line {line}, is too weak",
                        program[*callee].name
                    ),
                    "a caller knows only the contract, so add a `post` that rules this out",
                ),
                Annotation::MissingInvariant => (
                    format!("the loop in line {line} has no invariant"),
                    "add an `invariant` that says what holds each time the guard is tested",
                ),
                _ => (
                    format!("the invariant of the loop in line {line} is too weak"),
                    "rule this state out with a further `invariant`; if the invariant does already, `use` a lemma that shows why",
                ),
            };
            (format!("{subject}: it lets through {values}"), Some(hint))
        }
        Reason::NotRunnable(inputs) => (
            format!(
                "the solver doubts it{}, but an unbounded quantifier cannot be run to confirm that",
                if inputs.is_empty() { String::new() } else { format!(" for {}", state(inputs)) }
            ),
            Some("with a bounded quantifier, a failure could be shown by a run"),
        ),
        Reason::NoProof if site.check == Check::ReferenceInput => (
            "the procedure or its annotations may read this parameter first, or not assign it"
                .into(),
            Some("initialise the variable before the call"),
        ),
        Reason::GaveUp(why) => (
            format!("the solver gave up: {why}"),
            Some("split the step with `asr` or a lemma, or raise `--timeout`"),
        ),
        Reason::UnitRefuted => {
            ("no quick proof was found, and the unit is refuted elsewhere".into(), None)
        }
        Reason::NoVariant if site.check == Check::LoopVariant => (
            "the loop has no `decreases`, and none was inferred".into(),
            Some(
                "add `decreases` with a whole number that gets smaller at each turn, or pass `--partial`",
            ),
        ),
        Reason::NoVariant => (
            "the caller or the callee has no `decreases`, and none was inferred".into(),
            Some("give each routine on the cycle a `decreases` that gets smaller at each call"),
        ),
        Reason::TooLarge => (
            "the formulas would be too large".into(),
            Some(
                "move parts of it into routines with a `pre` or `post`, so that each is proved once",
            ),
        ),
        Reason::BeyondEncoding { span, what } => (
            format!(
                "{what}, in line {}, is beyond the encoding, and no database that was tried fails here",
                sources.position(*span).line
            ),
            None,
        ),
        Reason::Hole(hole) => {
            let parts = self::hole(hole).into_iter().map(|(name, text)| format!("{name}: {text}"));
            (format!("it is a hole; {}", parts.collect::<Vec<_>>().join("; ")), None)
        }
        Reason::Inapplicable(why) => (why.clone(), None),
        Reason::InternalError(message) => (format!("internal error: {message}"), None),
        _ => (
            "the solver found no proof, and no input that was tried fails here".into(),
            Some("a lemma or an `asr` may supply the missing step"),
        ),
    }
}

/// A unit's status. One that relies on a broken routine is not called verified.
pub fn standing(unit: &UnitReport, program: &Program) -> String {
    let assumed: Vec<&str> = unit.assumes.iter().map(|&id| program[id].name.as_str()).collect();
    match unit.status() {
        Status::Verified if assumed.is_empty() => "verified".into(),
        Status::Verified => format!("correct only if {} is", assumed.join(", and ")),
        Status::Unproved => "unproved".into(),
        Status::Refuted => "refuted".into(),
    }
}

/// What a finding in a derivation is about.
pub fn step_title(step: &Step, obligation: &ObligationReport) -> String {
    let place = step.name.as_ref().map_or(String::new(), |name| format!(" in the step `{name}`"));
    match (&obligation.verdict, &step.side_condition) {
        (Verdict::Unproved(Reason::Hole(_)), _) => format!("the hole{place} is still to be filled"),
        (Verdict::Unproved(_), Some(_)) => {
            format!("cannot prove that the rule of {} applies{place}", step.rule)
        }
        _ => format!("the rule of {} does not apply{place}", step.rule),
    }
}

/// What a hole must do, each part with its name.
pub fn hole(hole: &Hole) -> Vec<(&'static str, String)> {
    fn listed(items: &[impl ToString]) -> String {
        items.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
    }
    let [pre, post] = [&hole.pre, &hole.post].map(|all| Expr::all(all.iter().cloned()).to_string());
    let mut parts = vec![("pre", pre), ("post", post)];
    parts.extend((!hole.changes.is_empty()).then(|| ("may change", listed(&hole.changes))));
    parts.extend(
        (!hole.decreases.is_empty()).then(|| ("each turn must decrease", listed(&hole.decreases))),
    );
    parts
}

/// `n = 3, a = array [1, 2]`.
pub fn state(state: &State) -> String {
    let shown = state.iter().map(|(name, value)| match value.as_ref().map(ToString::to_string) {
        None => format!("{name} uninitialised"),
        Some(text) if text.chars().count() > MAX_SHOWN => {
            format!("{name} = {}…", text.chars().take(MAX_SHOWN).collect::<String>())
        }
        Some(text) => format!("{name} = {text}"),
    });
    if state.is_empty() { "no inputs".into() } else { shown.collect::<Vec<_>>().join(", ") }
}

/// The shell command that replays a counterexample.
pub fn replay(path: &str, unit: &Routine, counterexample: &Counterexample) -> String {
    let path = if path.starts_with('-') { format!("./{path}") } else { path.to_owned() };
    let mut words = vec!["lingua-verify".to_owned(), "run".to_owned(), quote(&path)];
    if unit.name != "main" {
        words.extend(["--name".to_owned(), quote(&unit.name)]);
    }
    for (name, value) in &counterexample.inputs {
        words.extend(value.iter().flat_map(|value| {
            ["--set".to_owned(), quote(&format!("{name}={}", to_json(value, sql_type(unit, name))))]
        }));
    }
    words.extend(counterexample.is_endless().then(|| format!("--max-steps {STEPS_FOR_A_REPLAY}")));
    words.join(" ")
}

fn quote(word: &str) -> String {
    if word.chars().all(|c| c.is_alphanumeric() || "-_./=".contains(c)) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
