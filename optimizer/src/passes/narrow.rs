//! Does the arithmetic of keys in integers, where the types alone do not prove that it can be.
//!
//! `counters` guards that a value which a loop carries and uses as a key stays an integer. `keys`
//! turns `key(a * b + c)` into `key(a) * key(b) + key(c)`, of which a loop often repeats only a part.

use std::collections::HashMap;

use mua_analysis::flow::Kinds;

use crate::baseline::Operator;
use crate::bits::BitSet;
use crate::ir::{
    Check, Graph, Instruction, KEY_BITS, Op, Representation, Type, ValueId, edit_jumps, walk,
};

/// The bits of a counter as it enters its loop. From there, small steps need no further check.
const FIRST_BITS: u8 = 44;
/// The bits that it may grow to. They leave room for doubling it, and for sums.
const LATER_BITS: u8 = 50;
/// The most operators in a key that is taken apart.
const DEEPEST: u32 = 4;

fn is_likely_integer(graph: &Graph, value: ValueId) -> bool {
    graph.type_of(value).range().is_some()
        || graph.value(value).constant.is_none()
            && graph.value(value).predicted.without(Kinds::NIL).is_only(Kinds::INTEGER)
}

/// The operator and the operands, if `value` is a sum, a difference or a product of doubles.
fn terms(graph: &Graph, value: ValueId) -> Option<(Operator, [ValueId; 2])> {
    match graph.definition(value)? {
        (
            Op::Arithmetic(operator @ (Operator::Add | Operator::Subtract | Operator::Multiply)),
            &[left, right],
        ) => graph.type_of(value).range().is_none().then_some((operator, [left, right])),
        _ => None,
    }
}

/// Tells whether any loop got a guard.
pub fn counters(graph: &mut Graph) -> bool {
    let (mut body, mut pending, mut merged) =
        (std::mem::take(&mut graph.body), Vec::new(), HashMap::new());
    let mut results = HashMap::new();
    walk(&mut body, &mut |instruction| match instruction.op {
        Op::ToKey(_) => pending.push(instruction.operands[0]),
        Op::Block(label) => _ = results.insert(label, instruction.results.clone()),
        Op::Break(label) => {
            for (&result, &operand) in results[&label].iter().zip(&instruction.operands) {
                merged.entry(result).or_insert_with(Vec::new).push(operand);
            }
        }
        _ => graph.define(instruction),
    });
    let mut in_keys = BitSet::default();
    while let Some(value) = pending.pop().map(|value| graph.unguarded(value)) {
        if !in_keys.contains(value.index()) {
            in_keys.insert(value.index());
            pending.extend(terms(graph, value).into_iter().flat_map(|(_, operands)| operands));
            pending.extend(merged.get(&value).into_iter().flatten());
        }
    }
    let has_changed = guard_counters(graph, &mut body, &in_keys);
    graph.body = body;
    has_changed
}

fn guard_counters(graph: &mut Graph, list: &mut Vec<Instruction>, in_keys: &BitSet) -> bool {
    let mut has_changed = false;
    for instruction in list.iter_mut().filter(|instruction| !instruction.body.is_empty()) {
        has_changed |= guard_counters(graph, &mut instruction.body, in_keys);
    }
    let Some(mut repeated) = list.pop_if(|last| matches!(last.op, Op::Loop(_))) else {
        return has_changed;
    };
    // The loop around a safe point has no checkpoint of its own to exit to.
    let is_wrapper = matches!(repeated.body[..], [_, _, .., Instruction { op: Op::Loop(_), .. }]);
    for column in (0..repeated.results.len()).filter(|_| !is_wrapper) {
        let (Op::Loop(label), result) = (repeated.op, repeated.results[column]) else { continue };
        let is_double = graph.type_of(result).representation() == Representation::Float;
        if !is_double || !in_keys.contains(result.index()) || !is_likely_integer(graph, result) {
            continue;
        }
        let mut guard = |user: &mut Instruction, list: &mut Vec<Instruction>, bits| {
            let mut guard =
                user.beside(Op::Guard(Check::Integer(bits)), vec![user.operands[column]]);
            user.operands[column] = graph.add_result(&mut guard, Type::NUMBER);
            list.push(guard);
        };
        guard(&mut repeated, list, FIRST_BITS);
        edit_jumps(&mut repeated.body, Op::Continue(label), &mut |jump, list| {
            guard(jump, list, LATER_BITS)
        });
        has_changed = true;
    }
    list.push(repeated);
    has_changed
}

pub fn keys(graph: &mut Graph) {
    let mut body = std::mem::take(&mut graph.body);
    split_keys(graph, &mut body);
    graph.body = body;
}

fn split_keys(graph: &mut Graph, list: &mut Vec<Instruction>) {
    for mut instruction in std::mem::take(list) {
        if matches!(instruction.op, Op::ToKey(_))
            && has_integer_term(graph, instruction.operands[0], 0) == Some(true)
        {
            instruction.operands[0] =
                integer(graph, list, &instruction, instruction.operands[0], 0);
        } else if !instruction.body.is_empty() {
            split_keys(graph, &mut instruction.body);
        }
        graph.define(&instruction);
        list.push(instruction);
    }
}

/// Whether a term of `value` is an integer variable, which need not become a double and come back.
/// It is `None` if some term is not likely to be an integer.
fn has_integer_term(graph: &Graph, value: ValueId, depth: u32) -> Option<bool> {
    match terms(graph, value).filter(|_| depth < DEEPEST) {
        Some((_, [left, right])) => Some(
            has_integer_term(graph, left, depth + 1)? | has_integer_term(graph, right, depth + 1)?,
        ),
        None if graph.value(value).constant.is_some() => {
            graph.type_of(value).is(Type::of_bits(32)).then_some(false)
        }
        None => is_likely_integer(graph, value)
            .then(|| depth > 0 && graph.type_of(value).range().is_some()),
    }
}

/// Adds the instructions that compute `value` as an integer for the key `user`.
fn integer(
    graph: &mut Graph,
    list: &mut Vec<Instruction>,
    user: &Instruction,
    value: ValueId,
    depth: u32,
) -> ValueId {
    let (op, operands) = match terms(graph, value).filter(|_| depth < DEEPEST) {
        Some((operator, operands)) => (
            if operator == Operator::Multiply { Op::KeyProduct } else { Op::Arithmetic(operator) },
            operands.map(|operand| integer(graph, list, user, operand, depth + 1)).to_vec(),
        ),
        None if graph.type_of(value).is(Type::of_bits(KEY_BITS + 2)) => return value,
        None => (Op::ToKey(KEY_BITS), vec![value]),
    };
    let mut instruction = user.beside(op, operands);
    let result = graph.add_result(&mut instruction, Type::of_bits(KEY_BITS));
    graph.values[result.index()].predicted = Kinds::INTEGER;
    list.push(instruction);
    result
}
