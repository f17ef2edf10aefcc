//! Draws inputs at random: small ones first, then larger ones and the program's own constants.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use fastrand::Rng;
use lingua_language::program::{ExprKind, Program, Role, RoutineId};
use lingua_language::types::{Shape, Type, Yoke};
use lingua_language::{Number, Value};

use crate::models::collection;
use crate::replay::Inputs;
use crate::sql;

/// The longest collection that is drawn.
const MAX_LENGTH: i64 = 300;

pub(crate) struct Sampler<'p> {
    program: &'p Program,
    unit: RoutineId,
    /// Seeded, so that a unit always gets the same samples.
    random: Rng,
    drawn: usize,
    constants: OnceCell<Constants>,
}

#[derive(Default)]
struct Constants {
    numbers: Vec<Number>,
    words: Vec<String>,
}

/// What the values of one sample have in common, which is how they meet the usual preconditions.
struct Style<'c> {
    /// The greatest magnitude of a small number, and the greatest length.
    size: i64,
    is_positive: bool,
    is_sorted: bool,
    /// The length of every collection, if they are all to be alike.
    length: Option<i64>,
    constants: Option<&'c Constants>,
}

impl<'p> Sampler<'p> {
    pub fn new(program: &'p Program, unit: RoutineId) -> Sampler<'p> {
        Sampler { program, unit, random: Rng::with_seed(0), drawn: 0, constants: OnceCell::new() }
    }

    pub fn next_inputs(&mut self) -> Inputs {
        self.drawn += 1;
        let random = &mut self.random;
        let size = match (self.drawn, random.u8(..10)) {
            (..20, _) => 2,
            (..100, _) | (_, ..6) => 4,
            (_, ..9) => 9,
            _ => [60, 60, 1_000, 1_000_000][random.usize(..4)],
        };
        self.draw(size, None)
    }

    /// Inputs with which loops make a few dozen turns.
    pub fn next_wide_inputs(&mut self) -> Inputs {
        self.drawn += 1;
        let size = [3, 15, 40, 150][self.random.usize(..4)];
        let length = self.random.i64(8..=36);
        self.draw(size, Some(length))
    }

    fn draw(&mut self, size: i64, length: Option<i64>) -> Inputs {
        let random = &mut self.random;
        let constants = (self.drawn >= 10 && random.u8(..3) == 0)
            .then(|| self.constants.get_or_init(|| constants_of(self.program, self.unit)));
        let length = length.or_else(|| random.bool().then(|| random.i64(0..=size.min(12))));
        let style = Style {
            size,
            is_positive: random.bool(),
            is_sorted: random.u8(..3) == 0,
            length,
            constants,
        };
        let parameters = self.program[self.unit].parameters().iter();
        let mut inputs = parameters
            .map(|formal| {
                let has_value = match formal.role {
                    Role::Output => false,
                    // The state that a side condition starts in may lack these.
                    Role::Local | Role::Ghost => self.drawn < 100 || random.u8(..6) > 0,
                    _ => true,
                };
                has_value.then(|| style.value(random, &formal.ty, true))
            })
            .collect();
        sql::mend(random, &self.program[self.unit], &mut inputs);
        inputs
    }
}

impl Style<'_> {
    fn value(&self, random: &mut Rng, ty: &Type, is_outermost: bool) -> Value {
        if let Some(sql) = ty.sql() {
            return sql::value(random, sql, &|random, ty| self.value(random, ty, false));
        }
        match ty.shape() {
            Shape::Boolean | Shape::Unknown => Value::Boolean(random.bool()),
            Shape::Integer if matches!(ty.yokes(), [Yoke::NonNegative, ..]) => {
                Value::Number(self.number(random).abs())
            }
            Shape::Number if random.u8(..3) == 0 => {
                let number = self.number(random);
                Value::Number(number.divide(&random.i64(2..=4).into()).unwrap_or(number))
            }
            Shape::Integer | Shape::Number => Value::Number(self.number(random)),
            Shape::Word => {
                let known =
                    self.constants.and_then(|constants| random.choice(&constants.words)).cloned();
                Value::Word(known.unwrap_or_else(|| {
                    (0..random.i64(0..=self.size.min(5))).map(|_| random.char('a'..='c')).collect()
                }))
            }
            Shape::Collection(kind, element) => {
                let long = self
                    .constant(random)
                    .and_then(|length| length.to_i64())
                    .filter(|length| is_outermost && *length <= MAX_LENGTH);
                let length =
                    long.or(self.length).unwrap_or_else(|| random.i64(0..=self.size.min(12)));
                let mut elements: Vec<Value> =
                    (0..length).map(|_| self.value(random, element, false)).collect();
                if self.is_sorted {
                    elements.sort();
                }
                collection(*kind, elements)
            }
            Shape::Record(attributes) => Value::Record(
                attributes
                    .iter()
                    .map(|(name, ty)| (name.clone(), self.value(random, ty, is_outermost)))
                    .collect(),
            ),
        }
    }

    fn number(&self, random: &mut Rng) -> Number {
        self.constant(random).unwrap_or_else(|| {
            random.i64(if self.is_positive { 0 } else { -self.size }..=self.size).into()
        })
    }

    /// Sometimes, a number at or beside one that the program mentions.
    fn constant(&self, random: &mut Rng) -> Option<Number> {
        let constant = random.choice(&self.constants?.numbers).filter(|_| random.bool())?;
        Some(constant + &random.i64(-1..=1).into())
    }
}

/// The literals of the unit and of all that it calls.
fn constants_of(program: &Program, unit: RoutineId) -> Constants {
    let (mut numbers, mut words): (BTreeSet<Number>, _) =
        (program.limit.iter().cloned().collect(), BTreeSet::new());
    for id in program.reachable_from([unit]) {
        program[id].walk(&mut |part| match &part.kind {
            ExprKind::Number(number) => numbers.extend([number.clone()]),
            ExprKind::Word(word) => words.extend([word.to_string()]),
            _ => {}
        });
    }
    Constants { numbers: numbers.into_iter().collect(), words: words.into_iter().collect() }
}
