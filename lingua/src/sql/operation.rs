//! What a call into SQL does.

use std::sync::Arc;

use super::{Query, Reference, Scalar};
use crate::program::{Instruction, InstructionKind, Program, RoutineId};

/// The body of a routine that stands for a piece of SQL. Arguments are named by their positions.
#[derive(Debug)]
pub enum Operation {
    /// Yields a simple value, or raises `empty-field`.
    Value(Scalar),
    /// Yields a row of its result type.
    Row(Vec<Scalar>),
    /// Yields a collection of its result type: of the rows, of records with the same attributes in
    /// the same order, or of the only field of each row.
    Rows(Query),
    /// A `select` that is an instruction.
    Show(Query),
    Change(Change),
    /// Requires that the references hold.
    Require(Vec<Edge>),
    /// Does nothing, and makes the block that it begins all or nothing.
    Begin,
}

/// `insert`, `update` or `delete`.
///
/// It works out the new rows from the old tables and follows the cascades. Then it checks the rows'
/// constraints, the keys, the other yokes of each changed variable and the references, in that order.
#[derive(Debug)]
pub struct Change {
    pub action: Action,
    /// The tables that change, one for each reference argument. The statement's own is the first.
    pub written: Vec<usize>,
    /// The references that it might break or follow.
    pub edges: Vec<Edge>,
}

/// Each new row has a value for every column.
#[derive(Debug)]
pub enum Action {
    Insert(Vec<Vec<Scalar>>),
    InsertRows(Query),
    /// A query over the table that yields the new rows, and the columns that are assigned.
    Update(Query, Vec<usize>),
    /// A query over the table that finds the rows.
    Delete(Query),
}

/// A reference between two arguments.
#[derive(Debug)]
pub struct Edge {
    pub reference: Arc<Reference>,
    pub child: usize,
    pub parent: usize,
    /// The boolean argument that says whether it is in force, unless it always is.
    pub switch: Option<usize>,
}

impl Action {
    /// Whether it can give one of these columns a value that it did not have.
    pub fn fills(&self, columns: &[usize]) -> bool {
        match self {
            Action::Insert(_) | Action::InsertRows(_) => true,
            Action::Update(_, assigned) => columns.iter().any(|each| assigned.contains(each)),
            Action::Delete(_) => false,
        }
    }

    /// Whether it can take a value out of one of these columns.
    pub fn drains(&self, columns: &[usize]) -> bool {
        match self {
            Action::Insert(_) | Action::InsertRows(_) => false,
            Action::Update(..) => self.fills(columns),
            Action::Delete(_) => true,
        }
    }
}

impl Program {
    /// What the routine does, if it stands for SQL. Such routines are numbered from the top down.
    #[doc(hidden)]
    #[inline]
    pub fn operation(&self, id: RoutineId) -> Option<&Operation> {
        self.operations.get(!id.0).map(|(_, operation)| &**operation)
    }
}

/// The instructions of a block that is all or nothing. Nothing for any other block.
#[inline]
pub fn transaction<'b>(program: &Program, block: &'b [Instruction]) -> Option<&'b [Instruction]> {
    let (first, rest) = block.split_first()?;
    let InstructionKind::Call(call) = &first.kind else { return None };
    matches!(program.operation(call.callee)?, Operation::Begin).then_some(rest)
}
