//! Reports for people: excerpts of the source with labels.

use std::collections::BTreeSet;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use lingua_verifier::language::interpreter::{CallFrame, Cause, Failure, Run};
use lingua_verifier::language::program::Program;
use lingua_verifier::language::{Check, Diagnostic, Severity, Site, Sources, Span};
use lingua_verifier::{ObligationReport, Reason, Report, State, Status, Step, UnitReport, Verdict};

use super::{FileReport, FileStatus, wording};
use crate::output::printable;

/// How many calls of a long chain are listed.
const MAX_CALLS: usize = 12;

/// One finding, ready to be drawn.
struct Message {
    level: Level<'static>,
    code: Option<&'static str>,
    title: String,
    /// The first is the place of the finding.
    labels: Vec<(Span, Option<String>)>,
    notes: Vec<(&'static str, String)>,
}

impl Message {
    fn render(&self, sources: &Sources, colour: bool) -> String {
        let title = self.level.clone().primary_title(printable(&self.title));
        let mut group = Group::with_title(match self.code {
            Some(code) => title.id(code),
            None => title,
        });
        let first_file = self.labels[0].0.file;
        let other_files: BTreeSet<_> = self
            .labels
            .iter()
            .map(|(span, _)| span.file)
            .filter(|file| *file != first_file)
            .collect();
        for id in std::iter::once(first_file).chain(other_files) {
            let file = sources.file(id);
            let labels = || self.labels.iter().enumerate().filter(|(_, (span, _))| span.file == id);
            // Drawing takes time for every line that it is given, so it gets only those in use.
            let ranges = || labels().map(|(_, (span, _))| span.range());
            let (from, to) = (
                ranges().map(|range| range.start).min().unwrap_or(0),
                ranges().map(|range| range.end).max().unwrap_or(0),
            );
            let start = file.text[..from].rfind('\n').map_or(0, |at| at + 1);
            let end = file.text[to..].find('\n').map_or(file.text.len(), |at| to + at);
            let annotations = labels().map(|(index, (span, label))| {
                let kind =
                    if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
                kind.span(span.range().start - start..span.range().end - start)
                    .label(label.as_deref().map(printable))
            });
            if !file.text.is_empty() {
                let snippet =
                    Snippet::source(&file.text[start..end]).line_start(file.position(start).line);
                group = group.element(
                    snippet.path(printable(&file.path.to_string_lossy())).annotations(annotations),
                );
            }
        }
        let notes = self
            .notes
            .iter()
            .map(|(name, text)| Level::NOTE.with_name(*name).message(printable(text)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group.elements(notes)]) + "\n\n"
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

fn diagnostic(diagnostic: &Diagnostic) -> Message {
    let others = diagnostic.labels.iter().map(|(span, text)| (*span, Some(text.clone())));
    Message {
        level: if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING },
        code: Some(diagnostic.code),
        title: diagnostic.message.clone(),
        labels: std::iter::once((diagnostic.span, None)).chain(others).collect(),
        notes: diagnostic.hint.iter().map(|hint| ("help", hint.clone())).collect(),
    }
}

fn failure(failure: &Failure, program: &Program, sources: &Sources) -> Message {
    let mut message = Message {
        level: Level::ERROR,
        code: Some(failure.kind.name()),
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
    message
        .notes
        .extend((!failure.state.is_empty()).then(|| ("there", wording::state(&failure.state))));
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

fn obligation(
    obligation: &ObligationReport,
    unit: &UnitReport,
    file: &FileReport,
    program: &Program,
) -> Option<Message> {
    let (sources, name, site) = (&file.checked.sources, &program[unit.id].name, obligation.site);
    let program =
        obligation.step.as_ref().and_then(|step| step.program.as_deref()).unwrap_or(program);
    let mut message = match &obligation.verdict {
        Verdict::Proved | Verdict::Unproved(Reason::UnitRefuted) => return None,
        Verdict::Unproved(Reason::Hole(hole)) => Message {
            level: Level::WARNING.with_name("unproved"),
            code: Some(obligation.code()),
            title: String::new(),
            labels: vec![(site.span, None)],
            notes: wording::hole(hole),
        },
        Verdict::Refuted(counterexample) => {
            let mut message = failure(&counterexample.failure, program, sources);
            message.level = Level::ERROR.with_name("refuted");
            let given: State = counterexample
                .inputs
                .iter()
                .filter(|(_, value)| value.is_some())
                .cloned()
                .collect();
            message
                .notes
                .retain(|(note, _)| *note != "there" || counterexample.failure.state != given);
            message
                .notes
                .splice(0..0, (!given.is_empty()).then(|| ("input", wording::state(&given))));
            message.notes.push(("replay", wording::replay(&file.path(), name, counterexample)));
            message
        }
        Verdict::Unproved(reason) => {
            let (why, hint) = wording::reason(reason, site, program, sources);
            let mut message = Message {
                level: Level::WARNING.with_name("unproved"),
                code: Some(obligation.code()),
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
pub fn findings(unit: &UnitReport, file: &FileReport, program: &Program, colour: bool) -> String {
    let messages = unit.obligations.iter().filter_map(|each| obligation(each, unit, file, program));
    messages.map(|message| message.render(&file.checked.sources, colour)).collect()
}

/// A file's findings, then a line that sums them up.
pub fn file(file: &FileReport, is_partial: bool, colour: bool) -> String {
    let mut messages: Vec<Message> = vec![];
    let mut summary = match file.status() {
        FileStatus::Invalid => counted(file.checked.diagnostics.len(), "error"),
        _ => "no static errors".into(),
    };
    if let (Some(program), Some(report)) = (&file.checked.program, &file.verified) {
        for unit in &report.units {
            messages.extend(
                unit.obligations.iter().filter_map(|each| obligation(each, unit, file, program)),
            );
        }
        summary = tally(report, program, is_partial);
    }
    messages.extend(file.diagnostics().map(diagnostic));
    let (status, ansi) = match file.status() {
        FileStatus::Checked => ("checked", 32),
        FileStatus::Verified => ("verified", 32),
        FileStatus::Unproved => ("unproved", 33),
        FileStatus::Refuted => ("refuted", 31),
        FileStatus::Invalid => ("invalid", 31),
    };
    let status = if colour { format!("\x1b[1;{ansi}m{status}\x1b[0m") } else { status.into() };
    let drawn: String =
        messages.iter().map(|message| message.render(&file.checked.sources, colour)).collect();
    format!("{drawn}{}: {status} ({summary})\n", printable(&file.path())) + &units(file)
}

fn tally(report: &Report, program: &Program, is_partial: bool) -> String {
    let having = |status| {
        report.obligations().filter(|obligation| obligation.verdict.status() == status).count()
    };
    let mut parts = vec![format!("{} proved", counted(having(Status::Verified), "obligation"))];
    for (status, word) in [(Status::Refuted, "refuted"), (Status::Unproved, "unproved")] {
        parts.extend(
            Some(having(status)).filter(|count| *count > 0).map(|count| format!("{count} {word}")),
        );
    }
    parts.extend((!report.warnings.is_empty()).then(|| counted(report.warnings.len(), "warning")));
    let limit = program.limit.as_ref().map_or(String::new(), |limit| format!("; limit {limit}"));
    parts.join(", ")
        + &limit
        + if is_partial {
            "; partial correctness only: termination of loops and procs is not proved"
        } else {
            ""
        }
}

/// In a file of several units, those that are not verified outright.
fn units(file: &FileReport) -> String {
    let (Some(program), Some(report)) = (&file.checked.program, &file.verified) else {
        return String::new();
    };
    let lines = report.units.iter().filter(|_| report.units.len() > 1).filter_map(|unit| {
        let assumed: Vec<&str> = unit.assumes.iter().map(|&id| program[id].name.as_str()).collect();
        let status = match unit.status() {
            Status::Verified if assumed.is_empty() => return None,
            Status::Verified => format!("correct only if {} is", assumed.join(", and ")),
            Status::Unproved => "unproved".into(),
            Status::Refuted => "refuted".into(),
        };
        Some(printable(&format!(
            "  {} {}: {status}\n",
            program[unit.id].kind.keyword(),
            program[unit.id].name
        )))
    });
    lines.collect()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The annotations that a run skipped, and the error that it ended in.
pub fn run_problems(run: &Run, program: &Program, sources: &Sources, colour: bool) -> String {
    let skipped = run.skipped.iter().map(|&span| Message {
        level: Level::NOTE,
        code: None,
        title: "skipped this annotation: an unbounded quantifier cannot be run".into(),
        labels: vec![(span, None)],
        notes: vec![],
    });
    let messages = skipped.chain(run.failure.iter().map(|each| failure(each, program, sources)));
    messages.map(|message| message.render(sources, colour)).collect()
}

/// One line for each variable.
pub fn variables(variables: &State) -> String {
    let lines = variables.iter().map(|(name, value)| match value {
        Some(value) => printable(&format!("{name} = {value}\n")),
        None => format!("{name} is uninitialised\n"),
    });
    lines.collect()
}
