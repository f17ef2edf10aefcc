//! Infers the variants of recursive routines.
//!
//! The routines of a cycle must agree on them, so this is done once, before any unit is verified.

use std::collections::BTreeMap;

use lingua_language::Check;
use lingua_language::program::{Expr, Program, RoutineId};
use lingua_prover::Effort;
use lingua_vcgen::Generator;

use super::annotations::{Annotations, variant};
use super::judge::{Judge, Patience};
use super::{forms, variants};
use crate::Options;

/// The most assignments of variants that are tried on one cycle.
const MAX_ASSIGNMENTS: usize = 150;

/// The program with the variants that were found for the cycles that these units reach. Nothing if
/// there is none to add.
pub(crate) fn with_variants_of_recursion(
    program: &Program,
    units: &[RoutineId],
    options: &Options,
) -> Option<Program> {
    let mut cycles: BTreeMap<usize, Vec<RoutineId>> = BTreeMap::new();
    for id in program.reachable_from(units.iter().copied()) {
        program[id].cycle.into_iter().for_each(|cycle| cycles.entry(cycle).or_default().push(id));
    }
    let generator = Generator::new(program, options.partial);
    cycles.retain(|_, members| {
        members.iter().any(|&id| program[id].variant.is_none() && generator.must_terminate(id))
    });
    let found: Vec<(RoutineId, Vec<Expr>)> =
        cycles.values().flat_map(|members| of_cycle(program, members, options)).collect();
    let mut annotated = (!found.is_empty()).then(|| program.clone())?;
    for (id, components) in found {
        annotated.routines[id.0].variant = variant(&components, program[id].span);
    }
    Some(annotated)
}

fn of_cycle(
    program: &Program,
    members: &[RoutineId],
    options: &Options,
) -> Vec<(RoutineId, Vec<Expr>)> {
    let lacking: Vec<RoutineId> =
        members.iter().copied().filter(|&id| program[id].variant.is_none()).collect();
    let guesses: Vec<Vec<Vec<Expr>>> =
        lacking.iter().map(|&id| variants::of_recursion(&program[id])).collect();
    // Alike routines have alike variants. Failing that, the first routine's is varied on its own.
    let longest = guesses.iter().map(Vec::len).max().unwrap_or(0);
    let alike = (0..longest).map(|position| vec![position; lacking.len()]);
    let mixed = (0..4)
        .flat_map(|rest| (0..4).map(move |first| (first, rest)))
        .filter(|(first, rest)| first != rest && lacking.len() > 1);
    let mixed = mixed.map(|(first, rest)| [vec![first], vec![rest; lacking.len() - 1]].concat());
    // A routine may pass its arguments on unchanged, if it ranks above the one that it calls.
    let ranks: &[Option<i64>] =
        if members.len() > 1 { &[None, Some(1), Some(-1)] } else { &[None] };
    let assignments = alike
        .chain(mixed)
        .flat_map(|positions| ranks.iter().map(move |rank| (positions.clone(), rank)));

    let mut judge = Judge::new(program.needed_by(members[0]), members[0], options);
    judge.patience = Patience::Full;
    for (positions, direction) in assignments.take(MAX_ASSIGNMENTS) {
        let choice = lacking.iter().zip(&guesses).zip(positions).zip(0..).map(
            |(((&id, own), position), rank)| {
                let rank = direction.map(|direction| {
                    forms::int(if direction > 0 { rank } else { lacking.len() as i64 - 1 - rank })
                });
                Some((id, own.get(position)?.iter().cloned().chain(rank).collect::<Vec<Expr>>()))
            },
        );
        let Some(choice) = choice.collect::<Option<Vec<_>>>() else { continue };
        choice.iter().for_each(|(id, components)| {
            judge.program.routines[id.0].variant = variant(components, program[*id].span)
        });
        let falls = |&id: &RoutineId| {
            judge.unit = id;
            judge.proves_all(&Annotations::default(), Effort::Quick, |each| {
                each.site.check == Check::CallVariant
            })
        };
        if members.iter().all(falls) {
            return choice;
        }
    }
    vec![]
}
