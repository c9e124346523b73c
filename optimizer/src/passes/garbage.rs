//! Finds code that makes garbage on purpose. A loop such as `repeat local t = {} until is_collected`
//! would never end if its table were optimised away.

use crate::bits::BitSet;
use crate::ir::{Graph, Op, walk};
use crate::plan::Plan;

/// The library's functions that tell how much memory is in use.
const MEASURE_HEAP: [&str; 2] = ["collectgarbage", "gcinfo"];

/// Marks the graph if it makes an object that it never uses, or measures the heap, in a program that
/// can see the collector at work.
pub fn run(graph: &mut Graph, plan: &Plan<'_>) {
    if !plan.watches_collection {
        return;
    }
    let (mut objects, mut used, mut measures_heap) = (Vec::new(), BitSet::default(), false);
    walk(&mut graph.body, &mut |instruction| {
        let mut operands = instruction.operands.iter();
        match instruction.op {
            Op::NewTable(_) | Op::BlankTable { .. } | Op::NewClosure { .. } => {
                objects.push(instruction.results[0])
            }
            // To fill a constructor's table is not yet to use it.
            Op::InitializeField { .. } | Op::InitializeElement { .. } => _ = operands.next(),
            Op::Call(..) if !instruction.results.is_empty() => {
                let callee = plan.facts.operand(instruction.site, 0);
                measures_heap |= callee.builtins().iter().any(|path| MEASURE_HEAP.contains(path));
            }
            _ => {}
        }
        operands.for_each(|operand| used.insert(operand.index()));
    });
    graph.keeps_garbage =
        measures_heap || objects.iter().any(|object| !used.contains(object.index()));
}
