//! Verifying again whenever a file is saved.
//!
//! It polls, which also works for editors that save by renaming, and on network and container mounts.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{io, thread};

use lingua_verifier::language::Files;

use super::Exit;
use crate::files::{self, Disk, Stamp, stamp};
use crate::output::{self, Stream};

const INTERVAL: Duration = Duration::from_millis(100);

/// Notes each file before it is read, so that a save during a round starts another.
#[derive(Default)]
struct Watched(RefCell<Vec<(PathBuf, Stamp)>>);

impl Files for Watched {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.0.borrow_mut().push((path.to_owned(), stamp(path)));
        Disk.read(path)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }
}

/// It ends only when nobody reads the reports any more.
pub fn watch(paths: &[PathBuf], round: impl Fn(&dyn Files) -> Exit) -> Exit {
    loop {
        let (listed, watched) = (files::expand(paths).0, Watched::default());
        let exit = round(&watched);
        if output::is_closed() {
            return exit;
        }
        Stream::Error.write("watching for changes\n");
        let read = watched.0.into_inner();
        while read.iter().all(|(path, seen)| stamp(path) == *seen)
            && files::expand(paths).0 == listed
        {
            thread::sleep(INTERVAL);
        }
        // The editor may be in the middle of saving.
        thread::sleep(INTERVAL / 2);
    }
}
