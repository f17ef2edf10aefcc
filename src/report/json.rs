//! Reports for programs. Fields may be added, and none may change.

use lingua_verifier::language::interpreter::{self, Cause, Run};
use lingua_verifier::language::program::{Program, Routine};
use lingua_verifier::language::sql::Shown;
use lingua_verifier::language::syntax::tree::Expr;
use lingua_verifier::language::{self as language, Severity, Sources, Span};
use lingua_verifier::{Annotation, ObligationReport, Reason, UnitReport, Verdict};
use serde::Serialize;
use serde_json::{Map, Value as Json, json};

use super::{FileReport, FileStatus, Remarks, Writer, wording};
use crate::output::Stream;
use crate::values::{state_to_json, to_json};

const VERSION: u32 = 1;

#[derive(Serialize)]
struct File {
    path: String,
    status: FileStatus,
    diagnostics: Vec<Diagnostic>,
    units: Vec<Unit>,
}

#[derive(Serialize)]
struct Place {
    path: String,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

#[derive(Serialize)]
struct Diagnostic {
    severity: &'static str,
    code: &'static str,
    message: String,
    #[serde(flatten)]
    place: Place,
    #[serde(skip_serializing_if = "Option::is_none")]
    hint: Option<String>,
}

#[derive(Serialize)]
struct Unit {
    name: String,
    kind: &'static str,
    status: FileStatus,
    #[serde(flatten)]
    place: Place,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    assumes: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    inferred: Vec<Inferred>,
    obligations: Vec<Obligation>,
}

#[derive(Serialize)]
struct Inferred {
    #[serde(flatten)]
    place: Place,
    invariants: Vec<String>,
    decreases: Vec<String>,
}

#[derive(Serialize)]
struct Obligation {
    kind: &'static str,
    #[serde(flatten)]
    place: Place,
    status: &'static str,
    requirement: &'static str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    via: Vec<Place>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counterexample: Option<Counterexample>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<Map<String, Json>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    step: Option<Step>,
    #[serde(skip_serializing_if = "Option::is_none")]
    hole: Option<Json>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<Cost>,
}

#[derive(Serialize)]
struct Cost {
    seconds: f64,
    resources: u64,
    budget: u64,
    queries: usize,
    cached: bool,
}

#[derive(Serialize)]
struct Step {
    name: Option<String>,
    rule: &'static str,
    side_condition: Option<String>,
}

#[derive(Serialize)]
struct Counterexample {
    inputs: Map<String, Json>,
    error: &'static str,
    #[serde(flatten)]
    failure: Failure,
    replay: String,
}

#[derive(Serialize)]
struct Failure {
    message: String,
    #[serde(flatten)]
    place: Place,
    /// `false`, or the name of the error that a condition was.
    #[serde(skip_serializing_if = "Option::is_none")]
    condition: Option<&'static str>,
    state: Map<String, Json>,
    calls: Vec<Call>,
}

#[derive(Serialize)]
struct Call {
    name: String,
    #[serde(flatten)]
    place: Place,
}

impl Place {
    fn of(span: Span, sources: &Sources) -> Place {
        let file = sources.file(span.file);
        let (start, end) = (file.position(span.range().start), file.position(span.range().end));
        Place {
            path: file.path.to_string_lossy().into_owned(),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
        }
    }
}

impl Diagnostic {
    fn of(diagnostic: &language::Diagnostic, sources: &Sources) -> Diagnostic {
        // A reader that shows only the message should still show the advice.
        let advice = diagnostic.hint.as_ref().map_or(String::new(), |hint| format!("; {hint}"));
        Diagnostic {
            severity: if diagnostic.severity == Severity::Error { "error" } else { "warning" },
            code: diagnostic.code,
            message: diagnostic.message.clone() + &advice,
            place: Place::of(diagnostic.span, sources),
            hint: diagnostic.hint.clone(),
        }
    }
}

impl Failure {
    fn of(
        failure: &interpreter::Failure,
        unit: &Routine,
        program: &Program,
        sources: &Sources,
    ) -> Failure {
        /// A deep recursion would otherwise fill the report.
        const MAX_CALLS: usize = 100;
        let calls = failure.calls.iter().take(MAX_CALLS);
        Failure {
            message: wording::complaint(failure).to_owned()
                + &wording::cause(failure).map_or(String::new(), |cause| format!(": {cause}")),
            place: Place::of(failure.site.span, sources),
            condition: match failure.cause {
                Cause::False => Some("false"),
                Cause::Error(kind, _) => Some(kind.name()),
                _ => None,
            },
            state: state_to_json(&failure.state, wording::failed_in(failure, unit, program)),
            calls: calls
                .map(|call| Call {
                    name: program[call.callee].name.clone(),
                    place: Place::of(call.span, sources),
                })
                .collect(),
        }
    }
}

impl Obligation {
    fn of(
        report: &ObligationReport,
        unit: &Routine,
        file: &FileReport,
        program: &Program,
    ) -> Obligation {
        let sources = &file.checked.sources;
        let step = report.step.as_ref();
        let program = step.and_then(|step| step.program.as_deref()).unwrap_or(program);
        let mut obligation = Obligation {
            kind: report.code(),
            place: Place::of(report.span(), sources),
            status: "proved",
            requirement: match step {
                Some(step) => step
                    .side_condition
                    .as_ref()
                    .map_or("the step is complete, and its rule applies", |(purpose, _)| purpose),
                None => wording::requirement(report.kind, report.site),
            },
            via: report.via.iter().map(|&call| Place::of(call, sources)).collect(),
            counterexample: None,
            reason: None,
            state: None,
            step: step.map(|step| Step {
                name: step.name.clone(),
                rule: step.rule,
                side_condition: step.side_condition.clone().map(|(_, text)| text),
            }),
            hole: None,
            cost: Some(Cost {
                seconds: report.cost.time.as_secs_f64(),
                resources: report.cost.resources,
                budget: report.cost.budget,
                queries: report.cost.queries,
                cached: report.cost.is_cached,
            }),
        };
        match &report.verdict {
            Verdict::Proved => {}
            Verdict::Refuted(example) => {
                obligation.status = "refuted";
                obligation.counterexample = Some(Counterexample {
                    inputs: state_to_json(&example.inputs, unit),
                    error: example.failure.kind.name(),
                    failure: Failure::of(&example.failure, unit, program, sources),
                    replay: wording::replay(&file.path(), unit, example),
                });
            }
            Verdict::Unproved(reason) => {
                obligation.status = "unproved";
                obligation.reason = Some(wording::reason(reason, report.site, program, sources).0);
                if let Reason::TooWeak { state, .. } | Reason::NotRunnable(state) = reason {
                    let owner = if let Reason::TooWeak {
                        annotation: Annotation::Postcondition(callee),
                        ..
                    } = reason
                    {
                        &program[*callee]
                    } else {
                        unit
                    };
                    obligation.state = Some(state_to_json(state, owner));
                }
                if let Reason::Hole(hole) = reason {
                    let [pre, post] =
                        [&hole.pre, &hole.post].map(|all| Expr::all(all.clone()).to_string());
                    let changes: Vec<&String> =
                        hole.changes.iter().map(|name| &name.text).collect();
                    obligation.hole = Some(json!({ "pre": pre, "post": post, "changes": changes }));
                }
            }
        }
        obligation
    }
}

impl Unit {
    fn of(unit: &UnitReport, file: &FileReport, program: &Program) -> Unit {
        let routine = &program[unit.id];
        Unit {
            name: routine.name.clone(),
            kind: routine.kind.keyword(),
            status: unit.status().into(),
            place: Place::of(routine.span, &file.checked.sources),
            assumes: unit.assumes.iter().map(|&id| program[id].name.clone()).collect(),
            inferred: unit
                .inferred
                .iter()
                .map(|each| Inferred {
                    place: Place::of(each.span, &file.checked.sources),
                    invariants: each.invariants.clone(),
                    decreases: each.decreases.clone(),
                })
                .collect(),
            obligations: unit
                .obligations
                .iter()
                .map(|each| Obligation::of(each, routine, file, program))
                .collect(),
        }
    }
}

impl File {
    fn of(file: &FileReport) -> File {
        File {
            path: file.path(),
            status: file.status(),
            diagnostics: file
                .diagnostics()
                .map(|diagnostic| Diagnostic::of(diagnostic, &file.checked.sources))
                .collect(),
            units: file.units().map(|(unit, program)| Unit::of(unit, file, program)).collect(),
        }
    }
}

pub struct Document {
    remarks: Remarks,
    files: Vec<File>,
}

impl Document {
    pub fn new(remarks: Remarks) -> Document {
        Document { remarks, files: vec![] }
    }
}

impl Writer for Document {
    fn file(&mut self, file: &FileReport) {
        let mut file = File::of(file);
        // Costs differ from run to run, and the rest does not.
        let obligations = file.units.iter_mut().flat_map(|unit| &mut unit.obligations);
        obligations.filter(|_| !self.remarks.shows_costs).for_each(|each| each.cost = None);
        self.files.push(file);
    }

    fn finish(self: Box<Self>, status: FileStatus) {
        #[derive(Serialize)]
        struct Report {
            version: u32,
            status: FileStatus,
            partial: bool,
            #[serde(skip_serializing_if = "Option::is_none")]
            shard: Option<String>,
            files: Vec<File>,
        }
        let Document { remarks: Remarks { is_partial: partial, shard, .. }, files } = *self;
        let text = serde_json::to_string_pretty(&Report {
            version: VERSION,
            status,
            partial,
            shard,
            files,
        });
        Stream::Output.write(&(text.expect("every key is a string") + "\n"));
    }
}

pub fn run(run: &Run, unit: &Routine, program: &Program, sources: &Sources) -> String {
    let mut outcome = json!({
        "status": if run.failure.is_some() { "error" } else { "ok" },
        "error": run.failure.as_ref().map(|failure| failure.kind.name()),
        "variables": state_to_json(&run.variables, unit),
    });
    if let Some(failure) = &run.failure {
        outcome["failure"] = json!(Failure::of(failure, unit, program, sources));
    }
    if !run.shown.is_empty() {
        let table = |shown: &Shown| {
            let ty = shown.row.ty();
            Json::from_iter(shown.rows.iter().map(|row| to_json(row, Some(&ty))))
        };
        outcome["selected"] = run.shown.iter().map(table).collect();
    }
    if !run.skipped.is_empty() {
        outcome["skipped"] =
            run.skipped.iter().map(|&span| json!(Place::of(span, sources))).collect();
    }
    format!("{outcome}\n")
}

/// What `run` prints for a file that cannot be run.
pub fn static_errors(file: &FileReport) -> String {
    let File { diagnostics, .. } = File::of(file);
    let error = diagnostics.first().map(|diagnostic| diagnostic.code);
    format!(
        "{}\n",
        json!({ "status": "error", "error": error, "variables": {}, "diagnostics": diagnostics })
    )
}

/// What `run` prints when it is asked for a unit or given an input that it cannot take.
pub fn bad_input(message: &str) -> String {
    format!(
        "{}\n",
        json!({ "status": "error", "error": "bad-input", "variables": {}, "message": message })
    )
}
