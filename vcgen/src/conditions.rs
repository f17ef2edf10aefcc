//! Conditions as three-valued predicates: where each is true, and where it is false.

use std::rc::Rc;

use lingua_language::program::{Connective, Domain, Expr, ExprKind, Quantified, Slot};
use lingua_language::{ErrorKind, Site, Span};
use lingua_logic::{Sort, Stretch, Term, Truth};

use crate::executor::{Executor, Faults};
use crate::stores::sort_of;

/// A quantifier's instances.
struct Instances<'t> {
    /// Stands for the instance: its value, or for a collection its index.
    variable: Term<'t>,
    /// Which values of `variable` are instances.
    domain: Term<'t>,
}

impl<'t, 'p> Executor<'t, 'p> {
    /// An annotation's condition, which is free of the limit.
    pub fn condition(&mut self, expr: &'p Expr) -> Truth<'t> {
        self.unlimited(|this| this.truth(expr))
    }

    pub fn unlimited<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let is_code = std::mem::replace(&mut self.frame.is_code, false);
        let result = work(self);
        self.frame.is_code = is_code;
        result
    }

    /// An expression's value, and where it has one.
    pub fn partial(&mut self, expr: &'p Expr) -> (Term<'t>, Term<'t>) {
        self.defined_where(|this| this.evaluate(expr))
    }

    pub fn defined_where<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Term<'t>) {
        let (result, faults) = self.isolate(false, work);
        (result, faults.none)
    }

    /// Going through the connectives keeps each quantifier on one side of the formula, which
    /// [`Executor::evaluate`] would not.
    pub fn truth(&mut self, expr: &'p Expr) -> Truth<'t> {
        match &expr.kind {
            ExprKind::Not(operand) => !self.truth(operand),
            ExprKind::Connective(connective, left, right) => {
                let left = self.truth(left);
                let mut right_where =
                    |guard: Term<'t>| self.guarded(guard, |this| this.truth(right));
                match connective {
                    Connective::And => left.and(right_where(left.holds)),
                    Connective::Or => left.or(right_where(left.fails)),
                    Connective::Implies => (!left).or(right_where(left.holds)),
                    Connective::Iff => left.iff(right_where(left.defined())),
                }
            }
            ExprKind::If(parts) => {
                let [guard, then, otherwise] = &**parts;
                let guard = self.truth(guard);
                let then = self.guarded(guard.holds, |this| this.truth(then));
                guard.choose(then, self.guarded(guard.fails, |this| this.truth(otherwise)))
            }
            ExprKind::Quantified(quantified) => {
                let (truth, has_domain) = self.defined_where(|this| {
                    if let Domain::Elements(table) = &quantified.domain
                        && this.frame.variables[quantified.variable.0].ty.row().is_some()
                    {
                        return this.over_rows(quantified, table);
                    }
                    let Instances { variable, domain } = this.bind(quantified, expr.span);
                    let body = this.guarded(domain, |this| this.truth(&quantified.body));
                    if quantified.universal {
                        body.forall(variable, domain)
                    } else {
                        body.exists(variable, domain)
                    }
                });
                truth.provided(has_domain)
            }
            ExprKind::Defined(subject) => Truth::total(self.partial(subject).1),
            ExprKind::Is(subject, ty) => {
                let (value, is_defined) = self.partial(subject);
                Truth::total(
                    ty.as_ref()
                        .map_or(self.terms.bool(false), |ty| is_defined & self.fits(value, ty)),
                )
            }
            ExprKind::After(block, condition) => {
                let (truth, is_clean) = self.defined_where(|this| {
                    this.block(block);
                    this.truth(condition)
                });
                truth.provided(is_clean)
            }
            ExprKind::Call(call) if self.is_plain_predicate(call) => {
                self.predicate_truth(call, expr.span)
            }
            _ => {
                let (value, is_defined) = self.partial(expr);
                Truth::total(value.convert(&Sort::Bool)).provided(is_defined)
            }
        }
    }

    /// A quantifier over a table goes through its stretches, whose indexes no `delete` has shifted.
    fn over_rows(&mut self, quantified: &'p Quantified, table: &'p Expr) -> Truth<'t> {
        let (terms, table) = (self.terms, self.evaluate(table));
        let index = terms.fresh(&self.frame.variables[quantified.variable.0].name, Sort::Int);
        let as_universal = |truth: Truth<'t>| if quantified.universal { truth } else { !truth };
        let each = table.stretches(index).into_iter().map(|Stretch { range, keeps, element }| {
            let domain = range.map_or(keeps, |(from, to)| keeps & index.within(from, to));
            self.set_bound(quantified.variable, element);
            as_universal(self.guarded(domain, |this| this.truth(&quantified.body)))
                .forall(index, domain)
        });
        let (holds, fails): (Vec<_>, Vec<_>) = each.map(|own| (own.holds, own.fails)).unzip();
        as_universal(Truth { holds: terms.all(holds), fails: terms.any(fails) })
    }

    pub fn set_bound(&mut self, slot: Slot, value: Term<'t>) {
        Rc::make_mut(&mut self.frame.readings)[slot.0] = self.holding(value);
    }

    /// Evaluates a quantifier's domain, and gives its variable an arbitrary instance.
    fn bind(&mut self, quantified: &'p Quantified, span: Span) -> Instances<'t> {
        let (terms, name) = (self.terms, &self.frame.variables[quantified.variable.0].name);
        let (variable, domain, value);
        match &quantified.domain {
            Domain::Range(low, high) => {
                let bounds = [self.evaluate(low), self.evaluate(high)];
                let [low, high] = self.whole(bounds, span);
                variable = terms.fresh(name, Sort::Int);
                (domain, value) = (variable.within(low, high), variable);
            }
            Domain::Elements(collection) => {
                let collection = self.evaluate(collection);
                variable = terms.fresh(name, Sort::Int);
                (domain, value) =
                    (variable.within(terms.int(1), collection.length()), collection.at(variable));
            }
            Domain::Type(ty) => {
                variable = terms.fresh(name, sort_of(ty));
                (domain, value) = (self.fits(variable, ty), variable);
            }
        }
        self.set_bound(quantified.variable, value);
        Instances { variable, domain }
    }

    /// A quantifier where a value is wanted, so that its error must be raised.
    pub fn quantifier_value(&mut self, quantified: &'p Quantified, expr: &'p Expr) -> Term<'t> {
        let site = Site::operation(expr.span);
        // Infinitely many instances may have no first one to take the error's name from.
        let is_unbounded =
            matches!(&quantified.domain, Domain::Type(ty) if sort_of(ty) != Sort::Bool);
        if is_unbounded || self.context.in_condition && !self.errors_need_names() {
            let truth = self.truth(expr);
            self.check(truth.defined(), ErrorKind::AssertionNotSatisfied, site);
            return truth.holds;
        }
        let before = self.frame.readings.clone();
        let instances = self.bind(quantified, expr.span);
        let (body, faults) = self.guarded(instances.domain, |this| {
            this.isolate(true, |this| this.boolean(&quantified.body))
        });
        self.frame.readings = before;
        let decides = faults.none & if quantified.universal { !body } else { body };
        let is_decided = (instances.domain & decides).exists(instances.variable);
        let mut first = self.first_fault(instances.variable, instances.domain, &faults);
        first.none = first.none | is_decided;
        first.by_kind.values_mut().for_each(|raised| *raised = *raised & !is_decided);
        self.raise(&first, site);
        if quantified.universal { !is_decided } else { is_decided }
    }

    /// `all-list Y ee`: the first error, else whether all are true.
    pub fn all_elements(
        &mut self,
        collection: &'p Expr,
        slot: Slot,
        yoke: &'p Expr,
        span: Span,
    ) -> Term<'t> {
        let collection = self.evaluate(collection);
        let index = self.terms.fresh("index", Sort::Int);
        let domain = index.within(self.terms.int(1), collection.length());
        let (holds, faults) = self.isolate(true, |this| {
            this.set_bound(slot, collection.at(index));
            this.boolean(yoke)
        });
        self.raise(&self.first_fault(index, domain, &faults), Site::operation(span));
        domain.implies(holds).forall(index)
    }

    /// The faults of the first instance that has any, among finitely many.
    pub fn first_fault(
        &self,
        variable: Term<'t>,
        domain: Term<'t>,
        faults: &Faults<'t>,
    ) -> Faults<'t> {
        let terms = self.terms;
        let is_clean = domain.implies(faults.none);
        let earlier = terms.fresh("earlier", variable.sort().clone());
        let precedes = match variable.sort() {
            _ if faults.by_kind.len() == 1 => terms.bool(false),
            Sort::Bool => !earlier & variable,
            _ => earlier.less_than(variable),
        };
        let is_first =
            precedes.implies(is_clean.substitute(&[variable], &[earlier])).forall(earlier);
        let by_kind = faults
            .by_kind
            .iter()
            .map(|(&kind, &raised)| (kind, (domain & raised & is_first).exists(variable)));
        Faults { none: is_clean.forall(variable), by_kind: by_kind.collect() }
    }
}
