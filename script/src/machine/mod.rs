//! Evaluates [`Code`] by need.
//!
//! What is left to do is a stack of frames on the heap. A call in tail position adds none, so a
//! definition with continuations loops in constant space, and other recursion is bounded only by memory.

mod functions;
mod heap;
mod input;
mod lists;
mod primitives;
mod printing;

use crate::code::{Code, Primitive, Variable};
use crate::diagnostic::{Fault, Span};
use crate::syntax::tree::Literal;
use heap::{Cause, FALSE, Heap, MAX_LIVE, NOTHING, Object, Ref, TRUE};
pub use input::Argument;

/// How often a primitive that walks through a value may meet another while it waits for a part.
const MAX_NESTING: usize = 2_000_000;

/// How many levels of an expression may be worked out before its value is needed.
const QUICK_DEPTH: u8 = 3;

type Outcome<T> = Result<T, Box<Fault>>;

/// What to do with the value that is being computed.
enum Frame<'p> {
    /// Keep it in the thunk.
    Update(Ref),
    /// Apply it to this.
    Argument(Ref, &'p Span),
    /// Look it up in this updated function.
    Key(Ref, &'p Span),
    Force(Variable, &'p Code, Ref),
    Branch(&'p [Code; 3], &'p Span, Ref),
    /// It is the next operand. So many are on the stack already.
    Operand(&'p Code, u32, Ref),
}

enum State<'p> {
    Evaluate(&'p Code, Ref),
    /// An object that may be a thunk.
    Enter(Ref),
    Return(Ref),
}

pub struct Machine<'p> {
    heap: Heap<'p>,
    frames: Vec<Frame<'p>>,
    /// The operands of primitives, and whatever else must outlive a collection.
    stack: Vec<Ref>,
    globals: Vec<Ref>,
    /// The places in the inputs that nodes were parsed at.
    places: Vec<Span>,
    steps_left: u64,
    nesting: usize,
    /// The last variable or call that was evaluated.
    at: &'p Span,
}

impl<'p> Machine<'p> {
    pub fn new(
        globals: &'p [(Variable, Code)],
        max_steps: Option<u64>,
        start: &'p Span,
    ) -> Machine<'p> {
        let mut heap = Heap::new();
        let mut table =
            vec![NOTHING; globals.iter().map(|(own, _)| own.0 as usize + 1).max().unwrap_or(0)];
        for (variable, code) in globals {
            table[variable.0 as usize] = heap.add(Object::Thunk(code, NOTHING));
        }
        let steps_left = max_steps.unwrap_or(u64::MAX);
        Machine {
            heap,
            frames: vec![],
            stack: vec![],
            globals: table,
            places: vec![],
            steps_left,
            nesting: 0,
            at: start,
        }
    }

    fn exhausted<T>(&self, what: &str) -> Outcome<T> {
        Err(Fault::new("out-of-resources", *self.at, what)
            .label(*self.at, "while this was evaluated")
            .into())
    }

    #[inline]
    fn step(&mut self) -> Outcome<()> {
        let none_left = || {
            Fault::new("out-of-steps", *self.at, "the run has used up its steps")
                .label(*self.at, "while this was evaluated")
        };
        self.steps_left = self.steps_left.checked_sub(1).ok_or_else(none_left)?;
        Ok(())
    }

    fn collect(&mut self, current: Ref) -> Outcome<()> {
        use Frame::*;
        let held = self.frames.iter().map(
            |(Update(own)
             | Argument(own, _)
             | Key(own, _)
             | Force(.., own)
             | Branch(.., own)
             | Operand(.., own))| *own,
        );
        let roots =
            held.chain(self.stack.iter().chain(&self.globals).copied()).chain([current]).collect();
        if self.heap.collect(roots) > MAX_LIVE {
            return self.exhausted("the run needs too much memory; a recursion may never end");
        }
        Ok(())
    }

    /// The object's value, as far as its outermost form. This may collect whatever the stack does not lead to.
    fn force(&mut self, object: Ref) -> Outcome<Ref> {
        if let Some(value) = self.heap.value(object) {
            return Ok(value);
        } else if self.nesting == MAX_NESTING {
            return self.exhausted("comparisons or walks through lists are nested too deep");
        }
        self.nesting += 1;
        let value = crate::with_room(|| self.run(State::Enter(object)));
        self.nesting -= 1;
        value
    }

    fn run(&mut self, mut state: State<'p>) -> Outcome<Ref> {
        let base = self.frames.len();
        loop {
            state = match state {
                State::Evaluate(code, environment) => {
                    if self.heap.is_due() {
                        self.collect(environment)?;
                    }
                    self.evaluate(code, environment)?
                }
                State::Enter(object) => self.enter(object, base)?,
                State::Return(value) => {
                    match (self.frames.len() > base).then(|| self.frames.pop()).flatten() {
                        Some(frame) => self.resume(frame, value, base)?,
                        None => return Ok(value),
                    }
                }
            };
        }
    }

    fn enter(&mut self, object: Ref, base: usize) -> Outcome<State<'p>> {
        let object = self.heap.resolve(object);
        match self.heap[object] {
            Object::Thunk(code, environment) => {
                // A thunk that is all that is left of another shares its frame.
                if let Some(&Frame::Update(outer)) = self.frames[base..].last() {
                    self.heap[object] = Object::Forward(outer);
                } else {
                    self.heap[object] = Object::Active;
                    self.frames.push(Frame::Update(object));
                }
                Ok(State::Evaluate(code, environment))
            }
            Object::Active => {
                let fault = Fault::new(
                    "circular-value",
                    *self.at,
                    "this value is needed to compute itself",
                );
                Err(fault
                    .hint("a `LET` or a `DEF` sees itself, so a new value needs a new name")
                    .into())
            }
            _ => Ok(State::Return(object)),
        }
    }

    fn bind(&mut self, variable: Variable, value: Ref, outer: Ref) -> Ref {
        self.heap.add(Object::Binding { variable, value, outer })
    }

    fn look_up(&self, wanted: Variable, mut environment: Ref) -> Ref {
        while let Object::Binding { variable, value, outer } = self.heap[environment] {
            if variable == wanted {
                return value;
            }
            environment = outer;
        }
        unreachable!("the checker binds every variable")
    }

    fn undefined(&mut self, span: &'p Span, cause: Cause, blamed: Ref) -> Ref {
        self.heap.add(Object::Undefined(span, cause, blamed))
    }

    fn is_undefined(&self, value: Ref) -> bool {
        matches!(self.heap[value], Object::Undefined(..))
    }

    /// The `?` of an operation that cannot take this value.
    fn refuse(&mut self, value: Ref, span: &'p Span) -> Ref {
        if self.is_undefined(value) {
            value
        } else {
            self.undefined(span, Cause::WrongOperand, value)
        }
    }

    /// An object for the code, perhaps unevaluated, if that takes a few operations that cannot run for
    /// long. A thunk would cost more, and would hold on to its whole environment.
    #[inline(always)]
    fn at_once(&mut self, code: &'p Code, environment: Ref, depth: u8) -> Option<Ref> {
        match code {
            Code::Local(variable, _) => Some(self.look_up(*variable, environment)),
            Code::Global(variable, _) => Some(self.globals[variable.0 as usize]),
            Code::Apply(..) => None,
            _ => self.made_at_once(code, environment, depth),
        }
    }

    fn made_at_once(&mut self, code: &'p Code, environment: Ref, depth: u8) -> Option<Ref> {
        Some(match code {
            // A tuple of arguments is nearly always taken apart.
            Code::Tuple(parts) | Code::Node(_, parts)
                if depth == QUICK_DEPTH && parts.len() <= 4 =>
            {
                let parts = parts
                    .iter()
                    .map(|own| self.delay_within(own, environment, depth - 1))
                    .collect();
                self.heap.add(if let Code::Node(label, _) = code {
                    Object::Node(parts, *label, None)
                } else {
                    Object::Tuple(parts, None)
                })
            }
            Code::Literal(Literal::Truth(truth)) => {
                if *truth {
                    TRUE
                } else {
                    FALSE
                }
            }
            Code::Literal(Literal::Number(number)) => self.heap.add(Object::Number(number.clone())),
            Code::Literal(Literal::Quotation(text)) => {
                self.heap.add(Object::Quotation(text.clone()))
            }
            Code::Undefined(span) => self.undefined(span, Cause::Written, NOTHING),
            Code::Lambda(variable, body) => {
                self.heap.add(Object::Closure(*variable, body, environment))
            }
            Code::If(parts, _) if depth > 0 => {
                match self.at_once(&parts[0], environment, depth - 1)? {
                    TRUE => self.at_once(&parts[1], environment, depth - 1)?,
                    FALSE => self.at_once(&parts[2], environment, depth - 1)?,
                    _ => return None,
                }
            }
            Code::Primitive(primitive, operands, span) if depth > 0 && operands.len() <= 2 => {
                let mut values = [NOTHING; 2];
                for (value, operand) in values.iter_mut().zip(operands) {
                    let object = self.at_once(operand, environment, depth - 1)?;
                    *value = self.heap.value(object)?;
                }
                self.quick(primitive, &values[..operands.len()], span)?
            }
            _ => return None,
        })
    }

    fn delay(&mut self, code: &'p Code, environment: Ref) -> Ref {
        self.delay_within(code, environment, QUICK_DEPTH)
    }

    fn delay_within(&mut self, code: &'p Code, environment: Ref, depth: u8) -> Ref {
        self.at_once(code, environment, depth)
            .unwrap_or_else(|| self.heap.add(Object::Thunk(code, environment)))
    }

    fn delay_all(&mut self, codes: &'p [Code], environment: Ref) -> Box<[Ref]> {
        codes.iter().map(|code| self.delay(code, environment)).collect()
    }

    fn evaluate(&mut self, code: &'p Code, mut environment: Ref) -> Outcome<State<'p>> {
        match code {
            Code::Apply(..) => Ok(self.push_arguments(code, environment)),
            Code::Force(variable, parts) => match self.evaluated(&parts[0], environment) {
                Some(value) => {
                    Ok(State::Evaluate(&parts[1], self.bind(*variable, value, environment)))
                }
                None => {
                    self.frames.push(Frame::Force(*variable, &parts[1], environment));
                    Ok(State::Evaluate(&parts[0], environment))
                }
            },
            Code::If(..) => Ok(self.branch(code, environment)),
            Code::Primitive(..) => self.operands(code, 0, environment),
            Code::Bind(bindings, body) => {
                for (variable, code) in bindings {
                    let value = self.delay(code, environment);
                    environment = self.bind(*variable, value, environment);
                }
                Ok(State::Evaluate(body, environment))
            }
            Code::Recursive(bindings, body) => {
                let first = self.stack.len();
                for (variable, _) in bindings {
                    let thunk = self.heap.add(Object::Active);
                    self.stack.push(thunk);
                    environment = self.bind(*variable, thunk, environment);
                }
                for (thunk, (_, code)) in self.stack.drain(first..).zip(bindings) {
                    self.heap[thunk] = match code {
                        Code::Lambda(variable, body) => {
                            Object::Closure(*variable, body, environment)
                        }
                        _ => Object::Thunk(code, environment),
                    };
                }
                Ok(State::Evaluate(body, environment))
            }
            _ => Ok(State::Enter(self.construct(code, environment))),
        }
    }

    fn evaluated(&mut self, code: &'p Code, environment: Ref) -> Option<Ref> {
        self.at_once(code, environment, 2).and_then(|own| self.heap.value(own))
    }

    /// Goes down a chain of conditionals, such as a `CASE` makes, while the tests need no evaluation.
    fn branch(&mut self, mut code: &'p Code, environment: Ref) -> State<'p> {
        while let Code::If(parts, span) = code {
            code = match self.evaluated(&parts[0], environment) {
                Some(TRUE) => &parts[1],
                Some(FALSE) => &parts[2],
                _ => {
                    self.frames.push(Frame::Branch(parts, span, environment));
                    return State::Evaluate(&parts[0], environment);
                }
            };
        }
        State::Evaluate(code, environment)
    }

    fn push_arguments(&mut self, mut code: &'p Code, environment: Ref) -> State<'p> {
        while let Code::Apply(parts, span) = code {
            let argument = self.delay(&parts[1], environment);
            self.frames.push(Frame::Argument(argument, span));
            code = &parts[0];
        }
        State::Evaluate(code, environment)
    }

    fn construct(&mut self, code: &'p Code, environment: Ref) -> Ref {
        let object = match code {
            Code::Tuple(parts) => Object::Tuple(self.delay_all(parts, environment), None),
            Code::Node(label, parts) => {
                Object::Node(self.delay_all(parts, environment), *label, None)
            }
            Code::Pre(parts) => Object::Pre {
                head: self.delay(&parts[0], environment),
                tail: self.delay(&parts[1], environment),
                flat: NOTHING,
            },
            Code::List(parts) => {
                let elements = self.delay_all(parts, environment);
                return self.slice(elements.into());
            }
            _ => {
                if let Code::Local(_, span) | Code::Global(_, span) = code {
                    self.at = span;
                }
                return self.delay(code, environment);
            }
        };
        self.heap.add(object)
    }

    /// Goes on with a primitive, of whose operands so many are on the stack.
    fn operands(&mut self, code: &'p Code, done: u32, environment: Ref) -> Outcome<State<'p>> {
        let Code::Primitive(primitive, operands, span) = code else {
            unreachable!("only a primitive has operands")
        };
        for (index, operand) in operands.iter().enumerate().skip(done as usize) {
            match self.evaluated(operand, environment) {
                Some(value) => self.stack.push(value),
                None => {
                    self.frames.push(Frame::Operand(code, index as u32, environment));
                    return Ok(State::Evaluate(operand, environment));
                }
            }
        }
        let first = self.stack.len() - operands.len();
        self.at = span;
        let result = self.primitive(primitive, first, span)?;
        self.stack.truncate(first);
        Ok(State::Enter(result))
    }

    fn resume(&mut self, frame: Frame<'p>, value: Ref, base: usize) -> Outcome<State<'p>> {
        Ok(match frame {
            Frame::Update(thunk) => {
                self.heap[thunk] = Object::Forward(value);
                State::Return(value)
            }
            Frame::Argument(argument, span) => match self.heap[value] {
                Object::Closure(variable, mut body, environment) => {
                    self.at = span;
                    self.step()?;
                    let mut environment = self.bind(variable, argument, environment);
                    // A curried function takes all the arguments that wait, with no closure in between.
                    while let (Code::Lambda(next, inner), Some(&Frame::Argument(argument, _))) =
                        (body, self.frames[base..].last())
                    {
                        self.frames.pop();
                        (body, environment) = (inner, self.bind(*next, argument, environment));
                    }
                    State::Evaluate(body, environment)
                }
                Object::Updated { .. } => {
                    self.frames.push(Frame::Key(value, span));
                    State::Enter(argument)
                }
                _ => State::Return(self.refuse(value, span)),
            },
            Frame::Key(function, span) => self.apply_updated(function, value, span)?,
            Frame::Force(variable, body, environment) => {
                State::Evaluate(body, self.bind(variable, value, environment))
            }
            Frame::Branch(parts, span, environment) => match value {
                TRUE => State::Evaluate(&parts[1], environment),
                FALSE => State::Evaluate(&parts[2], environment),
                _ => State::Return(self.refuse(value, span)),
            },
            Frame::Operand(code, done, environment) => {
                self.stack.push(value);
                self.operands(code, done + 1, environment)?
            }
        })
    }
}

impl Primitive {
    /// Every other primitive is `?` if an operand is.
    fn takes_undefined(&self) -> bool {
        matches!(self, Primitive::Equal | Primitive::Has(_) | Primitive::UpdateFunction)
    }
}
