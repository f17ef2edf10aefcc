//! Induction hypotheses for a lemma that has no proof of its own.

use lingua_language::program::Routine;
use lingua_language::types::Shape;
use lingua_logic::Term;

use crate::Reading;
use crate::executor::Executor;

/// What gets smaller. Parameters are given by position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Induction {
    Integer(usize),
    /// `high - low`, of two integers.
    Distance {
        low: usize,
        high: usize,
    },
    /// The size of a collection.
    Size(usize),
}

impl Induction {
    /// The inductions worth trying on a lemma, likeliest first.
    pub fn candidates(lemma: &Routine) -> Vec<Induction> {
        let having = |wanted: fn(&Shape) -> bool| {
            (0..lemma.arity).filter(move |&position| wanted(lemma.variables[position].ty.shape()))
        };
        let integers = || having(|shape| matches!(shape, Shape::Integer));
        let pairs = integers().flat_map(|low| {
            integers()
                .filter(move |&high| high != low)
                .map(move |high| Induction::Distance { low, high })
        });
        let sizes = having(|shape| matches!(shape, Shape::Collection(..))).map(Induction::Size);
        integers().rev().map(Induction::Integer).chain(sizes).chain(pairs).collect()
    }

    fn measure<'t>(self, values: &[Term<'t>]) -> Term<'t> {
        match self {
            Induction::Integer(position) => values[position],
            Induction::Distance { low, high } => values[high] - values[low],
            Induction::Size(position) => values[position].length(),
        }
    }

    /// The changes of one parameter that make the measure one less.
    fn steps<'t>(self, values: &[Term<'t>]) -> Vec<(usize, Term<'t>)> {
        match self {
            Induction::Integer(position) => vec![(position, values[position] - 1)],
            Induction::Distance { low, high } => {
                vec![(low, values[low] + 1), (high, values[high] - 1)]
            }
            Induction::Size(position) => {
                let (collection, one) = (values[position], values[position].terms().int(1));
                [
                    collection.slice(one + 1, collection.length()),
                    collection.slice(one, collection.length() - 1),
                ]
                .map(|rest| (position, rest))
                .into()
            }
        }
    }
}

impl<'t> Executor<'t, '_> {
    /// Assumes the lemma of all arguments with a smaller measure. That order is well founded
    /// because it is used only where the measure is not negative.
    pub fn assume_smaller_cases(&mut self, induction: Induction, arguments: &[Reading<'t>]) {
        let values: Vec<Term<'t>> = arguments.iter().map(|argument| argument.value).collect();
        let measure = induction.measure(&values);
        // An empty collection has no shorter one, but an integer may step from 0 down to a base of -1.
        let least = self.terms.int(i64::from(matches!(induction, Induction::Size(_))));
        let mut cases = vec![];
        let steps = induction.steps(&values);
        for &(position, smaller) in &steps {
            let mut case = values.clone();
            case[position] = smaller;
            cases.push((case.clone(), vec![]));
            // The other scalars may be anything, as an accumulator needs.
            let is_free = |other: &usize| values[*other].sort().is_scalar() && *other != position;
            cases.push(self.generalised(case, (0..values.len()).filter(is_free)));
        }
        cases.push(self.generalised(
            values.clone(),
            (0..values.len()).filter(|&position| values[position].sort().is_scalar()),
        ));
        for (case, variables) in cases {
            let is_smaller = least.at_most(measure) & induction.measure(&case).less_than(measure);
            let frame = self
                .frame_for(self.unit, case.into_iter().map(|value| self.holding(value)).collect());
            let statement = self.quietly(|this| {
                this.within(frame, |this| this.admission().implies(this.promise()))
            });
            self.assume(
                variables.into_iter().rev().fold(is_smaller.implies(statement), Term::forall),
            );
        }
    }

    /// The case with new constants at these positions, and those constants.
    fn generalised(
        &self,
        mut case: Vec<Term<'t>>,
        positions: impl Iterator<Item = usize>,
    ) -> (Vec<Term<'t>>, Vec<Term<'t>>) {
        let mut variables = vec![];
        for position in positions {
            case[position] = self
                .terms
                .fresh(&self.frame.variables[position].name, case[position].sort().clone());
            variables.push(case[position]);
        }
        (case, variables)
    }
}
