//! The virtual objects on one path. They never refer to each other in a circle.

use std::collections::BTreeMap;

use crate::bits::BitSet;
use crate::ir::{Graph, Instruction, Object, ObjectKind, Op, State, Type, ValueId};

#[derive(Clone)]
enum Status {
    Virtual(Object),
    /// It has been allocated, as this value.
    Real(ValueId),
}

#[derive(Clone, Default)]
pub struct Heap(BTreeMap<ValueId, Status>);

/// Where allocations go.
pub struct Maker<'m> {
    pub graph: &'m mut Graph,
    pub list: &'m mut Vec<Instruction>,
    pub user: &'m Instruction,
    pub allocated: &'m mut BitSet,
}

impl Heap {
    pub fn add(&mut self, name: ValueId, object: Object) {
        self.0.insert(name, Status::Virtual(object));
    }

    pub fn add_real(&mut self, name: ValueId, real: ValueId) {
        self.0.insert(name, Status::Real(real));
    }

    /// The object that `value` is, if it is virtual.
    pub fn get(&self, value: ValueId) -> Option<&Object> {
        match self.0.get(&value)? {
            Status::Virtual(object) => Some(object),
            Status::Real(_) => None,
        }
    }

    /// The part at `position` of a virtual object. Its name stays the same when it is allocated.
    pub fn part(&self, value: ValueId, position: usize) -> Option<ValueId> {
        self.get(value)?.parts.get(position).copied()
    }

    pub fn set_part(&mut self, value: ValueId, position: usize, part: ValueId) {
        if let Some(Status::Virtual(object)) = self.0.get_mut(&value) {
            object.parts[position] = part;
        }
    }

    /// What stands for `value` on this path.
    pub fn current(&self, mut value: ValueId) -> ValueId {
        while let Some(&Status::Real(real)) = self.0.get(&value) {
            value = real;
        }
        value
    }

    /// Allocates `value` and what it refers to, as far as they are virtual.
    pub fn allocate(&mut self, value: ValueId, maker: &mut Maker<'_>) -> ValueId {
        for name in self.virtual_from([value]) {
            let Some(Object { kind, parts }) = self.get(name) else { continue };
            let (op, proven) = match *kind {
                ObjectKind::Table(layout) => (Op::NewTable(layout), Type::TABLE),
                ObjectKind::Closure(function, creator) => {
                    (Op::NewClosure { function, creator }, Type::CLOSURE)
                }
                ObjectKind::Cell => (Op::NewCell, Type::CELL),
            };
            let mut instruction =
                maker.user.beside(op, parts.iter().map(|&part| self.current(part)).collect());
            let real = maker.graph.add_result(&mut instruction, proven);
            maker.graph.values[real.index()].local = maker.graph.value(name).local;
            maker.list.push(instruction);
            maker.allocated.insert(name.index());
            self.add_real(name, real);
        }
        self.current(value)
    }

    /// The virtual objects that `values` are or refer to, each after those that it refers to.
    pub fn virtual_from(&self, values: impl IntoIterator<Item = ValueId>) -> Vec<ValueId> {
        let mut found = Vec::new();
        let mut pending: Vec<_> =
            values.into_iter().filter(|&value| self.get(value).is_some()).collect();
        while let Some(&value) = pending.last() {
            let mut parts = self.get(value).into_iter().flat_map(|object| &object.parts);
            match parts.find(|part| self.get(**part).is_some() && !found.contains(*part)) {
                Some(&part) => pending.push(part),
                None => found.extend(pending.pop().filter(|value| !found.contains(value))),
            }
        }
        found
    }

    /// The objects that pass `is_root`, and those that the virtual ones among them refer to.
    pub fn reachable(&self, is_root: impl Fn(ValueId) -> bool) -> Vec<ValueId> {
        let mut found: Vec<_> = self.0.keys().copied().filter(|&name| is_root(name)).collect();
        let inner = self.virtual_from(found.clone());
        let parts =
            inner.iter().filter_map(|&name| self.get(name)).flat_map(|object| &object.parts);
        found.extend(parts.filter(|part| self.0.contains_key(part)));
        found.sort();
        found.dedup();
        found
    }

    pub fn has(&self, name: ValueId) -> bool {
        self.0.contains_key(&name)
    }

    /// `values`, with each virtual object replaced by the real values in it.
    pub fn leaves(&self, values: &[ValueId]) -> Vec<ValueId> {
        let inner = self.virtual_from(values.iter().copied());
        let parts =
            inner.iter().filter_map(|&name| self.get(name)).flat_map(|object| &object.parts);
        values
            .iter()
            .chain(parts)
            .filter(|&&value| self.get(value).is_none())
            .map(|&value| self.current(value))
            .collect()
    }

    /// Adds the virtual objects that `state` names to it.
    pub fn describe(&self, state: &mut State) {
        let mut names = Vec::new();
        state.for_each_name(&mut |value| names.push(*value));
        for name in self.virtual_from(names) {
            let Some(Object { kind, parts }) = self.get(name) else { continue };
            state.objects.push((
                name,
                Object {
                    kind: *kind,
                    parts: parts.iter().map(|&part| self.current(part)).collect(),
                },
            ));
        }
    }
}
