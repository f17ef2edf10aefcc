//! Finds which rows a run has deleted, changed and added, so that the others need not be touched.

use std::collections::BTreeMap;

/// For each of the new rows, from the first on, the position of the old row whose place it takes.
///
/// The positions rise. The new rows beyond them are appended, and the old rows not among them are
/// deleted. Rows are known by their identities; one that is unknown takes a place between its neighbours.
pub fn places<I: Ord>(old: &[I], new: &[I], are_keys: bool) -> Vec<usize> {
    let mut positions: BTreeMap<&I, Vec<usize>> = BTreeMap::new();
    old.iter()
        .enumerate()
        .for_each(|(position, identity)| positions.entry(identity).or_default().push(position));
    let (mut places, mut free) = (vec![], 0);
    for (number, identity) in new.iter().enumerate() {
        let unknown = number - places.len();
        let alike = positions.get(identity).map_or(&[][..], Vec::as_slice);
        if let Some(&position) =
            alike.get(alike.partition_point(|position| *position < free + unknown))
        {
            places.extend((free..free + unknown).chain([position]));
            free = position + 1;
        }
    }
    // At the end, a new key is taken for a new row. Without keys it is likelier that a row has changed.
    let unknown = if are_keys { 0 } else { new.len() - places.len() };
    places.extend((free..old.len()).take(unknown));
    places
}

/// The order in which to write the new rows so that none that was there before is deleted.
pub fn without_moves<I: Ord>(old: &[I], new: &[I], are_keys: bool) -> Vec<usize> {
    let mut positions: BTreeMap<&I, Vec<usize>> = BTreeMap::new();
    for (position, identity) in old.iter().enumerate().rev() {
        positions.entry(identity).or_default().push(position);
    }
    let earlier: Vec<Option<usize>> =
        new.iter().map(|identity| positions.get_mut(identity)?.pop()).collect();
    let places = places(old, new, are_keys);
    let mut order: Vec<usize> = (0..new.len()).collect();
    let stays = |&row: &usize| {
        earlier[row].is_none() || places.get(row).is_some_and(|&own| old[own] == new[row])
    };
    if !order.iter().all(stays) {
        order.sort_by_key(|&row| earlier[row].unwrap_or(usize::MAX));
    }
    order
}

#[cfg(test)]
mod tests {
    use super::places;

    #[test]
    fn rows_keep_their_places_and_their_order() {
        assert_eq!(places(&[1, 2, 3, 4], &[1, 3, 4, 5], true), [0, 2, 3]);
        assert_eq!(places(&[1, 2, 3], &[1, 9, 3], true), [0, 1, 2]);
        assert_eq!(places(&[1, 2, 3], &[2, 3, 1], true), [1, 2]);
        assert_eq!(places(&[1, 2], &[8, 9, 2], true), []);
        assert_eq!(places(&[7, 7, 7], &[7, 8], false), [0, 1]);
    }
}
