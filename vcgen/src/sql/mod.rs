//! The obligations of Lingua-SQL, for tables of any size.
//!
//! A table is a sequence of tuples. An update maps its rows and a delete leaves some out, by formulas,
//! so whatever is said of a table in the end is said of the rows that the unit began with.

mod changes;
mod constraints;
mod field;
mod queries;
mod relation;
mod scalars;

use std::collections::BTreeMap;

use indexmap::IndexMap;
use lingua_language::program::{Call, Instruction, Variable};
use lingua_language::sql::{Operation, Query, Register};
use lingua_language::types::{Shape, Type};
use lingua_language::{Check, ErrorKind, Site, Span};
use lingua_logic::{Sort, Term, Terms};

use crate::executor::Executor;
use crate::stores::sort_of;
use crate::{Approximation, Limitation};
use constraints::{is_moment, is_subordinate};
pub(crate) use field::{Field, pack, sort_of_row};
use relation::{Part, exists, sequence_of, table_of};

/// One call of an operation.
struct Encoder<'e, 't, 'p> {
    executor: &'e mut Executor<'t, 'p>,
    terms: &'t Terms<'t>,
    arguments: Vec<Term<'t>>,
    formals: &'p [Variable],
    /// The row in each register that is in use.
    rows: BTreeMap<Register, Vec<Field<'t>>>,
    /// The errors met so far and not yet raised. Past one of them, a value may be anything.
    faults: Vec<Fault<'t>>,
}

struct Fault<'t> {
    raised: Term<'t>,
    kind: ErrorKind,
    span: Span,
}

/// The checks of the statement here, by the places of their constraints.
fn at(statement: Span) -> impl Fn(Span) -> Site {
    move |constraint| Site::between(Check::Constraint, statement, constraint)
}

impl<'e, 't, 'p> Encoder<'e, 't, 'p> {
    fn new(
        executor: &'e mut Executor<'t, 'p>,
        arguments: Vec<Term<'t>>,
        formals: &'p [Variable],
    ) -> Encoder<'e, 't, 'p> {
        Encoder {
            terms: executor.terms,
            executor,
            arguments,
            formals,
            rows: BTreeMap::new(),
            faults: vec![],
        }
    }

    fn fail(&mut self, raised: Term<'t>, kind: ErrorKind, span: Span) {
        self.faults.extend((raised.as_bool() != Some(false)).then_some(Fault {
            raised,
            kind,
            span,
        }));
    }

    fn adjusting_faults<T>(
        &mut self,
        adjust: impl Fn(Term<'t>) -> Term<'t>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let earlier = self.faults.len();
        let result = work(self);
        self.faults[earlier..].iter_mut().for_each(|fault| fault.raised = adjust(fault.raised));
        result
    }

    /// Evaluates something that is reached only where the guard holds.
    fn when<T>(&mut self, guard: Term<'t>, work: impl FnOnce(&mut Self) -> T) -> T {
        self.adjusting_faults(|raised| guard & raised, work)
    }

    fn raise_faults(&mut self, site: impl Fn(Span) -> Site) {
        let mut all: IndexMap<(ErrorKind, Site), Term<'t>> = IndexMap::new();
        for Fault { raised, kind, span } in
            self.faults.drain(..).filter(|fault| fault.raised.as_bool() != Some(false))
        {
            all.entry((kind, site(span))).and_modify(|own| *own = *own | raised).or_insert(raised);
        }
        // Which error comes first depends on the order of the rows, and only a handler could tell.
        let context = self.executor.context;
        let is_told = |kind: ErrorKind| {
            context.caught.contains(kind) || context.names_errors && !self.executor.is_unrolled()
        };
        let rivals = all
            .keys()
            .find(|(kind, _)| is_told(*kind) && all.keys().any(|(other, _)| other != kind));
        if let Some(&(kind, site)) = rivals {
            self.executor.demand(self.terms.bool(false), kind, site, Some(Limitation::RivalErrors));
        }
        all.into_iter().for_each(|((kind, site), raised)| self.executor.check(!raised, kind, site));
    }

    /// Notes that a proof will know less than all about something.
    fn approximate(&mut self, span: Span, what: &'static str) {
        self.executor.approximations.push(Approximation { span, what });
    }

    fn collect(&mut self, query: &'p Query, ty: &Type, span: Span) -> Term<'t> {
        let (terms, parts) = (self.terms, self.rows_in_order(query));
        self.raise_faults(Site::operation);
        self.check_rows(&query.result, &parts, |_| true, at(span));
        let Shape::Collection(_, element) = ty.shape() else {
            unreachable!("rows make a collection")
        };
        if element.row().is_some() {
            return table_of(terms, &parts, &query.result);
        }
        self.require_filled(
            exists(terms, &parts, |row| terms.any(row.iter().map(|field| field.is_empty))),
            span,
        );
        let sort = sort_of(element);
        sequence_of(terms, &parts, &sort, |row| match sort {
            Sort::Tuple(_) => {
                terms.tuple(&row.iter().map(|field| field.value).collect::<Vec<_>>()).convert(&sort)
            }
            _ => row[0].value.convert(&sort),
        })
    }

    fn require_filled(&mut self, is_empty: Term<'t>, span: Span) {
        if is_empty.as_bool() != Some(false) {
            self.executor.check(!is_empty, ErrorKind::EmptyField, Site::operation(span));
        }
    }
}

impl<'t, 'p> Executor<'t, 'p> {
    pub fn operate(&mut self, call: &'p Call, operation: &'p Operation, span: Span) -> Term<'t> {
        let (terms, routine) = (self.terms, &self.program[call.callee]);
        let arguments = call.values.iter().map(|value| self.evaluate(value)).collect();
        let mut encoder = Encoder::new(self, arguments, &routine.variables);
        let result_type = || &routine.variables[routine.arity].ty;
        let nothing = terms.unspecified(Sort::Void);
        let result = match operation {
            Operation::Value(scalar) => {
                let field = encoder.scalar(scalar);
                encoder.raise_faults(Site::operation);
                encoder.require_filled(field.is_empty, span);
                if *field.value.sort() == Sort::Void {
                    field.value.convert(&sort_of(result_type()))
                } else {
                    field.value
                }
            }
            Operation::Row(fields) => {
                let (ty, row) = (
                    result_type().row().expect("it yields a row"),
                    [Part::single(terms, encoder.scalars(fields))],
                );
                encoder.raise_faults(Site::operation);
                encoder.check_rows(ty, &row, |_| true, at(span));
                pack(terms, &row[0].fields, ty)
            }
            Operation::Rows(query) => encoder.collect(query, result_type(), span),
            Operation::Show(query) => {
                // What is printed matters to no proof.
                if query.scalars().into_iter().any(|scalar| scalar.can_fail()) {
                    encoder.query(query);
                    encoder.raise_faults(Site::operation);
                }
                return nothing;
            }
            Operation::Change(change) => {
                encoder.change(change, call, span);
                return nothing;
            }
            Operation::Require(edges) => {
                for edge in edges {
                    let holds = is_subordinate(
                        &edge.reference,
                        encoder.arguments[edge.child],
                        encoder.arguments[edge.parent],
                    );
                    encoder.executor.check(
                        encoder.is_in_force(edge).implies(holds),
                        ErrorKind::SubordinationViolated,
                        at(span)(edge.reference.span),
                    );
                }
                return nothing;
            }
            Operation::Begin => return nothing,
        };
        let is_within = self.is_within_limit_of(result, result_type());
        if self.frame.is_code && is_within.as_bool() != Some(true) {
            self.check(is_within, ErrorKind::Overflow, Site::operation(span));
        }
        result
    }

    /// On a path that carries an error out of the block, every variable is as it was before it.
    pub fn transaction(&mut self, block: &'p [Instruction]) {
        let (before, first_escape) = (self.frame.readings.clone(), self.escapes.len());
        self.block(block);
        self.escapes[first_escape..].iter_mut().for_each(|escape| escape.readings = before.clone());
    }
}
