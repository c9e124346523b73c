//! Calls: from arguments to parameters, and from returned values to results.

use super::{Access, InstanceId, List, Pack, Solver, Use};
use crate::flow::graph::{Node, Object};
use crate::flow::keys::Key;
use crate::flow::{Kinds, TableId};

/// How many calls deep `pcall` and `__call` are followed.
const MAX_INDIRECTION: u8 = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::flow) struct CallId(pub u32);

/// Where a call comes from.
#[derive(Clone, Copy)]
pub(in crate::flow) struct Origin {
    /// The code that it is written in.
    pub caller: Option<InstanceId>,
    /// Whether it is a statement, or its result is given a name.
    pub is_definition: bool,
    /// Whether it is the metamethod of an operator's right operand.
    pub is_reflected: bool,
    /// How many calls of `pcall` or of tables lead to it.
    pub indirection: u8,
}

impl Origin {
    /// That of a metamethod or a callback.
    pub const HIDDEN: Self =
        Self { caller: None, is_definition: false, is_reflected: false, indirection: 0 };
}

pub(in crate::flow) struct Call {
    pub arguments: List,
    pub results: Pack,
    pub origin: Origin,
    /// The `__call` metamethods, if it calls a table.
    pub handlers: Option<Node>,
    /// The call of those, which all such tables share.
    of_handlers: Option<CallId>,
    /// The instances that have been given its arguments.
    linked: Vec<InstanceId>,
    is_unknown: bool,
}

impl Solver<'_> {
    /// A call that has no callee yet.
    pub fn new_call(&mut self, arguments: List, origin: Origin) -> CallId {
        let (results, linked) = (self.packs.add(), Vec::new());
        self.calls.push(Call {
            arguments,
            results,
            origin,
            handlers: None,
            of_handlers: None,
            linked,
            is_unknown: false,
        });
        CallId(self.calls.len() as u32 - 1)
    }

    /// Calls the values of `callee`.
    pub fn call(&mut self, callee: Node, arguments: List, origin: Origin) -> CallId {
        let call = self.new_call(arguments, origin);
        self.graph.listen(callee, Use::Call { call, receiver: None });
        call
    }

    /// A call that `outer` makes on its caller's behalf; `None` if there are too many in a row.
    pub(super) fn inner_call(&mut self, outer: CallId, arguments: List) -> Option<CallId> {
        let mut origin = self.calls[outer.0 as usize].origin;
        origin.indirection += 1;
        if origin.indirection > MAX_INDIRECTION {
            self.call_unknown(outer, None);
            return None;
        }
        Some(self.new_call(arguments, origin))
    }

    pub fn results(&self, call: CallId) -> List {
        List::of_pack(self.calls[call.0 as usize].results)
    }

    pub fn first_result(&mut self, call: CallId) -> Node {
        self.position(self.calls[call.0 as usize].results, 0)
    }

    /// Adds `results` to those that `call` may give.
    pub(super) fn give(&mut self, call: CallId, results: List) {
        self.packs.feed(self.calls[call.0 as usize].results, results);
    }

    pub(super) fn arguments(&self, call: CallId) -> List {
        self.calls[call.0 as usize].arguments.clone()
    }

    pub(super) fn call_method_of_kinds(&mut self, call: CallId, name: Key, kinds: Kinds) {
        if kinds.intersects(Kinds::STRING) {
            let methods = self.lookup(self.library.string, name, Access::Full);
            self.graph.listen(methods, Use::Call { call, receiver: None });
        }
        if kinds.intersects(Kinds::UNKNOWN) {
            self.call_outside(call, 1);
        }
    }

    /// Each receiver is passed only to its own methods.
    pub(super) fn call_method(&mut self, call: CallId, name: Key, receiver: Object) {
        let (table, receiver) = match receiver {
            Object::Table(table) => (table, Some(table)),
            Object::File => (self.library.file, None),
            Object::Host(object) => {
                let methods = self.read_host(object, name);
                return self.graph.listen(methods, Use::Call { call, receiver: None });
            }
            _ => return,
        };
        let methods = self.lookup(table, name, Access::Full);
        self.graph.listen(methods, Use::Call { call, receiver });
    }

    pub(super) fn call_unknown(&mut self, call: CallId, receiver: Option<TableId>) {
        match receiver {
            Some(table) => self.escape_table(table),
            None => {
                let first = self.value_at(&self.arguments(call), 0);
                self.escape(first);
            }
        }
        self.call_outside(call, 1);
    }

    /// Hands the arguments from `first` on to code outside the program.
    fn call_outside(&mut self, call: CallId, first: usize) {
        if !std::mem::replace(&mut self.calls[call.0 as usize].is_unknown, true) {
            self.escape_all(&self.arguments(call).skip(first));
            let results = self.unknown_list();
            self.give(call, results);
        }
    }

    pub(super) fn call_object(&mut self, call: CallId, callee: Object, receiver: Option<TableId>) {
        // A method comes here once for each receiver, which matters only to a closure.
        if !matches!(callee, Object::Closure(_)) && !self.applied.insert((call, callee.atom())) {
            return;
        }
        match callee {
            Object::Closure(closure) => self.call_closure(call, closure, receiver),
            Object::Builtin(builtin) => self.call_builtin(call, builtin),
            Object::Table(table) => self.call_table(call, table),
            Object::Wrapper(coroutine) => {
                let results = self.resume(coroutine, self.arguments(call));
                self.give(call, results);
            }
            Object::Host(object) => self.call_host(call, object),
            Object::String(_) | Object::Coroutine(_) | Object::File => {}
        }
    }

    fn call_closure(&mut self, call: CallId, closure: u32, receiver: Option<TableId>) {
        let id = self.instance_for(call, closure, receiver);
        let instance = self.instances.get(id);
        let (varargs, returns) = (instance.varargs, instance.returns);
        let parameters = instance.parameters.clone();
        let arguments = self.arguments(call);
        if let Some(&first) = parameters.first() {
            let value = match receiver {
                Some(table) => self.tables.get(table).node,
                None => self.value_at(&arguments, 0),
            };
            self.graph.flow(value, first);
        }
        let linked = &mut self.calls[call.0 as usize].linked;
        self.graph.work += linked.len() / 4;
        if linked.contains(&id) {
            return;
        }
        linked.push(id);
        for (position, &parameter) in parameters.iter().enumerate().skip(1) {
            let value = self.value_at(&arguments, position);
            self.graph.flow(value, parameter);
        }
        if let Some(varargs) = varargs {
            self.packs.feed(varargs, arguments.skip(parameters.len()));
        }
        self.give(call, List::of_pack(returns));
    }

    fn call_table(&mut self, call: CallId, table: TableId) {
        let event = self.names.key(b"__call");
        let handlers = self.metamethod(table, event);
        let all = self.calls[call.0 as usize].handlers.get_or_insert_with(|| self.graph.node());
        self.graph.flow(handlers, *all);
        let Some(inner) = self.call_of_handlers(call) else { return };
        self.graph.flow(self.tables.get(table).node, self.arguments(inner).listed[0]);
        self.graph.listen(handlers, Use::Call { call: inner, receiver: Some(table) });
    }

    fn call_of_handlers(&mut self, call: CallId) -> Option<CallId> {
        if let Some(inner) = self.calls[call.0 as usize].of_handlers {
            return Some(inner);
        }
        let arguments = self.arguments(call).after(&[self.graph.node()]);
        let inner = self.inner_call(call, arguments)?;
        self.calls[call.0 as usize].of_handlers = Some(inner);
        self.give(call, self.results(inner));
        Some(inner)
    }

    /// Calls an `__index` or `__newindex` function. All accesses share one call of it, or there would
    /// be one for each key of each table.
    pub(super) fn call_accessor(&mut self, accessor: Object, arguments: &[Node]) -> CallId {
        let key = (accessor.atom(), arguments.len());
        let call = self.accessor_calls.get(&key).copied().unwrap_or_else(|| {
            let merged = Vec::from_iter(arguments.iter().map(|_| self.graph.node()));
            let call = self.new_call(List::of(&merged), Origin::HIDDEN);
            self.accessor_calls.insert(key, call);
            self.call_object(call, accessor, None);
            call
        });
        for (&argument, &merged) in arguments.iter().zip(self.arguments(call).listed.iter()) {
            self.graph.flow(argument, merged);
        }
        call
    }
}
