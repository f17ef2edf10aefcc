//! Z3 in a process of its own, which can be killed.
//!
//! On products and strings Z3 sometimes ignores both its resource limit and its clock.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use std::{env, thread};

use crate::context::{Contexts, Scope};

/// The argument that makes a program a worker.
const WORKER_ARGUMENT: &str = "--internal-solver-worker";

const SCOPES: [Scope; 3] = [Scope::Shared, Scope::Fresh, Scope::Same];

static IS_ENABLED: AtomicBool = AtomicBool::new(false);

/// Lets the prover run Z3 in copies of this program, so that a timeout is always kept.
///
/// Call it first in `main`. In such a copy it serves queries and never returns. Without it, Z3
/// runs in the calling thread.
pub fn enable_workers() {
    if env::args_os().nth(1).is_some_and(|argument| argument == WORKER_ARGUMENT) {
        serve();
    }
    IS_ENABLED.store(true, Ordering::Relaxed);
}

fn serve() -> ! {
    let (sender, requests) = mpsc::channel();
    // The end of the input means that the parent has gone, also in the middle of a query.
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        while read_message(&mut input).is_some_and(|request| sender.send(request).is_ok()) {}
        std::process::exit(0);
    });
    let mut contexts = Contexts::default();
    for (scope, commands) in requests {
        let reply = SCOPES.get(scope).and_then(|&scope| contexts.send(scope, &commands));
        if reply.is_none_or(|reply| write_message(&mut io::stdout(), 0, &reply).is_err()) {
            break;
        }
    }
    std::process::exit(0)
}

/// A line with a tag and a length, then that many bytes.
fn write_message(output: &mut impl Write, tag: usize, text: &str) -> io::Result<()> {
    output.write_all(format!("{tag} {}\n{text}", text.len()).as_bytes())?;
    output.flush()
}

fn read_message(input: &mut impl BufRead) -> Option<(usize, String)> {
    let mut header = String::new();
    input.read_line(&mut header).ok()?;
    let (tag, length) = header.trim().split_once(' ')?;
    let mut text = vec![0; length.parse().ok()?];
    input.read_exact(&mut text).ok()?;
    Some((tag.parse().ok()?, String::from_utf8(text).ok()?))
}

pub(crate) struct Worker {
    child: Child,
    requests: ChildStdin,
    replies: Receiver<String>,
}

impl Worker {
    /// Nothing if workers are not enabled, or none can be started.
    pub fn start() -> Option<Worker> {
        let program = env::current_exe().ok().filter(|_| IS_ENABLED.load(Ordering::Relaxed))?;
        let mut child = Command::new(program)
            .arg(WORKER_ARGUMENT)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .ok()?;
        let (requests, mut output) = (child.stdin.take()?, BufReader::new(child.stdout.take()?));
        let (sender, replies) = mpsc::channel();
        thread::spawn(move || {
            while read_message(&mut output).is_some_and(|(_, reply)| sender.send(reply).is_ok()) {}
        });
        Some(Worker { child, requests, replies })
    }

    /// After an error the worker is of no further use.
    pub fn send(
        &mut self,
        scope: Scope,
        commands: &str,
        patience: Duration,
    ) -> Result<String, RecvTimeoutError> {
        let tag = SCOPES.iter().position(|each| *each == scope).unwrap_or_default();
        write_message(&mut self.requests, tag, commands)
            .map_err(|_| RecvTimeoutError::Disconnected)?;
        self.replies.recv_timeout(patience)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // It may have died already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
