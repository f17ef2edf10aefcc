//! JUnit XML: a suite for each file, and a test for each unit.

use lingua_verifier::Status;

use super::findings::{self, Finding};
use super::{FileReport, FileStatus, Remarks, Writer};
use crate::output::Stream;

pub struct Junit {
    remarks: Remarks,
    suites: String,
    totals: Counts,
}

#[derive(Clone, Copy, Default)]
struct Counts {
    tests: usize,
    failures: usize,
    errors: usize,
}

/// What became of a test, if it did not pass: the element, its type, its message and its text.
type Problem<'p> = Option<(&'p str, &'p str, &'p str, String)>;

/// Fit for an attribute and for content. XML has no way to write most control characters.
fn escaped(text: &str) -> String {
    let escape = |character: char| match character {
        '&' | '<' | '>' | '"' | '\n' | '\t' | '\r' => format!("&#{};", character as u32),
        '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => character.escape_unicode().to_string(),
        _ => character.to_string(),
    };
    text.chars().map(escape).collect()
}

impl Counts {
    fn attributes(self) -> String {
        format!(r#"tests="{}" failures="{}" errors="{}""#, self.tests, self.failures, self.errors)
    }
}

impl Junit {
    pub fn new(remarks: Remarks) -> Junit {
        Junit { remarks, suites: String::new(), totals: Counts::default() }
    }

    fn suite(&mut self, name: &str, tests: &[(&str, Problem<'_>)], output: &str) {
        let (name, mut counts, mut content) = (escaped(name), Counts::default(), String::new());
        if self.remarks.is_partial {
            content += "    <properties><property name=\"partial\" value=\"true\"/></properties>\n";
        }
        for (test, problem) in tests {
            let element = problem.as_ref().map(|(element, ..)| *element);
            for counts in [&mut counts, &mut self.totals] {
                counts.tests += 1;
                counts.failures += usize::from(element == Some("failure"));
                counts.errors += usize::from(element == Some("error"));
            }
            content += &format!(
                r#"    <testcase name="{}" classname="{name}" file="{name}">"#,
                escaped(test)
            );
            if let Some((element, kind, message, text)) = problem {
                let (message, text) = (escaped(message), escaped(text));
                content +=
                    &format!(r#"<{element} type="{kind}" message="{message}">{text}</{element}>"#);
            }
            content += "</testcase>\n";
        }
        if !output.is_empty() {
            content += &format!("    <system-out>{}</system-out>\n", escaped(output));
        }
        self.suites += &format!(
            "  <testsuite name=\"{name}\" {}>\n{content}  </testsuite>\n",
            counts.attributes()
        );
    }
}

impl Writer for Junit {
    fn file(&mut self, file: &FileReport) {
        let sources = &file.checked.sources;
        let text = |findings: &[Finding]| {
            let each = findings.iter().map(|finding| {
                let (path, at) = (
                    sources.file(finding.span().file).path.display(),
                    sources.position(finding.span()),
                );
                format!(
                    "{path}:{}:{}: {}: {}\n",
                    at.line,
                    at.column,
                    finding.code,
                    finding.text(sources)
                )
            });
            each.collect::<String>()
        };
        let units: Vec<_> = file
            .units()
            .map(|(unit, program)| (unit, program, findings::of_unit(unit, file, program)))
            .collect();
        let mut tests: Vec<(&str, Problem<'_>)> = vec![];
        for (unit, program, findings) in &units {
            let (kind, title) = (
                FileStatus::from(unit.status()).name(),
                findings.first().map_or("", |first| &first.title),
            );
            let problem = (unit.status() != Status::Verified)
                .then(|| ("failure", kind, title, text(findings)));
            tests.push((&program[unit.id].name, problem));
        }
        let diagnostics: Vec<Finding> = file.diagnostics().map(findings::diagnostic).collect();
        let problem = |element| {
            diagnostics
                .first()
                .map(|first| (element, first.code, &*first.title, text(&diagnostics)))
        };
        let mut output = String::new();
        match file.status() {
            FileStatus::Invalid | FileStatus::Checked => {
                tests.push(("static checks", problem("error")))
            }
            _ if self.remarks.denies_warnings && !diagnostics.is_empty() => {
                tests.push(("warnings", problem("failure")))
            }
            _ => output = text(&diagnostics),
        }
        self.suite(&file.path(), &tests, &output);
    }

    fn problem(&mut self, message: &str) {
        self.suite(
            "lingua-verify",
            &[("arguments", Some(("error", "usage", message, message.to_owned())))],
            "",
        );
    }

    fn finish(self: Box<Self>, _: FileStatus) {
        Stream::Output.write(&format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"lingua-verify\" {}>\n{}</testsuites>\n",
            self.totals.attributes(),
            self.suites
        ));
    }
}
