//! Random expressions and conditions. Each is an atom or in parentheses.

use super::{Body, Mode, Routine, Writer};

impl Writer {
    /// A boolean that is true more often than not, so that a run gets past it.
    pub(super) fn likely(&mut self, depth: u32) -> String {
        let (first, second) =
            (self.expression(&Body::Boolean, depth), self.expression(&Body::Boolean, depth));
        match self.random.u32(..4) {
            0 => first,
            1 => format!("({first} or {second})"),
            _ => format!("({first} or {second} or not {first})"),
        }
    }

    pub(super) fn expression(&mut self, body: &Body, depth: u32) -> String {
        if depth == 0 || self.one_in(5) {
            return self.leaf(body);
        }
        let depth = depth - 1;
        match (self.random.u32(..12), body) {
            (0, _) => format!(
                "if {} then {} else {} fi",
                self.expression(&Body::Boolean, depth),
                self.expression(body, depth),
                self.expression(body, depth)
            ),
            (1 | 2, _) => self.part(body, depth),
            (3 | 4, _) if self.scope.mode != Mode::Yoke => self.function_call(body, depth),
            (5, _) if self.scope.mode == Mode::Condition && self.one_in(2) => {
                format!("old({})", self.expression(body, depth))
            }
            (_, Body::Boolean) if self.scope.mode != Mode::Code && self.one_in(2) => {
                self.condition_form(depth)
            }
            (_, Body::Boolean) => self.boolean(depth),
            (_, Body::Number) => self.number(depth),
            (_, Body::Word) => {
                format!("({} glue {})", self.expression(body, depth), self.expression(body, depth))
            }
            (_, Body::List(element) | Body::Array(element)) => {
                self.collection(body, element, depth)
            }
            (_, Body::Record(inner)) => {
                let (record, x, n) = (
                    self.expression(body, depth),
                    self.expression(inner, depth),
                    self.expression(&Body::Number, depth),
                );
                self.pick(&[
                    format!("record x := {x}, n of-value {n} ee"),
                    format!("change-rec {record} at x by {x} ee"),
                    format!("add-attr n of-value {n} to remove-attr n from {record} ee ee"),
                ])
            }
        }
    }

    fn leaf(&mut self, body: &Body) -> String {
        let variables = self.variables(|variable| variable.body == *body);
        if !variables.is_empty() && !self.one_in(4) {
            return self.pick(&variables).name;
        }
        match body {
            Body::Boolean => self.random.bool().to_string(),
            Body::Number => {
                self.pick(&["0", "1", "1", "1", "2", "2", "3", "(-1)", "5", "0.5"]).into()
            }
            Body::Word => self.pick(&["''", "'a'", "'ab'", "'é\\'", "'overflow'"]).into(),
            Body::List(element) | Body::Array(element) => {
                let length = if self.one_in(8) { 0 } else { self.random.usize(1..4) };
                let elements: Vec<String> = (0..length).map(|_| self.leaf(element)).collect();
                format!(
                    "{} [{}]",
                    if matches!(body, Body::List(_)) { "list" } else { "array" },
                    elements.join(", ")
                )
            }
            Body::Record(inner) => {
                format!("record n := {}, x := {} ee", self.leaf(&Body::Number), self.leaf(inner))
            }
        }
    }

    /// A number that is often a valid index.
    pub(super) fn index(&mut self, depth: u32) -> String {
        if self.one_in(3) {
            self.expression(&Body::Number, depth)
        } else {
            self.pick(&["1", "1", "2"]).into()
        }
    }

    /// The body of some collection, preferably one that a variable has.
    fn collection_body(&mut self, wanted: Option<&Body>) -> (Body, Body) {
        let known = self.variables(|variable| matches!(&variable.body, Body::List(element) | Body::Array(element) if wanted.is_none_or(|wanted| **element == *wanted)));
        let element = Box::new(wanted.cloned().unwrap_or(Body::Number));
        let body = if known.is_empty() {
            self.pick(&[Body::List(element.clone()), Body::Array(element)])
        } else {
            self.pick(&known).body
        };
        let (Body::List(element) | Body::Array(element)) = body.clone() else {
            unreachable!("a collection was chosen")
        };
        (body, *element)
    }

    /// An element or an attribute.
    fn part(&mut self, body: &Body, depth: u32) -> String {
        let records = self.variables(|variable| matches!(&variable.body, Body::Record(inner) if **inner == *body || *body == Body::Number));
        if !records.is_empty() && self.one_in(2) {
            let record = self.pick(&records).body;
            return format!(
                "{}.{}",
                self.expression(&record, depth),
                if *body == Body::Number { "n" } else { "x" }
            );
        }
        let (collection, _) = self.collection_body(Some(body));
        let text = self.expression(&collection, depth);
        if matches!(collection, Body::List(_)) && self.one_in(2) {
            format!("top({text})")
        } else {
            format!("{text}[{}]", self.index(depth))
        }
    }

    pub(super) fn arguments(&mut self, routine: &Routine, depth: u32) -> String {
        let mut arguments: Vec<String> =
            routine.values.iter().map(|body| self.expression(body, depth)).collect();
        if routine.is_recursive {
            arguments[0] = format!("min({}, 3)", arguments[0]);
        }
        arguments.join(", ")
    }

    fn function_call(&mut self, body: &Body, depth: u32) -> String {
        let is_callable = |routine: &&Routine| {
            routine.result.as_ref() == Some(body)
                && (routine.keyword == "fun" || self.scope.mode != Mode::Code)
        };
        let callable: Vec<Routine> = self.routines.iter().filter(is_callable).cloned().collect();
        if callable.is_empty() {
            return self.expression(body, depth + 1);
        }
        let routine = self.pick(&callable);
        format!("{}({})", routine.name, self.arguments(&routine, depth))
    }

    fn boolean(&mut self, depth: u32) -> String {
        let order = self.pick(&["<", "<=", ">", ">=", "=", "<>"]);
        let (body, operator) = match self.random.u32(..12) {
            0 => return format!("(not {})", self.expression(&Body::Boolean, depth)),
            1 => {
                return format!(
                    "({} <= {} {order} {})",
                    self.leaf(&Body::Number),
                    self.expression(&Body::Number, depth),
                    self.expression(&Body::Number, depth)
                );
            }
            2 => {
                let (collection, _) = self.collection_body(None);
                let (first, second) =
                    (self.expression(&collection, depth), self.expression(&collection, depth));
                return self.pick(&[
                    format!("permutation({first}, {second})"),
                    format!("permutation({first} glue {second}, {second} glue {first})"),
                    format!("no-repetitions({first})"),
                ]);
            }
            3 | 4 => {
                let variables = self.variables(|_| true);
                (
                    if variables.is_empty() { self.body(1) } else { self.pick(&variables).body },
                    self.pick(&["=", "<>"]),
                )
            }
            5 => (Body::Word, order),
            6..9 => (Body::Boolean, self.pick(&["and", "or", "implies", "iff"])),
            _ => (Body::Number, order),
        };
        format!("({} {operator} {})", self.expression(&body, depth), self.expression(&body, depth))
    }

    fn number(&mut self, depth: u32) -> String {
        let operand = self.expression(&Body::Number, depth);
        match self.random.u32(..14) {
            0 => format!("({}({operand}))", self.pick(&["abs", "-"])),
            1 => format!(
                "{}({operand}, {})",
                self.pick(&["min", "max"]),
                self.expression(&Body::Number, depth)
            ),
            2 => format!("({operand} ^ min({}, 3))", self.index(depth)),
            3 => format!("size({})", self.expression(&Body::Word, depth)),
            4 | 5 => {
                let (collection, _) = self.collection_body(Some(&Body::Number));
                format!(
                    "{}({})",
                    self.pick(&["sum", "sum", "min", "max"]),
                    self.expression(&collection, depth)
                )
            }
            6 | 7 => {
                let (collection, element) = self.collection_body(None);
                let text = self.expression(&collection, depth);
                if self.one_in(2) {
                    format!("size({text})")
                } else {
                    format!("count({text}, {})", self.expression(&element, depth))
                }
            }
            _ => format!(
                "({operand} {} {})",
                self.pick(&["+", "+", "-", "-", "*", "/", "div", "mod"]),
                self.expression(&Body::Number, depth)
            ),
        }
    }

    fn collection(&mut self, body: &Body, element: &Body, depth: u32) -> String {
        let (whole, item, index) =
            (self.expression(body, depth), self.expression(element, depth), self.index(depth));
        match (self.random.u32(..6), body) {
            (0, _) => format!("({whole} glue {})", self.expression(body, depth)),
            (1, _) => format!("{whole}[{index}..{}]", self.index(depth)),
            (2 | 3, Body::List(_)) => format!("push {item} on {whole} ee"),
            (4, Body::List(_)) => format!("pop({whole})"),
            (_, Body::List(_)) => format!("list {item} ee"),
            (2 | 3, _) => format!("add-to-arr {whole} new {item} ee"),
            (4, _) => format!("change-arr {whole} at {index} by {item} ee"),
            _ => format!("array-of(min({index}, 3), {item})"),
        }
    }

    fn condition_form(&mut self, depth: u32) -> String {
        let body = self.body(1);
        match self.random.u32(..7) {
            0 => format!("defined({})", self.expression(&body, depth + 1)),
            1 => format!("({} is {})", self.expression(&body, depth), self.ty(&body)),
            2 if self.scope.mode != Mode::Yoke => format!(
                "({{ {} }} @ {})",
                self.simple_block(depth),
                self.expression(&Body::Boolean, depth)
            ),
            form => {
                let (domain, element) = match form {
                    3 if self.scope.mode != Mode::Yoke => ("as boolean".to_owned(), Body::Boolean),
                    4 | 5 => (
                        format!(
                            "in max({}, -1)..min({}, 3)",
                            self.leaf(&Body::Number),
                            self.expression(&Body::Number, depth)
                        ),
                        Body::Number,
                    ),
                    _ => {
                        let (collection, element) = self.collection_body(None);
                        (format!("in {}", self.expression(&collection, depth)), element)
                    }
                };
                let (quantifier, variable) =
                    (self.pick(&["forall", "exists"]), self.declare("k", &element));
                let condition = self.expression(&Body::Boolean, depth + 1);
                self.scope.variables.pop();
                format!("({quantifier} {variable} {domain} : {condition})")
            }
        }
    }
}
