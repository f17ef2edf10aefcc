//! Gives the main function its arguments.

use super::heap::{NOTHING, Object, Ref};
use super::{Machine, Outcome};
use crate::code::{Code, Variable};
use crate::parsing::{Action, Instruction};

pub enum Argument<'p> {
    /// What the parser has made of this text.
    Program(Vec<Instruction<'p>>, &'p str),
    Data(&'p Code),
}

impl<'p> Machine<'p> {
    /// The main function's result, unevaluated.
    pub(super) fn call(
        &mut self,
        main: &'p Code,
        arguments: Vec<(Variable, Argument<'p>)>,
    ) -> Outcome<Ref> {
        let mut environment = NOTHING;
        for (variable, argument) in arguments {
            self.stack.push(environment);
            let value = match argument {
                Argument::Data(code) => self.delay(code, NOTHING),
                Argument::Program(instructions, text) => self.build(instructions, text)?,
            };
            self.stack.clear();
            environment = self.bind(variable, value, environment);
        }
        Ok(self.heap.add(Object::Thunk(main, environment)))
    }

    fn build(&mut self, instructions: Vec<Instruction<'p>>, text: &str) -> Outcome<Ref> {
        for instruction in instructions {
            let (action, count, span) = match instruction {
                Instruction::Text(span) => (&Action::Text, 0, span),
                Instruction::Reduce { action, count, span } => (action, count, span),
            };
            let parts = self.stack.split_off(self.stack.len() - count);
            let value = match action {
                Action::Text => self.quotation(&text[span.range()]),
                Action::Pass => parts[0],
                Action::List => self.slice(parts),
                Action::Append => self.extended(parts[0], &parts[count - 1..])?,
                Action::Evaluate(inputs, code) => {
                    let environment = inputs.iter().fold(NOTHING, |outer, (position, variable)| {
                        self.bind(*variable, parts[*position], outer)
                    });
                    let thunk = self.delay(code, environment);
                    self.force(thunk)?
                }
            };
            if let Object::Node(_, _, place @ None) = &mut self.heap[value] {
                *place = Some(self.places.len() as u32);
                self.places.push(span);
            }
            self.stack.push(value);
        }
        Ok(self.stack.pop().unwrap_or(NOTHING))
    }
}
