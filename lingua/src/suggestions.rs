//! Support for conditions that a tool makes up in the checked core: checking and printing them.
//!
//! Only the forms that are likely in an invariant are covered.

use crate::Span;
use crate::program::{
    Arithmetic, Comparison, Domain, Expr, ExprKind, Operation, Program, Role, Routine, RoutineId,
    RoutineKind, Slot, Variable,
};
use crate::syntax::Parse;
use crate::syntax::tree::{self, ExprKind as Written, Name};
use crate::types::{Shape, Type};

impl Program {
    /// The expression in Lingua's notation, if it is [well formed](Program::is_well_formed).
    pub fn text_of(&self, routine: &Routine, expr: &Expr) -> Option<String> {
        Restorer { program: self, routine, bound: vec![] }
            .restore(expr)
            .map(|(written, _)| written.to_string())
    }

    /// Whether its bodies agree, and it could be written in an annotation of the routine.
    pub fn is_well_formed(&self, routine: &Routine, expr: &Expr) -> bool {
        Restorer { program: self, routine, bound: vec![] }.restore(expr).is_some()
    }

    /// A copy in which all that the unit does not rely on is empty. Each routine keeps its identity.
    pub fn needed_by(&self, unit: RoutineId) -> Program {
        let needed = self.reachable_from([unit]);
        let copy = |id: RoutineId| match needed.binary_search(&id) {
            Ok(_) => self[id].clone(),
            Err(_) => Routine::new(String::new(), RoutineKind::Proc, self[id].span, vec![], 0),
        };
        Program {
            routines: self.ids().map(copy).collect(),
            limit: self.limit.clone(),
            hidden: self.hidden.clone(),
            operations: self.operations.clone(),
        }
    }

    /// Gives the routine one more variable for a quantifier over a range.
    pub fn add_counter(&mut self, routine: RoutineId) -> Slot {
        let variables = &mut self.routines[routine.0].variables;
        variables.push(variable("k", Role::Bound, Shape::Integer));
        Slot(variables.len() - 1)
    }

    /// Lets annotations speak of a parameter under `old`.
    pub fn add_entry_copy(&mut self, routine: RoutineId, slot: Slot) {
        let routine = &mut self.routines[routine.0];
        if routine.entry_copies.iter().all(|(own, _)| *own != slot) {
            let Variable { name, ty, .. } = &routine.variables[slot.0];
            let copy = Variable {
                ty: ty.clone(),
                ..variable(&format!("old({name})"), Role::Entry, Shape::Unknown)
            };
            routine.entry_copies.push((slot, Slot(routine.variables.len())));
            routine.variables.push(copy);
        }
    }

    /// Adds a `def` of integers and, where `flags` says so, booleans, of which nothing is known.
    pub fn add_unknown_predicate(
        &mut self,
        name: &str,
        flags: impl Iterator<Item = bool>,
    ) -> RoutineId {
        let shapes = flags.map(|is_flag| if is_flag { Shape::Boolean } else { Shape::Integer });
        let mut variables: Vec<Variable> =
            shapes.map(|shape| variable("x", Role::Input, shape)).collect();
        let result = Slot(variables.len());
        variables.push(variable("result", Role::Result, Shape::Boolean));
        let mut predicate =
            Routine::new(name.to_owned(), RoutineKind::Def, Span::START, variables, result.0);
        predicate.result =
            Some((result, Expr { kind: ExprKind::Variable(result), span: Span::START }));
        predicate.cycle = Some(usize::MAX - self.routines.len());
        self.routines.push(predicate);
        RoutineId(self.routines.len() - 1)
    }
}

fn variable(name: &str, role: Role, shape: Shape) -> Variable {
    Variable {
        name: name.to_owned(),
        span: Span::START,
        role,
        ty: shape.into(),
        replacements: vec![],
        is_hidden: false,
    }
}

struct Restorer<'r> {
    program: &'r Program,
    routine: &'r Routine,
    /// The variables of the quantifiers around this place, with the names that they are given.
    bound: Vec<(Slot, String)>,
}

fn element(collection: &Type) -> Option<Type> {
    if let Shape::Collection(_, element) = collection.shape() {
        Some(element.clone())
    } else {
        None
    }
}

impl Restorer<'_> {
    fn of_shape(&mut self, expr: &Expr, shape: Shape) -> Option<tree::Expr> {
        let (written, ty) = self.restore(expr)?;
        ty.common_body(&shape.into()).map(|_| written)
    }

    fn restore(&mut self, expr: &Expr) -> Option<(tree::Expr, Type)> {
        let name = |text: &str| Name::new(text, expr.span);
        let hidden = &self.program.hidden;
        let built_in = |text: &str| (!hidden.contains(&text)).then(|| name(text));
        let (boolean, number) = (Type::from(Shape::Boolean), Type::from(Shape::Number));
        let (kind, ty) = match &expr.kind {
            ExprKind::Boolean(truth) => (Written::Boolean(*truth), boolean),
            ExprKind::Number(value) => (Written::Number(value.clone()), number),
            ExprKind::Word(text) => (Written::Word(text.to_string()), Shape::Word.into()),
            ExprKind::Variable(slot) => {
                let variable = &self.routine.variables[slot.0];
                let text = match variable.role {
                    Role::Bound => &self.bound.iter().rfind(|(bound, _)| bound == slot)?.1,
                    Role::Result => return None,
                    // Of the bookkeeping, only a cursor's count has a name that can be written.
                    _ if variable.is_hidden && !matches!(variable.ty.shape(), Shape::Integer) => {
                        return None;
                    }
                    Role::Entry => built_in("old").and(Some(&variable.name))?,
                    _ => &variable.name,
                };
                (Written::Name(name(text)), variable.ty.clone())
            }
            ExprKind::Not(operand) => {
                (Written::Not(self.of_shape(operand, Shape::Boolean)?.into()), boolean)
            }
            ExprKind::Connective(connective, left, right) => (
                self.of_shape(left, Shape::Boolean)?
                    .joined(*connective, self.of_shape(right, Shape::Boolean)?)
                    .kind,
                boolean,
            ),
            ExprKind::Compare(first, links) => {
                let (first, ty) = self.restore(first)?;
                let is_ordered = matches!(ty.shape(), Shape::Number | Shape::Integer | Shape::Word);
                let mut link = |(comparison, operand): &(Comparison, Expr)| {
                    let (operand, _) =
                        self.restore(operand).filter(|(_, own)| own.common_body(&ty).is_some())?;
                    (is_ordered || matches!(comparison, Comparison::Equal | Comparison::Unequal))
                        .then_some((*comparison, operand))
                };
                (
                    Written::Compare(
                        first.into(),
                        links.iter().map(&mut link).collect::<Option<_>>()?,
                    ),
                    boolean,
                )
            }
            ExprKind::Arithmetic(operation, left, right) => {
                let (left, right) =
                    (self.of_shape(left, Shape::Number)?, self.of_shape(right, Shape::Number)?);
                let kind = match operation {
                    Arithmetic::Min => Written::Call(built_in("min")?, vec![left, right]),
                    Arithmetic::Max => Written::Call(built_in("max")?, vec![left, right]),
                    _ => Written::Arithmetic(*operation, left.into(), right.into()),
                };
                (kind, number)
            }
            ExprKind::Index(whole, index) => {
                let (whole, ty) = self.restore(whole)?;
                (
                    Written::Index(whole.into(), self.of_shape(index, Shape::Number)?.into()),
                    element(&ty)?,
                )
            }
            ExprKind::Attribute(whole, position) => {
                let (whole, ty) = self.restore(whole)?;
                let (Shape::Record(attributes), None) = (ty.shape(), ty.sql()) else { return None };
                let (attribute, ty) = attributes.get(*position)?;
                (Written::Attribute(whole.into(), name(attribute)), ty.clone())
            }
            ExprKind::If(parts) => {
                let (guard, (then, ty)) =
                    (self.of_shape(&parts[0], Shape::Boolean)?, self.restore(&parts[1])?);
                (
                    Written::If(
                        [guard, then, self.of_shape(&parts[2], ty.shape().clone())?].into(),
                    ),
                    ty,
                )
            }
            ExprKind::Defined(subject) => {
                (self.restore(subject)?.0.within(&built_in("defined")?.text).kind, boolean)
            }
            ExprKind::Call(call) => {
                let callee = self.program.routines.get(call.callee.0)?;
                let arguments = call.values.iter().zip(callee.parameters());
                let arguments = arguments
                    .map(|(value, formal)| self.of_shape(value, formal.ty.shape().clone()));
                // A name that was qualified to make it unique is written without that.
                let own = callee.name.rsplit('.').find(|part| part.parse::<usize>().is_err())?;
                (
                    Written::Call(name(own), arguments.collect::<Option<_>>()?),
                    callee.variables.get(callee.arity)?.ty.clone(),
                )
            }
            ExprKind::Apply(operation, operands) => {
                let operands = operands
                    .iter()
                    .map(|operand| self.restore(operand))
                    .collect::<Option<Vec<_>>>()?;
                let (operands, types): (Vec<_>, Vec<_>) = operands.into_iter().unzip();
                let (function, ty) = application(operation, &types)?;
                let kind = match function {
                    Some(function) => Written::Call(built_in(function)?, operands),
                    None => Written::Apply(operation.clone(), operands),
                };
                (kind, ty)
            }
            ExprKind::Quantified(quantified) => {
                let domain = match &quantified.domain {
                    Domain::Range(low, high) => tree::Domain::Range(
                        self.of_shape(low, Shape::Number)?,
                        self.of_shape(high, Shape::Number)?,
                    ),
                    Domain::Elements(all) => tree::Domain::Elements(
                        self.restore(all).filter(|(_, ty)| element(ty).is_some())?.0,
                    ),
                    Domain::Type(_) => return None,
                };
                let own = self.free_name(quantified.variable);
                self.bound.push((quantified.variable, own.clone()));
                let body = self.of_shape(&quantified.body, Shape::Boolean);
                self.bound.pop();
                let (universal, domain) = (quantified.universal, domain.into());
                (
                    Written::Quantified {
                        universal,
                        names: vec![name(&own)],
                        domain,
                        body: body?.into(),
                    },
                    boolean,
                )
            }
            ExprKind::Is(subject, Some(ty))
                if matches!(ty.shape(), Shape::Integer) && ty.yokes().is_empty() =>
            {
                let whole = tree::Type::parse("integer", &[]).ok()?;
                (Written::Is(self.of_shape(subject, Shape::Number)?.into(), whole.into()), boolean)
            }
            ExprKind::All(..) | ExprKind::Is(..) | ExprKind::After(..) => return None,
        };
        Some((kind.at(expr.span), ty))
    }

    /// A name for a quantifier's variable that hides no other.
    fn free_name(&self, slot: Slot) -> String {
        let own = &self.routine.variables[slot.0].name;
        let is_free = |name: &String| {
            self.routine
                .variables
                .iter()
                .all(|other| other.role == Role::Bound || other.name != *name)
                && self.bound.iter().all(|(_, other)| other != name)
        };
        let numbered = (1..).map(|number: usize| format!("{own}{number}"));
        std::iter::once(own.clone()).chain(numbered).find(is_free).unwrap_or_default()
    }
}

/// The built-in function that stands for the operation, if any, and the type of the result.
fn application(operation: &Operation, operands: &[Type]) -> Option<(Option<&'static str>, Type)> {
    let (boolean, number) = (Type::from(Shape::Boolean), Type::from(Shape::Number));
    let numeric = |ty: &Type| ty.common_body(&number);
    Some(match (operation, operands) {
        (Operation::Negate, [only]) => (None, numeric(only)?),
        (Operation::Abs, [only]) => (Some("abs"), numeric(only)?),
        (Operation::Size, [only])
            if element(only).is_some() || matches!(only.shape(), Shape::Word) =>
        {
            (Some("size"), number)
        }
        (Operation::Sum, [all]) => (Some("sum"), numeric(&element(all)?)?),
        (Operation::Least, [all]) => (Some("min"), numeric(&element(all)?)?),
        (Operation::Greatest, [all]) => (Some("max"), numeric(&element(all)?)?),
        (Operation::Count, [all, one]) => {
            (Some("count"), element(all)?.common_body(one).and(Some(number))?)
        }
        (Operation::Permutation, [left, right]) => {
            (Some("permutation"), element(&left.common_body(right)?).and(Some(boolean))?)
        }
        (Operation::NoRepetitions, [all]) => {
            (Some("no-repetitions"), element(all).and(Some(boolean))?)
        }
        (Operation::Top, [all]) => (Some("top"), element(all)?),
        (Operation::Slice, [all, from, to]) => {
            (None, element(all).and(numeric(from)).and(numeric(to)).and(Some(all.clone()))?)
        }
        (Operation::Glue, [left, right]) => (None, left.common_body(right)?),
        _ => return None,
    })
}
