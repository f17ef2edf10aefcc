//! Evaluates the result to the end, and writes it in SCRIPT's notation.

use super::heap::{Cause, Object, Ref, TRUE};
use super::input::Argument;
use super::primitives::MAX_BYTES;
use super::{Machine, Outcome};
use crate::code::{Code, Variable};
use crate::diagnostic::{Fault, Severity, shortened};
use crate::domains::{Domains, Piece};
use crate::syntax::quoted;

pub struct Printed {
    pub text: String,
    /// The characters, if it is a quotation.
    pub quotation: Option<String>,
    /// Where the first `?` in it arose.
    pub undefined: Option<Fault>,
}

/// Each that prints a value finds it on top of the machine's stack.
enum Task {
    Value,
    /// The rest of the list that began at this offset in the text.
    Elements(usize),
    Text(String),
}

impl<'p> Machine<'p> {
    pub fn answer(
        &mut self,
        main: &'p Code,
        arguments: Vec<(Variable, Argument<'p>)>,
        domains: &Domains,
    ) -> Outcome<Printed> {
        let result = self.call(main, arguments)?;
        let result = self.force(result)?;
        let quotation = if let Object::Quotation(text) = &self.heap[result] {
            Some(text.to_string())
        } else {
            None
        };
        let (mut text, mut tasks, mut undefined) = (String::new(), vec![Task::Value], None);
        self.stack.push(result);
        while let Some(task) = tasks.pop() {
            if let Task::Text(own) = task {
                text += &own;
                continue;
            }
            let top = self.stack.len() - 1;
            let value = self.force(self.stack[top])?;
            self.stack.truncate(top);
            self.walk_on(value, value)?;
            if text.len() > MAX_BYTES {
                return self.exhausted("the result is longer than 256 MiB; it may have no end");
            }
            undefined = undefined.or_else(|| self.origin(value, domains));
            match (task, &self.heap[value]) {
                (Task::Value, Object::Pre { .. } | Object::Slice { .. }) => {
                    tasks.push(Task::Elements(text.len()));
                    self.stack.push(value);
                    text.push('<');
                }
                (Task::Elements(start), Object::Pre { .. } | Object::Slice { .. }) => {
                    match self.split(value) {
                        Some((head, tail)) => {
                            text += if text.len() > start + 1 { ", " } else { "" };
                            tasks.extend([Task::Elements(start), Task::Value]);
                            self.stack.extend([tail, head]);
                        }
                        None => text.push('>'),
                    }
                }
                // A list that ends in `?` is `?`.
                (Task::Elements(start), _) => text.replace_range(start.., "?"),
                _ => {
                    let (texts, parts) = self.outline(value, domains);
                    let mut later = texts
                        .into_iter()
                        .flat_map(|own| [Task::Value, Task::Text(own)])
                        .skip(1)
                        .collect::<Vec<_>>();
                    later.reverse();
                    tasks.append(&mut later);
                    self.stack.extend(parts.into_iter().rev());
                }
            }
        }
        let title = if text == "?" { "the result is `?`" } else { "the result has a `?` in it" };
        Ok(Printed {
            text,
            quotation,
            undefined: undefined.map(|fault| Fault { message: title.into(), ..fault }),
        })
    }

    /// The parts of a value that is no list, and the texts before, between and after them.
    fn outline(&self, value: Ref, domains: &Domains) -> (Vec<String>, Vec<Ref>) {
        let between = |open: &str, separators: &[&str], parts: Vec<Ref>, close: &str| {
            let inner = separators.iter().cycle().take(parts.len().saturating_sub(1)).copied();
            let texts: Vec<String> =
                [open].into_iter().chain(inner).chain([close]).map(String::from).collect();
            (if parts.is_empty() { vec![texts.concat()] } else { texts }, parts)
        };
        let text = match &self.heap[value] {
            Object::Number(number) => number.to_string(),
            Object::Quotation(text) => quoted(text),
            Object::Truth => if value == TRUE { "TT" } else { "FF" }.into(),
            Object::Closure(..) => "LAM".into(),
            Object::Pre { .. } | Object::Slice { .. } => "<…>".into(),
            Object::Tuple(items, _) => return between("(", &[", "], items.to_vec(), ")"),
            Object::Updated { root, .. } => {
                return between("LAM{", &[" = ", ", "], self.entries(*root).concat(), "}");
            }
            Object::Node(items, label, _) => {
                let (mut texts, mut text) = (vec![], String::from("["));
                for (index, piece) in domains.pieces(*label).iter().enumerate() {
                    text += if index == 0 { "" } else { " " };
                    match piece {
                        Piece::Constant(own) => text += &quoted(own),
                        Piece::Branch(_) => texts.push(std::mem::take(&mut text)),
                    }
                }
                texts.push(text + "]");
                return (texts, items.to_vec());
            }
            _ => "?".into(),
        };
        (vec![text], vec![])
    }

    /// A value's outermost form, for a message.
    fn sketch(&self, value: Ref, domains: &Domains) -> String {
        let (texts, parts) = self.outline(value, domains);
        let part = |own: &Ref| match self.heap.value(*own).map(|own| self.outline(own, domains)) {
            Some((texts, parts)) if parts.is_empty() => texts.concat(),
            _ => "…".into(),
        };
        let parts = parts.iter().map(part).chain([String::new()]);
        shortened(
            &texts
                .into_iter()
                .zip(parts)
                .take(50)
                .flat_map(|(text, part)| [text, part])
                .collect::<String>(),
        )
    }

    fn origin(&self, value: Ref, domains: &Domains) -> Option<Fault> {
        let Object::Undefined(&span, cause, blamed) = self.heap[value] else { return None };
        let shown = self.sketch(blamed, domains);
        let why = match cause {
            Cause::Written => "it is written here".into(),
            Cause::NoMatch => format!("it arose here: no pattern matches `{shown}`"),
            Cause::DivisionByZero => "it arose here: the divisor is 0".into(),
            Cause::EmptyList => "it arose here: the list is empty".into(),
            Cause::NoSuchElement => format!("it arose here: the list has no element {shown}"),
            Cause::NotANumber => format!("it arose here: {shown} is no number"),
            Cause::NotATruthValue => format!("it arose here: {shown} is neither \"TT\" nor \"FF\""),
            Cause::WrongOperand => format!("it arose here: this cannot take `{shown}`"),
        };
        let fault = Fault { severity: Severity::Note, ..Fault::new("undefined", span, "") }
            .label(span, why);
        Some(match self.heap[blamed] {
            Object::Node(_, _, Some(place)) => {
                fault.label(self.places[place as usize], "that is this phrase")
            }
            _ => fault,
        })
    }
}
