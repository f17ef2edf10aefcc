//! Formulas as `egg`'s nodes, and which of two equal forms reads better.

use egg::{Analysis, CostFunction, DidMerge, EGraph, Id, Language, RecExpr};
use rustc_hash::FxHashSet;

use super::facts::{self, Knowledge};
use super::{Formula, Head, Measure, Operator};
use crate::Ratio;

pub(super) type Graph = EGraph<Node, Evaluation>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Node {
    pub head: Head,
    pub operands: Vec<Id>,
}

impl Language for Node {
    type Discriminant = Option<Operator>;

    fn discriminant(&self) -> Option<Operator> {
        if let Head::Operator(operator) = self.head { Some(operator) } else { None }
    }

    fn matches(&self, other: &Node) -> bool {
        self.head == other.head && self.operands.len() == other.operands.len()
    }

    fn children(&self) -> &[Id] {
        &self.operands
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.operands
    }
}

/// Keeps the [`Knowledge`] of each class of equal forms.
#[derive(Default)]
pub(super) struct Evaluation;

impl Analysis<Node> for Evaluation {
    type Data = Knowledge;

    fn make(graph: &mut Graph, node: &Node, _: Id) -> Knowledge {
        facts::of(&node.head, &node.operands.iter().map(|&id| &graph[id].data).collect::<Vec<_>>())
    }

    fn merge(&mut self, kept: &mut Knowledge, other: Knowledge) -> DidMerge {
        let constant = kept.constant.clone().or_else(|| other.constant.clone());
        let merged = Knowledge { facts: kept.facts.with(other.facts), constant };
        let changes = DidMerge(merged != *kept, merged != other);
        *kept = merged;
        changes
    }

    /// No other form of a constant is wanted, and the forms of 0 are endless.
    fn modify(graph: &mut Graph, id: Id) {
        if let Some(head) = graph[id].data.constant.clone() {
            let constant = graph.add(Node { head: head.clone(), operands: vec![] });
            graph.union(id, constant);
            graph[id].nodes.retain(|node| node.head == head);
        }
    }
}

/// Adds a formula, and notes its nodes in `written`.
pub(super) fn add(graph: &mut Graph, formula: &Formula, written: &mut Vec<Node>) -> Id {
    let operands = formula.operands.iter().map(|operand| add(graph, operand, written)).collect();
    let node = Node { head: formula.head.clone(), operands };
    written.push(node.clone());
    graph.add(node)
}

pub(super) fn formula_of(nodes: &RecExpr<Node>, id: Id) -> Formula {
    let operands = nodes[id].operands.iter().map(|&operand| formula_of(nodes, operand));
    Formula { head: nodes[id].head.clone(), operands: operands.collect() }
}

/// Size decides. Among forms of one size it prefers what was written, then the usual order.
pub(super) struct Awkwardness<'g> {
    graph: &'g Graph,
    written: FxHashSet<Node>,
    measure: Measure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost {
    size: usize,
    oddities: usize,
    /// The number of the first of the caller's leaves in it.
    first: usize,
    is_sum: bool,
}

impl<'g> Awkwardness<'g> {
    pub fn new(graph: &'g Graph, written: Vec<Node>, measure: Measure) -> Awkwardness<'g> {
        let written = written.into_iter().map(|node| node.map_children(|id| graph.find(id)));
        Awkwardness { graph, written: written.collect(), measure }
    }
}

impl CostFunction<Node> for Awkwardness<'_> {
    type Cost = Cost;

    fn cost<C: FnMut(Id) -> Cost>(&mut self, node: &Node, mut cost_of: C) -> Cost {
        let operands: Vec<Cost> = node.operands.iter().map(|&id| cost_of(id)).collect();
        let is_number =
            |position: usize| self.graph[node.operands[position]].data.number().is_some();
        let is_sum = matches!(node.head, Head::Operator(Operator::Add | Operator::Subtract));
        // A fraction and a sign are printed as operations.
        let (size, first) = match &node.head {
            Head::Number(number) => {
                let fraction = 2 * usize::from(!number.denominator().is_one());
                (1 + fraction + usize::from(*number < Ratio::ZERO), usize::MAX)
            }
            Head::Other(number, _) => (1, *number),
            Head::Operator(operator)
                if self.measure == Measure::Work
                    && (*operator == Operator::Power
                        || *operator == Operator::Multiply && !is_number(0) && !is_number(1)) =>
            {
                (operands[0].size.saturating_add(operands[1].size).saturating_mul(3), usize::MAX)
            }
            _ => (1, usize::MAX),
        };
        let is_misordered = match (&node.head, &operands[..]) {
            (Head::Operator(Operator::Multiply), _) if is_number(0) => false,
            (Head::Operator(Operator::Multiply), _) if is_number(1) => true,
            (Head::Operator(Operator::Add | Operator::Multiply), [left, right]) => {
                left.first >= right.first
            }
            _ => false,
        };
        let needs_parentheses = is_sum && operands[1].is_sum;
        let oddities = match self.written.contains(node) {
            true => 0,
            false => 1 + usize::from(is_misordered) + 2 * usize::from(needs_parentheses),
        };
        operands.iter().fold(Cost { size, oddities, first, is_sum }, |cost, operand| Cost {
            size: cost.size.saturating_add(operand.size),
            oddities: cost.oddities.saturating_add(operand.oddities),
            first: if cost.first == usize::MAX { operand.first } else { cost.first },
            is_sum,
        })
    }
}
