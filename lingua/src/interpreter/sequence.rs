//! Lists and arrays, as windows onto a tree whose nodes are shared between copies.
//!
//! A call keeps its caller's array intact, and `old` keeps it again, so an element update often
//! meets shared data. It then copies one path of the tree and never the whole array. Slices and
//! `pop` only move the window. A list is stored top last, so that both kinds grow at the end.

use std::cell::Cell;
use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;

use super::datum::Datum;
use crate::types::Collection;

const BITS: u32 = 6;
const WIDTH: usize = 1 << BITS;

#[derive(Clone, Debug)]
enum Node {
    Leaf(Rc<[Datum]>),
    /// A leaf of booleans, one to a bit, which keeps a large array of flags in the processor's cache.
    Flags(u64),
    Branch(Rc<[Node]>),
}

#[derive(Clone, Debug)]
pub(super) struct Sequence {
    kind: Collection,
    root: Node,
    /// How far a position is shifted to choose among the root's children.
    shift: u32,
    /// The positions in the tree that hold the elements.
    window: Range<usize>,
    certificate: Cell<Certificate>,
}

/// Remembers a check of the elements' type, so that the next store checks only what has changed.
#[derive(Clone, Copy, Debug, Default)]
struct Certificate {
    /// The identity of the type that was checked.
    ty: usize,
    /// The positions written since lie in `from..to`.
    from: usize,
    to: usize,
}

impl Sequence {
    pub fn of(kind: Collection, mut elements: Vec<Datum>) -> Sequence {
        if kind == Collection::List {
            elements.reverse();
        }
        let root = Node::Leaf(Rc::default());
        let mut sequence =
            Sequence { kind, root, shift: 0, window: 0..0, certificate: Cell::default() };
        elements.into_iter().for_each(|element| sequence.grow(element));
        sequence
    }

    /// An array of copies, all in one shared leaf.
    pub fn repeated(size: usize, element: Datum) -> Sequence {
        let mut shift = 0;
        let mut root = match element {
            Datum::False => Node::Flags(0),
            Datum::True => Node::Flags(u64::MAX),
            _ => Node::Leaf(vec![element; size.min(WIDTH)].into()),
        };
        while size > WIDTH << shift {
            (root, shift) = (Node::Branch(vec![root; WIDTH].into()), shift + BITS);
        }
        Sequence {
            kind: Collection::Array,
            root,
            shift,
            window: 0..size,
            certificate: Cell::default(),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.window.end - self.window.start
    }

    #[inline]
    fn position(&self, index: usize) -> usize {
        match self.kind {
            Collection::Array => self.window.start + index,
            Collection::List => self.window.end - 1 - index,
        }
    }

    /// The element at an index from 0, which must be in range.
    #[inline]
    pub fn get(&self, index: usize) -> &Datum {
        let (position, mut node, mut shift) = (self.position(index), &self.root, self.shift);
        loop {
            match node {
                Node::Leaf(elements) => return &elements[position % WIDTH],
                Node::Flags(flags) => return flag(*flags, position % WIDTH),
                Node::Branch(children) => {
                    (node, shift) = (&children[(position >> shift) % WIDTH], shift - BITS)
                }
            }
        }
    }

    #[inline]
    pub fn get_mut(&mut self, index: usize) -> &mut Datum {
        self.write(self.position(index))
    }

    /// Sets an element to a value that is known to be of the type with this identity.
    #[inline]
    pub fn set_checked(&mut self, index: usize, element: Datum, ty: usize) {
        let position = self.position(index);
        if self.certificate.get().ty != ty {
            self.note_written(position);
        }
        match (self.leaf(position), &element) {
            (Node::Flags(flags), Datum::True) => *flags |= 1 << (position % WIDTH),
            (Node::Flags(flags), Datum::False) => *flags &= !(1 << (position % WIDTH)),
            (leaf, _) => return leaf.element(position % WIDTH).set(element),
        }
        element.discard();
    }

    /// The cell at a position, unshared. The tree is extended if the position is just past its end.
    fn write(&mut self, position: usize) -> &mut Datum {
        self.note_written(position);
        self.leaf(position).element(position % WIDTH)
    }

    fn note_written(&mut self, position: usize) {
        let Certificate { from, to, .. } = self.certificate.get_mut();
        (*from, *to) = if from == to {
            (position, position + 1)
        } else {
            (position.min(*from), (position + 1).max(*to))
        };
    }

    /// The leaf for a position, with the branches above it unshared.
    #[inline(always)]
    fn leaf(&mut self, position: usize) -> &mut Node {
        let (mut node, mut shift) = (&mut self.root, self.shift);
        while let Node::Branch(children) = node {
            let index = (position >> shift) % WIDTH;
            shift -= BITS;
            let empty = || if shift == 0 { Node::Leaf([].into()) } else { Node::Branch([].into()) };
            node = cell(children, index, empty);
        }
        node
    }

    /// Adds an element at a list's top or an array's end.
    pub fn grow(&mut self, element: Datum) {
        if self.window.end == WIDTH << self.shift {
            self.root = Node::Branch([self.root.clone()].into());
            self.shift += BITS;
        }
        *self.write(self.window.end) = element;
        self.window.end += 1;
    }

    /// Keeps the elements at these indexes from 0, which must be in range.
    pub fn narrow(&mut self, indexes: Range<usize>) {
        self.window = match self.kind {
            Collection::Array => self.window.start + indexes.start..self.window.start + indexes.end,
            Collection::List => self.window.end - indexes.end..self.window.end - indexes.start,
        };
    }

    pub fn glue(&self, other: &Sequence) -> Sequence {
        let mut joined = if self.kind == Collection::Array { self.clone() } else { other.clone() };
        match self.kind {
            Collection::Array => other.iter().for_each(|element| joined.grow(element.clone())),
            Collection::List => self.iter().rev().for_each(|element| joined.grow(element.clone())),
        }
        joined
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Datum> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The indexes of the elements that are not yet known to be of the type with this identity.
    pub fn unchecked(&self, ty: usize) -> Range<usize> {
        let certificate = self.certificate.get();
        if certificate.ty != ty {
            return 0..self.len();
        }
        let Range { start, end } = self.window;
        let (from, to) = (certificate.from.clamp(start, end), certificate.to.clamp(start, end));
        match self.kind {
            Collection::Array => from - start..to - start,
            Collection::List => end - to..end - from,
        }
    }

    /// Records that every element is of the type with this identity.
    pub fn certify(&self, ty: usize) {
        self.certificate.set(Certificate { ty, from: 0, to: 0 });
    }
}

impl Node {
    /// One element of a leaf, unshared.
    #[inline]
    fn element(&mut self, index: usize) -> &mut Datum {
        if let Node::Flags(flags) = *self {
            *self = Node::Leaf((0..WIDTH).map(|index| flag(flags, index).clone()).collect());
        }
        let Node::Leaf(elements) = self else { unreachable!("a branch holds no elements") };
        cell(elements, index, Datum::default)
    }
}

#[inline]
fn flag(flags: u64, index: usize) -> &'static Datum {
    if flags >> index & 1 == 1 { const { &Datum::True } } else { const { &Datum::False } }
}

/// One cell of a node, unshared. A node that ends before it is doubled, and filled up by `empty`.
#[inline(always)]
fn cell<T: Clone>(cells: &mut Rc<[T]>, index: usize, empty: impl Fn() -> T) -> &mut T {
    if index >= cells.len() {
        let added = (cells.len()..(2 * index).clamp(4, WIDTH)).map(|_| empty());
        *cells = cells.iter().cloned().chain(added).collect();
    }
    &mut Rc::make_mut(cells)[index]
}

impl PartialEq for Sequence {
    fn eq(&self, other: &Sequence) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Sequence {}

impl Ord for Sequence {
    fn cmp(&self, other: &Sequence) -> Ordering {
        self.len().cmp(&other.len()).then_with(|| self.iter().cmp(other.iter()))
    }
}

impl PartialOrd for Sequence {
    fn partial_cmp(&self, other: &Sequence) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_behaves_like_a_vector_and_leaves_its_copies_alone() {
        let mut random = fastrand::Rng::with_seed(1);
        for kind in [Collection::List, Collection::Array] {
            let mut model: Vec<Datum> = (0..4_000).map(Datum::from).collect();
            let mut sequence = Sequence::of(kind, model.clone());
            let (first_model, first) = (model.clone(), sequence.clone());
            for step in 0..3_000 {
                let (index, element) = (random.usize(..model.len()), Datum::from(step));
                match random.u8(..10) {
                    0 => {
                        let kept = random.usize(..3)..model.len() - random.usize(..3);
                        model = model[kept.clone()].to_vec();
                        sequence.narrow(kept);
                    }
                    1..5 => (model[index], *sequence.get_mut(index)) = (element.clone(), element),
                    _ => {
                        model.insert(
                            if kind == Collection::List { 0 } else { model.len() },
                            element.clone(),
                        );
                        sequence.grow(element);
                    }
                }
            }
            assert!(sequence.iter().eq(&model));
            assert!(first.iter().eq(&first_model));
            assert!(first.glue(&sequence).iter().eq(first_model.iter().chain(&model)));
        }
    }

    #[test]
    fn flags_behave_like_other_elements() {
        let (mut random, mut model) = (fastrand::Rng::with_seed(1), vec![Datum::True; 5_000]);
        let mut flags = Sequence::repeated(model.len(), Datum::True);
        let first = flags.clone();
        for _ in 0..3_000 {
            let (index, element) = (random.usize(..model.len()), Datum::from(random.bool()));
            match random.u8(..100) {
                0 => *flags.get_mut(index) = element.clone(),
                1 => {
                    flags.grow(element.clone());
                    model.push(element);
                    continue;
                }
                _ => flags.set_checked(index, element.clone(), 1),
            }
            model[index] = element;
        }
        assert!(flags.iter().eq(&model));
        assert!(first.iter().all(|element| *element == Datum::True));
    }

    #[test]
    fn updating_a_shared_array_copies_one_path() {
        let original =
            Sequence::of(Collection::Array, (0..WIDTH * WIDTH).map(Datum::from).collect());
        let mut updated = original.clone();
        *updated.get_mut(7) = Datum::from(0);
        let is_shared = |index: &usize| std::ptr::eq(original.get(*index), updated.get(*index));
        assert_eq!((0..original.len()).filter(is_shared).count(), original.len() - WIDTH);
    }

    #[test]
    fn only_changed_elements_need_checking_again() {
        let mut list = Sequence::of(Collection::List, (0..10).map(Datum::from).collect());
        list.certify(1);
        *list.get_mut(3) = Datum::from(0);
        assert_eq!((list.unchecked(1), list.unchecked(2)), (3..4, 0..10));
        list.certify(1);
        list.narrow(2..10);
        list.grow(Datum::from(0));
        assert_eq!(list.unchecked(1), 0..1);
    }
}
