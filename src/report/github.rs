//! GitHub Actions' workflow commands, which it shows as annotations on the lines.

use super::findings::{self, Kind};
use super::{FileReport, FileStatus, Remarks, Writer};
use crate::output::{Stream, printable};

pub struct Github {
    remarks: Remarks,
    files: usize,
}

impl Github {
    pub fn new(remarks: Remarks) -> Github {
        Github { remarks, files: 0 }
    }
}

/// A line break would let users' text start a command of its own.
fn message(text: &str) -> String {
    printable(text).replace('%', "%25").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    message(text).replace(':', "%3A").replace(',', "%2C")
}

impl Writer for Github {
    fn file(&mut self, file: &FileReport) {
        self.files += 1;
        let sources = &file.checked.sources;
        for finding in findings::of_file(file) {
            let is_mild = finding.kind == Kind::Warning && !self.remarks.denies_warnings;
            let (source, range) = (sources.file(finding.span().file), finding.span().range());
            let (start, end) = (source.position(range.start), source.position(range.end));
            // Columns are accepted only within one line, and the last is inclusive.
            let columns = match start.line == end.line {
                true => {
                    format!(",col={},endColumn={}", start.column, start.column.max(end.column - 1))
                }
                false => String::new(),
            };
            Stream::Output.write(&format!(
                "::{} file={},line={},endLine={}{columns},title={}::{}\n",
                if is_mild { "warning" } else { "error" },
                property(&super::tidy_path(&source.path).to_string_lossy()),
                start.line,
                end.line,
                property(&format!("{}: {}", finding.kind.name(), finding.code)),
                message(&finding.text(sources)),
            ));
        }
    }

    fn problem(&mut self, text: &str) {
        Stream::Output.write(&format!("::error::{}\n", message(text)));
    }

    fn finish(self: Box<Self>, status: FileStatus) {
        let partial = if self.remarks.is_partial { ", partial correctness only" } else { "" };
        Stream::Output.write(&format!(
            "lingua-verify: {} (files: {}{partial})\n",
            status.name(),
            self.files
        ));
    }
}
