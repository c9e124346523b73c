//! Builds the graphs that are needed. A function that is inlined wherever it runs often needs none of
//! its own: its few other calls run its baseline code.

use mua_analysis::ir::FunctionId;

use crate::Symbols;
use crate::baseline::Operation;
use crate::explain::Note;
use crate::ir::{Callee, Check, Entry, Graph, Op, walk};
use crate::plan::{Plan, Tier};
use crate::profile::Guide;

/// How often a function is called from somewhere.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Demand {
    Never,
    Seldom,
    Often,
}

/// The graphs of the program, in the order of their functions.
pub fn graphs(
    plan: &Plan<'_>,
    guide: Guide<'_>,
    symbols: &mut Symbols,
    notes: &mut Vec<Note>,
) -> Vec<Graph> {
    let functions = (0..plan.code.len() as u32).map(FunctionId);
    let is_root = |&function: &FunctionId| {
        plan.calls.exported[function.index()]
            || plan.options.compiles_everything
            || plan.chunk.function(function).first_line == 0
    };
    let mut pending: Vec<_> =
        functions.filter(is_root).rev().map(|function| (function, Demand::Often)).collect();
    let (mut demands, mut graphs) = (vec![Demand::Never; plan.code.len()], Vec::new());
    while let Some((function, demand)) = pending.pop() {
        let outline = plan.outline(function);
        // One call is enough for a loop or a recursion to run long.
        let is_light = outline.tier == Tier::Whole
            && !outline.has_loop
            && !plan.calls.is_recursive[function.index()];
        let demand = if is_light { demand } else { Demand::Often };
        if demands[function.index()] >= demand {
            continue;
        }
        demands[function.index()] = demand;
        let entries = if demand == Demand::Often { plan.entries(function) } else { Vec::new() };
        let each =
            if demand == Demand::Seldom || outline.is_seldom_called || outline.tier == Tier::Idle {
                Demand::Seldom
            } else {
                Demand::Often
            };
        let calls = plan.calls.calls[function.index()].iter();
        let in_baseline = calls.filter(|call| {
            !entries.iter().any(|&entry| covers(plan, function, entry, call.position))
        });
        pending.extend(
            in_baseline
                .map(|call| (call.callee, if call.is_repeated { Demand::Often } else { each })),
        );
        for entry in entries {
            let mut graph = crate::build::build(plan, guide, symbols, notes, function, entry);
            pending.extend(
                callees(plan, &mut graph).into_iter().map(|callee| (callee, Demand::Often)),
            );
            graphs.push(graph);
        }
    }
    graphs.sort_by_key(|graph| (graph.function, graph.entry));
    graphs
}

fn covers(plan: &Plan<'_>, function: FunctionId, entry: Entry, position: usize) -> bool {
    let Entry::Loop(head) = entry else { return true };
    matches!(plan.code[function.index()].instructions[head as usize].operation,
        Operation::Loop { end, .. } if (head as usize..end as usize).contains(&position))
}

/// The functions that `graph` may call.
fn callees(plan: &Plan<'_>, graph: &mut Graph) -> Vec<FunctionId> {
    let (mut callees, mut tested) = (Vec::new(), Vec::new());
    walk(&mut graph.body, &mut |instruction| {
        let arguments = match instruction.op {
            Op::Is(Check::Function(function)) => {
                return tested.push((instruction.site, instruction.inlined, function));
            }
            Op::Call(Callee::Direct(function), _) => return callees.push(function),
            Op::Call(..) | Op::CallWithVarargs(..) => Some(instruction.operands.len() + 2),
            Op::Generic(_) => None,
            _ => return,
        };
        let found = crate::calls::callees(plan.facts, instruction.site, arguments).into_iter();
        callees.extend(
            found.map(|(callee, _)| callee).filter(|&callee| {
                !tested.contains(&(instruction.site, instruction.inlined, callee))
            }),
        );
    });
    callees
}
