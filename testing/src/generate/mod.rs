//! Writes random well-formed programs over the whole language.

mod expressions;
mod instructions;
mod routines;
pub mod sql;

use fastrand::Rng;

/// The text of the program for a seed.
pub fn program(seed: u64) -> String {
    file(seed, Writer::metaprogram)
}

/// The same for a program that has no inputs.
pub fn closed_program(seed: u64) -> String {
    file(seed, Writer::closed_metaprogram)
}

fn file(seed: u64, metaprogram: fn(&mut Writer) -> String) -> String {
    let mut writer = Writer {
        random: Rng::with_seed(seed),
        names: 0,
        routines: vec![],
        scope: Scope::default(),
    };
    let limit = if writer.one_in(6) {
        format!("limit {};\n", writer.pick(&[6, 20]))
    } else {
        String::new()
    };
    let routines: String = (0..writer.random.usize(..4)).map(|_| writer.routine() + "\n").collect();
    format!("{limit}{routines}{}", metaprogram(&mut writer))
}

#[derive(Clone, Debug, PartialEq)]
enum Body {
    Boolean,
    Number,
    Word,
    List(Box<Body>),
    Array(Box<Body>),
    /// Its attributes are `n`, a number, and `x`, of this body.
    Record(Box<Body>),
}

#[derive(Clone)]
struct Variable {
    name: String,
    body: Body,
    is_ghost: bool,
    /// Loop counters and the like, which the generator's own annotations depend on.
    is_fixed: bool,
}

#[derive(Clone)]
struct Routine {
    keyword: &'static str,
    name: String,
    values: Vec<Body>,
    references: Vec<Body>,
    result: Option<Body>,
    /// Whether its first parameter counts its recursion down, and must be small.
    is_recursive: bool,
}

/// What kind of text is being written.
#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    #[default]
    Code,
    Precondition,
    Condition,
    Yoke,
}

#[derive(Clone, Default)]
struct Scope {
    variables: Vec<Variable>,
    mode: Mode,
    /// The loop counters that the routine must declare.
    counters: Vec<String>,
    has_loops: bool,
}

struct Writer {
    random: Rng,
    names: usize,
    routines: Vec<Routine>,
    scope: Scope,
}

impl Writer {
    fn one_in(&mut self, odds: u32) -> bool {
        self.random.u32(..odds) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn body(&mut self, depth: u32) -> Body {
        match self.random.u32(..if depth == 0 { 7 } else { 13 }) {
            0 => Body::Boolean,
            1 => Body::Word,
            2..7 => Body::Number,
            7 | 8 => Body::List(self.body(depth - 1).into()),
            9..12 => Body::Array(self.body(depth - 1).into()),
            _ => Body::Record(self.body(depth - 1).into()),
        }
    }

    /// A type of the body, in a form that can follow `is`.
    fn ty(&mut self, body: &Body) -> String {
        let plain = match body {
            Body::Boolean => "boolean".into(),
            Body::Number => {
                self.pick(&["number", "number", "integer", "integer", "integer", "natural"]).into()
            }
            Body::Word => "word".into(),
            Body::List(element) => format!("list-type {} ee", self.ty(element)),
            Body::Array(element) => format!("array-type {} ee", self.ty(element)),
            Body::Record(inner) if self.one_in(3) => {
                format!(
                    "expand-record-type record-type x as {} ee with record.x = record.x at n by {} ee",
                    self.ty(inner),
                    self.ty(&Body::Number)
                )
            }
            Body::Record(inner) => {
                format!("record-type x as {}, n as {} ee", self.ty(inner), self.ty(&Body::Number))
            }
        };
        match self.random.u32(..if self.scope.mode == Mode::Yoke { 1 } else { 20 }) {
            1 | 2 => format!("({plain} with {})", self.yoke(body)),
            3 => format!("replace-transfer-in {plain} by {} ee", self.yoke(body)),
            _ => plain,
        }
    }

    fn yoke(&mut self, body: &Body) -> String {
        let value =
            Variable { name: "value".into(), body: body.clone(), is_ghost: false, is_fixed: true };
        let outer = std::mem::replace(
            &mut self.scope,
            Scope { variables: vec![value], mode: Mode::Yoke, ..Scope::default() },
        );
        let yoke = match body {
            Body::List(element) if self.one_in(2) => format!("all-list {} ee", self.yoke(element)),
            Body::Array(element) if self.one_in(2) => {
                format!("all-array {} ee", self.yoke(element))
            }
            Body::Number if self.one_in(2) => self
                .pick(&["value < 5", "value <> 1", "6 / value > -3", "integer", "value mod 2 = 0"])
                .into(),
            _ => self.likely(2),
        };
        self.scope = outer;
        yoke
    }

    fn in_mode(&mut self, mode: Mode, write: impl FnOnce(&mut Writer) -> String) -> String {
        let outer = std::mem::replace(&mut self.scope.mode, mode);
        let text = write(self);
        self.scope.mode = outer;
        text
    }

    fn declare(&mut self, prefix: &str, body: &Body) -> String {
        let name = self.name(prefix);
        self.scope.variables.push(Variable {
            name: name.clone(),
            body: body.clone(),
            is_ghost: prefix == "ghost",
            is_fixed: false,
        });
        name
    }

    /// The variables that may be read here and have a property.
    fn variables(&self, property: impl Fn(&Variable) -> bool) -> Vec<Variable> {
        let readable = self
            .scope
            .variables
            .iter()
            .filter(|variable| !variable.is_ghost || self.scope.mode != Mode::Code);
        readable.filter(|variable| property(variable)).cloned().collect()
    }
}
