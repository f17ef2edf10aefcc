//! The repository's programs that are expected to verify.

use std::path::{Path, PathBuf};
use std::{fs, io};

use lingua_language::program::Program;
use lingua_language::{Files, check_file};

/// A program's text, and the path that its imports are found from.
#[derive(Clone)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Files for Source {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path == self.path { Ok(self.text.clone().into()) } else { fs::read(path) }
    }
}

impl Source {
    pub fn check(&self) -> Option<Program> {
        check_file(&self.path, self).program
    }

    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into()
    }
}

/// The files directly in these folders of the repository that verify in full.
pub fn verified(folders: &[&str]) -> Vec<Source> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let entries = folders
        .iter()
        .flat_map(|folder| fs::read_dir(root.join(folder)).expect("a folder of the repository"));
    let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "mlng"));
    paths.sort();
    let sources = paths
        .into_iter()
        .map(|path| Source { text: fs::read_to_string(&path).expect("a text file"), path });
    sources
        .filter(|source| {
            source.text.contains("# expect: verified") && !source.text.contains("--partial")
        })
        .collect()
}
