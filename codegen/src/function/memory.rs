//! Reads and stores of tables, globals and cells, and the instructions that make objects.

use mua_optimizer::Name;
use mua_optimizer::ir::Representation::{Cell, Closure, Float, Integer, Record, Table, View};
use mua_optimizer::ir::{Assumption, Instruction, Lookup, Op, Type, ValueId};

use super::Printer;
use super::values::{Given, site};
use crate::data::constant_table;

impl Printer<'_, '_> {
    /// The site whose cache `instruction` looks `name` up through.
    fn cache(&mut self, instruction: &Instruction, name: Name) -> String {
        let function = match instruction.op {
            Op::GetGlobal(_, function) | Op::SetGlobal(_, function) => function,
            _ => self.graph.function,
        };
        // An event's cache must not share a site with a read of a field that has its name.
        if matches!(instruction.op, Op::Handler(..)) {
            return site(self.tables.name(self.context.optimized.symbols.bytes(name), function));
        }
        site(self.tables.cache(
            self.context.optimized.symbols.bytes(name),
            function,
            instruction.site,
            instruction.inlined,
        ))
    }

    fn is_plain(&self, value: ValueId) -> bool {
        self.graph.type_of(value).is(Type::NUMBER.join(Type::BOOLEAN))
    }

    pub(super) fn memory(&mut self, instruction: &Instruction) {
        let (operands, results) = (&instruction.operands[..], &instruction.results[..]);
        let (attempt, held) = match instruction.op {
            Op::GetField(name, lookup) => return self.get_field(instruction, name, lookup),
            Op::SetField(name, lookup) => return self.set_field(instruction, name, lookup),
            Op::GetIndex | Op::RawIndex => return self.get_index(instruction),
            Op::GetCell(_) => {
                return self.define(
                    results[0],
                    format!("{}.get(vm)", self.read(operands[0], Cell)),
                    Given::As(View),
                );
            }
            Op::SetCell(_) => {
                return self.line(&format!(
                    "{}.set({});",
                    self.read(operands[0], Cell),
                    self.owned(operands[1])
                ));
            }
            Op::Lacks(event) => {
                return self.exit_if(&format!(
                    "!vm.lacks_event({}, Event::{event:?})",
                    self.table(operands[0])
                ));
            }
            Op::Event(name, event) => {
                let at = self.cache(instruction, name);
                return self.define(
                    results[0],
                    format!(
                        "vm.present_event({}, Event::{event:?}, {at})",
                        self.table(operands[0])
                    ),
                    Given::As(View),
                );
            }
            Op::Handler(name, event) => {
                let at = self.cache(instruction, name);
                return self.define(
                    results[0],
                    format!("vm.handler({}, Event::{event:?}, {at})", self.table(operands[0])),
                    Given::As(View),
                );
            }
            Op::NextEntry => {
                let (table, cursor) = (self.table(operands[0]), self.integer(operands[1]));
                self.line(&format!(
                    "let ({}) = vm.next_entry({table}, {cursor});",
                    self.join(results, Self::name)
                ));
                return results
                    .iter()
                    .zip([Integer, View, View])
                    .for_each(|(&result, held)| self.settle(result, Given::As(held)));
            }
            Op::GetGlobal(name, _) => {
                let at = self.cache(instruction, name);
                return self.read_by(instruction, "global", &at);
            }
            Op::SetGlobal(name, _) => (
                format!(
                    "vm.try_set_global({}, {})",
                    self.cache(instruction, name),
                    self.owned(operands[1])
                ),
                View,
            ),
            Op::SetIndex | Op::SetPlainElement => {
                let (method, held) = match self.representation(operands[1]) {
                    Integer if instruction.op == Op::SetPlainElement => ("plain_element", Integer),
                    Integer => ("element", Integer),
                    Float => ("number_key", Float),
                    _ => ("index", View),
                };
                let (table, key) = (self.table(operands[0]), self.read(operands[1], held));
                (format!("vm.try_set_{method}({table}, {key}, {})", self.owned(operands[2])), View)
            }
            Op::CheckLayout(layout) => {
                let (count, constructor) = (
                    self.context.optimized.symbols.names(layout).len(),
                    self.tables.layout(layout),
                );
                (
                    format!(
                        "vm.record::<{count}>({}, {})",
                        self.table(operands[0]),
                        site(self.tables.copy(constructor))
                    ),
                    Record,
                )
            }
            Op::Metatable => (format!("{}.metatable(vm)", self.table(operands[0])), Table),
            Op::Inherited(name) => {
                let at = self.cache(instruction, name);
                return self.read_by(
                    instruction,
                    "inherited",
                    &format!("{}, {at}", self.table(operands[0])),
                );
            }
            _ => return self.construct(instruction),
        };
        self.attempt(results, &attempt, Given::As(held));
    }

    /// Defines the result of a read by `vm.PREFIX_METHOD(ARGUMENTS)`, in the form for its assumption.
    fn read_by(&mut self, read: &Instruction, method: &str, arguments: &str) {
        match read.assumption {
            Assumption::None => self.attempt(
                &read.results,
                &format!("vm.try_{method}({arguments})"),
                Given::As(View),
            ),
            Assumption::Present => self.define(
                read.results[0],
                format!("vm.present_{method}({arguments})"),
                Given::As(View),
            ),
            Assumption::Number => self.define(
                read.results[0],
                format!("vm.number_{method}({arguments})"),
                Given::As(Float),
            ),
        }
    }

    fn get_field(&mut self, read: &Instruction, name: Name, lookup: Lookup) {
        let (object, results) = (read.operands[0], &read.results[..]);
        if let (Lookup::Record(_, position), Some(record)) =
            (lookup, read.operands.get(1).map(|&record| self.name(record)))
        {
            return match read.assumption {
                Assumption::Number => self.define(
                    results[0],
                    format!("{record}.number({position})"),
                    Given::As(Float),
                ),
                Assumption::Present => self.define(
                    results[0],
                    format!("{record}.get(vm, {position})"),
                    Given::As(View),
                ),
                Assumption::None => {
                    let attempt =
                        format!("{record}.try_get(vm, {position}, {})", self.cache(read, name));
                    self.attempt(results, &attempt, Given::As(View));
                }
            };
        }
        let at = self.cache(read, name);
        let (method, arguments) = match lookup {
            Lookup::Defaulted if self.representation(object) != Table => {
                ("any_field", format!("{}, {at}", self.view(object)))
            }
            Lookup::Own | Lookup::Defaulted | Lookup::Record(..) => {
                ("field", format!("{}, {at}", self.table(object)))
            }
            Lookup::Hashed => ("entry", format!("{}, {at}", self.table(object))),
            Lookup::Inherited if self.representation(object) == Table => {
                ("table_method", format!("{}, {at}", self.table(object)))
            }
            Lookup::Inherited => ("any_method", format!("{}, {at}", self.view(object))),
            Lookup::Library => ("library_field", format!("{}, {at}", self.view(object))),
            Lookup::String => ("string_method", at),
            Lookup::Class => {
                let index = site(self.tables.name(b"__index", self.graph.function));
                ("class_method", format!("{}, {at}, {index}", self.table(object)))
            }
        };
        self.read_by(read, method, &arguments);
    }

    fn set_field(&mut self, store: &Instruction, name: Name, lookup: Lookup) {
        let (value, plain) = (
            self.owned(store.operands[1]),
            if self.is_plain(store.operands[1]) { "_plain" } else { "" },
        );
        let attempt = match (lookup, store.operands.get(2).map(|&record| self.name(record))) {
            (Lookup::Record(_, position), Some(record)) => match store.assumption {
                Assumption::Number => {
                    return self.line(&format!("{record}.replace_number({position}, {value});"));
                }
                Assumption::Present => {
                    return self.line(&format!("{record}.replace({position}, {value});"));
                }
                Assumption::None => format!(
                    "{record}.try_set{plain}(vm, {position}, {}, {value})",
                    self.cache(store, name)
                ),
            },
            _ => {
                let at = self.cache(store, name);
                format!("vm.try_set{plain}_field({}, {at}, {value})", self.table(store.operands[0]))
            }
        };
        self.attempt(&[], &attempt, Given::As(View));
    }

    fn get_index(&mut self, read: &Instruction) {
        let (table, key, result) =
            (self.table(read.operands[0]), read.operands[1], read.results[0]);
        let raw = match (self.representation(key), read.assumption) {
            (Integer, Assumption::Number) => {
                format!("{table}.number_at(vm, {})", self.integer(key))
            }
            (_, Assumption::Number) => format!("vm.number_at_number({table}, {})", self.float(key)),
            (Integer, _) => format!("{table}.get_integer(vm, {})", self.integer(key)),
            (Float, _) => format!("vm.present_number({table}, {})", self.float(key)),
            _ if self.graph.is_likely_name(key) => {
                format!("vm.present_name({table}, {})", self.view(key))
            }
            _ => format!("vm.present_index({table}, {})", self.view(key)),
        };
        match (read.op, read.assumption) {
            (_, Assumption::Number) => self.define(result, raw, Given::As(Float)),
            (Op::GetIndex, Assumption::None) => {
                self.attempt(
                    &[result],
                    &format!("vm.or_inherited({raw}, {table}, {})", self.view(key)),
                    Given::As(View),
                );
            }
            _ => self.define(result, raw, Given::As(View)),
        }
    }

    fn construct(&mut self, instruction: &Instruction) {
        let operands = &instruction.operands[..];
        let outcome = match instruction.op {
            Op::NewTable(layout) => {
                let at = site(self.tables.layout(layout));
                let (fields, elements) =
                    operands[1..].split_at(self.context.optimized.symbols.names(layout).len());
                let fields = self.join(fields, Self::owned);
                let table = match elements {
                    [] => format!("vm.construct_record({at}, [{fields}])"),
                    _ => format!(
                        "vm.construct_sequence({at}, [{fields}], [{}])",
                        self.join(elements, Self::owned)
                    ),
                };
                match self.graph.type_of(operands[0]).is(Type::NIL) {
                    true => table,
                    false => format!("with_metatable({table}, {})", self.table(operands[0])),
                }
            }
            Op::NewClosure { function, .. } => {
                format!(
                    "vm.inner_closure({}, {}, {})",
                    self.site_of(function),
                    self.read(operands[0], Closure),
                    self.views(&operands[1..])
                )
            }
            Op::NewCell => format!("vm.shared({})", self.owned(operands[0])),
            Op::BlankTable { layout, room } => {
                format!("vm.construct({}, {room})", site(self.tables.layout(layout)))
            }
            Op::Data { function, position } => {
                let optimized = self.context.optimized;
                let data = constant_table(
                    &optimized.code[function.index()].data[position as usize],
                    &optimized.symbols,
                );
                format!("vm.construct_data(s, {})", data.literal())
            }
            Op::ArgumentTable => "vm.argument_table(rest)".into(),
            _ => return self.initialize(instruction),
        };
        self.unwrap(&instruction.results, "Ok", &outcome, Given::Owned, &self.exit.clone());
    }

    fn initialize(&mut self, instruction: &Instruction) {
        let (table, operands) = (self.table(instruction.operands[0]), &instruction.operands[1..]);
        let outcome = match instruction.op {
            Op::InitializeField { position } => {
                return self.line(&format!(
                    "{table}.initialize_field({position}, {});",
                    self.owned(operands[0])
                ));
            }
            Op::InitializeElement { before } => {
                return self.line(&format!(
                    "{table}.initialize_element({}, {});",
                    before + 1,
                    self.owned(operands[0])
                ));
            }
            Op::InitializeKeyed { before } => {
                format!(
                    "{table}.initialize_keyed(vm, {before}, {}, {})",
                    self.view(operands[0]),
                    self.owned(operands[1])
                )
            }
            Op::InitializeRest { before } => {
                format!("vm.initialize_results({table}, {before}, {})", self.views(operands))
            }
            Op::InitializeVarargs { before } => {
                format!("{table}.initialize_rest(vm, {before}, rest)")
            }
            op => unreachable!("{op:?} is printed elsewhere"),
        };
        self.unwrap(&[], "Ok", &outcome, Given::Owned, &self.exit.clone());
    }
}
