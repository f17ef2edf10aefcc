//! Answers the editor's questions about one document.

use std::collections::BTreeSet;

use lingua_verifier::language::FileId;
use lingua_verifier::language::program::RoutineKind;
use lingua_verifier::language::syntax::{Outline, Symbol, SymbolKind, predefined_words, sql_words};
use serde_json::{Value as Json, json};

use super::Document;
use super::positions::{Position, Range};

/// The protocol's numbers for a kind, as a symbol and as a completion.
fn codes(kind: SymbolKind) -> (u8, u8) {
    match kind {
        SymbolKind::Routine(RoutineKind::Metaprogram | RoutineKind::Derivation) => (2, 9),
        SymbolKind::Routine(_) => (12, 3),
        SymbolKind::Step => (6, 2),
        SymbolKind::Type | SymbolKind::Table => (23, 22),
        SymbolKind::Attribute | SymbolKind::Column => (8, 5),
        _ => (13, 6),
    }
}

/// The fence is longer than any run of backticks in the user's text.
fn fenced(code: &str) -> String {
    let longest = code.split(|each| each != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}lingua\n{code}\n{fence}")
}

impl Document {
    fn symbol_at(&self, position: Position) -> Option<&Symbol> {
        self.view.outline.as_ref()?.at(self.view.lines().offset(position)).map(|(_, symbol)| symbol)
    }

    fn status_at(&self, place: Range) -> Option<&str> {
        let units = &self.analysis.as_ref()?.units;
        units.iter().find(|(range, _)| range.touches(place)).map(|(_, status)| status.as_str())
    }

    pub fn hover(&self, position: Position) -> Json {
        let (here, symbol) = (Range::at(position), self.symbol_at(position));
        let mut parts: Vec<String> = symbol.iter().map(|symbol| symbol.summary.clone()).collect();
        let declaration =
            symbol.map(|symbol| symbol.name.span).filter(|span| span.file == FileId::ROOT);
        let status = self.status_at(declaration.map_or(here, |span| self.view.range(span)));
        let is_variable = symbol.is_some_and(|symbol| symbol.kind == SymbolKind::Variable);
        parts.extend(status.filter(|_| !is_variable).map(|status| format!("# {status}")));
        let around = || {
            self.analysis
                .iter()
                .flat_map(|analysis| &analysis.conditions)
                .filter(|(range, _)| range.touches(here))
        };
        let innermost = around()
            .map(|(range, _)| *range)
            .max_by_key(|range| (range.start, std::cmp::Reverse(range.end)));
        parts.extend(
            around().filter(|(range, _)| Some(*range) == innermost).map(|(_, text)| text.clone()),
        );
        let blocks: Vec<String> = parts.iter().map(|part| fenced(part)).collect();
        json!(
            (!blocks.is_empty())
                .then(|| json!({ "contents": { "kind": "markdown", "value": blocks.join("\n") } }))
        )
    }

    pub fn definition(&self, position: Position) -> Json {
        let mut imports = self.view.file.checked.direct_imports().iter();
        match imports.find(|(_, span)| self.view.range(*span).touches(Range::at(position))) {
            Some((file, _)) => json!({ "uri": self.view.uri_of(*file), "range": Range::default() }),
            None => {
                json!(self.symbol_at(position).map(|symbol| self.view.location(symbol.name.span)))
            }
        }
    }

    pub fn symbols(&self) -> Json {
        let symbols = self.view.outline.as_ref().map_or(&[][..], |outline| &outline.symbols);
        let (mut children, mut roots): (Vec<Vec<Json>>, _) = (vec![vec![]; symbols.len()], vec![]);
        for (position, symbol) in symbols.iter().enumerate().rev() {
            if symbol.whole.file != FileId::ROOT
                || matches!(symbol.kind, SymbolKind::Bound | SymbolKind::Attribute)
            {
                continue;
            }
            let name = self.view.range(symbol.name.span);
            let status =
                self.status_at(name).filter(|_| matches!(symbol.kind, SymbolKind::Routine(_)));
            let entry = json!({
                "name": symbol.name.text,
                "kind": codes(symbol.kind).0,
                "detail": status.or(symbol.summary.lines().next()),
                "range": self.view.range(symbol.whole),
                "selectionRange": name,
                "children": children[position].drain(..).rev().collect::<Vec<_>>(),
            });
            symbol.owner.map_or(&mut roots, |owner| &mut children[owner]).push(entry);
        }
        roots.into_iter().rev().collect()
    }

    /// While the text does not parse, every name of its last outline is offered.
    pub fn completion(&self, position: Position) -> Json {
        let (lines, text) = (self.view.lines(), self.view.text());
        let offset = lines.offset(position);
        let before = text[..offset]
            .trim_end_matches(|each: char| each.is_alphanumeric() || "_-".contains(each));
        let is_attribute = before.ends_with('.') && !before.ends_with("..");
        let symbols: Vec<&Symbol> = match &self.view.outline {
            Some(outline) => outline.visible_at(offset).collect(),
            None => {
                self.earlier_outline.iter().flat_map(|outline: &Outline| &outline.symbols).collect()
            }
        };
        let has_tables = symbols.iter().any(|symbol| symbol.kind == SymbolKind::Table);
        let own = symbols.into_iter().rev().filter(|symbol| {
            symbol.kind == SymbolKind::Column
                || (symbol.kind == SymbolKind::Attribute) == is_attribute
        });
        let own = own.map(|symbol| {
            (symbol.name.text.as_str(), codes(symbol.kind).1, symbol.summary.lines().next())
        });
        let predefined = predefined_words()
            .into_iter()
            .chain(has_tables.then(sql_words))
            .zip([14, 22, 3, 14])
            .filter(|_| !is_attribute);
        let predefined =
            predefined.flat_map(|(words, kind)| words.iter().map(move |&word| (word, kind, None)));
        let (all, mut seen): (Vec<_>, _) = (own.chain(predefined).collect(), BTreeSet::new());
        // A hyphen may be a part of the name that is being typed, or a subtraction before it.
        let mut starts =
            text[before.len()..offset].match_indices('-').map(|(at, _)| before.len() + at + 1);
        let begins_name =
            |start: &usize| all.iter().any(|(name, ..)| name.starts_with(&text[*start..offset]));
        let start = std::iter::once(before.len())
            .chain(starts.clone())
            .find(begins_name)
            .or(starts.next_back())
            .unwrap_or(before.len());
        let range = Range { start: lines.position(start), end: position };
        let items = all.iter().filter(|(name, ..)| seen.insert(*name));
        items.map(|(name, kind, detail)| json!({ "label": name, "kind": kind, "detail": detail, "textEdit": { "range": range, "newText": name } })).collect()
    }

    pub fn formatting(&self) -> Json {
        json!(
            self.view
                .file
                .checked
                .formatted()
                .map(|text| Vec::from_iter(self.view.lines().edit_to(&text)))
        )
    }

    pub fn lenses(&self) -> Json {
        let lens = |range: Range, title: &str| json!({ "range": range, "command": { "title": title, "command": "" } });
        let routines = self.view.file.checked.program.iter().flat_map(|program| &program.routines);
        let units = routines
            .filter(|routine| routine.span.file == FileId::ROOT && !routine.is_known_by_body());
        let lenses: Vec<Json> = match &self.analysis {
            Some(analysis) => {
                analysis.units.iter().map(|(range, status)| lens(*range, status)).collect()
            }
            None => {
                units.map(|routine| lens(self.view.range(routine.span), "… verifying")).collect()
            }
        };
        // Given no lenses, Neovim would go on showing the old ones.
        let whole = if self.view.file.checked.program.is_none() {
            "✗ not verified: there is a static error"
        } else {
            "no unit here has a verdict"
        };
        if lenses.is_empty() { json!([lens(Range::default(), whole)]) } else { lenses.into() }
    }

    /// `is_versioned` is whether the editor can refuse an edit that was made for an older text.
    pub fn actions(&self, range: Range, is_versioned: bool) -> Json {
        let offered = self
            .analysis
            .iter()
            .flat_map(|analysis| &analysis.actions)
            .filter(|action| action.range.touches(range));
        let uri = &self.view.uri;
        let actions = offered.map(|action| {
            let edit = match is_versioned {
                true => json!({ "documentChanges": [{ "textDocument": { "uri": uri, "version": self.version }, "edits": [action.edit] }] }),
                false => json!({ "changes": { uri: [action.edit] } }),
            };
            json!({ "title": action.title, "kind": "quickfix", "edit": edit })
        });
        actions.collect()
    }
}
