//! Calls the real binary.

// Each test crate uses its own part of this.
#![allow(dead_code)]

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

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

pub const BINARY: &str = env!("CARGO_BIN_EXE_lingua-verify");

/// A command with pipes for its streams, which leaves the user's own cache alone.
pub fn command(program: impl AsRef<OsStr>, folder: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir(folder).env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn call(folder: &Path, arguments: &[impl AsRef<OsStr>], stdin: &str) -> Output {
    finish(command(BINARY, folder).args(arguments).spawn().unwrap(), stdin)
}

pub fn finish(mut child: Child, stdin: &str) -> Output {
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

/// The title and the text of each section of the `.cases` files under a folder.
pub fn sections_under(folder: &str) -> Vec<(String, String)> {
    let mut sections = vec![];
    for path in files_under(folder, "cases") {
        let whole = format!("\n{}", std::fs::read_to_string(root().join(&path)).unwrap());
        for section in whole.split("\n## ").skip(1) {
            let (title, text) = section.split_once('\n').unwrap();
            sections.push((format!("{}: {title}", path.display()), text.to_owned()));
        }
    }
    sections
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

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    /// Starts the tool on arguments that hold no spaces.
    pub fn start(&self, arguments: &str) -> Child {
        command(BINARY, self.0.path()).args(arguments.split_whitespace()).spawn().unwrap()
    }

    /// Runs a shell script in which `$0` is the tool.
    pub fn shell(&self, script: &str) -> Output {
        finish(command("bash", self.0.path()).args(["-c", script, BINARY]).spawn().unwrap(), "")
    }

    /// Runs the tool on arguments that hold no spaces.
    pub fn call(&self, arguments: &str) -> Output {
        call(self.0.path(), &arguments.split_whitespace().collect::<Vec<_>>(), "")
    }
}

/// Every obligation in a JSON report, with the name of its unit.
pub fn obligations(report: &Json) -> Vec<(&str, &Json)> {
    let units = items(report, "files").flat_map(|file| items(file, "units"));
    units
        .flat_map(|unit| {
            items(unit, "obligations").map(|each| (unit["name"].as_str().unwrap(), each))
        })
        .collect()
}
