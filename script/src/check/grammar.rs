//! Turns the productions of a `SYNTAX` module into plain context-free rules.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::Checker;
use super::tokens::Units;
use super::values::{Operand, Recipe};
use crate::diagnostic::{Fault, Span};
use crate::domains::Domain;
use crate::parsing::{self, Action, Language, Meaning, Rule, Section, Terminal};
use crate::syntax::tree::{
    Alternative, DomainKind, Element, Member, Module, Name, Production, Right, Symbol,
};

/// The rules of `SYNTAX` or of `LEXIS`, while they are being made.
#[derive(Default)]
pub struct Draft<'t> {
    pub is_lexis: bool,
    /// What each nonterminal is called in a message.
    pub titles: Vec<String>,
    pub named: IndexMap<String, (usize, Domain)>,
    pub terminals: IndexSet<Terminal>,
    pub rules: Vec<(Rule, Span, Recipe<'t>)>,
}

impl<'t> Draft<'t> {
    pub fn nonterminal(&mut self, title: &str) -> usize {
        self.titles.push(title.into());
        self.titles.len() - 1
    }

    pub fn terminal(&mut self, terminal: Terminal) -> parsing::Symbol {
        parsing::Symbol::Terminal(self.terminals.insert_full(terminal).0)
    }

    pub fn rule(
        &mut self,
        left: usize,
        right: Vec<parsing::Symbol>,
        span: Span,
        recipe: Recipe<'t>,
    ) {
        self.rules.push((Rule { left, right }, span, recipe));
    }

    /// `exp1` is an `exp`, unless it has a production of its own.
    pub fn find(&self, name: &Name) -> Option<(usize, Domain)> {
        self.named.get(&name.text).or_else(|| self.named.get(name.stem())).cloned()
    }

    /// In `LEXIS` a terminal is its characters, one after another.
    fn spelt(&mut self, text: &Arc<str>) -> Vec<parsing::Symbol> {
        let parts: Vec<Arc<str>> = if self.is_lexis {
            text.chars().map(|own| own.to_string().into()).collect()
        } else {
            vec![text.clone()]
        };
        parts.into_iter().map(|own| self.terminal(Terminal::of(vec![Member::Text(own)]))).collect()
    }

    fn literal(&mut self, text: &Arc<str>, span: Span) -> parsing::Symbol {
        let right = self.spelt(text);
        if let [only] = right[..] {
            return only;
        }
        let left = self.nonterminal(text);
        self.rule(left, right, span, Recipe::Fixed(Action::Text));
        parsing::Symbol::Nonterminal(left)
    }

    /// Left recursion costs the parser least.
    fn iterator(&mut self, item: parsing::Symbol, element: &Element) -> parsing::Symbol {
        let Some(repetition) = &element.repetition else { return item };
        let title = match &element.symbol {
            Symbol::Nonterminal(name) => name.text.clone(),
            Symbol::Terminal { text, .. } => crate::syntax::quoted(text),
        };
        let (list, span) = (self.nonterminal(&format!("{title}+")), element.span);
        let (filled, separator) = (
            parsing::Symbol::Nonterminal(list),
            repetition.separator.as_ref().map(|own| self.literal(own, span)),
        );
        self.rule(list, vec![item], span, Recipe::Fixed(Action::List));
        self.rule(
            list,
            [filled].into_iter().chain(separator).chain([item]).collect(),
            span,
            Recipe::Fixed(Action::Append),
        );
        if repetition.is_filled {
            return filled;
        }
        let any = self.nonterminal(&format!("{title}*"));
        self.rule(any, vec![], span, Recipe::Fixed(Action::List));
        self.rule(any, vec![filled], span, Recipe::Fixed(Action::Pass));
        parsing::Symbol::Nonterminal(any)
    }
}

impl Production {
    pub(super) fn alternatives(&self) -> &[Alternative] {
        if let Right::Alternatives(all) = &self.right { all } else { &[] }
    }
}

impl Element {
    pub(super) fn name(&self) -> Option<&Name> {
        if let Symbol::Nonterminal(name) = &self.symbol { Some(name) } else { None }
    }
}

/// The nonterminals on the right of these productions.
pub fn mentioned(productions: &[Production]) -> impl Iterator<Item = &Name> {
    productions
        .iter()
        .flat_map(Production::alternatives)
        .flat_map(|own| &own.elements)
        .filter_map(Element::name)
}

impl<'t> Checker<'t> {
    /// The domains of the nonterminals, which the productions define unless `DOMAINS` does.
    pub fn declare_syntactic_domains(&mut self, tree: &Module) {
        for name in tree.productions.iter().map(|own| &own.name).chain(mentioned(&tree.productions))
        {
            let declaration = tree
                .declarations
                .iter()
                .find(|own| own.variables.iter().any(|own| own.text == name.stem()));
            let Some(mut domain) = declaration.map(|own| &own.domain) else {
                self.declare_domain(&name.default_domain(), name.span);
                continue;
            };
            while let DomainKind::List { element, .. } = &domain.kind {
                domain = element;
            }
            if let (DomainKind::Name(own), None) =
                (&domain.kind, declaration.and_then(|own| own.name.as_ref()))
            {
                self.declare_domain(&own.text, own.span);
            }
        }
    }

    /// The language, and the domain of its programs.
    pub fn grammar(&mut self, tree: &'t Module) -> Option<(Language, Domain)> {
        if tree.productions.is_empty() {
            self.report(Fault::new("invalid-grammar", tree.span, "this grammar has no production"));
            return None;
        }
        let mut lexis = Draft { is_lexis: true, ..Draft::default() };
        self.productions(&tree.lexis, &mut lexis, &Units::default());
        let mut units = self.units(tree, &mut lexis);
        let (lexis, domains) = self.section(lexis);
        units.take_domains(&domains);
        let mut syntax = Draft::default();
        self.productions(&tree.productions, &mut syntax, &units);
        let start = syntax.named.first()?.1.1.clone();
        Some((Language::new(self.section(syntax).0, lexis, units.for_scanner()), start))
    }

    /// With the domain of each rule's value, by the nonterminal on its left.
    fn section(&mut self, draft: Draft<'t>) -> (Section, Vec<(usize, Domain)>) {
        let values = self.values(&draft.rules);
        let (mut rules, mut meanings, mut domains) = (vec![], vec![], vec![]);
        for ((rule, span, _), (action, domain)) in draft.rules.into_iter().zip(values) {
            domains.push((rule.left, domain));
            meanings.push(Meaning { title: draft.titles[rule.left].clone(), span, action });
            rules.push(rule);
        }
        let section = Section::new(
            rules,
            draft.titles.len(),
            draft.terminals.into_iter().collect(),
            meanings,
        );
        for (name, _) in draft.named.iter().filter(|(_, (index, _))| section.is_barren(*index)) {
            let span = section
                .meanings
                .iter()
                .find(|own| own.title == *name)
                .map(|own| own.span)
                .unwrap_or_default();
            self.report(Fault::new(
                "invalid-grammar",
                span,
                format!("no text is a `{name}`: each of its alternatives goes on for ever"),
            ));
        }
        (section, domains)
    }

    fn productions(
        &mut self,
        productions: &'t [Production],
        draft: &mut Draft<'t>,
        units: &Units<'t>,
    ) {
        let is_lexis = draft.is_lexis;
        let productions = || productions.iter().filter(|own| !is_lexis || own.name.text != "UNIT");
        for Production { name, .. } in productions() {
            if name.text == "UNIT" {
                self.report(Fault::new(
                    "invalid-grammar",
                    name.span,
                    "`UNIT` belongs under `LEXIS`",
                ));
            }
            if !draft.named.contains_key(&name.text) {
                let entry =
                    (draft.nonterminal(&name.text), self.nonterminal_domain(name, is_lexis));
                draft.named.insert(name.text.clone(), entry);
            }
        }
        for Production { name, right } in productions() {
            let (left, domain) = draft.named[&name.text].clone();
            match right {
                Right::Range { members, is_complement } => {
                    self.character_range(name, members, *is_complement, draft)
                }
                Right::Alternatives(alternatives) => {
                    for alternative in alternatives {
                        let (right, operands) = self.elements(alternative, draft, units);
                        let is_text = is_lexis
                            && alternative.value.is_none()
                            && !self.is_declared_as_node(&domain);
                        let recipe = match is_text {
                            true => Recipe::Typed {
                                action: Action::Text,
                                domain: Domain::Quotation,
                                target: domain.clone(),
                            },
                            false => {
                                Recipe::Written { alternative, operands, target: domain.clone() }
                            }
                        };
                        draft.rule(left, right, alternative.span, recipe);
                    }
                }
            }
        }
    }

    /// A nonterminal of `LEXIS` has a domain to itself, since its token may have another value.
    pub fn nonterminal_domain(&mut self, name: &Name, is_lexis: bool) -> Domain {
        let own = if is_lexis {
            self.module().declared.get(name.stem()).cloned()
        } else {
            self.own_domain(name)
        };
        if !is_lexis {
            return own.unwrap_or(Domain::Unknown);
        }
        let title =
            own.and_then(|own| self.domains.name_of(&own)).unwrap_or_else(|| name.default_domain());
        let id = self.domains.add(&title, name.span);
        self.modules.iter_mut().for_each(|module| module.open.extend([id]));
        Domain::Named(id)
    }

    fn character_range(
        &mut self,
        name: &Name,
        members: &[Member],
        is_complement: bool,
        draft: &mut Draft<'t>,
    ) {
        let (left, target) = draft.named[&name.text].clone();
        let constant = |member: &Member| {
            if let Member::Text(text) = member {
                Some(Domain::Constant(text.clone()))
            } else {
                None
            }
        };
        let constants =
            members.iter().map(constant).collect::<Option<Vec<_>>>().filter(|_| !is_complement);
        let domain = constants.map_or(Domain::Quotation, Domain::union);
        let is_long = |member: &Member| {
            draft.is_lexis && matches!(member, Member::Text(text) if text.chars().count() > 1)
        };
        let (long, members): (IndexSet<_>, IndexSet<_>) =
            members.iter().cloned().partition(is_long);
        if is_complement && !long.is_empty() {
            self.report(Fault::new(
                "invalid-grammar",
                name.span,
                "in `LEXIS`, `=/=` takes single characters",
            ));
        }
        let mut rights =
            vec![vec![draft.terminal(Terminal {
                is_complement,
                ..Terminal::of(members.into_iter().collect())
            })]];
        rights.extend(long.iter().filter_map(|own| {
            if let Member::Text(text) = own { Some(draft.spelt(text)) } else { None }
        }));
        for right in rights {
            draft.rule(
                left,
                right,
                name.span,
                Recipe::Typed {
                    action: Action::Text,
                    domain: domain.clone(),
                    target: target.clone(),
                },
            );
        }
    }

    pub fn elements(
        &mut self,
        alternative: &'t Alternative,
        draft: &mut Draft<'t>,
        units: &Units<'t>,
    ) -> (Vec<parsing::Symbol>, Vec<Operand>) {
        let (mut right, mut operands, mut marker) = (vec![], vec![], None);
        for (index, element) in alternative.elements.iter().enumerate() {
            let (symbol, domain) = match &element.symbol {
                Symbol::Terminal { text, is_out } => {
                    // In `"ID" id` the two stand for one token.
                    let next = alternative
                        .elements
                        .get(index + 1)
                        .filter(|own| own.repetition.is_none())
                        .and_then(Element::name);
                    if element.repetition.is_none()
                        && next.is_some_and(|name| {
                            draft.find(name).is_none() && units.may_follow(text, name)
                        })
                    {
                        marker = Some(text);
                        operands.push(Operand::Constant(text.clone()));
                        continue;
                    }
                    let terminal = units.terminal(text, *is_out);
                    if *is_out && terminal.is_none() {
                        self.report(Fault::new(
                            "invalid-grammar",
                            element.span,
                            "no `UNIT` yields a token with this mark",
                        ));
                    }
                    (
                        terminal
                            .map(|own| draft.terminal(own))
                            .unwrap_or_else(|| draft.literal(text, element.span)),
                        Domain::Quotation,
                    )
                }
                Symbol::Nonterminal(name) => {
                    let (index, domain) = draft
                        .find(name)
                        .unwrap_or_else(|| self.token(name, marker.take(), draft, units));
                    (parsing::Symbol::Nonterminal(index), domain)
                }
            };
            let sign =
                element.repetition.as_ref().map_or("", |own| if own.is_filled { "+" } else { "*" });
            operands.push(match &element.symbol {
                Symbol::Terminal { text, .. } if sign.is_empty() => Operand::Constant(text.clone()),
                _ => {
                    let name = Name {
                        text: element.name().map_or("", |own| &own.text).to_owned() + sign,
                        span: element.span,
                    };
                    Operand::Symbol { position: right.len(), name, domain: domain.repeated(sign) }
                }
            });
            right.push(draft.iterator(symbol, element));
        }
        (right, operands)
    }

    /// The alternatives that a `MODULE` or the grammar's `DOMAINS` gives to a domain of this one's name.
    pub fn declared_alternatives(&self, domain: &Domain) -> Vec<Domain> {
        let name = self.domains.name_of(domain).unwrap_or_default();
        let is_written = |own: &&super::Namespace<'_>| {
            own.tree
                .declarations
                .iter()
                .any(|own| own.name.as_ref().is_some_and(|own| own.text == name))
        };
        let ids = self.modules.iter().filter(is_written).filter_map(|own| own.domains.get(&name));
        ids.flat_map(|id| self.domains.whole().alternatives(&Domain::Named(*id))).collect()
    }

    fn is_declared_as_node(&self, domain: &Domain) -> bool {
        self.declared_alternatives(domain).iter().any(|own| matches!(own, Domain::Node { .. }))
    }
}
