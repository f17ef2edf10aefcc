//! Finds the smallest form of a three-valued expression, by equality saturation.
//!
//! Every rewrite keeps the value in every state, and keeps an error an error. So `and` and `or` do
//! not commute, and `e*0` is `0` only where `e` is known to have a value. The result is still only
//! a suggestion: whoever relies on it has it proved.

mod facts;
mod graph;
mod rewrites;

use std::time::Duration;

use egg::{Extractor, Runner};

use crate::Ratio;
pub use facts::Facts;
use graph::{Awkwardness, Graph, add, formula_of};
pub use rewrites::{Letter, Rewrite, rewrites};

/// The bounds on a search. There is none on its time, so that the result is always the same.
const MAX_NODES: usize = 2_000;
const MAX_ITERATIONS: usize = 8;

/// An expression, which may have no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Formula {
    /// Its outermost operation.
    pub head: Head,
    /// What that is applied to.
    pub operands: Vec<Formula>,
}

/// An operation or a leaf.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Head {
    Boolean(bool),
    Number(Ratio),
    /// A variable or an operation of the caller's, with what is known of its result. Lower numbers
    /// are put first where the order is free.
    Other(usize, Facts),
    Operator(Operator),
}

/// The operations that the rewrites know. The connectives and `If` are McCarthy's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Div,
    Mod,
    Power,
    Negate,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Not,
    And,
    Or,
    Implies,
    If,
    /// Of a variable, its least and greatest value, and a condition.
    Forall,
    Exists,
}

/// What makes one form smaller than another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// Its operations and leaves.
    Length,
    /// The same, but a power or a product of unknowns counts for much more, and the more so the
    /// larger its operands are. So `q + 2*z + 1` is smaller than `(z + 1)^2`.
    Work,
}

impl Formula {
    /// What its form shows of its value.
    pub fn facts(&self) -> Facts {
        facts::of_formula(self).facts
    }

    /// How many operations and leaves it has.
    pub fn size(&self) -> usize {
        1 + self.operands.iter().map(Formula::size).sum::<usize>()
    }

    /// The smallest form that was found, in states where each pair in `equal` has one value.
    pub fn simplified(&self, equal: &[(Formula, Formula)], measure: Measure) -> Formula {
        let (mut graph, mut written) = (Graph::default(), vec![]);
        let root = add(&mut graph, self, &mut written);
        for (left, right) in equal {
            let [left, right] = [left, right].map(|side| add(&mut graph, side, &mut vec![]));
            graph.union(left, right);
        }
        let nodes = graph.total_size() + MAX_NODES;
        let runner = Runner::default().with_egraph(graph).with_time_limit(Duration::MAX);
        let runner = runner.with_node_limit(nodes).with_iter_limit(MAX_ITERATIONS);
        let graph = runner.run(rewrites::compiled()).egraph;
        let extractor = Extractor::new(&graph, Awkwardness::new(&graph, written, measure));
        let (_, best) = extractor.find_best(root);
        formula_of(&best, best.root())
    }
}
