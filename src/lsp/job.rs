//! Verifying in a process of its own, which is simply killed when its text has changed.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use serde::{Deserialize, Serialize};

use super::analysis::{self, Analysis};
use super::view::Texts;
use crate::commands::{Exit, options};
use crate::output::Stream;

/// What a job is to verify. It is one line of JSON, and so is each answer.
#[derive(Serialize, Deserialize)]
pub struct Order {
    pub uri: String,
    pub texts: Texts,
    pub timeout: Duration,
    pub uses_cache: bool,
}

pub struct Job {
    child: Child,
    /// The job ends when this closes, also if the server is killed.
    lifeline: ChildStdin,
}

impl Job {
    /// `deliver` gets each analysis, the better ones later, and then nothing.
    pub fn start(
        order: &Order,
        deliver: impl Fn(Option<Analysis>) + Send + 'static,
    ) -> io::Result<Job> {
        let line = serde_json::to_string(order)? + "\n";
        let mut child = Command::new(env::current_exe()?)
            .args(["lsp", "--job"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let (input, output) =
            child.stdin.take().zip(child.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
        let mut job = Job { child, lifeline: input };
        job.lifeline.write_all(line.as_bytes())?;
        thread::Builder::new().spawn(move || {
            let answers = BufReader::new(output)
                .lines()
                .map_while(|line| serde_json::from_str(&line.ok()?).ok());
            answers.map(Some).chain([None]).for_each(deliver);
        })?;
        Ok(job)
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The job's own side.
pub fn work() -> Exit {
    let order =
        io::stdin().lines().next().and_then(|line| serde_json::from_str::<Order>(&line.ok()?).ok());
    let Some(order) = order else { return Exit::Invalid };
    thread::spawn(|| {
        io::stdin().lines().map_while(Result::ok).for_each(drop);
        std::process::exit(0)
    });
    let mut options = options(None, None, order.uses_cache);
    options.timeout = order.timeout;
    analysis::analyse(&order.uri, &order.texts, options, |analysis| {
        Stream::Output.write(&(serde_json::to_string(analysis).unwrap_or_default() + "\n"));
    });
    Exit::Success
}
