//! Puts queries to Z3, in a worker or else here, and reads its verdicts.

use std::cell::RefCell;
use std::io::ErrorKind;
use std::time::Duration;

use crate::context::{Contexts, Scope};
use crate::worker::Worker;

pub(crate) const OUT_OF_BUDGET: &str = "it used up its budget";
const OUT_OF_MEMORY: &str = "it ran out of memory";
const INCOMPLETE: &str = "its methods do not decide this";
const CRASHED: &str = "it stopped without an answer";

/// How long after its time a worker is killed, which leaves it room to make a context.
const GRACE: Duration = Duration::from_millis(200);

thread_local! {
    static CONTEXTS: RefCell<Contexts> = RefCell::default();
}

/// What Z3 says of a set of assertions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Unsatisfiable,
    Satisfiable,
    Unknown(String),
}

/// The use of one solver, for a query and the questions about its model.
pub(crate) struct Session {
    solver: Solver,
    /// The time that the query is allowed.
    pub time: Duration,
}

enum Solver {
    Here,
    Worker(Worker),
    Lost,
}

impl Session {
    pub fn open(time: Duration) -> Session {
        Session { solver: Worker::acquire().map_or(Solver::Here, Solver::Worker), time }
    }

    /// Whether Z3 has to watch the clock itself, since it cannot be killed.
    pub fn is_here(&self) -> bool {
        matches!(self.solver, Solver::Here)
    }

    pub fn send(&mut self, scope: Scope, commands: &str) -> Result<String, &'static str> {
        let reply = match &mut self.solver {
            Solver::Here => {
                return CONTEXTS.with_borrow_mut(|each| each.send(scope, commands)).ok_or(CRASHED);
            }
            Solver::Worker(worker) => worker.send(scope, commands, self.time + GRACE),
            Solver::Lost => return Err(CRASHED),
        };
        reply.map_err(|error| {
            self.solver = Solver::Lost;
            let is_late = matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut);
            if is_late { OUT_OF_BUDGET } else { CRASHED }
        })
    }

    /// Runs a query that holds one check, and also yields the resources that it took.
    /// Any complaint from Z3 leaves the verdict unknown.
    pub fn check(&mut self, scope: Scope, query: &str) -> (Verdict, Option<u64>) {
        let commands =
            format!("(get-info :rlimit){query}(get-info :reason-unknown)(get-info :rlimit)");
        let reply = match self.send(scope, &commands) {
            Ok(reply) => reply,
            Err(reason) => return (Verdict::Unknown(reason.into()), None),
        };
        let count =
            |line: &str| line.strip_prefix("(:rlimit ")?.strip_suffix(')')?.parse::<u64>().ok();
        let mut lines = reply.lines();
        let (before, answer) = (lines.next().and_then(count), lines.next().unwrap_or("nothing"));
        let used = lines
            .next_back()
            .and_then(count)
            .zip(before)
            .and_then(|(after, before)| after.checked_sub(before));
        let has_error = reply.contains("(error");
        let reason = match answer {
            "unsat" if !has_error => return (Verdict::Unsatisfiable, used),
            "sat" if !has_error => return (Verdict::Satisfiable, used),
            _ if reply.contains("memory") => {
                if !self.is_here() {
                    self.solver = Solver::Lost;
                }
                OUT_OF_MEMORY.into()
            }
            _ if ["cancel", "timeout", "resource"].iter().any(|word| reply.contains(word)) => {
                OUT_OF_BUDGET.into()
            }
            "unknown" => INCOMPLETE.into(),
            _ => format!("Z3 reported {answer}"),
        };
        (Verdict::Unknown(reason), used)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if let Solver::Worker(worker) = std::mem::replace(&mut self.solver, Solver::Lost) {
            worker.release();
        }
    }
}
