//! Follows imports and takes each file through the parser and the checker.

use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::library::{Library, Shelves};
use crate::program::Program;
use crate::syntax::{self, Outline, Vocabulary, tree};
use crate::{Diagnostic, FileId, Sources, Span, check, decode, with_deep_stack};

/// The longest file that is read, in bytes.
pub const MAX_FILE_SIZE: usize = 16 << 20;
/// The longest chain of files that import each other.
const MAX_IMPORT_DEPTH: usize = 200;

/// Where source files come from.
pub trait Files {
    /// The file's bytes.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// A path that is the same however the file is reached, so that it is imported once.
    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

/// A file after the static checks.
#[derive(Debug)]
#[non_exhaustive]
pub struct Checked {
    /// The text of the file and its imports.
    pub sources: Sources,
    /// The static errors, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// The program, if there are no errors.
    pub program: Option<Program>,
    modules: Vec<Module>,
    vocabularies: FxHashMap<FileId, Vocabulary>,
    /// Whether every file was read, and has no error that the parser finds.
    is_parsed: bool,
}

impl Checked {
    /// The file in the formatter's style. Nothing if it or an import cannot be read or parsed.
    pub fn formatted(&self) -> Option<String> {
        let root = self.root().filter(|_| self.is_parsed)?;
        with_deep_stack(|| {
            syntax::format(&self.sources.file(root.id).text, &self.imported_by(root))
        })
    }

    /// What the file and its imports declare, if the file itself parses.
    pub fn outline(&self) -> Option<Outline> {
        let mut outline = self.root().map(|_| Outline::default())?;
        let add = |module: &Module| {
            outline.add(&self.sources.file(module.id).text, module.id, &self.imported_by(module))
        };
        with_deep_stack(|| self.modules.iter().all(add)).then_some(outline)
    }

    /// The files that it imports itself, each with the path in the `import`.
    pub fn direct_imports(&self) -> &[(FileId, Span)] {
        self.root().map_or(&[], |root| &root.imports)
    }

    fn root(&self) -> Option<&Module> {
        self.modules.iter().find(|module| module.id == FileId::ROOT)
    }

    /// On a cycle of imports, a file that was still being loaded gave no names.
    fn imported_by(&self, module: &Module) -> Vocabulary {
        let mut vocabulary = Vocabulary::default();
        let later: Vec<FileId> =
            self.modules.iter().map(|each| each.id).skip_while(|id| *id != module.id).collect();
        let loaded = module.imports.iter().filter(|(file, _)| !later.contains(file));
        loaded
            .filter_map(|(file, _)| self.vocabularies.get(file))
            .for_each(|each| vocabulary.include(each));
        vocabulary
    }

    /// The declarations that are visible at the end of the file, if it has no errors.
    pub fn library(&self) -> Option<Library> {
        let end = self.sources.file(FileId::ROOT).text.len();
        let mut shelves = Shelves::new(&self.modules, self.program.as_ref()?.limit.clone());
        Some(with_deep_stack(|| shelves.before(Span::new(FileId::ROOT, end..end))))
    }

    /// The syntax tree of the file, as far as it could be parsed.
    pub fn items(&self) -> &[tree::Declaration] {
        self.root().map_or(&[], |module| &module.tree.items)
    }
}

/// Parses and checks a file and its imports.
pub fn check_file(path: &Path, files: &dyn Files) -> Checked {
    with_deep_stack(|| {
        let mut loader = Loader {
            files,
            sources: Sources::default(),
            diagnostics: vec![],
            seen: FxHashMap::default(),
            vocabularies: FxHashMap::default(),
            modules: vec![],
            is_complete: true,
        };
        if let Err(problem) = loader.load(path, 0) {
            let root = loader.sources.add(path.to_owned(), String::new());
            loader.unreadable(path, Span::new(root, 0..0), &problem);
        }
        let Loader { sources, mut diagnostics, modules, is_complete, vocabularies, .. } = loader;
        let is_parsed = diagnostics.is_empty();
        // Checking with a file missing would only report every name that it declares.
        let program = is_complete.then(|| check::check(&modules, &sources, &mut diagnostics));
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        diagnostics.dedup();
        let program = program.filter(|_| diagnostics.is_empty());
        Checked { sources, program, diagnostics, modules, vocabularies, is_parsed }
    })
}

/// Parses and checks a text that imports nothing.
pub fn check_text(text: &str) -> Checked {
    struct Single<'a>(&'a str);
    const PATH: &str = "<text>";
    impl Files for Single<'_> {
        fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
            if path == Path::new(PATH) {
                Ok(self.0.into())
            } else {
                Err(io::ErrorKind::NotFound.into())
            }
        }
    }
    check_file(Path::new(PATH), &Single(text))
}

/// A parsed file, with the files that it imports directly.
#[derive(Debug)]
pub(crate) struct Module {
    pub id: FileId,
    pub imports: Vec<(FileId, Span)>,
    pub tree: tree::File,
}

struct Loader<'a> {
    files: &'a dyn Files,
    sources: Sources,
    diagnostics: Vec<Diagnostic>,
    seen: FxHashMap<PathBuf, FileId>,
    vocabularies: FxHashMap<FileId, Vocabulary>,
    /// Each file stands after those that it imports.
    modules: Vec<Module>,
    is_complete: bool,
}

impl Loader<'_> {
    fn load(&mut self, path: &Path, depth: usize) -> Result<FileId, String> {
        let identity = self.files.identity(path);
        if let Some(&id) = self.seen.get(&identity) {
            return Ok(id);
        }
        let bytes = self.files.read(path).map_err(|problem| problem.to_string())?;
        if bytes.len() > MAX_FILE_SIZE {
            return Err(format!("it is longer than {} MiB", MAX_FILE_SIZE >> 20));
        }
        if depth > MAX_IMPORT_DEPTH {
            return Err(format!("imports are nested more than {MAX_IMPORT_DEPTH} deep"));
        }
        let text =
            syntax::with_names_composed(decode(&bytes).map_err(|problem| problem.to_string())?);
        let id = self.sources.add(path.to_owned(), text.clone());
        self.seen.insert(identity, id);

        // Imports come first: their names decide which hyphens in this file are subtractions.
        let scanned = syntax::scan(&text, id);
        let mut vocabulary = Vocabulary::of(&scanned.tokens);
        let mut imports = vec![];
        for (relative, span) in scanned.imports() {
            let imported = path.parent().unwrap_or(Path::new("")).join(relative);
            match self.load(&imported, depth + 1) {
                Ok(file) => imports.push((file, span)),
                Err(problem) => self.unreadable(&imported, span, &problem),
            }
        }
        // On a cycle of imports the file being loaded has no vocabulary yet, and adds none.
        for imported in imports.iter().filter_map(|(file, _)| self.vocabularies.get(file)) {
            vocabulary.include(imported);
        }
        match syntax::parse(scanned, &vocabulary, &mut self.diagnostics) {
            Some(tree) => self.modules.push(Module { id, imports, tree }),
            None => self.is_complete = false,
        }
        self.vocabularies.insert(id, vocabulary);
        Ok(id)
    }

    fn unreadable(&mut self, path: &Path, span: Span, problem: &str) {
        let message = format!("cannot read `{}`: {problem}", path.display());
        self.diagnostics.push(Diagnostic::error("unreadable-file", span, message));
        self.is_complete = false;
    }
}
