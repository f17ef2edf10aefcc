//! What verifying a document yields, in the protocol's terms.

use lingua_verifier::language::program::Program;
use lingua_verifier::language::syntax::annotated;
use lingua_verifier::language::syntax::tree::Expr;
use lingua_verifier::language::{FileId, Span};
use lingua_verifier::rules::Triple;
use lingua_verifier::rules::derivation::{Outcome, Seams};
use lingua_verifier::{Options, Report, Status, UnitReport};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::holes;
use super::positions::{Edit, Range};
use super::view::{Texts, View};
use crate::report::{tree, wording};

#[derive(Default, Serialize, Deserialize)]
pub struct Analysis {
    pub diagnostics: Vec<Json>,
    /// Each unit's name, with its status in words.
    pub units: Vec<(Range, String)>,
    /// The conditions that were calculated or inferred for a place.
    pub conditions: Vec<(Range, String)>,
    pub actions: Vec<Action>,
}

#[derive(Serialize, Deserialize)]
pub struct Action {
    pub title: String,
    /// Where it is offered.
    pub range: Range,
    pub edit: Edit,
}

/// The verdicts come first. Cutting the inferred annotations down takes longer, and follows.
pub fn analyse(uri: &str, texts: &Texts, mut options: Options, deliver: impl Fn(&Analysis)) {
    let mut view = View::new(uri, texts);
    view.file.verify(&options);
    let mut analysis = Analysis { diagnostics: view.diagnostics(), ..Analysis::default() };
    let (Some(program), Some(report)) = (&view.file.checked.program, &view.file.verified) else {
        return deliver(&analysis);
    };
    for unit in own_units(program, report) {
        analysis.units.push((view.range(program[unit.id].span), status(unit, program)));
        for inferred in &unit.inferred {
            analysis.conditions.push((
                view.range(inferred.span),
                format!("# inferred\n{}", inferred.clauses().join("\n")),
            ));
        }
        if let Some(derived) = lingua_verifier::derive(program, unit.id, &options, Seams::Hidden) {
            analysis.add_derivation(&derived.outcome, &view, texts);
        }
    }
    let for_holes = analysis.actions.len();
    analysis.actions.extend(writing_in(program, report, &view));
    deliver(&analysis);
    if analysis.actions.len() > for_holes {
        options.minimises = true;
        let fewer = lingua_verifier::verify(program, &options);
        analysis.actions.splice(for_holes.., writing_in(program, &fewer, &view));
        deliver(&analysis);
    }
}

fn own_units<'r>(program: &'r Program, report: &'r Report) -> impl Iterator<Item = &'r UnitReport> {
    report.units.iter().filter(|unit| program[unit.id].span.file == FileId::ROOT)
}

fn status(unit: &UnitReport, program: &Program) -> String {
    let proved =
        unit.obligations.iter().filter(|each| each.verdict.status() == Status::Verified).count();
    let mark = match unit.status() {
        Status::Verified if unit.assumes.is_empty() => '✓',
        Status::Refuted => '✗',
        _ => '?',
    };
    format!(
        "{mark} {} ({proved} of {} proved)",
        wording::standing(unit, program),
        unit.obligations.len()
    )
}

fn writing_in(program: &Program, report: &Report, view: &View) -> Vec<Action> {
    let action = |unit: &UnitReport| {
        let routine = &program[unit.id];
        let symbol = view.outline.as_ref()?.symbols.iter().find(|symbol| {
            symbol.whole.contains(routine.span)
                && symbol.name.span.range().start == routine.span.range().start
        });
        Some(Action {
            title: format!("Write in the inferred annotations of `{}`", routine.name),
            range: view.range(symbol.map_or(routine.span, |symbol| symbol.whole)),
            edit: view.lines().edit_to(&annotated(view.text(), program, &unit.inferred))?,
        })
    };
    own_units(program, report).filter(|unit| !unit.inferred.is_empty()).filter_map(action).collect()
}

impl Analysis {
    fn add_derivation(&mut self, outcome: &Outcome, view: &View, texts: &Texts) {
        for (place, hole) in &outcome.holes {
            let parts = wording::hole(hole).into_iter().map(|(name, text)| match name {
                "pre" | "post" => format!("{name} {text}"),
                _ => format!("# {name}: {text}"),
            });
            self.conditions.push((view.range(place.span), parts.collect::<Vec<_>>().join("\n")));
            self.actions.extend(holes::actions(place.span, hole, view, texts));
        }
        let mut waiting: Vec<&Triple> = tree::top_triples(outcome).collect();
        while let Some(triple) = waiting.pop() {
            if let Some(name) = triple.name() {
                let declared =
                    view.outline.as_ref().and_then(|outline| outline.at(name.span.range().start));
                declared
                    .into_iter()
                    .for_each(|(_, step)| self.add_triple(step.name.span, triple, view));
                self.add_triple(name.span, triple, view);
            }
            waiting.extend(triple.premises());
        }
        // Of the rules applied at one place, the last has the conditions as they were simplified.
        for same in outcome.applied.chunk_by(|a, b| a.0.span == b.0.span) {
            let (place, triple) = &same[same.len() - 1];
            if self.conditions.iter().all(|(range, _)| *range != view.range(place.span)) {
                self.add_triple(place.span, triple, view);
            }
        }
    }

    fn add_triple(&mut self, span: Span, triple: &Triple, view: &View) {
        let [pre, post] = [triple.pre(), triple.post()].map(|all| Expr::all(all.iter().cloned()));
        let entry = (view.range(span), format!("pre {pre}\npost {post}"));
        if !self.conditions.contains(&entry) {
            self.conditions.push(entry);
        }
    }
}
