//! The proof as one page that needs no other file.

mod context;
mod html;
mod listing;
mod states;

use std::fmt::{self, Write};

use lingua_verifier::language::program::Program;
use lingua_verifier::language::syntax::Outline;
use lingua_verifier::language::{FileId, Sources};
use lingua_verifier::rules::derivation::Seams;
use lingua_verifier::{Options, Status, UnitReport, Verdict};

use super::findings::{self, Finding};
use super::{FileReport, FileStatus, tree, wording};
use context::Context;
use html::{Text, badge};
use listing::Mark;

/// The parts of the page, which grow with each file.
#[derive(Default)]
pub struct Page {
    summary: String,
    files: String,
    panels: String,
    /// Obligations share the facts on their way, so each is written once and the script lists them.
    facts: String,
    fact_count: usize,
    marks: Vec<Mark>,
    panel_count: usize,
    /// How many obligations are proved, unproved and refuted.
    counts: [usize; 3],
}

fn class_of(status: Status) -> &'static str {
    if status == Status::Verified { "proved" } else { FileStatus::from(status).name() }
}

impl Page {
    pub fn add(&mut self, file: &FileReport, options: &Options) -> fmt::Result {
        let (sources, outline, status) =
            (&file.checked.sources, file.checked.outline(), file.status().name());
        write!(
            self.summary,
            "<tr><th colspan=\"2\" scope=\"rowgroup\">{}</th><td>{}</td></tr>",
            Text(file.path()),
            badge(status, status)
        )?;
        let mut trees = String::new();
        for (unit, program) in file.units() {
            self.unit(unit, program, file, outline.as_ref())?;
            if let Some(derived) = lingua_verifier::derive(program, unit.id, options, Seams::Hidden)
            {
                write!(
                    trees,
                    "<h3>The derivation of <code>{}</code></h3><div class=\"tree\">",
                    Text(&program[unit.id].name)
                )?;
                draw(&mut trees, &tree::roots(&derived.outcome, sources))?;
                trees.push_str("</div>");
            }
        }
        for finding in file.diagnostics().map(findings::diagnostic) {
            let (class, panel) = (finding.kind.name(), self.panel_count);
            write!(
                self.summary,
                "<tr><td colspan=\"2\"><button class=\"link\" data-go=\"{panel}\">{}</button></td><td>{}</td></tr>",
                Text(&finding.title),
                badge(class, class)
            )?;
            self.open_panel(
                Mark { span: finding.span(), panel, class, title: finding.title.clone() },
                finding.code,
                sources,
            )?;
            self.finding(&finding, sources)?;
            self.panels.push_str("</section>\n");
        }
        let marks = std::mem::take(&mut self.marks);
        for id in sources
            .ids()
            .filter(|id| *id == FileId::ROOT || marks.iter().any(|mark| mark.span.file == *id))
        {
            let path = Text(sources.file(id).path.display());
            match id {
                FileId::ROOT => write!(self.files, "<h2>{path} {}</h2>", badge(status, status))?,
                _ => write!(self.files, "<h3>Its import {path}</h3>")?,
            }
            listing::write(
                &mut self.files,
                sources.file(id),
                marks.iter().filter(|mark| mark.span.file == id),
            )?;
        }
        self.files.write_str(&trees)
    }

    fn unit(
        &mut self,
        unit: &UnitReport,
        program: &Program,
        file: &FileReport,
        outline: Option<&Outline>,
    ) -> fmt::Result {
        let (routine, sources) = (&program[unit.id], &file.checked.sources);
        let statuses = || unit.obligations.iter().map(|each| each.verdict.status());
        let name = format!("{} {}", routine.kind.keyword(), Text(&routine.name));
        let name = match statuses().position(|status| status == unit.status()) {
            Some(worst) => format!(
                "<button class=\"link\" data-go=\"{}\">{name}</button>",
                self.panel_count + worst
            ),
            None => name,
        };
        let class = class_of(if unit.assumes.is_empty() {
            unit.status()
        } else {
            unit.status().max(Status::Unproved)
        });
        let proved = statuses().filter(|status| *status == Status::Verified).count();
        write!(
            self.summary,
            "<tr><td>{name}</td><td>{proved} of {} proved</td><td>{}</td></tr>",
            unit.obligations.len(),
            badge(class, wording::standing(unit, program))
        )?;

        let (context, first_fact) =
            (Context::new(program, unit, sources, outline), self.fact_count);
        let link = |point: context::Point| {
            point.map_or(String::new(), |own| format!("f{}", first_fact + own))
        };
        for (position, fact) in context.facts.iter().enumerate() {
            writeln!(
                self.facts,
                "<li id=\"{}\" data-before=\"{}\"><span>{}</span><code>{}</code></li>",
                link(Some(position)),
                link(fact.before),
                fact.source,
                Text(&fact.text)
            )?;
        }
        self.fact_count += context.facts.len();
        for (position, obligation) in unit.obligations.iter().enumerate() {
            let (status, finding) = (
                obligation.verdict.status(),
                findings::obligation(obligation, unit, file, program),
            );
            self.counts[status as usize] += 1;
            let side = obligation.step.as_ref().and_then(|step| step.side_condition.as_ref());
            let required = side
                .map_or(wording::requirement(obligation.kind, obligation.site), |(purpose, _)| {
                    purpose
                });
            let title = finding.as_ref().map_or(required, |own| &own.title).to_owned();
            let span = *obligation
                .via
                .first()
                .filter(|_| obligation.step.is_none())
                .unwrap_or(&obligation.span());
            self.open_panel(
                Mark { span, panel: self.panel_count, class: class_of(status), title },
                &routine.name,
                sources,
            )?;
            match (&obligation.step, side) {
                (Some(step), Some((_, text))) => write!(
                    self.panels,
                    "<h4>To show, for the rule of {}</h4><pre>{}</pre>",
                    step.rule,
                    Text(text)
                )?,
                (Some(_), None) => {}
                (None, _) => write!(
                    self.panels,
                    "<h4>Assumed, besides earlier obligations</h4><ol class=\"facts\" data-last=\"{}\"></ol><h4>To show</h4><pre>{}</pre>",
                    link(context.point(obligation)),
                    Text(context.goal(position))
                )?,
            }
            if let Verdict::Refuted(example) = &obligation.verdict {
                let own = obligation.step.as_ref().and_then(|step| step.program.as_deref());
                let (program, id) = own
                    .and_then(|own| Some((own, own.ids().last()?)))
                    .unwrap_or((program, unit.id));
                states::write(&mut self.panels, example, program, id, sources)?;
            }
            match finding {
                Some(finding) => self.finding(&finding, sources)?,
                None if status == Status::Unproved => self.panels.push_str(
                    "<p>No quick proof was found, and the unit is refuted elsewhere.</p>",
                ),
                None => {}
            }
            self.panels.push_str("</section>\n");
        }
        Ok(())
    }

    fn open_panel(&mut self, mark: Mark, subject: &str, sources: &Sources) -> fmt::Result {
        let (path, line) =
            (Text(sources.file(mark.span.file).path.display()), sources.position(mark.span).line);
        write!(
            self.panels,
            "<section id=\"p{}\" hidden><h3>{} {}</h3><p class=\"place\">{}, at {path}:{line}</p>",
            mark.panel,
            badge(mark.class, mark.class),
            Text(&mark.title),
            Text(subject)
        )?;
        self.marks.push(mark);
        self.panel_count += 1;
        Ok(())
    }

    fn finding(&mut self, finding: &Finding, sources: &Sources) -> fmt::Result {
        // The run above shows the tables, so of each note only the first line is needed.
        let notes = finding.notes.iter().map(|(name, text)| {
            (
                *name,
                if matches!(*name, "input" | "there") {
                    text.lines().next().unwrap_or_default().to_owned()
                } else {
                    text.clone()
                },
            )
        });
        Finding {
            notes: notes.collect(),
            title: finding.title.clone(),
            labels: finding.labels.clone(),
            ..*finding
        }
        .text(sources)
        .lines()
        .skip(1)
        .try_for_each(|line| write!(self.panels, "<p class=\"note\">{}</p>", Text(line)))
    }

    pub fn finish(self, status: FileStatus, is_partial: bool) -> String {
        let [proved, unproved, refuted] = self.counts;
        format!(
            include_str!("page.html"),
            style = include_str!("page.css"),
            script = include_str!("page.js"),
            status = status.name(),
            badge = badge(status.name(), status.name()),
            counts = format_args!(
                "Obligations: {proved} proved, {unproved} unproved, {refuted} refuted."
            ),
            caveat = if is_partial {
                " <strong>Partial correctness only: termination of loops and procs is not proved.</strong>"
            } else {
                ""
            },
            version = env!("CARGO_PKG_VERSION"),
            summary = self.summary,
            files = self.files,
            panels = self.panels,
            facts = self.facts,
        )
    }
}

fn draw(page: &mut String, nodes: &[tree::Node]) -> fmt::Result {
    page.push_str("<ul>");
    for node in nodes {
        let class = if node.is_hole { " class=\"unproved\"" } else { "" };
        write!(
            page,
            "<li><details open><summary{class}>{}</summary><pre>{}</pre>",
            Text(&node.heading),
            Text(node.details.join("\n"))
        )?;
        if !node.children.is_empty() {
            draw(page, &node.children)?;
        }
        page.push_str("</details></li>");
    }
    page.write_str("</ul>")
}
