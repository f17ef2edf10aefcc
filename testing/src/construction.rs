//! Builds programs by the rules alone, from premises drawn at random. Many of those are false, and
//! the rules must refuse them: no program that comes out may fail when it is run.

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;
use lingua_language::syntax::tree::{Expr, Name};
use lingua_language::{Span, check_text};
use lingua_verifier::rules::{
    Calculator, Correct, Kind, Position, Refusal, Scope, Stretch, Theory, Triple,
};

use crate::{in_parallel, inputs};

/// How many rules are tried for each seed.
const ROUNDS: usize = 40;
/// How many rules there are to see applied, the declarations among them.
const RULES: usize = 21;

/// Each rule with how often it applied, and how often it was refused.
type Tally = BTreeMap<&'static str, (usize, usize)>;

pub fn run(seeds: Range<u64>, jobs: usize) -> bool {
    let results = in_parallel(&seeds.collect::<Vec<_>>(), jobs, |&seed| {
        let mut workshop = Workshop::new(seed);
        (0..ROUNDS).for_each(|_| workshop.round());
        workshop.failures.iter().for_each(|failure| println!("seed {seed}: {failure}"));
        (workshop.tally, workshop.runs, workshop.failures.len())
    });
    let mut tally = Tally::new();
    for (rule, (applied, refused)) in results.iter().flat_map(|(own, ..)| own) {
        let sums = tally.entry(rule).or_default();
        *sums = (sums.0 + applied, sums.1 + refused);
    }
    tally.iter().for_each(|(rule, (applied, refused))| {
        println!("{rule}: applied {applied}, refused {refused}")
    });
    let (runs, failures) =
        results.iter().fold((0, 0), |sums, each| (sums.0 + each.1, sums.1 + each.2));
    println!("{runs} runs of constructed programs, of which {failures} failed");
    failures == 0 && runs > 0 && tally.values().filter(|(applied, _)| *applied > 0).count() >= RULES
}

struct Workshop {
    random: Rng,
    scope: Scope,
    triples: Vec<Triple>,
    tally: Tally,
    runs: usize,
    failures: Vec<String>,
}

impl Workshop {
    fn new(seed: u64) -> Workshop {
        let library = check_text(if seed % 4 == 3 { "limit 12;" } else { "" })
            .library()
            .expect("a valid text");
        // A rule that is not proved at once may as well be refused.
        let theory = Theory::new(library, Default::default(), |_, _, _, _| true);
        let (random, scope) = (Rng::with_seed(seed), theory.scope());
        let mut workshop = Workshop {
            random,
            scope,
            triples: vec![],
            tally: Tally::new(),
            runs: 0,
            failures: vec![],
        };
        let theory = (0..6).find_map(|_| workshop.procedure(&theory)).unwrap_or(theory);
        let variables = [
            ("n", Kind::Constant, "natural"),
            ("y", Kind::Input, "integer"),
            ("a", Kind::Input, "array-type integer ee"),
            ("x", Kind::Local, "natural"),
            ("z", Kind::Local, "integer"),
        ];
        let add =
            |scope: Scope, (name, kind, ty)| scope.with(name, kind, ty).expect("a valid type");
        workshop.scope = variables.into_iter().fold(theory.scope(), add);
        workshop
    }

    fn pick<'c>(&mut self, choices: &[&'c str]) -> &'c str {
        choices[self.random.usize(..choices.len())]
    }

    fn number(&mut self) -> String {
        let mut leaf = || self.pick(&["0", "1", "2", "n", "y", "y", "x", "z", "a[n]", "size(a)"]);
        let (left, right) = (leaf(), leaf());
        match self.pick(&["", "", "", "+", "+", "-", "*", "div", "/"]) {
            "" => left.into(),
            operator => format!("{left} {operator} {right}"),
        }
    }

    fn condition(&mut self) -> String {
        let comparison = format!(
            "{} {} {}",
            self.number(),
            self.pick(&["<", "<=", "=", "<>", ">="]),
            self.number()
        );
        match self.random.u8(..12) {
            0 => format!("{comparison} or {}", self.condition()),
            1 => format!("not ({comparison} and {})", self.condition()),
            _ => comparison,
        }
    }

    fn assignment(&mut self) -> String {
        format!("{} := {}", self.pick(&["y", "x", "z", "z", "a[n]"]), self.number())
    }

    fn count<T>(&mut self, rule: &'static str, result: &Result<T, Refusal>) {
        match result {
            Ok(_) => self.tally.entry(rule).or_default().0 += 1,
            Err(refusal) => self.tally.entry(refusal.rule).or_default().1 += 1,
        }
    }

    /// A recursive procedure, if the pieces that are drawn happen to fit.
    fn procedure(&mut self, theory: &Theory) -> Option<Theory> {
        let (argument, added) =
            (self.pick(&["k - 1", "k - 1", "k", "k - 2"]), self.pick(&["0", "0", "1", "-1"]));
        let post = self.pick(&["r >= 0", "r <= k", "r = k", "r = 0"]);
        let code =
            format!("if k = 0 then r := 0 else call p(val {argument} ref r); r := r + {added} fi");
        let sketch = format!(
            "proc p(val k as natural ref r as integer) decreases k : r := 0 post {post} endproc"
        );
        let declare = || {
            let scope = theory.begin(vec![theory.scope().parse(&sketch)?])?.remove(0);
            theory.declare(&[(
                scope.block(&[], scope.parse(&code)?, &scope.conditions(post)?)?,
                None,
            )])
        };
        let declared = declare();
        self.count("procedure", &declared);
        declared.ok()
    }

    fn round(&mut self) {
        let result = match self.triples.len() {
            0 => self.axiom(),
            count => {
                let triple =
                    self.triples[self.random.usize(count.saturating_sub(4)..count)].clone();
                match self.random.u8(..10) {
                    0 => self.axiom(),
                    1..6 => self.construct(&triple),
                    _ => self.transform(&triple),
                }
            }
        };
        self.count(result.as_ref().map_or("", Triple::rule), &result);
        if let Ok(triple) = result {
            let closed = self.close(&triple);
            self.count("metaprogram", &closed);
            closed.iter().for_each(|correct| self.test(correct));
            self.triples.extend(Some(triple).filter(|triple| triple.to_string().len() < 600));
        }
    }

    fn axiom(&mut self) -> Result<Triple, Refusal> {
        let s = self.scope.clone();
        let (pre, post) = (s.conditions(&self.condition())?, s.conditions(&self.condition())?);
        match self.random.u8(..6) {
            0 => s.skip(&post),
            1 => s.call(
                &pre,
                s.instruction(&format!("call p(val {} ref z)", self.number()))?,
                &s.conditions(self.pick(&["z >= 0", "z = 1", "true"]))?,
            ),
            2 => s.block(
                &pre,
                s.parse(&format!("{}; {}", self.assignment(), self.assignment()))?,
                &post[..self.random.usize(..2)],
            ),
            _ => s.assignment(s.instruction(&self.assignment())?, post),
        }
    }

    /// The assignment before the triple, with its precondition calculated.
    fn prefixed(assignment: &str, triple: &Triple) -> Result<Triple, Refusal> {
        let (s, instruction) = (triple.scope(), triple.scope().instruction(assignment)?);
        let pre = Calculator::new(s).precondition(&instruction, triple.pre());
        let first = s.assignment(instruction, triple.pre().to_vec())?.strengthen(&pre)?;
        Triple::sequence(&first, std::slice::from_ref(triple))
    }

    fn construct(&mut self, triple: &Triple) -> Result<Triple, Refusal> {
        let (s, other) =
            (triple.scope().clone(), self.triples[self.random.usize(..self.triples.len())].clone());
        let condition: Expr = s.parse(&self.condition())?;
        // Half of the time the precondition gets less than it may need.
        let mut pre = [triple.pre(), other.pre()].concat();
        pre.retain(|_| self.random.u8(..6) > 0);
        pre.extend(self.random.bool().then(|| condition.clone().within("defined")));
        match self.random.u8(..12) {
            0 => triple.strengthen(&[pre, vec![condition]].concat()),
            1 => triple.weaken(&[Expr::all(triple.post().to_vec())
                .joined(lingua_language::program::Connective::Or, condition)]),
            2 => triple.frame(&[condition]),
            3 => Triple::sequence(&other, std::slice::from_ref(triple)),
            4 => triple.conjoin(&if self.random.bool() {
                other
            } else {
                triple.frame(&[condition])?
            }),
            5 => Triple::conditional(&pre, condition, triple, &other),
            6 => {
                let word = self.pick(&[
                    "'division-by-zero'",
                    "'index-out-of-range'",
                    "'yoke-not-satisfied'",
                ]);
                triple.handle(
                    &[&pre[..], triple.post()].concat(),
                    s.parse(&self.assignment())?,
                    s.parse(word)?,
                )
            }
            7 => {
                let yoke = s.parse(self.pick(&["value < 3", "true", "value <> 1"]))?;
                let replaced = s.after(triple.code()).yoke(
                    &Name::new("y", Span::START),
                    yoke,
                    triple.post(),
                )?;
                let first = triple.frame(&replaced.pre()[..1]).unwrap_or(triple.clone());
                let next = s.after(triple.code()).after(replaced.code());
                let last =
                    next.block(&[], next.parse(self.pick(&["y := 1", "y := 3", "skip"]))?, &[])?;
                self.count("yoke replacement", &Ok(()));
                Triple::sequence(&first, &[replaced, last])
            }
            8 | 9 => {
                let (advance, guard) = (
                    self.pick(&["x := x + 1", "x := x + 1", "x := x + 2", "x := x"]),
                    self.pick(&["x < n", "x < n", "x <> n", "x < y"]),
                );
                let invariants = s.conditions(self.pick(&["x <= n", "defined(x)"]))?;
                let body = Workshop::prefixed(advance, &s.skip(&invariants)?)?;
                let body = if self.random.bool() {
                    Workshop::prefixed(&self.assignment(), &body)?
                } else {
                    body
                };
                body.repeat(
                    &pre[..pre.len().min(1)],
                    s.parse(guard)?,
                    invariants,
                    s.conditions(self.pick(&["n - x", "n - x", "y - x"]))?,
                )
            }
            _ => Workshop::prefixed(&self.assignment(), triple),
        }
    }

    fn transform(&mut self, triple: &Triple) -> Result<Triple, Refusal> {
        let (s, length) = (triple.scope().clone(), triple.code().len());
        let start = self.random.usize(..=length);
        let stretch = Stretch { path: vec![], range: start..self.random.usize(start..=length) };
        let [local, fresh] = [self.pick(&["x", "z", "q"]), self.pick(&["q", "w", "z"])]
            .map(|name| Name::new(name, Span::START));
        let (mut known, whole) = (triple.pre().to_vec(), Stretch::whole(triple.code()));
        known.extend([s.parse(&self.condition())?].into_iter().chain(triple.post().to_vec()));
        let condition = known.swap_remove(self.random.usize(..known.len()));
        match self.random.u8(..9) {
            0 => triple.assert(
                &condition,
                if self.random.bool() { Position::Before } else { Position::After },
                &stretch,
            ),
            1 => triple.assert(&condition, Position::Throughout, &stretch),
            2 => {
                let new = format!(
                    "({condition}) {} {}",
                    self.pick(&["and", "or"]),
                    self.pick(&["true", "false", "1/y > 0"])
                );
                triple.restate(&[condition], &s.conditions(&new)?, None)
            }
            3 | 4 => {
                let old = self.pick(&["n", "y", "x", "1", "2"]);
                let new = format!(
                    "{old} {}",
                    self.pick(&["+ 0", "+ 1", "+ z - z", "* y / y", "+ 9 - 9", "* n"])
                );
                triple.replace(&s.parse(old)?, &s.parse(&new)?, &whole)
            }
            5 => triple.with_register((&fresh, None, &s.parse(&self.number())?), &whole, &[]),
            6 => triple.ghost(&[local]),
            7 => triple.remove(&[local]),
            _ => triple.rename(&local, &fresh),
        }
    }

    /// Gives some of the local variables values, and declares the metaprogram.
    fn close(&mut self, triple: &Triple) -> Result<Correct, Refusal> {
        let mut triple = triple.clone();
        for variable in triple.scope().clone().variables().iter().filter(|each| !each.is_input()) {
            if self.random.u8(..8) > 0 {
                triple = Workshop::prefixed(
                    &format!("{} := {}", variable.name, self.pick(&["0", "n", "y"])),
                    &triple,
                )?;
            }
        }
        triple.metaprogram("main", triple.pre().to_vec())
    }

    /// Runs what is printed, so that the printer is tested too.
    fn test(&mut self, correct: &Correct) {
        let text = correct.text().expect("there are no imports");
        let Some(program) = check_text(&text).program else {
            return self.failures.push(format!("this is invalid:\n{text}"));
        };
        let main = program.find("main").expect("it was named so");
        for (inputs, run) in
            (0..60).filter_map(|_| inputs::try_run(&program, main, &mut self.random, 3))
        {
            self.runs += 1;
            if let Some(failure) = run.failure {
                return self
                    .failures
                    .push(format!("this ends in {} on {inputs:?}:\n{text}", failure.kind));
            }
        }
    }
}
