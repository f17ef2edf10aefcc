//! Simpler databases.

use std::collections::BTreeSet;

use lingua_language::types::Type;
use lingua_language::{Number, Value};
use lingua_prover::Smallness;

use crate::models::inputs_in;
use crate::replay::{Inputs, STEPS_FOR_A_MODEL, trial_options};
use crate::unit::{Unit, problem};

/// A moment nearer to the origin, or a row with one field emptied. They come before the other candidates.
pub(crate) fn simpler(value: &Value, ty: &Type) -> Vec<Value> {
    match (value, ty.calendar(), ty.row()) {
        (Value::Word(text), Some(calendar), _) => {
            let moment = calendar.parse(text).unwrap_or(0);
            let steps = std::iter::successors(Some(moment), |step| Some(step / 2))
                .take_while(|step| *step != 0);
            steps.filter_map(|step| calendar.format(moment - step)).map(Value::Word).collect()
        }
        (Value::Record(fields), _, Some(row)) => {
            let filled = row
                .columns
                .iter()
                .filter(|column| column.may_be_empty && fields.contains_key(&column.name));
            let without = |name: &String| {
                fields
                    .iter()
                    .filter(|(own, _)| *own != name)
                    .map(|(own, value)| (own.clone(), value.clone()))
                    .collect()
            };
            filled.map(|column| Value::Record(without(&column.name))).collect()
        }
        _ => vec![],
    }
}

fn each_simple(value: &mut Value, visit: &mut impl FnMut(&mut Value)) {
    match value {
        Value::List(items) | Value::Array(items) => {
            items.iter_mut().for_each(|item| each_simple(item, visit))
        }
        Value::Record(fields) => fields.values_mut().for_each(|field| each_simple(field, visit)),
        simple => visit(simple),
    }
}

/// The inputs with one number made small wherever it stands, since a key cannot change alone.
pub(crate) fn renamings(inputs: &Inputs) -> Vec<Inputs> {
    let mut numbers = BTreeSet::new();
    for input in inputs.clone().iter_mut().flatten() {
        each_simple(input, &mut |value| {
            numbers.extend(if let Value::Number(own) = value { Some(own.clone()) } else { None })
        });
    }
    let is_smaller = |small: &Number, own: &Number| {
        *small < own.abs() || own.is_negative() && *small <= 9.into()
    };
    let pairs = numbers.iter().flat_map(|own| {
        (0..4)
            .map(Number::from)
            .filter(move |small| is_smaller(small, own))
            .map(move |small| (own, small))
    });
    let renamed = |(own, small): (&Number, Number)| {
        let (mut renamed, own) = (inputs.clone(), Value::Number(own.clone()));
        let mut rename = |value: &mut Value| {
            if *value == own {
                *value = Value::Number(small.clone())
            }
        };
        renamed.iter_mut().flatten().for_each(|input| each_simple(input, &mut rename));
        renamed
    };
    pairs.map(renamed).collect()
}

impl Unit<'_, '_> {
    /// Dropping one row at a time may get stuck, so the solver is asked for a database of fewer rows.
    pub fn find_smaller_databases(&mut self) {
        let tables: Vec<usize> = (0..self.routine().arity)
            .filter(|&own| self.routine().variables[own].ty.table().is_some())
            .collect();
        let watched: Vec<_> = self.conditions.inputs.iter().flatten().copied().collect();
        for index in 0..if tables.is_empty() { 0 } else { self.findings.len() } {
            let rows =
                |inputs: &Inputs| {
                    tables
                        .iter()
                        .map(|&own| {
                            if let Some(Value::Array(rows)) = &inputs[own] { rows.len() } else { 0 }
                        })
                        .sum::<usize>()
                };
            while let Some(known) = self.findings[index].counterexample.clone() {
                let inputs: Inputs = known.inputs.iter().map(|(_, value)| value.clone()).collect();
                let Some(fewer) = rows(&inputs).checked_sub(1) else { break };
                let obligation = &self.conditions.obligations[index];
                let mut smaller = problem(self.conditions, obligation.point, obligation.goal);
                let sizes: Vec<_> = tables
                    .iter()
                    .filter_map(|&own| Some(self.conditions.inputs[own]?.length()))
                    .collect();
                smaller
                    .assumptions
                    .push(self.terms.sum(&sizes).at_most(self.terms.int(fewer as i64)));
                let model = self.prover.find_model(
                    &smaller,
                    Smallness::Lengths(fewer.clamp(1, 6)),
                    &watched,
                );
                let Some(inputs) =
                    model.and_then(|model| inputs_in(&model, self.routine(), self.conditions))
                else {
                    break;
                };
                self.findings[index].counterexample = None;
                self.try_inputs(inputs, &trial_options(STEPS_FOR_A_MODEL));
                if self.findings[index].counterexample.is_none() {
                    self.findings[index].counterexample = Some(known);
                    break;
                }
            }
        }
    }
}
