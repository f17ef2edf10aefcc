//! Terms, and the arena that makes each of them unique.

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use typed_arena::Arena;

use crate::{Ratio, Sort};

/// A constant or a function with no built-in meaning. Two symbols may share a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub(crate) u32);

/// What a term does with its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Op {
    Bool(bool),
    Number(Ratio),
    Text(Rc<str>),
    Symbol(Symbol),
    /// Some fixed value of its sort.
    Unspecified,
    /// The variable of the quantifier that lies this many others further out.
    Bound(u32),
    /// For all values of this sort.
    Forall(Sort),

    Not,
    And,
    Or,
    Ite,
    /// Of scalars.
    Equal,

    Add,
    /// Multiplication by a constant.
    Scale(Ratio),
    Multiply,
    Divide,
    Div,
    Mod,
    Power,
    NonPositive,
    ToReal,
    Floor,
    IsWhole,
    TextLess,

    /// Of a sequence or a text.
    Length,
    /// Of two sequences or two texts.
    Concat,
    Empty,
    /// A length and an element.
    Repeat,
    At,
    Update,
    Slice,
    /// A sequence with its elements converted.
    Convert,
    /// A sequence and a range of indexes: the sum there. With a fourth argument: how often it occurs.
    Total,
    Permutation,
    /// An index of a least element of a sequence that is not empty.
    IndexOfLeast,
    /// An index of a greatest element of a sequence that is not empty.
    IndexOfGreatest,

    Tuple,
    Field(usize),
}

pub(crate) struct Node<'t> {
    terms: &'t Terms<'t>,
    /// Later terms have greater numbers, so no term holds one with a greater number.
    id: u32,
    op: Op,
    args: Box<[Term<'t>]>,
    sort: Sort,
    /// How many quantifiers must enclose it for all its bound variables to be bound.
    loose: u32,
    /// For a sequence made of updates and choices alone, how many they are.
    pub layers: Option<u32>,
}

/// A term of some [`Terms`]. Comparing two is comparing their identity.
#[derive(Clone, Copy)]
pub struct Term<'t>(pub(crate) &'t Node<'t>);

type Key<'t> = (Op, Box<[Term<'t>]>, Sort);

/// Owns the terms of one proof.
#[derive(Default)]
pub struct Terms<'t> {
    arena: Arena<Node<'t>>,
    /// Each term by what it was asked for as. Some requests simplify to a term of another shape.
    table: RefCell<FxHashMap<Key<'t>, Term<'t>>>,
    names: RefCell<Vec<Rc<str>>>,
    /// How much more may be built inside [`Terms::within_budget`].
    budget: Cell<Option<usize>>,
}

/// What leaves the work when its budget is spent.
struct Spent;

impl<'t> Terms<'t> {
    /// How many terms there are.
    pub fn count(&self) -> usize {
        self.arena.len()
    }

    /// Does the work, unless it asks for terms with more than so many parts in all.
    ///
    /// One read from a much-joined sequence can take exponentially many terms, so no caller could
    /// keep count between its requests. The work is abandoned by unwinding, which leaves the terms intact.
    pub fn within_budget<T>(&self, parts: usize, work: impl FnOnce() -> T) -> Option<T> {
        let outer = self.budget.replace(Some(parts));
        let outcome = catch_unwind(AssertUnwindSafe(work));
        self.budget.set(outer);
        match outcome {
            Ok(result) => Some(result),
            Err(cause) if cause.is::<Spent>() => None,
            Err(panic) => resume_unwind(panic),
        }
    }

    /// A new symbol. Its name is only for people.
    pub fn symbol(&self, name: &str) -> Symbol {
        let mut names = self.names.borrow_mut();
        names.push(name.into());
        Symbol(names.len() as u32 - 1)
    }

    /// The name that a symbol was given.
    pub fn name(&self, symbol: Symbol) -> Rc<str> {
        symbol.built_in().map_or_else(
            || self.names.borrow()[symbol.0 as usize].clone(),
            |own| format!("{own:?}").into(),
        )
    }

    /// A new constant.
    pub fn fresh(&'t self, name: &str, sort: Sort) -> Term<'t> {
        self.apply(self.symbol(name), &[], sort)
    }

    /// A function applied to arguments.
    pub fn apply(&'t self, function: Symbol, args: &[Term<'t>], sort: Sort) -> Term<'t> {
        self.node(Op::Symbol(function), args, sort)
    }

    /// Some fixed value of the sort.
    pub fn unspecified(&'t self, sort: Sort) -> Term<'t> {
        self.node(Op::Unspecified, &[], sort)
    }

    /// The term with exactly this shape.
    pub(crate) fn node(&'t self, op: Op, args: &[Term<'t>], sort: Sort) -> Term<'t> {
        self.simplified(op, args, sort, || None)
    }

    /// Like [`Terms::node`], unless `simplify` has a better term. It is asked once for each shape.
    pub(crate) fn simplified(
        &'t self,
        op: Op,
        args: &[Term<'t>],
        sort: Sort,
        simplify: impl FnOnce() -> Option<Term<'t>>,
    ) -> Term<'t> {
        if let Some(left) = self.budget.get() {
            let left =
                left.checked_sub(1 + args.len()).unwrap_or_else(|| resume_unwind(Box::new(Spent)));
            self.budget.set(Some(left));
        }
        let key: Key<'t> = (op, args.into(), sort);
        if let Some(&known) = self.table.borrow().get(&key) {
            return known;
        }
        let term = simplify().unwrap_or_else(|| self.allocate(key.clone()));
        *self.table.borrow_mut().entry(key).or_insert(term)
    }

    fn allocate(&'t self, (op, args, sort): Key<'t>) -> Term<'t> {
        let inner = args.iter().map(|arg| arg.0.loose).max().unwrap_or(0);
        let loose = match op {
            Op::Bound(index) => index + 1,
            Op::Forall(_) => inner.saturating_sub(1),
            _ => inner,
        };
        let layers = match op {
            Op::Update => args[0].0.layers.map(|below| below.saturating_add(1)),
            Op::Ite => args[1]
                .0
                .layers
                .zip(args[2].0.layers)
                .map(|(a, b)| a.saturating_add(b).saturating_add(1)),
            Op::Symbol(_) | Op::Unspecified | Op::At | Op::Field(_) => Some(0),
            _ => None,
        };
        let id = self.arena.len() as u32;
        Term(self.arena.alloc(Node { terms: self, id, op, args, sort, loose, layers }))
    }
}

impl<'t> Term<'t> {
    /// The arena that it lives in.
    pub fn terms(self) -> &'t Terms<'t> {
        self.0.terms
    }

    /// Its outermost operation.
    pub fn op(self) -> &'t Op {
        &self.0.op
    }

    /// The arguments of that operation.
    pub fn args(self) -> &'t [Term<'t>] {
        &self.0.args
    }

    /// Its sort.
    pub fn sort(self) -> &'t Sort {
        &self.0.sort
    }

    /// Whether each bound variable in it has its quantifier in it too.
    pub fn is_closed(self) -> bool {
        self.0.loose == 0
    }

    pub(crate) fn loose(self) -> u32 {
        self.0.loose
    }

    /// Visits each distinct subterm once, itself first, going inside those for which `visit` is true.
    pub fn walk(self, mut visit: impl FnMut(Term<'t>) -> bool) {
        let (mut seen, mut pending) = (rustc_hash::FxHashSet::default(), vec![self]);
        while let Some(term) = pending.pop() {
            if seen.insert(term) && visit(term) {
                pending.extend(term.args().iter().rev());
            }
        }
    }

    /// Whether `part` occurs in it.
    pub fn contains(self, part: Term<'t>) -> bool {
        let mut is_found = false;
        self.walk(|term| {
            is_found |= term == part;
            !is_found && term > part
        });
        is_found
    }
}

impl PartialEq for Term<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Term<'_> {}

impl Hash for Term<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.id.hash(state);
    }
}

/// By age, not by value.
impl Ord for Term<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.id.cmp(&other.0.id)
    }
}

impl PartialOrd for Term<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Term<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.op() {
            Op::Symbol(symbol) => write!(f, "{}#{}", self.terms().name(*symbol), symbol.0)?,
            Op::Number(number) => write!(f, "{number}")?,
            Op::Scale(factor) => write!(f, "{factor}*")?,
            op => write!(f, "{op:?}")?,
        }
        if self.args().is_empty() { Ok(()) } else { self.args().fmt(f) }
    }
}
