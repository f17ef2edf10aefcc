//! A problem's identity for the cache: its structure, without its names.

use std::fmt::Write;

use lingua_logic::{Op, Symbol, Term};
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use crate::{Problem, Settings, z3_version};

pub(crate) type Fingerprint = [u8; 32];

/// Equal only for problems that are the same but for the names of their symbols, and that the same
/// prover would try in the same way.
pub(crate) fn fingerprint(problem: &Problem<'_, '_>, settings: &Settings) -> Fingerprint {
    let tool = concat!(env!("CARGO_PKG_VERSION"), " ", env!("LINGUA_PROVER_SOURCE"));
    let mut writer = Writer::default();
    let Settings { timeout, seed, is_linear, .. } = settings;
    writer.line(format_args!("{tool} {} {timeout:?} {seed} {is_linear}", z3_version()));
    for &assumption in &problem.assumptions {
        writer.root("assume", assumption);
    }
    writer.root("show", problem.goal);
    for definition in problem.definitions {
        let symbol = writer.symbol(definition.symbol);
        writer.line(format_args!("define {symbol} {}", definition.is_recursive));
        definition.parameters.iter().for_each(|&parameter| writer.root("of", parameter));
        writer.root("by", definition.fact);
    }
    Sha256::digest(writer.text).into()
}

/// Writes each term once, after its arguments, and refers to it by its number.
#[derive(Default)]
struct Writer<'t> {
    text: String,
    terms: FxHashMap<Term<'t>, usize>,
    symbols: FxHashMap<Symbol, usize>,
}

impl<'t> Writer<'t> {
    fn line(&mut self, line: std::fmt::Arguments<'_>) {
        writeln!(self.text, "{line}").expect("a string accepts every write");
    }

    fn root(&mut self, role: &str, term: Term<'t>) {
        let number = self.term(term);
        self.line(format_args!("{role} {number}"));
    }

    fn symbol(&mut self, symbol: Symbol) -> usize {
        let next = self.symbols.len();
        *self.symbols.entry(symbol).or_insert(next)
    }

    fn term(&mut self, term: Term<'t>) -> usize {
        if let Some(&number) = self.terms.get(&term) {
            return number;
        }
        let args: Vec<usize> = term.args().iter().map(|&arg| self.term(arg)).collect();
        // A long number's `Debug` leaves out digits.
        let op = match term.op() {
            Op::Symbol(symbol) if symbol.built_in().is_some() => format!("{:?}", symbol.built_in()),
            Op::Symbol(symbol) => format!("Symbol {}", self.symbol(*symbol)),
            Op::Number(number) => format!("Number {number}"),
            Op::Scale(factor) => format!("Scale {factor}"),
            op => format!("{op:?}"),
        };
        self.line(format_args!("{op} {args:?} {:?}", term.sort()));
        let number = self.terms.len();
        self.terms.insert(term, number);
        number
    }
}

#[cfg(test)]
mod tests {
    use lingua_logic::{Definition, Ratio, Sort, Terms};

    use super::*;

    #[test]
    fn only_names_are_left_out() {
        let terms = Terms::default();
        let [x, y] = ["x", "y"].map(|name| terms.fresh(name, Sort::Int));
        fn of<'t>(
            assumptions: &[Term<'t>],
            goal: Term<'t>,
            definitions: &[Definition<'t>],
            settings: &Settings,
        ) -> Fingerprint {
            fingerprint(&Problem { assumptions: assumptions.to_vec(), goal, definitions }, settings)
        }
        let (usual, zero) = (Settings::default(), terms.int(0));
        assert_eq!(of(&[], x.at_most(zero), &[], &usual), of(&[], y.at_most(zero), &[], &usual));

        let long = |middle: char| {
            terms.number(format!("{0}{middle}{0}", "7".repeat(200)).parse::<Ratio>().unwrap())
        };
        let definition = Definition {
            symbol: terms.symbol("f"),
            parameters: vec![y],
            fact: y.at_most(zero),
            is_recursive: false,
        };
        let all = [
            of(&[], x.at_most(zero), &[], &usual),
            of(&[], x.at_most(zero), &[definition], &usual),
            of(&[], x.at_most(zero), &[], &Settings { seed: 1, ..usual.clone() }),
            of(&[], terms.fresh("x", Sort::Real).at_most(zero), &[], &usual),
            of(&[x.at_most(zero)], x.at_most(zero), &[], &usual),
            of(&[y.at_most(zero)], x.at_most(zero), &[], &usual),
            of(&[], x.at_most(long('1')), &[], &usual),
            of(&[], x.at_most(long('2')), &[], &usual),
        ];
        assert_eq!(all.iter().collect::<std::collections::BTreeSet<_>>().len(), all.len());
    }
}
