//! Context sensitivity: closures, and the instances of their functions, one for each calling context.
//!
//! Without it, all the classes that one `class()` helper makes would be one abstract table. The
//! copies are limited in depth, in number and in total size.

use std::collections::VecDeque;
use std::rc::Rc;

use super::host::with_text;
use super::{CallId, List, Pack, Solver};
use crate::flow::TableId;
use crate::flow::graph::{Node, Object};
use crate::flow::hash::IdMap;
use crate::ir::FunctionId;

/// How many copies deep a copy may be made.
const MAX_DEPTH: u8 = 4;
/// The largest function that is copied for a call in code that runs once, and in any code.
const MAX_DEFINER_SIZE: usize = 800;
const MAX_HELPER_SIZE: usize = 100;
/// The size up to which a function that only calls may be passing on the making of a class.
const MAX_FORWARDER_SIZE: usize = 30;
/// The most copies of a function that may define classes, and of any other.
const MAX_DEFINER_COPIES: usize = 120;
const MAX_HELPER_COPIES: usize = 10;
/// All copies together are at most as large as the program, plus this.
const BASE_COPY_ROOM: usize = 4000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::flow) struct InstanceId(u32);

/// What the calls that share an instance have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Context {
    /// All that have no other context.
    Shared,
    Call(CallId),
    Receiver(TableId),
    /// As the metamethod of a right operand.
    Reflected,
}

/// A function, with the instance whose locals it sees.
pub(in crate::flow) struct Closure {
    pub function: FunctionId,
    parent: Option<InstanceId>,
    pub has_escaped: bool,
    /// Whether it is taken to have escaped only because nothing calls it.
    pub is_uncalled: bool,
}

pub(in crate::flow) struct Instance {
    pub function: FunctionId,
    pub parent: Option<InstanceId>,
    pub parameters: Rc<[Node]>,
    pub varargs: Option<Pack>,
    pub returns: Pack,
    depth: u8,
    /// Whether it is a top level, or a copy for a call in such an instance.
    runs_once: bool,
}

pub(in crate::flow) struct Instances {
    pub all: Vec<Instance>,
    pub closures: Vec<Closure>,
    pub(super) unbuilt: VecDeque<InstanceId>,
    /// The top level of each module.
    pub(super) modules: Vec<InstanceId>,
    contexts: IdMap<(u32, Context), InstanceId>,
    /// How many each function has.
    counts: Vec<usize>,
    /// The closures that may never be called.
    unchecked: Vec<u32>,
    copy_room: usize,
}

impl Instances {
    pub(super) fn new(functions: usize, size: usize) -> Self {
        Self {
            all: Vec::new(),
            closures: Vec::new(),
            unbuilt: VecDeque::new(),
            modules: Vec::new(),
            contexts: IdMap::default(),
            counts: vec![0; functions],
            unchecked: Vec::new(),
            copy_room: BASE_COPY_ROOM + size,
        }
    }

    pub fn get(&self, id: InstanceId) -> &Instance {
        &self.all[id.0 as usize]
    }
}

impl Solver<'_> {
    pub(super) fn start_modules(&mut self) {
        for (position, module) in self.program.modules.iter().enumerate() {
            let id = self.new_instance(module.main, None, 0, true);
            self.instances.modules.push(id);
            let &Instance { varargs, returns, .. } = self.instances.get(id);
            let arguments = match position {
                0 => self.unknown_list(),
                _ => {
                    let name = self.names.key(module.name.as_bytes());
                    List::of(&[self.string(name)])
                }
            };
            varargs.into_iter().for_each(|varargs| self.packs.feed(varargs, arguments.clone()));
            if position == 0 {
                self.escape_all(&List::of_pack(returns));
            }
        }
    }

    pub fn new_closure(&mut self, function: FunctionId, parent: InstanceId) -> Node {
        let number = self.instances.closures.len() as u32;
        self.instances.closures.push(Closure {
            function,
            parent: Some(parent),
            has_escaped: false,
            is_uncalled: false,
        });
        self.instances.unchecked.push(number);
        self.graph.single(Object::Closure(number))
    }

    fn new_instance(
        &mut self,
        function: FunctionId,
        parent: Option<InstanceId>,
        depth: u8,
        runs_once: bool,
    ) -> InstanceId {
        let code = self.program.chunk.function(function);
        let id = InstanceId(self.instances.all.len() as u32);
        self.instances.all.push(Instance {
            function,
            parent,
            parameters: code.parameters.iter().map(|_| self.graph.node()).collect(),
            varargs: code.is_variadic.then(|| self.packs.add()),
            returns: self.packs.add(),
            depth,
            runs_once,
        });
        self.instances.counts[function.index()] += 1;
        self.instances.unbuilt.push_back(id);
        id
    }

    fn depth(&self, instance: Option<InstanceId>) -> u8 {
        instance.map_or(0, |id| self.instances.get(id).depth)
    }

    /// The instance of `closure` that serves `call`.
    pub(super) fn instance_for(
        &mut self,
        call: CallId,
        closure: u32,
        receiver: Option<TableId>,
    ) -> InstanceId {
        let Closure { function, parent, .. } = self.instances.closures[closure as usize];
        let summary = self.summaries[function.index()];
        let origin = self.calls[call.0 as usize].origin;
        let runs_once = origin.caller.is_some_and(|caller| self.instances.get(caller).runs_once);
        let may_define = summary.size <= MAX_DEFINER_SIZE
            && (summary.builds || summary.sets_metatable)
            || summary.size <= MAX_FORWARDER_SIZE && summary.calls;
        let is_generic = summary.size <= MAX_HELPER_SIZE
            && (summary.is_overloaded || summary.makes_container && !summary.sets_metatable);
        let by_call = (Context::Call(call), self.depth(origin.caller));
        let ((context, depth), most) = match receiver {
            _ if origin.is_reflected => ((Context::Reflected, 0), MAX_DEFINER_COPIES),
            _ if runs_once && may_define && origin.is_definition => (by_call, MAX_DEFINER_COPIES),
            Some(table) if summary.instantiates_receiver => {
                let depth = self.depth(self.tables.get(table).instance);
                ((Context::Receiver(table), depth), MAX_DEFINER_COPIES)
            }
            _ if origin.caller.is_some() && is_generic => (by_call, MAX_HELPER_COPIES),
            _ => return self.shared_instance(closure),
        };
        if let Some(&id) = self.instances.contexts.get(&(closure, context)) {
            return id;
        }
        let is_recursive =
            origin.caller.is_some_and(|id| self.instances.get(id).function == function);
        if depth >= MAX_DEPTH
            || is_recursive
            || self.instances.counts[function.index()] >= most
            || self.instances.copy_room < summary.size
        {
            return self.shared_instance(closure);
        }
        if self.instances.counts[function.index()] > 0 {
            self.instances.copy_room -= summary.size;
        }
        let runs_once = runs_once && context == by_call.0;
        let id = self.new_instance(function, parent, depth + 1, runs_once);
        self.instances.contexts.insert((closure, context), id);
        id
    }

    fn shared_instance(&mut self, closure: u32) -> InstanceId {
        if let Some(&id) = self.instances.contexts.get(&(closure, Context::Shared)) {
            return id;
        }
        let Closure { function, parent, .. } = self.instances.closures[closure as usize];
        let id = self.new_instance(function, parent, self.depth(parent), false);
        self.instances.contexts.insert((closure, Context::Shared), id);
        id
    }

    pub(super) fn escape_closure(&mut self, closure: u32) {
        if std::mem::replace(&mut self.instances.closures[closure as usize].has_escaped, true) {
            return;
        }
        let id = self.shared_instance(closure);
        let instance = self.instances.get(id);
        let (varargs, returns) = (instance.varargs, instance.returns);
        for (position, &parameter) in instance.parameters.iter().enumerate() {
            let kinds = self.program.declared(instance.function, position).kinds;
            self.graph.add_kinds(parameter, with_text(kinds));
        }
        let unknown = self.unknown_list();
        varargs.into_iter().for_each(|varargs| self.packs.feed(varargs, unknown.clone()));
        self.escape_all(&List::of_pack(returns));
    }

    /// Takes one function that nothing calls to be called by the host, and tells whether there was
    /// any. The last comes first, since a function mostly calls those above it.
    pub(super) fn enter_uncalled_function(&mut self) -> bool {
        while let Some(closure) = self.instances.unchecked.pop() {
            let function = self.instances.closures[closure as usize].function;
            if self.instances.counts[function.index()] == 0 {
                self.instances.closures[closure as usize].is_uncalled = true;
                self.escape_closure(closure);
                return true;
            }
        }
        false
    }
}
