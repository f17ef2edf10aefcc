//! Lemmas about the functions that a problem defines.

use lingua_logic::{Op, Symbol, Term};

use super::{Depth, Saturation};

/// How deep a recursive function is unfolded in the search for a model.
const UNFOLDINGS_FOR_A_MODEL: u32 = 6;

impl<'t> Saturation<'t, '_> {
    pub(super) fn meet_application(
        &mut self,
        symbol: Symbol,
        application: Term<'t>,
        generation: u32,
    ) {
        let args = application.args();
        self.result.is_exact &= args.is_empty();
        let Some(definition) =
            self.definitions.iter().find(|definition| definition.symbol == symbol)
        else {
            return;
        };
        self.result.is_exact = false;
        if self.depth == Depth::None || self.is_full() {
            return;
        }
        // Unfolding at literals is evaluation, which ends where the recursion does.
        let is_free = !definition.is_recursive || args.iter().all(|arg| is_literal(*arg));
        let is_wanted = match self.depth {
            Depth::Exhaustive(_) => generation < UNFOLDINGS_FOR_A_MODEL,
            _ => self.follows_up(generation),
        };
        if is_free || is_wanted {
            self.add(
                definition.fact.substitute(&definition.parameters, args),
                generation + u32::from(!is_free),
            );
        }
        if args.iter().any(|arg| !arg.sort().is_scalar()) {
            self.compare_applications(application, generation);
        }
    }

    /// A function's value depends only on the content of its arguments, however they were built.
    fn compare_applications(&mut self, application: Term<'t>, generation: u32) {
        for other in
            self.applications.clone().into_iter().filter(|other| other.op() == application.op())
        {
            let generations = generation + self.generation(other);
            if generations < self.depth.generations() && !self.is_full() {
                let same_args = self
                    .terms
                    .all(application.args().iter().zip(other.args()).map(|(a, b)| a.equals(*b)));
                self.add(
                    same_args.implies(application.equals(other)),
                    self.depth.generations() - 1,
                );
            }
        }
        self.applications.push(application);
    }
}

fn is_literal(term: Term<'_>) -> bool {
    let mut has_symbol = false;
    term.walk(|part| {
        has_symbol |= matches!(part.op(), Op::Symbol(_) | Op::Unspecified);
        !has_symbol
    });
    !has_symbol
}
