//! The rewrites. A test proves of each that its two sides are strongly equivalent.

use std::sync::LazyLock;

use egg::{ConditionalApplier, ENodeOrVar, Id, Pattern, PatternAst, Subst, Var};

use super::graph::{Evaluation, Graph, Node};
use super::{Facts, Formula, Head, Operator};

/// Each line is `left => right`, or `left <=> right` for both directions, in prefix notation.
///
/// A letter stands for any expression that its entry in [`LETTERS`] allows, and `R` for each of
/// `=`, `<>`, `<` and `<=` in turn.
const TABLE: &str = "
    + a b => + b a
    * a b => * b a
    + a + b c <=> + + a b c
    * a * b c <=> * * a b c
    + a - b c <=> - + a b c
    - a + b c <=> - - a b c
    - a - b c => + - a b c
    + a 0 => a
    - a 0 => a
    - 0 a => neg a
    - t t => 0
    - + a t t => a
    * a 1 => a
    * t 0 => 0
    / a 1 => a
    div i 1 => i
    neg neg a => a
    neg - a b => - b a
    + a neg b => - a b
    - a neg b => + a b
    + a k => - a neg k
    - a k => + a neg k
    + a a => * 2 a
    + a * k a => * + k 1 a
    - * k a a => * - k 1 a
    * a + b c <=> + * a b * a c
    * a - b c <=> - * a b * a c
    * / a k b <=> / * a b k
    / / a k m => / a * k m
    / * m a k => * / m k a
    / + a b k => + / a k / b k
    div * 2 i 2 => i
    mod * 2 j 2 => 0

    ^ a 1 => a
    ^ t 0 => 1
    ^ a 2 <=> * a a
    ^ + a b 2 => + + ^ a 2 * 2 * a b ^ b 2
    ^ - a b 2 => + - ^ a 2 * 2 * a b ^ b 2
    ^ + a b 3 => + + + ^ a 3 * 3 * ^ a 2 b * 3 * a ^ b 2 ^ b 3
    ^ * a b 2 => * ^ a 2 ^ b 2
    ^ * a b 3 => * ^ a 3 ^ b 3
    ^ / a k 2 => / ^ a 2 ^ k 2
    ^ a + n 1 => * a ^ a n

    > a b <=> < b a
    >= a b <=> <= b a
    = a b => = b a
    <> a b => <> b a
    R + a k b => R a - b k
    R - a k b => R a + b k
    R a + b k => R - a k b
    R a - b k => R + a k b
    R + a t + b t => R a b
    R - a b 0 => R a b
    R 0 - a b => R b a
    < i + h 1 => <= i h
    <= + i 1 h => < i h
    = t t => true
    <= t t => true
    <> t t => false
    < t t => false
    <= 0 u => true
    not = a b => <> a b
    not <> a b => = a b
    not < a b => >= a b
    not <= a b => > a b

    not not p => p
    not true => false
    not false => true
    and true p => p
    and p true => p
    and false p => false
    and s false => false
    and p p => p
    or false p => p
    or p false => p
    or true p => true
    or s true => true
    or p p => p
    implies true p => p
    implies false p => true
    implies s true => true
    implies p false => not p
    if true a b => a
    if false a b => b
    if s a a => a
    if p q false => and p q
    if p true q => or p q
    if p q true => implies p q
    if p false q => and not p q
    forall x j g true => true
    forall x 1 0 p => true
    forall x 2 1 p => true
    forall x + j 1 j p => true
    forall x j - j 1 p => true
    exists x j g false => false
    exists x 1 0 p => false
    exists x + j 1 j p => false
    exists x j - j 1 p => false
";

/// What a letter in a rewrite may stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Letter {
    /// An expression of which this much is known.
    Value(Facts),
    /// A condition of which this much is known.
    Condition(Facts),
    /// A constant other than 0.
    Constant,
    /// A quantifier's variable.
    Bound,
}

const fn known(is_total: bool, is_whole: bool, is_natural: bool) -> Facts {
    Facts { is_total, is_whole, is_natural }
}

const LETTERS: &[(&str, Letter)] = &[
    ("abc", Letter::Value(known(false, false, false))),
    ("t", Letter::Value(known(true, false, false))),
    ("ih", Letter::Value(known(false, true, false))),
    ("jg", Letter::Value(known(true, true, false))),
    ("n", Letter::Value(known(false, true, true))),
    ("u", Letter::Value(known(true, true, true))),
    ("km", Letter::Constant),
    ("pq", Letter::Condition(known(false, false, false))),
    ("s", Letter::Condition(known(true, false, false))),
    ("x", Letter::Bound),
];

const OPERATORS: &[(&str, Operator, usize)] = &[
    ("+", Operator::Add, 2),
    ("-", Operator::Subtract, 2),
    ("*", Operator::Multiply, 2),
    ("/", Operator::Divide, 2),
    ("div", Operator::Div, 2),
    ("mod", Operator::Mod, 2),
    ("^", Operator::Power, 2),
    ("neg", Operator::Negate, 1),
    ("=", Operator::Equal, 2),
    ("<>", Operator::Unequal, 2),
    ("<", Operator::Less, 2),
    ("<=", Operator::AtMost, 2),
    (">", Operator::Greater, 2),
    (">=", Operator::AtLeast, 2),
    ("not", Operator::Not, 1),
    ("and", Operator::And, 2),
    ("or", Operator::Or, 2),
    ("implies", Operator::Implies, 2),
    ("if", Operator::If, 3),
    ("forall", Operator::Forall, 4),
    ("exists", Operator::Exists, 4),
];

/// Two forms that are strongly equivalent.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rewrite {
    /// What is looked for. [`Head::Other`] holds a position in `letters`.
    pub left: Formula,
    /// What it is equal to.
    pub right: Formula,
    /// What each letter may stand for.
    pub letters: Vec<Letter>,
}

/// Every rewrite that the simplifier applies.
pub fn rewrites() -> Vec<Rewrite> {
    let lines = TABLE.lines().flat_map(|line| match line.contains('R') {
        true => ["=", "<>", "<", "<="].map(|relation| line.replace('R', relation)).to_vec(),
        false => vec![line.to_owned()],
    });
    let mut rewrites = vec![];
    for line in lines.filter(|line| !line.trim().is_empty()) {
        let (mut words, mut names) = (line.split_whitespace(), vec![]);
        let left = read(&mut words, &mut names);
        let goes_both_ways = words.next() == Some("<=>");
        let right = read(&mut words, &mut names);
        let letter = |name: &&str| LETTERS.iter().find(|(all, _)| all.contains(name)).map(|l| l.1);
        let letters: Vec<Letter> =
            names.iter().map(letter).collect::<Option<_>>().expect("letters");
        if goes_both_ways {
            rewrites.push(Rewrite {
                left: right.clone(),
                right: left.clone(),
                letters: letters.clone(),
            });
        }
        rewrites.push(Rewrite { left, right, letters });
    }
    rewrites
}

fn read<'t>(words: &mut impl Iterator<Item = &'t str>, letters: &mut Vec<&'t str>) -> Formula {
    let word = words.next().expect("each operator in the table has its operands");
    if let Some(&(_, operator, arity)) = OPERATORS.iter().find(|(name, ..)| *name == word) {
        let operands = (0..arity).map(|_| read(words, letters)).collect();
        return Formula { head: Head::Operator(operator), operands };
    }
    let number = word.parse::<u8>().map(|number| Head::Number(number.into())).ok();
    let head = number.or(word.parse().map(Head::Boolean).ok()).unwrap_or_else(|| {
        if !letters.contains(&word) {
            letters.push(word);
        }
        Head::Other(letters.iter().take_while(|letter| **letter != word).count(), Facts::default())
    });
    Formula { head, operands: vec![] }
}

fn variable(position: usize) -> Var {
    Var::from_u32(position as u32)
}

fn pattern(formula: &Formula) -> Pattern<Node> {
    fn add(formula: &Formula, nodes: &mut PatternAst<Node>) -> Id {
        let operands = formula.operands.iter().map(|operand| add(operand, nodes)).collect();
        nodes.add(match &formula.head {
            Head::Other(position, _) => ENodeOrVar::Var(variable(*position)),
            head => ENodeOrVar::ENode(Node { head: head.clone(), operands }),
        })
    }
    let mut nodes = PatternAst::default();
    add(formula, &mut nodes);
    Pattern::new(nodes)
}

pub(super) fn compiled() -> &'static [egg::Rewrite<Node, Evaluation>] {
    static COMPILED: LazyLock<Vec<egg::Rewrite<Node, Evaluation>>> = LazyLock::new(|| {
        let compile = |(number, Rewrite { left, right, letters }): (usize, Rewrite)| {
            let condition = move |graph: &mut Graph, _: Id, found: &Subst| {
                letters.iter().enumerate().all(|(position, letter)| {
                    let knowledge = &graph[found[variable(position)]].data;
                    match letter {
                        Letter::Value(facts) | Letter::Condition(facts) => {
                            knowledge.facts.include(*facts)
                        }
                        Letter::Constant => knowledge.number().is_some_and(|k| !k.is_zero()),
                        Letter::Bound => true,
                    }
                })
            };
            let applier = ConditionalApplier { condition, applier: pattern(&right) };
            egg::Rewrite::new(number.to_string(), pattern(&left), applier)
                .expect("each letter on the right is on the left")
        };
        rewrites().into_iter().enumerate().map(compile).collect()
    });
    &COMPILED
}
