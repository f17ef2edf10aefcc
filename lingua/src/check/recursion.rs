//! Finds the cycles of calls, and refuses a contract that leads back to its own routine.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::Diagnostic;
use crate::program::Program;

pub(super) fn find_cycles(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = program.ids().map(|_| graph.add_node(())).collect();
    for caller in program.ids() {
        for call in &program[caller].calls {
            graph.add_edge(nodes[caller.0], nodes[call.callee.0], ());
        }
    }
    for (cycle, group) in kosaraju_scc(&graph).into_iter().enumerate() {
        if group.len() > 1 || graph.contains_edge(group[0], group[0]) {
            group.iter().for_each(|node| program.routines[node.index()].cycle = Some(cycle));
        }
    }
    for id in program.ids() {
        let routine = &program[id];
        for call in routine.calls.iter().filter(|call| call.in_contract) {
            if program.is_recursive_call(id, call.callee) {
                let message = format!(
                    "the contract of `{0}` makes a call that leads back to `{0}`",
                    routine.name
                );
                let error = Diagnostic::error("circular-contract", call.span, message);
                diagnostics.push(error.hint("state the contract with a separate `def`"));
            }
        }
    }
}
