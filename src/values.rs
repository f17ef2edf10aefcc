//! Lingua's values as JSON.

use std::collections::BTreeMap;

use lingua_verifier::State;
use lingua_verifier::language::program::Routine;
use lingua_verifier::language::sql::Column;
use lingua_verifier::language::types::{Collection, Shape, Type};
use lingua_verifier::language::{Number, Value, normalise_name};
use serde_json::{Map, Value as Json};

/// Only its type tells which fields a row has.
pub fn to_json(value: &Value, ty: Option<&Type>) -> Json {
    let shape = ty.map(Type::shape);
    match value {
        Value::Boolean(truth) => Json::Bool(*truth),
        // A fraction such as `1/3` is no JSON number, and stays a string.
        Value::Number(number) => number
            .to_string()
            .parse()
            .map_or_else(|_| Json::String(number.to_string()), Json::Number),
        Value::Word(text) => Json::String(text.clone()),
        Value::List(elements) | Value::Array(elements) => {
            let inner =
                if let Some(Shape::Collection(_, element)) = shape { Some(element) } else { None };
            elements.iter().map(|element| to_json(element, inner)).collect()
        }
        Value::Record(values) => match shape {
            Some(Shape::Record(attributes)) => attributes
                .iter()
                .map(|(name, ty)| {
                    (
                        name.clone(),
                        values.get(name).map_or(Json::Null, |own| to_json(own, Some(ty))),
                    )
                })
                .collect(),
            _ => values.iter().map(|(name, value)| (name.clone(), to_json(value, None))).collect(),
        },
    }
}

/// The type of the routine's variable of this name, if it has one of SQL's in it.
pub fn sql_type<'r>(routine: &'r Routine, name: &str) -> Option<&'r Type> {
    let mut alike = routine
        .variables
        .iter()
        .filter(|variable| variable.name == name)
        .map(|variable| &variable.ty);
    let first = alike.next().filter(|ty| ty.holds_sql())?;
    alike.all(|other| other.to_string() == first.to_string()).then_some(first)
}

/// The variables of this routine.
pub fn state_to_json(state: &State, routine: &Routine) -> Map<String, Json> {
    let json = |name: &str, value: &Option<Value>| {
        value.as_ref().map_or(Json::Null, |own| to_json(own, sql_type(routine, name)))
    };
    state.iter().map(|(name, value)| (name.clone(), json(name, value))).collect()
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
        _ if ty.calendar().is_some() => match json.as_str().zip(ty.calendar()) {
            Some((text, calendar)) if calendar.parse(text).is_some() => {
                Ok(Value::Word(text.into()))
            }
            _ => Err(mismatch()
                + &ty
                    .calendar()
                    .map_or(String::new(), |own| format!("; write \"{}\"", own.pattern()))),
        },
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
            if let Some(row) = ty.row() {
                // A column that is left out has its default, as in `insert`.
                let field = |column: &Column| match members.get(&column.name) {
                    None => Ok(column.default.clone()),
                    Some(Json::Null) => Ok(None),
                    Some(member) => {
                        from_json(member, &column.kind.ty(), &format!("{place}.{}", column.name))
                            .map(Some)
                    }
                };
                return Ok(row.row(row.columns.iter().map(field).collect::<Result<Vec<_>, _>>()?));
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
