//! Updated functions. However often a store has been updated, reading it takes logarithmic time.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::heap::{NOTHING, Object, Ref};
use super::{Frame, Machine, Outcome, State};
use crate::diagnostic::Span;

/// How many parts of a key go into its hash.
const MAX_HASHED: usize = 256;

impl<'p> Machine<'p> {
    /// Equal keys have one hash. The key must be on the stack.
    fn hash(&mut self, key: Ref) -> Outcome<u32> {
        let (base, mut hasher) = (self.stack.len(), FxHasher::default());
        self.stack.push(key);
        for _ in 0..MAX_HASHED {
            let Some(&next) = self.stack[base..].last() else { break };
            let value = self.force(next)?;
            self.stack.pop();
            match &self.heap[value] {
                Object::Number(number) => number.hash(&mut hasher),
                Object::Quotation(text) => text.hash(&mut hasher),
                Object::Truth => (value == super::TRUE).hash(&mut hasher),
                Object::Node(_, label, _) => label.hash(&mut hasher),
                _ => {}
            }
            let parts = self.parts(value);
            self.stack.extend(parts.into_iter().rev());
        }
        self.stack.truncate(base);
        Ok(hasher.finish() as u32)
    }

    /// The entries on the way down to the key, and the key's own entry if there is one.
    fn descend(
        &mut self,
        root: Ref,
        wanted: Ref,
        its_hash: u32,
        path: &mut Vec<Ref>,
    ) -> Outcome<Ref> {
        let mut entry = root;
        while let Object::Entry { hash, key, below, .. } = self.heap[entry] {
            if hash == its_hash && self.are_equal(key, wanted)? {
                break;
            }
            let next = below[side(its_hash, path.len())];
            path.push(std::mem::replace(&mut entry, next));
        }
        Ok(entry)
    }

    /// On the stack are the function, a tuple of values, and their keys. Of two equal keys, the first counts.
    pub(super) fn update_function(&mut self, first: usize) -> Outcome<Ref> {
        let (mut root, base) = match self.heap[self.stack[first]] {
            Object::Updated { root, base } => (root, base),
            _ => (NOTHING, self.stack[first]),
        };
        for (offset, value) in self.parts(self.stack[first + 1]).into_iter().enumerate().rev() {
            let (key, mut path) = (self.stack[first + 2 + offset], vec![]);
            self.stack.push(root);
            let hash = self.hash(key)?;
            let old = self.descend(root, key, hash, &mut path)?;
            let below =
                if let Object::Entry { below, .. } = self.heap[old] { below } else { [NOTHING; 2] };
            root = self.heap.add(Object::Entry { hash, key, value, below });
            for (depth, above) in path.into_iter().enumerate().rev() {
                if let Object::Entry { hash: its_hash, key, value, mut below } = self.heap[above] {
                    below[side(hash, depth)] = root;
                    root = self.heap.add(Object::Entry { hash: its_hash, key, value, below });
                }
            }
        }
        Ok(self.heap.add(Object::Updated { root, base }))
    }

    pub(super) fn apply_updated(
        &mut self,
        function: Ref,
        key: Ref,
        span: &'p Span,
    ) -> Outcome<State<'p>> {
        let Object::Updated { root, base } = self.heap[function] else {
            unreachable!("only an updated function has keys")
        };
        self.stack.extend([function, key]);
        let hash = self.hash(key)?;
        let entry = self.descend(root, key, hash, &mut vec![])?;
        self.stack.truncate(self.stack.len() - 2);
        if let Object::Entry { value, .. } = self.heap[entry] {
            return Ok(State::Enter(value));
        }
        self.frames.push(Frame::Argument(key, span));
        Ok(State::Return(base))
    }

    /// The keys of a tree, each with its value: numbers and quotations in order, then the others.
    pub(super) fn entries(&self, root: Ref) -> Vec<[Ref; 2]> {
        let (mut entries, mut pending) = (vec![], vec![root]);
        while let Some(entry) = pending.pop() {
            if let Object::Entry { key, value, below, .. } = self.heap[entry] {
                entries.push([key, value]);
                pending.extend(below);
            }
        }
        entries.sort_by_key(|[key, _]| match &self.heap[*key] {
            Object::Number(number) => (0, Some(number), None),
            Object::Quotation(text) => (1, None, Some(text)),
            _ => (2, None, None),
        });
        entries
    }
}

fn side(hash: u32, depth: usize) -> usize {
    (hash >> (depth % 32)) as usize & 1
}
