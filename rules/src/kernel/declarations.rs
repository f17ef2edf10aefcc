//! The rules that make a triple the body of a metaprogram, a procedure or a function.

use std::rc::Rc;

use lingua_language::program::{Program, Role, RoutineId, RoutineKind};
use lingua_language::syntax::changed_by;
use lingua_language::syntax::tree::{
    Declaration, Expr, ExprKind, InstructionKind, Name, Routine, Type,
};
use lingua_language::{Extension, Span};

use super::discharge::TheoryParts;
use super::{Cause, Inference, Kind, Refusal, Scope, Theory, Triple, Variable, rule};

/// A metaprogram that is cleanly and totally correct.
#[derive(Clone, Debug)]
pub struct Correct {
    routine: Routine,
    program: Rc<Program>,
    proof: Triple,
}

impl Correct {
    /// The metaprogram.
    pub fn routine(&self) -> &Routine {
        &self.routine
    }

    /// The metaprogram ready to run, as the last unit of a program.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// How it was derived. The theory of its scope holds how its routines were.
    pub fn proof(&self) -> &Triple {
        &self.proof
    }

    /// A file that holds the metaprogram and all that it needs.
    pub fn text(&self) -> Result<String, Refusal> {
        self.proof.scope().theory.library().print_with(&self.routine).map_err(|name| {
            let complaint = format!(
                "two imported files use `{name}` differently, so one file cannot hold both"
            );
            Refusal { rule: "printing", cause: Cause::Shape(complaint) }
        })
    }
}

impl Triple {
    /// ```text
    /// {P} S {Q}    at entry, R ⇒ P and what the scope takes as given
    /// ──────────────────────────────────────────────────────────────
    ///    metaprogram m pre the inputs and R : the locals; S post Q
    /// ```
    /// A run starts in a state of the scope, in which the locals have no values yet.
    pub fn metaprogram(&self, name: &str, pre: Vec<Expr>) -> Result<Correct, Refusal> {
        let (scope, inference) = (self.scope(), rule("metaprogram", [self]));
        let is_closed =
            scope.hypothesis.is_none() && scope.variables.iter().all(|v| v.kind != Kind::Output);
        inference.requires(is_closed, "this is the body of a routine")?;
        let mut routine = Routine::new(RoutineKind::Metaprogram, Name::new(name, Span::START));
        let inputs: Vec<&Variable> =
            scope.variables.iter().filter(|each| each.is_input()).collect();
        routine.pre.extend(inputs.chunk_by(|a, b| a.ty == b.ty).map(|group| {
            let (names, ty) =
                (group.iter().map(|each| each.name.clone()).collect(), group[0].ty.clone().into());
            match group {
                [only] => ExprKind::Is(Expr::variable(&only.name).into(), ty).at(only.name.span),
                _ => ExprKind::AllAre(names, ty).at(group[0].name.span),
            }
        }));
        routine.pre.extend(pre.iter().cloned());
        routine.post = self.post().to_vec();
        let routine = inference.with_body(routine, self)?;
        let program =
            inference.checked(&scope.theory, std::slice::from_ref(&routine))?.program.into();
        let proof =
            inference.provided([scope.at_entry(&pre, self.pre())]).yields(self.0.0.clone())?;
        Ok(Correct { routine, program, proof })
    }
}

impl Theory {
    /// The scopes in which to derive the bodies of procedures and functions that may call each other.
    ///
    /// Only their contracts are relied on. The bodies given are sketches: they tell which parameters
    /// are constants and outputs, and are run in the search for counterexamples.
    pub fn begin(&self, mut sketches: Vec<Routine>) -> Result<Vec<Scope>, Refusal> {
        let inference = rule("routine declaration", []);
        for sketch in &mut sketches {
            let has_only_variables =
                sketch.declarations.iter().all(|d| matches!(d, Declaration::Variables { .. }));
            let is_code = matches!(sketch.kind, RoutineKind::Proc | RoutineKind::Fun);
            inference.requires(
                is_code && has_only_variables,
                "only a `proc` or `fun` with no inner routine or type",
            )?;
            // A function that is only its `return` would be known by that.
            let truth = ExprKind::Boolean(true).at(sketch.name.span);
            sketch.body.push(InstructionKind::Assert(truth).at(sketch.name.span));
        }
        let checked = self
            .library()
            .check(&sketches, None)
            .map_err(|errors| inference.refusal(errors.into()))?;
        let (outputs, group) = (outputs(&checked, sketches.len()), Rc::new(sketches));
        let scope = |(position, sketch): (usize, &Routine)| {
            let changed = changed_by(&sketch.body);
            let variables =
                formals(&sketch.values).chain(formals(&sketch.references)).zip(&outputs[position]);
            let variables = variables.map(|((name, ty), is_output)| {
                let kind = match (is_output, changed.contains(&*name.text)) {
                    (true, _) => Kind::Output,
                    (false, true) => Kind::Input,
                    (false, false) => Kind::Constant,
                };
                Variable::new(name.clone(), kind, ty.clone())
            });
            Scope {
                hypothesis: Some((group.clone(), position)),
                variables: variables.collect(),
                ..self.scope()
            }
        };
        Ok(group.iter().enumerate().map(scope).collect())
    }

    /// ```text
    /// for each routine, assuming the contracts of all for calls that make the variant fall:
    /// {P} S {Q}    at entry, its pre ⇒ P    Q ⇒ its result fits, its outputs have values, its post
    /// ────────────────────────────────────────────────────────────────────────────────────────────
    ///                   the routines with these bodies meet their contracts
    /// ```
    /// By well-founded induction on the variant. Each body comes with a function's `return`, and is
    /// in the scope that [`Theory::begin`] gave it. Routines whose bodies have holes keep their
    /// sketches, and every triple in the theory that holds them has holes.
    pub fn declare(&self, bodies: &[(Triple, Option<Expr>)]) -> Result<Theory, Refusal> {
        let whole = rule("routine declaration", bodies.iter().map(|(body, _)| body));
        let sketches = bodies.first().map_or(&[][..], |(body, _)| body.scope().assumed());
        whole.requires(
            !bodies.is_empty() && sketches.len() == bodies.len(),
            "each routine needs one body",
        )?;
        let (mut derived, mut routines) = (self.0.derived.clone(), vec![]);
        for (position, ((body, result), sketch)) in bodies.iter().zip(sketches).enumerate() {
            let scope = body.scope();
            let is_own = scope
                .hypothesis
                .as_ref()
                .is_some_and(|(group, at)| **group == sketches && *at == position);
            whole.requires(
                is_own && scope.theory == *self,
                format_args!("this is no body of `{}`", sketch.name),
            )?;
            let mut routine = sketch.clone();
            routine.result = routine.result.zip(result.clone()).map(|((_, ty), value)| (value, ty));
            whole.requires(
                routine.result.is_some() == sketch.result.is_some(),
                "a function needs its `return`",
            )?;
            derived.push(declared(body, &routine)?.named(&routine.name));
            routines.push(if whole.has_holes {
                sketch.clone()
            } else {
                whole.with_body(routine, body)?
            });
        }
        if !whole.has_holes {
            let checked = whole.checked(self, &routines)?;
            let assumed = bodies.iter().map(|(body, _)| {
                let parameters = body
                    .scope()
                    .variables
                    .iter()
                    .filter(|v| !matches!(v.kind, Kind::Local | Kind::Ghost));
                parameters.map(|parameter| parameter.kind == Kind::Output).collect::<Vec<_>>()
            });
            // Callers go by the outputs that the finished text has, which the sketch may have missed.
            let mut own = checked.program.ids().rev().take(routines.len());
            let is_sound = assumed.eq(outputs(&checked, routines.len()))
                || own.all(|id| self.0.bench.prove_routine(&checked.program, id));
            whole.requires(
                is_sound,
                "the bodies do not have the outputs that their sketches have",
            )?;
        }
        let (library, bench) = (self.library().with(routines), self.0.bench.clone());
        Ok(Theory(Rc::new(TheoryParts { library, derived, has_holes: whole.has_holes, bench })))
    }
}

/// The body, once it is shown to meet the routine's contract.
fn declared(body: &Triple, routine: &Routine) -> Result<Triple, Refusal> {
    let inference = rule(if routine.result.is_some() { "function" } else { "procedure" }, [body]);
    let (mut end, span) = (body.end(), routine.name.span);
    let is_parameter = |variable: &&Variable| !matches!(variable.kind, Kind::Local | Kind::Ghost);
    let parameters: Vec<Variable> = end.variables.iter().filter(is_parameter).cloned().collect();
    let written = formals(&routine.values).chain(formals(&routine.references));
    inference.requires(
        written
            .map(|(name, ty)| (name, ty, None))
            .eq(parameters.iter().map(|p| (&p.name, &p.ty, p.yoke.as_ref()))),
        "the body must leave the parameters as they are declared, yokes included",
    )?;
    let (mut code, mut post) = (vec![], routine.post.clone());
    if let Some((value, Some(ty))) = &routine.result {
        // No variable can have this name, while one may be called `result`.
        let result = Name::new("the result", span);
        let is_old_result =
            |part: &Expr| part.argument_of("old").is_some_and(|e| e.variables().contains("result"));
        inference.requires(
            !post.iter().any(|each| each.has(&is_old_result)),
            "`result` stands under `old`",
        )?;
        let rename = &mut |name: &mut Name| {
            if name.text == "result" {
                name.text.clone_from(&result.text);
            }
        };
        post.iter_mut().for_each(|conjunct| conjunct.visit_variables(rename));
        code.push(InstructionKind::Assign(result.clone(), vec![], value.clone()).at(value.span));
        end = end.with_variable(Variable::new(result, Kind::Local, ty.clone()));
    }
    // In `post` a value parameter means its value at entry.
    for (name, _) in
        formals(&routine.values).filter(|(name, _)| changed_by(body.code()).contains(&*name.text))
    {
        let restore =
            InstructionKind::Assign(name.clone(), vec![], Expr::variable(name).within("old"))
                .at(span);
        for conjunct in
            post.iter_mut().filter(|conjunct| conjunct.variables().contains(&*name.text))
        {
            *conjunct =
                ExprKind::After(vec![restore.clone()], conjunct.clone().into()).at(conjunct.span);
        }
    }
    let outputs = parameters.iter().filter(|parameter| parameter.kind == Kind::Output);
    post.extend(outputs.map(|output| Expr::variable(&output.name).within("defined")));
    let returns = end.runs("the body gives the postcondition", body.post(), code, &post);
    inference
        .provided([body.scope().at_entry(&routine.pre, body.pre()), returns])
        .yields(body.0.0.clone())
}

impl Inference {
    /// The routine with the triple's local variables and code.
    fn with_body(&self, mut routine: Routine, body: &Triple) -> Result<Routine, Refusal> {
        let variables = &body.scope().variables;
        self.requires(!body.has_holes(), "the program has holes")?;
        self.requires(
            variables.iter().all(|each| each.yoke.is_none()),
            "a variable must start with its declared yoke",
        )?;
        let locals: Vec<&Variable> = variables
            .iter()
            .filter(|each| matches!(each.kind, Kind::Local | Kind::Ghost))
            .collect();
        let groups = locals.chunk_by(|a, b| a.ty == b.ty && a.kind == b.kind).map(|group| {
            Declaration::Variables {
                names: group.iter().map(|each| each.name.clone()).collect(),
                ty: group[0].ty.clone(),
                is_ghost: group[0].kind == Kind::Ghost,
            }
        });
        (routine.declarations, routine.body) = (groups.collect(), body.code().to_vec());
        Ok(routine)
    }

    /// The finished routines pass the static checks, and all that they call is correct.
    fn checked(&self, theory: &Theory, routines: &[Routine]) -> Result<Extension, Refusal> {
        let checked =
            theory.library().check(routines, None).map_err(|errors| self.refusal(errors.into()))?;
        let own: Vec<RoutineId> = checked.program.ids().rev().take(routines.len()).collect();
        own.into_iter()
            .try_for_each(|id| theory.prove_foundations(&checked, id))
            .map_err(|cause| self.refusal(cause))?;
        Ok(checked)
    }
}

fn formals(groups: &[(Vec<Name>, Type)]) -> impl Iterator<Item = (&Name, &Type)> {
    groups.iter().flat_map(|(names, ty)| names.iter().map(move |name| (name, ty)))
}

/// For each of the last routines, whether each of its parameters is an output.
fn outputs(checked: &Extension, count: usize) -> Vec<Vec<bool>> {
    let routines = &checked.program.routines;
    let last = routines[routines.len() - count..].iter();
    last.map(|routine| {
        routine.parameters().iter().map(|formal| formal.role == Role::Output).collect()
    })
    .collect()
}
