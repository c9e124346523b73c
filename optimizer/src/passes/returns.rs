//! Lets a borrowing function that always gives one result give it unboxed, or borrowed.

use crate::ir::{Callee, Graph, Instruction, Op, Type, ValueId, walk};

/// Where the one result of a `Return` comes from.
enum Source {
    Type(Type),
    /// A call of this function.
    Callee(usize),
}

/// Tells, for each graph, whether it has a call whose result is now known better.
pub fn run(graphs: &mut [Graph], functions: usize) -> Vec<bool> {
    let mut sources = Vec::new();
    for graph in graphs.iter_mut().filter(|graph| graph.is_borrowing) {
        let mut body = std::mem::take(&mut graph.body);
        walk(&mut body, &mut |instruction| {
            graph.define(instruction);
            sources.extend(
                (instruction.op == Op::Return)
                    .then(|| (graph.function.index(), source(graph, &instruction.operands))),
            );
        });
        graph.body = body;
    }
    let (mut types, mut has_grown) = (vec![Type::NEVER; functions], true);
    while std::mem::take(&mut has_grown) {
        for (function, source) in &sources {
            let given = match *source {
                Source::Type(given) => given,
                Source::Callee(callee) => types[callee],
            };
            has_grown |= !given.is(types[*function]);
            types[*function] = types[*function].join(given);
        }
    }
    let single = |function: usize| {
        Some(types[function]).filter(|&given| given != Type::NEVER && given.is(Type::ANY))
    };
    let apply = |graph: &mut Graph| {
        graph.returns = single(graph.function.index()).filter(|_| graph.is_borrowing);
        let mut has_changed = false;
        walk(&mut graph.body, &mut |call: &mut Instruction| {
            if let Op::Call(Callee::Borrowing(callee), gives) = call.op
                && let Some(given) = single(callee.index())
            {
                call.op = Op::Call(Callee::Lending(callee), gives);
                call.results.iter().for_each(|result| graph.values[result.index()].proven = given);
                has_changed = true;
            }
        });
        has_changed
    };
    graphs.iter_mut().map(apply).collect()
}

fn source(graph: &Graph, results: &[ValueId]) -> Source {
    let &[only] = results else { return Source::Type(Type::RESULTS) };
    match graph.definition(only) {
        Some((Op::Call(Callee::Borrowing(callee), _), _))
            if graph.type_of(only) == Type::RESULTS =>
        {
            Source::Callee(callee.index())
        }
        // What has no other owner would be queued for freeing, which is wasted if the caller keeps it.
        Some((op, _)) if op.allocates() => Source::Type(Type::RESULTS),
        None if graph.allocates && !graph.type_of(only).is(Type::UNCOUNTED) => {
            Source::Type(Type::RESULTS)
        }
        _ => Source::Type(graph.type_of(only)),
    }
}
