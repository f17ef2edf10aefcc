//! Expressions. A wanted domain is passed inwards as far as it goes, which gives errors their places
//! and the variables of a `LAM` their domains.

use super::patterns::Mode;
use super::{Checker, Typed};
use crate::code::{Code, Form, Primitive};
use crate::diagnostic::{Fault, Span};
use crate::domains::{Domain, Piece};
use crate::syntax::tree::{Expr, ExprKind, Literal, Name, Pattern, PatternKind};

impl<'t> Checker<'t> {
    /// The result is of the wanted domain, if there is one.
    pub fn expression(&mut self, expr: &'t Expr, wanted: Option<&Domain>) -> Typed {
        crate::with_room(|| {
            let value = self.uncoerced(expr, wanted);
            self.coerce_if_wanted(value, wanted, expr.span)
        })
    }

    pub fn operand(&mut self, expr: &'t Expr, wanted: Domain) -> Code {
        self.expression(expr, Some(&wanted)).code
    }

    fn uncoerced(&mut self, expr: &'t Expr, wanted: Option<&Domain>) -> Typed {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Undefined => Code::Undefined(span).typed(Domain::Undefined),
            ExprKind::Literal(literal) => Code::Literal(literal.clone()).typed(literal.domain()),
            ExprKind::Variable(_) | ExprKind::Inherited(_) | ExprKind::Select(..) => {
                self.call(expr, &[], wanted)
            }
            ExprKind::Apply(function, arguments) => self.call(function, arguments, wanted),
            ExprKind::Compose(sides) => self.composition(sides, wanted),
            ExprKind::Lambda(parts) => self.lambda(&parts.0, &parts.1, wanted),
            ExprKind::Let(definitions, body) => self.local_definitions(definitions, body, wanted),
            ExprKind::If(parts) => {
                let test = self.operand(&parts[0], Domain::Truth);
                let arms =
                    parts[1..].iter().map(|arm| (self.expression(arm, wanted), arm.span)).collect();
                let (mut arms, domain) = self.joined(arms, wanted);
                test.choose(arms.remove(0), arms.remove(0), span).typed(domain)
            }
            ExprKind::Case(subject, clauses) => self.case(subject, clauses, wanted),
            ExprKind::Is(parts) => {
                let (subject, variable) = (self.expression(&parts.0, None), self.fresh());
                let own = Code::Local(variable, span);
                let mut tests =
                    self.matcher(&parts.1, own.clone().typed(subject.domain), Mode::TEST).tests;
                tests.insert(0, own.has(Form::Defined, span));
                subject.code.force(variable, Code::all(tests, span)).typed(Domain::Truth)
            }
            ExprKind::Unary(operator, operand) => self.unary(*operator, operand, wanted, span),
            ExprKind::Binary(operator, operands) => self.binary(*operator, operands, wanted, span),
            ExprKind::Tuple(parts) => self.tuple(parts, wanted),
            ExprKind::List(elements) => self.list(elements, wanted, span),
            ExprKind::Range(ends) => self.range(ends, span),
            ExprKind::Comprehension(element, qualifiers) => {
                self.comprehension(element, qualifiers, wanted)
            }
            ExprKind::Node(parts) => self.node(parts),
            ExprKind::Update(subject, pairs) => self.update(subject, pairs, wanted, span),
            ExprKind::Override(functions) => self.overriding(functions, span),
        }
    }

    /// Brings several values into one domain.
    pub fn joined(
        &mut self,
        values: Vec<(Typed, Span)>,
        wanted: Option<&Domain>,
    ) -> (Vec<Code>, Domain) {
        let join = || {
            values
                .iter()
                .fold(Domain::Undefined, |all, (own, _)| self.view().join(&all, &own.domain))
        };
        let domain = wanted.cloned().unwrap_or_else(join);
        (
            values
                .into_iter()
                .map(|(value, span)| self.coerce(value, &domain, span).code)
                .collect(),
            domain,
        )
    }

    fn lambda(&mut self, pattern: &'t Pattern, body: &'t Expr, wanted: Option<&Domain>) -> Typed {
        let (from, to) = match self.expected(wanted, |own| self.view().arrow(own)) {
            Some([from, to]) => (from, Some(to)),
            None if wanted == Some(&Domain::Unknown) => (Domain::Unknown, wanted.cloned()),
            None => (self.parameter_domain(pattern), None),
        };
        let from = [from];
        let Typed { code, domain } =
            self.abstraction(std::slice::from_ref(pattern), &from, body, to.as_ref());
        code.typed(Domain::function(&from, domain))
    }

    fn case(
        &mut self,
        subject: &'t Expr,
        clauses: &'t [(Vec<Pattern>, Expr)],
        wanted: Option<&Domain>,
    ) -> Typed {
        let (value, variable, span) = (self.expression(subject, None), self.fresh(), subject.span);
        let own = Code::Local(variable, span).typed(value.domain);
        let (mut tests, mut bodies, mut catch_all) = (vec![], vec![], None);
        for (patterns, body) in clauses {
            for pattern in patterns {
                if let Some(earlier) = catch_all.take() {
                    let fault = Fault::warning(
                        "unreachable-clause",
                        pattern.span,
                        "this clause is never reached",
                    );
                    let hint = "a variable matches a value of any domain; `NUMBER ?`, `QUOTE ?` and `TRUTH ?` test for one";
                    self.report(fault.label(earlier, "this matches everything").hint(hint));
                }
                let matcher = self.matcher(pattern, own.clone(), Mode::TEST);
                catch_all = matcher.tests.is_empty().then_some(pattern.span);
                let is_open = matcher.tests.is_empty()
                    || matcher.is_strict
                    || matches!(pattern.kind, PatternKind::Variable(..));
                let defined = is_open.then(|| own.code.has(Form::Defined, span));
                tests.push(Code::all(
                    defined.into_iter().chain(matcher.tests.clone()).collect(),
                    span,
                ));
                bodies.push((
                    self.binding(&matcher, |checker| checker.expression(body, wanted)),
                    body.span,
                ));
            }
        }
        let (bodies, domain) = self.joined(bodies, wanted);
        let none = Primitive::Mismatch.of([own.code], span);
        let choice = tests
            .into_iter()
            .zip(bodies)
            .rfold(none, |later, (test, body)| test.choose(body, later, span));
        value.code.force(variable, choice).typed(domain)
    }

    fn tuple(&mut self, parts: &'t [Expr], wanted: Option<&Domain>) -> Typed {
        if let [only] = parts {
            // Any value in parentheses extends the empty tuple.
            let wants_base = wanted
                .and_then(|own| self.view().fields(own))
                .is_some_and(|fields| fields.is_empty());
            let Typed { code, domain } = self.expression(only, wanted.filter(|_| !wants_base));
            return match wants_base && !domain.is_vague() && self.view().parts(&domain).is_none() {
                true => Code::Tuple(vec![code]).typed(Domain::tuple([domain])),
                false => code.typed(Domain::Group(domain.into())),
            };
        }
        let fields = self.expected(wanted, |own| {
            self.view().fields(own).filter(|fields| fields.len() == parts.len())
        });
        let component =
            |(index, part)| self.expression(part, fields.as_ref().map(|fields| &fields[index]));
        let (codes, domains): (_, Vec<_>) =
            parts.iter().enumerate().map(component).map(|own| (own.code, own.domain)).unzip();
        Code::Tuple(codes).typed(Domain::tuple(domains))
    }

    fn node(&mut self, parts: &'t [Expr]) -> Typed {
        let (mut pieces, mut codes, mut branches) = (vec![], vec![], vec![]);
        for part in parts {
            if let ExprKind::Literal(Literal::Quotation(text)) = &part.kind {
                pieces.push(Piece::Constant(text.clone()));
                continue;
            }
            let Typed { code, domain } = self.expression(part, None);
            pieces.push(self.piece(&domain, part.span));
            codes.push(code);
            branches.push(domain);
        }
        if branches.contains(&Domain::Unknown) {
            return Self::broken();
        }
        let label = self.domains.label(pieces);
        Code::Node(label, codes).typed(Domain::Node {
            label,
            branches: branches.into(),
            is_pattern: false,
        })
    }

    fn update(
        &mut self,
        subject: &'t Expr,
        pairs: &'t [[Expr; 2]],
        wanted: Option<&Domain>,
        span: Span,
    ) -> Typed {
        // These have no domain of their own to go by, or one too narrow for the new values.
        let is_plain = matches!(
            subject.bare().kind,
            ExprKind::Lambda(_) | ExprKind::List(_) | ExprKind::Undefined | ExprKind::Update(..)
        );
        let value = self.expression(subject, wanted.filter(|_| is_plain));
        let field_name = |key: &'t Expr| {
            if let ExprKind::Variable(name) = &key.kind { Some(name) } else { None }
        };
        let has_field = |name: &Name| self.view().field(&value.domain, &name.text).is_some();
        let inside = self.unwrapped(value.clone(), span);
        let (arrow, elements) =
            (self.view().arrow(&inside.domain), self.view().elements(&inside.domain));
        if field_name(&pairs[0][0]).is_some_and(has_field) || arrow.is_none() && elements.is_none()
        {
            if self
                .view()
                .alternatives(&value.domain)
                .iter()
                .any(|own| self.view().parts(own).is_none())
            {
                let fault = self.faults.len();
                self.not_a("a function, a list or a tuple", &value.domain, subject.span);
                self.faults[fault].hint.get_or_insert(
                    "an updating applies to all that stands to its left; write `f (s{…})`".into(),
                );
                return Self::broken();
            }
            let (mut positions, mut values) = (vec![], vec![]);
            for [key, new] in pairs {
                let Some(name) = field_name(key) else {
                    return self.report(Fault::syntax(key.span, "expected the name of a field"));
                };
                let Some((position, domain)) = self.view().field(&value.domain, &name.text) else {
                    return self.report(self.no_such_field(&value.domain, name));
                };
                positions.push(position);
                values.push(self.operand(new, domain));
            }
            return Primitive::UpdateTuple(positions)
                .of([value.code, Code::Tuple(values)], span)
                .typed(value.domain);
        }
        let (primitive, [from, to]) = match (arrow, &elements) {
            (Some(sides), _) => (Primitive::UpdateFunction, sides),
            _ if inside.domain.is_vague() => {
                (Primitive::UpdateFunction, [Domain::Unknown, Domain::Unknown])
            }
            (_, elements) => (
                Primitive::UpdateList,
                [Domain::Number, elements.clone().map_or(Domain::Unknown, |own| own.0)],
            ),
        };
        let keys: Vec<Code> =
            pairs.iter().map(|[key, _]| self.operand(key, from.clone())).collect();
        // What `LAM q. ?` or `<"a">` yields says too little about what may be put in.
        let is_open = to == Domain::Undefined || self.widened(to.clone()) != to;
        let mut values: Vec<_> = pairs
            .iter()
            .map(|[_, new]| (self.expression(new, Some(&to).filter(|_| !is_open)), new.span))
            .collect();
        values.push((Self::broken().code.typed(to.clone()), span));
        let (mut values, to) = self.joined(values, Some(&to).filter(|_| !is_open));
        values.pop();
        let domain = match (is_open, elements) {
            (false, _) => inside.domain,
            (true, Some((_, is_filled))) => Domain::list(to, is_filled),
            (true, None) => Domain::function(&[from], to),
        };
        Code::Primitive(
            primitive,
            [inside.code, Code::Tuple(values)].into_iter().chain(keys).collect(),
            span,
        )
        .typed(domain)
    }

    /// `f{g}` is `g` wherever that is not `?`.
    fn overriding(&mut self, [old, new]: &'t [Expr; 2], span: Span) -> Typed {
        let value = self.expression(old, None);
        let value = self.unwrapped(value, span);
        let Some([from, to]) = self.view().arrow(&value.domain) else {
            return if value.domain.is_vague() {
                value
            } else {
                self.not_a("a function", &value.domain, old.span)
            };
        };
        let new = self.expression(new, Some(&value.domain).filter(|_| !to.is_vague()));
        let domain = if to.is_vague() && self.view().arrow(&new.domain).is_some() {
            new.domain.clone()
        } else {
            Domain::function(&[from], to)
        };
        let new = self.coerce(new, &domain, span).code;
        let variables = [(); 4].map(|()| self.fresh());
        let [first, second, argument, result] = variables.map(|own| Code::Local(own, span));
        let choice = result.has(Form::Defined, span).choose(
            result,
            first.apply(argument.clone(), span),
            span,
        );
        let function = Code::Lambda(
            variables[2],
            second.apply(argument, span).force(variables[3], choice).into(),
        );
        Code::Bind(vec![(variables[0], value.code), (variables[1], new)], function.into())
            .typed(domain)
    }

    /// The body, once each of these `VAL` patterns has been matched.
    pub fn after_matches(&mut self, matches: Vec<(Code, Code)>, body: Code, span: Span) -> Code {
        let (tests, subjects): (Vec<_>, Vec<_>) = matches.into_iter().unzip();
        let mismatch = Primitive::Mismatch.of([subjects[0].clone()], span);
        Code::all(tests, span).choose(body, mismatch, span)
    }
}
