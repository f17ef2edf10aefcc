//! Guesses inequalities and congruences with coefficients, from the geometry of the states.

use lingua_language::Number;
use lingua_language::program::{Arithmetic, Comparison, Expr, ExprKind};

use super::equalities::{self, Quantity};
use super::forms::{self, arithmetic, compare, int};
use super::geometry::{self, Point, choices, dot};
use super::subject::Subject;
use super::traces::States;

/// How many quantities are combined with each other.
const MAX_DIMENSIONS: usize = 7;
const MAX_COORDINATE: i64 = 1 << 24;

/// Some quantities, and their values in the states where all are whole and moderate.
struct Space {
    axes: Vec<Expr>,
    points: Vec<Point>,
}

impl Space {
    fn of(quantities: &[Quantity]) -> Space {
        let whole = |value: &Number| {
            value.to_i64().filter(|own| (-MAX_COORDINATE..MAX_COORDINATE).contains(own))
        };
        let point = |row: usize| {
            quantities.iter().map(|each| whole(&each.values[row]).map(i128::from)).collect()
        };
        let rows = quantities.first().map_or(0, |first| first.values.len());
        Space {
            axes: quantities.iter().map(|each| each.expr.clone()).collect(),
            points: (0..rows).filter_map(point).collect(),
        }
    }

    /// Its shadows on each choice of so many axes, with each point once and the smallest first.
    fn shadows(&self, count: usize) -> impl Iterator<Item = Space> {
        choices(self.axes.len().min(MAX_DIMENSIONS), count).into_iter().map(|chosen| {
            let mut points: Vec<Point> = self
                .points
                .iter()
                .map(|point| chosen.iter().map(|&axis| point[axis]).collect())
                .collect();
            points.sort_by(|a, b| (dot(a, a), a).cmp(&(dot(b, b), b)));
            points.dedup();
            Space { axes: chosen.iter().map(|&axis| self.axes[axis].clone()).collect(), points }
        })
    }

    /// The multiples that have this sign, added up without it.
    fn side(&self, factors: &[i128], sign: i128) -> Expr {
        let own = factors.iter().zip(&self.axes).filter(|(factor, _)| factor.signum() == sign);
        let multiples =
            own.map(|(factor, axis)| forms::multiple(factor.abs() as i64, axis.clone()));
        multiples.reduce(|a, b| arithmetic(a, Arithmetic::Add, b)).unwrap_or(int(0))
    }

    fn sum(&self, factors: &[i128]) -> Expr {
        forms::minus(self.side(factors, 1), self.side(factors, -1))
    }

    fn at_most(&self, factors: &[i128], most: i128) -> Expr {
        compare(
            self.side(factors, 1),
            Comparison::AtMost,
            forms::shifted(self.side(factors, -1), &(most as i64).into()),
        )
    }
}

impl Subject<'_> {
    /// The quantities that no linear equality gives in terms of others, the varying ones first.
    fn independent(&self, states: &States<'_>) -> Vec<Quantity> {
        let all = self.quantities(states);
        let dependent: Vec<_> =
            equalities::fit(&all, 1, |_| true).into_iter().map(|(own, _)| own).collect();
        let free = all
            .into_iter()
            .enumerate()
            .filter(|(position, _)| !dependent.contains(&vec![*position]));
        free.map(|(_, each)| each).rev().collect()
    }

    /// Whether a number is small, or near one of the program's, as a true coefficient mostly is.
    fn is_plausible(&self, number: i128) -> bool {
        let is_near = |own: i64| (i128::from(own).abs() - number.abs()).abs() <= 1;
        number.abs() <= 12 || self.constants.iter().any(|own| own.to_i64().is_some_and(is_near))
    }

    /// The sides of the convex hull of each pair of quantities, such as `y <= 3*x`.
    pub fn slopes(&self, states: &States<'_>) -> Vec<Expr> {
        let mut guesses = vec![];
        for plane in Space::of(&self.independent(states)).shadows(2) {
            for (normal, most) in geometry::sides_of_hull(plane.points.clone()) {
                if !normal.contains(&0)
                    && normal[0] != -normal[1]
                    && normal.iter().chain([&most]).all(|each| self.is_plausible(*each))
                {
                    guesses.push(plane.at_most(&normal, most));
                }
            }
        }
        guesses
    }

    /// The simple faces of the hull of each three quantities.
    pub fn faces(&self, states: &States<'_>) -> Vec<Expr> {
        let of = |space: Space| {
            let faces = geometry::simple_faces(&space.points, |most| self.is_plausible(most));
            faces.into_iter().map(move |(normal, most)| space.at_most(&normal, most))
        };
        Space::of(&self.independent(states)).shadows(3).flat_map(of).collect()
    }

    /// Congruences that relate several quantities, such as `(x + 2*y) mod 5 = 0`.
    pub fn lattices(&self, states: &States<'_>) -> Vec<Expr> {
        let space = Space::of(&self.quantities(states));
        let found = geometry::congruences(&space.points).into_iter().filter(|(factors, ..)| {
            space.points.len() > space.axes.len() + 6
                && factors.iter().filter(|each| **each != 0).count() > 1
        });
        found
            .map(|(factors, remainder, modulus)| {
                let left = arithmetic(space.sum(&factors), Arithmetic::Mod, int(modulus as i64));
                compare(left, Comparison::Equal, int(remainder as i64))
            })
            .collect()
    }

    /// The sums of multiples that no turn raises, and that some turns leave as they are.
    pub fn falling_sums(&self, [before, after]: &[States<'_>; 2]) -> Vec<Expr> {
        let change = |own: Quantity| {
            let values = after
                .numbers(&own.expr)?
                .iter()
                .zip(&own.values)
                .map(|(new, old)| new - old)
                .collect();
            Some(Quantity { values, ..own }).filter(|own| self.varies(&own.expr))
        };
        let steps =
            Space::of(&self.quantities(before).into_iter().filter_map(change).collect::<Vec<_>>());
        let mut sums = vec![];
        for mut shadow in (2..=4).flat_map(|count| steps.shadows(count)) {
            shadow.points.retain(|step| dot(step, step) > 0);
            let faces = geometry::faces_of_cone(&shadow.points);
            let simple =
                faces.iter().filter(|normal| normal.iter().all(|each| self.is_plausible(*each)));
            sums.extend(simple.map(|normal| shadow.sum(normal)));
        }
        sums.truncate(40);
        sums
    }

    /// That each of those sums is at most what it was when the loop was reached.
    pub fn drifts(&self, states: &States<'_>, turns: &[States<'_>; 2]) -> Vec<Expr> {
        let at_entry = states.only(|state| state.turn == 0);
        let mut fixed = self.quantities(&at_entry);
        fixed.retain(|each| !self.varies(&each.expr));
        let mut guesses = vec![];
        for expr in self.falling_sums(turns) {
            let Some(values) = at_entry.numbers(&expr) else { continue };
            let most = values.iter().max().cloned().unwrap_or(Number::ZERO);
            let all = [&fixed[..], &[Quantity { expr: expr.clone(), values }]].concat();
            let start =
                equalities::fit(&all, 1, |_| true).pop().filter(|(own, _)| *own == [fixed.len()]);
            match start.map(|(_, equality)| equality.kind) {
                Some(ExprKind::Compare(left, links)) => {
                    guesses.push(compare(*left, Comparison::AtMost, links[0].1.clone()))
                }
                // The runs may have missed the worst of the starts.
                _ => guesses.extend([12, 6, 3, 2, 1, 0].into_iter().rev().map(|slack| {
                    compare(
                        expr.clone(),
                        Comparison::AtMost,
                        forms::number(&(&most + &slack.into())),
                    )
                })),
            }
        }
        guesses
    }
}
