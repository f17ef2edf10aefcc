//! Reports for people: excerpts of the source with labels.

use lingua_verifier::language::Sources;
use lingua_verifier::language::interpreter::Run;
use lingua_verifier::language::program::{Program, Routine};
use lingua_verifier::{Report, Status, UnitReport};

use super::excerpts::{Excerpt, draw};
use super::findings::{self, Finding, Kind};
use super::{FileReport, FileStatus, Remarks, Writer, tables, wording};
use crate::output::{Stream, printable};

pub struct Human {
    remarks: Remarks,
    has_written: bool,
}

impl Human {
    pub fn new(remarks: Remarks) -> Human {
        Human { remarks, has_written: false }
    }
}

impl Writer for Human {
    fn file(&mut self, report: &FileReport) {
        self.has_written = true;
        Stream::Output.write(&file(report, &self.remarks, Stream::Output.wants_colour()));
    }

    fn finish(self: Box<Self>, _: FileStatus) {
        if let Some(shard) = self.remarks.shard.filter(|_| !self.has_written) {
            Stream::Output.write(&format!("shard {shard} has no unit to verify\n"));
        }
    }
}

fn render(finding: &Finding, sources: &Sources, colour: bool) -> String {
    let excerpts = finding.labels.iter().map(|(span, label)| {
        let file = sources.file(span.file);
        Excerpt {
            path: &file.path,
            text: &file.text,
            range: span.range(),
            line: sources.position(*span).line,
            label: label.as_deref(),
        }
    });
    draw(
        finding.kind,
        finding.code,
        &finding.title,
        &excerpts.collect::<Vec<_>>(),
        &finding.notes,
        colour,
    )
}

/// What is wrong with one unit.
pub fn unit(unit: &UnitReport, file: &FileReport, program: &Program, colour: bool) -> String {
    findings::of_unit(unit, file, program)
        .iter()
        .map(|each| render(each, &file.checked.sources, colour))
        .collect()
}

/// A file's findings, then a line that sums them up.
pub fn file(file: &FileReport, remarks: &Remarks, colour: bool) -> String {
    let summary = match (&file.checked.program, &file.verified) {
        (Some(program), Some(report)) => tally(report, program, remarks),
        (Some(_), None) => "no static errors".into(),
        (None, _) => counted(file.checked.diagnostics.len(), "error"),
    };
    let (status, ansi) = match file.status() {
        status @ (FileStatus::Checked | FileStatus::Verified) => (status.name(), 32),
        status @ FileStatus::Unproved => (status.name(), 33),
        status => (status.name(), 31),
    };
    let status = if colour { format!("\x1b[1;{ansi}m{status}\x1b[0m") } else { status.into() };
    let drawn: String = findings::of_file(file)
        .iter()
        .map(|each| render(each, &file.checked.sources, colour))
        .collect();
    format!("{drawn}{}: {status} ({summary})\n", printable(&file.path()).replace('\n', "\\n"))
        + &units(file)
        + &inferred(file)
}

fn inferred(file: &FileReport) -> String {
    let sources = &file.checked.sources;
    let lines = file.units().flat_map(|(unit, _)| &unit.inferred).map(|each| {
        let (path, line) =
            (sources.file(each.span.file).path.display(), sources.position(each.span).line);
        let clauses: String =
            each.clauses().iter().map(|clause| format!("    {clause}\n")).collect();
        printable(&format!(
            "  inferred for `{}` at {path}:{line}:\n{clauses}",
            sources.text(each.span)
        ))
    });
    lines.collect()
}

fn tally(report: &Report, program: &Program, remarks: &Remarks) -> String {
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
        + &remarks.shard.as_ref().map_or(String::new(), |shard| format!("; shard {shard} only"))
        + if remarks.is_partial {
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
    let is_listed = |unit: &&UnitReport| {
        report.units.len() > 1 && (unit.status() != Status::Verified || !unit.assumes.is_empty())
    };
    let lines = report.units.iter().filter(is_listed).map(|unit| {
        let routine = &program[unit.id];
        printable(&format!(
            "  {} {}: {}\n",
            routine.kind.keyword(),
            routine.name,
            wording::standing(unit, program)
        ))
    });
    lines.collect()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The annotations that a run skipped, and the error that it ended in.
pub fn run_problems(
    run: &Run,
    unit: &Routine,
    program: &Program,
    sources: &Sources,
    colour: bool,
) -> String {
    let skipped = run.skipped.iter().map(|&span| Finding {
        kind: Kind::Note,
        code: "",
        title: "skipped this annotation: an unbounded quantifier cannot be run".into(),
        labels: vec![(span, None)],
        notes: vec![],
    });
    let messages = skipped.chain(
        run.failure.iter().map(|each| findings::failure(each, &vec![], unit, program, sources)),
    );
    messages.map(|message| render(&message, sources, colour)).collect()
}

/// What the run printed, then a line for each variable, then the tables. Those in a file are only counted.
pub fn outcome(run: &Run, unit: &Routine, has_file: bool) -> String {
    let shown = run.shown.iter().map(|own| {
        format!("{}({})\n\n", tables::drawn(&own.row, &own.rows), tables::count(&own.rows))
    });
    let (tables, variables) = tables::split(&run.variables, unit);
    let is_in_file = |name: &str| {
        has_file && unit.database().any(|(slot, _)| unit.variables[slot.0].name == name)
    };
    let tables = tables
        .iter()
        .map(|table| if is_in_file(table.name) { table.title() + "\n" } else { table.text() });
    let lines = variables.iter().map(|(name, value)| match value {
        Some(value) => format!("{name} = {value}\n"),
        None => format!("{name} is uninitialised\n"),
    });
    printable(&shown.chain(lines).chain(tables).collect::<String>())
}
