//! Small inputs for the campaigns. They are drawn apart from the verifier's own samples, so that
//! they are an independent judge of it.

use fastrand::Rng;
use lingua_language::interpreter::{self, Failure, Options, Run};
use lingua_language::program::{Program, Role, RoutineId};
use lingua_language::sql::Column;
use lingua_language::types::{Collection, Shape, Type};
use lingua_language::{Number, Value};

pub type Inputs = Vec<Option<Value>>;

fn value(random: &mut Rng, ty: &Type, size: i64) -> Value {
    let number = |random: &mut Rng| {
        Number::from(if random.u8(..4) == 0 { random.i64(-size..0) } else { random.i64(0..=size) })
    };
    if let Some(calendar) = ty.calendar() {
        return Value::Word(calendar.format(random.i64(0..=size)).unwrap_or_default());
    }
    if let Some(row) = ty.row() {
        let mut field = |column: &Column| match value(random, &column.kind.ty(), size) {
            _ if column.may_be_empty && random.u8(..3) == 0 => None,
            Value::Word(text) => Some(Value::Word(text.chars().take(2).collect())),
            other => Some(other),
        };
        return row.row(row.columns.iter().map(&mut field));
    }
    match ty.shape() {
        Shape::Boolean | Shape::Unknown => Value::Boolean(random.bool()),
        Shape::Number if random.u8(..4) == 0 => {
            Value::Number(number(random).divide(&2.into()).expect("2 is not 0"))
        }
        Shape::Number | Shape::Integer => Value::Number(number(random)),
        Shape::Word => Value::Word(
            ["", "a", "b", "ab", "overflow", "division-by-zero"][random.usize(..6)].into(),
        ),
        Shape::Collection(kind, element) => {
            let elements =
                (0..random.i64(0..=size.min(5))).map(|_| value(random, element, size)).collect();
            if *kind == Collection::List { Value::List(elements) } else { Value::Array(elements) }
        }
        Shape::Record(attributes) => Value::Record(
            attributes.iter().map(|(name, ty)| (name.clone(), value(random, ty, size))).collect(),
        ),
    }
}

/// Adds the rows to empty tables one at a time, and keeps those that the interpreter accepts.
fn admitted_rows(program: &Program, unit: RoutineId, mut inputs: Inputs) -> Inputs {
    let mut options = Options::default();
    (options.max_steps, options.max_work, options.checks) = (Some(0), Some(2_000), false);
    let tables: Vec<_> = program[unit]
        .database()
        .map(|(slot, _)| (slot.0, inputs[slot.0].replace(Value::Array(vec![]))))
        .collect();
    for (position, drawn) in tables {
        let (Some(Value::Array(drawn)), mut kept) = (drawn, vec![]) else { continue };
        for row in drawn {
            inputs[position] = Some(Value::Array([&kept[..], std::slice::from_ref(&row)].concat()));
            kept.extend(interpreter::run(program, unit, &inputs, &options).is_ok().then_some(row));
        }
        inputs[position] = Some(Value::Array(kept));
    }
    inputs
}

/// One attempt at a run, with numbers and lengths up to `size`. Nothing if the inputs are not admitted.
pub fn try_run(
    program: &Program,
    unit: RoutineId,
    random: &mut Rng,
    size: i64,
) -> Option<(Inputs, Run)> {
    let parameters = program[unit].parameters().iter();
    let inputs: Inputs = parameters
        .map(|formal| (formal.role != Role::Output).then(|| value(random, &formal.ty, size)))
        .collect();
    let inputs = if program[unit].database().next().is_some() {
        admitted_rows(program, unit, inputs)
    } else {
        inputs
    };
    let mut options = Options::default();
    (options.max_steps, options.max_work, options.max_bits, options.max_size) =
        (Some(2_000), Some(200_000), 2_000, 10_000);
    let run = interpreter::run(program, unit, &inputs, &options).ok()?;
    run.is_admitted.then_some((inputs, run))
}

/// An input among so many attempts on which the unit ends in an error of its own.
pub fn find_failure(
    program: &Program,
    unit: RoutineId,
    random: &mut Rng,
    attempts: usize,
) -> Option<(Inputs, Failure)> {
    let attempts = if program[unit].arity == 0 { 1 } else { attempts };
    (0..attempts).find_map(|attempt| {
        let (inputs, run) = try_run(program, unit, random, [2, 3, 5, 12][attempt % 4])?;
        Some((inputs, run.failure.filter(|failure| !failure.kind.is_exhaustion())?))
    })
}
