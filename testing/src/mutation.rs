//! Breaks verified programs in small ways. A mutant that fails when run must not be verified, and
//! should be refuted.

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::{Duration, Instant};

use lingua_language::program::{Expr, ExprKind, InstructionKind, Program, Selector, walk_block};
use lingua_language::{FileId, Number, Span};
use lingua_verifier::{Options, Status, verify};

use crate::corpus::{self, Source};
use crate::{in_parallel, inputs};

/// How many small inputs each unit of a mutant is run on.
const ATTEMPTS: usize = 4_000;

/// Each operator with its replacements. Longer spellings stand before their prefixes.
const OPERATORS: &[(&str, &[&str])] = &[
    ("<=", &["<", ">="]),
    (">=", &[">", "<="]),
    ("<>", &["="]),
    ("<", &["<=", ">"]),
    (">", &[">=", "<"]),
    ("=", &["<>"]),
    ("+", &["-"]),
    ("-", &["+"]),
    ("*", &["+"]),
    ("/", &["*"]),
    ("div", &["mod"]),
    ("mod", &["div"]),
    ("^", &["*"]),
    ("and", &["or"]),
    ("or", &["and"]),
    ("implies", &["and"]),
];

/// The bytes to replace, and what by.
type Edit = (usize, usize, String);

pub fn run(every: usize, jobs: usize) -> bool {
    let sources =
        corpus::verified(&["examples", "tests/cases", "tests/cases/core", "tests/cases/language"]);
    let edits =
        sources.iter().flat_map(|source| edits(source).into_iter().map(move |edit| (source, edit)));
    let mutants: Vec<(&Source, Edit)> = edits.step_by(every).collect();
    let verdicts = in_parallel(&mutants, jobs, |(source, edit)| judge(source, edit));
    let mut failing: Vec<(Duration, Status)> = verdicts.into_iter().flatten().collect();
    failing.sort();
    let having = |status| failing.iter().filter(|(_, own)| *own == status).count();
    let (refuted, verified) = (having(Status::Refuted), having(Status::Verified));
    let percent = 100.0 * refuted as f64 / failing.len() as f64;
    println!(
        "{} mutants of {} programs, of which {} fail on a small input",
        mutants.len(),
        sources.len(),
        failing.len()
    );
    println!(
        "refuted {refuted} ({percent:.1}%), unproved {}, verified {verified}",
        having(Status::Unproved)
    );
    if let Some((slowest, _)) = failing.last() {
        println!(
            "time to a verdict: median {:.0?}, 95th percentile {:.0?}, slowest {slowest:.1?}",
            failing[failing.len() / 2].0,
            failing[failing.len() * 95 / 100].0
        );
    }
    verified == 0 && percent >= 95.0
}

/// The verifier's verdict and its time, if the mutant is well formed and fails on a small input.
fn judge(source: &Source, (start, end, replacement): &Edit) -> Option<(Duration, Status)> {
    let mut mutant = source.clone();
    mutant.text.replace_range(start..end, replacement);
    let program = mutant.check()?;
    let mut random = fastrand::Rng::with_seed(1);
    let mut units = program.ids().filter(|&id| !program[id].is_known_by_body());
    let (inputs, failure) =
        units.find_map(|unit| inputs::find_failure(&program, unit, &mut random, ATTEMPTS))?;
    let began = Instant::now();
    let status = verify(&program, &Options::default()).status();
    if status != Status::Refuted {
        let (line, original) =
            (source.text[..*start].matches('\n').count() + 1, &source.text[*start..*end]);
        println!(
            "{status:?}: {}:{line}, `{original}` to `{replacement}`, {} on {inputs:?}",
            source.name(),
            failure.kind
        );
    }
    Some((began.elapsed(), status))
}

/// The mutations of a file's code and annotations.
fn edits(source: &Source) -> BTreeSet<Edit> {
    let program: Program = source.check().expect("the program is valid");
    let mut editor = Editor { text: &source.text, edits: BTreeSet::new() };
    for routine in program.routines.iter().filter(|routine| routine.span.file == FileId::ROOT) {
        let claim = routine.claim.iter().flat_map(|claim| [&claim.left, &claim.right]);
        let result = routine.result.iter().map(|(_, result)| result);
        routine
            .pre
            .iter()
            .chain(&routine.post)
            .chain(result)
            .chain(claim)
            .for_each(|expr| editor.expression(expr));
        walk_block(&routine.body, &mut |instruction| {
            instruction.expressions().into_iter().for_each(|expr| editor.expression(expr));
            if !matches!(instruction.kind, InstructionKind::Skip | InstructionKind::Assert(..)) {
                editor.replace(instruction.span.range(), "skip".into());
            }
            if let InstructionKind::Assign(assignment) = &instruction.kind {
                for selector in &assignment.path {
                    if let Selector::Index(index, _) = selector {
                        editor.shift(index.span);
                    }
                }
            }
        });
    }
    editor.edits
}

struct Editor<'s> {
    text: &'s str,
    edits: BTreeSet<Edit>,
}

impl Editor<'_> {
    fn replace(&mut self, range: Range<usize>, replacement: String) {
        self.edits.insert((range.start, range.end, replacement));
    }

    fn expression(&mut self, whole: &Expr) {
        whole.walk(&mut |expr| match &expr.kind {
            ExprKind::Number(number) => {
                [1, -1].into_iter().for_each(|step| {
                    self.replace(expr.span.range(), format!("({})", number + &Number::from(step)))
                });
            }
            ExprKind::Boolean(truth) => self.replace(expr.span.range(), (!truth).to_string()),
            ExprKind::Index(_, index) => self.shift(index.span),
            ExprKind::Arithmetic(_, left, right) | ExprKind::Connective(_, left, right) => {
                self.operator(left.span, right.span)
            }
            ExprKind::Compare(first, links) => {
                let operands: Vec<Span> = std::iter::once(first.span)
                    .chain(links.iter().map(|(_, operand)| operand.span))
                    .collect();
                operands.windows(2).for_each(|pair| self.operator(pair[0], pair[1]));
            }
            _ => {}
        });
    }

    fn shift(&mut self, index: Span) {
        ["+", "-"].into_iter().for_each(|sign| {
            self.replace(index.range(), format!("({}) {sign} 1", &self.text[index.range()]))
        });
    }

    fn operator(&mut self, left: Span, right: Span) {
        let start = left.range().end;
        let between = self.text.get(start..right.range().start).unwrap_or("");
        let found = OPERATORS.iter().find_map(|(operator, others)| {
            Some((start + between.find(operator)?, operator.len(), others))
        });
        if let Some((at, length, others)) = found {
            others.iter().for_each(|other| self.replace(at..at + length, format!(" {other} ")));
        }
    }
}
