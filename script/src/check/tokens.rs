//! The `UNIT`s of `LEXIS`, and how `SYNTAX` refers to their tokens.
//!
//! `UNIT ::= id : (OUT "ID", id)` makes a token with the mark `"ID"`. `SYNTAX` may write it as `id`,
//! or as `"ID" id`.

use std::sync::Arc;

use super::Checker;
use super::grammar::{Draft, mentioned};
use super::values::Recipe;
use crate::code::{Code, Primitive};
use crate::diagnostic::Fault;
use crate::domains::Domain;
use crate::parsing::{self, Action, Symbol, Terminal};
use crate::syntax::quoted;
use crate::syntax::tree::{Expr, ExprKind, Literal, Member, Module, Name, Production, Unary};

#[derive(Default)]
pub struct Units<'t>(Vec<Unit<'t>>);

struct Unit<'t> {
    nonterminal: usize,
    /// The nonterminal that it consists of, if it is just one.
    name: Option<&'t str>,
    mark: Option<Arc<str>>,
    /// Whether the mark is no text of the language.
    is_out: bool,
    is_skipped: bool,
    domain: Domain,
}

/// The components of a token's value.
pub fn components(value: &Expr) -> &[Expr] {
    match &value.kind {
        ExprKind::Tuple(parts) | ExprKind::List(parts) => parts,
        _ => std::slice::from_ref(value),
    }
}

fn mark(components: &[Expr]) -> Option<(Arc<str>, bool)> {
    let (first, is_out) = match &components.first()?.kind {
        ExprKind::Unary(Unary::Out, inner) => (&inner.kind, true),
        other => (other, false),
    };
    if let ExprKind::Literal(Literal::Quotation(text)) = first {
        Some((text.clone(), is_out))
    } else {
        None
    }
}

impl Units<'_> {
    fn positions(&self, is_wanted: impl Fn(&Unit<'_>) -> bool) -> Vec<usize> {
        (0..self.0.len()).filter(|&own| is_wanted(&self.0[own])).collect()
    }

    /// Whether the name after this mark stands for the marked token's value.
    pub fn may_follow(&self, mark: &str, name: &Name) -> bool {
        let is_marked = |unit: &&Unit<'_>| unit.mark.as_deref() == Some(mark);
        let is_named = |unit: &Unit<'_>| unit.name == Some(name.stem());
        self.0.iter().filter(is_marked).any(|own| is_named(own) || !self.0.iter().any(is_named))
    }

    /// What a terminal matches if it is a mark.
    pub fn terminal(&self, text: &Arc<str>, is_out: bool) -> Option<Terminal> {
        let units = self.positions(|own| own.mark.as_ref() == Some(text));
        let is_text = !is_out && !units.iter().any(|&own| self.0[own].is_out);
        let members = is_text.then(|| Member::Text(text.clone())).into_iter().collect();
        (!units.is_empty()).then(|| Terminal { units, ..Terminal::of(members) })
    }

    pub fn take_domains(&mut self, domains: &[(usize, Domain)]) {
        for unit in &mut self.0 {
            unit.domain = Domain::union(
                domains
                    .iter()
                    .filter(|(left, _)| *left == unit.nonterminal)
                    .map(|(_, own)| own.clone()),
            );
        }
    }

    pub fn for_scanner(&self) -> Vec<parsing::Unit> {
        let title = |own: &Unit<'_>| {
            own.name
                .map(|name| format!("<{name}>"))
                .or(own.mark.as_deref().map(quoted))
                .unwrap_or_default()
        };
        self.0
            .iter()
            .map(|own| parsing::Unit {
                nonterminal: own.nonterminal,
                title: title(own),
                is_skipped: own.is_skipped,
            })
            .collect()
    }
}

impl<'t> Checker<'t> {
    pub fn units(&mut self, tree: &'t Module, lexis: &mut Draft<'t>) -> Units<'t> {
        let is_used = |name: &str| {
            mentioned(&tree.productions).any(|own| own.text == name || own.stem() == name)
        };
        let mut units = Units::default();
        for alternative in tree
            .lexis
            .iter()
            .filter(|own| own.name.text == "UNIT")
            .flat_map(Production::alternatives)
        {
            let name = if let [only] = &alternative.elements[..] {
                only.name().filter(|_| only.repetition.is_none())
            } else {
                None
            };
            let (name, parts) =
                (name.map(|own| &*own.text), alternative.value.as_ref().map(components));
            let (mark, is_out) = parts.and_then(mark).unzip();
            let is_skipped = parts.is_some_and(<[Expr]>::is_empty)
                || mark.is_none() && !name.is_some_and(is_used);
            let (nonterminal, (right, operands)) = (
                lexis.nonterminal(name.unwrap_or("UNIT")),
                self.elements(alternative, lexis, &Units::default()),
            );
            lexis.rule(
                nonterminal,
                right,
                alternative.span,
                Recipe::Unit { alternative, operands },
            );
            units.0.push(Unit {
                nonterminal,
                name,
                mark,
                is_out: is_out == Some(true),
                is_skipped,
                domain: Domain::Unknown,
            });
        }
        // What `SYNTAX` takes from `LEXIS` is a token, even if `UNIT` does not list it.
        for name in mentioned(&tree.productions)
            .filter(|name| tree.productions.iter().all(|own| own.name.text != name.stem()))
        {
            if let Some((inner, domain)) =
                lexis.find(name).filter(|_| units.0.iter().all(|own| own.name != Some(name.stem())))
            {
                let nonterminal = lexis.nonterminal(name.stem());
                lexis.rule(
                    nonterminal,
                    vec![Symbol::Nonterminal(inner)],
                    name.span,
                    Recipe::Typed { action: Action::Pass, domain, target: Domain::Unknown },
                );
                units.0.push(Unit {
                    nonterminal,
                    name: Some(name.stem()),
                    mark: None,
                    is_out: false,
                    is_skipped: false,
                    domain: Domain::Unknown,
                });
            }
        }
        units
    }

    /// A nonterminal for the tokens that a name without a production stands for.
    pub fn token(
        &mut self,
        name: &Name,
        mark: Option<&Arc<str>>,
        draft: &mut Draft<'t>,
        units: &Units<'t>,
    ) -> (usize, Domain) {
        let is_marked = |unit: &Unit<'_>| mark.is_none() || unit.mark.as_ref() == mark;
        let mut positions = units
            .positions(|own| is_marked(own) && own.name == Some(name.stem()) && !own.is_skipped);
        if positions.is_empty() && mark.is_some() {
            positions = units.positions(is_marked);
        }
        let left = draft.nonterminal(&name.text);
        if positions.is_empty() {
            let known = draft
                .named
                .keys()
                .map(String::as_str)
                .chain(units.0.iter().filter_map(|own| own.name));
            self.report(
                Fault::new(
                    "identifier-not-declared",
                    name.span,
                    format!("`{}` has no production", name.text),
                )
                .suggest(&name.text, known),
            );
            draft.rule(left, vec![], name.span, Recipe::Fixed(Action::Text));
            return (left, Domain::Unknown);
        }
        let target = self.nonterminal_domain(name, false);
        let starts_with_mark = |own: &Domain| {
            matches!(
                self.domains.whole().fields(own).as_deref(),
                Some([Domain::Constant(_), _, ..])
            )
        };
        let keeps_mark = self.declared_alternatives(&target).iter().any(starts_with_mark);
        for position in positions {
            let (unit, variable) = (&units.0[position], self.fresh());
            let whole = Code::Local(variable, name.span);
            let (code, domain) = match self.view().fields(&unit.domain).as_deref() {
                Some([_, only]) if unit.mark.is_some() && !keeps_mark => {
                    (Primitive::Component(1).of([whole], name.span), only.clone())
                }
                Some([_, rest @ ..]) if unit.mark.is_some() && !keeps_mark => (
                    Primitive::Components(1..rest.len() + 1).of([whole], name.span),
                    Domain::tuple(rest.to_vec()),
                ),
                _ => (whole, unit.domain.clone()),
            };
            let right =
                vec![draft.terminal(Terminal { units: vec![position], ..Terminal::of(vec![]) })];
            draft.rule(
                left,
                right,
                name.span,
                Recipe::Typed {
                    action: Action::Evaluate(vec![(0, variable)], code),
                    domain,
                    target: target.clone(),
                },
            );
        }
        (left, target)
    }
}
