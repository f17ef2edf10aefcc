//! Types: what a store must check, and what may be assumed of a variable.

use std::rc::Rc;

use lingua_language::program::{Assignment, ExprKind, Role, Selector, Slot, Variable};
use lingua_language::types::{Predicate, Shape, Type, Yoke};
use lingua_language::{Check, ErrorKind, Site, Span};
use lingua_logic::{Sort, Term};

use crate::Reading;
use crate::executor::{Executor, Frame};
use crate::operations::{with_field, without_field};
use crate::sql::sort_of_row;

/// A literal of such a length is checked element by element: under a quantifier, the solver would
/// have to search it.
const LENGTHS_OF_TABLES: std::ops::Range<i64> = 32..20_000;

pub(crate) fn sort_of(ty: &Type) -> Sort {
    if let Some(row) = ty.row() {
        return sort_of_row(row);
    }
    match ty.shape() {
        Shape::Boolean => Sort::Bool,
        Shape::Number => Sort::Real,
        Shape::Integer => Sort::Int,
        Shape::Word => Sort::Text,
        Shape::Collection(_, element) => sort_of(element).sequence(),
        Shape::Record(attributes) => {
            Sort::Tuple(attributes.iter().map(|(_, ty)| sort_of(ty)).collect())
        }
        Shape::Unknown => Sort::Void,
    }
}

/// Whether a store under the type can fail for some value of the sort.
fn can_refuse(ty: &Type, sort: &Sort) -> bool {
    !ty.yokes().is_empty()
        || ty.table().is_some_and(|table| !table.keys.is_empty())
        || match (ty.shape(), sort) {
            _ if ty.row().is_some() => ty.has_written_yoke(),
            (Shape::Integer, Sort::Real) => true,
            (Shape::Collection(_, element), Sort::Sequence(inner)) => can_refuse(element, inner),
            (Shape::Record(attributes), Sort::Tuple(fields)) => {
                attributes.iter().zip(fields.iter()).any(|((_, ty), field)| can_refuse(ty, field))
            }
            _ => false,
        }
}

/// A variable's declared type, then its replacements.
fn possible_types(variable: &Variable) -> impl Iterator<Item = (i64, &Type)> {
    (0..).zip(std::iter::once(&variable.ty).chain(&variable.replacements))
}

/// One step of an assignment's path, once it has been evaluated.
enum Step<'t> {
    Index(Term<'t>),
    Attribute(usize),
}

impl<'t, 'p> Executor<'t, 'p> {
    /// Whether a store of the value under the type succeeds.
    pub fn fits(&mut self, value: Term<'t>, ty: &'p Type) -> Term<'t> {
        self.fits_shape(value, ty) & self.fits_yokes(value, ty)
    }

    fn fits_shape(&mut self, value: Term<'t>, ty: &'p Type) -> Term<'t> {
        if let Some(sql) = ty.sql() {
            return self.fits_sql(value, sql);
        }
        let terms = self.terms;
        match ty.shape() {
            Shape::Integer => value.is_whole(),
            Shape::Collection(_, element) => match value.listed(LENGTHS_OF_TABLES) {
                Some(all) => terms.all(all.into_iter().map(|each| self.fits(each, element))),
                None => terms.forall_in(terms.int(1), value.length(), |index| {
                    self.fits(value.at(index), element)
                }),
            },
            Shape::Record(attributes) => terms.all(
                attributes
                    .iter()
                    .enumerate()
                    .map(|(position, (_, ty))| self.fits(value.field(position), ty)),
            ),
            _ => terms.bool(true),
        }
    }

    fn fits_yokes(&mut self, value: Term<'t>, ty: &'p Type) -> Term<'t> {
        let holds = |yoke| {
            self.on_yoke(value.convert(&sort_of(ty)), yoke, |this, predicate| {
                this.truth(&predicate.condition).holds
            })
        };
        value.terms().all(ty.yokes().iter().map(holds))
    }

    /// A yoke's value, with `written` to evaluate one that the user wrote.
    fn on_yoke(
        &mut self,
        value: Term<'t>,
        yoke: &'p Yoke,
        written: impl FnOnce(&mut Self, &'p Predicate) -> Term<'t>,
    ) -> Term<'t> {
        match yoke {
            Yoke::NonNegative => self.terms.int(0).at_most(value),
            Yoke::Without(position, yoke) => {
                self.on_yoke(without_field(value, *position), yoke, written)
            }
            Yoke::Written(predicate) => {
                let readings = self.readings(&predicate.variables, vec![self.holding(value)]);
                let frame = Frame {
                    routine: self.frame.routine,
                    variables: &predicate.variables,
                    readings,
                    is_code: false,
                    measure: None,
                };
                self.within(frame, |this| written(this, predicate))
            }
        }
    }

    /// SQL's data have their own sizes.
    pub fn is_within_limit_of(&self, value: Term<'t>, ty: &Type) -> Term<'t> {
        let terms = self.terms;
        match ty.shape() {
            _ if self.program.limit.is_none() || ty.sql().is_some() => terms.bool(true),
            Shape::Collection(_, element) => {
                terms.forall_in(terms.int(1), value.length(), |index| {
                    self.is_within_limit_of(value.at(index), element)
                })
            }
            Shape::Record(attributes) => terms.all(
                attributes
                    .iter()
                    .enumerate()
                    .map(|(position, (_, ty))| self.is_within_limit_of(value.field(position), ty)),
            ),
            _ => self.is_within_limit(value),
        }
    }

    pub fn is_within_limit(&self, value: Term<'t>) -> Term<'t> {
        let terms = self.terms;
        match (&self.program.limit, value.sort()) {
            (Some(limit), Sort::Int | Sort::Real) => {
                let limit = terms.number(limit.to_ratio());
                value.within(-limit, limit)
            }
            _ => terms.bool(true),
        }
    }

    /// What holds of a variable of the current routine in every state, since every store checks it.
    pub fn type_fact(&mut self, variable: &'p Variable, reading: Reading<'t>) -> Term<'t> {
        let terms = self.terms;
        let yokes = possible_types(variable).map(|(number, ty)| {
            reading.yoke.equals(terms.int(number)) & self.fits_yokes(reading.value, ty)
        });
        let yokes = terms.any(yokes);
        let is_limited =
            self.program[self.frame.routine].kind.is_code() && variable.role != Role::Ghost;
        let limit = if is_limited {
            self.is_within_limit_of(reading.value, &variable.ty)
        } else {
            terms.bool(true)
        };
        let has_some_yoke =
            reading.yoke.within(terms.int(0), terms.int(variable.replacements.len() as i64));
        has_some_yoke
            & reading
                .is_initialised
                .implies(self.fits_shape(reading.value, &variable.ty) & yokes & limit)
    }

    /// Checks a store, and yields the value in the type's own sort.
    pub fn store(&mut self, value: Term<'t>, ty: &'p Type, site: Site) -> Term<'t> {
        if can_refuse(ty, value.sort()) {
            self.check_as_one(site, |this| this.check_type(value, ty, site));
        }
        value.convert(&sort_of(ty))
    }

    /// Makes the checks of one store into one obligation, or into one for each error if a handler
    /// could tell them apart.
    fn check_as_one(&mut self, site: Site, checks: impl FnOnce(&mut Self)) {
        let names_errors = self.errors_need_names();
        let ((), faults) = self.isolate(names_errors, checks);
        if names_errors {
            self.raise(&faults, site)
        } else {
            self.check(faults.none, ErrorKind::YokeNotSatisfied, site)
        }
    }

    fn check_type(&mut self, value: Term<'t>, ty: &'p Type, site: Site) {
        self.check_shape(value, ty, site);
        self.check_yokes(value, ty, site);
    }

    fn check_shape(&mut self, value: Term<'t>, ty: &'p Type, site: Site) {
        if let Some(sql) = ty.sql() {
            return self.check_constraints(value, sql, site);
        }
        match ty.shape() {
            Shape::Collection(_, element) if self.errors_need_names() => {
                let index = self.terms.fresh("index", Sort::Int);
                let ((), faults) =
                    self.isolate(true, |this| this.check_type(value.at(index), element, site));
                self.raise(
                    &self.first_fault(
                        index,
                        index.within(self.terms.int(1), value.length()),
                        &faults,
                    ),
                    site,
                );
            }
            Shape::Record(attributes) => {
                attributes.iter().enumerate().for_each(|(position, (_, ty))| {
                    self.check_type(value.field(position), ty, site)
                });
            }
            _ => {
                let fits = self.fits_shape(value, ty);
                self.check(fits, ErrorKind::YokeNotSatisfied, site);
            }
        }
    }

    fn check_yokes(&mut self, value: Term<'t>, ty: &'p Type, site: Site) {
        if !self.errors_need_names() {
            let fits = self.fits_yokes(value, ty);
            return self.check(fits, ErrorKind::YokeNotSatisfied, site);
        }
        for yoke in ty.yokes() {
            let holds = self.on_yoke(value.convert(&sort_of(ty)), yoke, |this, predicate| {
                this.boolean(&predicate.condition)
            });
            self.check(holds, ErrorKind::YokeNotSatisfied, site);
        }
    }

    /// Checks a store to a variable, or to a part of it, and yields its new value.
    fn store_part(
        &mut self,
        slot: Slot,
        path: &[Step<'t>],
        part: Term<'t>,
        site: Site,
    ) -> Term<'t> {
        let (variable, reading) = (&self.frame.variables[slot.0], self.frame.readings[slot.0]);
        // The values and types along the path, outermost first.
        let mut levels = vec![(reading.value, &variable.ty)];
        for step in path {
            let (value, ty) = levels[levels.len() - 1];
            levels.push(match (step, ty.shape()) {
                (Step::Index(index), Shape::Collection(_, element)) => (value.at(*index), element),
                (Step::Attribute(position), Shape::Record(attributes)) => {
                    (value.field(*position), &attributes[*position].1)
                }
                _ => return reading.value,
            });
        }
        let part_type = levels[path.len()].1;
        levels[path.len()].0 = part.convert(&sort_of(part_type));
        for (depth, step) in path.iter().enumerate().rev() {
            let (whole, inner) = (levels[depth].0, levels[depth + 1].0);
            levels[depth].0 = match step {
                Step::Index(index) => whole.update(*index, inner),
                Step::Attribute(position) => with_field(whole, *position, inner),
            };
        }
        let has_yokes = !variable.replacements.is_empty()
            || levels.iter().any(|(_, ty)| !ty.yokes().is_empty());
        if has_yokes || can_refuse(part_type, part.sort()) {
            // The other parts fit already, so only the new one and the yokes above it can fail.
            self.check_as_one(site, |this| {
                this.check_shape(part, part_type, site);
                levels[1..].iter().rev().for_each(|&(value, ty)| this.check_yokes(value, ty, site));
                this.check_present_yokes(slot, levels[0].0, site);
            });
        }
        levels[0].0
    }

    fn check_present_yokes(&mut self, slot: Slot, value: Term<'t>, site: Site) {
        let yoke = self.frame.readings[slot.0].yoke;
        for (number, ty) in possible_types(&self.frame.variables[slot.0]) {
            self.branch(
                yoke.equals(self.terms.int(number)),
                |this| this.check_yokes(value, ty, site),
                |_| (),
            );
        }
    }

    /// Checks a store to a variable of a value that has its shape and satisfies its constraints.
    pub fn check_own_yokes(&mut self, slot: Slot, value: Term<'t>, site: Site) {
        if possible_types(&self.frame.variables[slot.0]).any(|(_, ty)| !ty.yokes().is_empty()) {
            self.check_as_one(site, |this| this.check_present_yokes(slot, value, site));
        }
    }

    /// Checks a store to a whole variable from one of another type, and yields its new value.
    pub fn store_from(
        &mut self,
        source: &Type,
        slot: Slot,
        value: Term<'t>,
        site: Site,
    ) -> Term<'t> {
        if !source.is_same_table(&self.frame.variables[slot.0].ty) {
            return self.store_part(slot, &[], value, site);
        }
        self.check_own_yokes(slot, value, site);
        value
    }

    pub fn write(&mut self, slot: Slot, value: Term<'t>) {
        let reading = &mut Rc::make_mut(&mut self.frame.readings)[slot.0];
        (reading.value, reading.is_initialised) = (value, self.terms.bool(true));
    }

    /// The target's value after the assignment.
    pub fn assigned_value(&mut self, assignment: &'p Assignment, span: Span) -> Term<'t> {
        let Assignment { target, target_span, path, value } = assignment;
        let mut steps = vec![];
        if !path.is_empty() {
            let mut part = self.read(*target, *target_span);
            for selector in path {
                let step;
                (part, step) = match selector {
                    Selector::Attribute(position) => {
                        (part.field(*position), Step::Attribute(*position))
                    }
                    Selector::Index(index, span) => {
                        let index = self.evaluate(index);
                        let index = self.index(part, index, *span);
                        (part.at(index), Step::Index(index))
                    }
                };
                steps.push(step);
            }
        }
        let (variables, new) = (self.frame.variables, self.evaluate(value));
        let site = Site::between(Check::Store, span, variables[target.0].span);
        match value.kind {
            ExprKind::Variable(source) if steps.is_empty() => {
                self.store_from(&variables[source.0].ty, *target, new, site)
            }
            _ => self.store_part(*target, &steps, new, site),
        }
    }

    pub fn replace_yoke(&mut self, slot: Slot, replacement: usize, span: Span) {
        let (value, site) = (self.read(slot, span), Site::new(Check::Store, span));
        let ty = &self.frame.variables[slot.0].replacements[replacement];
        self.check_as_one(site, |this| this.check_yokes(value, ty, site));
        Rc::make_mut(&mut self.frame.readings)[slot.0].yoke =
            self.terms.int(replacement as i64 + 1);
    }
}
