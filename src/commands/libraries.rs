//! Tells a library that the run's other files use from a file about which nothing is verified.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::path::PathBuf;

use lingua_verifier::Report;
use lingua_verifier::language::program::Program;
use lingua_verifier::language::{Checked, FileId, Files, Span, check_file};

/// A file, and the offset of one of its routines, or nothing for the file itself.
type Part = (PathBuf, Option<usize>);

pub struct Libraries<'l> {
    paths: &'l [PathBuf],
    files: &'l dyn Files,
    /// Finding them takes a pass over all the files, which most runs never need.
    used: OnceCell<HashSet<Part>>,
}

impl<'l> Libraries<'l> {
    pub fn among(paths: &'l [PathBuf], files: &'l dyn Files) -> Libraries<'l> {
        Libraries { paths, files, used: OnceCell::new() }
    }

    /// Drops `nothing-verified` for what is verified as a part of another file.
    pub fn excuse(&self, checked: &Checked, report: &mut Report) {
        let Some(program) = checked.program.as_ref().filter(|_| self.paths.len() > 1) else {
            return;
        };
        report.warnings.retain(|warning| {
            warning.code != "nothing-verified"
                || !self
                    .subject(checked, program, warning.span)
                    .is_some_and(|part| self.used().contains(&part))
        });
    }

    /// A routine with a contract is verified on its own, so that being called changes nothing.
    fn subject(&self, checked: &Checked, program: &Program, span: Span) -> Option<Part> {
        match program.routines.iter().find(|routine| routine.span == span) {
            Some(routine) => {
                routine.is_known_by_body().then(|| self.part(checked, span.file, Some(span)))
            }
            None => Some(self.part(checked, FileId::ROOT, None)),
        }
    }

    fn part(&self, checked: &Checked, file: FileId, routine: Option<Span>) -> Part {
        (
            self.files.identity(&checked.sources.file(file).path),
            routine.map(|span| span.range().start),
        )
    }

    fn used(&self) -> &HashSet<Part> {
        self.used.get_or_init(|| {
            self.paths.iter().flat_map(|path| self.used_by(&check_file(path, self.files))).collect()
        })
    }

    fn used_by(&self, checked: &Checked) -> Vec<Part> {
        let Some(program) = &checked.program else { return vec![] };
        let reached =
            program.reachable_from(program.ids().filter(|&id| !program[id].is_known_by_body()));
        let imports = checked.sources.ids().filter(|id| *id != FileId::ROOT && !reached.is_empty());
        let routines = reached.iter().map(|&id| program[id].span);
        imports
            .map(|file| self.part(checked, file, None))
            .chain(routines.map(|span| self.part(checked, span.file, Some(span))))
            .collect()
    }
}
