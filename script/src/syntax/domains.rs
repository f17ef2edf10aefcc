//! Declarations and domain expressions.

use super::tokens::Kind;
use super::tree::{Declaration, DomainExpr, DomainKind, Field, Name};
use super::{Parsed, Parser};

impl Parser<'_> {
    pub(super) fn declaration(&mut self) -> Parsed<Declaration> {
        let (mut variables, mut name) = (vec![], None);
        if self.token().kind == Kind::Common || self.ahead(1).text == "." {
            variables = self.separated(",", Self::declared_variable)?;
            self.expect(":")?;
        }
        if variables.is_empty() || self.token().kind == Kind::Proper && self.ahead(1).text == "=" {
            name = Some(self.domain_name()?);
            self.expect("=")?;
        } else {
            self.eat("=");
        }
        Ok(Declaration { variables, name, domain: self.domain()? })
    }

    fn declared_variable(&mut self) -> Parsed<Name> {
        if self.token().kind != Kind::Proper {
            return self.variable();
        }
        let owner = self.domain_name()?;
        self.expect(".")?;
        let name = self.variable()?;
        Ok(Name { text: format!("{}.{}", owner.text, name.text), span: owner.span.to(name.span) })
    }

    pub(super) fn domain(&mut self) -> Parsed<DomainExpr> {
        self.joined_domains("|", Self::function_domain, DomainKind::Union)
    }

    fn joined_domains(
        &mut self,
        separator: &str,
        operand: fn(&mut Self) -> Parsed<DomainExpr>,
        join: fn(Vec<DomainExpr>) -> DomainKind,
    ) -> Parsed<DomainExpr> {
        let start = self.token().span;
        Ok(match <[_; 1]>::try_from(self.separated(separator, operand)?) {
            Ok([only]) => only,
            Err(several) => DomainExpr { kind: join(several), span: self.since(start) },
        })
    }

    fn function_domain(&mut self) -> Parsed<DomainExpr> {
        let from = self.joined_domains("EXT", Self::simple_domain, DomainKind::Extension)?;
        if !self.eat("->") {
            return Ok(from);
        }
        let to = self.nested(Self::function_domain)?;
        Ok(DomainExpr {
            span: from.span.to(to.span),
            kind: DomainKind::Function([from, to].into()),
        })
    }

    pub(super) fn simple_domain(&mut self) -> Parsed<DomainExpr> {
        self.nested(|parser| {
            let start = parser.token().span;
            let mut kind = match (parser.token().kind.clone(), parser.token().text) {
                (Kind::Proper, _) => DomainKind::Name(parser.domain_name()?),
                (Kind::Quotation(_), _) => DomainKind::Constant(parser.quotation("a domain")?),
                (_, "(") => DomainKind::Tuple(parser.bracketed(")", Self::field)?),
                (_, "<") => DomainKind::Tuple(parser.bracketed(">", Self::field)?),
                (_, "[") => DomainKind::Node(parser.node(Self::simple_domain)?),
                _ if parser.eat("?") => DomainKind::Undefined,
                _ => return Err(parser.expected("a domain")),
            };
            while parser.is_any(&["*", "+"]) {
                let element = DomainExpr { kind, span: parser.since(start) }.into();
                kind = DomainKind::List { element, is_filled: parser.is("+") };
                parser.advance();
                parser.deepen()?;
            }
            Ok(DomainExpr { kind, span: parser.since(start) })
        })
    }

    fn field(&mut self) -> Parsed<Field> {
        if self.token().kind != Kind::Common {
            return Ok(Field::Unnamed(self.domain()?));
        }
        Ok(Field::Named(self.variable()?, self.eat(":").then(|| self.domain()).transpose()?))
    }
}
