//! Each rule applies when its premises hold, and is refused when any one of them does not.

use lingua_language::Span;
use lingua_language::syntax::on_one_line;
use lingua_language::syntax::tree::{Expr, Name};
use lingua_rules::{
    Cause, Kind, Position, Refusal, Scope, Stretch, Theory, Triple, Update, Variable,
};

const LIBRARY: &str = "
    proc halve(val a as integer ref h as integer) pre a mod 2 = 0 : h := a / 2 post 2*h = a endproc
    proc liar(ref h as integer) h := 1 post h = 2 endproc
    def twice(k as natural) as natural decreases k : if k = 0 then 0 else twice(k - 1) + 2 fi enddef
    lemma doubles(k as natural) post twice(k) = 2*k endlemma";

fn scope_in(library: &str) -> Scope {
    let variables = [
        ("n", Kind::Constant, "natural"),
        ("y", Kind::Input, "integer"),
        ("x", Kind::Local, "natural"),
        ("z", Kind::Local, "integer"),
    ];
    let empty = Theory::from_text(library).unwrap().scope();
    variables.into_iter().fold(empty, |scope, (name, kind, ty)| scope.with(name, kind, ty).unwrap())
}

fn scope() -> Scope {
    scope_in(LIBRARY)
}

fn limited() -> Scope {
    scope_in("limit 100;")
}

fn name(text: &str) -> Name {
    Name::new(text, Span::START)
}

fn expr(text: &str) -> Expr {
    scope().parse(text).unwrap()
}

fn all(text: &str) -> Vec<Expr> {
    scope().conditions(text).unwrap()
}

fn block(scope: &Scope, pre: &str, code: &str, post: &str) -> Result<Triple, Refusal> {
    scope.block(&scope.conditions(pre)?, scope.parse(code)?, &scope.conditions(post)?)
}

fn proved(scope: &Scope, pre: &str, code: &str, post: &str) -> Triple {
    block(scope, pre, code, post).unwrap()
}

#[track_caller]
fn refused<T>(result: Result<T, Refusal>, reason: &str) {
    let refusal = result.err().expect("the rule is refused").to_string();
    assert!(refusal.contains(reason), "{refusal}");
}

#[track_caller]
fn yields(result: Result<Triple, Refusal>, text: &str) {
    assert_eq!(result.unwrap().to_string(), text);
}

#[test]
fn every_triple_is_well_formed() {
    let s = scope();
    yields(s.skip(&all("y > 0")), "pre y > 0 : skip post y > 0");
    refused(s.skip(&all("w > 0")), "identifier-not-declared");
    refused(s.skip(&all("y + 1")), "boolean-expected");
    refused(block(&s, "true", "n := 0", "true"), "`n` is a constant");
    refused(s.given(&all("y > 0")).skip(&[]), "more than constants");
    refused(scope_in("def defined(k as integer) : true enddef").skip(&[]), "hides the built-in");
    yields(
        s.assertion(&all("y > 0"), expr("n > 0")),
        "pre y > 0 and n > 0 : asr n > 0 rsa post y > 0 and n > 0",
    );
}

#[test]
fn assignment() {
    let s = scope();
    let assign = |s: &Scope, code: &str| s.assignment(s.instruction(code).unwrap(), all("true"));
    yields(
        s.assignment(s.instruction("x := y").unwrap(), all("x > 1")),
        "pre { x := y } @ x > 1 : x := y post x > 1",
    );
    refused(assign(&s, "skip"), "is no assignment");
    for (code, enough, too_little) in [
        ("x := y", "y >= 0", "true"),
        ("z := 1 div y", "y > 0", "y >= 0"),
        ("z := x", "defined(x)", "true"),
    ] {
        assign(&s, code).unwrap().strengthen(&all(enough)).unwrap();
        refused(
            assign(&s, code).unwrap().strengthen(&all(too_little)),
            "implies what the code needs",
        );
    }
    let midpoint = assign(&limited(), "z := (n + n) div 2").unwrap();
    midpoint.strengthen(&all("n <= 50")).unwrap();
    refused(midpoint.strengthen(&all("n <= 51")), "implies what the code needs");
}

#[test]
fn yoke_replacement() {
    let s = scope();
    let replaced = s.yoke(&name("x"), expr("value < 5"), &[]).unwrap();
    replaced.strengthen(&all("x = 4")).unwrap();
    refused(replaced.strengthen(&all("x = 5")), "implies what the code needs");
    refused(replaced.strengthen(&all("defined(x) implies x = 4")), "implies what the code needs");
    refused(s.yoke(&name("x"), expr("value < 5"), &all("{ x := 7 } @ true")), "stores to `x`");

    let after = s.after(replaced.code());
    Triple::sequence(&replaced, &[proved(&after, "true", "x := -1", "true")]).unwrap();
    refused(block(&after, "true", "x := 7", "true"), "the block is correct");
    let unaware = proved(&s, "true", "x := 7", "true");
    refused(Triple::sequence(&replaced, &[unaware]), "do not agree");
    let (on_one_path, other) = (replaced.strengthen(&all("x = 4")).unwrap(), s.skip(&[]).unwrap());
    refused(
        Triple::conditional(&all("x = 4"), expr("y > 0"), &on_one_path, &other),
        "do not agree",
    );
    refused(replaced.repeat(&[], expr("false"), vec![], all("n")), "another yoke");
    refused(replaced.handle(&all("x = 4"), vec![], expr("'overflow'")), "another yoke");
    refused(block(&s, "x = 4", "yoke x := value < 5", "true"), "a rule of its own");
    refused(
        other.handle(&all("x = 4"), replaced.code().to_vec(), expr("'overflow'")),
        "a rule of its own",
    );
    refused(after.skip(&[]).unwrap().metaprogram("m", vec![]), "its declared yoke");
}

#[test]
fn blocks_and_calls() {
    let s = scope();
    proved(
        &s,
        "true",
        "x := 0; while x < n invariant x <= n decreases n - x do x := x + 1 od",
        "x = n",
    );
    refused(block(&s, "true", "x := 1", "x = 2"), "the block is correct");
    refused(block(&s, "y = 1", "while y > 0 do y := y - 1 od", "true"), "the block is correct");
    let call = |pre: &str, code: &str, post: &str| {
        s.call(&all(pre), s.instruction(code).unwrap(), &all(post))
    };
    call("y = 6", "call halve(val y ref z)", "z = 3").unwrap();
    call("true", "use doubles(n)", "twice(n) = 2*n").unwrap();
    refused(call("y = 5", "call halve(val y ref z)", "true"), "the call meets the contract");
    refused(call("y = 6", "call halve(val y ref z)", "z = 4"), "the call meets the contract");
    refused(call("y = -6", "call halve(val y ref x)", "true"), "the call meets the contract");
    refused(call("true", "call liar(ref z)", "z = 2"), "relies on `liar`");
    refused(call("true", "skip", "true"), "is no call");
}

#[test]
fn consequence_and_sequence() {
    let s = scope();
    let first = proved(&s, "y > 0", "z := y", "z > 0");
    yields(first.strengthen(&all("y > 5")), "pre y > 5 : z := y post z > 0");
    yields(first.weaken(&all("1/z > 0")), "pre y > 0 : z := y post 1/z > 0");
    refused(first.strengthen(&all("y >= 0")), "implies what the code needs");
    refused(first.weaken(&all("z > 1")), "implies what is needed");
    refused(first.weaken(&all("x = x")), "implies what is needed");
    refused(first.weaken(&all("y = old(y)")), "implies what is needed");
    yields(
        Triple::sequence(&first, &[proved(&s, "z >= 0", "x := z", "true")]),
        "pre y > 0 : z := y; x := z post true",
    );
    refused(
        Triple::sequence(&first, &[proved(&s, "z > 1", "x := z", "true")]),
        "what the next needs",
    );
    refused(Triple::sequence(&first, &[scope().skip(&[]).unwrap()]), "do not agree");
    refused(Triple::sequence(&first, &[s.given(&all("n > 0")).skip(&[]).unwrap()]), "do not agree");
}

#[test]
fn conditional() {
    let s = scope();
    let (up, down) = (
        proved(&s, "y >= 0", "x := y", "x >= y and x = y"),
        proved(&s, "y < 0", "x := -y", "x >= y"),
    );
    let choose = |pre: &str, guard: &str| Triple::conditional(&all(pre), expr(guard), &up, &down);
    yields(
        choose("true", "y >= 0"),
        "pre true : if y >= 0 then x := y else x := -y fi post x >= y",
    );
    choose("y <> 0", "1/y > 0").unwrap();
    refused(choose("true", "1/y > 0"), "the guard has a value");
    refused(choose("true", "y >= -1"), "the first branch");
    refused(choose("true", "y > 0"), "the second branch");
    let nothing = limited().skip(&[]).unwrap();
    refused(
        Triple::conditional(&[], expr("y + 1 > 0"), &nothing, &nothing),
        "the guard has a value",
    );
}

#[test]
fn loops() {
    let s = scope();
    let step = proved(&s, "x < n", "x := x + 1", "x <= n");
    let repeat = |frame: &str, guard: &str, invariant: &str, variant: &str| {
        step.repeat(&all(frame), expr(guard), all(invariant), all(variant))
    };
    yields(
        repeat("y > 0", "x < n", "x <= n", "n - x"),
        "pre y > 0 and x <= n : while x < n invariant x <= n decreases n - x do x := x + 1 od post y > 0 and x <= n and not (x < n)",
    );
    refused(repeat("x < 3", "x < n", "x <= n", "n - x"), "changes a variable of `x < 3`");
    refused(repeat("true", "x < n and 1/y > 0", "x <= n", "n - x"), "the guard has a value");
    refused(repeat("true", "x <= n", "x <= n", "n - x"), "the body gets what it needs");
    refused(repeat("true", "x < n", "x < n", "n - x"), "keeps the invariant");
    refused(repeat("true", "x < n", "x <= n", "true"), "needs a `decreases`");
    for variant in ["x", "-x", "(n - x)/2", "z - x"] {
        refused(repeat("true", "x < n", "x <= n", variant), "the loop ends");
    }
}

#[test]
fn error_handler() {
    let s = scope();
    let handler = proved(&s, "y = 0", "z := 0", "z*y = n or y = 0");
    let handle = |pre: &str, code: &str, word: &str| {
        handler.handle(&all(pre), s.parse(code).unwrap(), expr(word))
    };
    let exact = "y = 0 or n mod y = 0";
    handle(exact, "z := n / y", "'division-by-zero'").unwrap();
    for (pre, code, word) in [
        ("true", "z := n / y", "'division-by-zero'"),
        (exact, "z := n / y", "'overflow'"),
        (exact, "z := n / y + 1", "'division-by-zero'"),
        (exact, "z := n / y; z := z + 0 div n", "'division-by-zero'"),
    ] {
        refused(handle(pre, code, word), "the block ends cleanly");
    }
}

#[test]
fn framing_and_conjunction() {
    let s = scope();
    let triple = proved(&s, "true", "y := 1; call halve(val 2 ref z)", "y = 1");
    triple.frame(&all("x > n and defined(z) and old(y) > 3 and forall y in 1..2 : y > 0")).unwrap();
    for frame in
        ["y > 3", "z > 3", "not defined(z)", "{ x := y } @ x > 3", "forall i in 1..y : i < 3"]
    {
        refused(triple.frame(&all(frame)), "changes a variable");
    }
    let counting = |invariant: &str, variant: &str| {
        proved(
            &s,
            invariant,
            &format!("while y < 9 invariant {invariant} decreases {variant} do y := y + 2 od"),
            invariant,
        )
    };
    yields(
        counting("y > 0", "9 - y").conjoin(&counting("y mod 2 = 0", "10 - y")),
        "pre y > 0 and y mod 2 = 0 : while y < 9 invariant y > 0 invariant y mod 2 = 0 decreases 9 - y do y := y + 2 od post y > 0 and y mod 2 = 0",
    );
    let one = proved(&s, "true", "y := 1", "y = 1");
    for other in ["y := 2", "y := 1; y := 2", "if n > 0 then y := 1 fi", "skip"] {
        refused(one.conjoin(&proved(&s, "true", other, "true")), "differ in more");
    }
    refused(one.conjoin(&proved(&scope(), "true", "y := 1", "true")), "do not agree");
}

#[test]
fn declarations() {
    let s = scope();
    let triple = proved(&s, "y > 0 and y = old(y) and not defined(x)", "x := y", "x = old(y)");
    let local = |text: &str| Variable::new(name(text), Kind::Local, s.parse("word").unwrap());
    let text =
        triple.declare(local("w")).unwrap().metaprogram("m", all("y > 1")).unwrap().text().unwrap();
    assert!(
        text.starts_with("metaprogram m\npre n is natural\npre y is integer\npre y > 1 :")
            && text.contains("let w be word"),
        "{text}"
    );
    refused(triple.declare(local("x")), "identifier-not-free");
    refused(triple.declare(local("halve")), "identifier-not-free");
    refused(triple.metaprogram("m", all("y >= 0")), "the precondition gives");
    refused(s.skip(&all("x = 1")).unwrap().metaprogram("m", vec![]), "the precondition gives");
    refused(
        s.skip(&all("x = 1")).unwrap().metaprogram("m", all("x = 1")),
        "identifier-not-declared",
    );
    let assuming = proved(&s.given(&all("n > 0")), "true", "x := n - 1", "true");
    assuming.metaprogram("m", all("n > 1")).unwrap();
    refused(assuming.metaprogram("m", vec![]), "the precondition gives");
    refused(
        s.with("o", Kind::Output, "integer").unwrap().skip(&[]).unwrap().metaprogram("m", vec![]),
        "body of a routine",
    );
}

#[test]
fn nothing_built_on_a_hole_can_be_declared_or_transformed() {
    let s = scope();
    let built =
        Triple::sequence(&s.hole(&[], vec![], &all("false")), &[s.skip(&all("false")).unwrap()])
            .unwrap();
    refused(built.weaken(&all("n = 7")).unwrap().metaprogram("m", vec![]), "has holes");
    refused(built.rename(&name("x"), &name("w")), "has holes");

    let theory = s.theory();
    let inner = theory
        .begin(vec![s.parse("proc p(ref r as integer) r := 0 post r = 1 endproc").unwrap()])
        .unwrap();
    let sketchy = theory.declare(&[(inner[0].hole(&[], vec![], &all("r = 1")), None)]).unwrap();
    let caller = proved(
        &sketchy.scope().with("z", Kind::Local, "integer").unwrap(),
        "true",
        "call p(ref z)",
        "z = 1",
    );
    refused(caller.metaprogram("m", vec![]), "has holes");
}

#[test]
fn procedures() {
    let theory = Theory::from_text("").unwrap();
    let sketch = "proc copy(val k as natural ref r as integer) pre k < 9 decreases k : k := k; r := 0 post r = k endproc";
    let begin = || theory.begin(vec![theory.scope().parse(sketch).unwrap()]).unwrap().remove(0);
    let (s, entry) = (begin(), "k = old(k) and k < 9");
    let declare =
        |pre: &str, code: &str, post: &str| theory.declare(&[(block(&s, pre, code, post)?, None)]);
    let recursion = |argument: &str| {
        format!("if k = 0 then r := 0 else call copy(val {argument} ref r); r := r + 1 fi")
    };

    let extended = declare(entry, &recursion("k - 1"), "r = k").unwrap();
    let caller = extended.scope().with("z", Kind::Local, "integer").unwrap();
    let text = proved(&caller, "true", "call copy(val 3 ref z)", "z = 3")
        .metaprogram("m", vec![])
        .unwrap()
        .text()
        .unwrap();
    assert!(text.contains("r := r + 1"), "{text}");
    declare(entry, "r := k; k := 0", "r = old(k)").unwrap();

    refused(declare(entry, "call copy(val k ref r)", "r = k"), "the block is correct");
    refused(declare("k < 9", &recursion("k - 1"), "r = k"), "the block is correct");
    refused(declare("k < 8", "r := k", "r = k"), "the precondition gives");
    refused(declare("r = k", "skip", "r = k"), "the precondition gives");
    refused(declare("true", "r := 1", "r = 1"), "gives the postcondition");
    refused(declare("true", "k := 0; r := 0", "r = k"), "gives the postcondition");
    let body = proved(&s, "true", "r := k", "r = k");
    refused(body.metaprogram("m", vec![]), "body of a routine");
    refused(body.rename(&name("k"), &name("j")), "not a local variable");
    refused(theory.declare(&[]), "needs one body");
    refused(theory.declare(&[(body.clone(), None), (body.clone(), None)]), "needs one body");
    refused(extended.declare(&[(body.clone(), None)]), "no body of `copy`");
    let extra =
        body.declare(Variable::new(name("w"), Kind::Input, s.parse("word").unwrap())).unwrap();
    refused(theory.declare(&[(extra, None)]), "as they are declared");
    let loosened = s.yoke(&name("r"), expr("true"), &s.conditions("r = k").unwrap()).unwrap();
    refused(
        theory.declare(&[(Triple::sequence(&body, &[loosened]).unwrap(), None)]),
        "as they are declared",
    );
    refused(
        theory.begin(vec![s.parse("lemma l() post false endlemma").unwrap()]),
        "only a `proc` or `fun`",
    );

    let output = theory
        .begin(vec![s.parse("proc p(ref r as integer) r := 0 post true endproc").unwrap()])
        .unwrap();
    refused(theory.declare(&[(output[0].skip(&[]).unwrap(), None)]), "gives the postcondition");
}

#[test]
fn a_sketch_that_misses_an_output_proves_nothing_of_its_old_value() {
    let theory = Theory::from_text("").unwrap();
    let sketch = "proc p(ref r as integer) r := r post r = 1 endproc";
    let s = theory.begin(vec![theory.scope().parse(sketch).unwrap()]).unwrap().remove(0);
    theory.declare(&[(proved(&s, "true", "r := 1", "r = 1"), None)]).unwrap();
    let s = theory
        .begin(vec![s.parse("proc p(ref r as integer) r := 0 post r = 1 endproc").unwrap()])
        .unwrap()
        .remove(0);
    let relies_on_none = proved(&s, "true", "asr not defined(old(r)) rsa; r := 1", "r = 1");
    refused(theory.declare(&[(relies_on_none, None)]), "do not have the outputs");
}

#[test]
fn functions() {
    let theory = Theory::from_text("").unwrap();
    let begin = |post: &str| {
        let sketch =
            format!("fun f(k as natural) decreases k : return 0 as natural post {post} endfun");
        theory.begin(vec![theory.scope().parse(&sketch).unwrap()]).unwrap().remove(0)
    };
    let s = begin("result = k");
    let returning = |s: &Scope, value: &str| {
        theory.declare(&[(s.skip(&[]).unwrap(), Some(s.parse(value).unwrap()))])
    };
    returning(&s, "if k = 0 then 0 else f(k - 1) + 1 fi").unwrap();
    for value in ["f(k)", "k + 1", "k * (1/k) * k"] {
        refused(returning(&s, value), "gives the postcondition");
    }
    refused(returning(&begin("true"), "k - 1"), "gives the postcondition");
    refused(returning(&begin("not defined(old(result))"), "k"), "under `old`");
    refused(theory.declare(&[(s.skip(&[]).unwrap(), None)]), "needs its `return`");
    // Nothing would make this call decrease.
    let local = s.with("r", Kind::Local, "natural").unwrap();
    refused(local.assignment(local.instruction("r := f(k)").unwrap(), vec![]), "is being derived");
    let nothing = s.skip(&[]).unwrap();
    refused(
        Triple::conditional(&[], s.parse("f(k) > 0").unwrap(), &nothing, &nothing),
        "recursive call",
    );
}

#[test]
fn assertions_and_zones() {
    let triple = proved(&scope(), "y > 0", "y := y - 5; y := y + 6", "true");
    let assert = |condition: &str, position, range| {
        triple.assert(&expr(condition), position, &Stretch { path: vec![], range })
    };
    yields(
        assert("y > -5", Position::Before, 1..2),
        "pre y > 0 : y := y - 5; asr y > -5 rsa; y := y + 6 post true",
    );
    yields(
        assert("y > -5", Position::Throughout, 0..2),
        "pre y > 0 : asr y > -5 in y := y - 5; y := y + 6 rsa post true",
    );
    assert("y > 1", Position::After, 0..2).unwrap();
    refused(assert("y > 1", Position::Before, 0..2), "the assertion is true there");
    refused(assert("y > 2", Position::After, 0..2), "the assertion is true there");
    refused(assert("y > 0", Position::Throughout, 0..2), "the assertion is true there");
    refused(assert("x = x", Position::After, 0..2), "the assertion is true there");
    refused(assert("true", Position::After, 0..3), "no such stretch");

    // The zone around is checked after the new assertion too, where the error has broken it.
    let code =
        "asr y > 0 in off y := 0; y := 1 div y on; if-error 'division-by-zero' then y := 1 fi rsa";
    let handled = proved(&scope(), "y > 0", code, "true");
    let in_handler = Stretch { path: vec![(0, 0), (1, 0)], range: 0..1 };
    refused(
        handled.assert(&expr("true"), Position::Before, &in_handler),
        "the changed program is correct",
    );
}

#[test]
fn restatement() {
    let triple = proved(&scope(), "y > 0", "asr y > 0 and not (y < 0) rsa", "y > 0");
    let restate = |old: &str, new: &str| triple.restate(&all(old), &all(new), None);
    yields(
        restate("y > 0", "1/y > 0"),
        "pre 1/y > 0 : asr 1/y > 0 and not (y < 0) rsa post 1/y > 0",
    );
    refused(restate("y > 0", "y > 1"), "the old condition gives the new");
    refused(restate("y > 0", "y >= 0"), "the new condition gives the old");
    refused(restate("y < 0", "1/y < 0"), "no annotation there holds");

    let s = scope();
    let loosened = s.yoke(&name("x"), expr("true"), &[]).unwrap();
    let negative = proved(&s.after(loosened.code()), "true", "x := -1; asr defined(x) rsa", "true");
    let both = Triple::sequence(&loosened, &[negative]).unwrap();
    refused(
        both.restate(&all("defined(x)"), &all("x >= 0"), Some(&Stretch::whole(both.code()))),
        "the changed program is correct",
    );
}

#[test]
fn replacement() {
    let replace = |triple: &Triple, old: &str, new: &str| {
        triple.replace(&expr(old), &expr(new), &Stretch::whole(triple.code()))
    };
    let code =
        "z := 2*y; while 2*y < 9 invariant z = 2*y decreases 9 - y do y := y + 1; z := z + 2 od";
    let looping = proved(&scope(), "true", code, "true");
    assert_eq!(
        on_one_line(replace(&looping, "2*y", "z").unwrap().code()),
        code.replace("2*y < 9", "z < 9")
    );
    refused(replace(&looping, "2*y", "z + 1"), "the two expressions agree");
    refused(replace(&looping, "z + 2", "2*y + 2"), "the two expressions agree");
    refused(replace(&looping, "3*y", "z"), "does not hold `3*y`");

    let guarded = proved(&scope(), "true", "if y > 0 then x := 1 fi", "true");
    refused(replace(&guarded, "y > 0", "1/y > 0"), "the two expressions agree");
    refused(replace(&guarded, "y > 0", "y > 0 and defined(y)"), "condition-in-program");

    refused(
        replace(&proved(&limited(), "true", "z := y", "true"), "y", "y + 1 - 1"),
        "the changed program is correct",
    );
    let handled =
        proved(&scope(), "y = 0", "z := 1 div y; if-error 'division-by-zero' then skip fi", "true");
    refused(replace(&handled, "1 div y", "2^(y - 1)"), "the changed program is correct");
}

#[test]
fn register() {
    let register = |triple: &Triple, ty: &str, first: &str, update: Update| {
        let whole = Stretch::whole(triple.code());
        triple.register(
            (&name("q"), scope().parse(ty).unwrap(), &expr("2*y")),
            &whole,
            expr(first),
            &mut |_| update.clone(),
        )
    };
    let (step, anew) = (Update::Before(0, expr("q + 2")), Update::After(expr("2*y")));
    let looping = proved(&scope(), "y = 0", "while y < 9 decreases 9 - y do y := y + 1 od", "true");
    yields(
        register(&looping, "integer", "0", step.clone()),
        "pre y = 0 : q := 0; while y < 9 invariant q = 2*y decreases 9 - y do q := q + 2; y := y + 1 od post true",
    );
    register(&looping, "natural", "0", anew.clone()).unwrap();
    refused(register(&looping, "integer", "1", step.clone()), "stays equal");
    refused(register(&looping, "integer", "0", Update::Before(0, expr("q + 1"))), "stays equal");
    refused(register(&looping, "integer", "0", Update::Before(0, expr("q"))), "stays equal");
    refused(register(&looping, "integer with value < 18", "0", step.clone()), "fits its type");
    refused(
        register(&register(&looping, "integer", "0", step).unwrap(), "integer", "0", anew.clone()),
        "identifier-not-free",
    );
    refused(
        register(&proved(&limited(), "y = 0", "y := 60", "true"), "integer", "0", anew),
        "fits its type",
    );
}

#[test]
fn ghosts_and_removal() {
    let s = scope();
    let triple = proved(&s, "true", "x := 1; z := x; asr z = 1 rsa; y := 2", "y = 2");
    let names = |texts: &[&str]| texts.iter().map(|text| name(text)).collect::<Vec<_>>();
    let text = triple
        .ghost(&names(&["x", "z"]))
        .unwrap()
        .metaprogram("m", vec![])
        .unwrap()
        .text()
        .unwrap();
    assert!(text.contains("ghost let x be natural"), "{text}");
    yields(triple.remove(&names(&["z"])), "pre true : x := 1; y := 2 post y = 2");
    refused(triple.ghost(&names(&["x"])), "condition-in-program");
    refused(triple.remove(&names(&["x"])), "other code still reads");
    refused(triple.ghost(&names(&["y"])), "not a local variable");
    refused(triple.remove(&names(&["y"])), "not a local variable");
    refused(
        proved(&s, "true", "z := 1", "z = 1").remove(&names(&["z"])),
        "identifier-not-declared",
    );

    let raising =
        proved(&s, "y = 0", "z := 1 div y; if-error 'division-by-zero' then y := 1 fi", "y = 1");
    refused(raising.ghost(&names(&["z"])), "the changed program is correct");
    refused(raising.remove(&names(&["z"])), "the changed program is correct");
    let code = "z := 0; while y < 9 invariant y = z and z <= 9 decreases 9 - y do y := y + 1; z := z + 1 od";
    refused(
        proved(&s, "y = 0", code, "y = 9").remove(&names(&["z"])),
        "the changed program is correct",
    );
}

#[test]
fn renaming() {
    let triple = proved(&scope(), "y > 3", "z := y", "forall i in 1..3 : z > i");
    yields(
        triple.rename(&name("z"), &name("w")),
        "pre y > 3 : w := y post forall i in 1..3 : w > i",
    );
    refused(triple.rename(&name("z"), &name("i")), "is in use");
    refused(triple.rename(&name("z"), &name("x")), "is in use");
    refused(triple.rename(&name("z"), &name("halve")), "identifier-not-free");
    refused(triple.rename(&name("i"), &name("j")), "no variable `i`");
}

#[test]
fn a_refusal_holds_the_side_condition_that_failed() {
    let refusal = proved(&scope(), "true", "z := 1", "z > 0").weaken(&all("z > 1")).unwrap_err();
    let Cause::Unproved(side_condition, _) = refusal.cause else { panic!("{refusal}") };
    assert_eq!(
        (refusal.rule, &*side_condition.to_string()),
        ("weakening", "z > 0 stronger-than z > 1")
    );
}
