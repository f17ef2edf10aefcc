//! SARIF 2.1.0, for code scanning.

use std::path::Path;

use lingua_verifier::language::{Sources, Span};
use serde_json::{Value as Json, json};

use super::findings::{self, Kind};
use super::{FileReport, FileStatus, Remarks, Writer};
use crate::output::Stream;

pub struct Sarif {
    remarks: Remarks,
    rules: Vec<&'static str>,
    results: Vec<Json>,
    notifications: Vec<Json>,
}

impl Sarif {
    pub fn new(remarks: Remarks) -> Sarif {
        Sarif { remarks, rules: vec![], results: vec![], notifications: vec![] }
    }
}

/// In a message `[text](target)` is a link and `{0}` a placeholder, which users' text must not make.
fn message(text: &str) -> Json {
    let mut text = text.to_owned();
    if text.contains("](") {
        text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    }
    json!({ "text": text.replace('{', "{{").replace('}', "}}") })
}

fn uri(path: &Path) -> String {
    let encoded = |&byte: &u8| match byte {
        b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'-' | b'.' | b'_' | b'~' | b'/' => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    let text: String =
        super::tidy_path(path).as_os_str().as_encoded_bytes().iter().map(encoded).collect();
    if path.is_absolute() { format!("file://{text}") } else { text }
}

fn location(span: Span, sources: &Sources) -> Json {
    let file = sources.file(span.file);
    let (start, end) = (file.position(span.range().start), file.position(span.range().end));
    json!({ "physicalLocation": {
        "artifactLocation": { "uri": uri(&file.path) },
        "region": { "startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column },
    } })
}

impl Writer for Sarif {
    fn file(&mut self, file: &FileReport) {
        let sources = &file.checked.sources;
        for finding in findings::of_file(file) {
            if !self.rules.contains(&finding.code) {
                self.rules.push(finding.code);
            }
            let related = finding.labels.iter().enumerate().skip(1).map(|(id, (span, label))| {
                let mut related = location(*span, sources);
                (related["id"], related["message"]) =
                    (id.into(), message(label.as_deref().unwrap_or("here")));
                related
            });
            let is_mild = finding.kind == Kind::Warning && !self.remarks.denies_warnings;
            self.results.push(json!({
                "ruleId": finding.code,
                "ruleIndex": self.rules.iter().position(|rule| *rule == finding.code),
                "level": if is_mild { "warning" } else { "error" },
                "message": message(&finding.text(sources)),
                "locations": [location(finding.span(), sources)],
                "relatedLocations": related.collect::<Vec<_>>(),
                "properties": { "status": finding.kind.name() },
            }));
        }
    }

    fn problem(&mut self, text: &str) {
        self.notifications.push(json!({ "level": "error", "message": message(text) }));
    }

    fn finish(self: Box<Self>, status: FileStatus) {
        let rule =
            |id: &&str| json!({ "id": id, "shortDescription": { "text": id.replace('-', " ") } });
        let rules: Vec<Json> = self.rules.iter().map(rule).collect();
        let log = json!({
            "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
            "version": "2.1.0",
            "runs": [{
                "tool": { "driver": { "name": "lingua-verify", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
                "invocations": [{
                    "executionSuccessful": self.notifications.is_empty(),
                    "toolExecutionNotifications": self.notifications,
                }],
                "columnKind": "unicodeCodePoints",
                "results": self.results,
                "properties": { "status": status, "partial": self.remarks.is_partial },
            }],
        });
        Stream::Output.write(&format!("{log:#}\n"));
    }
}
