//! Virtual objects where paths meet: at the end of a block, and at the head of a loop. An object stays
//! virtual if it is so on every path, and its parts are merged in its place.

use std::collections::BTreeSet;

use super::heap::{Heap, Maker};
use super::{Edge, Escape};
use crate::ir::{Instruction, Label, Object, ObjectKind, Op, Type, ValueId, edit_jumps};

/// What is taken for granted at the head of a loop, until a jump back shows otherwise.
#[derive(Default, Clone, PartialEq)]
struct Assumptions {
    /// Objects from outside that are allocated before the loop, and values of the loop that are real.
    real: BTreeSet<ValueId>,
    /// The parts that the loop changes.
    varying: BTreeSet<(ValueId, usize)>,
}

impl Escape<'_> {
    fn take_edges(&mut self, label: Label) -> Vec<Edge> {
        self.edges.extract_if(.., |edge| edge.label == label).collect()
    }

    fn allocate_on(&mut self, edge: &mut Edge, value: ValueId) -> ValueId {
        let Edge { heap, added, jump, .. } = edge;
        heap.allocate(
            value,
            &mut Maker {
                graph: self.graph,
                list: added,
                user: jump,
                allocated: &mut self.allocated,
            },
        )
    }

    /// Whether the parts of two tables can be merged one by one.
    fn are_alike(&self, first: &Object, second: &Object) -> bool {
        let has_metatable = |table: &Object| !self.graph.type_of(table.parts[0]).is(Type::NIL);
        (first.kind, first.parts.len()) == (second.kind, second.parts.len())
            && (!matches!(first.kind, ObjectKind::Table(_))
                || has_metatable(first) == has_metatable(second))
    }

    fn merged_part(&mut self, object: &Object, position: usize, model: ValueId) -> ValueId {
        let is_metatable = position == 0 && matches!(object.kind, ObjectKind::Table(_));
        let merged = self.graph.add_value_like(model);
        self.graph.values[merged.index()].proven =
            if is_metatable { Type::TABLE } else { Type::ANY };
        merged
    }

    pub(super) fn block(
        &mut self,
        list: &mut Vec<Instruction>,
        mut block: Instruction,
        label: Label,
    ) {
        let before = self.heap.clone();
        block.body = self.list(std::mem::take(&mut block.body));
        let mut edges = self.take_edges(label);
        // On each edge, the object that each name stands for after the block.
        let mut merging: Vec<(ValueId, Vec<ValueId>)> = Vec::new();
        let outer: BTreeSet<_> = edges
            .iter()
            .flat_map(|edge| self.live_objects(&edge.heap))
            .filter(|&name| before.has(name) && edges.iter().all(|edge| edge.heap.has(name)))
            .collect();
        merging.extend(outer.iter().map(|&name| (name, vec![name; edges.len()])));
        merging.extend(block.results.iter().enumerate().map(|(column, &result)| {
            (result, edges.iter().map(|edge| edge.operands[column]).collect())
        }));
        // A result that is the same virtual object on every edge is just another name for it.
        merging.retain(|(name, values)| {
            let is_alias = !outer.contains(name)
                && outer.contains(&values[0])
                && values.iter().all(|&value| value == values[0]);
            if is_alias {
                self.replace(*name, values[0]);
            }
            !is_alias
        });
        while self.allocate_unmergeable(&mut edges, &merging, &outer) {}

        let mut columns: Vec<(ValueId, Vec<ValueId>)> = Vec::new();
        self.heap = Heap::default();
        for (name, values) in merging {
            let Some(mut object) = edges[0].heap.get(values[0]).cloned() else {
                let reals: Vec<_> = edges
                    .iter()
                    .zip(values)
                    .map(|(edge, value)| edge.heap.current(value))
                    .collect();
                if !outer.contains(&name) {
                    columns.push((name, reals));
                } else if before.get(name).is_none() {
                    self.heap.add_real(name, before.current(name));
                } else {
                    let merged = self.graph.add_value_like(reals[0]);
                    self.heap.add_real(name, merged);
                    columns.push((merged, reals));
                }
                continue;
            };
            for position in 0..object.parts.len() {
                let parts: Vec<_> = edges
                    .iter()
                    .zip(&values)
                    .filter_map(|(edge, &value)| edge.heap.part(value, position))
                    .collect();
                if !self.is_common(&parts, &outer, before.part(name, position)) {
                    object.parts[position] = self.merged_part(&object, position, parts[0]);
                    columns.push((
                        object.parts[position],
                        edges
                            .iter()
                            .zip(parts)
                            .map(|(edge, part)| edge.heap.current(part))
                            .collect(),
                    ));
                }
            }
            self.heap.add(name, object);
        }
        block.results = columns.iter().map(|(merged, _)| *merged).collect();
        let mut edges = edges.into_iter().enumerate();
        edit_jumps(&mut block.body, Op::Break(label), &mut |jump, list| {
            let Some((position, edge)) = edges.next() else { return };
            list.extend(edge.added);
            jump.operands = columns.iter().map(|(_, values)| values[position]).collect();
        });
        list.push(block);
    }

    /// Whether `parts`, one for each edge, are one value that can be used after the block.
    fn is_common(
        &self,
        parts: &[ValueId],
        outer: &BTreeSet<ValueId>,
        before: Option<ValueId>,
    ) -> bool {
        parts.iter().all(|&part| part == parts[0])
            && (outer.contains(&parts[0])
                || before == Some(parts[0])
                || self.graph.value(parts[0]).constant.is_some())
    }

    /// Allocates what cannot stay virtual after a block, and tells whether there was any.
    fn allocate_unmergeable(
        &mut self,
        edges: &mut [Edge],
        merging: &[(ValueId, Vec<ValueId>)],
        outer: &BTreeSet<ValueId>,
    ) -> bool {
        let count = |edges: &[Edge]| edges.iter().map(|edge| edge.added.len()).sum::<usize>();
        let before = count(edges);
        for (name, values) in merging {
            let objects: Option<Vec<_>> = edges
                .iter()
                .zip(values)
                .map(|(edge, &value)| edge.heap.get(value).cloned())
                .collect();
            // A table that comes from several places keeps its identity only if nothing else names it.
            let is_unshared = |edge: usize| {
                merging.iter().filter(|(_, others)| others[edge] == values[edge]).count() == 1
            };
            let objects = objects.filter(|objects| {
                objects.iter().all(|object| self.are_alike(object, &objects[0]))
                    && (outer.contains(name)
                        || matches!(objects[0].kind, ObjectKind::Table(_))
                            && (0..edges.len()).all(is_unshared))
            });
            let Some(objects) = objects else {
                edges
                    .iter_mut()
                    .zip(values)
                    .for_each(|(edge, &value)| _ = self.allocate_on(edge, value));
                continue;
            };
            for position in 0..objects[0].parts.len() {
                let parts: Vec<_> = objects.iter().map(|object| object.parts[position]).collect();
                if !self.is_common(&parts, outer, None) {
                    edges
                        .iter_mut()
                        .zip(parts)
                        .for_each(|(edge, part)| _ = self.allocate_on(edge, part));
                }
            }
        }
        count(edges) > before
    }

    pub(super) fn repeat(
        &mut self,
        list: &mut Vec<Instruction>,
        repeated: Instruction,
        label: Label,
    ) {
        let (position, edges, mut assumptions) =
            (self.position, self.edges.len(), Assumptions::default());
        let live = self.live_objects(&self.heap);
        loop {
            if self.retries == 0 {
                assumptions.real.extend(live.iter().chain(&repeated.results));
            }
            self.position = position;
            self.edges.truncate(edges);
            let (before, tried) = (self.heap.clone(), assumptions.clone());
            let mut added = Vec::new();
            let attempt =
                self.try_loop(&mut added, repeated.clone(), label, &live, &mut assumptions);
            if assumptions == tried {
                return list.extend(added.into_iter().chain([attempt]));
            }
            (self.heap, self.retries) = (before, self.retries.saturating_sub(1));
        }
    }

    /// Sets up the objects at the head of a loop, and gives those that are virtual there.
    fn enter_loop(
        &mut self,
        list: &mut Vec<Instruction>,
        repeated: &Instruction,
        live: &[ValueId],
        assumptions: &Assumptions,
    ) -> Vec<ValueId> {
        loop {
            let before = list.len();
            for &name in live.iter().filter(|name| assumptions.real.contains(name)) {
                self.allocate(list, name, repeated);
            }
            for (result, &first) in repeated.results.iter().zip(&repeated.operands) {
                let is_table =
                    matches!(self.heap.get(first), Some(Object { kind: ObjectKind::Table(_), .. }));
                let is_shared = live.contains(&first)
                    || repeated.operands.iter().filter(|&&other| other == first).count() > 1;
                let inner =
                    self.heap.get(first).map(|object| object.parts.clone()).unwrap_or_default();
                let is_real = !is_table || is_shared || assumptions.real.contains(result);
                for value in if is_real { vec![first] } else { inner } {
                    self.allocate(list, value, repeated);
                }
            }
            for &(name, position) in &assumptions.varying {
                if let Some(part) = self.heap.part(name, position) {
                    self.allocate(list, part, repeated);
                }
            }
            if list.len() == before {
                break;
            }
        }
        for (&result, &first) in repeated.results.iter().zip(&repeated.operands) {
            if let Some(object) = self.heap.get(first).cloned() {
                self.heap.add(result, object);
            }
        }
        live.iter()
            .chain(&repeated.results)
            .copied()
            .filter(|&name| self.heap.get(name).is_some())
            .collect()
    }

    /// Builds the loop as if `assumptions` held, and corrects those that do not.
    fn try_loop(
        &mut self,
        list: &mut Vec<Instruction>,
        mut repeated: Instruction,
        label: Label,
        live: &[ValueId],
        assumptions: &mut Assumptions,
    ) -> Instruction {
        let names = self.enter_loop(list, &repeated, live, assumptions);
        let results = std::mem::take(&mut repeated.results);
        let real_columns: Vec<_> =
            (0..results.len()).filter(|&column| !names.contains(&results[column])).collect();
        repeated.results = real_columns.iter().map(|&column| results[column]).collect();
        repeated.operands = real_columns
            .iter()
            .map(|&column| self.heap.current(repeated.operands[column]))
            .collect();
        let varying: Vec<_> =
            assumptions.varying.iter().copied().filter(|(name, _)| names.contains(name)).collect();
        for &(name, position) in &varying {
            let Some(object) = self.heap.get(name).cloned() else { continue };
            let merged = self.merged_part(&object, position, object.parts[position]);
            repeated.results.push(merged);
            repeated.operands.push(self.heap.current(object.parts[position]));
            self.heap.set_part(name, position, merged);
        }
        // The next turn needs them, even where this one is done with them.
        names
            .iter()
            .filter(|name| !results.contains(name))
            .for_each(|&name| self.keep_through(name, &repeated));
        let head = self.heap.clone();
        repeated.body = self.list(std::mem::take(&mut repeated.body));

        let mut edges = self.take_edges(label).into_iter();
        edit_jumps(&mut repeated.body, Op::Continue(label), &mut |jump, list| {
            let Some(mut edge) = edges.next() else { return };
            let operands = edge.operands.clone();
            let at_edge = |name: ValueId| {
                results
                    .iter()
                    .position(|&result| result == name)
                    .map_or(name, |column| operands[column])
            };
            let parts = varying
                .iter()
                .map(|&(name, position)| edge.heap.part(at_edge(name), position).unwrap_or(name));
            let passed: Vec<_> =
                real_columns.iter().map(|&column| operands[column]).chain(parts).collect();
            jump.operands =
                passed.into_iter().map(|value| self.allocate_on(&mut edge, value)).collect();
            for &name in &names {
                let value = at_edge(name);
                let is_shared = names.iter().filter(|&&other| at_edge(other) == value).count() > 1;
                match (head.get(name), edge.heap.get(value)) {
                    (Some(first), Some(next)) if self.are_alike(first, next) && !is_shared => {
                        let changed =
                            (0..first.parts.len()).filter(|&at| first.parts[at] != next.parts[at]);
                        assumptions.varying.extend(changed.map(|position| (name, position)));
                    }
                    _ => _ = assumptions.real.insert(name),
                }
            }
            list.append(&mut edge.added);
        });
        repeated
    }

    /// Makes `name` live to the end of the loop that is about to be built.
    fn keep_through(&mut self, name: ValueId, repeated: &Instruction) {
        let mut end = self.position;
        repeated.any(&mut |_| {
            end += 1;
            false
        });
        self.last_uses.entry(name).and_modify(|last| *last = end.max(*last)).or_insert(end);
    }
}
