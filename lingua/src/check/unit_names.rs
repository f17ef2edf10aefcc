//! Gives every routine a name that `--name` and `--only` can pick it by.

use rustc_hash::FxHashSet;

use crate::program::{Program, RoutineId, RoutineKind};
use crate::{FileId, Sources};

/// Where names clash, the one nearest the user keeps it and the others are qualified.
pub(super) fn make_unique(program: &mut Program, owners: &[Option<RoutineId>], sources: &Sources) {
    let mut ids: Vec<RoutineId> = program.ids().collect();

    ids.sort_by_key(|&id| {
        (owners[id.0].is_some(), program[id].span.file, program[id].kind.is_callable())
    });
    let mut taken = FxHashSet::default();
    for id in ids {
        let routine = &program[id];
        let qualifier = match owners[id.0] {
            Some(owner) => program[owner].name.clone(),
            None => sources
                .file(routine.span.file)
                .path
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into(),
        };
        let is_foreign = routine.span.file != FileId::ROOT
            && matches!(routine.kind, RoutineKind::Metaprogram | RoutineKind::Derivation);
        let plain = Some(routine.name.clone()).filter(|_| !is_foreign);
        let qualified = format!("{qualifier}.{}", routine.name);
        let numbered = (2..).map(|number: usize| format!("{qualified}.{number}"));
        let mut candidates = plain.into_iter().chain([qualified.clone()]).chain(numbered);
        if let Some(name) = candidates.find(|name| taken.insert(name.clone())) {
            program.routines[id.0].name = name;
        }
    }
}
