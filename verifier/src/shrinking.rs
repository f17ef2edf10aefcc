//! Makes a failing input as small as it will go.

use lingua_language::types::{Shape, Type};
use lingua_language::{Number, Value};

use crate::replay::Inputs;
use crate::sql;

/// The most runs spent on one counterexample.
const MAX_TRIALS: usize = 1_500;

/// Keeps taking the first simpler input on which `fails` still gives an answer.
pub(crate) fn shrink<T>(
    mut inputs: Inputs,
    types: &[Type],
    mut failure: T,
    mut fails: impl FnMut(&Inputs) -> Option<T>,
) -> (Inputs, T) {
    let (mut trials, mut has_shrunk) = (0, true);
    while std::mem::take(&mut has_shrunk) {
        for position in 0..inputs.len() {
            while let Some(value) = inputs[position].clone() {
                let smaller = simpler(&value, &types[position]).take(MAX_TRIALS - trials).find_map(
                    |candidate| {
                        trials += 1;
                        inputs[position] = Some(candidate);
                        fails(&inputs)
                    },
                );
                let Some(smaller) = smaller else {
                    inputs[position] = Some(value.clone());
                    break;
                };
                (failure, has_shrunk) = (smaller, true);
            }
        }
        let renamings =
            if types.iter().any(Type::holds_sql) { sql::renamings(&inputs) } else { vec![] };
        let mut tries = renamings.into_iter().take(MAX_TRIALS - trials).inspect(|_| trials += 1);
        if let Some((smaller, renamed)) =
            tries.find_map(|renamed| Some((fails(&renamed)?, renamed)))
        {
            (failure, inputs, has_shrunk) = (smaller, renamed, true);
        }
    }
    (inputs, failure)
}

type Candidates<'v, T> = Box<dyn Iterator<Item = T> + 'v>;

/// Values that are simpler, the boldest first.
fn simpler<'v>(value: &'v Value, ty: &'v Type) -> Candidates<'v, Value> {
    let own = sql::simpler(value, ty).into_iter();
    if ty.calendar().is_some() {
        Box::new(own)
    } else {
        Box::new(own.chain(simpler_parts(value, ty)))
    }
}

fn simpler_parts<'v>(value: &'v Value, ty: &'v Type) -> Candidates<'v, Value> {
    let part_type = move |name: &str| match ty.shape() {
        Shape::Collection(_, element) => element,
        Shape::Record(all) => all.iter().find(|(own, _)| own == name).map_or(ty, |(_, own)| own),
        _ => ty,
    };
    match value {
        Value::Boolean(truth) => Box::new(truth.then_some(Value::Boolean(false)).into_iter()),
        Value::Number(number) => Box::new(simpler_numbers(number).into_iter().map(Value::Number)),
        Value::Word(text) => {
            let characters: Vec<char> = text.chars().collect();
            let plainer = (0..characters.len()).flat_map(|position| {
                let (characters, own) = (&characters, characters[position]);
                let letters = ['a', 'b']
                    .into_iter()
                    .filter(move |letter| !own.is_ascii_lowercase() || *letter < own);
                letters.map(move |letter| replaced(characters, position, letter))
            });
            let words: Vec<Value> = shorter(&characters)
                .chain(plainer)
                .take(MAX_TRIALS)
                .map(|word| Value::Word(word.into_iter().collect()))
                .collect();
            Box::new(words.into_iter())
        }
        Value::List(elements) => {
            Box::new(simpler_elements(elements, part_type("")).map(Value::List))
        }
        Value::Array(elements) => {
            Box::new(simpler_elements(elements, part_type("")).map(Value::Array))
        }
        Value::Record(attributes) => Box::new(attributes.iter().flat_map(move |(name, value)| {
            simpler(value, part_type(name)).map(move |value| {
                Value::Record(
                    attributes.clone().into_iter().chain([(name.clone(), value)]).collect(),
                )
            })
        })),
    }
}

fn simpler_numbers(number: &Number) -> Vec<Number> {
    let truncated =
        |number: &Number| Number::from(lingua_logic::Ratio::from(number.to_ratio().trunc()));
    let halved = |number: &Number| number.divide(&2.into()).unwrap_or(Number::ZERO);
    let mut candidates = vec![];
    if !number.is_whole() {
        candidates.extend([Number::ZERO, truncated(number), halved(&1.into())]);
    }
    // Towards zero by all of the distance, then by a half, a quarter and so on.
    let steps =
        std::iter::successors(Some(truncated(number)), |step| Some(truncated(&halved(step))));
    candidates.extend(
        steps.take_while(|step| *step != Number::ZERO).take(200).map(|step| number - &step),
    );
    candidates.push(number.abs());
    let cost = |number: &Number| {
        (number.to_ratio().denominator().clone(), number.abs(), number.is_negative())
    };
    candidates.retain(|candidate| cost(candidate) < cost(number));
    candidates
}

fn simpler_elements<'v>(elements: &'v [Value], ty: &'v Type) -> Candidates<'v, Vec<Value>> {
    let each_simpler = (0..elements.len()).flat_map(move |position| {
        simpler(&elements[position], ty).map(move |element| replaced(elements, position, element))
    });
    Box::new(shorter(elements).chain(each_simpler))
}

/// The items without a stretch of them: all, then each half, and so on down to each one.
fn shorter<T: Clone>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    let lengths = std::iter::successors(Some(items.len()), |length| Some(length / 2))
        .take_while(|length| *length > 0);
    lengths.flat_map(move |length| {
        (0..=items.len() - length)
            .step_by(length)
            .map(move |start| [&items[..start], &items[start + length..]].concat())
    })
}

fn replaced<T: Clone>(items: &[T], position: usize, item: T) -> Vec<T> {
    let mut items = items.to_vec();
    items[position] = item;
    items
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_boundary_and_drops_what_is_irrelevant() {
        let array = |numbers: &[i64]| {
            Some(Value::Array(numbers.iter().map(|&number| number.into()).collect()))
        };
        let is_large = |value: &Value| *value >= Value::from(1_000);
        let fails = |inputs: &Inputs| {
            matches!(&inputs[1], Some(Value::Array(elements)) if elements.iter().any(is_large))
                .then_some(())
        };
        let (inputs, ()) = shrink(
            vec![Some(Value::from(-77)), array(&[3, 987_654, -8]), None],
            &[0; 3].map(|_| Shape::Unknown.into()),
            (),
            fails,
        );
        assert_eq!(inputs, [Some(Value::from(0)), array(&[1_000]), None]);
    }
}
