//! Lingua's values as JSON.

use std::collections::BTreeMap;

use lingua_verifier::State;
use lingua_verifier::language::types::{Collection, Shape, Type};
use lingua_verifier::language::{Number, Value, normalise_name};
use serde_json::{Map, Value as Json};

pub fn to_json(value: &Value) -> Json {
    match value {
        Value::Boolean(truth) => Json::Bool(*truth),
        // A fraction such as `1/3` is no JSON number, and stays a string.
        Value::Number(number) => number
            .to_string()
            .parse()
            .map_or_else(|_| Json::String(number.to_string()), Json::Number),
        Value::Word(text) => Json::String(text.clone()),
        Value::List(elements) | Value::Array(elements) => elements.iter().map(to_json).collect(),
        Value::Record(attributes) => {
            attributes.iter().map(|(name, value)| (name.clone(), to_json(value))).collect()
        }
    }
}

pub fn state_to_json(state: &State) -> Map<String, Json> {
    state
        .iter()
        .map(|(name, value)| (name.clone(), value.as_ref().map_or(Json::Null, to_json)))
        .collect()
}

/// The value of the type's body that the JSON stands for. `place` names it in a complaint.
pub fn from_json(json: &Json, ty: &Type, place: &str) -> Result<Value, String> {
    let mismatch = || {
        let found: String = json.to_string().chars().take(60).collect();
        format!("`{place}` must be of the type {ty}, but is {found}")
    };
    let number = |text: &str| match (Number::parse(text.trim()), json) {
        (Some(number), _) => Ok(Value::Number(number)),
        (None, Json::Number(_)) => Err(format!("the exponent of `{place}` is beyond 1000000")),
        (None, _) => Err(mismatch()),
    };
    match (json, ty.shape()) {
        (Json::Bool(truth), Shape::Boolean) => Ok(Value::Boolean(*truth)),
        (Json::Number(written), Shape::Number | Shape::Integer) => number(written.as_str()),
        (Json::String(written), Shape::Number | Shape::Integer) => number(written),
        (Json::String(text), Shape::Word) => Ok(Value::Word(text.clone())),
        (Json::Array(items), Shape::Collection(kind, element)) => {
            let elements = items.iter().zip(1..).map(|(item, index): (_, usize)| {
                from_json(item, element, &format!("{place}[{index}]"))
            });
            elements.collect::<Result<_, _>>().map(if *kind == Collection::List {
                Value::List
            } else {
                Value::Array
            })
        }
        (Json::Object(members), Shape::Record(attributes)) => {
            let members: BTreeMap<String, &Json> =
                members.iter().map(|(key, member)| (normalise_name(key), member)).collect();
            if let Some(extra) =
                members.keys().find(|key| attributes.iter().all(|(name, _)| name != *key))
            {
                return Err(format!("`{place}` has no attribute `{extra}`"));
            }
            let attribute = |(name, ty): &(String, Type)| {
                let member = members
                    .get(name)
                    .ok_or_else(|| format!("`{place}` lacks the attribute `{name}`"))?;
                Ok((name.clone(), from_json(member, ty, &format!("{place}.{name}"))?))
            };
            attributes.iter().map(attribute).collect::<Result<_, _>>().map(Value::Record)
        }
        _ => Err(mismatch()),
    }
}
