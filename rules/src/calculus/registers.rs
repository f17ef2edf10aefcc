//! Calculates how a register follows the variables of its expression.

use lingua_language::Span;
use lingua_language::program::{Comparison, Operation};
use lingua_language::syntax::tree::{
    Expr, ExprKind, Instruction, InstructionKind, Name, Selector, Type,
};

use super::simplification::Initialised;
use super::{Calculator, size, substituted};
use crate::kernel::{Cause, Kind, Refusal, Stretch, Triple, Update, Variable};

impl Triple {
    /// Applies [`Triple::register`], and calculates the rest: the register starts at the first
    /// place in the stretch where its expression's variables have values.
    ///
    /// With no type it is an `integer` if the expression is plainly whole, and else a `number`.
    /// The updates may use the `earlier` registers, each given with its expression.
    pub fn with_register(
        &self,
        (name, ty, value): (&Name, Option<Type>, &Expr),
        stretch: &Stretch,
        earlier: &[(Name, Expr)],
    ) -> Result<Triple, Refusal> {
        let ty = ty.unwrap_or_else(|| {
            let is_whole = Calculator::new(self.scope()).facts(value, Initialised::All).is_whole;
            Type::Named(Name::new(if is_whole { "integer" } else { "number" }, name.span))
        });
        let scope =
            self.scope().with_variable(Variable::new(name.clone(), Kind::Local, ty.clone()));
        let calculator = Calculator::new(&scope);
        let (stretch, known) = calculator.start(self, stretch, value).ok_or_else(|| Refusal {
            rule: "register",
            cause: Cause::Shape(format!(
                "the variables of `{value}` do not all get values there; name a step with `in`"
            )),
        })?;
        let first = calculator.cheapest(value, &known);
        let registers: Vec<(Name, Expr)> =
            [(name.clone(), value.clone())].into_iter().chain(earlier.iter().cloned()).collect();
        let apply = |registers: &[(Name, Expr)]| {
            let mut calculate = |block: &[Instruction]| calculator.update(block, registers);
            self.register((name, ty.clone(), value), &stretch, first.clone(), &mut calculate)
        };
        // An earlier register may not be in force throughout this one's stretch.
        match apply(&registers) {
            Err(_) if !earlier.is_empty() => apply(&registers[..1]),
            outcome => outcome,
        }
    }
}

impl Calculator {
    /// The stretch from where the expression has a value on, and the constants that variables hold there.
    fn start(
        &self,
        triple: &Triple,
        stretch: &Stretch,
        value: &Expr,
    ) -> Option<(Stretch, Vec<(Name, Expr)>)> {
        let (mut block, mut known) = (triple.code(), triple.pre().to_vec());
        for &(position, inner) in &stretch.path {
            known = self.consequences(&known, block.get(..position)?);
            known = super::kept(&self.scope, &known, block.get(position..=position)?);
            if let InstructionKind::While { invariants, .. } = &block[position].kind {
                known.extend_from_slice(invariants);
            }
            block = block[position].blocks().into_iter().nth(inner)?;
        }
        known = self.consequences(&known, block.get(..stretch.range.start)?);
        for position in stretch.range.start..=stretch.range.end {
            let has_value = |name: &&str| {
                self.scope.variable(name).is_none_or(Variable::is_input)
                    || known
                        .iter()
                        .flat_map(Expr::conjuncts)
                        .any(|fact| super::substitution::read_if_true(fact).contains(name))
            };
            if value.variables().iter().all(has_value) {
                let stretch =
                    Stretch { path: stretch.path.clone(), range: position..stretch.range.end };
                return Some((stretch, known.iter().filter_map(constant).collect()));
            }
            known = self.consequences(&known, block.get(position..=position)?);
        }
        None
    }

    /// The cheapest update of the first register for the block's last instruction.
    fn update(&self, block: &[Instruction], registers: &[(Name, Expr)]) -> Update {
        let value = &registers[0].1;
        let anew = Update::After(value.clone());
        let Some((last, before)) = block.split_last() else { return anew };
        let Some(next) = stored(last).and_then(|(name, new)| substituted(value, &[(name, &new)]))
        else {
            return anew;
        };
        // Just before the instruction stand the updates of other registers, which then run ahead.
        let is_register = |name: &Name| registers[1..].iter().any(|(register, _)| register == name);
        let ahead = before
            .iter()
            .rev()
            .map_while(|each| stored(each).map(|(name, _)| name).filter(|name| is_register(name)));
        let ahead: Vec<&Name> =
            ahead.take_while(|name| !next.variables().contains(&*name.text)).collect();
        let candidates = (0..=ahead.len()).map(|others| {
            let in_force = registers.iter().filter(|(name, _)| !ahead[others..].contains(&name));
            (others, self.cheapest(&next, &in_force.cloned().collect::<Vec<_>>()))
        });
        match candidates.min_by_key(|(_, update)| size(update)) {
            Some((others, update))
                if is_incremental(&update, &registers[0].0) || size(&update) < size(value) =>
            {
                Update::Before(others, update)
            }
            _ => anew,
        }
    }
}

fn is_incremental(update: &Expr, register: &Name) -> bool {
    update.variables().contains(&*register.text)
}

/// The variable that an assignment changes, and its whole new value.
fn stored(instruction: &Instruction) -> Option<(&Name, Expr)> {
    fn changed(whole: Expr, path: &[Selector], part: &Expr, span: Span) -> Expr {
        match path {
            [] => part.clone(),
            [Selector::Attribute(name), rest @ ..] => {
                let inner = changed(
                    ExprKind::Attribute(whole.clone().into(), name.clone()).at(span),
                    rest,
                    part,
                    span,
                );
                ExprKind::ChangeAttribute(whole.into(), name.clone(), inner.into()).at(span)
            }
            [Selector::Index(index, _), rest @ ..] => {
                let inner = changed(
                    ExprKind::Index(whole.clone().into(), index.clone().into()).at(span),
                    rest,
                    part,
                    span,
                );
                ExprKind::Apply(Operation::ChangeElement, vec![whole, index.clone(), inner])
                    .at(span)
            }
        }
    }
    let InstructionKind::Assign(name, path, value) = &instruction.kind else { return None };
    Some((name, changed(Expr::variable(name), path, value, instruction.span)))
}

fn constant(fact: &Expr) -> Option<(Name, Expr)> {
    let ExprKind::Compare(left, links) = &fact.kind else { return None };
    let [(Comparison::Equal, right)] = &links[..] else { return None };
    matches!(right.kind, ExprKind::Number(_))
        .then_some((left.as_variable()?.clone(), right.clone()))
}
