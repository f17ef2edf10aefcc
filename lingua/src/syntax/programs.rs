//! Builds files, declarations, types and instructions.

use super::Rule;
use super::expressions::number;
use super::node::{Builder, Node};
use super::tree::{
    Declaration, Expr, File, Instruction, InstructionKind, Name, Routine, Selector, Type,
};
use crate::Diagnostic;
use crate::program::{Relation, RoutineKind};
use crate::types::Collection;

impl Builder<'_> {
    pub fn file(&mut self, node: &Node<'_>) -> File {
        let mut file = File::default();
        for part in node.parts() {
            if part.rule() == Rule::limit {
                file.limits.push((number(&part.child(Rule::number)), part.span()));
            }
            file.items.extend(self.declaration(&part));
        }
        file
    }

    /// Nothing for a node that declares nothing.
    pub fn declaration(&mut self, node: &Node<'_>) -> Option<Declaration> {
        Some(match node.rule() {
            Rule::variables => Declaration::Variables {
                names: node.names(),
                ty: self.type_in(node),
                is_ghost: node.has(Rule::k_ghost),
            },
            Rule::type_definition => {
                let with = node.child(Rule::type_expression).optional(Rule::k_with);
                if let Some(with) = with.filter(|_| node.has(Rule::k_set_body)) {
                    let error = Diagnostic::syntax(with.span(), "a body has no yoke");
                    self.diagnostics
                        .push(error.hint("write `set-type` to declare a type with a yoke"));
                }
                Declaration::Type(node.child(Rule::name).name(), self.type_in(node))
            }
            Rule::create_table | Rule::set_reference => self.sql_declaration(node)?,
            Rule::derivation => Declaration::Derivation(self.development(node).into()),
            Rule::mulproc => {
                Declaration::Routines(node.parts().filter_map(|part| self.routine(&part)).collect())
            }
            _ => Declaration::Routines(vec![self.routine(node)?]),
        })
    }

    pub fn routine(&mut self, node: &Node<'_>) -> Option<Routine> {
        let kind = match node.rule() {
            Rule::metaprogram => RoutineKind::Metaprogram,
            Rule::proc => RoutineKind::Proc,
            Rule::fun => RoutineKind::Fun,
            Rule::def => RoutineKind::Def,
            Rule::lemma => RoutineKind::Lemma,
            Rule::claim => RoutineKind::Claim,
            _ => return None,
        };
        let name = node.optional(Rule::name).map(|name| name.name());
        let mut start = node.first();
        while let Some(inner) = start.parts().next() {
            start = inner;
        }
        let is_unnamed = name.is_none();
        let name = name.unwrap_or(Name::new("main", start.span()));
        let mut routine = self.outline(node, Routine { is_unnamed, ..Routine::new(kind, name) });
        if let Some(program) = node.optional(Rule::program) {
            self.program(&program, &mut routine);
        }
        let mut conditions = node.all(Rule::condition);
        if let Some(first) = conditions.next().map(|condition| self.expression(&condition)) {
            if let Some(second) = conditions.next() {
                let relation = relation(node.child(Rule::relation).text());
                routine.claim = Some((first, relation, self.expression(&second)));
            } else {
                let ty = node.optional(Rule::type_atom).map(|atom| self.type_atom(&atom));
                routine.result = Some((first, ty));
            }
        }
        Some(routine)
    }

    /// Fills in the parameters, the contract and the `return`.
    pub fn outline(&mut self, node: &Node<'_>, mut routine: Routine) -> Routine {
        routine.values = self.typed_names(node);
        if let Some(formals) = node.optional(Rule::reference_formals) {
            routine.references = self.typed_names(&formals);
        }
        let is_claim = routine.kind == RoutineKind::Claim;
        routine.pre = self.clauses(node, if is_claim { Rule::whenever } else { Rule::pre });
        routine.decreases = self.decreases(node);
        routine.post = self.clauses(node, Rule::post);
        if let Some(result) = node.optional(Rule::result) {
            let value = self.expression(&result.child(Rule::expression));
            routine.result = Some((value, Some(self.type_in(&result))));
        }
        routine
    }

    fn program(&mut self, node: &Node<'_>, routine: &mut Routine) {
        if let Some(inner) = node.optional(Rule::program) {
            return self.program(&inner, routine);
        }
        self.require_semicolons(node);
        routine.declarations = node.parts().filter_map(|part| self.declaration(&part)).collect();
        routine.body = self.block(&node.child(Rule::block));
    }

    /// A `;` may be left out only after a closing keyword.
    pub fn require_semicolons(&mut self, sequence: &Node<'_>) {
        for (item, next) in sequence.parts().zip(sequence.parts().skip(1)) {
            if item.rule() == Rule::p_semicolon || next.rule() == Rule::p_semicolon {
                continue;
            }
            let last = item.last_token();
            let is_closed =
                matches!(last.text(), "fi" | "od" | "rsa" | "on" | "ekoy" | "tel" | "tes")
                    || matches!(last.rule(), Rule::s_commit | Rule::k_ei)
                    || matches!(
                        item.rule(),
                        Rule::proc | Rule::fun | Rule::def | Rule::lemma | Rule::mulproc
                    );
            if !is_closed {
                let message = format!("a `;` is missing after `{}`", last.text());
                self.diagnostics.push(Diagnostic::syntax(last.span(), message));
            }
        }
    }

    pub fn clauses(&mut self, node: &Node<'_>, rule: Rule) -> Vec<Expr> {
        node.all(rule).map(|clause| self.expression(&clause.child(Rule::condition))).collect()
    }

    pub fn decreases(&mut self, node: &Node<'_>) -> Vec<Expr> {
        node.optional(Rule::decreases).map(|clause| self.expressions(&clause)).unwrap_or_default()
    }

    fn typed_names(&mut self, node: &Node<'_>) -> Vec<(Vec<Name>, Type)> {
        node.all(Rule::typed_names).map(|group| (group.names(), self.type_in(&group))).collect()
    }

    /// The first type among the node's parts.
    pub fn type_in(&mut self, node: &Node<'_>) -> Type {
        self.type_expression(&node.child(Rule::type_expression))
    }

    fn type_expression(&mut self, node: &Node<'_>) -> Type {
        let (atom, yokes) = (self.type_atom(&node.first()), self.expressions(node));
        if yokes.is_empty() { atom } else { Type::With(atom.into(), yokes) }
    }

    pub fn type_atom(&mut self, atom: &Node<'_>) -> Type {
        let node = atom.first();
        match node.rule() {
            Rule::name => Type::Named(node.name()),
            Rule::collection_type => {
                let is_list = node.first().text() == "list-type";
                let kind = if is_list { Collection::List } else { Collection::Array };
                Type::Collection(kind, self.type_in(&node).into())
            }
            Rule::record_type => Type::Record(self.typed_names(&node)),
            Rule::expanded_type => {
                let added = node.all(Rule::type_expression).last().expect("the attribute's type");
                let name = node.child(Rule::name).name();
                Type::Expanded(
                    self.type_in(&node).into(),
                    name,
                    self.type_expression(&added).into(),
                )
            }
            Rule::replaced_type => {
                let yoke = self.expression(&node.child(Rule::expression));
                Type::Replaced(self.type_in(&node).into(), yoke.into())
            }
            _ => self.sql_type(&node).unwrap_or_else(|| self.type_in(atom)),
        }
    }

    pub fn block(&mut self, node: &Node<'_>) -> Vec<Instruction> {
        self.require_semicolons(node);
        let instructions = node.all(Rule::instruction);
        instructions.map(|part| self.instruction(&part).at(part.span())).collect()
    }

    pub fn instruction(&mut self, instruction: &Node<'_>) -> InstructionKind {
        let node = instruction.first();
        if let Some(statement) = self.statement(&node) {
            return statement;
        }
        let mut blocks =
            node.all(Rule::block).map(|block| self.block(&block)).collect::<Vec<_>>().into_iter();
        let mut block = || blocks.next().unwrap_or_default();
        let name = || node.child(Rule::name).name();
        let expression = |builder: &mut Self| builder.expression(&node.child(Rule::expression));
        match node.rule() {
            Rule::skip => InstructionKind::Skip,
            Rule::assignment => {
                let query = node
                    .optional(Rule::select)
                    .map(|select| self.sql_expression(&select).at(select.span()));
                InstructionKind::Assign(
                    name(),
                    self.selectors(&node),
                    query.unwrap_or_else(|| expression(self)),
                )
            }
            Rule::conditional if node.has(Rule::k_then) => {
                InstructionKind::If(expression(self), block(), block())
            }
            Rule::conditional | Rule::handler => {
                InstructionKind::IfError(expression(self), block())
            }
            Rule::while_loop => InstructionKind::While {
                guard: expression(self),
                invariants: self.clauses(&node, Rule::invariant),
                decreases: self.decreases(&node),
                body: block(),
            },
            Rule::yoke => InstructionKind::Yoke(name(), expression(self)),
            Rule::call => {
                let references = node.optional(Rule::references).map(|list| list.names());
                InstructionKind::Call(
                    name(),
                    self.expressions(&node),
                    references.unwrap_or_default(),
                )
            }
            Rule::use_lemma => {
                InstructionKind::Use(name(), self.expressions(&node.child(Rule::arguments)))
            }
            Rule::assertion | Rule::stated => {
                let condition = self.expression(&node.child(Rule::condition));
                if node.has(Rule::block) {
                    InstructionKind::Zone(condition, block())
                } else {
                    InstructionKind::Assert(condition)
                }
            }
            Rule::off => InstructionKind::Off(block()),
            _ => InstructionKind::Block(self.block(&instruction.child(Rule::block))),
        }
    }

    fn selectors(&mut self, assignment: &Node<'_>) -> Vec<Selector> {
        let mut selectors = vec![];
        for part in assignment.parts() {
            if part.rule() == Rule::attribute {
                selectors.push(Selector::Attribute(part.last_token().name()));
            } else if part.rule() == Rule::index {
                if part.has(Rule::p_range) {
                    self.diagnostics
                        .push(Diagnostic::syntax(part.span(), "a slice cannot be assigned to"));
                }
                selectors.push(Selector::Index(
                    self.expression(&part.child(Rule::expression)),
                    part.span(),
                ));
            }
        }
        selectors
    }
}

fn relation(spelling: &str) -> Relation {
    match spelling {
        "stronger-than" | "⇒" => Relation::Stronger,
        "weakly-equivalent" | "⇔" => Relation::WeaklyEquivalent,
        "less-defined" | "⊑" => Relation::LessDefined,
        _ => Relation::StronglyEquivalent,
    }
}
