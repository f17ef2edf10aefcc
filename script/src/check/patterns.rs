//! Patterns, as tests of a value and as paths to its parts.

use super::scope::{Entity, Names};
use super::{Checker, Typed};
use crate::code::{Code, Form, Primitive};
use crate::diagnostic::{Fault, Span};
use crate::domains::{Domain, Part, Piece};
use crate::syntax::tree::{DomainExpr, Expr, Literal, Name, Pattern, PatternKind, Unary};

#[derive(Clone, Copy)]
pub struct Mode {
    /// In `IS`, `CASE` and generators a tuple must have exactly the pattern's components. Where a
    /// pattern only binds, an extension will do.
    pub is_test: bool,
    /// Whether a variable may be of a smaller domain than the value.
    pub narrows: bool,
}

impl Mode {
    pub const BINDING: Mode = Mode { is_test: false, narrows: false };
    pub const TEST: Mode = Mode { is_test: true, narrows: true };
}

#[derive(Default)]
pub struct Matcher<'t> {
    span: Span,
    /// Each may rely on those before it.
    pub tests: Vec<Code>,
    pub bound: Vec<(&'t Name, Typed)>,
    pub is_strict: bool,
}

impl Matcher<'_> {
    pub fn test(&self) -> Code {
        Code::all(self.tests.clone(), self.span)
    }

    /// The subject if it matches, and else `?`.
    pub fn guard(&self, subject: Code) -> Code {
        self.test().choose(subject.clone(), Primitive::Mismatch.of([subject], self.span), self.span)
    }
}

impl Literal {
    pub(super) fn domain(&self) -> Domain {
        match self {
            Literal::Number(_) => Domain::Number,
            Literal::Quotation(text) => Domain::Constant(text.clone()),
            Literal::Truth(_) => Domain::Truth,
        }
    }
}

fn spelt(operator: Unary) -> (Domain, Form) {
    match operator {
        Unary::Number => (Domain::Number, Form::Number),
        Unary::Truth => (Domain::Truth, Form::Truth),
        _ => (Domain::Quotation, Form::Quotation),
    }
}

impl<'t> Checker<'t> {
    pub fn variable_domain(&mut self, name: &Name, written: Option<&DomainExpr>) -> Option<Domain> {
        written.map(|written| self.annotation(written)).or_else(|| self.own_domain(name))
    }

    /// The domain that a pattern has by itself, unless one of its variables has none.
    pub fn pattern_domain(&mut self, pattern: &Pattern) -> Option<Domain> {
        let mut all = |parts: &[Pattern]| {
            parts.iter().map(|part| self.pattern_domain(part)).collect::<Option<Vec<_>>>()
        };
        Some(match &pattern.kind {
            PatternKind::Anything => Domain::Unknown,
            PatternKind::Literal(literal) => literal.domain(),
            PatternKind::Variable(name, written) => self.variable_domain(name, written.as_ref())?,
            PatternKind::Tuple(parts) if parts.len() == 1 => {
                Domain::Group(self.pattern_domain(&parts[0])?.into())
            }
            PatternKind::Tuple(parts) => Domain::tuple(all(parts)?),
            PatternKind::List(parts) => {
                let elements = all(parts)?
                    .iter()
                    .fold(Domain::Unknown, |joined, own| self.view().join(&joined, own));
                Domain::list(self.widened(elements), false)
            }
            PatternKind::Repeated { element, .. } => {
                Domain::list(self.pattern_domain(element)?, false)
            }
            PatternKind::Pre(parts) => {
                let rest =
                    self.pattern_domain(&parts[1]).and_then(|rest| self.view().elements(&rest));
                let element =
                    rest.map(|(element, _)| element).filter(|element| !element.is_vague());
                Domain::list(element.or_else(|| self.pattern_domain(&parts[0]))?, false)
            }
            PatternKind::Cat(parts) => {
                let sides = all(&parts[..])?;
                Domain::Tuple(
                    sides
                        .iter()
                        .map(|side| self.parts_for_cat(side))
                        .collect::<Option<Vec<_>>>()?
                        .concat()
                        .into(),
                )
            }
            PatternKind::Node(parts) => {
                let pieces = parts
                    .iter()
                    .map(|part| self.pattern_piece(part))
                    .collect::<Option<Vec<_>>>()?;
                let branches = parts
                    .iter()
                    .filter(|part| !part.is_constant())
                    .map(|part| self.pattern_domain(part));
                Domain::Node {
                    branches: branches.collect::<Option<_>>()?,
                    label: self.domains.label(pieces),
                    is_pattern: true,
                }
            }
            PatternKind::Spelt(operator, _) => spelt(*operator).0,
            PatternKind::Strict(inner) => self.pattern_domain(inner)?,
        })
    }

    /// What a part of a node's pattern says about the label.
    pub fn pattern_piece(&mut self, part: &Pattern) -> Option<Piece> {
        match &part.kind {
            PatternKind::Literal(Literal::Quotation(text)) => Some(Piece::Constant(text.clone())),
            _ => self
                .pattern_domain(part)
                .and_then(|domain| self.domains.name_of(&domain))
                .map(Piece::Branch),
        }
    }

    /// The domain of a parameter that nothing else gives one.
    pub fn parameter_domain(&mut self, pattern: &Pattern) -> Domain {
        self.pattern_domain(pattern).unwrap_or_else(|| {
            let lacking = pattern
                .variables()
                .into_iter()
                .find(|(name, written)| self.variable_domain(name, *written).is_none());
            let fault = match lacking {
                Some((name, _)) => Fault::new(
                    "unknown-domain",
                    name.span,
                    format!("the domain of `{}` is not known", name.text),
                )
                .hint(format!(
                    "write `({0} : D)`, declare `{1}` in `DOMAINS`, or define or import `{2}`",
                    name.text,
                    name.stem(),
                    name.default_domain()
                )),
                None => Fault::new(
                    "unknown-domain",
                    pattern.span,
                    "this pattern does not show its domain",
                ),
            };
            self.report(fault).domain
        })
    }

    /// A curried function's code, with the domain of its body.
    pub fn abstraction(
        &mut self,
        patterns: &'t [Pattern],
        domains: &[Domain],
        body: &'t Expr,
        wanted: Option<&Domain>,
    ) -> Typed {
        let Some((pattern, later)) = patterns.split_first() else {
            return self.expression(body, wanted);
        };
        let (argument, span) = (self.fresh(), pattern.span);
        let subject = Code::Local(argument, span);
        let matcher =
            self.matcher(pattern, subject.clone().typed(domains[0].clone()), Mode::BINDING);
        let Typed { mut code, domain } = self
            .binding(&matcher, |checker| checker.abstraction(later, &domains[1..], body, wanted));
        if matcher.is_strict {
            code = matcher.test().choose(code, Primitive::Mismatch.of([subject], span), span);
        } else if !matcher.tests.is_empty() {
            // The match waits until a variable is needed.
            code = Code::Bind(vec![(argument, matcher.guard(subject))], code.into());
        }
        Code::Lambda(argument, code.into()).typed(domain)
    }

    /// Checks something in the scope of a pattern's variables.
    pub fn binding(
        &mut self,
        matcher: &Matcher<'t>,
        inner: impl FnOnce(&mut Self) -> Typed,
    ) -> Typed {
        let (mut names, mut values) = (Names::new(), vec![]);
        for (name, Typed { code, domain }) in &matcher.bound {
            let variable = if let Code::Local(whole, _) = code { *whole } else { self.fresh() };
            values.extend((!matches!(code, Code::Local(..))).then(|| (variable, code.clone())));
            if names
                .insert(name.text.clone(), vec![Entity::Local(variable, domain.clone())])
                .is_some()
            {
                let fault = Fault::new(
                    "identifier-not-free",
                    name.span,
                    format!("this pattern has `{}` twice", name.text),
                );
                self.report(
                    fault.hint(format!("number them, as in `{0}1` and `{0}2`", name.stem())),
                );
            }
        }
        let Typed { code, domain } = self.within(self.scope.with(names), inner);
        if values.is_empty() { code } else { Code::Bind(values, code.into()) }.typed(domain)
    }

    pub fn matcher(&mut self, pattern: &'t Pattern, subject: Typed, mode: Mode) -> Matcher<'t> {
        let mut matcher = Matcher { span: pattern.span, ..Matcher::default() };
        self.pattern(pattern, subject, mode, &mut matcher);
        matcher
    }

    pub fn pattern(
        &mut self,
        pattern: &'t Pattern,
        subject: Typed,
        mode: Mode,
        matcher: &mut Matcher<'t>,
    ) {
        let span = pattern.span;
        let is_possible = match &pattern.kind {
            PatternKind::Anything => true,
            PatternKind::Variable(name, written) => {
                return self.variable_pattern(name, written.as_ref(), subject, mode, matcher);
            }
            PatternKind::Strict(inner) => {
                matcher.is_strict = true;
                matcher.tests.push(subject.code.has(Form::Any, span));
                return self.pattern(inner, subject, mode, matcher);
            }
            PatternKind::Tuple(parts) => {
                self.tuple_pattern(pattern, parts, &subject, mode, matcher)
            }
            PatternKind::Cat(_) => self.cat_pattern(pattern, &subject, mode, matcher),
            _ => {
                let subject = self.unwrapped(subject.clone(), span);
                self.simple_pattern(pattern, subject, mode, matcher)
            }
        };
        if !is_possible {
            let message =
                format!("this pattern matches no value of {}", self.show(&subject.domain));
            let mut fault = self
                .explained(Fault::new("incompatible-domains", span, message), &[&subject.domain]);
            if let (PatternKind::Node(_), Some(own)) = (&pattern.kind, self.pattern_domain(pattern))
            {
                fault = self.with_nearest_node(fault, &own, &subject.domain);
            }
            self.report(fault);
            for (name, written) in pattern.variables() {
                let domain = self.variable_domain(name, written).unwrap_or(Domain::Unknown);
                matcher.bound.push((name, Self::broken().code.typed(domain)));
            }
        }
    }

    fn variable_pattern(
        &mut self,
        name: &'t Name,
        written: Option<&DomainExpr>,
        subject: Typed,
        mode: Mode,
        matcher: &mut Matcher<'t>,
    ) {
        // A field's declaration speaks for a variable of its name where nothing else does.
        let of_field = self
            .module()
            .fields
            .get(&name.text)
            .filter(|_| subject.domain == Domain::Unknown)
            .cloned();
        let own = self.variable_domain(name, written).or(of_field);
        let is_list = !name.repetitions().is_empty();
        let part = match own {
            None if is_list && mode.narrows => {
                let subject = self.unwrapped(subject, name.span);
                let elements = self.possible_elements(&subject.domain).unwrap_or(Domain::Unknown);
                subject.code.typed(Domain::list(elements, name.text.ends_with('+')))
            }
            None => subject,
            Some(own)
                if mode.narrows
                    && !self.view().fits(&subject.domain, &own)
                    && self.view().overlap(&subject.domain, &own) =>
            {
                subject.code.typed(own)
            }
            Some(own) => self.coerce(subject, &own, name.span),
        };
        if is_list && mode.narrows {
            let form = if name.text.ends_with('+') { Form::FilledList } else { Form::List };
            matcher.tests.push(part.code.has(form, name.span));
        }
        matcher.bound.push((name, part));
    }

    /// The elements of those alternatives that are lists.
    fn possible_elements(&self, domain: &Domain) -> Option<Domain> {
        let view = self.view();
        let lists: Vec<_> = view
            .alternatives(domain)
            .iter()
            .filter_map(|own| Some(view.elements(own)?.0))
            .collect();
        (!lists.is_empty()).then(|| Domain::union(lists))
    }

    /// Says whether a value of the subject's domain can match.
    fn simple_pattern(
        &mut self,
        pattern: &'t Pattern,
        subject: Typed,
        mut mode: Mode,
        matcher: &mut Matcher<'t>,
    ) -> bool {
        let (Typed { code, domain }, span) = (subject, pattern.span);
        mode.narrows |= self.view().only(&domain).is_none();
        let part = |primitive: Primitive, whole: &Code| primitive.of([whole.clone()], span);
        match (&pattern.kind, self.possible_elements(&domain)) {
            (PatternKind::Literal(literal), _) => {
                matcher
                    .tests
                    .push(Primitive::Equal.of([code, Code::Literal(literal.clone())], span));
                return self.view().overlap(&literal.domain(), &domain);
            }
            (PatternKind::Spelt(operator, inner), _)
                if self.view().overlap(&spelt(*operator).0, &domain) =>
            {
                matcher.tests.push(code.has(spelt(*operator).1, span));
                let characters = Domain::list(Domain::Quotation, *operator != Unary::Quote);
                self.pattern(
                    inner,
                    part(Primitive::Spell, &code).typed(characters),
                    Mode { narrows: true, ..mode },
                    matcher,
                );
            }
            (PatternKind::Node(parts), _) => {
                return self.node_pattern(pattern, parts, code.typed(domain), mode, matcher);
            }
            (PatternKind::Pre(parts), Some(element)) => {
                matcher.tests.push(code.has(Form::FilledList, span));
                self.pattern(
                    &parts[0],
                    part(Primitive::Head, &code).typed(element.clone()),
                    mode,
                    matcher,
                );
                // A variable such as `x*` says nothing new about the tail, so that can stay unevaluated.
                let tests = matcher.tests.len();
                self.pattern(
                    &parts[1],
                    part(Primitive::Tail, &code).typed(Domain::list(element, false)),
                    mode,
                    matcher,
                );
                if matches!(&parts[1].kind, PatternKind::Variable(name, _) if !name.text.ends_with('+'))
                {
                    matcher.tests.truncate(tests);
                }
            }
            (PatternKind::List(parts), Some(element)) => {
                matcher.tests.push(code.has(Form::ListOf(parts.len()), span));
                for (index, own) in parts.iter().enumerate() {
                    let position = Code::Literal(Literal::Number((index + 1).into()));
                    self.pattern(
                        own,
                        Primitive::Element
                            .of([code.clone(), position], span)
                            .typed(element.clone()),
                        mode,
                        matcher,
                    );
                }
            }
            (PatternKind::Repeated { element: each, is_filled }, Some(element)) => {
                matcher
                    .tests
                    .push(code.has(if *is_filled { Form::FilledList } else { Form::List }, span));
                matcher.tests.extend(self.test_of_each(each, code, element));
            }
            _ => return false,
        }
        true
    }

    /// Whether every element of the list matches, unless any would.
    fn test_of_each(&mut self, pattern: &'t Pattern, list: Code, element: Domain) -> Option<Code> {
        let (each, rest, span) = (self.fresh(), self.fresh(), pattern.span);
        let [again, left] = [each, rest].map(|own| Code::Local(own, span));
        let matcher = self.matcher(
            pattern,
            Primitive::Head.of([left.clone()], span).typed(element),
            Mode::TEST,
        );
        let others = again.clone().apply(Primitive::Tail.of([left.clone()], span), span);
        let step = left.has(Form::FilledList, span).choose(
            matcher.test().choose(others, Code::truth(false), span),
            left.has(Form::ListOf(0), span),
            span,
        );
        let walk = Code::Recursive(
            vec![(each, Code::Lambda(rest, step.into()))],
            again.apply(list, span).into(),
        );
        (!matcher.tests.is_empty()).then_some(walk)
    }

    /// The fields that an operand of `CAT` gives.
    pub fn parts_for_cat(&self, domain: &Domain) -> Option<Vec<Part>> {
        match (domain, self.view().only(domain)) {
            (Domain::Group(only), _) => Some(vec![Part::Field(None, (**only).clone())]),
            (_, Some(Domain::Named(id))) => {
                self.domains.own_parts(id).map(|_| vec![Part::Base(id)])
            }
            (_, Some(Domain::Tuple(parts))) => Some(parts.to_vec()),
            _ => None,
        }
    }
}

impl Pattern {
    pub(super) fn is_constant(&self) -> bool {
        matches!(self.kind, PatternKind::Literal(Literal::Quotation(_)))
    }
}
