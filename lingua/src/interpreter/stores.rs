//! Every store checks its value against the target's type, inner types first.

use super::datum::Datum;
use super::expressions::position;
use super::fault::{Cause, Fault, Outcome};
use super::shortcuts::plainly_fits;
use super::{Frame, Machine};
use crate::program::{Assignment, Selector, Slot, Variable};
use crate::types::{Shape, Type, Yoke};
use crate::{Check, ErrorKind, Number, Site, Span};

impl<'p> Machine<'p> {
    /// The variable's type, with the yoke that it has now.
    #[inline]
    pub(super) fn current_type(&self, slot: Slot) -> &'p Type {
        let position = self.frame.base + slot.0;
        let replaced =
            self.replaced_yokes.iter().rev().take_while(|(at, _)| *at >= self.frame.base);
        replaced
            .filter(|(at, _)| *at == position)
            .map(|(_, ty)| *ty)
            .next()
            .unwrap_or(&self.variable(slot).ty)
    }

    #[inline(never)]
    pub(super) fn replace_yoke(
        &mut self,
        slot: Slot,
        replacement: usize,
        span: Span,
    ) -> Outcome<()> {
        let (ty, position) =
            (&self.variable(slot).replacements[replacement], self.frame.base + slot.0);
        let datum = self.read(slot, span)?.clone();
        self.check_store(&datum, ty, Site::new(Check::Store, span))?;
        self.replaced_yokes.retain(|(at, _)| *at != position);
        self.replaced_yokes.push((position, ty));
        Ok(())
    }

    #[inline]
    pub(super) fn assign(&mut self, assignment: &'p Assignment, span: Span) -> Outcome<()> {
        let Assignment { target, path, value, .. } = assignment;
        let site =
            |machine: &Self| Site::between(Check::Store, span, machine.variable(*target).span);
        if !path.is_empty() {
            return self
                .set_element(assignment)
                .map_or_else(|| self.assign_part(assignment, site(self)), Ok);
        }
        if self.set_small(*target, value).is_some() {
            return Ok(());
        }
        let (datum, ty) = (self.evaluate(value)?, self.current_type(*target));
        if !plainly_fits(&datum, ty) {
            self.check_store(&datum, ty, site(self))?;
        }
        self.cell(*target).set(datum);
        Ok(())
    }

    /// The part is changed in place, and changed back if the whole no longer fits its type.
    #[inline(never)]
    fn assign_part(&mut self, assignment: &'p Assignment, site: Site) -> Outcome<()> {
        let Assignment { target, target_span, path, value } = assignment;
        let mut positions = Vec::with_capacity(path.len());
        let mut part = self.read(*target, *target_span)?.clone();
        for selector in path {
            positions.push(match selector {
                Selector::Index(index, span) => {
                    position(&self.number(index)?, part.sequence().len(), *span)?
                }
                Selector::Attribute(position) => *position,
            });
            part = match &part {
                Datum::Record(attributes) => attributes[positions[positions.len() - 1]].clone(),
                collection => collection.sequence().get(positions[positions.len() - 1]).clone(),
            };
        }
        let new = self.evaluate(value)?;
        let mut whole = std::mem::take(self.cell(*target));
        *part_mut(&mut whole, &positions) = new;
        let outcome = self.check_store(&whole, self.current_type(*target), site);
        if outcome.is_err() {
            *part_mut(&mut whole, &positions) = part;
        }
        *self.cell(*target) = whole;
        outcome
    }

    /// `limit` is given where the value has not been held to it yet.
    #[inline(never)]
    pub(super) fn check_argument(
        &mut self,
        datum: &Datum,
        formal: &'p Variable,
        span: Span,
        limit: Option<&Number>,
    ) -> Outcome<()> {
        let site = Site::between(Check::Store, span, formal.span);
        if limit.is_some_and(|limit| !datum.is_within(limit, &formal.ty)) {
            return Err(Fault::new(ErrorKind::Overflow, site, Cause::Plain));
        }
        self.check_store(datum, &formal.ty, site)
    }

    #[inline(never)]
    pub(super) fn check_store(&mut self, datum: &Datum, ty: &'p Type, site: Site) -> Outcome<()> {
        match (ty.sql(), ty.shape()) {
            (Some(sql), _) => self.check_constraints(datum, sql, site)?,
            (_, Shape::Integer) if !datum.number().is_whole() => {
                return Err(refusal(site, datum, "is not a whole number"));
            }
            (_, Shape::Collection(..) | Shape::Record(_)) => self.check_parts(datum, ty, site)?,
            _ => {}
        }
        ty.yokes().iter().try_for_each(|yoke| self.check_yoke(datum, yoke, site))
    }

    #[inline(never)]
    fn check_parts(&mut self, datum: &Datum, ty: &'p Type, site: Site) -> Outcome<()> {
        match ty.shape() {
            Shape::Collection(_, element) => {
                let sequence = datum.sequence();
                for index in sequence.unchecked(element.identity()) {
                    self.work(1, site.span)?;
                    self.check_store(sequence.get(index), element, site)?;
                }
                sequence.certify(element.identity());
            }
            Shape::Record(attributes) => {
                for (attribute, (_, ty)) in datum.attributes().iter().zip(attributes) {
                    self.check_store(attribute, ty, site)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn check_yoke(&mut self, datum: &Datum, yoke: &'p Yoke, site: Site) -> Outcome<()> {
        match yoke {
            Yoke::NonNegative if datum.number().is_negative() => {
                Err(refusal(site, datum, "is negative"))
            }
            Yoke::NonNegative => Ok(()),
            Yoke::Without(position, yoke) => {
                let mut record = datum.clone();
                record.attributes_mut().remove(*position);
                self.check_yoke(&record, yoke, site)
            }
            Yoke::Written(predicate) => {
                let outer = self.frame;
                self.frame = Frame { base: self.stack.len(), limit: None, ..outer };
                self.stack.push(datum.clone());
                self.stack.resize(self.frame.base + predicate.variables.len(), Datum::Unset);
                let outcome = self.truth(&predicate.condition);
                self.stack.truncate(self.frame.base);
                self.frame = outer;
                match outcome {
                    Ok(true) => Ok(()),
                    Ok(false) => Err(refusal(site, datum, "does not satisfy the yoke")),
                    Err(fault) if fault.is_value() => {
                        Err(Fault::new(fault.kind, site, Cause::Error(fault.kind, fault.site.span)))
                    }
                    Err(fault) => Err(fault),
                }
            }
        }
    }
}

fn part_mut<'d>(whole: &'d mut Datum, positions: &[usize]) -> &'d mut Datum {
    positions.iter().fold(whole, |datum, &position| match datum {
        Datum::Record(_) => &mut datum.attributes_mut()[position],
        _ => datum.sequence_mut().get_mut(position),
    })
}

#[cold]
fn refusal(site: Site, datum: &Datum, reason: &str) -> Box<Fault> {
    let detail = format!(
        "{} {reason}",
        datum.as_number().map_or("the value".into(), |number| number.to_string())
    );
    Fault::new(ErrorKind::YokeNotSatisfied, site, Cause::Detail(detail))
}
