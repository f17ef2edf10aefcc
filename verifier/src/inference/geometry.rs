//! The shapes that sets of whole points make: hulls, cones and lattices.

/// Coordinates are kept far below the size at which a product of a few would overflow.
pub type Point = Vec<i128>;

pub fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

pub fn dot(a: &[i128], b: &[i128]) -> i128 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Each way to choose so many of the first numbers, in order.
pub fn choices(among: usize, count: usize) -> Vec<Vec<usize>> {
    if count == 0 {
        return vec![vec![]];
    }
    let ending = |last: usize| {
        choices(last, count - 1).into_iter().map(move |own| [own, vec![last]].concat())
    };
    (0..among).flat_map(ending).collect()
}

/// The minors of one row fewer than there are columns, with alternating signs.
fn cross(rows: &[&[i128]]) -> Point {
    let minor = |column: usize| {
        let rest: Vec<Point> =
            rows.iter().map(|row| [&row[..column], &row[column + 1..]].concat()).collect();
        let Some((first, others)) = rest.split_first() else { return 1 };
        dot(first, &cross(&others.iter().map(Vec::as_slice).collect::<Vec<_>>()))
    };
    (0..=rows.len()).map(|column| minor(column) * if column % 2 == 0 { 1 } else { -1 }).collect()
}

/// The outward normals of the faces of the cone that the vectors span, found from the first few.
pub fn faces_of_cone(vectors: &[Point]) -> Vec<Point> {
    const MAX_EDGES: usize = 10;
    let mut normals = vec![];
    for chosen in
        choices(vectors.len().min(MAX_EDGES), vectors.first().map_or(0, |first| first.len() - 1))
    {
        let normal = cross(&chosen.iter().map(|&each| &vectors[each][..]).collect::<Vec<_>>());
        let common = normal.iter().fold(0, |all, &each| gcd(all, each));
        for sign in [1, -1].into_iter().filter(|_| !normal.contains(&0)) {
            let normal: Point = normal.iter().map(|each| sign * each / common).collect();
            let slopes = || vectors.iter().map(|each| dot(each, &normal));
            if slopes().all(|slope| slope <= 0)
                && slopes().any(|slope| slope < 0)
                && !normals.contains(&normal)
            {
                normals.push(normal);
            }
        }
    }
    normals
}

/// Each side `normal · p <= most` of the convex hull of points in the plane that has three on it.
pub fn sides_of_hull(mut points: Vec<Point>) -> Vec<(Point, i128)> {
    points.sort();
    points.dedup();
    let outward = |from: &Point, to: &Point| vec![to[1] - from[1], from[0] - to[0]];
    let mut sides = vec![];
    for _ in ["lower", "upper"] {
        let mut chain: Vec<&Point> = vec![];
        for point in &points {
            while let [.., from, to] = chain[..]
                && dot(&outward(from, to), point) >= dot(&outward(from, to), to)
            {
                chain.pop();
            }
            chain.push(point);
        }
        for pair in chain.windows(2) {
            let normal = outward(pair[0], pair[1]);
            let normal: Point =
                normal.iter().map(|each| each / gcd(normal[0], normal[1])).collect();
            let most = dot(&normal, pair[0]);
            if points.iter().filter(|each| dot(&normal, each) == most).count() >= 3 {
                sides.push((normal, most));
            }
        }
        points.reverse();
    }
    sides
}

/// The faces of the hull of points in space whose normals have small coordinates, none of them zero.
pub fn simple_faces(points: &[Point], is_plausible: impl Fn(i128) -> bool) -> Vec<(Point, i128)> {
    let small = || (-4..=4).filter(|each| *each != 0);
    let normals =
        small().flat_map(|a| small().flat_map(move |b| small().map(move |c| vec![a, b, c])));
    let face = |normal: Point| {
        let most = points
            .iter()
            .map(|each| dot(&normal, each))
            .max()
            .filter(|most| is_plausible(*most))?;
        let on: Vec<&Point> = points.iter().filter(|each| dot(&normal, each) == most).collect();
        (on.len() >= 5 && on.len() < points.len() && lattice(&on)?.len() == 2)
            .then_some((normal, most))
    };
    normals
        .filter(|normal| normal.iter().fold(0, |all, &each| gcd(all, each)) == 1)
        .filter_map(face)
        .collect()
}

/// A basis, in echelon form, of the differences between the points. Nothing if it grows too large.
fn lattice(points: &[&Point]) -> Option<Vec<Point>> {
    let first = points.first()?;
    let mut basis: Vec<Point> = vec![vec![0; first.len()]; first.len()];
    for point in points {
        let mut rest: Point = point.iter().zip(*first).map(|(a, b)| a - b).collect();
        for (column, row) in basis.iter_mut().enumerate() {
            // Euclid's algorithm on this column, carried out on the whole rows.
            while rest[column] != 0 {
                let times = row[column] / rest[column];
                for (own, other) in row.iter_mut().zip(&rest) {
                    *own = own.checked_sub(times.checked_mul(*other)?)?;
                }
                std::mem::swap(row, &mut rest);
            }
        }
    }
    basis.retain(|row| row.iter().any(|each| *each != 0));
    Some(basis)
}

/// Each `factors · p ≡ remainder (mod modulus)` that it takes to describe the points' lattice.
pub fn congruences(points: &[Point]) -> Vec<(Point, i128, i128)> {
    let Some(basis) = lattice(&points.iter().collect::<Vec<_>>()) else { return vec![] };
    let pivots: Vec<usize> =
        basis.iter().filter_map(|row| row.iter().position(|each| *each != 0)).collect();
    let volume =
        basis.iter().zip(&pivots).try_fold(1i128, |all, (row, &at)| all.checked_mul(row[at].abs()));
    let Some(volume) = volume.filter(|each| (2..1 << 30).contains(each)) else { return vec![] };
    // A point is in the lattice if the inverse of the basis takes it to a whole one.
    let column_of_inverse = |column: usize| {
        let mut factors = vec![0i128; points[0].len()];
        for (position, (row, &pivot)) in basis.iter().zip(&pivots).enumerate().rev() {
            let others = row
                .iter()
                .zip(&factors)
                .try_fold(0i128, |all, (a, b)| all.checked_add(a.checked_mul(*b)?))?;
            factors[pivot] = (if position == column { volume } else { 0 } - others) / row[pivot];
        }
        let common = factors.iter().fold(volume, |all, &each| gcd(all, each));
        let modulus = Some(volume / common).filter(|modulus| *modulus > 1)?;
        let factors: Point =
            factors.iter().map(|each| (each / common).rem_euclid(modulus)).collect();
        let remainder = dot(&factors, &points[0]).rem_euclid(modulus);
        Some((factors, remainder, modulus))
    };
    (0..basis.len()).filter_map(column_of_inverse).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cone_has_a_face_along_each_outer_edge() {
        assert_eq!(faces_of_cone(&[vec![1, 3], vec![1, 4], vec![1, 5]]), [[3, -1], [-5, 1]]);
        assert!(faces_of_cone(&[vec![1, 3], vec![-1, 3], vec![1, -9]]).is_empty());
    }

    #[test]
    fn a_side_needs_three_points() {
        let points = vec![vec![0, 0], vec![1, 2], vec![2, 4], vec![2, 1]];
        assert_eq!(sides_of_hull(points), [(vec![-2, 1], 0)]);
    }

    #[test]
    fn congruences_admit_the_lattice_and_nothing_else() {
        let found = congruences(&[vec![1, 0], vec![2, 2], vec![-1, 1]]);
        let admits = |point: [i128; 2]| {
            found.iter().all(|(by, rest, m)| dot(by, &point).rem_euclid(*m) == *rest)
        };
        for (x, y) in (-6..6).flat_map(|x| (-6..6).map(move |y| (x, y))) {
            assert_eq!(admits([x, y]), (x + 2 * y - 1) % 5 == 0, "{x}, {y}");
        }
    }
}
