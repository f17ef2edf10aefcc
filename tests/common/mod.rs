//! Calls the real binary.

// Each test crate uses its own part of this.
#![allow(dead_code)]

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value as Json;

pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    pub fn json(&self) -> Json {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("no JSON: {}{}", self.stdout, self.stderr))
    }
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn call(folder: &Path, arguments: &[impl AsRef<OsStr>], stdin: &str) -> Output {
    let mut child = Command::new(env!("CARGO_BIN_EXE_lingua-verify"))
        .current_dir(folder)
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // The tool may exit without reading its input.
    let _ = child.stdin.take().unwrap().write_all(stdin.as_bytes());
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Output {
        code: output.status.code().expect("an exit, not a crash"),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}

/// The files with this extension under a folder of the repository, as paths from its root.
pub fn files_under(folder: &str, extension: &str) -> Vec<PathBuf> {
    let mut files = vec![];
    for entry in std::fs::read_dir(root().join(folder)).unwrap() {
        let path = Path::new(folder).join(entry.unwrap().file_name());
        if root().join(&path).is_dir() {
            files.extend(files_under(path.to_str().unwrap(), extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            files.push(path);
        }
    }
    files.sort();
    files
}

pub fn items<'j>(json: &'j Json, key: &str) -> impl Iterator<Item = &'j Json> + use<'j> {
    json[key].as_array().unwrap().iter()
}

/// A temporary folder of files.
pub struct Project(pub tempfile::TempDir);

impl Project {
    pub fn of(files: &[(&str, impl AsRef<[u8]>)]) -> Project {
        let folder = tempfile::tempdir().unwrap();
        for (name, content) in files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
        }
        Project(folder)
    }

    /// Holds one file, `a.mlng`.
    pub fn single(text: &str) -> Project {
        Project::of(&[("a.mlng", text)])
    }

    /// Runs the tool on arguments that hold no spaces.
    pub fn call(&self, arguments: &str) -> Output {
        call(self.0.path(), &arguments.split_whitespace().collect::<Vec<_>>(), "")
    }
}
