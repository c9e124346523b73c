//! Decides what keeps each object alive. Rust's borrow checker then checks the decision.
//!
//! A value that is read from a table is borrowed from the state, which costs nothing but ends at the
//! next instruction that may free. One that is needed past that point is held in a slot of the frame.
//! Parameters, upvalues and constants are kept alive by the caller.

mod liveness;
mod slots;

use mua_analysis::flow::Kinds;

use crate::ir::{
    Callee, Check, Graph, Instruction, Op, Ownership, Representation, Type, ValueId, walk,
};
use liveness::{Liveness, Roots};

/// `drops_early` is whether a script or a host could notice an object that is kept too long.
pub fn run(graph: &mut Graph, drops_early: bool) {
    let mut body = std::mem::take(&mut graph.body);
    let mut uses = vec![0; graph.values.len()];
    walk(&mut body, &mut |instruction| {
        graph.define(instruction);
        instruction.for_each_use(&mut |value| uses[value.index()] += 1);
    });
    let roots = Roots::of(graph, &mut body);
    if !graph.is_borrowing {
        for root in Liveness::of(&roots, &mut body).across.members() {
            keep(graph, ValueId(root as u32));
        }
    }
    own_results(graph, &body, &uses);
    if !graph.is_borrowing {
        detach_uncounted(graph, &roots, &mut body);
        lend(graph, &roots, &mut body);
    }
    if graph.values.iter().any(|value| matches!(value.ownership, Ownership::Held(_))) {
        slots::assign(graph, &mut body, drops_early);
    }
    graph.body = body;
}

fn is_borrowed(proven: Type) -> bool {
    !matches!(
        proven.representation(),
        Representation::Integer | Representation::Float | Representation::Boolean
    )
}

/// Makes `value` outlast any call. Slots are numbered later.
fn keep(graph: &mut Graph, value: ValueId) {
    let is_uncounted = graph.type_of(value).is(Type::UNCOUNTED);
    graph.values[value.index()].ownership =
        if is_uncounted { Ownership::Uncounted } else { Ownership::Held(0) };
}

/// Whether `user` stores or returns its operand at `position` as a `Value`.
fn takes(user: &Instruction, position: usize, graph: &Graph) -> bool {
    match user.op {
        Op::Return if graph.returns.is_some() => false,
        Op::Return => {
            user.operands.len() == 1
                || user.operands.iter().all(|&operand| graph.type_of(operand).is(Type::ANY))
        }
        Op::SetGlobal(..)
        | Op::SetCell(_)
        | Op::SetField(..)
        | Op::InitializeField { .. }
        | Op::InitializeElement { .. } => position == 1,
        Op::SetIndex | Op::InitializeKeyed { .. } => position == 2,
        Op::NewTable(_) => position > 0,
        Op::NewCell => true,
        Op::Intrinsic(intrinsic) => {
            intrinsic.inputs.get(position) == Some(&crate::ir::Input::Owned)
        }
        _ => false,
    }
}

/// Decides where each new reference goes: straight to its one use, or to a slot. An object that lost
/// its only owner would be queued for freeing, which is wasted if it is stored a moment later.
fn own_results(graph: &mut Graph, instructions: &[Instruction], uses: &[u32]) {
    for (position, instruction) in instructions.iter().enumerate() {
        own_results(graph, &instruction.body, uses);
        let (true, &[result]) = (instruction.op.gives_owned(), &instruction.results[..]) else {
            continue;
        };
        let mut straight = instructions[position + 1..]
            .iter()
            .take_while(|next| !next.op.may_free() && next.body.is_empty());
        let is_moved = uses[result.index()] == 1
            && straight.any(|next| {
                next.operands
                    .iter()
                    .position(|&operand| operand == result)
                    .is_some_and(|at| takes(next, at, graph))
            });
        let is_plain =
            graph.value(result).predicted.is_only(Kinds::NUMBER | Kinds::BOOLEAN | Kinds::NIL)
                || matches!(instruction.op, Op::Call(Callee::Capture { .. }, _))
                    && instructions[position..].iter().any(|next| {
                        next.op == Op::Guard(Check::Type(Type::NUMBER)) && next.operands == [result]
                    });
        if is_moved {
            graph.values[result.index()].ownership = Ownership::Moved;
        } else if uses[result.index()] > 0 && !is_plain && is_borrowed(graph.type_of(result)) {
            keep(graph, result);
        }
    }
}

/// A value that a guard shows to have no object keeps no slot in use, so it must not borrow from one.
fn detach_uncounted(graph: &mut Graph, roots: &Roots, body: &mut [Instruction]) {
    walk(body, &mut |instruction| {
        if let (Op::Guard(_), &[operand], &[result]) =
            (instruction.op, &instruction.operands[..], &instruction.results[..])
            && roots.get(result) == Some(result)
            && let Some(root) = roots.get(operand)
            && matches!(graph.value(root).ownership, Ownership::Held(_))
        {
            keep(graph, result);
        }
    });
}

/// Holds what a call is given, and frees the slots of what a jump passes on.
fn lend(graph: &mut Graph, roots: &Roots, list: &mut Vec<Instruction>) {
    for mut instruction in std::mem::take(list) {
        lend(graph, roots, &mut instruction.body);
        let (mut operands, mut levels) =
            (std::mem::take(&mut instruction.operands), std::mem::take(&mut instruction.levels));
        let mut copy = |graph: &mut Graph, op, value: &mut ValueId| {
            let result = graph.add_value_like(*value);
            if op == Op::Hold {
                keep(graph, result);
            }
            list.push(Instruction {
                results: vec![result],
                is_compact: instruction.is_compact,
                ..instruction.beside(op, vec![std::mem::replace(value, result)])
            });
        };
        let is_jump = matches!(instruction.op, Op::Break(_) | Op::Continue(_) | Op::Loop(_));
        for operand in &mut operands {
            match roots.get(*operand).map(|root| graph.value(root).ownership) {
                Some(Ownership::Borrowed) if instruction.op.may_free() => {
                    copy(graph, Op::Hold, operand)
                }
                Some(Ownership::Held(_)) if is_jump => copy(graph, Op::Peek, operand),
                _ => {}
            }
        }
        // A traceback finds the closure of an inlined frame by its slot.
        for level in &mut levels {
            match graph.value(graph.unguarded(*level)).ownership {
                Ownership::Held(_) => *level = graph.unguarded(*level),
                _ => copy(graph, Op::Hold, level),
            }
        }
        list.push(Instruction { operands, levels, ..instruction });
    }
}
