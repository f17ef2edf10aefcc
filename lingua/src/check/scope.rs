//! Which names are visible, and what they stand for.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Checker;
use crate::program::{CallEdge, Expr, Role, RoutineId, Slot, Variable};
use crate::syntax::tree::Name;
use crate::syntax::{BUILT_IN_FUNCTIONS, BUILT_IN_TYPES};
use crate::types::Type;
use crate::{Diagnostic, Span};

pub(super) type Scope = FxHashMap<String, Entry>;

#[derive(Clone)]
pub(super) struct Entry {
    pub meaning: Meaning,
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum Meaning {
    Type(Type),
    Routine(RoutineId),
    /// A table of the database. Outside a metaprogram its name is that of its type.
    Table(Type),
    Variable(Slot),
}

/// What kind of text an expression stands in, which decides the forms that it may use.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Mode {
    #[default]
    Code,
    Condition,
    Precondition,
    Yoke,
}

/// The state of checking one routine or yoke.
#[derive(Default)]
pub(super) struct Frame {
    pub routine: Option<RoutineId>,
    /// The first of [`Checker::scopes`] whose variables it sees.
    pub first_scope: usize,
    pub variables: Vec<Variable>,
    pub mode: Mode,
    pub in_contract: bool,
    /// Whether this is the block of `{ … } @ C`.
    pub in_after: bool,
    pub entry_view: EntryView,
    /// For each variable that `old` reads, the variable that it reads instead.
    pub entry_copies: BTreeMap<Slot, Slot>,
    /// The conjuncts of the assertion zones in force.
    pub zones: Vec<std::sync::Arc<[Expr]>>,
    pub calls: Vec<CallEdge>,
    pub has_loop: bool,
}

/// Which variables stand for their values at entry.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum EntryView {
    #[default]
    None,
    /// In a routine's `post`.
    ValueParameters,
    /// In `old(…)`.
    All,
}

/// What a name was expected to be, for suggesting a better one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Type,
    Routine,
    Table,
    Variable,
}

pub(super) fn not_free(name: &Name, earlier: Span) -> Diagnostic {
    let message = format!("the name `{}` is already in use", name.text);
    Diagnostic::error("identifier-not-free", name.span, message)
        .label(earlier, "first declared here")
}

impl Checker<'_> {
    pub(super) fn lookup(&self, name: &str) -> Option<&Entry> {
        self.scopes.iter().enumerate().rev().find_map(|(depth, scope)| {
            scope.get(name).filter(|entry| self.is_visible(depth, entry))
        })
    }

    /// There are no global variables, and a yoke sees no routine.
    fn is_visible(&self, depth: usize, entry: &Entry) -> bool {
        match entry.meaning {
            Meaning::Type(_) | Meaning::Table(_) => true,
            Meaning::Routine(_) => self.frame.mode != Mode::Yoke,
            Meaning::Variable(_) => depth >= self.frame.first_scope,
        }
    }

    pub(super) fn declare(&mut self, name: &Name, meaning: Meaning) {
        match self.lookup(&name.text) {
            // A parameter may take the name of the table that it stands for.
            Some(Entry { meaning: Meaning::Table(_), .. })
                if matches!(meaning, Meaning::Variable(_)) =>
            {
                self.bind(name, meaning)
            }
            Some(earlier) => self.report(not_free(name, earlier.span)),
            None => self.bind(name, meaning),
        }
    }

    /// Makes a name visible, hiding any other meaning that it has.
    pub(super) fn bind(&mut self, name: &Name, meaning: Meaning) {
        let innermost = self.scopes.last_mut().expect("a file's scope is always open");
        innermost.insert(name.text.clone(), Entry { meaning, span: name.span });
    }

    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(Scope::default());
        let result = check(self);
        self.scopes.pop();
        result
    }

    /// Runs `check` in a frame that sees none of the variables around it.
    pub(super) fn framed<T>(
        &mut self,
        frame: Frame,
        check: impl FnOnce(&mut Self) -> T,
    ) -> (T, Frame) {
        let frame = Frame { first_scope: self.scopes.len(), ..frame };
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = self.scoped(check);
        (result, std::mem::replace(&mut self.frame, outer))
    }

    pub(super) fn in_mode<T>(&mut self, mode: Mode, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame.mode, mode);
        let result = check(self);
        self.frame.mode = outer;
        result
    }

    pub(super) fn new_variable(&mut self, name: &Name, role: Role, ty: Type) -> Slot {
        self.frame.variables.push(variable(name, role, ty));
        Slot(self.frame.variables.len() - 1)
    }

    /// The variable that a name stands for here.
    pub(super) fn variable(&mut self, name: &Name) -> Option<Slot> {
        let Some(&Meaning::Variable(slot)) = self.lookup(&name.text).map(|entry| &entry.meaning)
        else {
            self.undeclared(name, Wanted::Variable);
            return None;
        };
        if name.text.contains('-') && self.is_also_subtraction(&name.text) {
            let message =
                format!("`{}` is both a variable and a subtraction of variables", name.text);
            let error = Diagnostic::error("ambiguous-name", name.span, message);
            self.report(error.hint("rename the variable, or write the subtraction with spaces"));
        }
        Some(match (self.frame.entry_view, self.frame.variables[slot.0].role) {
            (_, Role::Bound | Role::Result) | (EntryView::None, _) => slot,
            (EntryView::All, _) | (EntryView::ValueParameters, Role::Input) => {
                self.entry_copy(slot)
            }
            (EntryView::ValueParameters, _) => slot,
        })
    }

    fn is_also_subtraction(&self, name: &str) -> bool {
        let is_variable = |name: &str| {
            matches!(self.lookup(name), Some(Entry { meaning: Meaning::Variable(_), .. }))
        };
        name.split('-').all(is_variable)
            || name
                .match_indices('-')
                .any(|(at, _)| is_variable(&name[..at]) && is_variable(&name[at + 1..]))
    }

    fn entry_copy(&mut self, slot: Slot) -> Slot {
        if let Some(&copy) = self.frame.entry_copies.get(&slot) {
            return copy;
        }
        let Variable { name, span, ty, .. } = self.frame.variables[slot.0].clone();
        let copy = self.new_variable(&Name { text: format!("old({name})"), span }, Role::Entry, ty);
        self.frame.entry_copies.insert(slot, copy);
        copy
    }

    pub(super) fn undeclared(&mut self, name: &Name, wanted: Wanted) {
        if self.has_given_up() {
            return;
        }
        let text = &name.text;
        let error =
            |message: String| Diagnostic::error("identifier-not-declared", name.span, message);
        let noun = match wanted {
            Wanted::Type => "type",
            Wanted::Routine => "routine",
            Wanted::Table => "table",
            Wanted::Variable => "variable",
        };
        let hidden = self.scopes.iter().rev().find_map(|scope| scope.get(text));
        let diagnostic = match (self.lookup(text), hidden) {
            (Some(Entry { meaning: Meaning::Table(_), span }), _) if wanted == Wanted::Variable => error(format!("the table `{text}` is not visible here")).label(*span, "declared here").hint(format!("only a metaprogram sees the database: pass it as a parameter, `{text} as {text}`")),
(Some(other), _) => {
                error(format!("`{text}` is not a {noun}")).label(other.span, "declared here")
            }
            (None, Some(hidden)) => {
                let hint = match self.frame.mode {
                    Mode::Yoke => "a yoke sees only `value`, types and the built-in functions",
                    _ => "there are no global variables: pass it as a parameter",
                };
                error(format!("`{text}` is not visible here"))
                    .label(hidden.span, "declared here")
                    .hint(hint)
            }
            (None, None) => {
                self.advise(error(format!("the {noun} `{text}` is not declared")), text, wanted)
            }
        };
        self.report(diagnostic);
    }

    fn advise(&self, error: Diagnostic, name: &str, wanted: Wanted) -> Diagnostic {
        if let Some(local) =
            self.frame.variables.iter().find(|v| v.name == name && v.role == Role::Local)
        {
            return error
                .label(local.span, "a local variable")
                .hint("a routine's `post` sees only its parameters");
        }
        let (built_in, familiar): (&[&str], _) = match (wanted, name) {
            (Wanted::Type, "int" | "nat" | "bool" | "real" | "float" | "string") => (
                &[],
                Some("the built-in types are `integer`, `natural`, `number`, `boolean` and `word`"),
            ),
            (Wanted::Routine, "len" | "length") => (&[], Some("write `size`")),
            (Wanted::Variable, "result") => {
                (&[], Some("only the `post` of a `fun` has a `result`"))
            }
            (Wanted::Type, _) => (BUILT_IN_TYPES, None),
            (Wanted::Routine, _) => (BUILT_IN_FUNCTIONS, None),
            (Wanted::Table, _) => (&[], None),
            (Wanted::Variable, _) => (&["true", "false"], None),
        };
        let visible = self.scopes.iter().enumerate().flat_map(|(depth, scope)| {
            scope.iter().filter(move |(_, entry)| self.is_visible(depth, entry))
        });
        let candidates = visible.filter(|(_, entry)| {
            matches!(
                (&entry.meaning, wanted),
                (Meaning::Type(_) | Meaning::Table(_), Wanted::Type)
                    | (Meaning::Table(_), Wanted::Table)
                    | (Meaning::Routine(_), Wanted::Routine)
                    | (Meaning::Variable(_), Wanted::Variable)
            )
        });
        let general = match wanted {
            Wanted::Variable => Some(format!(
                "declare it with `let {name} be …`, or as an input with `pre {name} is …`"
            )),
            Wanted::Routine => {
                Some("a routine is declared before its use, or in the same `mulproc`".into())
            }
            Wanted::Type | Wanted::Table => None,
        };
        let error = Diagnostic { hint: general, ..error };
        match familiar {
            Some(hint) => error.hint(hint),
            None => error.suggest(
                name,
                candidates.map(|(name, _)| name.as_str()).chain(built_in.iter().copied()),
            ),
        }
    }
}

pub(super) fn variable(name: &Name, role: Role, ty: Type) -> Variable {
    Variable {
        name: name.text.clone(),
        span: name.span,
        role,
        ty,
        replacements: vec![],
        is_hidden: false,
    }
}
