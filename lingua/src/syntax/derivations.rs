//! Builds derivations.

use super::Rule;
use super::node::{Builder, Node};
use super::tree::{
    Construction, ConstructionKind, Development, Position, Routine, Step, Transformation,
    TransformationKind,
};
use crate::program::RoutineKind;

impl Builder<'_> {
    /// Builds a `derivation`, or a `proc` or `fun` inside one.
    pub fn development(&mut self, node: &Node<'_>) -> Development {
        let kind = match node.rule() {
            Rule::derived_proc => RoutineKind::Proc,
            Rule::derived_fun => RoutineKind::Fun,
            _ => RoutineKind::Metaprogram,
        };
        let mut goal = self.outline(node, Routine::new(kind, node.child(Rule::name).name()));
        let mut routines = vec![];
        for part in node.parts() {
            match part.rule() {
                Rule::variables => goal.declarations.extend(self.declaration(&part)),
                Rule::derived_proc | Rule::derived_fun => {
                    routines.push(vec![self.development(&part)]);
                }
                Rule::derived_group => {
                    let group = part.parts().filter(|member| member.has(Rule::construction));
                    routines.push(group.map(|member| self.development(&member)).collect());
                }
                _ => {}
            }
        }
        Development {
            goal,
            routines,
            construction: self.construction(&node.child(Rule::construction)),
            steps: node.all(Rule::step).map(|step| self.step(&step)).collect(),
            transformations: node
                .all(Rule::transformation)
                .map(|each| self.transformation(&each))
                .collect(),
        }
    }

    fn step(&mut self, node: &Node<'_>) -> Step {
        Step {
            name: node.child(Rule::name).name(),
            pre: self.clauses(node, Rule::pre),
            construction: self.construction(&node.child(Rule::construction)),
            post: self.clauses(node, Rule::post),
        }
    }

    fn construction(&mut self, node: &Node<'_>) -> Construction {
        self.require_semicolons(node);
        let parts = node.all(Rule::part);
        let parts: Vec<Construction> =
            parts.map(|part| Construction { kind: self.part(&part), span: part.span() }).collect();
        let span = parts[0].span.to(parts[parts.len() - 1].span);
        Construction { kind: ConstructionKind::Sequence(parts), span }
    }

    fn part(&mut self, part: &Node<'_>) -> ConstructionKind {
        let node = part.first();
        let inner: Vec<Construction> =
            node.all(Rule::construction).map(|inner| self.construction(&inner)).collect();
        let mut inner = inner.into_iter();
        let nothing = Construction { kind: ConstructionKind::Sequence(vec![]), span: node.span() };
        let mut inner = || Box::new(inner.next().unwrap_or_else(|| nothing.clone()));
        let expression = |builder: &mut Self| builder.expression(&node.child(Rule::expression));
        let mut names = node.names().into_iter();
        let mut name = || names.next().expect("the grammar gives this form the name");
        match node.rule() {
            Rule::derived_if => ConstructionKind::If(expression(self), inner(), inner()),
            Rule::derived_while => ConstructionKind::While {
                guard: expression(self),
                invariants: self.clauses(&node, Rule::invariant),
                decreases: self.decreases(&node),
                body: inner(),
            },
            Rule::proved_block if node.has(Rule::construction) => ConstructionKind::Handled(
                self.block(&node.child(Rule::block)),
                expression(self),
                inner(),
            ),
            Rule::proved_block => ConstructionKind::Block(self.block(&node.child(Rule::block))),
            Rule::hole => ConstructionKind::Hole(node.names()),
            Rule::both => ConstructionKind::Both(name(), name()),
            Rule::frame => {
                ConstructionKind::Frame(name(), self.expression(&node.child(Rule::condition)))
            }
            Rule::name => ConstructionKind::Step(node.name()),
            _ => ConstructionKind::Simple(self.instruction(part).at(part.span())),
        }
    }

    fn transformation(&mut self, node: &Node<'_>) -> Transformation {
        let operands =
            node.parts().filter(|p| matches!(p.rule(), Rule::expression | Rule::condition));
        let mut operands =
            operands.map(|part| self.expression(&part)).collect::<Vec<_>>().into_iter();
        let mut operand = || operands.next().expect("the grammar gives this form the operand");
        let (names, place) = (node.names(), node.optional(Rule::place));
        let kind = match node.first().rule() {
            Rule::k_assert => {
                let position = match place.as_ref().map(|place| place.first().rule()) {
                    Some(Rule::k_before) => Position::Before,
                    Some(Rule::k_after) => Position::After,
                    _ => Position::Throughout,
                };
                TransformationKind::Assert(operand(), position)
            }
            Rule::k_restate => TransformationKind::Restate(operand(), operand()),
            Rule::k_replace => TransformationKind::Replace(operand(), operand()),
            Rule::k_register => TransformationKind::Register(
                names[0].clone(),
                operand(),
                node.has(Rule::type_expression).then(|| self.type_in(node)),
            ),
            Rule::k_ghost => TransformationKind::Ghost(names),
            Rule::k_remove => TransformationKind::Remove(names),
            _ => TransformationKind::Rename(names[0].clone(), names[1].clone()),
        };
        let step =
            place.or(node.optional(Rule::in_step)).and_then(|part| part.optional(Rule::name));
        Transformation { kind, step: step.map(|name| name.name()), span: node.span() }
    }
}
