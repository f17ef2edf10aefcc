//! Loads the files of a definition, and runs it.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::check::{self, Program};
use crate::code::Code;
use crate::diagnostic::{Diagnostic, Fault, Source, Span};
use crate::domains::{Domain, Domains};
use crate::machine::{Argument, Machine};
use crate::syntax;
use crate::syntax::tree::{Expr, ExprKind, Literal, Module, ModuleKind, Name};

/// A run reports no more static errors than this.
const MAX_DIAGNOSTICS: usize = 100;

/// Where the files of a definition come from.
pub trait Files {
    /// A file's text, with `\n` for every line break.
    fn read(&self, path: &Path) -> io::Result<String>;

    /// What is the same for two paths to one file.
    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

/// A checked definition.
pub struct Definition {
    sources: Vec<Arc<Source>>,
    program: Program,
    warnings: Vec<Diagnostic>,
    infiles: Vec<PathBuf>,
    outfile: Option<PathBuf>,
}

/// The result of the main function.
#[derive(Debug)]
#[non_exhaustive]
pub struct Answer {
    /// In SCRIPT's notation.
    pub text: String,
    /// Its characters, if it is a quotation.
    pub quotation: Option<String>,
    /// If it is `?` or has one in it, a note on where that arose.
    pub undefined: Option<Diagnostic>,
}

#[derive(Default)]
struct Loader {
    sources: Vec<Arc<Source>>,
    identities: Vec<PathBuf>,
    modules: Vec<Module>,
    faults: Vec<Fault>,
}

/// No file has this number, so a fault at it has no place.
const NOWHERE: Span = Span { file: u32::MAX, start: 0, end: 0 };

fn is_short_enough(text: &str) -> bool {
    u32::try_from(text.len()).is_ok()
}

impl Loader {
    fn load(&mut self, path: PathBuf, named_at: Span, files: &dyn Files) {
        let identity = files.identity(&path);
        if self.identities.contains(&identity) {
            return;
        }
        self.identities.push(identity);
        match files.read(&path).and_then(|text| {
            if is_short_enough(&text) { Ok(text) } else { Err(io::ErrorKind::FileTooLarge.into()) }
        }) {
            Err(error) => self.faults.push(Fault::new(
                "unreadable-file",
                named_at,
                format!("cannot read `{}`: {error}", path.display()),
            )),
            Ok(text) => {
                match syntax::modules(self.sources.len(), &text) {
                    Ok(modules) => self.modules.extend(modules),
                    Err(faults) => self.faults.extend(faults),
                }
                self.sources.push(Source { path, text }.into());
            }
        }
    }

    fn project(&self) -> Option<&Module> {
        self.modules.iter().find(|own| own.kind == ModuleKind::Project)
    }

    fn require_distinct_modules(&mut self) {
        for (index, module) in self.modules.iter().enumerate() {
            let is_rival = |other: &&Module| {
                other.kind == module.kind
                    && (other.name == module.name || module.kind != ModuleKind::Plain)
            };
            let message = match module.kind {
                ModuleKind::Project => "a definition has one `PROJECT` module".into(),
                ModuleKind::Syntax => "a definition has one `SYNTAX` module".into(),
                ModuleKind::Plain => format!("there are two modules named `{}`", module.name),
            };
            let first = self.modules[..index].iter().find(is_rival);
            self.faults.extend(first.map(|first| {
                Fault::new("invalid-project", module.span, message)
                    .label(first.span, "the first one")
            }));
        }
    }
}

impl Definition {
    /// Reads and checks the file that has the `PROJECT` module, and its `COMPONENTS`.
    pub fn load(path: &Path, files: &dyn Files) -> Result<Definition, Vec<Diagnostic>> {
        crate::with_deep_stack(|| {
            let (mut loader, beside) =
                (Loader::default(), |name: &Name| path.with_file_name(&name.text));
            loader.load(path.to_owned(), NOWHERE, files);
            if let Some(first) = loader.modules.first().filter(|_| loader.project().is_none()) {
                let fault =
                    Fault::new("invalid-project", first.span, "this file has no `PROJECT` module");
                loader.faults.push(
                    fault.hint(
                        "run the file that has it, and that lists this one in its `COMPONENTS`",
                    ),
                );
            }
            for name in loader.project().map(|own| own.components.clone()).unwrap_or_default() {
                loader.load(beside(&name), name.span, files);
            }
            loader.require_distinct_modules();
            let (program, faults) = if loader.faults.is_empty() {
                check::check(&loader.modules)
            } else {
                (None, std::mem::take(&mut loader.faults))
            };
            let diagnostics = faults
                .into_iter()
                .take(MAX_DIAGNOSTICS)
                .map(|own| own.placed_in(&loader.sources))
                .collect();
            let (Some(program), Some(project)) = (program, loader.project()) else {
                return Err(diagnostics);
            };
            let infiles = project.infiles.iter().map(|(_, name)| beside(name)).collect();
            let outfile = project.outfile.as_ref().map(|(_, name)| beside(name));
            Ok(Definition {
                sources: loader.sources,
                program,
                warnings: diagnostics,
                infiles,
                outfile,
            })
        })
    }

    /// What is doubtful in it.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The files that it was read from.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.sources.iter().map(|own| own.path.as_path())
    }

    /// The files that `INFILES` names, relative to the project's file.
    pub fn infiles(&self) -> &[PathBuf] {
        &self.infiles
    }

    /// The file that `OUTFILE` names, relative to the project's file.
    pub fn outfile(&self) -> Option<&Path> {
        self.outfile.as_deref()
    }

    /// Applies the main function to inputs in the order of `INFILES`. A step is a call of a function.
    pub fn run(&self, inputs: Vec<Source>, max_steps: Option<u64>) -> Result<Answer, Diagnostic> {
        let sources: Vec<Arc<Source>> =
            self.sources.iter().cloned().chain(inputs.into_iter().map(Arc::new)).collect();
        crate::with_deep_stack(|| self.evaluate(&sources, max_steps))
            .map_err(|fault| fault.placed_in(&sources))
    }

    fn evaluate(&self, sources: &[Arc<Source>], max_steps: Option<u64>) -> Result<Answer, Fault> {
        let Program { domains, globals, language, main } = &self.program;
        let (first, mut domains) = (self.sources.len(), domains.clone());
        if sources.len() - first != main.inputs.len() {
            let wanted: Vec<String> =
                main.inputs.iter().map(|own| domains.show(&own.domain)).collect();
            let takes = if wanted.is_empty() {
                "no input".into()
            } else {
                format!("an input for {}", wanted.join(" and one for "))
            };
            return Err(Fault::new(
                "bad-input",
                main.span,
                format!("the main function takes {takes}, and is given {}", sources.len() - first),
            ));
        }
        let files = || {
            main.inputs
                .iter()
                .zip(first..)
                .map(|(input, file)| (input, file, sources[file].text.as_str()))
        };
        if !files().all(|(.., text)| is_short_enough(text)) {
            return Err(Fault::new("bad-input", main.span, "an input is longer than 4 GiB"));
        }
        let read = |(input, file, text): (&check::Input, _, _)| {
            (!input.is_program).then(|| data(&mut domains, file, text, &input.domain)).transpose()
        };
        let data: Vec<Option<Code>> = files().map(read).collect::<Result<_, _>>()?;
        let mut arguments = vec![];
        for ((input, file, text), data) in files().zip(&data) {
            arguments.push((
                input.variable,
                match (data, language) {
                    (Some(code), _) => Argument::Data(code),
                    (None, Some(language)) => Argument::Program(language.parse(file, text)?, text),
                    (None, None) => unreachable!("only a grammar makes an input a program"),
                },
            ));
        }
        let printed = Machine::new(globals, max_steps, &main.span)
            .answer(&main.code, arguments, &domains)
            .map_err(|fault| *fault)?;
        Ok(Answer {
            text: printed.text,
            quotation: printed.quotation,
            undefined: printed.undefined.map(|own| own.placed_in(sources)),
        })
    }
}

/// A file for a parameter in `Q` is that quotation, unless it holds one in quotes.
fn data(domains: &mut Domains, file: usize, text: &str, wanted: &Domain) -> Result<Code, Fault> {
    let values = syntax::data(file, text);
    let is_quoted = matches!(&values, Ok(Expr { kind: ExprKind::List(all), .. }) if matches!(all[..], [Expr { kind: ExprKind::Literal(Literal::Quotation(_)), .. }]));
    let view = domains.whole();
    if !is_quoted && view.are_equivalent(&Domain::Quotation, wanted) {
        let (span, text) = (Span::new(file, 0..0), text.strip_suffix('\n').unwrap_or(text));
        let quotation = Expr { kind: ExprKind::Literal(Literal::Quotation(text.into())), span };
        return check::data(domains, Expr { kind: ExprKind::List(vec![quotation]), span }, wanted);
    }
    let hint = format!("the file should hold a value of {}", domains.show(wanted));
    check::data(
        domains,
        values.map_err(|fault| Fault { code: "bad-input", ..fault.hint(hint) })?,
        wanted,
    )
}
