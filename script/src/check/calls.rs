//! Application, and the choice among overloaded functions.

use super::{Checker, Typed};
use crate::code::Code;
use crate::diagnostic::{Fault, Span};
use crate::domains::Domain;
use crate::domains::Part::Field;
use crate::syntax::tree::{Expr, ExprKind, Name, PatternKind, Unary};

impl<'t> Checker<'t> {
    pub fn call(
        &mut self,
        function: &'t Expr,
        arguments: &'t [Expr],
        wanted: Option<&Domain>,
    ) -> Typed {
        let (mut candidates, mut known) = match self.applied_abstraction(function, arguments) {
            Some([function, first]) => (vec![function], vec![first]),
            None => (self.functions(function), vec![]),
        };
        if candidates.len() > 1 {
            known = arguments.iter().map(|own| self.expression(own, None)).collect();
            let domains: Vec<Domain> = known.iter().map(|own| own.domain.clone()).collect();
            candidates = vec![self.choose(function, candidates, &domains, wanted)];
        }
        let (mut value, mut known, mut span) =
            (candidates.remove(0), known.into_iter(), function.span);
        for argument in arguments {
            let (code, [from, to]) = self.as_function(value, span);
            let given = match known.next() {
                Some(given) => self.coerce(given, &from, argument.span).code,
                None => self.operand(argument, from),
            };
            span = span.to(argument.span);
            value = self.applied(code, given, argument, span).typed(to);
        }
        value
    }

    /// What the expression may stand for: several things if it is an overloaded name, and at least one.
    fn functions(&mut self, function: &'t Expr) -> Vec<Typed> {
        match &function.kind {
            ExprKind::Variable(name) => self.candidates(name),
            ExprKind::Select(object, name) => self.selection(object, name),
            ExprKind::Inherited(name) => self.inherited(name),
            _ => vec![self.expression(function, None)],
        }
    }

    /// A `LAM` and its first argument, whose domain its pattern takes unless it is a variable that has one.
    fn applied_abstraction(
        &mut self,
        function: &'t Expr,
        arguments: &'t [Expr],
    ) -> Option<[Typed; 2]> {
        let ExprKind::Lambda(parts) = &function.bare().kind else { return None };
        if matches!(parts.0.kind, PatternKind::Variable(..))
            && self.pattern_domain(&parts.0).is_some()
        {
            return None;
        }
        let argument = self.expression(arguments.first()?, None);
        let from = std::slice::from_ref(&argument.domain);
        let Typed { code, domain } =
            self.abstraction(std::slice::from_ref(&parts.0), from, &parts.1, None);
        Some([code.typed(Domain::function(from, domain)), argument])
    }

    fn as_function(&mut self, value: Typed, span: Span) -> (Code, [Domain; 2]) {
        let Typed { code, domain } = self.unwrapped(value, span);
        let sides = self.view().arrow(&domain).unwrap_or_else(|| {
            if !domain.is_vague() {
                let message = format!("this is in {}, so it takes no argument", self.show(&domain));
                let fault =
                    self.explained(Fault::new("incompatible-domains", span, message), &[&domain]);
                self.report(fault);
            }
            [Domain::Unknown, if domain.is_vague() { domain } else { Domain::Unknown }]
        });
        (code, sides)
    }

    /// An argument after `VAL` is evaluated before the call.
    fn applied(&mut self, function: Code, given: Code, argument: &Expr, span: Span) -> Code {
        if !matches!(argument.bare().kind, ExprKind::Unary(Unary::Val, _)) {
            return function.apply(given, span);
        }
        let variable = self.fresh();
        given.force(variable, function.apply(Code::Local(variable, span), span))
    }

    fn choose(
        &mut self,
        function: &Expr,
        candidates: Vec<Typed>,
        arguments: &[Domain],
        wanted: Option<&Domain>,
    ) -> Typed {
        let view = self.view();
        let is_group = |domain: &Domain| matches!(domain, Domain::Group(_));
        let rank = |candidate: &Typed| {
            let (parameters, rest) = view.arrows(&candidate.domain, arguments.len())?;
            let pairs = || arguments.iter().zip(&parameters);
            let is_compatible = pairs().all(|(own, its)| view.fits(own, its))
                && (!arguments.is_empty() || wanted.is_none_or(|wanted| view.fits(&rest, wanted)));
            let needs_no_parentheses = pairs()
                .all(|(own, its)| is_group(own) || !is_group(its) && view.fits_as_it_is(own, its));
            let named: usize = pairs().map(|(own, its)| nominal_matches(own, its)).sum();
            let shaped = pairs().filter(|(own, its)| is_group(own) == is_group(its)).count();
            is_compatible.then_some((needs_no_parentheses, named, shaped))
        };
        let ranks: Vec<_> = candidates.iter().map(rank).collect();
        let best = ranks.iter().max().copied().flatten();
        let chosen: Vec<&Typed> = candidates
            .iter()
            .zip(&ranks)
            .filter(|(_, own)| **own == best)
            .map(|(own, _)| own)
            .collect();
        if let ([only], Some(_)) = (&chosen[..], best) {
            return (*only).clone();
        } else if arguments.contains(&Domain::Unknown) {
            return Self::broken();
        }
        let (ExprKind::Variable(name) | ExprKind::Select(_, name) | ExprKind::Inherited(name)) =
            &function.kind
        else {
            return Self::broken();
        };
        let fault = self.no_choice(name, &chosen, arguments, best.is_some());
        self.report(fault)
    }

    fn no_choice(
        &self,
        name: &Name,
        candidates: &[&Typed],
        arguments: &[Domain],
        do_they_fit: bool,
    ) -> Fault {
        let given: Vec<String> = arguments.iter().map(|own| self.show(own)).collect();
        let given = if given.is_empty() {
            "here".into()
        } else {
            format!("arguments in {}", given.join(", "))
        };
        let fault = match do_they_fit {
            true => Fault::new(
                "ambiguous-call",
                name.span,
                format!(
                    "this call is ambiguous: {} functions `{}` fit {given}",
                    candidates.len(),
                    name.text
                ),
            ),
            false => Fault::new(
                "incompatible-domains",
                name.span,
                format!("no function `{}` fits {given}", name.text),
            ),
        };
        candidates.iter().fold(fault, |fault, candidate| match self.place_of(&candidate.code) {
            Some(span) => fault.label(span, format!("this is in {}", self.show(&candidate.domain))),
            None => fault,
        })
    }

    /// `f $ g` composes two functions, and `f $ g x` is `f(g x)`.
    pub fn composition(&mut self, [outer, inner]: &'t [Expr; 2], wanted: Option<&Domain>) -> Typed {
        let (mut candidates, value, span) =
            (self.functions(outer), self.expression(inner, None), outer.span.to(inner.span));
        let view = self.view();
        let takes = |domain: &Domain| {
            candidates.iter().any(|own| {
                view.arrow(&own.domain).is_some_and(|[from, _]| view.fits(domain, &from))
            })
        };
        let is_argument = takes(&value.domain) && matches!(inner.kind, ExprKind::Apply(..));
        let sides = view
            .arrow(&value.domain)
            .filter(|[_, to]| !is_argument && (takes(to) || !takes(&value.domain)));
        let [variable, argument, own] = [(); 3].map(|()| self.fresh());
        let given = match &sides {
            Some([_, to]) => Code::Local(variable, span)
                .apply(Code::Local(argument, span), span)
                .typed(to.clone()),
            None => value.clone(),
        };

        if candidates.len() > 1 {
            candidates =
                vec![self.choose(outer, candidates, std::slice::from_ref(&given.domain), wanted)];
        }
        let (function, [from, to]) = self.as_function(candidates.remove(0), outer.span);
        let given = self.coerce(given, &from, inner.span).code;
        let Some([first, _]) = sides else {
            return self.applied(function, given, inner, span).typed(to);
        };
        let composed = Code::Lambda(argument, Code::Local(own, span).apply(given, span).into());
        Code::Bind(vec![(own, function), (variable, value.code)], composed.into())
            .typed(Domain::function(&[first], to))
    }
}

/// Two points for each domain of an argument that has the parameter's very name. A quotation has two
/// with its own domain, and one with `Q`.
fn nominal_matches(argument: &Domain, parameter: &Domain) -> usize {
    match (argument.bare(), parameter.bare()) {
        (Domain::Tuple(own), Domain::Tuple(its)) => own
            .iter()
            .zip(its.iter())
            .map(|pair| match pair {
                (Field(_, own), Field(_, its)) => nominal_matches(own, its),
                _ => 0,
            })
            .sum(),
        (Domain::List { element: own, .. }, Domain::List { element: its, .. }) => {
            nominal_matches(own, its)
        }
        (Domain::Constant(_), Domain::Quotation) => 1,
        (own, its) => 2 * usize::from(own == its),
    }
}
