//! Remembers which problems were proved, and at what effort.
//!
//! The folder holds up to 256 files, named by a fingerprint's first byte in hex. Each line of one is
//! the SHA-256 of a fingerprint and an effort, in hex. Lines are only appended, in one write each, so
//! runs need no lock. A line that is torn or corrupt is the hash of nothing, and can only be missed.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use sha2::{Digest, Sha256};

use crate::Effort;
use crate::fingerprint::Fingerprint;

/// A file that grows past this loses its older half, which keeps the folder under 64 MiB.
const MAX_FILE_SIZE: u64 = 256 << 10;

/// A folder of proofs. One that cannot be read or written merely saves nothing.
#[derive(Debug)]
pub struct Cache {
    folder: PathBuf,
    /// The lines of each file, once it has been read.
    files: Vec<OnceLock<Mutex<HashSet<String>>>>,
}

impl Cache {
    /// The cache in this folder, which is made when there is something to keep.
    pub fn at(folder: impl Into<PathBuf>) -> Cache {
        Cache {
            folder: folder.into().join("proofs-1"),
            files: (0..256).map(|_| OnceLock::new()).collect(),
        }
    }

    /// The least effort that is known to prove the problem.
    pub(crate) fn effort_for(&self, problem: &Fingerprint) -> Option<Effort> {
        let lines = self.lines(problem);
        Effort::ALL.into_iter().find(|&effort| lines.contains(&line(problem, effort)))
    }

    /// Under this fingerprint a "proof" records that the problem got this other answer.
    pub(crate) fn key_of_failure(
        problem: &Fingerprint,
        effort: Effort,
        is_invalid: bool,
    ) -> Fingerprint {
        Sha256::new()
            .chain_update("failure")
            .chain_update(problem)
            .chain_update([effort as u8, is_invalid.into()])
            .finalize()
            .into()
    }

    /// The key for the answer to one of several goals.
    pub(crate) fn key_of_part(whole: &Fingerprint, position: usize) -> Fingerprint {
        Sha256::new()
            .chain_update("part")
            .chain_update(whole)
            .chain_update(position.to_le_bytes())
            .finalize()
            .into()
    }

    pub(crate) fn insert(&self, problem: &Fingerprint, effort: Effort) {
        let line = line(problem, effort);
        if self.lines(problem).insert(line.clone()) {
            let _ = self.append(problem, &line);
        }
    }

    fn path(&self, problem: &Fingerprint) -> PathBuf {
        self.folder.join(format!("{:02x}", problem[0]))
    }

    fn lines(&self, problem: &Fingerprint) -> MutexGuard<'_, HashSet<String>> {
        let read = || {
            let text = self.tail(problem, 2 * MAX_FILE_SIZE).unwrap_or_default();
            Mutex::new(String::from_utf8_lossy(&text).lines().map(str::to_owned).collect())
        };
        self.files[usize::from(problem[0])]
            .get_or_init(read)
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn tail(&self, problem: &Fingerprint, length: u64) -> io::Result<Vec<u8>> {
        let (mut file, mut text) = (File::open(self.path(problem))?, vec![]);
        file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(length)))?;
        file.take(length).read_to_end(&mut text)?;
        Ok(text)
    }

    fn append(&self, problem: &Fingerprint, line: &str) -> io::Result<()> {
        let path = self.path(problem);
        let open = || File::options().append(true).create(true).open(&path);
        let mut file =
            open().or_else(|_| fs::create_dir_all(&self.folder).and_then(|()| open()))?;
        // The break comes first, so that a torn line before this one does not spoil it.
        file.write_all(format!("\n{line}").as_bytes())?;
        if file.metadata()?.len() > MAX_FILE_SIZE {
            fs::write(&path, self.tail(problem, MAX_FILE_SIZE / 2)?)?;
        }
        Ok(())
    }
}

fn line(problem: &Fingerprint, effort: Effort) -> String {
    let hash = Sha256::new().chain_update(problem).chain_update([effort as u8]).finalize();
    let digits = hash.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_file_keeps_its_newer_half() {
        let folder = tempfile::tempdir().unwrap();
        let problem = |number: u32| -> Fingerprint {
            [&[0; 28][..], &number.to_le_bytes()].concat().try_into().unwrap()
        };
        let cache = Cache::at(folder.path());
        (0..5_000).for_each(|number| cache.insert(&problem(number), Effort::Moderate));
        assert!(cache.path(&problem(0)).metadata().unwrap().len() <= MAX_FILE_SIZE);
        let later = Cache::at(folder.path());
        assert_eq!(later.effort_for(&problem(4_999)), Some(Effort::Moderate));
        assert_eq!(later.effort_for(&problem(0)), None);
    }
}
