//! What a file declares and where each name is visible, for an editor.
//!
//! It is read off the parse tree, so it is there also when the file has static errors.

use super::format::with_tree;
use super::node::Node;
use super::tree::Name;
use super::{Rule, Vocabulary};
use crate::program::RoutineKind;
use crate::{FileId, Span};

/// The declarations of a file and its imports.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outline {
    /// In the order of the text, so that each comes after the one that holds it.
    pub symbols: Vec<Symbol>,
    /// Every name in the root file.
    mentions: Vec<Mention>,
    /// The tables that the statement being read names, innermost last.
    tables: Vec<Name>,
}

#[derive(Clone, Debug)]
struct Mention {
    name: Name,
    /// Whether it stands for an attribute or a column. Inside SQL it may be either.
    is_attribute: Option<bool>,
    /// The tables whose column it is most likely to be, the likeliest last.
    tables: Vec<Name>,
}

/// A declared name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Symbol {
    /// The name in its declaration.
    pub name: Name,
    /// What it is.
    pub kind: SymbolKind,
    /// The whole declaration.
    pub whole: Span,
    /// The position among the symbols of the unit or routine that it belongs to.
    pub owner: Option<usize>,
    /// Its type or its contract, as written.
    pub summary: String,
    /// Where it can be used, if not in the whole file and those that import it.
    scope: Option<Span>,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SymbolKind {
    /// A routine or a unit.
    Routine(RoutineKind),
    /// A step of a derivation.
    Step,
    /// A type.
    Type,
    /// An attribute of a record type.
    Attribute,
    /// An input, a parameter, a local variable or a register.
    Variable,
    /// A quantifier's variable.
    Bound,
    /// A table of the database.
    Table,
    /// A column of a table or of a row type.
    Column,
}

fn covers(span: Span, offset: usize) -> bool {
    span.file == FileId::ROOT && (span.range().start..=span.range().end).contains(&offset)
}

impl Outline {
    /// Adds a file, and says whether it parses.
    pub(crate) fn add(&mut self, text: &str, file: FileId, imported: &Vocabulary) -> bool {
        with_tree(text, file, imported, |root| self.visit(root, None)).is_some()
    }

    /// The name at an offset of the root file, and its declaration.
    pub fn at(&self, offset: usize) -> Option<(Span, &Symbol)> {
        let Mention { name, is_attribute, tables } =
            self.mentions.iter().find(|own| covers(own.name.span, offset))?;
        let own = self.symbols.iter().find(|symbol| symbol.name.span == name.span);
        let alike = self.visible_at(offset).filter(|symbol| {
            symbol.name == *name
                && is_attribute.is_none_or(|own| {
                    own == matches!(symbol.kind, SymbolKind::Attribute | SymbolKind::Column)
                })
        });
        let distance = |symbol: &&Symbol| {
            let table = symbol.owner.and_then(|owner| {
                tables.iter().rev().position(|own| *own == self.symbols[owner].name)
            });
            (
                symbol.scope.map_or(usize::MAX, |scope| scope.range().len()),
                table.unwrap_or(usize::MAX),
            )
        };
        let innermost = || alike.min_by_key(distance);
        Some((name.span, own.or_else(innermost)?))
    }

    /// What can be named at an offset of the root file.
    pub fn visible_at(&self, offset: usize) -> impl Iterator<Item = &Symbol> {
        let is_routine = |symbol: &Symbol| matches!(symbol.kind, SymbolKind::Routine(_));
        let routine =
            self.symbols.iter().rposition(|own| is_routine(own) && covers(own.whole, offset));
        self.symbols.iter().filter(move |symbol| {
            let is_near = match symbol.kind {
                SymbolKind::Routine(kind) => kind.is_callable(),
                // There are no global variables.
                SymbolKind::Variable => symbol.owner == routine,
                _ => true,
            };
            is_near && symbol.scope.is_none_or(|scope| covers(scope, offset))
        })
    }

    fn declare(
        &mut self,
        name: Name,
        kind: SymbolKind,
        whole: Span,
        owner: Option<usize>,
        summary: String,
    ) {
        let scope = owner
            .filter(|_| !matches!(kind, SymbolKind::Attribute | SymbolKind::Column))
            .map(|owner| self.symbols[owner].whole);
        self.symbols.push(Symbol { name, kind, whole, owner, summary, scope });
    }

    fn variables(
        &mut self,
        names: Vec<Name>,
        owner: Option<usize>,
        summary: impl Fn(&str) -> String,
    ) {
        for name in names {
            let (span, summary) = (name.span, summary(&name.text));
            self.declare(name, SymbolKind::Variable, span, owner, summary);
        }
    }

    fn visit(&mut self, node: &Node<'_>, mut owner: Option<usize>) {
        let outer_tables = self.tables.len();
        let written_type = || node.optional(Rule::type_expression).map(|ty| ty.text());
        match node.rule() {
            _ if routine_kind(node.rule()).is_some() => owner = self.routine(node, owner),
            Rule::step => self.declare(
                node.names().remove(0),
                SymbolKind::Step,
                node.span(),
                owner,
                contract(node),
            ),
            Rule::type_definition => self.declare(
                node.names().remove(0),
                SymbolKind::Type,
                node.span(),
                owner,
                node.text().into(),
            ),
            Rule::create_table => {
                let name = node.child(Rule::sql_name).sql_name();
                self.tables.push(name.clone());
                self.declare(name, SymbolKind::Table, node.span(), None, node.text().into());
                owner = Some(self.symbols.len() - 1);
            }
            Rule::column => self.declare(
                node.first().sql_name(),
                SymbolKind::Column,
                node.span(),
                owner,
                node.on_one_line(),
            ),
            Rule::new_row | Rule::expanded_row => {
                for name in node.column_names() {
                    let (whole, summary) = (name.span, name.text.clone());
                    self.declare(name, SymbolKind::Column, whole, owner, summary);
                }
            }
            Rule::cursor => self.variables(node.names(), owner, |name| {
                format!("for {name} in {}", node.child(Rule::expression).text())
            }),
            Rule::insert | Rule::update | Rule::delete | Rule::parent => {
                self.tables.push(node.child(Rule::sql_name).sql_name())
            }
            Rule::select => {
                let sources = node
                    .all(Rule::from_clause)
                    .flat_map(|from| from.parts())
                    .map(|part| part.optional(Rule::source).unwrap_or(part));
                self.tables.extend(
                    sources.filter_map(|source| Some(source.optional(Rule::sql_name)?.sql_name())),
                );
            }
            Rule::path if node.has(Rule::p_dot) => self.tables.push(node.first().sql_name()),
            Rule::variables => {
                let ghost = if node.has(Rule::k_ghost) { "ghost " } else { "" };
                self.variables(node.names(), owner, |name| {
                    format!("{ghost}let {name} be {}", written_type().unwrap_or_default())
                });
            }
            Rule::transformation if node.has(Rule::k_register) => {
                self.variables(node.names(), owner, |_| node.text().into())
            }
            Rule::transformation if node.has(Rule::k_rename) => {
                self.variables(node.names().split_off(1), owner, |_| node.text().into())
            }
            Rule::record_type => {
                for group in node.all(Rule::typed_names) {
                    for name in group.names() {
                        let (span, summary) = (
                            name.span,
                            format!(
                                "{} as {}",
                                name.text,
                                group.child(Rule::type_expression).text()
                            ),
                        );
                        self.declare(name, SymbolKind::Attribute, span, owner, summary);
                    }
                }
            }
            _ => {}
        }
        let mut previous = node.rule();
        for part in node.parts() {
            match part.rule() {
                Rule::name | Rule::sql_name | Rule::reserved_column
                    if part.span().file == FileId::ROOT =>
                {
                    let is_attribute = (part.rule() != Rule::sql_name)
                        .then(|| names_attribute(node.rule(), previous));
                    self.mentions.push(Mention {
                        name: part.sql_name(),
                        is_attribute,
                        tables: self.tables.clone(),
                    })
                }
                Rule::quantifier => {
                    for name in part.names() {
                        let (whole, scope) = (name.span, Some(part.span().to(node.span())));
                        self.symbols.push(Symbol {
                            name,
                            kind: SymbolKind::Bound,
                            whole,
                            owner,
                            summary: part.text().trim_end_matches([':', ' ']).into(),
                            scope,
                        });
                    }
                }
                _ => {}
            }
            self.visit(&part, owner);
            previous = part.rule();
        }
        self.tables.truncate(outer_tables);
    }

    /// Declares it with its parameters or inputs, and yields its position.
    fn routine(&mut self, node: &Node<'_>, owner: Option<usize>) -> Option<usize> {
        let (kind, own) = (routine_kind(node.rule())?, Some(self.symbols.len()));
        let unnamed = || Some(Name::new("main", node.leaves().next()?.span()));
        self.declare(
            node.names().pop().or_else(unnamed)?,
            SymbolKind::Routine(kind),
            node.span(),
            owner,
            contract(node),
        );
        let references =
            node.all(Rule::reference_formals).flat_map(|list| list.all(Rule::typed_names));
        for (how, group) in node
            .all(Rule::typed_names)
            .map(|each| ("", each))
            .chain(references.map(|each| ("ref ", each)))
        {
            self.variables(group.names(), own, |name| {
                format!("{how}{name} as {}", group.child(Rule::type_expression).text())
            });
        }
        if matches!(kind, RoutineKind::Metaprogram | RoutineKind::Derivation) {
            node.all(Rule::pre).for_each(|pre| self.inputs(&pre.child(Rule::condition), own));
        }
        own
    }

    /// The first `x is T` of each name in a `pre` declares it.
    fn inputs(&mut self, condition: &Node<'_>, owner: Option<usize>) {
        let parts: Vec<Node<'_>> =
            condition.parts().take_while(|part| part.rule() != Rule::quantifier).collect();
        for (position, part) in parts.iter().enumerate() {
            let test = parts.get(position + 1).filter(|next| next.rule() == Rule::type_test);
            let (mut names, test) = match (part.rule(), test) {
                (Rule::all_are, _) => (part.names(), part),
                (Rule::primary, Some(test)) if !part.has(Rule::arguments) => (part.names(), test),
                _ => {
                    part.all(Rule::condition).for_each(|inner| self.inputs(&inner, owner));
                    continue;
                }
            };
            let earlier = &self.symbols[owner.map_or(0, |owner| owner + 1)..];
            names.retain(|name| earlier.iter().all(|symbol| symbol.name != *name));
            self.variables(names, owner, |name| {
                format!("{name} is {}", test.child(Rule::type_atom).text())
            });
        }
    }
}

fn routine_kind(rule: Rule) -> Option<RoutineKind> {
    Some(match rule {
        Rule::metaprogram => RoutineKind::Metaprogram,
        Rule::proc | Rule::derived_proc => RoutineKind::Proc,
        Rule::fun | Rule::derived_fun => RoutineKind::Fun,
        Rule::def => RoutineKind::Def,
        Rule::lemma => RoutineKind::Lemma,
        Rule::claim => RoutineKind::Claim,
        Rule::derivation => RoutineKind::Derivation,
        _ => return None,
    })
}

fn names_attribute(owner: Rule, previous: Rule) -> bool {
    use Rule::*;
    matches!(owner, attribute | record | add_attr | remove_attr)
        || matches!(previous, k_at | k_et)
        || matches!(owner, new_row | expanded_row)
}

/// A routine's or a step's heading and clauses, without its code.
fn contract(node: &Node<'_>) -> String {
    if matches!(node.rule(), Rule::def | Rule::claim) {
        return node.text().into();
    }
    let last = node.optional(Rule::p_close).or(node.optional(Rule::name));
    let heading = last.map_or("metaprogram", |last| {
        &node.text()[..last.span().range().end - node.span().range().start]
    });
    let clauses = node.parts().filter(|part| {
        matches!(part.rule(), Rule::pre | Rule::decreases | Rule::result | Rule::post)
    });
    clauses.fold(heading.to_owned(), |text, clause| text + "\n  " + clause.text())
}
