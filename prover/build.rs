//! Brings Z3: installs its official wheel into a per-user folder, once, and links to that library.
//!
//! Dependents read the folder from `DEP_LINGUA_Z3_LIB_DIR`, to put it on their run-time path.

use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};
use std::{env, fs};

const VERSION: &str = "5.4.1.0";
const SETTING: &str = "LINGUA_Z3_LIB_DIR";

fn main() {
    println!("cargo::rerun-if-env-changed={SETTING}");
    println!("cargo::rerun-if-changed=z3-requirements.txt");
    // Cached proofs must not outlive a change to the prover, even within one version number.
    let mut source = DefaultHasher::new();
    ["src", "../logic/src"]
        .into_iter()
        .for_each(|folder| hash_files(Path::new(folder), &mut source));
    println!("cargo::rustc-env=LINGUA_PROVER_SOURCE={:016x}", source.finish());
    if cfg!(feature = "vendored") {
        return;
    }
    let folder = env::var_os(SETTING).map_or_else(install_wheel, |folder| Ok(folder.into()));
    if let Err(cause) = folder.and_then(|folder| link(&folder)) {
        eprintln!(
            "lingua-verify could not get the Z3 library: {cause}\n\
             Install Python 3 with pip, so that the build can fetch z3-solver {VERSION}; or set \
             {SETTING} to a folder that holds libz3 4.13.3 or later; or build with `--features vendored`."
        );
        std::process::exit(1);
    }
}

fn hash_files(path: &Path, hasher: &mut DefaultHasher) {
    if let Ok(entries) = fs::read_dir(path) {
        println!("cargo::rerun-if-changed={}", path.display());
        let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
        paths.sort();
        paths.iter().for_each(|inner| hash_files(inner, hasher));
    } else if let Ok(text) = fs::read(path) {
        hasher.write(&text);
    }
}

/// The folder outlives the checkout, so that an installed binary keeps working.
fn install_wheel() -> Result<PathBuf, String> {
    let home = env::var_os("HOME").map(|home| Path::new(&home).join(".local/share"));
    let data =
        env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|path| path.is_absolute()).or(home);
    let parent = data.ok_or("neither XDG_DATA_HOME nor HOME is set")?.join("lingua-verify");
    let installed = parent.join(format!("z3-{VERSION}-{}", env::consts::ARCH));
    let libraries = installed.join("z3/lib");
    if libraries.is_dir() {
        return Ok(libraries);
    }
    fs::create_dir_all(&parent)
        .map_err(|error| format!("cannot create {}: {error}", parent.display()))?;
    // Installing aside and renaming keeps a killed or concurrent build from leaving half a copy.
    let staging = parent.join(format!("staging-{}", std::process::id()));
    let pip = Command::new("python3")
        .args([
            "-m",
            "pip",
            "install",
            "--quiet",
            "--no-deps",
            "--no-compile",
            "--only-binary=:all:",
        ])
        .args(["--require-hashes", "--requirement", "z3-requirements.txt", "--target"])
        .arg(&staging)
        .output()
        .map_err(|error| format!("cannot run python3: {error}"))?;
    backdate(&staging.join("z3/lib"));
    let renamed = pip.status.success() && fs::rename(&staging, &installed).is_ok();
    if !renamed {
        // There may be nothing to remove, and the error that matters is pip's.
        let _ = fs::remove_dir_all(&staging);
    }
    if libraries.is_dir() {
        Ok(libraries)
    } else {
        Err(format!("pip failed:\n{}", String::from_utf8_lossy(&pip.stderr).trim()))
    }
}

/// Cargo watches the library, and would take files that are newer than the start of this script
/// for a change, and build everything a second time. That is all that a failure here costs.
fn backdate(path: &Path) {
    fs::read_dir(path).into_iter().flatten().flatten().for_each(|entry| backdate(&entry.path()));
    let earlier = SystemTime::now() - Duration::from_secs(24 * 60 * 60);
    let _ = fs::File::open(path).and_then(|file| file.set_modified(earlier));
}

/// Cargo puts link folders under `OUT_DIR` on the run-time path of every test, so the library is
/// made to appear there. That folder is also searched before any Z3 of the system's.
fn link(folder: &Path) -> Result<(), String> {
    let failed = |error: std::io::Error| format!("{}: {error}", folder.display());
    let folder = folder.canonicalize().map_err(failed)?;
    let links = Path::new(&env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?).join("z3");
    let _ = fs::remove_dir_all(&links);
    fs::create_dir_all(&links).map_err(failed)?;
    let mut is_found = false;
    for entry in fs::read_dir(&folder).map_err(failed)? {
        let entry = entry.map_err(failed)?;
        if entry.file_name().to_string_lossy().starts_with("libz3.") {
            #[cfg(unix)]
            std::os::unix::fs::symlink(entry.path(), links.join(entry.file_name()))
                .map_err(failed)?;
            #[cfg(not(unix))]
            fs::copy(entry.path(), links.join(entry.file_name())).map_err(failed)?;
            is_found = true;
        }
    }
    if !is_found {
        return Err(format!("{} holds no libz3", folder.display()));
    }
    println!("cargo::rerun-if-changed={}", folder.display());
    println!("cargo::rustc-link-search=native={}", links.display());
    println!("cargo::metadata=lib_dir={}", folder.display());
    Ok(())
}
