//! A Z3 context that is spoken to in SMT-LIB.
//!
//! Text is the only way into the solver, so a query that is exported is the query that was solved.

use std::ffi::{CStr, CString};
use std::sync::Once;

/// The megabytes that Z3 may allocate before it gives up.
const MAX_MEMORY: &str = "4096";

/// The version of the Z3 library in use.
pub fn z3_version() -> &'static str {
    z3::full_version()
}

/// Which context a message is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// The long-lived one, in a scope that is closed again after the message.
    Shared,
    /// A new one, in which no earlier query has left a trace.
    Fresh,
    /// The one that was last fresh.
    Same,
}

/// The contexts of one thread or worker. Each is made when it is first needed.
#[derive(Default)]
pub(crate) struct Contexts {
    shared: Option<Context>,
    fresh: Option<Context>,
}

impl Contexts {
    /// Runs commands and returns what they print.
    pub fn send(&mut self, scope: Scope, commands: &str) -> Option<String> {
        match scope {
            Scope::Same => self.fresh.as_ref()?.send(commands),
            Scope::Fresh => {
                self.fresh = None;
                self.fresh.insert(Context::new()?).send(commands)
            }
            Scope::Shared => {
                let context = self.shared.take().or_else(Context::new)?;
                context.send("(push)").filter(String::is_empty)?;
                let reply = context.send(commands)?;
                // An assertion left behind could prove anything, so a context in doubt is dropped.
                let levels = context
                    .send("(set-option :rlimit 0)(pop)(get-info :assertion-stack-levels)")?;
                self.shared = (levels.trim() == "(:assertion-stack-levels 0)").then_some(context);
                Some(reply)
            }
        }
    }
}

struct Context(z3::Context);

#[allow(unsafe_code)]
impl Context {
    fn new() -> Option<Context> {
        static CONFIGURED: Once = Once::new();
        CONFIGURED.call_once(|| {
            z3::set_global_param("memory_max_size", MAX_MEMORY);
            // Z3 would otherwise take Ctrl-C for the end of one query.
            z3::set_global_param("ctrl_c", "false");
        });
        // SAFETY: the configuration is live until the context has been made from it, and the new
        // reference-counted context has no other owner, as `from_raw` requires.
        unsafe {
            let config = z3_sys::Z3_mk_config()?;
            let context = z3_sys::Z3_mk_context_rc(config);
            z3_sys::Z3_del_config(config);
            z3_sys::Z3_set_error_handler(context?, None);
            Some(Context(z3::Context::from_raw(context?)))
        }
    }

    fn send(&self, commands: &str) -> Option<String> {
        let commands = CString::new(commands).ok()?;
        // SAFETY: the context is live and confined to this thread, and the reply, which Z3 owns
        // until the next call, is copied at once.
        unsafe {
            let reply = z3_sys::Z3_eval_smtlib2_string(self.0.get_z3_context(), commands.as_ptr());
            (!reply.is_null()).then(|| CStr::from_ptr(reply).to_string_lossy().into_owned())
        }
    }
}
