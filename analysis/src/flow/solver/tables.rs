//! Abstract tables and what is stored in them.

use mua_syntax::Dialect;

use super::{Access, InstanceId, Solver};
use crate::flow::graph::{Graph, Node, Object};
use crate::flow::hash::IdMap;
use crate::flow::keys::{Key, Names};
use crate::flow::{Kinds, TableId};
use crate::ir::SiteId;

pub(in crate::flow) const GLOBALS: TableId = TableId(0);

#[derive(Clone, Copy)]
pub(in crate::flow) struct FieldId(u32);

/// What stores into a field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::flow) enum Writer {
    /// The table's constructor, or the library.
    Constructor,
    Assignment,
    /// A loop that copies every field of another table.
    Copy,
}

/// One key of one table. It may only be read.
pub(in crate::flow) struct Field {
    pub table: TableId,
    pub key: Key,
    pub stored: Node,
    pub is_stored: bool,
    pub is_initial: bool,
    pub is_assigned: bool,
    /// What a read gives, by its [`Access`].
    pub(super) reads: [Option<Node>; 2],
    /// Whether such a read looks further than `stored`.
    pub(super) is_revealed: [bool; 2],
    /// What the table's metatables have under this key.
    pub(super) metamethod: Option<Node>,
}

impl Field {
    /// Whether it is a method, or is there from the start, so that a read goes no further.
    pub fn hides(&self, graph: &Graph) -> bool {
        let kinds = graph.kinds(self.stored).without(Kinds::ABSENT | Kinds::UNKNOWN);
        kinds == Kinds::FUNCTION || self.is_initial && !kinds.intersects(Kinds::NIL)
    }
}

/// Something that concerns every field of a table, also those that it has yet to get.
#[derive(Clone, Copy)]
pub(super) enum Watcher {
    /// The values under this class of keys go to the set.
    Values(Key, Node),
    Keys(Node),
    CopyTo(TableId),
    Escape,
}

pub(in crate::flow) struct AbstractTable {
    pub constructor: Option<SiteId>,
    pub library: Option<&'static str>,
    /// The set of just this table.
    pub node: Node,
    pub instance: Option<InstanceId>,
    /// Those that are stored, in order.
    pub fields: Vec<FieldId>,
    pub has_escaped: bool,
    pub is_dictionary: bool,
    watchers: Vec<Watcher>,
}

pub(in crate::flow) struct Tables {
    pub all: Vec<AbstractTable>,
    fields: Vec<Field>,
    positions: IdMap<u64, FieldId>,
    /// The keys `__index` and `__newindex`, if the program has them.
    pub index: Option<Key>,
    pub(super) new_index: Option<Key>,
    /// Whether any `__index` that is used is a function.
    pub has_index_function: bool,
    /// The names that are stored into values that are not known.
    pub stray_names: Vec<Key>,
    pub(super) waiting_reads: Vec<(FieldId, Access)>,
    waiting_copies: Vec<(FieldId, TableId)>,
}

impl Tables {
    pub(super) fn new(names: &Names<'_>, dialect: Dialect) -> Self {
        let event = |name| names.find(name).filter(|_| dialect != Dialect::Mini);
        Self {
            all: Vec::new(),
            fields: Vec::new(),
            positions: IdMap::default(),
            index: event(b"__index"),
            new_index: event(b"__newindex"),
            has_index_function: false,
            stray_names: Vec::new(),
            waiting_reads: Vec::new(),
            waiting_copies: Vec::new(),
        }
    }

    pub fn get(&self, table: TableId) -> &AbstractTable {
        &self.all[table.0 as usize]
    }

    pub fn field(&self, field: FieldId) -> &Field {
        &self.fields[field.0 as usize]
    }

    pub(super) fn field_mut(&mut self, field: FieldId) -> &mut Field {
        &mut self.fields[field.0 as usize]
    }

    /// The field, if anything is stored in it.
    pub fn stored(&self, table: TableId, key: Key) -> Option<&Field> {
        let field = self.field(*self.positions.get(&position(table, key))?);
        field.is_stored.then_some(field)
    }
}

fn position(table: TableId, key: Key) -> u64 {
    (table.0 as u64) << 32 | key.0 as u64
}

impl Solver<'_> {
    pub fn new_table(
        &mut self,
        constructor: Option<SiteId>,
        instance: Option<InstanceId>,
    ) -> TableId {
        let table = TableId(self.tables.all.len() as u32);
        self.tables.all.push(AbstractTable {
            constructor,
            library: None,
            node: self.graph.single(Object::Table(table)),
            instance,
            fields: Vec::new(),
            has_escaped: false,
            is_dictionary: false,
            watchers: Vec::new(),
        });
        table
    }

    pub(super) fn field(&mut self, table: TableId, key: Key) -> FieldId {
        self.graph.work += 4;
        let Tables { positions, fields, .. } = &mut self.tables;
        *positions.entry(position(table, key)).or_insert_with(|| {
            fields.push(Field {
                table,
                key,
                stored: self.graph.node(),
                is_stored: false,
                is_initial: false,
                is_assigned: false,
                reads: [None; 2],
                is_revealed: [false; 2],
                metamethod: None,
            });
            FieldId(fields.len() as u32 - 1)
        })
    }

    /// The set of what is stored under exactly `key`.
    pub(super) fn stored(&mut self, table: TableId, key: Key) -> Node {
        let field = self.field(table, key);
        self.tables.field(field).stored
    }

    /// Stores into the table itself.
    pub fn write(&mut self, table: TableId, key: Key, value: Node, writer: Writer) {
        let id = self.field(table, key);
        let field = self.tables.field_mut(id);
        field.is_initial |= writer == Writer::Constructor;
        field.is_assigned |= writer == Writer::Assignment;
        self.graph.flow(value, field.stored);
        if key == Key::UNKNOWN {
            // A read by name gives it as an unknown value.
            self.graph.listen(value, super::Use::Escape);
        }
        if !std::mem::replace(&mut field.is_stored, true) {
            let own = &mut self.tables.all[table.0 as usize];
            own.fields.push(id);
            for watcher in own.watchers.clone() {
                self.notify(watcher, id);
            }
        }
    }

    pub(super) fn watch(&mut self, table: TableId, watcher: Watcher) {
        let own = &mut self.tables.all[table.0 as usize];
        own.watchers.push(watcher);
        for field in own.fields.clone() {
            self.notify(watcher, field);
        }
    }

    fn notify(&mut self, watcher: Watcher, field: FieldId) {
        self.graph.work += 1;
        let &Field { key, stored, .. } = self.tables.field(field);
        match watcher {
            Watcher::Values(class, into) => {
                let is_in_class = key == class
                    || key == Key::UNKNOWN
                    || class == Key::NUMBER && key.is_position()
                    || class == Key::STRING && key.is_name();
                if is_in_class {
                    self.graph.flow(stored, into);
                }
            }
            Watcher::Keys(into) if key == Key::KEYS => self.graph.flow(stored, into),
            Watcher::Keys(_) if key == Key::METATABLE || key == Key::OTHER => {}
            Watcher::Keys(into) => {
                let value = self.key_value(key);
                self.graph.flow(value, into);
            }
            Watcher::CopyTo(_) if key == Key::METATABLE => {}
            Watcher::CopyTo(target) => self.tables.waiting_copies.push((field, target)),
            Watcher::Escape => self.escape(stored),
        }
    }

    /// The values that `key` stands for.
    pub(super) fn key_value(&mut self, key: Key) -> Node {
        match key {
            _ if key.is_name() => self.string(key),
            _ if key.is_position() || key == Key::NUMBER => self.graph.constant(Kinds::INTEGER),
            Key::STRING => self.graph.constant(Kinds::STRING),
            _ => self.graph.constant(Kinds::UNKNOWN),
        }
    }

    pub(super) fn copy_fields(&mut self, source: TableId, target: TableId) {
        if source != target {
            self.tables.all[target.0 as usize].is_dictionary = true;
            self.watch(source, Watcher::CopyTo(target));
        }
    }

    /// Copies the fields that wait for it, and tells whether there were any.
    pub(super) fn settle_copies(&mut self) -> bool {
        let copies = std::mem::take(&mut self.tables.waiting_copies);
        for &(field, target) in &copies {
            let &Field { key, stored, .. } = self.tables.field(field);
            if !self.overrides(target, key) && !self.is_exhausted() {
                self.write(target, key, stored, Writer::Copy);
            }
        }
        !copies.is_empty()
    }

    /// Whether `table` replaces what it copies from a parent under `key`: with a method of its own,
    /// or, being a class, with a link such as `__index` or `super`.
    fn overrides(&self, table: TableId, key: Key) -> bool {
        let own = self.tables.stored(table, key).filter(|own| own.is_assigned && key.is_name());
        let Some(own) = own else { return false };
        let kinds = self.graph.kinds(own.stored).without(Kinds::ABSENT | Kinds::UNKNOWN);
        let index = self.tables.index.and_then(|index| self.tables.stored(table, index));
        kinds == Kinds::FUNCTION || kinds == Kinds::TABLE && index.is_some()
    }

    pub(super) fn escape_table(&mut self, table: TableId) {
        let own = &mut self.tables.all[table.0 as usize];
        if own.has_escaped || own.library.is_some() && table != GLOBALS {
            return;
        }
        own.has_escaped = true;
        self.watch(table, Watcher::Escape);
        let unknown = self.graph.constant(Kinds::UNKNOWN);
        self.write(table, Key::UNKNOWN, unknown, Writer::Copy);
    }
}
