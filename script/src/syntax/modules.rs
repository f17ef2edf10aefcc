//! Modules and their sections.

use super::tokens::Kind;
use super::tree::{
    Definition, Function, Head, Import, Item, Module, ModuleKind, Name, PatternKind,
};
use super::{Parsed, Parser};
use crate::diagnostic::{Fault, one_of};

impl Parser<'_> {
    pub(super) fn module(&mut self) -> Parsed<Module> {
        let (kind, sections): (_, &[&str]) = match self.token().text {
            "PROJECT" => {
                (ModuleKind::Project, &["IMPORTS", "DOMAINS", "INFILES", "OUTFILE", "COMPONENTS"])
            }
            "SYNTAX" => (ModuleKind::Syntax, &["SYNTAX", "DOMAINS", "LEXIS"]),
            "MODULE" => {
                (ModuleKind::Plain, &["EXPORTS", "IMPORTS", "DOMAINS", "DEFINITIONS", "DEF"])
            }
            _ => return Err(self.expected("`PROJECT`, `SYNTAX` or `MODULE`")),
        };
        self.advance();
        let Name { text: name, span } =
            self.name(Kind::Proper, "the module's name, with a capital")?;
        let mut module = Module { kind, name, span, ..Module::default() };
        if kind == ModuleKind::Syntax {
            module.productions = self.productions()?;
        }
        while !self.eat("END") {
            if !self.is_any(sections) {
                let choices: Vec<_> =
                    sections.iter().chain(&["END"]).map(|word| format!("`{word}`")).collect();
                return Err(self.expected(&one_of(&choices)).label(span, "in this module"));
            }
            self.section(&mut module)?;
            self.eat(";");
        }
        if self.token().text.to_lowercase() != module.name.to_lowercase() {
            return Err(self
                .expected(&format!("`{}`", module.name))
                .label(span, "the `END` closes this module"));
        }
        self.advance();
        self.eat(";");
        module.owners = std::mem::take(&mut self.owners);
        Ok(module)
    }

    fn section(&mut self, module: &mut Module) -> Parsed<()> {
        let (keyword, span) = (self.token().text, self.token().span);
        if keyword != "DEF" {
            self.advance();
        }
        match keyword {
            "EXPORTS" => module.exports.extend(self.separated(",", Self::item)?),
            "IMPORTS" => {
                while self.token().kind == Kind::Proper {
                    module.imports.extend(self.window()?);
                    let _ = self.eat(",") || self.eat(";");
                }
            }
            "DOMAINS" => {
                while matches!(self.token().kind, Kind::Proper | Kind::Common) {
                    module.declarations.push(self.declaration()?);
                    self.eat(";");
                }
            }
            "INFILES" => {
                while self.token().kind == Kind::Proper {
                    module.infiles.push(self.file_of_domain()?);
                    let _ = self.eat(",") || self.eat(";");
                }
            }
            "OUTFILE" if module.outfile.is_some() => {
                return Err(Fault::syntax(span, "a project has one `OUTFILE`"));
            }
            "OUTFILE" => module.outfile = Some(self.file_of_domain()?),
            "COMPONENTS" => module.components.extend(self.separated(",", Self::file_name)?),
            "SYNTAX" => module.productions.extend(self.productions()?),
            "LEXIS" => module.lexis.extend(self.productions()?),
            _ => self.definitions(&mut module.definitions)?,
        }
        Ok(())
    }

    fn item(&mut self) -> Parsed<Item> {
        if self.token().kind == Kind::Common {
            return Ok(Item::Variable(self.variable()?));
        }
        let is_open = self.eat("*");
        let name =
            self.name(Kind::Proper, if is_open { "the name of a domain" } else { "a name" })?;
        if !is_open && self.eat(".") {
            return Ok(Item::Bound { owner: name, name: self.variable()? });
        }
        Ok(Item::Domain { name, is_open })
    }

    fn window(&mut self) -> Parsed<Vec<Import>> {
        let module = self.name(Kind::Proper, "the name of a module")?;
        if !self.is("(") {
            return Err(self.expected("`(`"));
        }
        self.bracketed(")", |parser| {
            let (first, keyword) = (parser.item()?, parser.token().span);
            let (item, renamed) =
                match (parser.eat("RENAMES").then(|| parser.item()).transpose()?, first) {
                    (None, item) => (item, None),
                    (Some(item @ Item::Variable(_)), Item::Variable(new)) => (item, Some(new)),
                    (
                        Some(Item::Domain { name, is_open }),
                        Item::Domain { name: new, is_open: is_starred },
                    ) => (Item::Domain { name, is_open: is_open || is_starred }, Some(new)),
                    _ => {
                        return Err(Fault::syntax(
                            keyword,
                            "a domain renames a domain, and a variable a variable",
                        ));
                    }
                };
            Ok(Import { module: module.clone(), item, renamed })
        })
    }

    fn file_of_domain(&mut self) -> Parsed<(Name, Name)> {
        let domain = self.domain_name()?;
        self.expect("=")?;
        Ok((domain, self.file_name()?))
    }

    fn file_name(&mut self) -> Parsed<Name> {
        let text = self.quotation("a file's name in quotes")?.to_string();
        Ok(Name { text, span: self.tokens[self.at - 1].span })
    }

    /// After a faulty definition it goes on at the next `DEF`, so that one run shows several faults.
    fn definitions(&mut self, definitions: &mut Vec<Definition>) -> Parsed<()> {
        while self.eat("DEF") || definitions.is_empty() && self.token().kind == Kind::Common {
            match self.definition() {
                Ok(definition) => definitions.push(definition),
                Err(fault) => {
                    let mut rest =
                        self.tokens[self.at..].iter().take_while(|token| token.text != "MODULE");
                    let Some(distance) = rest.position(|token| token.text == "DEF") else {
                        return Err(fault);
                    };
                    self.faults.push(fault);
                    self.at += distance;
                }
            }
        }
        Ok(())
    }

    pub(super) fn definition(&mut self) -> Parsed<Definition> {
        let head = self.head()?;
        self.expect("=")?;
        let body = self.expression()?;
        self.eat(";");
        Ok(Definition { head, body })
    }

    fn head(&mut self) -> Parsed<Head> {
        let (start, mut owner) = (self.at, None);
        if self.token().kind == Kind::Proper && self.ahead(1).text == "." {
            owner = Some(self.domain_name()?);
            self.owners.extend(owner.clone());
            self.advance();
        } else if self.token().kind != Kind::Common {
            return Ok(Head::Pattern(self.pattern()?));
        }
        let (name, mut parameters) = (self.variable()?, vec![]);
        while !self.is_any(&["=", ":", "PRE", "CAT", "->", "|", "EXT"]) {
            self.check_count(parameters.len())?;
            parameters.push(self.pattern()?);
        }
        let mut result = None;
        // In `f n : Q`, the domain is that of the result.
        if let Some(last) = parameters.last_mut().filter(|_| !self.is(":"))
            && let PatternKind::Variable(name, domain @ Some(_)) = &mut last.kind
        {
            (last.span, *domain) = (name.span, None);
            self.at = self.tokens.partition_point(|token| token.span.start < name.span.end);
        }
        if self.eat(":") {
            result = Some(self.domain()?);
        }
        if self.is_any(&["PRE", "CAT"]) && owner.is_none() && parameters.is_empty() {
            self.at = start;
            return Ok(Head::Pattern(self.pattern()?));
        }
        Ok(Head::Function(Function { owner, name, parameters, result }))
    }
}
