//! A line on the terminal that shows how far a long run has got.

use std::io::{self, IsTerminal};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use lingua_verifier::Progress;

use crate::output::Stream;

/// A run that is shorter than this shows nothing.
const DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(100);
const CLEAR_LINE: &str = "\r\x1b[K";

/// Does the work for one of so many files, and leaves the line empty afterwards.
pub fn showing<T>(
    progress: &Progress,
    (file, files): (usize, usize),
    start: Instant,
    work: impl FnOnce() -> T,
) -> T {
    if !io::stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
        return work();
    }
    let (working, done) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let (mut wait, mut has_drawn) = (DELAY.saturating_sub(start.elapsed()), false);
            while done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                let [units, finished, attempts] =
                    [&progress.units, &progress.finished, &progress.attempts].map(|count| count.load(Ordering::Relaxed));
                let seconds = start.elapsed().as_secs();
                Stream::Error.write(&format!(
                    "{CLEAR_LINE}file {file}/{files}, {finished}/{units} units, {attempts} attempts, {seconds} s"
                ));
                (wait, has_drawn) = (INTERVAL, true);
            }
            Stream::Error.write(if has_drawn { CLEAR_LINE } else { "" });
        });
        let _working = working;
        work()
    })
}
