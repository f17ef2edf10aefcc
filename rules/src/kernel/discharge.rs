//! Side conditions, the declarations that they may rely on, and how both are proved.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;

use lingua_language::program::{Program, RoutineId, RoutineKind};
use lingua_language::syntax::on_one_line;
use lingua_language::syntax::tree::{Expr, Instruction};
use lingua_language::{ErrorKind, Extension, Library, Site, Span, check_text};
use lingua_logic::Terms;
use lingua_prover::{Answer, Cost, Effort, Problem, Prover, Settings};
use lingua_vcgen::{Conditions, Generator, Induction, Method, Obligation};

use super::{Cause, Refusal, Scope, Triple, all_of};

/// A two-valued statement about conditions: that `pre` is stronger than `post`, or more generally
/// that `pre : code post` is correct.
#[derive(Clone, Debug)]
pub struct Metacondition {
    purpose: &'static str,
    scope: Scope,
    pre: Vec<Expr>,
    code: Vec<Instruction>,
    post: Vec<Expr>,
    is_at_entry: bool,
    /// Whether the code is known to be correct but for the parts whose spans are marked.
    is_only_marked: bool,
    /// What it says, where its code would bury that.
    summary: Option<String>,
    findings: Vec<Finding>,
}

/// What became of one obligation of a side condition.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Finding {
    /// Its position among the unit's obligations.
    pub index: usize,
    pub kind: ErrorKind,
    pub site: Site,
    pub answer: Answer,
    pub query: Option<String>,
    pub cost: Cost,
}

/// The proof of a unit, as far as it got.
#[derive(Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Attempt {
    pub program: Program,
    pub unit: RoutineId,
    pub findings: Vec<Finding>,
}

impl Scope {
    /// `⊢ {pre} code {post}`.
    pub(super) fn runs(
        &self,
        purpose: &'static str,
        pre: &[Expr],
        code: Vec<Instruction>,
        post: &[Expr],
    ) -> Metacondition {
        let (scope, pre, post) = (self.clone(), all_of([pre]), all_of([post]));
        Metacondition {
            purpose,
            scope,
            pre,
            code,
            post,
            is_at_entry: false,
            is_only_marked: false,
            summary: None,
            findings: vec![],
        }
    }

    /// `pre ⇒ post`. A conjunct that stands on both sides needs no proof.
    pub(super) fn implies(
        &self,
        purpose: &'static str,
        pre: &[Expr],
        post: &[Expr],
    ) -> Metacondition {
        let mut implication = self.runs(purpose, pre, vec![], post);
        let known = all_of([&self.given[..], pre]);
        implication.post.retain(|conjunct| !known.contains(conjunct));
        implication
    }

    /// What is marked in the code holds, given that the rest is correct from `pre`. The proof
    /// assumes each unmarked check where it stands, which is sound since no run fails it.
    pub(super) fn adds(
        &self,
        purpose: &'static str,
        pre: &[Expr],
        code: Vec<Instruction>,
    ) -> Metacondition {
        Metacondition { is_only_marked: true, ..self.runs(purpose, pre, code, &[]) }
    }

    /// `pre ⇒ post` and all that is given, where no instruction has run yet.
    pub(super) fn at_entry(&self, pre: &[Expr], post: &[Expr]) -> Metacondition {
        let (scope, post) =
            (Scope { given: vec![], ..self.clone() }, all_of([&self.given[..], post]));
        let implication = scope.implies("the precondition gives what the body needs", pre, &post);
        Metacondition { is_at_entry: true, ..implication }
    }
}

impl Metacondition {
    /// What it is for, as a clause that can follow "it is proved that".
    pub fn purpose(&self) -> &'static str {
        self.purpose
    }

    /// Its obligations, once it has been proved.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    pub(super) fn saying(self, summary: String) -> Metacondition {
        Metacondition { summary: Some(summary), ..self }
    }

    pub(super) fn is_trivial(&self) -> bool {
        self.code.is_empty() && self.post.is_empty()
    }

    pub(super) fn discharge(&mut self) -> Result<(), Cause> {
        let pre = all_of([&self.scope.given[..], &self.pre]);
        let (extension, unit) = self.scope.unit(self.is_at_entry, &pre, &self.code, &self.post)?;
        self.scope.theory.prove_foundations(&extension, unit)?;
        let mut attempt = Attempt { program: extension.program, unit, findings: vec![] };
        if !self.scope.theory.0.bench.prove(&mut attempt, self.is_only_marked) {
            return Err(Cause::Unproved(self.clone().into(), attempt.into()));
        }
        self.findings = attempt.findings;
        Ok(())
    }
}

impl fmt::Display for Metacondition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(summary) = &self.summary {
            return f.write_str(summary);
        }
        let pre = Expr::all(all_of([&self.scope.given[..], &self.pre]));
        let (code, post) = (on_one_line(&self.code), Expr::all(self.post.iter().cloned()));
        match (self.code.is_empty(), self.post.is_empty()) {
            (true, _) => write!(f, "{pre} stronger-than {post}"),
            (false, true) => write!(f, "pre {pre} : {code}"),
            (false, false) => write!(f, "pre {pre} : {code} post {post}"),
        }
    }
}

/// Types and routines. Those that were written are proved when a rule first relies on them, and
/// those that were derived are correct already.
#[derive(Clone)]
pub struct Theory(pub(super) Rc<TheoryParts>);

pub(super) struct TheoryParts {
    pub library: Library,
    /// The declaration of each derived routine.
    pub derived: Vec<Triple>,
    /// Whether one of them is only a sketch.
    pub has_holes: bool,
    pub bench: Rc<Bench>,
}

type Refuter = Box<dyn Fn(&Program, RoutineId, &[Finding], Effort) -> bool>;

pub(super) struct Bench {
    settings: Settings,
    refuter: Refuter,
    /// Whether each written routine that was tried is proved.
    tried: RefCell<BTreeMap<Span, bool>>,
}

impl Theory {
    /// `is_hopeless` is asked before each greater effort at a proof. It can only cut that short.
    pub fn new(
        library: Library,
        settings: Settings,
        is_hopeless: impl Fn(&Program, RoutineId, &[Finding], Effort) -> bool + 'static,
    ) -> Theory {
        let bench = Bench { settings, refuter: Box::new(is_hopeless), tried: RefCell::default() };
        Theory(Rc::new(TheoryParts {
            library,
            derived: vec![],
            has_holes: false,
            bench: bench.into(),
        }))
    }

    /// The declarations of a text.
    pub fn from_text(text: &str) -> Result<Theory, Refusal> {
        let checked = check_text(text);
        let library = checked
            .library()
            .ok_or_else(|| Refusal { rule: "reading", cause: checked.diagnostics.into() })?;
        Ok(Theory::new(library, Settings::default(), |_, _, _, _| false))
    }

    /// Its declarations.
    pub fn library(&self) -> &Library {
        &self.0.library
    }

    /// The declarations of its derived routines.
    pub fn derived(&self) -> &[Triple] {
        &self.0.derived
    }

    /// A scope with no variable.
    pub fn scope(&self) -> Scope {
        Scope { theory: self.clone(), hypothesis: None, variables: vec![], given: vec![] }
    }

    /// Proves the written routines that the unit relies on.
    pub(super) fn prove_foundations(
        &self,
        extension: &Extension,
        unit: RoutineId,
    ) -> Result<(), Cause> {
        let (program, bench) = (&extension.program, &self.0.bench);
        for id in program.reachable_from([unit]).into_iter().filter(|id| id.0 < extension.written) {
            let prove = || program[id].is_known_by_body() || bench.prove_routine(program, id);
            if !*bench.tried.borrow_mut().entry(program[id].span).or_insert_with(prove) {
                return Err(Cause::Unfounded(program[id].name.clone()));
            }
        }
        Ok(())
    }
}

impl Bench {
    pub fn prove_routine(&self, program: &Program, id: RoutineId) -> bool {
        let has_no_proof = program[id].kind == RoutineKind::Lemma && program[id].has_empty_body();
        let inductions = if has_no_proof { Induction::candidates(&program[id]) } else { vec![] };
        let methods: Vec<Method> = [Method::Modular]
            .into_iter()
            .chain(inductions.into_iter().map(Method::Inductive))
            .collect();
        let tries = [Effort::Quick, Effort::Moderate].into_iter();
        let tries = tries.flat_map(|most| methods.iter().map(move |&method| (method, most)));
        tries.chain([(Method::Modular, Effort::Thorough)]).any(|(method, most)| {
            let mut findings = vec![];
            self.settle(program, id, method, &|_| true, &mut findings, &mut |effort, _| {
                effort <= most
            })
        })
    }

    fn prove(&self, attempt: &mut Attempt, is_only_marked: bool) -> bool {
        let is_new = |obligation: &Obligation<'_>| {
            let mut places = obligation.via.iter().chain([&obligation.site.span]);
            !is_only_marked
                || obligation.limitation.is_some()
                || places.any(|span| span.is_marked())
        };
        let Attempt { program, unit, findings } = attempt;
        self.settle(program, *unit, Method::Modular, &is_new, findings, &mut |effort, findings| {
            effort == Effort::Quick || !(self.refuter)(program, *unit, findings, effort)
        })
    }

    /// Whether all the wanted obligations are proved, at efforts that rise while `goes_on` agrees.
    fn settle(
        &self,
        program: &Program,
        unit: RoutineId,
        method: Method,
        is_wanted: &dyn Fn(&Obligation<'_>) -> bool,
        findings: &mut Vec<Finding>,
        goes_on: &mut dyn FnMut(Effort, &[Finding]) -> bool,
    ) -> bool {
        let (generator, terms) = (Generator::new(program, false), Terms::default());
        let (mut prover, conditions) =
            (Prover::new(self.settings.clone()), generator.generate(&terms, unit, method));
        let wanted = conditions.obligations.iter().enumerate().filter(|(_, each)| is_wanted(each));
        findings.extend(wanted.map(|(index, Obligation { kind, site, .. })| Finding {
            index,
            kind: *kind,
            site: *site,
            answer: Answer::NotFound,
            query: None,
            cost: Cost::default(),
        }));
        let mut prove = |conditions: &Conditions<'_>, finding: &mut Finding, effort: Effort| {
            let obligation = &conditions.obligations[finding.index];
            let (assumptions, definitions) =
                (conditions.assumptions(obligation.point), &conditions.definitions);
            if obligation.limitation.is_none() {
                finding.answer = prover
                    .prove(&Problem { assumptions, goal: obligation.goal, definitions }, effort);
                finding.query = prover.take_last_query();
                finding.cost += prover.take_cost();
            }
        };
        let are_proved =
            |findings: &[Finding]| findings.iter().all(|each| each.answer == Answer::Proved);
        for effort in Effort::ALL {
            if are_proved(findings) || !goes_on(effort, findings) {
                break;
            }
            for finding in findings
                .iter_mut()
                .filter(|each| !matches!(each.answer, Answer::Proved | Answer::Invalid))
            {
                match effort {
                    Effort::Quick => prove(&conditions, finding, effort),
                    // With terms of its own, its queries do not depend on what was tried before.
                    _ => {
                        prove(&generator.generate(&Terms::default(), unit, method), finding, effort)
                    }
                }
            }
        }
        are_proved(findings)
    }
}

/// Two theories are the same only if one is a copy of the other.
impl PartialEq for Theory {
    fn eq(&self, other: &Theory) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Theory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.library().names()).finish()
    }
}
