//! Where in a program a transformation applies.

use std::ops::Range;

use lingua_language::syntax::tree::{Instruction, Name};

/// Consecutive instructions of one block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    /// The way to the block: each an instruction's position, and that of one of its blocks.
    pub path: Vec<(usize, usize)>,
    /// The positions in the block.
    pub range: Range<usize>,
}

impl Stretch {
    /// All of the code.
    pub fn whole(code: &[Instruction]) -> Stretch {
        Stretch { path: vec![], range: 0..code.len() }
    }

    /// The code of each use of the triple that was [named](super::Triple::named) so, in order.
    pub fn of_step(code: &[Instruction], step: &str) -> Vec<Stretch> {
        // One use is told from the next by the places where it, and the steps around it, were named.
        let usage = |instruction: &Instruction| -> Vec<_> {
            let around = instruction.steps.iter().skip_while(|name| name.text != step);
            around.map(|name| name.span).collect()
        };
        let (mut stretches, mut start) = (vec![], 0);
        for run in code.chunk_by(|a, b| !usage(a).is_empty() && usage(a) == usage(b)) {
            if usage(&run[0]).is_empty() {
                for (position, block) in run[0].blocks().into_iter().enumerate() {
                    let mut inner = Stretch::of_step(block, step);
                    inner.iter_mut().for_each(|each| each.path.insert(0, (start, position)));
                    stretches.extend(inner);
                }
            } else {
                stretches.push(Stretch { path: vec![], range: start..start + run.len() });
            }
            start += run.len();
        }
        stretches
    }

    /// The block that it lies in, if the code has such a stretch.
    pub(crate) fn block<'c>(
        &self,
        code: &'c mut Vec<Instruction>,
    ) -> Option<&'c mut Vec<Instruction>> {
        let step = |block: &'c mut Vec<Instruction>, &(instruction, inner): &(usize, usize)| {
            block.get_mut(instruction)?.blocks_mut().into_iter().nth(inner)
        };
        self.path
            .iter()
            .try_fold(code, step)
            .filter(|block| block.get(self.range.clone()).is_some())
    }

    /// The code with the stretch changed.
    pub(super) fn edit(
        &self,
        code: &[Instruction],
        change: impl FnOnce(Vec<Instruction>) -> Vec<Instruction>,
    ) -> Option<Vec<Instruction>> {
        let mut code = code.to_vec();
        let block = self.block(&mut code)?;
        let changed = change(block[self.range.clone()].to_vec());
        block.splice(self.range.clone(), changed);
        Some(code)
    }
}

/// The steps that all the instructions came from, for one that is added beside them.
pub(super) fn common_steps(block: &[Instruction]) -> Vec<Name> {
    let mut steps = block.first().map_or(vec![], |first| first.steps.clone());
    steps.retain(|step| block.iter().all(|instruction| instruction.steps.contains(step)));
    steps
}
