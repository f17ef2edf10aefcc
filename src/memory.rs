//! Turns a failed allocation, as under `ulimit -v`, into a message and an exit code.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::OnceLock;

use crate::commands::Exit;

/// Set for `run`, with whether it writes JSON.
static RUN_WRITES_JSON: OnceLock<bool> = OnceLock::new();

/// From now on a lack of memory is a run's `out-of-resources`, and no failure of the tool.
pub fn report_exhaustion_as_run(writes_json: bool) {
    RUN_WRITES_JSON.get_or_init(|| writes_json);
}

/// Ends the process without allocating, and without taking a lock that this thread may hold.
pub fn give_up() -> ! {
    let write = |descriptor: i32, text: &str| {
        // SAFETY: the pointer and the length are those of a live string.
        unsafe { libc::write(descriptor, text.as_ptr().cast(), text.len()) };
    };
    write(libc::STDERR_FILENO, "error[out-of-resources]: there is not enough memory to go on\n");
    if RUN_WRITES_JSON.get() == Some(&true) {
        write(
            libc::STDOUT_FILENO,
            "{\"status\":\"error\",\"error\":\"out-of-resources\",\"variables\":{}}\n",
        );
    }
    let exit = if RUN_WRITES_JSON.get().is_some() { Exit::Undecided } else { Exit::ToolFailed };
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(exit.code().into()) }
}

struct Checked;

#[global_allocator]
static ALLOCATOR: Checked = Checked;

fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { give_up() } else { block }
}

// SAFETY: each method hands its arguments to the system's allocator, under the same contract.
unsafe impl GlobalAlloc for Checked {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
