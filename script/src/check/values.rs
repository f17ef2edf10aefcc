//! The value of each production, and the domains that these values define.

use std::sync::Arc;

use indexmap::IndexMap;

use super::tokens::components;
use super::{Checker, Typed};
use crate::code::{Code, Variable};
use crate::diagnostic::{Fault, Span};
use crate::domains::{Domain, DomainId, Piece};
use crate::parsing::{Action, Rule};
use crate::syntax::tree::{Alternative, Name};

/// A value's domain may depend on those of other nonterminals, so they are worked out in rounds.
const MAX_ROUNDS: usize = 12;

/// How a rule gets its value. `target` is the domain of the nonterminal on its left.
pub enum Recipe<'t> {
    Fixed(Action),
    Typed { action: Action, domain: Domain, target: Domain },
    Written { alternative: &'t Alternative, operands: Vec<Operand>, target: Domain },
    Unit { alternative: &'t Alternative, operands: Vec<Operand> },
}

/// An element of an alternative.
pub enum Operand {
    Constant(Arc<str>),
    Symbol { position: usize, name: Name, domain: Domain },
}

impl<'t> Checker<'t> {
    pub fn values(&mut self, rules: &[(Rule, Span, Recipe<'t>)]) -> Vec<(Action, Domain)> {
        let mut implied: IndexMap<DomainId, Vec<usize>> = IndexMap::new();
        for (index, (.., recipe)) in rules.iter().enumerate() {
            if let Recipe::Typed { target: Domain::Named(id), .. }
            | Recipe::Written { target: Domain::Named(id), .. } = recipe
                && self.domains[*id].definition.is_none()
            {
                implied.entry(*id).or_default().push(index);
            }
        }
        implied.keys().for_each(|id| self.domains.define(*id, Domain::Undefined));
        let faults = self.faults.len();
        for _ in 0..MAX_ROUNDS {
            let mut has_changed = false;
            // Grammars are written from the top down.
            for (id, own) in implied.iter().rev() {
                let found: Vec<_> = own
                    .iter()
                    .map(|&index| {
                        self.value(&rules[index].2, rules[index].1, false).1.bare().clone()
                    })
                    .collect();
                let definition = Domain::union(
                    found.into_iter().filter(|own| !own.is_vague() && *own != Domain::Named(*id)),
                );
                has_changed |= self.domains[*id].definition.as_ref() != Some(&definition);
                self.domains.define(*id, definition);
            }
            self.faults.truncate(faults);
            if !has_changed {
                break;
            }
        }
        rules.iter().map(|(_, span, recipe)| self.value(recipe, *span, true)).collect()
    }

    fn value(&mut self, recipe: &Recipe<'t>, span: Span, is_final: bool) -> (Action, Domain) {
        let (alternative, operands, target) = match recipe {
            Recipe::Fixed(action) => return (action.clone(), Domain::Unknown),
            Recipe::Typed { action: Action::Evaluate(inputs, code), domain, target }
                if is_final =>
            {
                return (
                    Action::Evaluate(
                        inputs.clone(),
                        self.coerce(code.clone().typed(domain.clone()), target, span).code,
                    ),
                    domain.clone(),
                );
            }
            Recipe::Typed { action, domain, target } => {
                if is_final && !self.view().fits_as_it_is(domain, target) {
                    self.report(self.mismatch(domain, target, span));
                }
                return (action.clone(), domain.clone());
            }
            Recipe::Written { alternative, operands, target } => {
                (*alternative, operands, Some(target).filter(|_| is_final))
            }
            Recipe::Unit { alternative, operands } => (*alternative, operands, None),
        };
        let mut symbols: Vec<(&Name, Typed)> = vec![];
        let (mut inputs, mut pieces): (Vec<(usize, Variable)>, _) = (vec![], vec![]);
        for operand in operands {
            match operand {
                Operand::Constant(text) => pieces.push(Piece::Constant(text.clone())),
                Operand::Symbol { position, name, domain } => {
                    let variable = self.fresh();
                    inputs.push((*position, variable));
                    symbols.push((name, Code::Local(variable, name.span).typed(domain.clone())));
                    pieces
                        .extend(alternative.value.is_none().then(|| self.piece(domain, name.span)));
                }
            }
        }
        self.resolve_mentions(&alternative.mentions, &symbols);
        let Typed { code, domain } = match (&alternative.value, recipe) {
            (None, Recipe::Unit { .. }) if operands.len() == 1 && symbols.len() == 1 => {
                symbols.remove(0).1
            }
            (None, Recipe::Unit { .. }) => return (Action::Text, Domain::Quotation),
            (Some(value), Recipe::Unit { .. }) => {
                let mut parts: Vec<Typed> =
                    components(value).iter().map(|own| self.expression(own, None)).collect();
                let domain = Domain::tuple(parts.iter().map(|own| own.domain.clone()));
                if parts.len() == 1 {
                    parts.remove(0)
                } else {
                    Code::Tuple(parts.into_iter().map(|own| own.code).collect()).typed(domain)
                }
            }
            (Some(value), _) => self.expression(value, target),
            (None, _) => {
                let (codes, branches): (_, Vec<_>) =
                    symbols.into_iter().map(|(_, own)| (own.code, own.domain)).unzip();
                let label = self.domains.label(pieces);
                self.coerce_if_wanted(
                    Code::Node(label, codes).typed(Domain::Node {
                        label,
                        branches: branches.into(),
                        is_pattern: false,
                    }),
                    target,
                    span,
                )
            }
        };
        (Action::Evaluate(inputs, code), domain)
    }

    /// A symbol that an alternative has several times is mentioned in that order, or by its number.
    fn resolve_mentions(&mut self, mentions: &[Name], symbols: &[(&Name, Typed)]) {
        for (index, mention) in mentions.iter().enumerate() {
            let own = self
                .module()
                .declared
                .get(mention.stem())
                .cloned()
                .or_else(|| self.domain_named(&mention.default_domain()));
            let own = own.map(|domain| domain.repeated(mention.repetitions()));
            let is_list = |name: &Name| !name.repetitions().is_empty();
            let those = |test: &dyn Fn(&Name, &Domain) -> bool| {
                let alike: Vec<_> =
                    symbols.iter().filter(|(name, own)| test(name, &own.domain)).collect();
                Some(alike).filter(|alike| !alike.is_empty())
            };
            let alike = those(&|name, _| name.text == mention.text)
                .or_else(|| {
                    those(&|name, _| {
                        name.stem() == mention.stem() && is_list(name) == is_list(mention)
                    })
                })
                // As in `exp ::= factor : exp`, where both are in `Exp`.
                .or_else(|| those(&|_, domain| Some(domain) == own.as_ref()));
            let Some(alike) = alike else { continue };
            let number = mention.text[mention.stem().len()..]
                .trim_end_matches(['*', '+'])
                .parse::<usize>()
                .ok();
            let position = match number.filter(|_| alike[0].0.text != mention.text) {
                Some(number) => number.wrapping_sub(1),
                None if alike.len() == 1 => 0,
                None => mentions[..index].iter().filter(|own| own.text == mention.text).count(),
            };
            let operand = alike.get(position).map(|(_, own)| own.clone()).unwrap_or_else(|| {
                let fault = Fault::new(
                    "invalid-grammar",
                    mention.span,
                    format!("the alternative has only {} of `{}`", alike.len(), alike[0].0.text),
                );
                self.report(fault.hint(format!(
                    "write `{0}1` for the first and `{0}2` for the second, in any order",
                    mention.stem()
                )))
            });
            self.operands.insert(mention.span, operand);
        }
    }
}
