//! Z3 in processes of their own, so that a hang, a crash or a hunger for memory costs one query.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;
use std::{env, fs, thread};

use crate::context::{Contexts, Scope};

/// The argument that makes a program a worker.
const WORKER_ARGUMENT: &str = "--internal-solver-worker";

/// Each context takes megabytes at once. These make glibc fetch them in huge pages and keep them
/// for the next context, which saves most of the time that making one takes.
const ALLOCATOR_SETTINGS: &str =
    "glibc.malloc.hugetlb=1:glibc.malloc.top_pad=16777216:glibc.malloc.mmap_threshold=33554432";

/// How long a worker may take to start on the busiest of machines.
const START_TIME: Duration = Duration::from_secs(20);

const SCOPES: [Scope; 3] = [Scope::Shared, Scope::Fresh, Scope::Same];

static IS_ENABLED: AtomicBool = AtomicBool::new(false);
static IDLE: Mutex<Vec<Worker>> = Mutex::new(vec![]);

/// Lets the prover run Z3 in copies of this program, which it can kill.
///
/// Call it first in `main`. In such a copy it serves queries and never returns. Without it, Z3
/// runs in the calling thread.
pub fn enable_workers() {
    if env::args_os().nth(1).is_some_and(|argument| argument == WORKER_ARGUMENT) {
        // Whatever went wrong, the parent sees the channel close.
        let _ = serve();
        leave();
    }
    IS_ENABLED.store(true, Ordering::Relaxed);
}

/// Starts so many workers now, so that they get ready while the caller reads its files.
pub fn start_workers(count: usize) {
    (0..count).filter_map(|_| Worker::start()).for_each(Worker::release);
}

/// Ends the process without running Z3's destructors, under which a query may still be running.
#[allow(unsafe_code)]
fn leave() -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(0) }
}

/// Standard input is the channel to the parent. Standard output only tells when that has gone.
fn serve() -> io::Result<()> {
    let channel = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let mut lifeline = UnixStream::from(io::stdout().as_fd().try_clone_to_owned()?);
    thread::spawn(move || {
        let _ = lifeline.read_to_end(&mut vec![]);
        leave()
    });
    // Where the system runs out of memory, it should pick a worker and not the run.
    let _ = fs::write("/proc/self/oom_score_adj", "1000");
    let (mut contexts, mut requests) = (Contexts::default(), BufReader::new(&channel));
    let mut reply = contexts.send(Scope::Shared, "");
    loop {
        write_message(&channel, 0, &reply.ok_or(ErrorKind::InvalidData)?)?;
        let (scope, commands) = read_message(&mut requests)?;
        reply = SCOPES.get(scope).and_then(|&scope| contexts.send(scope, &commands));
    }
}

/// A line with a tag and a length, then that many bytes.
fn write_message(mut output: &UnixStream, tag: usize, text: &str) -> io::Result<()> {
    output.write_all(format!("{tag} {}\n{text}", text.len()).as_bytes())
}

fn read_message(input: &mut impl BufRead) -> io::Result<(usize, String)> {
    let mut header = String::new();
    input.read_line(&mut header)?;
    let numbers = header.trim().split_once(' ');
    let numbers = numbers.and_then(|(tag, length)| Some((tag.parse().ok()?, length.parse().ok()?)));
    let (tag, length) = numbers.ok_or(ErrorKind::InvalidData)?;
    let mut text = vec![0; length];
    input.read_exact(&mut text)?;
    Ok((tag, String::from_utf8(text).map_err(|_| ErrorKind::InvalidData)?))
}

pub(crate) struct Worker {
    child: Child,
    channel: BufReader<UnixStream>,
    _lifeline: UnixStream,
    is_ready: bool,
}

impl Worker {
    /// An idle worker or a new one. Nothing if workers are not enabled, or none can be started.
    pub fn acquire() -> Option<Worker> {
        let idle = || IDLE.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let alive =
            |mut worker: Worker| matches!(worker.child.try_wait(), Ok(None)).then_some(worker);
        std::iter::from_fn(idle).find_map(alive).or_else(Worker::start)
    }

    /// Hands it on to the next query.
    pub fn release(self) {
        IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(self);
    }

    fn start() -> Option<Worker> {
        let program = env::current_exe().ok().filter(|_| IS_ENABLED.load(Ordering::Relaxed))?;
        let ((channel, input), (lifeline, output)) =
            (UnixStream::pair().ok()?, UnixStream::pair().ok()?);
        let mut command = Command::new(program);
        if env::var_os("GLIBC_TUNABLES").is_none() {
            command.env("GLIBC_TUNABLES", ALLOCATOR_SETTINGS);
        }
        command.arg(WORKER_ARGUMENT).stdin(OwnedFd::from(input)).stdout(OwnedFd::from(output));
        let child = command.stderr(Stdio::null()).spawn().ok()?;
        Some(Worker {
            child,
            channel: BufReader::new(channel),
            _lifeline: lifeline,
            is_ready: false,
        })
    }

    /// After an error the worker is of no further use.
    pub fn send(&mut self, scope: Scope, commands: &str, patience: Duration) -> io::Result<String> {
        if !std::mem::replace(&mut self.is_ready, true) {
            self.receive(START_TIME)?;
        }
        let tag = SCOPES.iter().position(|each| *each == scope).unwrap_or_default();
        self.channel.get_ref().set_write_timeout(Some(patience))?;
        write_message(self.channel.get_ref(), tag, commands)?;
        self.receive(patience)
    }

    fn receive(&mut self, patience: Duration) -> io::Result<String> {
        self.channel.get_ref().set_read_timeout(Some(patience))?;
        read_message(&mut self.channel).map(|(_, reply)| reply)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // It may have died already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
