//! The style: which tokens have a space between them, and where each construct may break.

use super::layout::{Breaking, Follows, INDENT, Plan};
use super::sql;
use crate::syntax::Rule;
use crate::syntax::expressions::level_of;
use crate::syntax::node::Node;

/// The loosest level of the operators that are no connectives or comparisons.
const ARITHMETIC: u8 = 7;

pub fn plan(file: &Node<'_>) -> Plan {
    let mut styler =
        Styler { plan: Plan::default(), is_glued: false, in_condition: false, owner: Rule::file };
    styler.node(file);
    styler.plan
}

struct Styler {
    plan: Plan,
    /// Whether the next token follows the last with no space.
    is_glued: bool,
    /// Whether this is the block of `{ … } @`, which stays on the condition's line if it can.
    in_condition: bool,
    /// The rule of which the present node is a part.
    owner: Rule,
}

fn is_routine(rule: Rule) -> bool {
    use Rule::*;
    matches!(rule, proc | fun | def | lemma | claim | derived_proc | derived_fun)
}

fn is_body(rule: Rule) -> bool {
    matches!(rule, Rule::program | Rule::block | Rule::construction)
}

/// Whether a block directly in it holds a block of its own.
fn nests(node: &Node<'_>) -> bool {
    let instructions =
        node.parts().filter(|part| is_body(part.rule())).flat_map(|body| body.parts());
    let mut kinds = instructions.flat_map(|instruction| instruction.parts());
    kinds.any(|kind| is_body(kind.rule()) || kind.parts().any(|part| is_body(part.rule())))
}

/// Whether the part ends what holds it, or one of its blocks.
fn closes(node: &Node<'_>, child: Rule) -> bool {
    use Rule::*;
    match child {
        k_fi | k_od | k_else | k_tes | k_end | k_end_program | k_endproc | k_endfun | k_enddef
        | k_endlemma | k_endclaim | k_endmulproc | k_endstep | k_endderivation => true,
        k_ee => matches!(node.rule(), record | record_type),
        k_rsa | k_on | p_close | p_close_curly => {
            node.rule() != after && (node.has(block) || node.rule() == program)
        }
        _ => false,
    }
}

/// The indentation of a part, if it may start a line.
fn offset(node: &Node<'_>, previous: Rule, child: Rule, is_after_post: bool) -> Option<usize> {
    use Rule::*;
    let owner = node.rule();
    match (owner, child) {
        (_, p_semicolon | p_comma | p_colon) | (after, _) => None,
        (file | block | construction, _) => Some(0),
        (program, program) => Some(INDENT),
        (program, _) | (metaprogram | derivation, pre | post) => Some(0),
        (metaprogram | derivation | step | mulproc | derived_group, name | k_multiproc) => None,
        (derivation, _) if is_after_post => Some(0),
        (metaprogram | derivation | step | mulproc | derived_group, _) => Some(INDENT),
        (_, k_proc | k_fun) => None,
        (claim, relation | whenever) => Some(INDENT),
        (claim, _) => (previous == p_colon).then_some(INDENT),
        _ if is_routine(owner) || is_body(child) => Some(INDENT),
        (while_loop | derived_while | cursor, invariant | decreases) => Some(INDENT),
        (while_loop | derived_while | cursor, k_do) => {
            matches!(previous, invariant | decreases).then_some(0)
        }
        (proved_block, k_if_error) => Some(0),
        (choice, expression) => (previous != k_if).then_some(INDENT),
        (type_definition, type_expression) | (record_type, typed_names) => Some(INDENT),
        (record, name) | (type_expression, k_with) | (push, k_on) | (add_to_arr, k_new) => {
            Some(INDENT)
        }
        (add_attr, k_to) | (remove_attr, k_from) | (transformation, k_as | k_by) => Some(INDENT),
        (change_arr | change_rec | expanded_type | replaced_type, k_at | k_by) => Some(INDENT),
        (call, references) => (previous != p_open).then_some(2 * INDENT),
        _ => (previous == p_comma).then_some(2 * INDENT),
    }
}

impl Styler {
    fn breaking(&self, node: &Node<'_>) -> Breaking {
        use Rule::*;
        let is_forced = match node.rule() {
            type_expression => return Breaking::Hanging,
            arguments | collection | call | variables | typed_names | reference_formals
            | references | all_are => return Breaking::Filling,
            _ if self.in_condition => false,
            file | metaprogram | program | block | construction | mulproc | derivation
            | derived_group | proc | derived_proc | derived_fun | lemma => true,
            fun => node.has(program) || node.has(post),
            step => node.has(post) && node.has(pre),
            _ => node.has(invariant) || node.has(decreases) && node.rule() != def || nests(node),
        };
        if is_forced { Breaking::Always } else { Breaking::Together }
    }

    fn node(&mut self, node: &Node<'_>) {
        let parts: Vec<Node<'_>> = node.parts().collect();
        match node.rule() {
            _ if parts.is_empty() => self.token(node),
            Rule::expression | Rule::condition => self.expression(&parts),
            rule => {
                self.is_glued |= matches!(rule, Rule::index | Rule::arguments);
                let in_condition = self.in_condition;
                self.in_condition |= rule == Rule::after;
                self.plan
                    .open(sql::breaking(rule, self.owner).unwrap_or_else(|| self.breaking(node)));
                let done = if is_routine(rule) { self.heading(node, &parts) } else { 0 };
                self.parts(node, &parts, done);
                self.plan.close();
                self.in_condition = in_condition;
            }
        }
    }

    fn parts(&mut self, node: &Node<'_>, parts: &[Node<'_>], first: usize) {
        let mut is_after_post = false;
        for (position, part) in parts.iter().enumerate().skip(first) {
            let (rule, previous) = (part.rule(), parts[position.saturating_sub(1)].rule());
            is_after_post |= rule == Rule::post;
            if closes(node, rule) || sql::closes(node.rule(), rule) {
                self.plan.place(
                    0,
                    if rule == Rule::k_else { Follows::Section } else { Follows::Closer },
                );
            } else if let Some(offset) =
                sql::offset(node.rule(), rule).or(offset(node, previous, rule, is_after_post))
            {
                let is_section = rule == Rule::post && offset == 0;
                self.plan.place(offset, if is_section { Follows::Section } else { Follows::Part });
            }
            self.is_glued |= node.rule() == Rule::call && rule == Rule::p_open
                || sql::is_glued(node.rule(), previous, rule);
            self.owner = node.rule();
            self.node(part);
        }
    }

    /// A routine up to its body, which is a group of its own. Says how many parts that is.
    fn heading(&mut self, routine: &Node<'_>, parts: &[Node<'_>]) -> usize {
        let position =
            |rule: Rule| parts.iter().position(|part| part.rule() == rule).map(|at| at + 1);
        let signature = position(Rule::p_close).unwrap_or(0);
        let heading = position(Rule::p_colon)
            .unwrap_or(signature + usize::from(parts[signature].rule() == Rule::p_comma));
        let has_contract = routine.rule() != Rule::def && routine.has(Rule::pre);
        self.plan.open(if has_contract { Breaking::Always } else { Breaking::Together });
        self.plan.open(Breaking::Together);
        for (position, part) in parts[..signature].iter().enumerate() {
            let previous = parts[position.saturating_sub(1)].rule();
            let starts_list = matches!(part.rule(), Rule::reference_formals | Rule::k_val);
            if previous == Rule::p_comma || starts_list && previous != Rule::p_open {
                self.plan.place(2 * INDENT, Follows::Part);
            }
            self.is_glued |= part.rule() == Rule::p_open;
            self.node(part);
        }
        self.plan.close();
        for part in &parts[signature..heading] {
            if matches!(part.rule(), Rule::pre | Rule::decreases) {
                self.plan.place(INDENT, Follows::Part);
            }
            self.node(part);
        }
        self.plan.close();
        heading
    }

    /// Operands and operators as the grammar leaves them, flat. It breaks at the loosest first.
    fn expression(&mut self, parts: &[Node<'_>]) {
        // A quantifier takes in all that follows it.
        let is_binder = |part: &Node<'_>| matches!(part.rule(), Rule::quantifier | Rule::after);
        let binder = parts.iter().position(is_binder).unwrap_or(parts.len());
        let operators =
            parts[..binder].iter().enumerate().filter(|(_, part)| part.rule() == Rule::operator);
        let Some(loosest) = operators.clone().map(|(_, part)| level_of(part.text())).min() else {
            self.plan.open(Breaking::Together);
            parts.iter().take(binder + 1).for_each(|part| self.node(part));
            if binder < parts.len() {
                self.plan.place(INDENT, Follows::Part);
                self.expression(&parts[binder + 1..]);
            }
            return self.plan.close();
        };
        let cuts: Vec<usize> = operators
            .filter(|(_, part)| level_of(part.text()) == loosest)
            .map(|(at, _)| at)
            .collect();
        // `2*x + 1` shows its own grouping, but `a div 2*b` would mislead.
        let is_tight = cuts.iter().all(|&at| matches!(parts[at].text(), "*" | "×" | "/" | "^"));
        self.plan.open(if loosest < ARITHMETIC { Breaking::Hanging } else { Breaking::Filling });
        let mut start = 0;
        for cut in cuts {
            self.expression(&parts[start..cut]);
            if parts[cut].text() != "^" {
                self.plan.place(INDENT, Follows::Part);
            }
            self.is_glued |= is_tight;
            self.token(&parts[cut]);
            (self.is_glued, start) = (is_tight, cut + 1);
        }
        self.expression(&parts[start..]);
        self.plan.close();
    }

    fn token(&mut self, token: &Node<'_>) {
        use Rule::*;
        let rule = token.rule();
        let clings = matches!(
            rule,
            p_semicolon | p_comma | p_close | p_close_square | p_range | p_dot | EOI
        );
        self.plan.token(token.span().range(), !(clings || self.is_glued));
        self.is_glued = matches!(rule, p_open | p_open_square | p_range | p_dot)
            || rule == sign && token.text() != "not";
    }
}
