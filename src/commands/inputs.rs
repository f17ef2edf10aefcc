//! The inputs of `run`, from `--input` and `--set`.

use std::io;
use std::path::Path;

use lingua_verifier::language::program::Routine;
use lingua_verifier::language::types::{Shape, Type};
use lingua_verifier::language::{Files, Value, decode_data, normalise_name};
use serde_json::{Map, Value as Json};

use crate::cli::RunArguments;
use crate::files::{Disk, read_bounded};
use crate::values::from_json;

/// The inputs as they were given, before any unit's types are applied to them.
pub struct Given {
    object: Map<String, Json>,
    settings: Vec<String>,
}

impl Given {
    pub fn read(arguments: &RunArguments) -> Result<Given, String> {
        let object = arguments.input.as_deref().map(read_object).transpose()?.unwrap_or_default();
        Ok(Given { object, settings: arguments.set.clone() })
    }

    /// One value, or none, for each parameter. `--set` overrides `--input`.
    pub fn for_unit(&self, unit: &Routine) -> Result<Vec<Option<Value>>, String> {
        let mut inputs = vec![None; unit.arity];
        for (name, json) in &self.object {
            let position = position(unit, name)?;
            inputs[position] = optional(json, &unit.variables[position].ty, name)?;
        }
        for setting in &self.settings {
            let (name, text) = setting
                .split_once('=')
                .ok_or_else(|| format!("`--set {setting}` must have the form NAME=VALUE"))?;
            let position = position(unit, name.trim())?;
            inputs[position] = parse(text, &unit.variables[position].ty, name.trim())?;
        }
        Ok(inputs)
    }
}

fn read_object(path: &Path) -> Result<Map<String, Json>, String> {
    let failed = |cause: &dyn std::fmt::Display| {
        format!("cannot read the inputs from `{}`: {cause}", path.display())
    };
    let read = if path == Path::new("-") { read_bounded(io::stdin()) } else { Disk.read(path) };
    let text =
        decode_data(&read.map_err(|error| failed(&error))?).map_err(|error| failed(&error))?;
    match serde_json::from_str(&text).map_err(|error| failed(&error))? {
        Json::Object(members) => Ok(members),
        _ => Err(failed(&"it must hold one JSON object, with a member for each input")),
    }
}

fn position(unit: &Routine, name: &str) -> Result<usize, String> {
    let (names, wanted): (Vec<&str>, _) = (
        unit.parameters().iter().map(|formal| formal.name.as_str()).collect(),
        normalise_name(name),
    );
    names.iter().position(|name| *name == wanted).ok_or_else(|| match names.as_slice() {
        [] => format!("`{}` has no input `{name}`, nor any other", unit.name),
        _ => format!("`{}` has no input `{name}`; its inputs are {}", unit.name, names.join(", ")),
    })
}

fn optional(json: &Json, ty: &Type, name: &str) -> Result<Option<Value>, String> {
    if json.is_null() { Ok(None) } else { from_json(json, ty, name).map(Some) }
}

/// JSON, or else a Lingua literal.
fn parse(text: &str, ty: &Type, name: &str) -> Result<Option<Value>, String> {
    if let Ok(json) = serde_json::from_str(text) {
        return optional(&json, ty, name);
    }
    Value::parse(text).map(Some).ok_or_else(|| {
        let hint = if matches!(ty.shape(), Shape::Word) {
            format!("; keep a word's quotes from the shell, as in --set \"{name}='text'\"")
        } else {
            String::new()
        };
        format!("the value of `{name}`, {text}, is neither JSON nor a Lingua literal{hint}")
    })
}
