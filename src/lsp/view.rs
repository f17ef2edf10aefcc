//! A file as the editor has it, checked together with its imports.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use lingua_verifier::language::syntax::Outline;
use lingua_verifier::language::{FileId, Files, Span, check_file, decode};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value as Json, json};

use super::positions::{Lines, Range};
use crate::files::{Disk, Stamp, stamp};
use crate::report::findings::{self, Finding, Kind};
use crate::report::{FileReport, tidy_path};

/// The text of each open file, by its path. It counts instead of what is saved.
pub type Texts = BTreeMap<PathBuf, String>;

/// Of several open links to one file, the one of this name counts.
fn open_text<'t>(texts: &'t Texts, path: &Path) -> Option<&'t String> {
    let (identity, name) = (Disk.identity(path), tidy_path(path));
    let is_it = |own: &Path| Disk.identity(own) == identity || *own == name && !path.exists();
    texts
        .iter()
        .filter(|(own, _)| is_it(own))
        .max_by_key(|(own, _)| **own == name)
        .map(|(_, text)| text)
}

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// A text that has never been saved gets a name in the working folder.
pub fn path_of<'u>(uri: &'u str) -> PathBuf {
    let without_host = |rest: &'u str| {
        rest.strip_prefix("//").map_or(Some(rest), |own| Some(&own[own.find('/')?..]))
    };
    match uri.strip_prefix("file:").and_then(without_host) {
        Some(path) => tidy_path(Path::new(&*percent_decode_str(path).decode_utf8_lossy())),
        None => uri.replace('/', "-").into(),
    }
}

/// What checking read of one file.
struct Input {
    path: PathBuf,
    text: String,
    is_open: bool,
    stamp: Stamp,
}

struct Overlay<'o> {
    texts: &'o Texts,
    inputs: RefCell<Vec<Input>>,
}

impl Files for Overlay<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let (open, stamp) = (open_text(self.texts, path), stamp(path));
        let bytes = match open {
            Some(text) => Ok(text.clone().into()),
            // A device could be the server's own input.
            None if path.exists() && !path.is_file() => {
                Err(io::Error::other("it is not a regular file"))
            }
            None => Disk.read(path),
        };
        let text = open.cloned().or_else(|| decode(bytes.as_ref().ok()?).ok()).unwrap_or_default();
        self.inputs.borrow_mut().push(Input {
            path: path.to_owned(),
            text,
            is_open: open.is_some(),
            stamp,
        });
        bytes
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }
}

/// Whether the document has no static error.
pub fn passes_checks(uri: &str, texts: &Texts) -> bool {
    check_file(&path_of(uri), &Overlay { texts, inputs: RefCell::default() }).program.is_some()
}

pub struct View {
    pub uri: String,
    pub file: FileReport,
    pub outline: Option<Outline>,
    inputs: Vec<Input>,
    lines: BTreeMap<FileId, Lines>,
}

impl View {
    pub fn new(uri: &str, texts: &Texts) -> View {
        let overlay = Overlay { texts, inputs: RefCell::default() };
        let checked = check_file(&path_of(uri), &overlay);
        let inputs = overlay.inputs.into_inner();
        let lines = checked.sources.ids().map(|id| {
            let file = checked.sources.file(id);
            let shown = inputs
                .iter()
                .find(|input| input.path == file.path)
                .map_or(&file.text, |input| &input.text);
            (id, Lines::new(shown, &file.text))
        });
        View {
            uri: uri.to_owned(),
            lines: lines.collect(),
            outline: checked.outline(),
            file: FileReport { checked, verified: None },
            inputs,
        }
    }

    /// Whether each file is still as it was read, in the editor or on disk.
    pub fn is_current(&self, texts: &Texts) -> bool {
        self.inputs.iter().all(|input| match open_text(texts, &input.path) {
            Some(text) => *text == input.text,
            None => !input.is_open && stamp(&input.path) == input.stamp,
        })
    }

    pub fn lines(&self) -> &Lines {
        &self.lines[&FileId::ROOT]
    }

    pub fn text(&self) -> &str {
        &self.file.checked.sources.file(FileId::ROOT).text
    }

    pub fn range(&self, span: Span) -> Range {
        let lines = &self.lines[&span.file];
        Range { start: lines.position(span.range().start), end: lines.position(span.range().end) }
    }

    pub fn uri_of(&self, file: FileId) -> String {
        let path = Disk.identity(&self.file.checked.sources.file(file).path);
        match file {
            FileId::ROOT => self.uri.clone(),
            _ => format!("file://{}", utf8_percent_encode(&path.to_string_lossy(), ESCAPED)),
        }
    }

    pub fn location(&self, span: Span) -> Json {
        json!({ "uri": self.uri_of(span.file), "range": self.range(span) })
    }

    /// The findings that the command line would show.
    pub fn diagnostics(&self) -> Vec<Json> {
        findings::of_file(&self.file).iter().map(|finding| self.diagnostic(finding)).collect()
    }

    /// What is wrong in an import is shown at the `import`, unless a call in this file leads there.
    fn diagnostic(&self, finding: &Finding) -> Json {
        let (checked, place) = (&self.file.checked, finding.span());
        let imports = checked.direct_imports();
        let import = imports.iter().find(|(file, _)| *file == place.file).or(imports.first());
        let own =
            finding.labels.iter().map(|(span, _)| *span).find(|span| span.file == FileId::ROOT);
        let shown = own.or(import.map(|(_, span)| *span)).unwrap_or(Span::START);
        let origin = match place.file {
            FileId::ROOT => String::new(),
            file => format!(
                "in {}:{}: ",
                checked.sources.file(file).path.file_name().unwrap_or_default().display(),
                checked.sources.position(place).line
            ),
        };
        let others = finding.labels.iter().filter(|(span, _)| *span != shown);
        let related = others.map(|(span, label)| json!({ "location": self.location(*span), "message": label.as_ref().unwrap_or(&finding.title) }));
        let (severity, verdict) = match finding.kind {
            Kind::Error => (1, ""),
            Kind::Refuted => (1, "refuted: "),
            Kind::Unproved => (2, "unproved: "),
            Kind::Warning | Kind::Note => (2, ""),
        };
        json!({
            "range": self.range(shown),
            "severity": severity,
            "code": finding.code,
            "source": "lingua-verify",
            "message": format!("{origin}{verdict}{}", finding.text(&checked.sources)),
            "relatedInformation": related.collect::<Vec<_>>(),
        })
    }
}
