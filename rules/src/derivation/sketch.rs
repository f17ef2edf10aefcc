//! The code that a development is written to build, before any rule has been applied.

use lingua_language::program::Operation;
use lingua_language::syntax::instructions;
use lingua_language::syntax::tree::{
    Construction, ConstructionKind, Declaration, Development, Expr, ExprKind, Instruction,
    InstructionKind, Name, Step,
};
use lingua_language::types::Collection;

pub(super) struct Sketcher<'d> {
    pub development: &'d Development,
    /// What a hole may change, unless it says otherwise.
    changeable: Vec<Name>,
}

impl<'d> Sketcher<'d> {
    /// A hole may change the local variables, the `ref` parameters, the inputs that the
    /// postcondition reads under `old`, and whatever other steps change.
    pub fn new(development: &'d Development) -> Sketcher<'d> {
        let (goal, mut sketcher) =
            (&development.goal, Sketcher { development, changeable: vec![] });
        let code = sketcher.all_code();
        let changed: Vec<&Name> =
            instructions(&code).into_iter().flat_map(Instruction::targets).collect();
        let is_under_old = |name: &Name| {
            let reads = |part: &Expr| {
                part.argument_of("old").is_some_and(|e| e.variables().contains(&*name.text))
            };
            goal.post.iter().any(|conjunct| conjunct.has(&reads))
        };
        let inputs =
            goal.inputs().0.into_iter().map(|(name, _)| name).filter(|_| !goal.kind.is_callable());
        let inputs = inputs.chain(goal.values.iter().flat_map(|(names, _)| names.clone()));
        sketcher
            .changeable
            .extend(inputs.filter(|name| changed.contains(&name) || is_under_old(name)));
        sketcher.changeable.extend(goal.references.iter().flat_map(|(names, _)| names.clone()));
        for declaration in &goal.declarations {
            if let Declaration::Variables { names, .. } = declaration {
                sketcher.changeable.extend_from_slice(names);
            }
        }
        sketcher
    }

    pub fn step(&self, name: &Name) -> &'d Step {
        self.development.step(name).expect("the static checks have found each step")
    }

    pub fn changes<'n>(&'n self, listed: &'n [Name]) -> &'n [Name] {
        if listed.is_empty() { &self.changeable } else { listed }
    }

    /// A hole assigns to what it may change, and fails if it is run.
    pub fn code(&self, construction: &Construction) -> Vec<Instruction> {
        construction.sketch(&mut |part| match (&part.kind, part.named_steps().first()) {
            (ConstructionKind::Hole(listed), _) => {
                let empty =
                    ExprKind::Apply(Operation::Collect(Collection::List), vec![]).at(part.span);
                let unknown =
                    ExprKind::Index(empty.into(), ExprKind::Number(1.into()).at(part.span).into());
                let store = |name: &Name| {
                    InstructionKind::Assign(name.clone(), vec![], unknown.clone().at(part.span))
                };
                self.changes(listed).iter().map(|name| store(name).at(part.span)).collect()
            }
            (_, Some(name)) => self.code(&self.step(name).construction),
            _ => vec![],
        })
    }

    /// The code of the construction, and that of each step whether or not it is used.
    pub fn all_code(&self) -> Vec<Instruction> {
        let steps = self.development.steps.iter().map(|step| &step.construction);
        std::iter::once(&self.development.construction)
            .chain(steps)
            .flat_map(|each| self.code(each))
            .collect()
    }

    /// Every condition and expression in the development's contract, steps and transformations.
    pub fn all_conditions(&self) -> Vec<Expr> {
        use lingua_language::syntax::tree::TransformationKind::{Assert, Restate};
        let (development, code) = (self.development, self.all_code());
        let written = development.steps.iter().flat_map(|step| step.pre.iter().chain(&step.post));
        let added = development.transformations.iter().filter_map(|each| match &each.kind {
            Assert(condition, _) | Restate(_, condition) => Some(condition),
            _ => None,
        });
        let in_code = instructions(&code).into_iter().flat_map(Instruction::expressions);
        development.goal.post.iter().chain(written).chain(added).chain(in_code).cloned().collect()
    }
}
