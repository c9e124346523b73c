//! Generates the constraints for one instance of a function: a set for each expression, and an
//! edge or a use for each operation.

mod constructor;
mod expression;
mod statement;
mod variables;

use super::graph::Node;
use super::hash::IdMap;
use super::keys::Key;
use super::solver::{InstanceId, List, Record, Solver};
use super::{Kinds, TableId};
use crate::ir::{Chunk, Label, LocalId, SiteId};
use variables::Join;
pub(super) use variables::Variables;

/// A generic `for` with two variables, which may be copying one table into another.
#[derive(Clone, Copy)]
struct Traversal {
    variables: [LocalId; 2],
    iterator: Node,
    state: Node,
}

struct Builder<'s, 'p> {
    solver: &'s mut Solver<'p>,
    chunk: &'p Chunk,
    instance: InstanceId,
    /// Whether control can get to the code being built.
    is_reachable: bool,
    /// The exits of the loops around it, innermost last.
    exits: Vec<Join>,
    /// The ends of the labelled blocks around it.
    labels: Vec<(Label, Join)>,
    traversals: Vec<Traversal>,
    /// The table for the constructors with one layout under one key of a table.
    siblings: IdMap<(TableId, Key, Key), TableId>,
}

pub(super) fn function(solver: &mut Solver<'_>, instance: InstanceId) {
    let chunk = &solver.program.chunk;
    let own = solver.instances.get(instance);
    let (code, parameters, returns) =
        (chunk.function(own.function), own.parameters.clone(), own.returns);
    let (exits, labels, traversals, siblings) = Default::default();
    let mut builder = Builder {
        solver,
        chunk,
        instance,
        is_reachable: true,
        exits,
        labels,
        traversals,
        siblings,
    };
    builder.enter(code);
    for (&local, &value) in code.parameters.iter().zip(parameters.iter()) {
        builder.declare(local, value);
    }
    builder.block(&code.body);
    if builder.is_reachable {
        solver.packs.feed(returns, List::of(&[]));
    }
    solver.position(returns, 0);
}

impl Builder<'_, '_> {
    fn constant(&mut self, kinds: Kinds) -> Node {
        self.solver.graph.constant(kinds)
    }

    fn key(&self, site: SiteId) -> Key {
        self.solver.site_keys[site.index()]
    }

    fn record(
        &mut self,
        site: SiteId,
        operands: &[Node],
        results: &[Node],
        handlers: Option<Node>,
    ) {
        let (operands, results) = (List::of(operands), List::of(results));
        self.solver.records.push(Record {
            site,
            operands,
            results,
            handlers,
            call: None,
            is_read: false,
        });
    }

    fn record_read(&mut self, site: SiteId, operands: &[Node], value: Node) {
        let (operands, results) = (List::of(operands), List::of(&[value]));
        self.solver.records.push(Record {
            site,
            operands,
            results,
            handlers: None,
            call: None,
            is_read: true,
        });
    }
}
