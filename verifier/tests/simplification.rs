//! The simplifier keeps strong equivalence, and finds the forms that people would write.

use fastrand::Rng;
use lingua_logic::simplifier::{Facts, Formula, Head, Letter, Operator, rewrites};
use lingua_verifier::language::Span;
use lingua_verifier::language::check_text;
use lingua_verifier::language::syntax::tree::{Expr, Name};
use lingua_verifier::rules::{Calculator, Kind, Scope, Stretch, Theory};
use lingua_verifier::{Options, Status, verify};

/// The formula in Lingua, with `letters` for the leaves.
fn text(formula: &Formula, letters: &[String]) -> String {
    let operands: Vec<String> = formula.operands.iter().map(|each| text(each, letters)).collect();
    let infix = |spelling: &str| format!("({} {spelling} {})", operands[0], operands[1]);
    let quantifier = |word: &str| {
        format!("({word} {} in {}..{} : {})", operands[0], operands[1], operands[2], operands[3])
    };
    match &formula.head {
        Head::Boolean(truth) => truth.to_string(),
        Head::Number(number) => number.to_string(),
        Head::Other(position, _) => letters[*position].clone(),
        Head::Operator(operator) => match operator {
            Operator::Add => infix("+"),
            Operator::Subtract => infix("-"),
            Operator::Multiply => infix("*"),
            Operator::Divide => infix("/"),
            Operator::Div => infix("div"),
            Operator::Mod => infix("mod"),
            Operator::Power => infix("^"),
            Operator::Equal => infix("="),
            Operator::Unequal => infix("<>"),
            Operator::Less => infix("<"),
            Operator::AtMost => infix("<="),
            Operator::Greater => infix(">"),
            Operator::AtLeast => infix(">="),
            Operator::And => infix("and"),
            Operator::Or => infix("or"),
            Operator::Implies => infix("implies"),
            Operator::Negate => format!("(-{})", operands[0]),
            Operator::Not => format!("(not {})", operands[0]),
            Operator::If => {
                format!("(if {} then {} else {} fi)", operands[0], operands[1], operands[2])
            }
            Operator::Forall => quantifier("forall"),
            Operator::Exists => quantifier("exists"),
        },
    }
}

/// Whether the two have the same value or are both errors, whatever the letters stand for.
fn equivalence(left: &Formula, right: &Formula, letters: &[Letter]) -> Status {
    let (mut formals, mut leaves) = (vec![], vec![]);
    for (position, letter) in letters.iter().enumerate() {
        let (ty, is_total, error) = match letter {
            Letter::Value(Facts { is_natural: true, is_total, .. }) => {
                ("natural", *is_total, "1 div 0")
            }
            Letter::Value(Facts { is_whole: true, is_total, .. }) => {
                ("integer", *is_total, "1 div 0")
            }
            Letter::Value(facts) => ("number", facts.is_total, "1 div 0"),
            Letter::Condition(facts) => ("boolean", facts.is_total, "1 div 0 = 0"),
            Letter::Constant => ("number with value <> 0", true, ""),
            Letter::Bound => ("integer", true, ""),
        };
        formals.push(format!("v{position} as {ty}, fails{position} as boolean"));
        leaves.push(match is_total {
            true => format!("v{position}"),
            false => format!("(if fails{position} then {error} else v{position} fi)"),
        });
    }
    let (left, right) = (text(left, &leaves), text(right, &leaves));
    let claim = format!(
        "claim same({}) : defined({left}) or defined({right}) stronger-than {left} = {right} endclaim",
        formals.join(", ")
    );
    let checked = check_text(&claim);
    let program = checked.program.unwrap_or_else(|| panic!("{claim}: {:?}", checked.diagnostics));
    verify(&program, &Options::default()).status()
}

#[test]
fn z3_proves_each_rewrite() {
    assert!(rewrites().len() > 100);
    for rewrite in rewrites() {
        let names: Vec<String> = ('a'..='e').map(String::from).collect();
        let shown = format!("{} => {}", text(&rewrite.left, &names), text(&rewrite.right, &names));
        assert_eq!(
            equivalence(&rewrite.left, &rewrite.right, &rewrite.letters),
            Status::Verified,
            "{shown}"
        );
    }
}

#[test]
fn the_same_check_refutes_the_rewrites_of_two_valued_logic() {
    let leaf = |head| Formula { head, operands: vec![] };
    let [a, b] = [0, 1].map(|position| leaf(Head::Other(position, Facts::default())));
    let zero = leaf(Head::Number(0.into()));
    let apply = |operator, left: &Formula, right: &Formula| Formula {
        head: Head::Operator(operator),
        operands: vec![left.clone(), right.clone()],
    };
    let (conditions, values) =
        ([Letter::Condition(Facts::default()); 2], [Letter::Value(Facts::default())]);
    for connective in [Operator::And, Operator::Or] {
        assert_eq!(
            equivalence(&apply(connective, &a, &b), &apply(connective, &b, &a), &conditions),
            Status::Refuted
        );
    }
    assert_eq!(equivalence(&apply(Operator::Multiply, &a, &zero), &zero, &values), Status::Refuted);
    assert_eq!(equivalence(&apply(Operator::Subtract, &a, &a), &zero, &values), Status::Refuted);
}

fn scope() -> Scope {
    let variables = [
        ("n", Kind::Constant, "natural"),
        ("y", Kind::Input, "integer"),
        ("f", Kind::Input, "number"),
        ("a", Kind::Input, "array-type integer ee"),
        ("x", Kind::Local, "natural"),
        ("z", Kind::Local, "natural"),
    ];
    let empty = Theory::from_text("").unwrap().scope();
    variables.into_iter().fold(empty, |scope, (name, kind, ty)| scope.with(name, kind, ty).unwrap())
}

#[test]
fn expressions_come_out_smallest_and_keep_their_errors() {
    let scope = scope();
    for (written, simplified) in [
        ("y*0 + n", "n"),
        ("a[y]*0", "a[y]*0"),
        ("x*0", "x*0"),
        ("a[y] > 0 and false", "a[y] > 0 and false"),
        ("y > 0 and false", "false"),
        ("false and a[y] > 0", "false"),
        ("n > 0 and a[n] = 1 and true", "n > 0 and a[n] = 1"),
        ("not (y < n)", "y >= n"),
        ("(y + 1) - 1 < n", "y < n"),
        ("y < n + 1", "y <= n"),
        ("f < n + 1", "f < n + 1"),
        ("a[y + 1 - 1] + 2*3", "a[y] + 6"),
        ("forall i in 1..1 - 1 : a[i] = 0", "true"),
        ("0 <= y + 0 <= n", "0 <= y <= n"),
    ] {
        let expr: Expr = scope.parse(written).unwrap();
        assert_eq!(Calculator::new(&scope).simplified(&expr).to_string(), simplified, "{written}");
    }
}

#[test]
fn preconditions_are_calculated() {
    let scope = scope();
    for (assignment, post, pre) in [
        ("x := x+1", "x-1 < n", "x < n"),
        ("x := x-1", "x < n", "1 <= x and x <= n"),
        ("y := y/2", "true", "y/2 is integer"),
        ("y := a[n]", "n > 0", "defined(a[n]) and n > 0"),
        ("y := x", "true", "defined(x)"),
        ("a[1] := 0", "sum(a) = 0 and n > 0", "n > 0 and ({ a[1] := 0 } @ sum(a) = 0)"),
        ("y := n", "forall n in 1..3 : y > n", "{ y := n } @ forall n in 1..3 : y > n"),
        ("y := y + 1", "y = old(y) + 1", "y = old(y)"),
    ] {
        let (instruction, post) =
            (scope.instruction(assignment).unwrap(), scope.conditions(post).unwrap());
        let calculated = Calculator::new(&scope).precondition(&instruction, &post);
        assert_eq!(Expr::all(calculated.clone()).to_string(), pre, "{assignment}");
        scope.assignment(instruction, post).unwrap().strengthen(&calculated).unwrap();
    }
}

#[test]
fn register_updates_are_calculated() {
    let scope = scope();
    let dahl = [("q", "z^2"), ("r", "x*z"), ("p", "n - x^2")];
    for (code, registers, updates) in [
        ("z := 2*z", &dahl[..1], "q := 4*q; z := 2*z"),
        ("z := z + 1", &dahl[..1], "q := q + 2*z + 1; z := z + 1"),
        ("x := x + z", &dahl[..], "p := p - 2*r - q; r := r + q; x := x + z"),
        ("z := z + 1", &[("q", "3*z + n")], "q := q + 3; z := z + 1"),
        ("x := 7", &[("q", "x*x")], "q := 49; x := 7"),
        ("x := z", &[("q", "x + n")], "x := z; q := x + n"),
    ] {
        let pre = scope.conditions("defined(x) and defined(z)").unwrap();
        let (mut triple, mut earlier) =
            (scope.block(&pre, scope.parse(code).unwrap(), &[]).unwrap(), vec![]);
        for (name, value) in registers {
            let (name, value): (Name, Expr) =
                (Name::new(*name, Span::START), scope.parse(value).unwrap());
            let stretch = Stretch { path: vec![], range: earlier.len()..triple.code().len() };
            triple = triple.with_register((&name, None, &value), &stretch, &earlier).unwrap();
            earlier.push((name, value));
        }
        assert_eq!(
            lingua_verifier::language::syntax::on_one_line(&triple.code()[earlier.len()..]),
            updates
        );
    }
}

fn random_number(random: &mut Rng, depth: usize) -> String {
    let leaves = ["0", "1", "2", "n", "y", "f", "a[y]", "size(a)"];
    if depth == 0 || random.u8(..5) == 0 {
        return leaves[random.usize(..leaves.len())].into();
    }
    let (left, right) = (random_number(random, depth - 1), random_number(random, depth - 1));
    match random.u8(..10) {
        0 => format!("(-{left})"),
        1 => format!("({left})^{}", random.u8(..3)),
        2 => format!("(if {} then {left} else {right} fi)", random_condition(random, depth - 1)),
        _ => format!(
            "({left} {} {right})",
            ["+", "+", "-", "-", "*", "/", "div", "mod"][random.usize(..8)]
        ),
    }
}

fn random_condition(random: &mut Rng, depth: usize) -> String {
    match random.u8(..if depth == 0 { 4 } else { 8 }) {
        0 => random.bool().to_string(),
        1..4 => {
            let relation = ["=", "<>", "<", "<=", ">", ">="][random.usize(..6)];
            format!(
                "({} {relation} {})",
                random_number(random, depth),
                random_number(random, depth)
            )
        }
        4 => format!("(not {})", random_condition(random, depth - 1)),
        _ => {
            let connective = ["and", "or", "implies"][random.usize(..3)];
            format!(
                "({} {connective} {})",
                random_condition(random, depth - 1),
                random_condition(random, depth - 1)
            )
        }
    }
}

/// This covers the facts and the constants that the rewrites rely on.
#[test]
fn the_interpreter_cannot_tell_a_random_condition_from_its_simplified_form() {
    use lingua_verifier::language::{Number, Value, interpreter};
    let (scope, mut random, mut changed) = (scope(), Rng::with_seed(1), 0);
    for _ in 0..250 {
        let written: Expr = scope.parse(&random_condition(&mut random, 2)).unwrap();
        let simplified = Calculator::new(&scope).simplified(&written);
        changed += usize::from(simplified != written);
        let claim = format!(
            "claim same(n as natural, y as integer, f as number, a as array-type integer ee) :
             {written} strongly-equivalent {simplified} endclaim"
        );
        let program = check_text(&claim).program.unwrap();
        for _ in 0..60 {
            let half = Number::from(random.i64(-4..5)).divide(&2.into()).unwrap();
            let array =
                Value::Array((0..random.usize(..3)).map(|_| random.i64(-2..3).into()).collect());
            let inputs =
                [random.i64(0..3).into(), random.i64(-2..3).into(), Value::Number(half), array]
                    .map(Some);
            let run = interpreter::run(
                &program,
                program.find("same").unwrap(),
                &inputs,
                &Default::default(),
            );
            assert!(run.unwrap().failure.is_none(), "{claim} on {inputs:?}");
        }
    }
    assert!(changed > 100, "only {changed} were simplified");
}
