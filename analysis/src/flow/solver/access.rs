//! Reads and stores, through `__index` and `__newindex`.

use super::tables::{Field, FieldId, Watcher};
use super::{Solver, Use, Writer};
use crate::flow::graph::{ANY_STRING, NILS, Node, Object};
use crate::flow::keys::Key;
use crate::flow::{Kinds, TableId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::flow) enum Access {
    Raw,
    /// With metamethods.
    Full,
}

/// The keys that are neither numbers nor strings.
const OTHER_KEYS: Kinds =
    Kinds(Kinds::BOOLEAN.0 | Kinds::TABLE.0 | Kinds::FUNCTION.0 | Kinds::USERDATA.0);
const KEY_CLASSES: [(Kinds, Key); 3] =
    [(Kinds::NUMBER, Key::NUMBER), (ANY_STRING, Key::STRING), (OTHER_KEYS, Key::OTHER)];

impl Solver<'_> {
    /// What the values of `table` have under `key`.
    pub fn read(&mut self, table: Node, key: Key, access: Access) -> Node {
        let into = self.graph.node();
        self.graph.listen(table, Use::Read { key, access, into });
        into
    }

    /// What the values of `table` have under the values of `key`.
    pub fn read_by(&mut self, table: Node, key: Node, access: Access) -> Node {
        let into = self.graph.node();
        self.graph.listen(key, Use::ReadKey { table, access, into });
        into
    }

    pub fn store_by(&mut self, table: Node, key: Node, value: Node, handlers: Option<Node>) {
        self.graph.listen(key, Use::StoreKey { table, value, handlers });
        let others = self.graph.filtered(key, OTHER_KEYS | Kinds::FRACTION);
        self.graph.listen(table, Use::Store { key: Key::KEYS, value: others, handlers: None });
    }

    /// A set for the `__newindex` metamethods of a store, if the program has any.
    pub fn store_handlers(&mut self) -> Option<Node> {
        self.tables.new_index.map(|_| self.graph.node())
    }

    pub(super) fn read_by_kinds(&mut self, table: Node, kinds: Kinds, access: Access, into: Node) {
        for (class, key) in KEY_CLASSES {
            if kinds.intersects(class | Kinds::UNKNOWN) {
                self.graph.listen(table, Use::Read { key, access, into });
            }
        }
        if kinds.intersects(NILS) {
            self.graph.add_kinds(into, Kinds::ABSENT);
        }
    }

    pub(super) fn store_by_kinds(
        &mut self,
        table: Node,
        kinds: Kinds,
        value: Node,
        handlers: Option<Node>,
    ) {
        if kinds.intersects(Kinds::STRING) {
            self.graph.listen(table, Use::Dictionary);
        }
        for (class, key) in KEY_CLASSES.into_iter().chain([(Kinds::UNKNOWN, Key::UNKNOWN)]) {
            if kinds.intersects(class) {
                self.graph.listen(table, Use::Store { key, value, handlers });
            }
        }
    }

    pub(super) fn read_kinds(&mut self, kinds: Kinds, key: Key, access: Access, into: Node) {
        if kinds.intersects(Kinds::UNKNOWN) {
            self.graph.add_kinds(into, Kinds::UNKNOWN);
        }
        if kinds.intersects(Kinds::STRING) && access == Access::Full {
            self.read_object(Object::Table(self.library.string), key, access, into);
        }
    }

    pub(super) fn read_object(&mut self, object: Object, key: Key, access: Access, into: Node) {
        let table = match object {
            Object::Table(table) => table,
            Object::File if access == Access::Full => self.library.file,
            Object::Host(object) => {
                let values = self.read_host(object, key);
                return self.graph.flow(values, into);
            }
            _ => return,
        };
        let values = self.lookup(table, key, access);
        self.graph.flow(values, into);
    }

    /// What a read of `key` from one table gives.
    pub fn lookup(&mut self, table: TableId, key: Key, access: Access) -> Node {
        let id = self.field(table, key);
        let field = self.tables.field_mut(id);
        if let Some(node) = field.reads[access as usize] {
            return node;
        }
        let (node, stored) = (self.graph.node(), field.stored);
        field.reads[access as usize] = Some(node);
        self.graph.add_kinds(node, Kinds::ABSENT);
        match key {
            Key::KEYS => self.watch(table, Watcher::Keys(node)),
            Key::METATABLE => self.graph.flow(stored, node),
            Key::NUMBER | Key::STRING | Key::OTHER => {
                self.watch(table, Watcher::Values(key, node));
                self.reveal(id, access);
            }
            _ => {
                self.graph.flow(stored, node);
                self.tables.waiting_reads.push((id, access));
            }
        }
        node
    }

    /// Extends each deferred read to `__index` and computed keys, unless the table surely has the
    /// field itself. Tells whether any was deferred.
    pub(super) fn settle_reads(&mut self) -> bool {
        let reads = std::mem::take(&mut self.tables.waiting_reads);
        for &(id, access) in &reads {
            let &Field { table, key, stored, is_initial, .. } = self.tables.field(id);
            let kinds = self.graph.kinds(stored).without(Kinds::ABSENT | Kinds::UNKNOWN);
            let is_library = is_initial && self.tables.get(table).library.is_some();
            if key.is_name() && kinds == Kinds::FUNCTION || is_library {
                self.graph.listen(stored, Use::Reveal { field: id, access, by: Kinds::NIL });
            } else if is_initial {
                self.read_computed(id, access);
                let by = NILS | Kinds::UNKNOWN;
                self.graph.listen(stored, Use::Reveal { field: id, access, by });
            } else {
                self.reveal(id, access);
            }
        }
        !reads.is_empty()
    }

    /// Extends a read of a constant key to what is stored under keys that are not constant.
    fn read_computed(&mut self, id: FieldId, access: Access) {
        let &Field { table, key, reads, .. } = self.tables.field(id);
        let Some(into) = reads[access as usize] else { return };
        if key.is_name() || key.is_position() {
            let computed =
                self.stored(table, if key.is_name() { Key::STRING } else { Key::NUMBER });
            self.graph.flow(computed, into);
            let unknown = self.field(table, Key::UNKNOWN);
            let stored = self.tables.field(unknown).stored;
            self.graph.listen(stored, Use::Anything { into });
        }
    }

    /// Extends a read to what it finds when the field is absent: computed keys and `__index`.
    pub(super) fn reveal(&mut self, id: FieldId, access: Access) {
        let field = self.tables.field_mut(id);
        let Field { table, key, reads, .. } = *field;
        if std::mem::replace(&mut field.is_revealed[access as usize], true) {
            return;
        }
        self.read_computed(id, access);
        if let (Access::Full, Some(index), Some(into)) =
            (access, self.tables.index, reads[access as usize])
        {
            let parents = self.metamethod(table, index);
            self.graph.listen(parents, Use::Inherit { table, key, into });
        }
    }

    /// What the metatables of `table` have under `event`.
    pub(super) fn metamethod(&mut self, table: TableId, event: Key) -> Node {
        let field = self.field(table, event);
        if let Some(node) = self.tables.field(field).metamethod {
            return node;
        }
        let (into, metatables) = (self.graph.node(), self.stored(table, Key::METATABLE));
        self.tables.field_mut(field).metamethod = Some(into);
        self.graph.listen(metatables, Use::Metamethod { event, into });
        into
    }

    pub(super) fn inherit(&mut self, table: TableId, key: Key, parent: Object, into: Node) {
        if parent.atom().kind() != Kinds::FUNCTION {
            return self.read_object(parent, key, Access::Full, into);
        }
        self.tables.has_index_function = true;
        let arguments = [self.tables.get(table).node, self.key_value(key)];
        let call = self.call_accessor(parent, &arguments);
        let result = self.first_result(call);
        self.graph.flow(result, into);
    }

    pub fn store(&mut self, table: TableId, key: Key, value: Node, handlers: Option<Node>) {
        self.write(table, key, value, Writer::Assignment);
        if let (Some(handlers), Some(event)) = (handlers, self.tables.new_index) {
            let interceptors = self.metamethod(table, event);
            self.graph.listen(interceptors, Use::Intercept { table, key, value, handlers });
        }
    }

    pub(super) fn intercept(
        &mut self,
        table: TableId,
        key: Key,
        value: Node,
        handlers: Node,
        by: Object,
    ) {
        if let Object::Table(other) = by {
            // Only the first link is followed, since a chain may be a cycle.
            self.write(other, key, value, Writer::Assignment);
            if self.tables.stored(other, Key::METATABLE).is_some() {
                self.escape(value);
            }
        } else {
            self.graph.add_atom(handlers, by.atom());
            let arguments = [self.tables.get(table).node, self.key_value(key), value];
            self.call_accessor(by, &arguments);
        }
    }

    pub(super) fn store_into_unknown(&mut self, key: Key, value: Node) {
        if key.is_name() {
            self.tables.stray_names.push(key);
        }
        self.escape(value);
    }
}
