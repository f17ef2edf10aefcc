//! Inferred annotations, and how they become ordinary ones.

use std::collections::BTreeMap;

use lingua_language::program::{
    Expr, Instruction, InstructionKind, Program, Routine, RoutineId, Variant,
};
use lingua_language::{ErrorKind, Span};

use crate::Inferred;

/// What was inferred for one unit.
#[derive(Clone, Default)]
pub struct Annotations {
    /// By each loop's keyword.
    pub loops: BTreeMap<Span, OfLoop>,
}

#[derive(Clone, Default)]
pub struct OfLoop {
    pub invariants: Vec<Expr>,
    pub variant: Vec<Expr>,
}

/// Written text has no marked span, so the mark tells what was inferred.
fn placed(expr: &Expr, place: Span) -> Expr {
    fn set(expr: &mut Expr, span: Span) {
        expr.span = span;
        expr.operands_mut().into_iter().for_each(|operand| set(operand, span));
    }
    let mut copy = expr.clone();
    set(&mut copy, place.marked(true));
    copy
}

pub fn variant(components: &[Expr], place: Span) -> Option<Variant> {
    let components: Vec<Expr> = components.iter().map(|each| placed(each, place)).collect();
    (!components.is_empty()).then(|| Variant { components, span: place.marked(true) })
}

impl Annotations {
    pub fn of_loop(&mut self, keyword: Span) -> &mut OfLoop {
        self.loops.entry(keyword).or_default()
    }

    /// Puts them into the routine, after what is written and in place of what was inferred before.
    pub fn write(&self, routine: &mut Routine) {
        self.write_into(&mut routine.body);
    }

    fn write_into(&self, block: &mut [Instruction]) {
        for instruction in block {
            if let InstructionKind::While(looping) = &mut instruction.kind {
                let (keyword, nothing) = (looping.keyword, OfLoop::default());
                let own = self.loops.get(&keyword).unwrap_or(&nothing);
                looping.invariants.retain(|(conjunct, _)| !conjunct.span.is_marked());
                looping.invariants.extend(
                    own.invariants
                        .iter()
                        .map(|each| (placed(each, keyword), ErrorKind::InvariantNotSatisfied)),
                );
                if looping.variant.as_ref().is_none_or(|written| written.span.is_marked()) {
                    looping.variant = variant(&own.variant, keyword);
                }
            }
            instruction.blocks_mut().into_iter().for_each(|inner| self.write_into(inner));
        }
    }
}

/// What has been inferred in a routine, as text.
pub fn inferred_in(program: &Program, unit: RoutineId) -> Vec<Inferred> {
    let routine = &program[unit];
    let texts = |all: &mut dyn Iterator<Item = &Expr>| -> Vec<String> {
        all.filter(|each| each.span.is_marked())
            .filter_map(|each| program.text_of(routine, each))
            .collect()
    };
    let components =
        |variant: &Option<Variant>| texts(&mut variant.iter().flat_map(|each| &each.components));
    let of_loops = super::subject::loops(&routine.body).into_iter().map(|looping| Inferred {
        span: looping.keyword,
        invariants: texts(&mut looping.invariants.iter().map(|(conjunct, _)| conjunct)),
        decreases: components(&looping.variant),
    });
    let own = Inferred {
        span: routine.span,
        invariants: vec![],
        decreases: components(&routine.variant),
    };
    std::iter::once(own)
        .chain(of_loops)
        .filter(|each| !each.invariants.is_empty() || !each.decreases.is_empty())
        .collect()
}
