//! Prints instructions and declarations, indented. What is printed parses to an equal tree.

use std::fmt::{self, Display, Formatter};

use super::print_expressions::{Atom, listed, typed_names};
use super::tree::{Declaration, Expr, ExprKind, Instruction, InstructionKind, Routine, Selector};
use crate::program::{Relation, RoutineKind};

/// The longest construct with a block in it that stays on one line.
const SHORT: usize = 56;

fn indented(text: &str) -> String {
    // Only `\n` breaks a line: a word may hold any other character.
    let lines = text.split('\n').map(|line| format!("  {line}"));
    lines.collect::<Vec<_>>().join("\n")
}

/// A block with an instruction on each line.
pub fn on_lines(block: &[Instruction]) -> String {
    let lines: Vec<String> = block.iter().map(Instruction::to_string).collect();
    if lines.is_empty() { "skip".into() } else { lines.join(";\n") }
}

/// A block on one line.
pub fn on_one_line(block: &[Instruction]) -> String {
    on_lines(block).split('\n').map(str::trim_start).collect::<Vec<_>>().join(" ")
}

/// Each heading with its block, then the closing word.
fn compound(sections: &[(String, &[Instruction])], closer: &str) -> String {
    let sections: Vec<(&String, String)> =
        sections.iter().map(|(heading, block)| (heading, on_lines(block))).collect();
    let inline: String = sections.iter().map(|(head, block)| format!("{head} {block} ")).collect();
    if inline.chars().count() <= SHORT && !inline.contains('\n') {
        return inline + closer;
    }
    let section =
        |(heading, block): &(&String, String)| format!("{heading}\n{}\n", indented(block));
    sections.iter().map(section).collect::<String>() + closer
}

impl Display for Instruction {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&match &self.kind {
            InstructionKind::Skip => "skip".into(),
            InstructionKind::Sql(statement) => statement.to_string(),
            InstructionKind::Assign(name, path, value) => {
                let path = path.iter().map(|selector| match selector {
                    Selector::Index(index, _) => format!("[{index}]"),
                    Selector::Attribute(attribute) => format!(".{attribute}"),
                });
                format!("{name}{} := {value}", path.collect::<String>())
            }
            InstructionKind::If(guard, then, otherwise) => {
                let mut sections = vec![(format!("if {guard} then"), &then[..])];
                sections.extend((!otherwise.is_empty()).then(|| ("else".into(), &otherwise[..])));
                compound(&sections, "fi")
            }
            InstructionKind::While { guard, invariants, decreases, body } => {
                let clauses = invariants.iter().map(|invariant| format!("invariant {invariant}"));
                let clauses = clauses.chain(decreases_clause(decreases));
                let clauses: String = clauses.map(|clause| format!("\n  {clause}")).collect();
                let gap = if clauses.is_empty() { " " } else { "\n" };
                compound(&[(format!("while {guard}{clauses}{gap}do"), body)], "od")
            }
            InstructionKind::IfError(word, handler) => {
                compound(&[(format!("if-error {word} then"), handler)], "fi")
            }
            InstructionKind::Yoke(name, yoke) => format!("yoke {name} := {yoke} ekoy"),
            InstructionKind::Call(name, values, references) => {
                format!("call {name}({})", parameters(&listed(values), &listed(references)))
            }
            InstructionKind::Use(name, arguments) => format!("use {name}({})", listed(arguments)),
            InstructionKind::Assert(condition) => format!("asr {condition} rsa"),
            InstructionKind::Zone(condition, block) => {
                compound(&[(format!("asr {condition} in"), block)], "rsa")
            }
            InstructionKind::Off(block) => compound(&[("off".into(), block)], "on"),
            InstructionKind::Block(block) => compound(&[("(".into(), block)], ")"),
        })
    }
}

fn decreases_clause(components: &[Expr]) -> Option<String> {
    (!components.is_empty()).then(|| format!("decreases {}", listed(components)))
}

fn parameters(values: &str, references: &str) -> String {
    let lists = [("val", values), ("ref", references)].into_iter();
    let lists =
        lists.filter(|(_, list)| !list.is_empty()).map(|(how, list)| format!("{how} {list}"));
    lists.collect::<Vec<_>>().join(" ")
}

/// Where a comma is free, `x, y is T` needs no parentheses.
fn clause(keyword: &str, condition: &Expr) -> String {
    match &condition.kind {
        ExprKind::AllAre(names, ty) => format!("{keyword} {} is {}", listed(names), Atom(ty)),
        _ => format!("{keyword} {condition}"),
    }
}

impl Display for Declaration {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Declaration::Variables { names, ty, is_ghost } => {
                let ghost = if *is_ghost { "ghost " } else { "" };
                write!(f, "{ghost}let {} be {ty} tel", listed(names))
            }
            Declaration::Sql(declaration) => declaration.fmt(f),
            Declaration::Type(name, ty) => write!(f, "set-type {name} as {ty} tes"),
            Declaration::Routines(group) if group.len() == 1 => group[0].fmt(f),
            Declaration::Routines(group) => {
                f.write_str("mulproc\n")?;
                group
                    .iter()
                    .try_for_each(|routine| writeln!(f, "{}", indented(&routine.to_string())))?;
                f.write_str("endmulproc")
            }
            Declaration::Derivation(development) => {
                write!(f, "# derivation {}", development.goal.name)
            }
        }
    }
}

impl Routine {
    fn program(&self) -> Option<String> {
        let declarations = self.declarations.iter().map(|declaration| format!("{declaration};\n"));
        let may_be_left_out = matches!(self.kind, RoutineKind::Fun | RoutineKind::Lemma)
            && self.declarations.is_empty()
            && self.body.is_empty();
        (!may_be_left_out).then(|| declarations.collect::<String>() + &on_lines(&self.body))
    }

    /// `pre` and `decreases` with their colon, each clause on a line that `start` begins.
    fn header(&self, start: &str) -> String {
        let clauses = self.pre.iter().map(|pre| clause("pre", pre));
        let clauses = clauses.chain(decreases_clause(&self.decreases));
        let header: String = clauses.map(|clause| format!("{start}{clause}")).collect();
        if header.is_empty() && self.kind != RoutineKind::Def { header } else { header + " :" }
    }
}

impl Display for Routine {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (keyword, name, values) = (self.kind.keyword(), &self.name, typed_names(&self.values));
        let posts = self.post.iter().map(|post| clause("post", post));
        if self.kind == RoutineKind::Metaprogram {
            let title = if self.is_unnamed { String::new() } else { format!("{keyword} {name}") };
            let mut program = indented(&self.program().unwrap_or_default());
            if self.is_unnamed && self.pre.is_empty() {
                // With nothing before them, its types and routines would be taken for the file's.
                program = format!("begin-program\n{program}\nend-program");
            }
            let posts: String = posts.map(|post| format!("\n{post}")).collect();
            return f
                .write_str(format!("{title}{}\n{program}{posts}", self.header("\n")).trim_start());
        }
        let mut inside: Vec<String> = vec![];
        match (self.kind, &self.claim, &self.result) {
            (_, Some((left, relation, right)), _) => {
                write!(f, "{keyword} {name}({values}) :")?;
                inside.push(format!("{left} {} {right}", relation.keyword()));
                inside.extend(self.pre.iter().map(|whenever| clause("whenever", whenever)));
            }
            (RoutineKind::Def, _, Some((value, ty))) => {
                let ty = ty.as_ref().map_or(String::new(), |ty| format!(" as {}", Atom(ty)));
                write!(f, "{keyword} {name}({values}){ty}{}", self.header("\n  "))?;
                inside.push(value.to_string());
            }
            _ => {
                let formals = match self.kind {
                    RoutineKind::Proc => parameters(&values, &typed_names(&self.references)),
                    _ => values,
                };
                write!(f, "{keyword} {name}({formals}){}", self.header("\n  "))?;
                inside.extend(self.program());
                if let Some((value, Some(ty))) = &self.result {
                    inside.push(format!("return {value} as {ty}"));
                }
                inside.extend(posts);
            }
        }
        inside.iter().try_for_each(|part| write!(f, "\n{}", indented(part)))?;
        write!(f, "\nend{keyword}")
    }
}

impl Relation {
    /// The word that states it.
    pub fn keyword(self) -> &'static str {
        match self {
            Relation::Stronger => "stronger-than",
            Relation::WeaklyEquivalent => "weakly-equivalent",
            Relation::LessDefined => "less-defined",
            Relation::StronglyEquivalent => "strongly-equivalent",
        }
    }
}
