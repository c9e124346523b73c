//! The library's tables, and what its functions do with their arguments.

use super::lists::Packs;
use super::{
    Access, CallId, GLOBALS, InstanceId, List, Operator, Origin, Pack, Solver, Tail, Use, Writer,
};
use crate::flow::graph::{ANY_STRING, Graph, NILS, Node, Object, PRESENT, TRUTHY};
use crate::flow::keys::Key;
use crate::flow::{Kinds, TableId};
use crate::ir::{Comparison, SiteId};
use crate::library::{self, Entry, Gives};
use crate::pattern::{self, Capture};

/// How a function's results depend on one of its arguments.
#[derive(Clone, Copy)]
pub(in crate::flow) enum Rule {
    /// It is the name of a module.
    Require,
    /// It is what a module returned.
    Loaded,
    /// It is a pattern, whose captures go to the pack.
    Captures(Pack),
    /// It is a coroutine to resume.
    Resume,
    /// It says what to read from a file.
    Format,
    /// It is the first of `select`.
    Select,
    /// It is a table whose metatable is wanted.
    Metatable,
}

pub(in crate::flow) struct Builtin {
    pub path: &'static str,
    gives: Gives,
    /// For an iterator of `gmatch`, the captures.
    captures: Option<Pack>,
}

struct Coroutine {
    arguments: Pack,
    results: Pack,
    has_escaped: bool,
}

pub(in crate::flow) struct Library {
    pub builtins: Vec<Builtin>,
    pub(super) string: TableId,
    pub(super) file: TableId,
    next: Option<Object>,
    ipairs_iterator: Object,
    lines_iterator: Object,
    coroutines: Vec<Coroutine>,
    /// What any `yield` is given, and what any `resume` is.
    yielded: Pack,
    resumed: Pack,
    /// What any `error` is given.
    errors: Node,
    /// The tables that `module` makes, for which the globals stand in.
    modules: Node,
    /// Whether some code's globals are in another table than `_G`.
    pub changes_environment: bool,
}

impl Library {
    pub(super) fn new(graph: &mut Graph, packs: &mut Packs) -> Self {
        let iterator = |path, gives| Builtin { path, gives, captures: None };
        let errors = graph.node();
        graph.add_kinds(errors, Kinds::STRING | ANY_STRING);
        Self {
            builtins: vec![
                iterator("ipairs iterator", Gives::ByRule),
                iterator(
                    "lines iterator",
                    Gives::Fixed(&[Kinds(Kinds::STRING.0 | Kinds::ABSENT.0)]),
                ),
            ],
            string: GLOBALS,
            file: GLOBALS,
            next: None,
            ipairs_iterator: Object::Builtin(0),
            lines_iterator: Object::Builtin(1),
            coroutines: Vec::new(),
            yielded: packs.add(),
            resumed: packs.add(),
            errors,
            modules: graph.node(),
            changes_environment: false,
        }
    }

    pub(super) fn is_next(&self, object: Object) -> bool {
        self.next == Some(object)
    }

    fn add(&mut self, builtin: Builtin) -> Object {
        self.builtins.push(builtin);
        Object::Builtin(self.builtins.len() as u32 - 1)
    }
}

impl Solver<'_> {
    pub(super) fn open_library(&mut self) {
        self.library_table("_G");
        self.library.string = self.library_table("string");
        self.library.file = self.library_table(library::FILE);
        for member in library::members(self.program.chunk.dialect) {
            let value = match member.entry {
                Entry::Function(_, _, gives) => {
                    let builtin =
                        self.library.add(Builtin { path: &member.path, gives, captures: None });
                    if member.path == "next" {
                        self.library.next = Some(builtin);
                    }
                    self.graph.single(builtin)
                }
                Entry::Value(Kinds::USERDATA) => self.graph.single(Object::File),
                Entry::Value(kinds) => self.graph.constant(kinds),
                Entry::Module => {
                    let table = self.library_table(member.name);
                    self.tables.get(table).node
                }
            };
            let table =
                if member.table.is_empty() { GLOBALS } else { self.library_table(member.table) };
            let key = self.names.key(member.name.as_bytes());
            self.write(table, key, value, Writer::Constructor);
        }
    }

    fn library_table(&mut self, name: &'static str) -> TableId {
        if let Some(position) = self.tables.all.iter().position(|table| table.library == Some(name))
        {
            return TableId(position as u32);
        }
        let table = self.new_table(None, None);
        self.tables.all[table.0 as usize].library = Some(name);
        table
    }

    pub(super) fn call_builtin(&mut self, call: CallId, builtin: u32) {
        let Builtin { path, gives, captures } = self.library.builtins[builtin as usize];
        let arguments = self.arguments(call);
        let results = match gives {
            Gives::Fixed(kinds) => self.constants(kinds),
            Gives::Many(kinds) => List::repeat(self.graph.constant(kinds)),
            Gives::LikeArguments => {
                let all = self.all_of(&arguments);
                // Negation has the same kinds as its operand, and a prediction for unknown ones.
                let numbers =
                    self.graph.filtered(all, Kinds::NUMBER | Kinds::STRING | Kinds::UNKNOWN);
                List::of(&[self.operation(Operator::Negate, numbers, numbers).0])
            }
            Gives::Anything => return self.call_unknown(call, None),
            Gives::ByRule => {
                let results = match path.split_once(['.', ':']) {
                    _ if captures.is_some() => captures.map(List::of_pack),
                    Some(("table", name)) => self.table_function(name, &arguments),
                    Some(("string", name)) => self.string_function(call, name, &arguments),
                    Some(("coroutine", name)) => self.coroutine_function(call, name, &arguments),
                    Some(("io" | library::FILE, name)) => {
                        self.file_function(call, path, name, &arguments)
                    }
                    Some((_, name)) => self.base_function(call, name, &arguments),
                    None => self.base_function(call, path, &arguments),
                };
                let Some(results) = results else { return };
                results
            }
        };
        self.give(call, results);
    }

    fn constants(&mut self, kinds: &[Kinds]) -> List {
        let nodes: Vec<Node> = kinds.iter().map(|&kinds| self.graph.constant(kinds)).collect();
        List::of(&nodes)
    }

    /// The keys and the values that `next` finds in `table`.
    pub fn entries(&mut self, table: Node) -> [Node; 2] {
        let all = self.graph.constant(Kinds::UNKNOWN);
        let values = self.read_by(table, all, Access::Raw);
        [self.read(table, Key::KEYS, Access::Raw), self.graph.filtered(values, PRESENT)]
    }

    /// The results of a function, or `None` if it has none or gives them later.
    fn base_function(&mut self, call: CallId, name: &str, arguments: &List) -> Option<List> {
        let first = self.value_at(arguments, 0);
        Some(match name {
            "assert" => {
                let message = self.value_at(arguments, 1);
                self.graph.flow_only(message, PRESENT, self.library.errors);
                arguments.skip(1).after(&[self.graph.filtered(first, TRUTHY)])
            }
            "error" => {
                self.graph.flow(first, self.library.errors);
                return None;
            }
            "exit" => return None,
            "print" | "tostring" => {
                if let Some(event) = self.names.find(b"__tostring") {
                    let (values, into) = (self.all_of(arguments), self.graph.node());
                    self.graph.listen(values, Use::Handler { event, into });
                    let tables = self.graph.filtered(values, Kinds::TABLE);
                    self.call(into, List::of(&[tables]), Origin::HIDDEN);
                }
                self.constants(if name == "print" { &[] } else { &[Kinds::STRING] })
            }
            "ipairs" => {
                let iterator = self.graph.single(self.library.ipairs_iterator);
                List::of(&[iterator, first, self.graph.constant(Kinds::INTEGER)])
            }
            "ipairs iterator" => {
                let elements = self.read(first, Key::NUMBER, Access::Raw);
                let position = self.graph.constant(Kinds::INTEGER | Kinds::ABSENT);
                List::of(&[position, self.graph.filtered(elements, PRESENT)])
            }
            "pairs" => List::of(&[self.graph.single(self.library.next?), first]),
            "next" => List::of(&self.entries(first)),
            "unpack" => List::repeat(self.read(first, Key::NUMBER, Access::Raw)),
            "select" => return self.depend_on(first, call, Rule::Select),
            "require" => return self.depend_on(first, call, Rule::Require),
            "getmetatable" => return self.depend_on(first, call, Rule::Metatable),
            "setmetatable" => {
                let metatable = self.value_at(arguments, 1);
                let value = self.graph.filtered(metatable, Kinds::TABLE | Kinds::UNKNOWN);
                self.graph.listen(first, Use::Store { key: Key::METATABLE, value, handlers: None });
                List::of(&[first])
            }
            "rawget" => {
                let key = self.value_at(arguments, 1);
                List::of(&[self.read_by(first, key, Access::Raw)])
            }
            "rawset" => {
                let (key, value) = (self.value_at(arguments, 1), self.value_at(arguments, 2));
                self.store_by(first, key, value, None);
                List::of(&[first])
            }
            "pcall" | "xpcall" => self.protected_call(call, name == "xpcall", arguments)?,
            "random" if arguments.listed.is_empty() => self.constants(&[Kinds::FRACTION]),
            "random" => self.constants(&[Kinds::INTEGER]),
            "getfenv" => List::of(&[self.tables.get(GLOBALS).node]),
            "setfenv" => {
                // All code is taken to share `_G`, so the new table has fields that are not seen.
                self.library.changes_environment = true;
                let table = self.value_at(arguments, 1);
                let value = self.graph.constant(Kinds::UNKNOWN);
                self.graph.listen(table, Use::Store { key: Key::UNKNOWN, value, handlers: None });
                List::of(&[first])
            }
            "module" => {
                self.library.changes_environment = true;
                self.graph.add_atom(self.library.modules, Object::Table(GLOBALS).atom());
                // It also sets the global that has the module's name.
                let globals = self.tables.get(GLOBALS).node;
                for part in self.program.declared_by_module() {
                    let key = self.names.key(part.as_bytes());
                    self.graph.listen(globals, Use::Store { key, value: globals, handlers: None });
                }
                List::of(&[])
            }
            _ => {
                self.call_unknown(call, None);
                return None;
            }
        })
    }

    fn depend_on(&mut self, argument: Node, call: CallId, rule: Rule) -> Option<List> {
        self.graph.listen(argument, Use::Argument { call, rule });
        None
    }

    fn protected_call(
        &mut self,
        call: CallId,
        has_handler: bool,
        arguments: &List,
    ) -> Option<List> {
        let inner =
            self.inner_call(call, if has_handler { List::of(&[]) } else { arguments.skip(1) })?;
        let callee = self.value_at(arguments, 0);
        self.graph.listen(callee, Use::Call { call: inner, receiver: None });
        let mut error = self.library.errors;
        if has_handler {
            let (handler, handling) =
                (self.value_at(arguments, 1), self.inner_call(call, List::of(&[error]))?);
            self.graph.listen(handler, Use::Call { call: handling, receiver: None });
            error = self.first_result(handling);
        }
        self.fail(call, error);
        Some(self.results(inner).after(&[self.graph.constant(Kinds::TRUE)]))
    }

    /// Adds `false` and `error` to the results of `call`. Code that is not seen may raise anything.
    fn fail(&mut self, call: CallId, error: Node) {
        let value = self.graph.node();
        self.graph.flow(error, value);
        self.graph.add_kinds(value, Kinds::UNKNOWN);
        let (status, rest) =
            (self.graph.constant(Kinds::FALSE), self.graph.constant(Kinds::ABSENT));
        self.give(call, List::with_tail(&[status, value], Tail::Repeat(rest)));
    }

    fn table_function(&mut self, name: &str, arguments: &List) -> Option<List> {
        let table = self.value_at(arguments, 0);
        let elements = self.read(table, Key::NUMBER, Access::Raw);
        let present = self.graph.filtered(elements, PRESENT);
        let store = |value| Use::Store { key: Key::NUMBER, value, handlers: None };
        match name {
            "unpack" => return Some(List::repeat(elements)),
            "new" => {
                let table = self.new_table(None, None);
                return Some(List::of(&[self.tables.get(table).node]));
            }
            "pack" => return Some(List::of(&[self.packed(arguments, None, None)])),
            "move" => {
                let target = if arguments.listed.len() > 4 { arguments.listed[4] } else { table };
                self.graph.listen(target, store(present));
                return Some(List::of(&[target]));
            }
            "insert" => {
                let value = match (&*arguments.listed, arguments.tail) {
                    ([_, value], Tail::Nothing) | ([_, _, value], _) => *value,
                    ([_], _) => self.value_at(arguments, 1),
                    ([_, _], _) => self.value_at(arguments, 2),
                    _ => self.all_of(&arguments.skip(1)),
                };
                self.graph.listen(table, store(value));
                if arguments.listed.len() > 2 {
                    self.graph.listen(table, store(present));
                }
            }
            "remove" => {
                self.graph.listen(table, store(present));
                return Some(List::of(&[elements]));
            }
            "sort" => {
                self.graph.listen(table, store(present));
                let order = self.value_at(arguments, 1);
                self.call(order, List::of(&[present, present]), Origin::HIDDEN);
                if arguments.listed.len() < 2 {
                    self.operation(Operator::Compare(Comparison::Less), present, present);
                }
            }
            _ => {
                let (visit, entries) = (self.value_at(arguments, 1), self.entries(table));
                let inner = self.call(visit, List::of(&entries), Origin::HIDDEN);
                return Some(self.results(inner));
            }
        }
        Some(List::of(&[]))
    }

    /// A new table with `values`, and their count as `n`.
    pub fn packed(
        &mut self,
        values: &List,
        site: Option<SiteId>,
        instance: Option<InstanceId>,
    ) -> Node {
        let (table, values) = (self.new_table(site, instance), self.all_of(values));
        self.write(table, Key::NUMBER, values, Writer::Constructor);
        let (name, count) = (self.names.key(b"n"), self.graph.constant(Kinds::INTEGER));
        self.write(table, name, count, Writer::Constructor);
        self.tables.get(table).node
    }

    fn string_function(&mut self, call: CallId, name: &str, arguments: &List) -> Option<List> {
        let (pattern, captures) = (self.value_at(arguments, 1), self.packs.add());
        self.depend_on(pattern, call, Rule::Captures(captures));
        Some(match name {
            "match" => List::of_pack(captures),
            "find" => {
                let position = self.graph.constant(Kinds::INTEGER | Kinds::ABSENT);
                List::with_tail(&[position, position], Tail::Pack(captures, 0))
            }
            "gsub" => {
                let replacement = self.value_at(arguments, 2);
                let functions = self.graph.filtered(replacement, Kinds::FUNCTION);
                if let Some(inner) = self.inner_call(call, List::of_pack(captures)) {
                    self.calls[inner.0 as usize].origin.caller = None;
                    self.graph.listen(functions, Use::Call { call: inner, receiver: None });
                }
                self.constants(&[Kinds::STRING, Kinds::INTEGER])
            }
            _ => {
                let (path, captures) = ("gmatch iterator", Some(captures));
                let iterator = self.library.add(Builtin { path, gives: Gives::ByRule, captures });
                List::of(&[self.graph.single(iterator)])
            }
        })
    }

    fn file_function(
        &mut self,
        call: CallId,
        path: &str,
        name: &str,
        arguments: &List,
    ) -> Option<List> {
        Some(match name {
            "lines" => List::of(&[self.graph.single(self.library.lines_iterator)]),
            "read" => {
                let formats = arguments.skip(usize::from(path != "io.read"));
                if formats.listed.is_empty() {
                    let line = self.graph.constant(Kinds::STRING | Kinds::ABSENT);
                    self.give(call, List::repeat(line));
                }
                let formats = self.all_of(&formats);
                return self.depend_on(formats, call, Rule::Format);
            }
            _ => {
                let file = self.graph.node();
                self.graph.add_atom(file, Object::File.atom());
                self.graph.add_kinds(file, Kinds::ABSENT);
                self.constants(&[Kinds::STRING | Kinds::ABSENT, Kinds::INTEGER | Kinds::ABSENT])
                    .after(&[file])
            }
        })
    }

    fn coroutine_function(&mut self, call: CallId, name: &str, arguments: &List) -> Option<List> {
        if name == "yield" {
            self.packs.feed(self.library.yielded, arguments.clone());
            return Some(List::of_pack(self.library.resumed));
        }
        let first = self.value_at(arguments, 0);
        if name == "resume" {
            self.fail(call, self.library.errors);
            return self.depend_on(first, call, Rule::Resume);
        }
        let (passed, results) = (self.packs.add(), self.packs.add());
        let body = self.inner_call(call, List::of_pack(passed))?;
        self.calls[body.0 as usize].origin.caller = None;
        self.graph.listen(first, Use::Call { call: body, receiver: None });
        self.packs.feed(results, self.results(body));
        self.packs.feed(results, List::of_pack(self.library.yielded));
        let number = self.library.coroutines.len() as u32;
        self.library.coroutines.push(Coroutine { arguments: passed, results, has_escaped: false });
        let object =
            if name == "wrap" { Object::Wrapper(number) } else { Object::Coroutine(number) };
        Some(List::of(&[self.graph.single(object)]))
    }

    pub(super) fn resume(&mut self, coroutine: u32, passed: List) -> List {
        let Coroutine { arguments, results, .. } = self.library.coroutines[coroutine as usize];
        self.packs.feed(arguments, passed.clone());
        self.packs.feed(self.library.resumed, passed);
        List::of_pack(results)
    }

    pub(super) fn escape_coroutine(&mut self, coroutine: u32) {
        if !std::mem::replace(&mut self.library.coroutines[coroutine as usize].has_escaped, true) {
            let unknown = self.unknown_list();
            let results = self.resume(coroutine, unknown);
            self.escape_all(&results);
        }
    }

    pub(super) fn apply_to_kinds(&mut self, call: CallId, rule: Rule, kinds: Kinds) {
        let is_unknown = kinds.intersects(Kinds::UNKNOWN);
        let is_any_string = is_unknown || kinds.intersects(ANY_STRING);
        match rule {
            Rule::Require if is_any_string => self.call_unknown(call, None),
            Rule::Resume if is_unknown => self.call_unknown(call, None),
            Rule::Loaded if kinds.intersects(NILS) => {
                let value = self.graph.filtered(self.library.modules, PRESENT);
                self.graph.add_kinds(value, Kinds::UNKNOWN);
                self.give(call, List::of(&[value]));
            }
            Rule::Captures(captures) if is_any_string || kinds.intersects(Kinds::NUMBER) => {
                let text = self.graph.constant(Kinds::STRING | Kinds::ABSENT | Kinds::UNKNOWN);
                self.packs.feed(captures, List::repeat(text));
            }
            Rule::Format if is_any_string || kinds.intersects(Kinds::NUMBER) => {
                let unknown = if is_any_string { Kinds::UNKNOWN } else { Kinds::NONE };
                let text = self.graph.constant(Kinds::STRING | Kinds::ABSENT | unknown);
                self.give(call, List::repeat(text));
            }
            Rule::Select if is_any_string || kinds.intersects(Kinds::NUMBER) => {
                let values = self.all_of(&self.arguments(call).skip(1));
                self.graph.add_kinds(values, Kinds::ABSENT | Kinds(kinds.0 & Kinds::UNKNOWN.0));
                self.give(call, List::repeat(values));
            }
            Rule::Metatable if kinds.intersects(PRESENT.without(Kinds::TABLE)) => {
                let results = self.constants(&[Kinds::UNKNOWN]);
                self.give(call, results);
            }
            _ => {}
        }
    }

    pub(super) fn apply_to_object(&mut self, call: CallId, rule: Rule, object: Object) {
        let results = match (rule, object) {
            (Rule::Require, Object::String(name)) => self.require(call, name),
            (Rule::Captures(pack), Object::String(pattern)) => {
                let kinds =
                    pattern::captures(self.names.text(pattern)).into_iter().map(|capture| {
                        match capture {
                            Capture::Text => Kinds::STRING | Kinds::ABSENT,
                            Capture::Position => Kinds::INTEGER | Kinds::ABSENT,
                        }
                    });
                let captures = self.constants(&kinds.collect::<Vec<_>>());
                return self.packs.feed(pack, captures);
            }
            (Rule::Format, Object::String(format)) => {
                let is_number = self.names.text(format).starts_with(b"*n");
                let kinds = if is_number { Kinds::NUMBER } else { Kinds::STRING };
                List::repeat(self.graph.constant(kinds | Kinds::ABSENT))
            }
            (Rule::Select, Object::String(_)) => self.constants(&[Kinds::INTEGER]),
            (Rule::Resume, Object::Coroutine(coroutine)) => {
                let results = self.resume(coroutine, self.arguments(call).skip(1));
                results.after(&[self.graph.constant(Kinds::TRUE)])
            }
            (Rule::Metatable, Object::Table(table)) => {
                let value = self.graph.node();
                let metatables = self.lookup(table, Key::METATABLE, Access::Raw);
                self.graph.flow(metatables, value);
                if let Some(event) = self.names.find(b"__metatable") {
                    let shown = self.metamethod(table, event);
                    self.graph.flow(shown, value);
                }
                List::of(&[value])
            }
            _ => return,
        };
        self.give(call, results);
    }

    fn require(&mut self, call: CallId, name: Key) -> List {
        let text = str::from_utf8(self.names.text(name)).unwrap_or_default();
        if library::is_module(text) && self.tables.stored(GLOBALS, name).is_some() {
            return List::of(&[self.lookup(GLOBALS, name, Access::Raw)]);
        }
        let Some(module) = self.program.module_named(text) else {
            if let Some(value) = self.definitions.modules.get(text) {
                return List::of(&[self.declared(value)]);
            }
            let mut value = self.tables.get(GLOBALS).node;
            if !matches!(text, "table.clear" | "table.new" | "utf8") {
                return self.unknown_list();
            }
            for part in text.split('.') {
                let key = self.names.key(part.as_bytes());
                value = self.read(value, key, Access::Raw);
            }
            return List::of(&[value]);
        };
        let returns = self.instances.get(self.instances.modules[module]).returns;
        let value = self.position(returns, 0);
        self.depend_on(value, call, Rule::Loaded);
        List::of(&[self.graph.filtered(value, PRESENT)])
    }
}
