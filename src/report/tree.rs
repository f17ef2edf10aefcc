//! A derivation's steps as a tree.

use lingua_verifier::language::Sources;
use lingua_verifier::language::syntax::on_one_line;
use lingua_verifier::language::syntax::tree::{Expr, InstructionKind};
use lingua_verifier::rules::Triple;
use lingua_verifier::rules::derivation::Outcome;

/// One use of a rule.
pub struct Node {
    pub heading: String,
    pub details: Vec<String>,
    pub children: Vec<Node>,
    pub is_hole: bool,
}

/// The derived routines, then the metaprogram.
pub fn top_triples(outcome: &Outcome) -> impl Iterator<Item = &Triple> {
    outcome.proof.iter().flat_map(|proof| proof.scope().theory().derived().iter().chain([proof]))
}

pub fn roots(outcome: &Outcome, sources: &Sources) -> Vec<Node> {
    let drawing = Drawing { outcome, sources };
    top_triples(outcome).flat_map(|root| drawing.nodes(root)).collect()
}

pub fn draw(outcome: &Outcome, sources: &Sources) -> String {
    roots(outcome, sources)
        .into_iter()
        .flat_map(lines)
        .map(|line| line.trim_end().to_owned() + "\n")
        .collect()
}

struct Drawing<'d> {
    outcome: &'d Outcome,
    sources: &'d Sources,
}

impl Drawing<'_> {
    /// A triple's node. Transformations are listed after what they start from.
    fn nodes(&self, triple: &Triple) -> Vec<Node> {
        let sides = |triple: &Triple| -> Vec<String> {
            triple
                .side_conditions()
                .iter()
                .map(|side| format!("proved: {}", side.purpose()))
                .collect()
        };
        if let Some((place, _)) =
            self.outcome.transformations.iter().find(|(_, each)| each == triple)
        {
            let text =
                self.sources.text(place.span).split_whitespace().collect::<Vec<_>>().join(" ");
            let mut nodes = self.nodes(&triple.premises()[0]);
            nodes.push(Node {
                heading: text,
                details: sides(triple),
                children: vec![],
                is_hole: false,
            });
            return nodes;
        }
        // An assignment is shown with its precondition as that was simplified.
        let shown = match triple.premises() {
            [only] if only.rule() == "assignment" && triple.rule() == "strengthening" => only,
            _ => triple,
        };
        let code = match (shown.rule(), shown.code()) {
            ("assignment" | "call" | "assertion" | "yoke replacement", code) => {
                format!(": {}", on_one_line(code))
            }
            ("conditional" | "loop", [only]) => match &only.kind {
                InstructionKind::If(guard, ..) => format!(": if {guard}"),
                InstructionKind::While { guard, .. } => format!(": while {guard}"),
                _ => String::new(),
            },
            _ => String::new(),
        };
        let name = triple.name().map_or(String::new(), |name| format!("{name}, by "));
        let [pre, post] = [triple.pre(), triple.post()].map(|all| Expr::all(all.iter().cloned()));
        let mut details = vec![format!("pre:  {pre}"), format!("post: {post}")];
        details.extend(sides(shown));
        let children = shown.premises().iter().flat_map(|premise| self.nodes(premise)).collect();
        vec![Node {
            heading: format!("{name}{}{code}", shown.rule()),
            details,
            children,
            is_hole: shown.rule() == "hole",
        }]
    }
}

fn lines(Node { heading, details, children, .. }: Node) -> Vec<String> {
    let margin = if children.is_empty() { "  " } else { "│ " };
    let mut lines = vec![heading];
    lines.extend(details.into_iter().map(|detail| format!("{margin}{detail}")));
    let count = children.len();
    for (position, child) in children.into_iter().map(self::lines).enumerate() {
        let (first, rest) =
            if position + 1 == count { ("└─ ", "   ") } else { ("├─ ", "│  ") };
        lines.extend(
            child
                .into_iter()
                .enumerate()
                .map(|(at, line)| format!("{}{line}", if at == 0 { first } else { rest })),
        );
    }
    lines
}
