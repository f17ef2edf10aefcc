//! Expressions.

use super::tokens::Kind;
use super::tree::{Binary, Expr, ExprKind, Name, Qualifier, Unary};
use super::{MAX_DEPTH, Parsed, Parser};
use crate::diagnostic::{Fault, Span};

const UNARY: [(&str, Unary); 11] = [
    ("NOT", Unary::Not),
    ("NEG", Unary::Neg),
    ("NUMBER", Unary::Number),
    ("QUOTE", Unary::Quote),
    ("TRUTH", Unary::Truth),
    ("CONC", Unary::Conc),
    ("SIZE", Unary::Size),
    ("HEAD", Unary::Head),
    ("TAIL", Unary::Tail),
    ("VAL", Unary::Val),
    ("OUT", Unary::Out),
];

const BINARY: [(&str, Binary); 17] = [
    ("AND", Binary::And),
    ("OR", Binary::Or),
    ("EQ", Binary::Eq),
    ("NE", Binary::Ne),
    ("LT", Binary::Lt),
    ("LE", Binary::Le),
    ("GT", Binary::Gt),
    ("GE", Binary::Ge),
    ("PLUS", Binary::Plus),
    ("MINUS", Binary::Minus),
    ("MULT", Binary::Mult),
    ("DIV", Binary::Div),
    ("REM", Binary::Rem),
    ("CAT", Binary::Cat),
    ("AUG", Binary::Aug),
    ("PRE", Binary::Pre),
    ("EL", Binary::El),
];

/// Before these, a `;` only ends a definition.
const AFTER_A_DEFINITION: &[&str] =
    &["DEF", "END", "IN", "DOMAINS", "DEFINITIONS", "EXPORTS", "IMPORTS"];

impl Parser<'_> {
    fn made(&self, kind: ExprKind, start: Span) -> Expr {
        Expr { kind, span: self.since(start) }
    }

    /// Parameters and clauses nest once they are translated.
    pub(super) fn check_count(&self, count: usize) -> Parsed<()> {
        let too_many = || {
            Fault::syntax(self.token().span, format!("there are more than {MAX_DEPTH} of these"))
        };
        (count < MAX_DEPTH).then_some(()).ok_or_else(too_many)
    }

    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.token().span;
            let kind = if parser.eat("LAM") {
                let pattern = parser.pattern()?;
                parser.expect(".")?;
                ExprKind::Lambda((pattern, parser.expression()?).into())
            } else if parser.eat("LET") {
                let definitions = parser.separated("LET", Self::definition)?;
                parser.close("IN", start)?;
                ExprKind::Let(definitions, parser.expression()?.into())
            } else {
                return parser.conditional_or_sequence();
            };
            Ok(parser.made(kind, start))
        })
    }

    fn conditional_or_sequence(&mut self) -> Parsed<Expr> {
        let first = self.chain()?;
        let (start, arrow) = (first.span, self.token().span);
        let kind = if self.eat("->") {
            let then = self.expression()?;
            if !self.eat(",") && !self.eat("ELSE") {
                return Err(self.expected("`,` or `ELSE`").label(arrow, "for this conditional"));
            }
            ExprKind::If([first, then, self.expression()?].into())
        } else if self.eat("$") {
            ExprKind::Compose([first, self.expression()?].into())
        } else if self.is(";")
            && !self.is_in_grammar
            && !AFTER_A_DEFINITION.contains(&self.ahead(1).text)
        {
            self.advance();
            applied(first, vec![self.expression()?])
        } else {
            return Ok(first);
        };
        Ok(self.made(kind, start))
    }

    /// All binary operators, `IS` and updatings have one level, and group to the left.
    fn chain(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let mut left = parser.prefixed()?;
            loop {
                let start = left.span;
                if parser.is("{") {
                    left = parser.updating(left)?;
                    left = parser.selections(left)?;
                    left = parser.arguments(left)?;
                } else if parser.eat("IS") {
                    let kind = ExprKind::Is((left, parser.pattern()?).into());
                    left = parser.made(kind, start);
                } else if let Some(operator) = parser.binary_operator() {
                    left = parser.operation(operator, left, Self::prefixed)?;
                } else {
                    return Ok(left);
                }
                parser.deepen()?;
            }
        })
    }

    /// A run of `PRE`s groups to the right, since it makes no sense otherwise.
    fn operation(
        &mut self,
        operator: Binary,
        left: Expr,
        operand: fn(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Expr> {
        let mut right =
            if self.is_any(&["LAM", "LET"]) { self.expression()? } else { operand(self)? };
        if operator == Binary::Pre && self.eat("PRE") {
            right = self.nested(|parser| parser.operation(operator, right, operand))?;
        }
        let start = left.span;
        Ok(self.made(ExprKind::Binary(operator, [left, right].into()), start))
    }

    fn binary_operator(&mut self) -> Option<Binary> {
        BINARY.iter().find(|(word, _)| self.eat(word)).map(|(_, operator)| *operator)
    }

    pub(super) fn unary_operator(&mut self) -> Option<Unary> {
        UNARY.iter().find(|(word, _)| self.eat(word)).map(|(_, operator)| *operator)
    }

    fn updating(&mut self, subject: Expr) -> Parsed<Expr> {
        let (start, opener) = (subject.span, self.advance());
        let mut key = self.expression()?;
        if self.eat("}") {
            return Ok(self.made(ExprKind::Override([subject, key].into()), start));
        }
        let mut pairs = vec![];
        loop {
            self.expect("=")?;
            pairs.push([key, self.expression()?]);
            if !self.eat(",") {
                self.close("}", opener)?;
                return Ok(self.made(ExprKind::Update(subject.into(), pairs), start));
            }
            key = self.expression()?;
        }
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        self.after_operators(|parser| {
            let first = parser.selected()?;
            parser.arguments(first)
        })
    }

    fn after_operators(&mut self, operand: fn(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        let start = self.token().span;
        let Some(operator) = self.unary_operator() else { return operand(self) };
        let operand = self.nested(|parser| parser.after_operators(operand))?;
        Ok(self.made(ExprKind::Unary(operator, operand.into()), start))
    }

    fn arguments(&mut self, mut function: Expr) -> Parsed<Expr> {
        let depth = self.depth;
        while self.starts_argument() {
            self.deepen()?;
            let (start, is_call) = (function.span, self.is("(") && self.is_attached());
            let argument = match self.token().text {
                "LAM" => self.expression()?,
                // In `f(x).a` the field is the result's, and in `f (x).a` the argument's.
                _ if is_call => self.atom()?,
                _ => self.selected()?,
            };
            function = self.made(applied(function, vec![argument]), start);
            function = self.selections(function)?;
        }
        self.depth = depth;
        Ok(function)
    }

    fn starts_argument(&self) -> bool {
        match self.token().kind {
            Kind::Common => !self.starts_production(),
            Kind::Number | Kind::Quotation(_) => true,
            _ => self.is_any(&["(", "<", "[", "?", "TT", "FF", "THIS", "CASE", "LAM"]),
        }
    }

    fn selected(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let object = parser.atom()?;
            parser.selections(object)
        })
    }

    fn selections(&mut self, mut object: Expr) -> Parsed<Expr> {
        while self.eat(".") {
            self.deepen()?;
            let (start, field) = (object.span, self.variable()?);
            object = self.made(ExprKind::Select(object.into(), field), start);
        }
        Ok(object)
    }

    pub(super) fn atom(&mut self) -> Parsed<Expr> {
        let (start, text) = (self.token().span, self.token().text);
        let kind = match text {
            "(" => ExprKind::Tuple(self.bracketed(")", Self::expression)?),
            "[" => ExprKind::Node(self.node(Self::branch)?),
            "<" => self.list()?,
            "CASE" => self.case()?,
            "THIS" => ExprKind::Variable(Name { text: "THIS".into(), span: self.advance() }),
            _ if self.eat("?") => ExprKind::Undefined,
            _ if self.token().kind == Kind::Common => {
                let name = self.variable()?;
                self.mentions.extend(self.is_in_grammar.then(|| name.clone()));
                if self.eat("^") { ExprKind::Inherited(name) } else { ExprKind::Variable(name) }
            }
            _ => ExprKind::Literal(self.literal().ok_or_else(|| self.expected("an expression"))?),
        };
        Ok(self.made(kind, start))
    }

    /// In a node, two operands side by side are two branches, and no application.
    fn branch(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let operand = |parser: &mut Self| parser.after_operators(Self::selected);
            let mut left = operand(parser)?;
            while let Some(operator) = parser.binary_operator() {
                parser.deepen()?;
                left = parser.operation(operator, left, operand)?;
            }
            Ok(left)
        })
    }

    fn list(&mut self) -> Parsed<ExprKind> {
        let opener = self.advance();
        if self.eat(">") {
            return Ok(ExprKind::List(vec![]));
        }
        let first = self.expression()?;
        let kind = if self.eat("..") {
            ExprKind::Range([first, self.expression()?].into())
        } else if self.eat("|") {
            let qualifiers = self.nested(|parser| parser.separated("|", Self::qualifier))?;
            ExprKind::Comprehension(first.into(), qualifiers)
        } else {
            let rest = if self.eat(",") { self.separated(",", Self::expression)? } else { vec![] };
            ExprKind::List([first].into_iter().chain(rest).collect())
        };
        self.close(">", opener)?;
        Ok(kind)
    }

    fn qualifier(&mut self) -> Parsed<Qualifier> {
        self.deepen()?;
        let pattern = self.pattern()?;
        self.expect("<-")?;
        let source = self.expression()?;
        Ok(Qualifier {
            pattern,
            source,
            filter: self.eat("::").then(|| self.expression()).transpose()?,
        })
    }

    fn case(&mut self) -> Parsed<ExprKind> {
        let keyword = self.advance();
        let subject = self.chain()?;
        self.expect("/")?;
        let mut count = 0;
        let clauses = self.separated("/", |parser| {
            let patterns = parser.separated("/", Self::pattern)?;
            count += patterns.len();
            parser.check_count(count)?;
            parser.expect("->")?;
            Ok((patterns, parser.expression()?))
        })?;
        // An `END` before a capital closes the module.
        if self.ahead(1).kind == Kind::Proper && self.is("END") {
            return Err(Fault::syntax(keyword, "this `CASE` has no `END`"));
        }
        self.close("END", keyword)?;
        Ok(ExprKind::Case(subject.into(), clauses))
    }
}

/// All the arguments of a call stay together, since together they choose among overloaded functions.
fn applied(function: Expr, more: Vec<Expr>) -> ExprKind {
    match function.kind {
        ExprKind::Apply(function, arguments) => {
            ExprKind::Apply(function, arguments.into_iter().chain(more).collect())
        }
        _ => ExprKind::Apply(function.into(), more),
    }
}
