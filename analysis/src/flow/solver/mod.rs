//! The worklist solver: propagates values through the graph until nothing changes.
//!
//! Some rules depend on what is *not* there: a read goes on to `__index` only if the table has no
//! such method itself. Those are deferred until the worklist is empty. The work is limited by a
//! budget that is linear in the size of the program.

mod access;
mod builtins;
mod calls;
mod host;
mod instances;
mod lists;
mod operators;
mod tables;

use std::collections::HashSet;

use super::build::{self, Variables};
use super::graph::{Atom, Delta, Graph, Node, Object};
use super::hash::{IdMap, IdSet};
use super::keys::{Key, Names};
use super::summary::{Summary, summarise};
use super::{Kinds, TableId};
use crate::Definitions;
use crate::ir::{LocalId, SiteId, SiteKind};
use crate::program::Program;
pub(super) use access::Access;
use builtins::Library;
pub(super) use calls::{CallId, Origin};
pub(super) use instances::InstanceId;
use instances::Instances;
use lists::Packs;
pub(super) use lists::{List, Pack, Tail};
pub(super) use operators::Operator;
use tables::{FieldId, Tables};
pub(super) use tables::{GLOBALS, Writer};

/// The steps that are allowed for any program, however small.
const BASE_WORK: usize = 600_000;

/// The limits of one attempt at solving.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The most objects in one set. The rest escape, and the set is unknown.
    max_objects: u8,
    /// The steps that are allowed for each statement and expression.
    work_per_part: usize,
}

impl Effort {
    /// Work grows with the square of a set's size, and in a large program a few helpers get nearly
    /// every object. Smaller sets give up on those, and leave time for all the rest.
    pub const ATTEMPTS: [Self; 3] = [
        Self { max_objects: 160, work_per_part: 100 },
        Self { max_objects: 16, work_per_part: 250 },
        Self { max_objects: 4, work_per_part: 100 },
    ];
}

/// A constraint that is applied to each value of a set. "It" below is that value.
#[derive(Clone, Copy)]
pub(super) enum Use {
    /// It is a table that is read.
    Read { key: Key, access: Access, into: Node },
    /// It is the key of a read.
    ReadKey { table: Node, access: Access, into: Node },
    /// It is a table that is stored into. `handlers` gets the `__newindex`es; a raw store has none.
    Store { key: Key, value: Node, handlers: Option<Node> },
    /// It is the key of a store.
    StoreKey { table: Node, value: Node, handlers: Option<Node> },
    /// It is a table that a string is stored into as a computed key.
    Dictionary,
    /// It is a metatable whose field is wanted.
    Metamethod { event: Key, into: Node },
    /// It is the `__index` of a table that lacks `key`.
    Inherit { table: TableId, key: Key, into: Node },
    /// It is the `__newindex` of a table.
    Intercept { table: TableId, key: Key, value: Node, handlers: Node },
    /// It is stored in a field that hides what is inherited, unless it is of these kinds.
    Reveal { field: FieldId, access: Access, by: Kinds },
    /// It is the iterator of a loop that does `target[key] = value`.
    CopyLoop { source: Node, target: Node, key: Node, value: Node },
    /// It is a table whose fields are copied.
    CopyFrom { target: Node },
    /// It is a table that gets the fields of `source`.
    CopyTo { source: TableId },
    /// It is called; as a method of `receiver`, if there is one.
    Call { call: CallId, receiver: Option<TableId> },
    /// It is the receiver of a method call.
    Method { call: CallId, name: Key },
    /// It is an operand; the number is that of the operation.
    Operand { operation: u32, is_left: bool },
    /// It is a table whose metamethod for `event` goes to `into`.
    Handler { event: Key, into: Node },
    /// It is an argument that a library function's results depend on.
    Argument { call: CallId, rule: builtins::Rule },
    /// If there is any, `into` may be anything.
    Anything { into: Node },
    /// Code outside the program gets it.
    Escape,
}

/// The sets at one site, in one instance of its function.
pub(super) struct Record {
    pub site: SiteId,
    pub operands: List,
    pub results: List,
    pub handlers: Option<Node>,
    pub call: Option<CallId>,
    /// Whether it reads from the table that is its first operand.
    pub is_read: bool,
}

pub(super) struct Solver<'p> {
    pub program: &'p Program,
    definitions: &'p Definitions,
    pub graph: Graph,
    pub names: Names<'p>,
    /// The key of each site that has a name or a constant.
    pub site_keys: Vec<Key>,
    pub summaries: Vec<Summary>,
    pub tables: Tables,
    pub packs: Packs,
    pub instances: Instances,
    pub calls: Vec<calls::Call>,
    /// The call of each `__index` and `__newindex` function, by it and its number of arguments.
    accessor_calls: IdMap<(Atom, usize), CallId>,
    /// The callees other than closures that each call has been applied to.
    applied: IdSet<(CallId, Atom)>,
    operations: operators::Operations,
    pub library: Library,
    pub variables: Variables,
    pub records: Vec<Record>,
    pub local_values: Vec<(LocalId, Node)>,
    /// The globals that some statement assigns by name.
    pub assigned_globals: HashSet<Key>,
    strings: IdMap<Key, Node>,
    budget: usize,
    pub is_complete: bool,
}

impl<'p> Solver<'p> {
    pub fn new(program: &'p Program, definitions: &'p Definitions, effort: Effort) -> Self {
        let chunk = &program.chunk;
        let (mut graph, mut names) = (Graph::new(effort.max_objects), Names::default());
        let mut site_keys = Vec::with_capacity(chunk.sites.len());
        for site in &chunk.sites {
            site_keys.push(match site.kind {
                SiteKind::Constant | SiteKind::Name => names.key(&site.key),
                SiteKind::Constructor => {
                    site.key.split(|&byte| byte == 0).for_each(|name| _ = names.key(name));
                    names.key(&site.key)
                }
                _ => Key::UNKNOWN,
            });
        }
        let (summaries, globals) = summarise(chunk);
        let size: usize = summaries.iter().map(|summary| summary.own_size).sum();
        let mut packs = Packs::default();
        let module_names =
            Vec::from_iter(program.declared_by_module().map(|name| names.key(name.as_bytes())));
        let mut solver = Self {
            program,
            definitions,
            tables: Tables::new(&names, chunk.dialect),
            library: Library::new(&mut graph, &mut packs),
            instances: Instances::new(chunk.functions.len(), size),
            variables: Variables::new(chunk),
            assigned_globals: globals
                .iter()
                .map(|site| site_keys[site.index()])
                .chain(module_names)
                .collect(),
            graph,
            names,
            site_keys,
            summaries,
            packs,
            calls: Vec::new(),
            applied: IdSet::default(),
            accessor_calls: IdMap::default(),
            operations: Default::default(),
            records: Vec::new(),
            local_values: Vec::new(),
            strings: IdMap::default(),
            budget: BASE_WORK + effort.work_per_part * size,
            is_complete: false,
        };
        solver.open_library();
        solver.declare_host();
        solver.start_modules();
        solver
    }

    pub fn solve(&mut self) {
        while !self.is_exhausted() {
            if let Some(delta) = self.graph.step() {
                self.apply(&delta);
            } else if let Some(atom) = self.graph.overflow.pop() {
                self.escape_object(atom.object());
            } else if self.meet_demands() {
            } else if let Some(instance) = self.instances.unbuilt.pop_front() {
                build::function(self, instance);
            } else if !(self.settle_copies()
                || self.settle_reads()
                || self.enter_uncalled_function()
                || self.predict_unknown_arithmetic())
            {
                self.is_complete = true;
                return;
            }
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.graph.work > self.budget
    }

    fn apply(&mut self, delta: &Delta) {
        let (mut rest, atoms) = (&delta.uses[..], &delta.atoms[..]);
        while let [user, others @ ..] = rest {
            rest = others;
            self.graph.work += 2 + 2 * atoms.len();
            if delta.kinds.0 != 0 {
                self.apply_kinds(*user, delta.kinds);
            }
            let mut atoms: &[Atom] = atoms;
            while let [atom, others @ ..] = atoms {
                atoms = others;
                self.apply_object(*user, atom.object());
            }
        }
    }

    fn apply_kinds(&mut self, user: Use, kinds: Kinds) {
        let is_unknown = kinds.intersects(Kinds::UNKNOWN);
        match user {
            Use::Read { key, access, into } => self.read_kinds(kinds, key, access, into),
            Use::ReadKey { table, access, into } => self.read_by_kinds(table, kinds, access, into),
            Use::StoreKey { table, value, handlers } => {
                self.store_by_kinds(table, kinds, value, handlers);
            }
            Use::Reveal { field, access, by } if kinds.intersects(by) => self.reveal(field, access),
            Use::Method { call, name } => self.call_method_of_kinds(call, name, kinds),
            Use::Operand { operation, .. } => self.operate(operation),
            Use::Argument { call, rule } => self.apply_to_kinds(call, rule, kinds),
            Use::Anything { into } => self.graph.add_kinds(into, Kinds::UNKNOWN),
            _ if !is_unknown => {}
            Use::Store { key, value, .. } => self.store_into_unknown(key, value),
            Use::Metamethod { into, .. } | Use::Inherit { into, .. } => {
                self.graph.add_kinds(into, Kinds::UNKNOWN);
            }
            Use::Intercept { value, .. } => self.escape(value),
            Use::CopyLoop { target, key, value, .. } => self.store_by(target, key, value, None),
            Use::CopyFrom { target } => {
                let value = self.graph.constant(Kinds::UNKNOWN);
                self.graph.listen(target, Use::Store { key: Key::UNKNOWN, value, handlers: None });
            }
            Use::CopyTo { source } => self.escape_object(Object::Table(source)),
            Use::Call { call, receiver } => self.call_unknown(call, receiver),
            Use::Reveal { .. } | Use::Handler { .. } | Use::Dictionary | Use::Escape => {}
        }
    }

    fn apply_object(&mut self, user: Use, object: Object) {
        match (user, object) {
            (Use::Read { key, access, into }, _) => self.read_object(object, key, access, into),
            (Use::Call { call, receiver }, _) => self.call_object(call, object, receiver),
            (Use::Method { call, name }, _) => self.call_method(call, name, object),
            (Use::Store { key, value, handlers }, Object::Table(table)) => {
                self.store(table, key, value, handlers);
            }
            (Use::Operand { operation, is_left }, Object::Table(table)) => {
                self.operate_on_table(operation, table, is_left);
            }
            (Use::ReadKey { table, access, into }, Object::String(key)) => {
                self.graph.listen(table, Use::Read { key, access, into });
            }
            (Use::StoreKey { table, value, handlers }, Object::String(key)) => {
                self.graph.listen(table, Use::Store { key, value, handlers });
            }
            (Use::Metamethod { event, into }, Object::Table(metatable)) => {
                let values = self.lookup(metatable, event, Access::Raw);
                self.graph.flow_only(values, super::graph::PRESENT, into);
            }
            (Use::Handler { event, into }, Object::Table(table)) => {
                let handlers = self.metamethod(table, event);
                self.graph.flow(handlers, into);
            }
            (Use::Inherit { table, key, into }, _) => self.inherit(table, key, object, into),
            (Use::Intercept { table, key, value, handlers }, _) => {
                self.intercept(table, key, value, handlers, object);
            }
            (Use::CopyLoop { source, target, key, value }, _) => {
                if self.library.is_next(object) {
                    self.graph.listen(source, Use::CopyFrom { target });
                } else {
                    self.store_by(target, key, value, None);
                }
            }
            (Use::CopyFrom { target }, Object::Table(source)) => {
                self.graph.listen(target, Use::CopyTo { source });
            }
            (Use::CopyTo { source }, Object::Table(target)) => self.copy_fields(source, target),
            (Use::Argument { call, rule }, _) => self.apply_to_object(call, rule, object),
            (Use::Store { key, value, .. }, Object::Host(_)) => self.store_into_unknown(key, value),
            (
                Use::CopyFrom { .. } | Use::CopyTo { .. } | Use::Metamethod { .. },
                Object::Host(_),
            ) => self.apply_kinds(user, Kinds::UNKNOWN),
            (Use::Dictionary, Object::Table(table)) => {
                self.tables.all[table.0 as usize].is_dictionary = true;
            }
            (Use::Escape, _) => self.escape_object(object),
            _ => {}
        }
    }

    /// The set of one constant string.
    pub fn string(&mut self, key: Key) -> Node {
        *self.strings.entry(key).or_insert_with(|| self.graph.single(Object::String(key)))
    }

    /// Hands the values of `node` to code outside the program.
    pub fn escape(&mut self, node: Node) {
        self.graph.listen(node, Use::Escape);
    }

    fn escape_object(&mut self, object: Object) {
        match object {
            Object::Table(table) => self.escape_table(table),
            Object::Closure(closure) => self.escape_closure(closure),
            Object::Coroutine(coroutine) | Object::Wrapper(coroutine) => {
                self.escape_coroutine(coroutine);
            }
            Object::Builtin(_) | Object::String(_) | Object::File | Object::Host(_) => {}
        }
    }
}
