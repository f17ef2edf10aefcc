//! From the solver's constants to Lingua's values.

use lingua_language::Value;
use lingua_language::program::Routine;
use lingua_language::types::{Collection, Shape, Type};
use lingua_prover::Constant;
use lingua_vcgen::Conditions;

use crate::replay::Inputs;

/// The value of the type's body that a constant stands for.
pub(crate) fn value_of(constant: &Constant, ty: &Type) -> Option<Value> {
    if ty.sql().is_some() && ty.table().is_none() {
        return crate::sql::value_of(constant, ty);
    }
    Some(match (constant, ty.shape()) {
        (Constant::Bool(truth), _) => Value::Boolean(*truth),
        (Constant::Number(number), _) => Value::Number(number.clone().into()),
        (Constant::Text(text), _) => Value::Word(text.clone()),
        (Constant::Sequence(elements), Shape::Collection(kind, element)) => collection(
            *kind,
            elements.iter().map(|constant| value_of(constant, element)).collect::<Option<_>>()?,
        ),
        (Constant::Tuple(fields), Shape::Record(attributes)) => {
            let values = attributes
                .iter()
                .zip(fields)
                .map(|((name, ty), field)| Some((name.clone(), value_of(field, ty)?)));
            Value::Record(values.collect::<Option<_>>()?)
        }
        _ => return None,
    })
}

pub(crate) fn collection(kind: Collection, elements: Vec<Value>) -> Value {
    match kind {
        Collection::List => Value::List(elements),
        Collection::Array => Value::Array(elements),
    }
}

pub(crate) fn longest_sequence(constant: &Constant) -> usize {
    match constant {
        Constant::Sequence(elements) => {
            elements.iter().map(longest_sequence).fold(elements.len(), usize::max)
        }
        Constant::Tuple(fields) => fields.iter().map(longest_sequence).max().unwrap_or(0),
        _ => 0,
    }
}

/// The inputs in a model whose first values are those of the parameters that are not outputs.
pub(crate) fn inputs_in(
    model: &[Option<Constant>],
    routine: &Routine,
    conditions: &Conditions<'_>,
) -> Option<Inputs> {
    let mut values = model.iter();
    let parameters = routine.parameters().iter().zip(&conditions.inputs);
    parameters
        .map(|(formal, input)| match input {
            Some(_) => value_of(values.next()?.as_ref()?, &formal.ty).map(Some),
            None => Some(None),
        })
        .collect()
}
