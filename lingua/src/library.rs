//! The types and routines that are visible at a place, kept as text so that more can be added.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::check::{Checker, Fragment};
use crate::load::Module;
use crate::program::Program;
use crate::syntax::tree::{self, Declaration, Routine};
use crate::syntax::{names_in, on_lines};
use crate::{Diagnostic, FileId, Number, Span, with_deep_stack};

/// Declarations that have passed the static checks, and the limit that governs them.
#[derive(Clone, Debug)]
pub struct Library {
    /// Each file with those that it imports directly. The place itself is in the last.
    files: Vec<(FileId, Vec<(FileId, Span)>)>,
    written: Vec<(FileId, Arc<Item>)>,
    added: Vec<Arc<Item>>,
    limit: Option<Number>,
}

#[derive(Debug)]
struct Item {
    declaration: Declaration,
    declares: Vec<tree::Name>,
    /// Every name in it, which is more than it depends on and never less.
    mentions: FxHashSet<String>,
}

/// A program of what is needed from a [`Library`], and more.
#[derive(Debug)]
#[non_exhaustive]
pub struct Extension {
    /// The program. What was checked comes last in it.
    pub program: Program,
    /// How many of its routines were written in the library's files. They come first.
    pub written: usize,
}

impl Item {
    /// Nothing for what no other text can refer to.
    fn of(declaration: &Declaration) -> Option<Arc<Item>> {
        let declares = match declaration {
            Declaration::Type(name, _) => vec![name.clone()],
            Declaration::Routines(group) if group.iter().all(|each| each.kind.is_callable()) => {
                group.iter().map(|routine| routine.name.clone()).collect()
            }
            _ => return None,
        };
        let mentions = names_in(&declaration.to_string()).map(str::to_owned).collect();
        Some(Arc::new(Item { declaration: declaration.clone(), declares, mentions }))
    }
}

impl Library {
    /// The bound on machine arithmetic.
    pub fn limit(&self) -> Option<&Number> {
        self.limit.as_ref()
    }

    fn items(&self) -> impl DoubleEndedIterator<Item = (Option<FileId>, &Item)> {
        let written = self.written.iter().map(|(file, item)| (Some(*file), &**item));
        written.chain(self.added.iter().map(|item| (None, &**item)))
    }

    /// Its declarations, in order.
    pub fn declarations(&self) -> impl DoubleEndedIterator<Item = &Declaration> {
        self.items().map(|(_, item)| &item.declaration)
    }

    /// The names that it declares.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.items().flat_map(|(_, item)| &item.declares).map(|name| &*name.text)
    }

    /// The library with routines that [`Library::check`] has accepted.
    pub fn with(&self, group: Vec<Routine>) -> Library {
        let mut library = self.clone();
        library.added.extend(Item::of(&Declaration::Routines(group)));
        library
    }

    /// What a text might depend on, in order.
    fn needed_by(&self, text: &str) -> Vec<(Option<FileId>, &Item)> {
        let mut wanted: FxHashSet<&str> = names_in(text).collect();
        let mut needed = vec![];
        for (file, item) in self.items().rev() {
            if item.declares.iter().any(|name| wanted.contains(&*name.text)) {
                wanted.extend(item.mentions.iter().map(String::as_str));
                needed.push((file, item));
            }
        }
        needed.reverse();
        needed
    }

    /// Checks routines that see each other, and then perhaps a fragment that sees them.
    pub fn check(
        &self,
        group: &[Routine],
        fragment: Option<&Fragment>,
    ) -> Result<Extension, Vec<Diagnostic>> {
        with_deep_stack(|| {
            let group = Declaration::Routines(group.to_vec());
            let needed =
                self.needed_by(&format!("{group}\n{}", fragment.map_or(String::new(), text_of)));
            let from = |wanted: Option<FileId>| -> Vec<Declaration> {
                let items = needed.iter().filter(|(file, _)| *file == wanted);
                items.map(|(_, item)| item.declaration.clone()).collect()
            };
            let module = |(id, imports): &(FileId, Vec<(FileId, Span)>)| Module {
                id: *id,
                imports: imports.clone(),
                tree: tree::File { limits: vec![], items: from(Some(*id)) },
            };
            let mut diagnostics = vec![];
            let modules: Vec<Module> = self.files.iter().map(module).collect();
            let mut checker = Checker::of(&modules, usize::MAX, &mut diagnostics);
            let written = checker.count();
            checker.without_sql(|checker| {
                checker.declarations(&from(None));
                checker.declarations(&[group]);
                fragment.into_iter().for_each(|fragment| checker.fragment(fragment));
            });
            let program = checker.finish(self.limit.clone());
            if diagnostics.is_empty() {
                Ok(Extension { program, written })
            } else {
                Err(diagnostics)
            }
        })
    }

    /// One file that holds the routine and all that it needs.
    ///
    /// It fails with a name that two of the library's files use differently, neither seeing the other.
    pub fn print_with(&self, routine: &Routine) -> Result<String, String> {
        let text = with_deep_stack(|| routine.to_string());
        let needed = self.needed_by(&text);
        for (position, (file, item)) in needed.iter().enumerate() {
            let Some(seen) = file.map(|file| visible_from(file, &self.files)) else { break };
            let unseen =
                needed[..position].iter().filter(|(f, _)| f.is_some_and(|f| !seen.contains(&f)));
            let mut names = unseen.flat_map(|(_, earlier)| &earlier.declares);
            if let Some(name) = names.find(|name| item.mentions.contains(&name.text)) {
                return Err(name.text.clone());
            }
        }
        let limit = self.limit.iter().map(|limit| {
            format!("limit {};", tree::ExprKind::Number(limit.clone()).at(Span::START))
        });
        let parts = limit.chain(needed.iter().map(|(_, item)| item.declaration.to_string()));
        Ok(parts.chain([text]).collect::<Vec<_>>().join("\n\n") + "\n")
    }
}

fn text_of(fragment: &Fragment) -> String {
    let variables = fragment.variables.iter().map(|each| match &each.old {
        crate::Old::Any(old) => format!("{} {} {old}", each.name, each.ty),
        _ => format!("{} {}", each.name, each.ty),
    });
    let conditions = fragment.pre.iter().chain(&fragment.decreases).chain(&fragment.post);
    let parts = variables.chain(conditions.map(ToString::to_string));
    parts.chain([on_lines(&fragment.body)]).collect::<Vec<_>>().join("\n")
}

/// The file and those whose declarations it sees. On a cycle of imports it sees none after itself.
fn visible_from(file: FileId, files: &[(FileId, Vec<(FileId, Span)>)]) -> BTreeSet<FileId> {
    let end = files.iter().position(|(id, _)| *id == file).map_or(0, |position| position + 1);
    let (mut visible, mut pending) = (BTreeSet::new(), vec![file]);
    while let Some(next) = pending.pop() {
        if let Some((_, imports)) = files[..end].iter().find(|(id, _)| *id == next)
            && visible.insert(next)
        {
            pending.extend(imports.iter().map(|(imported, _)| imported));
        }
    }
    visible
}

/// Makes libraries from a checked program's files, and prints each declaration only once for that.
pub(crate) struct Shelves<'m> {
    modules: &'m [Module],
    items: BTreeMap<FileId, Vec<Arc<Item>>>,
    limit: Option<Number>,
}

impl Shelves<'_> {
    pub fn new(modules: &[Module], limit: Option<Number>) -> Shelves<'_> {
        Shelves { modules, items: BTreeMap::new(), limit }
    }

    /// What is visible at a place at the top level of a file.
    pub fn before(&mut self, place: Span) -> Library {
        let mut files: Vec<_> = self.modules.iter().map(|m| (m.id, m.imports.clone())).collect();
        let visible = visible_from(place.file, &files);
        files.retain(|(id, _)| visible.contains(id));
        let mut written = vec![];
        for module in self.modules.iter().filter(|module| visible.contains(&module.id)) {
            let items = self.items.entry(module.id);
            let items =
                items.or_insert_with(|| module.tree.items.iter().filter_map(Item::of).collect());
            let is_before = |item: &&Arc<Item>| {
                module.id != place.file || item.declares.iter().all(|n| n.span < place)
            };
            written.extend(items.iter().filter(is_before).map(|item| (module.id, item.clone())));
        }
        Library { files, written, added: vec![], limit: self.limit.clone() }
    }
}
