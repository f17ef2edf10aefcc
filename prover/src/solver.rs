//! Puts queries to Z3, here or in a worker, and reads its verdicts.

use std::cell::RefCell;
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use crate::context::{Contexts, Scope};
use crate::worker::Worker;

pub(crate) const OUT_OF_BUDGET: &str = "it used up its budget";
const INCOMPLETE: &str = "its methods do not decide this";
const CRASHED: &str = "it stopped without an answer";

/// How long after its own timeout a worker is killed.
const GRACE: Duration = Duration::from_millis(200);

thread_local! {
    static CONTEXTS: RefCell<Contexts> = RefCell::default();
    static WORKER: RefCell<Option<Worker>> = const { RefCell::new(None) };
}

/// What Z3 says of a set of assertions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Unsatisfiable,
    Satisfiable,
    Unknown(String),
}

/// How one query is run.
#[derive(Clone, Copy)]
pub(crate) struct Session {
    /// Whether Z3 might overrun its limits on it, so that it is worth a worker.
    pub is_risky: bool,
    /// The time that the query allows itself.
    pub time: Duration,
}

impl Session {
    pub fn send(self, scope: Scope, commands: &str) -> Result<String, &'static str> {
        let worker = if self.is_risky { WORKER.take().or_else(Worker::start) } else { None };
        let Some(mut worker) = worker else {
            return CONTEXTS
                .with_borrow_mut(|contexts| contexts.send(scope, commands))
                .ok_or(CRASHED);
        };
        let reply = worker.send(scope, commands, self.time + GRACE);
        WORKER.set(reply.is_ok().then_some(worker));
        reply.map_err(
            |error| if error == RecvTimeoutError::Timeout { OUT_OF_BUDGET } else { CRASHED },
        )
    }

    /// Runs a query that holds one check. Any complaint from Z3 leaves the verdict unknown.
    pub fn check(self, scope: Scope, query: &str) -> Verdict {
        let reply = match self.send(scope, &format!("{query}(get-info :reason-unknown)")) {
            Ok(reply) => reply,
            Err(reason) => return Verdict::Unknown(reason.into()),
        };
        let first_line = reply.lines().next().unwrap_or("nothing");
        let has_error = reply.contains("(error");
        Verdict::Unknown(match first_line {
            "unsat" if !has_error => return Verdict::Unsatisfiable,
            "sat" if !has_error => return Verdict::Satisfiable,
            _ if reply.contains("memory") => "it ran out of memory".into(),
            _ if ["cancel", "timeout", "resource"].iter().any(|word| reply.contains(word)) => {
                OUT_OF_BUDGET.into()
            }
            "unknown" => INCOMPLETE.into(),
            _ => format!("Z3 reported {first_line}"),
        })
    }
}
