//! Finds the functions that only borrow the state, and puts safe points in the others.
//!
//! Nothing is freed while the state is borrowed, so a *borrowing* function counts no references and
//! links no frame, and its caller need not keep anything alive for it. The garbage that it leaves must
//! be bounded: one that allocates in a loop or in a recursion takes the state mutably instead.

use crate::calls::recursive;
use crate::explain::{Note, Outcome};
use crate::ir::{
    Callee, Effects, Entry, Gives, Graph, Instruction, Op, Places, Type, edit_jumps, walk,
};
use crate::plan::Plan;
use crate::{Pass, Symbols};

/// What is known of each function, by its number.
struct Functions {
    is_borrowing: Vec<bool>,
    allocates: Vec<bool>,
}

/// Gives what each borrowing function may write.
pub fn run(
    graphs: &mut [Graph],
    plan: &Plan<'_>,
    symbols: &Symbols,
    notes: &mut Vec<Note>,
) -> Vec<Places> {
    let functions = Functions::of(graphs, plan);
    for graph in graphs.iter_mut() {
        functions.apply(graph);
        if graph.is_borrowing {
            let text = format!(
                "{} needs no frame and counts no references",
                crate::describe(plan.chunk, graph.function)
            );
            notes.push(Note {
                site: crate::site_of_function(plan.chunk, graph.function),
                outcome: Outcome::Proven,
                text,
            });
        }
    }
    let mut summaries = vec![Places::NONE; plan.code.len()];
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for graph in graphs.iter().filter(|graph| graph.is_borrowing) {
            let writes = Effects { symbols, summaries: &summaries }.writes_in(graph, &graph.body);
            has_changed |=
                std::mem::replace(&mut summaries[graph.function.index()], writes) != writes;
        }
    }
    summaries
}

impl Functions {
    fn of(graphs: &mut [Graph], plan: &Plan<'_>) -> Self {
        let count = plan.code.len();
        let mut functions =
            Self { is_borrowing: vec![false; count], allocates: vec![false; count] };
        let mut calls = Vec::new();
        for graph in graphs.iter_mut().filter(|graph| graph.entry == Entry::Call) {
            let (function, mut is_borrowing) =
                (graph.function.index(), plan.options.runs(Pass::Effects));
            walk(&mut graph.body, &mut |instruction| match instruction.op {
                Op::Call(Callee::Direct(callee), gives) => {
                    calls.push((function, callee.index(), gives))
                }
                op => {
                    is_borrowing &= !op.may_free();
                    functions.allocates[function] |= op.allocates();
                }
            });
            functions.is_borrowing[function] = is_borrowing;
        }
        let is_recursive =
            recursive(count, calls.iter().map(|&(caller, callee, _)| (caller, callee)));
        // Endless tail calls need no stack, which only the runtime's own calls can arrange.
        let tail_calls = calls.iter().filter(|call| call.2 == Gives::Tail);
        let is_endless = recursive(count, tail_calls.map(|&(caller, callee, _)| (caller, callee)));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &(caller, callee, _) in &calls {
                let before = (functions.is_borrowing[caller], functions.allocates[caller]);
                functions.is_borrowing[caller] &= functions.is_borrowing[callee];
                functions.allocates[caller] |=
                    functions.is_borrowing[callee] && functions.allocates[callee];
                has_changed |=
                    before != (functions.is_borrowing[caller], functions.allocates[caller]);
            }
            for graph in graphs.iter().filter(|graph| graph.entry == Entry::Call) {
                let function = graph.function.index();
                let mut needs_safe_point = |inner: &Instruction| {
                    matches!(inner.op, Op::Loop(_)) && functions.leaves_garbage(&inner.body)
                };
                let is_unbounded = functions.is_borrowing[function]
                    && (is_endless[function]
                        || functions.allocates[function]
                            && (is_recursive[function]
                                || graph
                                    .body
                                    .iter()
                                    .any(|outer| outer.any(&mut needs_safe_point))));
                if is_unbounded {
                    (functions.is_borrowing[function], has_changed) = (false, true);
                }
            }
        }
        functions
    }

    /// Whether `instructions` may allocate outside the loops among them.
    fn leaves_garbage(&self, instructions: &[Instruction]) -> bool {
        instructions.iter().any(|instruction| match instruction.op {
            Op::Loop(_) => false,
            Op::Call(Callee::Direct(callee) | Callee::Borrowing(callee), _) => {
                self.is_borrowing[callee.index()] && self.allocates[callee.index()]
            }
            op => op.allocates() || self.leaves_garbage(&instruction.body),
        })
    }

    fn apply(&self, graph: &mut Graph) {
        let (mut body, mut calls_directly) = (std::mem::take(&mut graph.body), false);
        walk(&mut body, &mut |instruction| {
            let Op::Call(Callee::Direct(callee), gives) = instruction.op else { return };
            calls_directly = true;
            if self.is_borrowing[callee.index()] {
                instruction.op = Op::Call(Callee::Borrowing(callee), gives);
                (instruction.levels, instruction.kept) = Default::default();
            } else {
                instruction.state = None;
            }
        });
        self.add_safe_points(graph, &mut body);
        if graph.entry == Entry::Call {
            // The runtime checks the stack for the calls that it makes.
            body.retain(|instruction| calls_directly || instruction.op != Op::CheckStack);
            graph.is_borrowing = self.is_borrowing[graph.function.index()];
            graph.allocates = graph.is_borrowing && self.allocates[graph.function.index()];
            if !graph.is_borrowing && self.leaves_garbage(&body) {
                body.insert(0, body[0].beside(Op::SafePoint, Vec::new()));
            }
        }
        graph.body = body;
    }

    fn add_safe_points(&self, graph: &mut Graph, instructions: &mut [Instruction]) {
        for instruction in
            instructions.iter_mut().filter(|instruction| !instruction.body.is_empty())
        {
            self.add_safe_points(graph, &mut instruction.body);
            if !matches!(instruction.op, Op::Loop(_)) || !self.leaves_garbage(&instruction.body) {
                continue;
            }
            if !instruction.any(&mut |inner| inner.op.may_free()) {
                wrap(graph, instruction);
            }
            instruction.body.insert(0, instruction.beside(Op::SafePoint, Vec::new()));
        }
    }
}

/// Puts a loop inside another, which it goes round when it is time for a safe point. The inner loop
/// then still only borrows the state, and what is invariant in it can be moved out.
fn wrap(graph: &mut Graph, repeated: &mut Instruction) {
    let (Op::Loop(inner), outer) = (repeated.op, graph.add_label()) else { return };
    edit_jumps(&mut repeated.body, Op::Continue(inner), &mut |jump, list| {
        let mut test = jump.beside(Op::WantsSafePoint, Vec::new());
        let is_time = graph.add_result(&mut test, Type::BOOLEAN);
        let body = vec![jump.beside(Op::Continue(outer), jump.operands.clone())];
        list.extend([test, Instruction { body, ..jump.beside(Op::If(true), vec![is_time]) }]);
    });
    let results: Vec<_> =
        repeated.results.iter().map(|&result| graph.add_value_like(result)).collect();
    let mut checkpoint = repeated.body[0].clone();
    checkpoint.for_each_use(&mut |value| {
        *value = repeated
            .results
            .iter()
            .position(|result| result == value)
            .map_or(*value, |column| results[column]);
    });
    let operands = std::mem::replace(&mut repeated.operands, results.clone());
    let wrapper = Instruction { results, ..repeated.beside(Op::Loop(outer), operands) };
    let wrapped = std::mem::replace(repeated, wrapper);
    repeated.body = vec![checkpoint, wrapped];
}
