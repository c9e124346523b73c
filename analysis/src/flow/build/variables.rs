//! The value of each local at the place being built.
//!
//! A local that no closure assigns has a new set after each assignment and test, as in SSA form.
//! One that is shared has a single set.

use super::Builder;
use crate::flow::Kinds;
use crate::flow::graph::{ALL, FALSY, NILS, Node, PRESENT, TEXT, TRUTHY};
use crate::flow::hash::IdMap;
use crate::flow::solver::{GLOBALS, InstanceId, Writer};
use crate::ir::{Chunk, Comparison, Expression, Function, LocalId, Statement, Target};
use crate::visit;

/// How deep in a condition its tests are looked for.
const MAX_TEST_DEPTH: usize = 8;

/// What a local was before a change.
struct Change {
    local: LocalId,
    value: Node,
    saved_at: usize,
}

pub(in crate::flow) struct Variables {
    current: Vec<Node>,
    /// The changes to undo at the ends of the open branches.
    trail: Vec<Change>,
    /// One more than the position of each local's last entry in the trail.
    saved_at: Vec<usize>,
    /// Where the trail of the innermost branch starts. A local is saved once in each branch.
    floor: usize,
    /// Whether an inner function reads the local.
    is_visible: Vec<bool>,
    /// The sets of such locals.
    captured: IdMap<(InstanceId, LocalId), Node>,
}

impl Variables {
    pub fn new(chunk: &Chunk) -> Self {
        let mut is_visible: Vec<bool> =
            chunk.locals.iter().map(|local| local.is_captured).collect();
        for local in chunk.functions.iter().filter_map(|function| function.own_name) {
            is_visible[local.index()] = true;
        }
        let count = chunk.locals.len();
        let (trail, captured) = Default::default();
        Self {
            current: vec![Node(0); count],
            trail,
            saved_at: vec![0; count],
            floor: 0,
            is_visible,
            captured,
        }
    }

    fn set(&mut self, local: LocalId, value: Node) {
        let old = std::mem::replace(&mut self.current[local.index()], value);
        let saved_at = self.saved_at[local.index()];
        if saved_at <= self.floor {
            self.trail.push(Change { local, value: old, saved_at });
            self.saved_at[local.index()] = self.trail.len();
        }
    }

    fn undo(&mut self, start: usize) {
        while self.trail.len() > start
            && let Some(Change { local, value, saved_at }) = self.trail.pop()
        {
            self.current[local.index()] = value;
            self.saved_at[local.index()] = saved_at;
        }
    }
}

/// The start of a branch.
#[derive(Clone, Copy)]
pub(super) struct Fork {
    start: usize,
    outer_floor: usize,
    was_reachable: bool,
}

/// A place where the paths from one [`Fork`] meet.
pub(super) struct Join {
    fork: Fork,
    paths: usize,
    has_dead_path: bool,
    /// Each local that some path changes, with the last such path and its value on each.
    changed: Vec<(LocalId, usize, Vec<Node>)>,
    positions: IdMap<LocalId, usize>,
}

impl Builder<'_, '_> {
    /// Finds the outer locals of the function.
    pub(super) fn enter(&mut self, code: &Function) {
        self.solver.variables.undo(0);
        for &local in code.upvalues.iter().chain(&code.own_name) {
            let mut owner = Some(self.instance);
            let function = self.chunk.local(local).function;
            while let Some(instance) = owner.map(|id| self.solver.instances.get(id))
                && instance.function != function
            {
                owner = instance.parent;
            }
            let found = owner.and_then(|owner| self.solver.variables.captured.get(&(owner, local)));
            // A `$name` is declared nowhere.
            let value = found.copied().unwrap_or_else(|| self.constant(Kinds::UNKNOWN));
            if owner == Some(self.instance) {
                self.solver.local_values.push((local, value));
            }
            self.solver.variables.current[local.index()] = value;
        }
    }

    pub(super) fn local(&self, local: LocalId) -> Node {
        self.solver.variables.current[local.index()]
    }

    pub(super) fn declare(&mut self, local: LocalId, mut value: Node) {
        if self.chunk.local(local).is_shared() {
            value = self.solver.graph.filtered(value, ALL);
        }
        let variables = &mut self.solver.variables;
        if variables.is_visible[local.index()] {
            variables.captured.insert((self.instance, local), value);
        }
        variables.current[local.index()] = value;
        self.solver.local_values.push((local, value));
    }

    pub(super) fn assign(&mut self, local: LocalId, value: Node) {
        if self.chunk.local(local).is_shared() {
            let cell = self.local(local);
            self.solver.graph.flow(value, cell);
        } else {
            self.solver.variables.set(local, value);
            self.solver.local_values.push((local, value));
        }
    }

    pub(super) fn fork(&mut self) -> Fork {
        let variables = &mut self.solver.variables;
        let start = variables.trail.len();
        let outer_floor = std::mem::replace(&mut variables.floor, start);
        Fork { start, outer_floor, was_reachable: self.is_reachable }
    }

    /// Goes back to the state at `fork`.
    pub(super) fn rewind(&mut self, fork: Fork) {
        self.solver.variables.undo(fork.start);
        self.solver.variables.floor = fork.outer_floor;
        self.is_reachable = fork.was_reachable;
    }

    pub(super) fn new_join(&mut self) -> Join {
        let (changed, positions) = Default::default();
        Join { fork: self.fork(), paths: 0, has_dead_path: false, changed, positions }
    }

    /// Adds the path that is being built to those that meet at `join`.
    pub(super) fn arrive(&mut self, join: &mut Join) {
        if !self.is_reachable || self.solver.is_exhausted() {
            join.has_dead_path = true;
            return;
        }
        join.paths += 1;
        let variables = &self.solver.variables;
        for &Change { local, .. } in &variables.trail[join.fork.start..] {
            self.solver.graph.work += 4;
            let position = *join.positions.entry(local).or_insert_with(|| {
                join.changed.push((local, 0, Vec::new()));
                join.changed.len() - 1
            });
            let (_, last_path, values) = &mut join.changed[position];
            if std::mem::replace(last_path, join.paths) != join.paths {
                values.push(variables.current[local.index()]);
            }
        }
    }

    /// Goes on from `join`, with the values of all its paths.
    pub(super) fn merge(&mut self, join: Join) {
        self.rewind(join.fork);
        self.is_reachable = join.paths > 0;
        for (local, _, mut values) in join.changed {
            let is_partial = values.len() < join.paths;
            // A local that was only narrowed by tests gets back its set from before them.
            if !self.chunk.local(local).is_assigned && (is_partial || !join.has_dead_path) {
                continue;
            }
            if is_partial {
                values.push(self.local(local));
            }
            let mut merged = values[0];
            if values.len() > 1 {
                merged = self.solver.graph.node();
                values.into_iter().for_each(|value| self.solver.graph.flow(value, merged));
            }
            self.solver.variables.set(local, merged);
        }
    }

    /// Gives each outer local that `body` assigns a set for the start of every turn.
    pub(super) fn loop_head(&mut self, body: &[Statement]) -> Vec<(LocalId, Node)> {
        let (mut assigned, mut declared) = (Vec::new(), Vec::new());
        self.find_assigned(body, &mut assigned, &mut declared);
        assigned.sort_unstable();
        assigned.dedup();
        declared.sort_unstable();
        assigned.retain(|local| declared.binary_search(local).is_err());
        let heads = assigned.into_iter().map(|local| {
            let before = self.local(local);
            let head = self.solver.graph.filtered(before, ALL);
            self.solver.variables.set(local, head);
            (local, head)
        });
        heads.collect()
    }

    /// Leads the values at the end of a turn back to the head.
    pub(super) fn loop_back(&mut self, heads: &[(LocalId, Node)]) {
        for &(local, head) in heads.iter().filter(|_| self.is_reachable) {
            let value = self.solver.variables.current[local.index()];
            self.solver.graph.flow(value, head);
        }
    }

    fn find_assigned(
        &mut self,
        block: &[Statement],
        assigned: &mut Vec<LocalId>,
        declared: &mut Vec<LocalId>,
    ) {
        self.solver.graph.work += block.len();
        for statement in block {
            match statement {
                Statement::Assign { targets, .. } => {
                    assigned.extend(targets.iter().filter_map(|target| match *target {
                        Target::Local(local) if !self.chunk.local(local).is_shared() => Some(local),
                        _ => None,
                    }));
                }
                Statement::Local { locals, .. } | Statement::Iterate { locals, .. } => {
                    declared.extend(locals)
                }
                Statement::Count { local, .. } | Statement::Keys { local, .. } => {
                    declared.push(*local)
                }
                _ => {}
            }
            visit::blocks(statement, &mut |inner| self.find_assigned(inner, assigned, declared));
        }
    }

    /// Narrows the locals that `condition` tests, given whether it holds.
    pub(super) fn assume(&mut self, condition: &Expression, holds: bool) {
        self.assume_within(condition, holds, MAX_TEST_DEPTH);
    }

    fn assume_within(&mut self, condition: &Expression, holds: bool, depth: usize) {
        match condition {
            _ if depth == 0 => {}
            Expression::Not(operand) => self.assume_within(operand, !holds, depth - 1),
            Expression::And(left, right) | Expression::Or(left, right) => {
                if holds == matches!(condition, Expression::And(..)) {
                    self.assume_within(left, holds, depth - 1);
                    self.assume_within(right, holds, depth - 1);
                }
            }
            Expression::Compare { operator, left, right, .. } => {
                let is_equal = match operator {
                    Comparison::Equal => holds,
                    Comparison::NotEqual => !holds,
                    _ => return,
                };
                self.assume_equal(left, right, is_equal);
                self.assume_equal(right, left, is_equal);
            }
            _ => self.narrow(condition, if holds { TRUTHY } else { FALSY }),
        }
    }

    fn assume_equal(&mut self, tested: &Expression, constant: &Expression, is_equal: bool) {
        let (tested, kinds) = match (tested, constant) {
            (_, Expression::Nil) => (tested, NILS),
            (Expression::Call(call), Expression::String(name))
                if call.method.is_none()
                    && visit::variable_name(self.chunk, &call.callee) == b"type" =>
            {
                let [tested] = &call.arguments[..] else { return };
                let kinds = match &self.chunk.site(*name).key[..] {
                    b"nil" => NILS,
                    b"boolean" => Kinds::BOOLEAN,
                    b"number" => Kinds::NUMBER,
                    b"string" => TEXT,
                    b"table" => Kinds::TABLE,
                    b"function" => Kinds::FUNCTION,
                    b"userdata" | b"thread" if is_equal => Kinds::USERDATA,
                    _ => return,
                };
                (tested, kinds)
            }
            _ => return,
        };
        match kinds {
            _ if is_equal => self.narrow(tested, kinds | Kinds::UNKNOWN),
            NILS => self.narrow(tested, PRESENT),
            _ => self.narrow(tested, ALL.without(kinds)),
        }
    }

    fn narrow(&mut self, tested: &Expression, kinds: Kinds) {
        match *tested {
            Expression::Local(local) if !self.chunk.local(local).is_shared() => {
                let before = self.local(local);
                let narrowed = self.solver.graph.filtered(before, kinds);
                self.solver.variables.set(local, narrowed);
            }
            // A script that asks whether a global is set expects that the host may set it.
            Expression::Global(site) if kinds.intersects(Kinds::NIL) => {
                let key = self.key(site);
                if self.solver.assigned_globals.contains(&key)
                    && self.solver.tables.stored(GLOBALS, key).is_none()
                {
                    let unknown = self.constant(Kinds::UNKNOWN);
                    self.solver.write(GLOBALS, key, unknown, Writer::Copy);
                }
            }
            _ => {}
        }
    }
}
