//! The patterns for tuples and nodes.

use super::patterns::{Matcher, Mode};
use super::{Checker, Typed};
use crate::code::{Form, Primitive};
use crate::diagnostic::Fault;
use crate::domains::{Domain, Piece};
use crate::syntax::tree::{Pattern, PatternKind};

impl Mode {
    fn form(self, width: usize) -> Form {
        if self.is_test { Form::Tuple(width) } else { Form::TupleOfAtLeast(width) }
    }
}

impl<'t> Checker<'t> {
    /// The components that a value of the domain has if it matches a pattern of this width. Those of an
    /// extension are unknown.
    fn components(&self, domain: &Domain, width: usize, mode: Mode) -> Option<Vec<Domain>> {
        let view = self.view();
        let of_one = |own: Domain| {
            let (is_named, is_vague) = (matches!(own, Domain::Named(_)), own.is_vague());
            let mut fields = if is_vague { vec![] } else { view.fields(&own)? };
            let fits = match fields.len().cmp(&width) {
                std::cmp::Ordering::Equal => true,
                std::cmp::Ordering::Less => is_named || is_vague,
                std::cmp::Ordering::Greater => is_named && !mode.is_test,
            };
            let is_exact = fields.len() == width;
            fields.resize(width, Domain::Unknown);
            fits.then_some((is_exact, fields))
        };
        let mut candidates: Vec<_> =
            view.alternatives(domain).into_iter().filter_map(of_one).collect();
        if candidates.iter().any(|(is_exact, _)| *is_exact) {
            candidates.retain(|(is_exact, _)| *is_exact);
        }
        let column = |index: usize| {
            Domain::union(candidates.iter().map(|(_, fields)| fields[index].clone()))
        };
        (!candidates.is_empty()).then(|| (0..width).map(column).collect())
    }

    /// Whether the parentheses round this pattern stand for a tuple in the value.
    fn is_single(&mut self, inner: &Pattern, domain: &Domain, mode: Mode) -> bool {
        let own = self.pattern_domain(inner);
        let view = self.view();
        let has_short_tuple = view
            .alternatives(domain)
            .iter()
            .any(|each| view.fields(each).is_some_and(|fields| fields.len() <= 1));
        has_short_tuple
            && !matches!(domain, Domain::Group(_))
            && match (&inner.kind, own) {
                (PatternKind::Variable(..), Some(own)) => !view.overlap(domain, &own),
                (PatternKind::Tuple(_) | PatternKind::Cat(_) | PatternKind::Strict(_), _) => false,
                (PatternKind::Variable(..) | PatternKind::Anything, _) => mode.is_test,
                (_, own) => own.is_none_or(|own| !view.overlap(domain, &own)),
            }
    }

    pub fn tuple_pattern(
        &mut self,
        whole: &Pattern,
        parts: &'t [Pattern],
        subject: &Typed,
        mut mode: Mode,
        matcher: &mut Matcher<'t>,
    ) -> bool {
        if let [inner] = parts
            && !self.is_single(inner, &subject.domain, mode)
        {
            let domain =
                if let Domain::Group(inner) = &subject.domain { inner } else { &subject.domain };
            self.pattern(inner, subject.code.clone().typed(domain.clone()), mode, matcher);
            return true;
        }
        // A tuple of one field stands for that field, if it is the field that has these components.
        let inside = self.unwrapped(subject.clone(), whole.span);
        let is_inside = parts.len() != 1
            && !inside.domain.is_vague()
            && self.components(&inside.domain, parts.len(), mode).is_some();
        let Typed { code, domain } = if is_inside { &inside } else { subject };
        let Some(components) = self.components(domain, parts.len(), mode) else { return false };
        mode.narrows |= self.view().only(domain).is_none();
        matcher.tests.push(code.has(mode.form(parts.len()), whole.span));
        for (index, (part, domain)) in parts.iter().zip(components).enumerate() {
            self.pattern(
                part,
                Primitive::Component(index).of([code.clone()], whole.span).typed(domain),
                mode,
                matcher,
            );
        }
        true
    }

    /// The operands of a chain of `CAT`s.
    fn stretches(pattern: &'t Pattern) -> Vec<&'t Pattern> {
        match &pattern.kind {
            PatternKind::Cat(sides) => sides.iter().flat_map(Self::stretches).collect(),
            _ => vec![pattern],
        }
    }

    pub fn cat_pattern(
        &mut self,
        whole: &'t Pattern,
        subject: &Typed,
        mode: Mode,
        matcher: &mut Matcher<'t>,
    ) -> bool {
        let (mut stretches, mut width) = (vec![], 0);
        for stretch in Self::stretches(whole) {
            let domain = self.pattern_domain(stretch);
            let own = match (&stretch.kind, domain.as_ref().and_then(|own| self.parts_for_cat(own)))
            {
                (PatternKind::Tuple(parts), _) => parts.len(),
                (_, Some(parts)) => self.domains.width(&parts),
                _ => {
                    self.report(Fault::new(
                        "incompatible-domains",
                        stretch.span,
                        "`CAT` splits a tuple, so this must be of a domain of tuples",
                    ));
                    return false;
                }
            };
            stretches.push((stretch, domain, width..width + own));
            width += own;
        }
        let (view, whole_view) = (self.view(), self.domains.whole());
        let has_tuple = view
            .alternatives(&subject.domain)
            .iter()
            .any(|own| own.is_vague() || view.parts(own).is_some());
        let known = self.components(&subject.domain, width, mode);
        let is_hidden = view
            .alternatives(&subject.domain)
            .iter()
            .any(|own| view.fields(own).is_none() && whole_view.fields(own).is_some());
        let Some(components) =
            known.or_else(|| (has_tuple && is_hidden).then(|| vec![Domain::Unknown; width]))
        else {
            return false;
        };
        matcher.tests.push(subject.code.has(mode.form(width), whole.span));
        let mode = Mode { narrows: true, ..mode };
        for (stretch, domain, range) in stretches {
            if let PatternKind::Tuple(parts) = &stretch.kind {
                for (index, part) in range.zip(parts) {
                    let code = Primitive::Component(index).of([subject.code.clone()], whole.span);
                    self.pattern(part, code.typed(components[index].clone()), mode, matcher);
                }
            } else {
                let domain = domain.unwrap_or(Domain::Unknown);
                let found = Domain::tuple(components[range.clone()].iter().cloned());
                if self.view().fields(&domain).is_some() && !self.view().overlap(&found, &domain) {
                    let fault = self.mismatch(&found, &domain, stretch.span);
                    self.report(fault);
                }
                let code = Primitive::Components(range).of([subject.code.clone()], whole.span);
                let part = self.tagged(code.typed(found), &domain, stretch.span);
                self.pattern(stretch, part.typed(domain), mode, matcher);
            }
        }
        true
    }

    pub fn node_pattern(
        &mut self,
        whole: &'t Pattern,
        parts: &'t [Pattern],
        subject: Typed,
        mode: Mode,
        matcher: &mut Matcher<'t>,
    ) -> bool {
        let pieces: Vec<Option<Piece>> =
            parts.iter().map(|part| self.pattern_piece(part)).collect();
        let mut nodes = self.view().alternatives(&subject.domain);
        if subject.domain.is_vague() {
            nodes = self.pattern_domain(whole).into_iter().collect();
        }
        let label_of =
            |node: &Domain| if let Domain::Node { label, .. } = node { Some(*label) } else { None };
        let agrees = |node: &Domain, wanted: &[Option<Piece>]| {
            label_of(node).map(|label| self.domains.pieces(label)).is_some_and(|own| {
                let is_alike = |(own, wanted): (&Piece, &Option<Piece>)| {
                    wanted.as_ref().map_or(matches!(own, Piece::Branch(_)), |wanted| own == wanted)
                };
                own.len() == wanted.len() && own.iter().zip(wanted).all(is_alike)
            })
        };
        // A variable whose domain is not in sight still has that domain's name.
        let by_name = |(part, piece): (&Pattern, &Option<Piece>)| match &part.kind {
            PatternKind::Variable(name, None) => {
                piece.clone().or(Some(Piece::Branch(name.default_domain() + name.repetitions())))
            }
            _ => piece.clone(),
        };
        let named: Vec<_> = parts.iter().zip(&pieces).map(by_name).collect();
        let wanted = if nodes.iter().any(|node| agrees(node, &named)) { named } else { pieces };
        nodes.retain(|node| agrees(node, &wanted));
        let Some(Domain::Node { label, branches, .. }) = nodes.first() else { return false };
        if let Some(other) = nodes.iter().find(|other| label_of(other) != Some(*label)) {
            let message = format!(
                "this pattern might be for {} or for {}",
                self.show(&nodes[0]),
                self.show(other)
            );
            self.report(
                Fault::new("unknown-domain", whole.span, message)
                    .hint("name its variables after their domains"),
            );
        }
        matcher.tests.push(subject.code.has(Form::Node(*label), whole.span));
        for (index, (part, branch)) in
            parts.iter().filter(|part| !part.is_constant()).zip(branches.iter()).enumerate()
        {
            let code = Primitive::Component(index).of([subject.code.clone()], whole.span);
            // The label is the authority on a branch's domain, so a variable needs no test.
            match &part.kind {
                PatternKind::Variable(name, written) => {
                    let domain =
                        self.variable_domain(name, written.as_ref()).unwrap_or(branch.clone());
                    matcher.bound.push((name, code.typed(domain)));
                }
                _ => self.pattern(part, code.typed(branch.clone()), mode, matcher),
            }
        }
        true
    }

    /// Shows a node's label, and the one in a domain that it was probably meant to be.
    pub fn with_nearest_node(&self, fault: Fault, node: &Domain, domain: &Domain) -> Fault {
        let (own, span) = (self.show(node), fault.labels[0].0);
        let others = self
            .view()
            .alternatives(domain)
            .into_iter()
            .filter(|other| matches!(other, Domain::Node { .. }));
        let nearest = others
            .map(|other| self.show(&other))
            .min_by_key(|other| strsim::levenshtein(&own, other));
        let fault = if fault.message.contains(&own) {
            fault
        } else {
            fault.label(span, format!("its label is {own}"))
        };
        nearest
            .into_iter()
            .fold(fault, |fault, other| fault.hint(format!("the nearest alternative is {other}")))
    }
}
