//! Reads and stores of tables, globals and cells, and the instructions that make objects.

use mua_analysis::flow::{Kinds, Table, TableId};
use mua_analysis::ir::{MAX_FIELD_NAME, SiteId};

use super::control::Open;
use super::{Builder, Prediction};
use crate::baseline::Operation;
use crate::explain::Outcome;
use crate::ir::{Check, Event, Generic, Lookup, Op, Type, ValueId};
use crate::symbols::{Constant, Name};

/// The bits of a key, where nothing but its table's bounds limits it.
const ANY_KEY: u8 = 64;

impl Builder<'_, '_> {
    /// Builds the current instruction, and gives its result if it has one that is not stored yet.
    pub(super) fn table_instruction(
        &mut self,
        mut operands: Vec<ValueId>,
    ) -> Option<Option<ValueId>> {
        let (closure, function) = (self.frame().closure, self.frame().function);
        let (op, proven) = match self.current().operation {
            Operation::GetField => {
                return self.get_field(operands[0], self.symbols.name_at(self.site));
            }
            Operation::GetIndex => return self.get_index(operands[0], operands[1]),
            Operation::SetField => return self.set_field(operands).map(|()| None),
            Operation::SetIndex => return self.set_index(operands).map(|()| None),
            Operation::GetGlobal => {
                let value = self.pure(
                    Op::GetGlobal(self.symbols.name_at(self.site), function),
                    vec![closure],
                    Type::ANY,
                );
                return Some(Some(self.predict_result(value, 0)));
            }
            Operation::SetGlobal => {
                operands.insert(0, closure);
                (Op::SetGlobal(self.symbols.name_at(self.site), function), None)
            }
            Operation::GetCell(local) => {
                let cell = self.expect(operands[0], Type::CELL)?;
                let value = self.pure(Op::GetCell(local), vec![cell], Type::ANY);
                self.predict(value, self.plan.facts.local(local));
                return Some(Some(value));
            }
            Operation::SetCell(local) => {
                operands[0] = self.expect(operands[0], Type::CELL)?;
                (Op::SetCell(local), None)
            }
            Operation::NewCell => (Op::NewCell, Some(Type::CELL)),
            Operation::Closure(inner) => {
                operands.insert(0, closure);
                (Op::NewClosure { function: inner, creator: function }, Some(Type::CLOSURE))
            }
            _ => return self.constructor(operands),
        };
        match proven {
            Some(proven) => Some(Some(self.pure(op, operands, proven))),
            None => self.emit(op, operands).map(|()| None),
        }
    }

    fn constructor(&mut self, mut operands: Vec<ValueId>) -> Option<Option<ValueId>> {
        let layout = |this: &mut Self| this.symbols.layout_at(this.plan.chunk, this.site);
        let op = match self.current().operation {
            Operation::Table { .. } => {
                operands.insert(0, self.graph.nil());
                Op::NewTable(layout(self))
            }
            Operation::BlankTable { room } => Op::BlankTable { layout: layout(self), room },
            Operation::Data(position) => Op::Data { function: self.frame().function, position },
            Operation::ArgumentTable if self.frames.len() == 1 => Op::ArgumentTable,
            Operation::ArgumentTable => return self.exit(),
            _ => return self.initialize(operands).map(|()| None),
        };
        let table = self.pure(op, operands, Type::TABLE);
        Some(Some(self.predict_result(table, 0)))
    }

    fn initialize(&mut self, mut operands: Vec<ValueId>) -> Option<()> {
        operands[0] = self.expect(operands[0], Type::TABLE)?;
        let op = match self.current().operation {
            Operation::InitializeField { position } => Op::InitializeField { position },
            Operation::InitializeElement { before } => Op::InitializeElement { before },
            Operation::InitializeKeyed { before } => Op::InitializeKeyed { before },
            Operation::InitializeRest { before, rest } => match self.take_rest(&mut operands, rest)
            {
                Open::Varargs => Op::InitializeVarargs { before },
                open => {
                    operands = self.packed(operands, open);
                    Op::InitializeRest { before }
                }
            },
            _ => unreachable!("`step` has the other instructions"),
        };
        self.frame_mut().results = None;
        self.emit(op, operands)
    }

    /// Why an access to an object with this prediction is left to the runtime, if it is.
    fn generic_reason(&self, object: &Prediction) -> Option<&'static str> {
        if self.plan.chunk.dialect == mua_analysis::Dialect::Mini
            && self.plan.options.runs(crate::Pass::Specialise)
        {
            None
        } else if object.may_be(Kinds::USERDATA) {
            Some("the object may be a userdata")
        } else if !object.may_be(Kinds::TABLE | Kinds::STRING) {
            Some("nothing is known of the object")
        } else {
            self.handlers().may_be(Kinds::FUNCTION).then_some("a metamethod may run")
        }
    }

    fn get_field(&mut self, object: ValueId, name: Name) -> Option<Option<ValueId>> {
        let prediction = self.operand(object, 0);
        if let Some(handlers) = self.sole_metamethod(&prediction, Event::Index)
            && self.symbols.bytes(name).len() <= MAX_FIELD_NAME
        {
            let key = self.graph.any_constant(Constant::String(name), self.symbols);
            return self
                .read_with_handler(Generic::GetField, [object, key], &handlers)
                .map(|()| None);
        }
        if let Some(reason) = self.generic_reason(&prediction) {
            return Some(Some(self.generic(Generic::GetField, vec![object], Type::ANY, reason)));
        }
        self.read_field(object, name, &prediction).map(Some)
    }

    fn read_field(
        &mut self,
        object: ValueId,
        name: Name,
        prediction: &Prediction,
    ) -> Option<ValueId> {
        let is_lua = self.plan.chunk.dialect == mua_analysis::Dialect::Lua;
        let (object, lookup) = if prediction.is(Kinds::STRING) && is_lua {
            (self.expect(object, Type::STRING)?, Lookup::String)
        } else if prediction.may_be(Kinds::STRING) && is_lua {
            let (facts, bytes) = (self.plan.facts, self.symbols.bytes(name));
            let is_own = |&table: &TableId| facts.table(table).field(bytes).is_some();
            match prediction.tables.iter().any(is_own) {
                true => (object, Lookup::Defaulted),
                false => (object, Lookup::Inherited),
            }
        } else {
            (self.expect(object, Type::TABLE)?, self.lookup(prediction, name))
        };
        let value = self.pure(Op::GetField(name, lookup), vec![object], Type::ANY);
        let mut result = Prediction::of(self.plan.facts.result(self.site));
        // An inlined body may know more of the object than the site does.
        if prediction.is_complete && prediction.is(Kinds::TABLE) {
            let found = prediction
                .tables
                .iter()
                .flat_map(|&table| self.plan.facts.table(table).lookup(self.symbols.bytes(name)));
            let mut all = Prediction { is_complete: true, ..Prediction::default() };
            for found in found {
                all.kinds = all.kinds | found.values.likely();
                all.is_complete &= !found.values.is_unknown();
                all.tables.extend(found.values.tables());
                all.functions.extend(found.values.functions());
            }
            if result.is_complete && all.kinds != Kinds::NONE {
                result.narrow(&all);
            }
        }
        self.set_prediction(value, result.into());
        Some(value)
    }

    /// Where `name` is predicted to be, in a table with this prediction.
    fn lookup(&mut self, prediction: &Prediction, name: Name) -> Lookup {
        let (facts, bytes) = (self.plan.facts, self.symbols.bytes(name));
        let tables = || prediction.tables.iter().map(|&table| facts.table(table));
        let inherits = |table: Table<'_>| table.lookup(bytes).iter().any(|found| found.depth > 0);
        if prediction.tables.is_empty() {
            Lookup::Own
        } else if tables().all(|table| table.library().is_some_and(|library| library != "_G")) {
            Lookup::Library
        } else if tables().any(|table| table.is_dictionary()) && !tables().any(inherits) {
            match self.own_lookup(prediction, name) {
                Lookup::Own => Lookup::Hashed,
                record => record,
            }
        } else if tables().all(|table| table.field(bytes).is_none()) {
            let mut metatables = tables().flat_map(|table| table.metatables().tables());
            match metatables.any(|&metatable| self.is_made_for_each_object(metatable)) {
                true => Lookup::Class,
                false => Lookup::Inherited,
            }
        } else if tables().any(|table| table.lookup(bytes).len() > 1) {
            // A class has a default for it, so nil in the table itself is no surprise.
            Lookup::Defaulted
        } else {
            self.own_lookup(prediction, name)
        }
    }

    /// Whether `metatable` is like `{ __index = Class }` in a function that makes objects.
    fn is_made_for_each_object(&self, metatable: TableId) -> bool {
        let metatable = self.plan.facts.table(metatable);
        let is_in_function = |site: SiteId| {
            self.plan.chunk.function(self.plan.chunk.site(site).function).first_line != 0
        };
        metatable.constructor().is_some_and(is_in_function)
            && metatable.names().all(|name| name.starts_with(b"__"))
    }

    /// A place in the layout that all of the predicted tables begin with, or else `Own`.
    fn own_lookup(&mut self, prediction: &Prediction, name: Name) -> Lookup {
        let mut common: Option<Vec<Name>> = None;
        if !prediction.is_complete || self.symbols.is_event(name) {
            return Lookup::Own;
        }
        for &table in &prediction.tables {
            let Some(site) = self.plan.facts.table(table).constructor() else { return Lookup::Own };
            let layout = self.symbols.layout_at(self.plan.chunk, site);
            let names = self.symbols.names(layout);
            let common = common.get_or_insert_with(|| names.to_vec());
            common.truncate(
                common.iter().zip(names).take_while(|(left, right)| left == right).count(),
            );
        }
        let common = common.unwrap_or_default();
        match common.iter().position(|&field| field == name) {
            Some(position) => Lookup::Record(self.symbols.layout(common), position as u32),
            None => Lookup::Own,
        }
    }

    fn set_field(&mut self, mut operands: Vec<ValueId>) -> Option<()> {
        let (name, prediction) = (self.symbols.name_at(self.site), self.operand(operands[0], 0));
        if let Some(handlers) = self.sole_metamethod(&prediction, Event::NewIndex)
            && self.symbols.bytes(name).len() <= MAX_FIELD_NAME
        {
            let key = self.graph.any_constant(Constant::String(name), self.symbols);
            return self.store_with_handler([operands[0], key, operands[1]], &handlers);
        }
        if let Some(reason) = self.generic_reason(&prediction) {
            self.note(Outcome::Generic, format!("the store is left to the runtime: {reason}"));
            return self.emit(Op::Generic(Generic::SetField), operands);
        }
        operands[0] = self.expect(operands[0], Type::TABLE)?;
        let lookup = self.own_lookup(&prediction, name);
        self.emit(Op::SetField(name, lookup), operands)
    }

    /// As `generic_reason`, for a computed key. An unknown object is then most likely a table.
    fn index_reason(&self, object: &Prediction) -> Option<&'static str> {
        let is_unknown =
            object.kinds == Kinds::NONE && self.plan.options.runs(crate::Pass::Specialise);
        let is_string = object.is(Kinds::STRING).then_some("the object is a string");
        is_string.or(self.generic_reason(object).filter(|_| !is_unknown))
    }

    /// The key as an integer or a number, if it is predicted to be one.
    fn key(&mut self, key: ValueId) -> Option<ValueId> {
        let prediction = self.operand(key, 1);
        // A key may well be nil in a read, which then gives nil.
        if !prediction.kinds.is_only(Kinds::NUMBER)
            || !prediction.is_complete && !self.type_of(key).is(Type::NUMBER)
        {
            return Some(key);
        }
        let number = self.expect(key, Type::NUMBER)?;
        let is_fraction = self.graph.as_number(number).is_some_and(|number| number.fract() != 0.0);
        if !prediction.is(Kinds::INTEGER) || is_fraction {
            return Some(number);
        }
        Some(self.pure(Op::ToKey(ANY_KEY), vec![number], Type::NUMBER))
    }

    fn get_index(&mut self, object: ValueId, key: ValueId) -> Option<Option<ValueId>> {
        let prediction = self.operand(object, 0);
        if let Some(handlers) = self.sole_metamethod(&prediction, Event::Index) {
            return self
                .read_with_handler(Generic::GetIndex, [object, key], &handlers)
                .map(|()| None);
        }
        if let Some(reason) = self.index_reason(&prediction) {
            return Some(Some(self.generic(
                Generic::GetIndex,
                vec![object, key],
                Type::ANY,
                reason,
            )));
        }
        if let Some(Constant::String(name)) = self.graph.value(key).constant
            && self.symbols.bytes(name).len() <= MAX_FIELD_NAME
        {
            return self.read_field(object, name, &prediction).map(Some);
        }
        let (table, key) = (self.expect(object, Type::TABLE)?, self.key(key)?);
        let value = self.pure(Op::GetIndex, vec![table, key], Type::ANY);
        Some(Some(self.predict_result(value, 0)))
    }

    fn set_index(&mut self, operands: Vec<ValueId>) -> Option<()> {
        let prediction = self.operand(operands[0], 0);
        let is_watched =
            prediction.tables.iter().any(|&table| self.plan.facts.table(table).library().is_some());
        if let Some(reason) =
            self.index_reason(&prediction).or(is_watched.then_some("the table is the library's"))
        {
            self.note(Outcome::Generic, format!("the store is left to the runtime: {reason}"));
            return self.emit(Op::Generic(Generic::SetIndex), operands);
        }
        let (table, key) = (self.expect(operands[0], Type::TABLE)?, self.key(operands[1])?);
        let holds_tables = |&table: &TableId| {
            self.plan.facts.table(table).elements().kinds().intersects(Kinds::TABLE)
        };
        let is_plain_table = prediction.is_complete && !prediction.tables.iter().any(holds_tables);
        let is_plain_value = self.type_of(operands[2]).is(Type::NUMBER.join(Type::BOOLEAN));
        let is_plain = is_plain_table && is_plain_value && self.type_of(key).range().is_some();
        self.emit(
            if is_plain { Op::SetPlainElement } else { Op::SetIndex },
            vec![table, key, operands[2]],
        )
    }

    /// Guards that `value` is an integer, as an intrinsic needs.
    pub(super) fn integer(&mut self, value: ValueId) -> Option<ValueId> {
        let number = self.guard(value, Check::Type(Type::NUMBER))?;
        Some(self.pure(Op::ToKey(ANY_KEY), vec![number], Type::NUMBER))
    }
}
