//! What there is to say about a file, in words and places, for every format but JSON.

use lingua_verifier::language::interpreter::{CallFrame, Cause, Failure};
use lingua_verifier::language::program::{Program, Routine};
use lingua_verifier::language::{Check, Diagnostic, Severity, Site, Sources, Span};
use lingua_verifier::{ObligationReport, Reason, State, Step, UnitReport, Verdict};

use super::{FileReport, tables, wording};
use crate::output::printable;
use crate::values::sql_type;

/// How many calls of a long chain are listed.
const MAX_CALLS: usize = 12;

/// What kind of thing was found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Error,
    Refuted,
    Unproved,
    Warning,
    Note,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Error => "error",
            Kind::Refuted => "refuted",
            Kind::Unproved => "unproved",
            Kind::Warning => "warning",
            Kind::Note => "note",
        }
    }
}

/// Something to tell the user.
pub struct Finding {
    pub kind: Kind,
    pub code: &'static str,
    pub title: String,
    /// The first is the place of the finding.
    pub labels: Vec<(Span, Option<String>)>,
    pub notes: Vec<(&'static str, String)>,
}

impl Finding {
    pub fn span(&self) -> Span {
        self.labels[0].0
    }

    /// All of it as plain text, for a format that has no excerpts of the source.
    pub fn text(&self, sources: &Sources) -> String {
        let labels = self.labels.iter().filter_map(|(span, label)| {
            let excerpt: String = sources.text(*span).lines().next()?.chars().take(80).collect();
            Some(format!(
                "`{excerpt}` in line {}: {}",
                sources.position(*span).line,
                label.as_ref()?
            ))
        });
        let notes = self.notes.iter().map(|(name, text)| format!("{name}: {text}"));
        printable(
            &[self.title.clone()]
                .into_iter()
                .chain(labels)
                .chain(notes)
                .collect::<Vec<_>>()
                .join("\n"),
        )
    }

    /// In a derivation the finding is about a rule, and what failed is a detail of that.
    fn move_to(&mut self, step: &Step, obligation: &ObligationReport) {
        let detail = std::mem::replace(&mut self.title, wording::step_title(step, obligation));
        let Some((purpose, side_condition)) = &step.side_condition else { return };
        let (place, label) = self.labels.remove(0);
        let is_condition = matches!(obligation.site.check, Check::Postcondition);
        let is_added = place.is_marked()
            && !matches!(obligation.site.check, Check::Store | Check::LoopVariant);
        let label = match label {
            _ if is_added && obligation.site.check == Check::InvariantKept => {
                "after a turn of the loop".into()
            }
            _ if is_added => "here".into(),
            Some(label) if is_condition => label.replace("this", "what is needed for this"),
            None if is_condition => "what is needed for this is not proved".into(),
            Some(label) => format!("{detail}: {label}"),
            None => detail,
        };
        self.labels.splice(0..0, [(step.span, None), (place, Some(label))]);
        self.labels.retain(|(span, _)| *span != Span::START);
        if self.labels.get(1).is_some_and(|(span, _)| span.range() == step.span.range()) {
            self.labels.remove(0);
        }
        self.notes.splice(
            0..0,
            [
                ("it requires", format!("that {purpose}")),
                ("side condition", side_condition.clone()),
            ],
        );
        self.notes
            .iter_mut()
            .filter(|(name, _)| *name == "input")
            .for_each(|(name, _)| *name = "counterexample");
        self.notes.retain(|(name, _)| *name != "there" || !is_condition);
    }

    fn label_related(&mut self, site: Site) {
        let related =
            site.related.zip(wording::related(site)).filter(|(span, _)| *span != site.span);
        self.labels.extend(related.map(|(span, text)| (span, Some(text.to_owned()))));
    }
}

pub fn diagnostic(diagnostic: &Diagnostic) -> Finding {
    let others = diagnostic.labels.iter().map(|(span, text)| (*span, Some(text.clone())));
    Finding {
        kind: if diagnostic.severity == Severity::Error { Kind::Error } else { Kind::Warning },
        code: diagnostic.code,
        title: diagnostic.message.clone(),
        labels: std::iter::once((diagnostic.span, None)).chain(others).collect(),
        notes: diagnostic.hint.iter().map(|hint| ("help", hint.clone())).collect(),
    }
}

/// A note with the variables, and one for each table among them.
fn state_notes(
    label: &'static str,
    state: &State,
    routine: &Routine,
) -> Vec<(&'static str, String)> {
    /// A run may fail with far more rows than anyone reads.
    const MAX_ROWS: usize = 20;
    let (tables, others) = tables::split(state, routine);
    let tables = tables.iter().map(|table| {
        if table.rows.len() > MAX_ROWS { table.title() } else { table.text().trim_end().to_owned() }
    });
    (!others.is_empty())
        .then(|| wording::state(&others))
        .into_iter()
        .chain(tables)
        .map(|text| (label, text))
        .collect()
}

/// `given` is what has been shown already.
pub fn failure(
    failure: &Failure,
    given: &State,
    unit: &Routine,
    program: &Program,
    sources: &Sources,
) -> Finding {
    let mut message = Finding {
        kind: Kind::Error,
        code: failure.kind.name(),
        title: wording::complaint(failure).into(),
        labels: vec![(failure.site.span, wording::cause(failure))],
        notes: vec![],
    };
    message.label_related(failure.site);
    if let Cause::Error(kind, span) = failure.cause
        && span != failure.site.span
    {
        message.labels.push((span, Some(format!("{kind} is raised here"))));
    }
    let routine = wording::failed_in(failure, unit, program);
    let is_shown_table = |entry: &&(String, _)| {
        failure.calls.is_empty()
            && given.contains(entry)
            && sql_type(routine, &entry.0).is_some_and(|ty| ty.rows().is_some())
    };
    let state: State =
        failure.state.iter().filter(|entry| !is_shown_table(entry)).cloned().collect();
    message.notes.extend(
        state_notes("there", &state, routine).into_iter().filter(|_| failure.state != *given),
    );
    // A recursion repeats one call many times over.
    let repeats: Vec<&[CallFrame]> = failure.calls.chunk_by(|a, b| a == b).collect();
    for (index, same) in repeats.iter().enumerate() {
        let (call, at) = (same[0], sources.position(same[0].span));
        let times = if same.len() > 1 { format!(" ({} times)", same.len()) } else { String::new() };
        let path = sources.file(call.span.file).path.display();
        if index < MAX_CALLS || index + 1 == repeats.len() {
            message.notes.push((
                "in",
                format!(
                    "`{}`, called at {path}:{}:{}{times}",
                    program[call.callee].name, at.line, at.column
                ),
            ));
        } else if index == MAX_CALLS {
            message
                .notes
                .push(("in", format!("… a chain of {} calls in all", failure.calls.len())));
        }
    }
    message
}

pub fn obligation(
    obligation: &ObligationReport,
    unit: &UnitReport,
    file: &FileReport,
    program: &Program,
) -> Option<Finding> {
    let (sources, routine, site) = (&file.checked.sources, &program[unit.id], obligation.site);
    let program =
        obligation.step.as_ref().and_then(|step| step.program.as_deref()).unwrap_or(program);
    let mut message = match &obligation.verdict {
        Verdict::Proved | Verdict::Unproved(Reason::UnitRefuted) => return None,
        Verdict::Unproved(Reason::Hole(hole)) => Finding {
            kind: Kind::Unproved,
            code: obligation.code(),
            title: String::new(),
            labels: vec![(site.span, None)],
            notes: wording::hole(hole),
        },
        Verdict::Refuted(counterexample) => {
            let given: State = counterexample
                .inputs
                .iter()
                .filter(|(_, value)| value.is_some())
                .cloned()
                .collect();
            let mut message = failure(&counterexample.failure, &given, routine, program, sources);
            message.kind = Kind::Refuted;
            message.notes.splice(0..0, state_notes("input", &given, routine));
            message.notes.push(("replay", wording::replay(&file.path(), routine, counterexample)));
            message
        }
        Verdict::Unproved(reason) => {
            let (why, hint) = wording::reason(reason, site, program, sources);
            let mut message = Finding {
                kind: Kind::Unproved,
                code: obligation.code(),
                title: format!("cannot prove that {}", wording::requirement(obligation.kind, site)),
                labels: vec![(site.span, None)],
                notes: std::iter::once(("because", why))
                    .chain(hint.map(|hint| ("help", hint.into())))
                    .collect(),
            };
            message.label_related(site);
            message
                .labels
                .extend(obligation.via.first().map(|call| (*call, Some("in this call".into()))));
            message
        }
    };
    if let Some(step) = &obligation.step {
        message.move_to(step, obligation);
    }
    Some(message)
}

/// What is wrong with one unit.
pub fn of_unit(unit: &UnitReport, file: &FileReport, program: &Program) -> Vec<Finding> {
    unit.obligations.iter().filter_map(|each| obligation(each, unit, file, program)).collect()
}

/// What is wrong with the file's units, then its static errors or warnings.
pub fn of_file(file: &FileReport) -> Vec<Finding> {
    let units = file.units().flat_map(|(unit, program)| of_unit(unit, file, program));
    units.chain(file.diagnostics().map(diagnostic)).collect()
}
