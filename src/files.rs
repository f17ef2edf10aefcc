//! Finding and reading the user's files.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::io::{Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::{fs, io};

use lingua_verifier::language::{Files, MAX_FILE_SIZE};

pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        read_bounded(fs::File::open(path)?)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }
}

/// Keeps the bytes of the first file that is read, which may be a pipe.
#[derive(Default)]
pub struct Remembering(OnceCell<Vec<u8>>);

impl Remembering {
    pub fn first(&self) -> &[u8] {
        self.0.get().map_or(&[], Vec::as_slice)
    }
}

impl Files for Remembering {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        Disk.read(path).inspect(|bytes| {
            self.0.get_or_init(|| bytes.clone());
        })
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }
}

/// Writes a file whole or not at all. A link to it, and its permissions, stay.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let (target, earlier) = (Disk.identity(path), path.metadata().ok());
    match &earlier {
        Some(file) if !file.is_file() => return fs::write(path, bytes),
        Some(file) if file.permissions().readonly() => {
            return Err(io::Error::other("it is read-only"));
        }
        _ => {}
    }
    let mut builder = tempfile::Builder::new();
    let mut draft = builder
        .permissions(fs::Permissions::from_mode(0o666))
        .tempfile_in(target.with_file_name("."))?;
    earlier.iter().try_for_each(|file| draft.as_file().set_permissions(file.permissions()))?;
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    Ok(draft.persist(target).map(drop)?)
}

pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|own| own == "mlng" || own == "lng")
}

pub fn nothing_under(folder: &Path) -> String {
    format!("there is no .mlng or .lng file under `{}`", folder.display())
}

/// Reads no further than the longest file that is accepted, since a device may never end.
pub fn read_bounded(input: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = vec![];
    input.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_FILE_SIZE {
        return Err(io::Error::other(format!("it is longer than {} MiB", MAX_FILE_SIZE >> 20)));
    }
    Ok(bytes)
}

/// The files that the arguments name, each once, and the folders that yield none.
///
/// Whatever cannot be listed is passed on as a file, so that reading it reports the cause.
pub fn expand(arguments: &[PathBuf]) -> (Vec<PathBuf>, Vec<&Path>) {
    let (mut files, mut empty) = (vec![], vec![]);
    for argument in arguments {
        let before = files.len();
        collect(argument, &mut HashSet::new(), &mut files);
        if files.len() == before {
            empty.push(argument.as_path());
        }
    }
    let mut seen = HashSet::new();
    // Imports are found beside a link, so links to one file in two folders are two programs.
    let folder = |file: &Path| Disk.identity(&file.with_file_name("."));
    files.retain(|file| seen.insert((folder(file), Disk.identity(file))));
    (files, empty)
}

fn collect(path: &Path, folders: &mut HashSet<PathBuf>, files: &mut Vec<PathBuf>) {
    let Ok(mut entries) = fs::read_dir(path)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>())
    else {
        return files.push(path.to_owned());
    };
    // A link may lead back to a folder that has been listed.
    if !folders.insert(Disk.identity(path)) {
        return;
    }
    entries.sort();
    for entry in entries {
        // Reading a pipe could wait for ever. A broken link is kept, to be reported.
        if entry.is_dir() || is_source(&entry) && (entry.is_file() || !entry.exists()) {
            collect(&entry, folders, files);
        }
    }
}

/// Which file a path leads to, how long it is and when it was changed, if it is there. Unlike the
/// time of modification, that of change cannot be set back.
pub type Stamp = Option<(u64, u64, i64, i64)>;

pub fn stamp(path: &Path) -> Stamp {
    let file = path.metadata().ok()?;
    Some((file.ino(), file.len(), file.ctime(), file.ctime_nsec()))
}
