//! Standard output and standard error, neither of which may make the tool panic.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

static HAS_FAILED: AtomicBool = AtomicBool::new(false);

static IS_CLOSED: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy)]
pub enum Stream {
    Output,
    Error,
}

impl Stream {
    pub fn write(self, text: &str) {
        self.write_bytes(text.as_bytes());
    }

    /// A reader that has gone away, as `head` does, is no failure.
    pub fn write_bytes(self, bytes: &[u8]) {
        let written = match self {
            Stream::Output => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            Stream::Error => io::stderr().write_all(bytes),
        };
        let (Err(error), Stream::Output) = (written, self) else { return };
        IS_CLOSED.store(true, Ordering::Relaxed);
        if error.kind() != ErrorKind::BrokenPipe && !HAS_FAILED.swap(true, Ordering::Relaxed) {
            complain(&format!("cannot write the report: {error}"));
        }
    }

    pub fn wants_colour(self) -> bool {
        let is_terminal = match self {
            Stream::Output => io::stdout().is_terminal(),
            Stream::Error => io::stderr().is_terminal(),
        };
        is_terminal
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
    }
}

/// Reports a problem that has no place in a source file.
pub fn complain(message: &str) {
    Stream::Error.write(&format!("error: {}\n", printable(message)));
}

/// Whether nothing more can be written to standard output.
pub fn is_closed() -> bool {
    IS_CLOSED.load(Ordering::Relaxed)
}

/// Whether a report could not be written.
pub fn has_failed() -> bool {
    HAS_FAILED.load(Ordering::Relaxed)
}

/// Users' text with the characters that a terminal would act on spelt out.
pub fn printable(text: &str) -> String {
    let spell = |c: char| {
        if c.is_control() && c != '\n' { c.escape_unicode().to_string() } else { c.to_string() }
    };
    text.chars().map(spell).collect()
}
