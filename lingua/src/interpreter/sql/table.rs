//! A table with its indexes. Copies share their parts, so changing one row of a copy takes
//! logarithmic time, and a transaction is undone by going back to the copy from before it.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use imbl::OrdSet;

use crate::interpreter::datum::Datum;
use crate::interpreter::sequence::Sequence;
use crate::sql::TableType;
use crate::types::Collection;

#[derive(Debug)]
pub(in crate::interpreter) struct Table {
    /// The rows in order, with [`Datum::Unset`] where one was deleted.
    places: Sequence,
    gaps: usize,
    /// The rows without the gaps, once someone has asked for them by number.
    packed: OnceCell<Sequence>,
    /// Each is built when it is first asked for, and kept up from then on.
    indexes: RefCell<Vec<Index>>,
    /// The address of the type whose constraints it is known to satisfy.
    certificate: Cell<*const TableType>,
}

/// The key and the place of each row that has a key.
pub type Keys = OrdSet<(Datum, usize)>;

#[derive(Clone, Debug)]
struct Index {
    columns: Rc<[usize]>,
    entries: Keys,
}

/// The values together. Nothing if one is empty, since that equals no other.
pub fn key(mut values: impl ExactSizeIterator<Item = Datum>) -> Option<Datum> {
    let filled = |value: Datum| (!matches!(value, Datum::Empty)).then_some(value);
    match values.len() {
        1 => filled(values.next()?),
        _ => Some(Datum::Record(Rc::new(values.map(filled).collect::<Option<_>>()?))),
    }
}

pub fn key_of(row: &Datum, columns: &[usize]) -> Option<Datum> {
    key(columns.iter().map(|&column| row.attributes()[column].clone()))
}

impl Table {
    pub fn of(places: Sequence) -> Table {
        Table {
            places,
            gaps: 0,
            packed: OnceCell::new(),
            indexes: RefCell::default(),
            certificate: Cell::new(std::ptr::null()),
        }
    }

    pub fn of_rows(rows: Vec<Datum>) -> Table {
        Table::of(Sequence::of(Collection::Array, rows))
    }

    /// Any collection of rows.
    pub fn in_datum(datum: &Datum) -> Rc<Table> {
        match datum {
            Datum::Table(table) => table.clone(),
            other => Table::of(other.sequence().clone()).into(),
        }
    }

    /// The gaps are closed when they outnumber the rows. Places then change.
    pub fn tidied(self) -> Table {
        if self.gaps > self.len() { Table::of(self.sequence().clone()) } else { self }
    }

    /// A copy to change.
    pub fn draft(&self) -> Table {
        Table { gaps: self.gaps, indexes: self.indexes.clone(), ..Table::of(self.places.clone()) }
    }

    pub fn len(&self) -> usize {
        self.places.len() - self.gaps
    }

    pub fn sequence(&self) -> &Sequence {
        match self.gaps {
            0 => &self.places,
            _ => self.packed.get_or_init(|| {
                Sequence::of(Collection::Array, self.rows().map(|(_, row)| row.clone()).collect())
            }),
        }
    }

    /// Each row with its place.
    pub fn rows(&self) -> impl Iterator<Item = (usize, &Datum)> {
        self.places.iter().enumerate().filter(|(_, row)| !matches!(row, Datum::Unset))
    }

    pub fn row(&self, place: usize) -> &Datum {
        self.places.get(place)
    }

    fn with_index<T>(&self, columns: &[usize], read: impl FnOnce(&Keys) -> T) -> T {
        let mut indexes = self.indexes.borrow_mut();
        let position =
            indexes.iter().position(|index| *index.columns == *columns).unwrap_or_else(|| {
                let entries =
                    self.rows().filter_map(|(place, row)| Some((key_of(row, columns)?, place)));
                indexes.push(Index { columns: columns.into(), entries: entries.collect() });
                indexes.len() - 1
            });
        read(&indexes[position].entries)
    }

    /// Builds the index now, so that every draft has it, also after one that is thrown away.
    pub fn prepare(&self, columns: &[usize]) {
        self.with_index(columns, |_| ());
    }

    /// The index as it is now. It shares its parts with later ones, so they compare quickly.
    pub fn keys(&self, columns: &[usize]) -> Keys {
        self.with_index(columns, Keys::clone)
    }

    /// The places of the first rows with this key, in order.
    pub fn find(&self, columns: &[usize], key: &Datum, most: usize) -> Vec<usize> {
        let range = (key.clone(), 0)..=(key.clone(), usize::MAX);
        self.with_index(columns, |entries| {
            entries.range(range).take(most).map(|(_, place)| *place).collect()
        })
    }

    pub fn has(&self, columns: &[usize], key: &Datum) -> bool {
        !self.find(columns, key, 1).is_empty()
    }

    pub fn has_empty_field(&self, column: usize) -> bool {
        self.with_index(&[column], |entries| entries.len() < self.len())
    }

    /// The least or the greatest value in a column.
    pub fn extreme(&self, column: usize, is_least: bool) -> Datum {
        self.with_index(&[column], |entries| {
            let entry = if is_least { entries.get_min() } else { entries.get_max() };
            entry.map_or(Datum::Empty, |(value, _)| value.clone())
        })
    }

    pub fn push(&mut self, row: Datum) {
        self.places.grow(Datum::Unset);
        self.gaps += 1;
        self.replace(self.places.len() - 1, row);
    }

    /// Puts a row or a gap at a place, and yields what was there.
    pub fn replace(&mut self, place: usize, new: Datum) -> Datum {
        let is_gap = |row: &Datum| matches!(row, Datum::Unset);
        let old = std::mem::replace(self.places.get_mut(place), new.clone());
        self.gaps = self.gaps + usize::from(is_gap(&new)) - usize::from(is_gap(&old));
        self.packed.take();
        for Index { columns, entries } in self.indexes.get_mut() {
            let [before, after] =
                [&old, &new].map(|row| (!is_gap(row)).then(|| key_of(row, columns)).flatten());
            if before != after {
                before.into_iter().for_each(|key| drop(entries.remove(&(key, place))));
                entries.extend(after.map(|key| (key, place)));
            }
        }
        old
    }

    pub fn is_certified(&self, ty: &TableType) -> bool {
        std::ptr::eq(self.certificate.get(), ty)
    }

    pub fn certify(&self, ty: &TableType) {
        self.certificate.set(ty);
    }
}
