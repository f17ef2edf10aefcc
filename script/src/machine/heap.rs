//! The values of a run, and their collection by mark and sweep.
//!
//! Lazy definitions make cycles, and chains a million links long. Counting references would leak the
//! first and overflow the stack on the second. Objects never move.

use std::sync::Arc;

use dashu_base::BitTest;
use dashu_int::IBig;

use crate::code::{Code, Variable};
use crate::diagnostic::Span;
use crate::domains::{DomainId, LabelId};

/// A run that keeps more than this many objects' worth of memory, about 2 GiB, is out of resources.
pub const MAX_LIVE: usize = 50_000_000;

/// How much is allocated between two collections at the least.
const LEAST_GROWTH: usize = 1 << 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ref(u32);

/// The empty environment, and a link that leads nowhere.
pub const NOTHING: Ref = Ref(0);
pub const FALSE: Ref = Ref(1);
pub const TRUE: Ref = Ref(2);
pub const EMPTY_LIST: Ref = Ref(3);

pub enum Object<'p> {
    Free,
    Binding {
        variable: Variable,
        value: Ref,
        outer: Ref,
    },
    /// Code and its environment, not yet evaluated.
    Thunk(&'p Code, Ref),
    /// A thunk that is being evaluated.
    Active,
    /// A thunk that has, or will have, this other object's value.
    Forward(Ref),
    /// Where it arose, why, and the value to blame.
    Undefined(&'p Span, Cause, Ref),
    Number(IBig),
    Quotation(Arc<str>),
    Truth,
    Tuple(Box<[Ref]>, Option<DomainId>),
    /// With the number of its place in an input, if it has one.
    Node(Box<[Ref]>, LabelId, Option<u32>),
    /// A list whose tail may be unevaluated. `flat` is the same list as a slice, once that is known.
    Pre {
        head: Ref,
        tail: Ref,
        flat: Ref,
    },
    /// A list whose length is known.
    Slice {
        store: Ref,
        start: u32,
        end: u32,
    },
    /// The elements of slices. The slice that reaches its end may extend it in place.
    Store(Vec<Ref>),
    Closure(Variable, &'p Code, Ref),
    /// A function that is `base`, except at the keys in a tree.
    Updated {
        root: Ref,
        base: Ref,
    },
    /// A node of that tree. The bits of a key's hash, from the lowest, choose the way down.
    Entry {
        hash: u32,
        key: Ref,
        value: Ref,
        below: [Ref; 2],
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Cause {
    Written,
    NoMatch,
    DivisionByZero,
    EmptyList,
    NoSuchElement,
    NotANumber,
    NotATruthValue,
    /// A variable of a pattern took a value that is not of its domain.
    WrongOperand,
}

impl Object<'_> {
    /// Its size, in objects.
    #[inline(always)]
    fn weight(&self) -> usize {
        1 + match self {
            Object::Number(number) => number.bit_len() / 256,
            Object::Quotation(text) => text.len() / 32,
            Object::Tuple(items, _) | Object::Node(items, ..) => items.len() / 8,
            Object::Store(items) => items.len() / 8,
            _ => 0,
        }
    }

    fn owns_memory(&self) -> bool {
        use Object::*;
        matches!(self, Number(_) | Quotation(_) | Tuple(..) | Node(..) | Store(_))
    }

    fn links(&self, pending: &mut Vec<Ref>) {
        use Object::*;
        match self {
            Free | Active | Number(_) | Quotation(_) | Truth => {}
            Thunk(_, only)
            | Forward(only)
            | Undefined(_, _, only)
            | Slice { store: only, .. }
            | Closure(_, _, only) => pending.push(*only),
            Binding { value: first, outer: second, .. } | Updated { root: first, base: second } => {
                pending.extend([*first, *second])
            }
            Pre { head, tail, flat } => pending.extend([*tail, *flat, *head]),
            Tuple(items, _) | Node(items, ..) => pending.extend(items),
            Store(items) => pending.extend(items),
            Entry { key, value, below, .. } => pending.extend([*key, *value, below[0], below[1]]),
        }
    }
}

pub struct Heap<'p> {
    objects: Vec<Object<'p>>,
    free: Vec<Ref>,
    /// How much more may be allocated before a collection is due.
    credit: usize,
}

impl<'p> std::ops::Index<Ref> for Heap<'p> {
    type Output = Object<'p>;

    fn index(&self, Ref(index): Ref) -> &Object<'p> {
        &self.objects[index as usize]
    }
}

impl std::ops::IndexMut<Ref> for Heap<'_> {
    fn index_mut(&mut self, Ref(index): Ref) -> &mut Self::Output {
        &mut self.objects[index as usize]
    }
}

impl<'p> Heap<'p> {
    pub fn new() -> Heap<'p> {
        let objects = vec![
            Object::Store(vec![]),
            Object::Truth,
            Object::Truth,
            Object::Slice { store: NOTHING, start: 0, end: 0 },
        ];
        Heap { objects, free: vec![], credit: LEAST_GROWTH }
    }

    #[inline(always)]
    pub fn add(&mut self, object: Object<'p>) -> Ref {
        self.charge(object.weight());
        let place = self.free.pop().unwrap_or_else(|| self.grow());
        // A free object owns nothing, and most of a run's time goes here.
        std::mem::forget(std::mem::replace(&mut self[place], object));
        place
    }

    #[cold]
    fn grow(&mut self) -> Ref {
        self.objects.push(Object::Free);
        Ref(self.objects.len() as u32 - 1)
    }

    pub fn charge(&mut self, weight: usize) {
        self.credit = self.credit.saturating_sub(weight);
    }

    pub fn resolve(&self, mut object: Ref) -> Ref {
        while let Object::Forward(next) = self[object] {
            object = next;
        }
        object
    }

    /// The value, unless it has yet to be evaluated.
    pub fn value(&self, object: Ref) -> Option<Ref> {
        Some(self.resolve(object))
            .filter(|own| !matches!(self[*own], Object::Thunk(..) | Object::Active))
    }

    /// No chain of distinct objects is longer.
    pub fn capacity(&self) -> usize {
        self.objects.len()
    }

    pub fn is_due(&self) -> bool {
        self.credit == 0
    }

    /// Frees what the roots do not lead to, and yields the size of the rest with the roots.
    pub fn collect(&mut self, mut pending: Vec<Ref>) -> usize {
        let (mut is_live, mut size) = (vec![false; self.objects.len()], pending.len());
        pending.extend([NOTHING, FALSE, TRUE, EMPTY_LIST]);
        while let Some(object) = pending.pop() {
            if !std::mem::replace(&mut is_live[object.0 as usize], true) {
                size += self[object].weight();
                self[object].links(&mut pending);
            }
        }
        self.free.clear();
        for (index, (object, is_live)) in self.objects.iter_mut().zip(is_live).enumerate().rev() {
            if !is_live {
                if object.owns_memory() {
                    *object = Object::Free;
                }
                self.free.push(Ref(index as u32));
            }
        }
        self.credit = size.max(self.free.len()).clamp(LEAST_GROWTH, MAX_LIVE / 4);
        size
    }
}
